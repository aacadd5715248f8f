"""Sends commands with pyftdi, in one of three ways, between two marks in the stand-in's log.

Usage: pyftdi_sender.py per-byte|best|raw COMMANDS.json
"""
import json
import os
import sys
from pathlib import Path
from typing import Callable, Iterator

from pyftdi.ftdi import Ftdi
from pyftdi.spi import SpiController

CS, DC, RESET = 0x08, 0x10, 0x40
CLOCK_HZ, LARGEST_WRITE = 10e6, 65536

# The level of D/C, and the bytes that go out while CS is low.
Burst = tuple[int, bytes]


def bursts(commands: list[tuple[int, str]], limit: int) -> Iterator[Burst]:
    for command, text in commands:
        data = bytes.fromhex(text)
        yield 0, bytes([command])
        yield from ((DC, data[at : at + limit]) for at in range(0, len(data), limit))


def send_per_byte(spi: SpiController, all_bursts: Iterator[Burst]) -> None:
    """As the vendors' Python drivers do: D/C is set for each byte."""
    port, gpio = spi.get_port(0), spi.get_gpio()
    for level, data in all_bursts:
        for byte in data:
            gpio.write(RESET | level)
            port.write([byte])


def send_best(spi: SpiController, all_bursts: Iterator[Burst]) -> None:
    """One call for each burst, and D/C set only when it changes."""
    port, gpio = spi.get_port(0), spi.get_gpio()
    last_level = 0
    for level, data in all_bursts:
        if level != last_level:
            gpio.write(RESET | level)
        last_level = level
        port.write(data)


def send_raw(spi: SpiController, all_bursts: Iterator[Burst]) -> None:
    """MPSSE instructions built by hand, which leaves pyftdi only the transfer."""
    stream = bytearray()
    for level, data in all_bursts:
        low, high = ([Ftdi.SET_BITS_LOW, RESET | level | cs, spi.direction] for cs in (0, CS))
        stream += bytes(2 * low + [Ftdi.WRITE_BYTES_NVE_MSB])
        stream += (len(data) - 1).to_bytes(2, "little") + data + bytes(2 * low + 3 * high)
    spi.ftdi.write_data(stream)


WAYS: dict[str, Callable[[SpiController, Iterator[Burst]], None]] = {
    "per-byte": send_per_byte,
    "best": send_best,
    "raw": send_raw,
}


def mark() -> None:
    with open(os.environ["EPDWAVE_USB_LOG"], "a") as log:
        log.write("mark\n")


def main(way: str, path: str) -> None:
    job = json.loads(Path(path).read_text())
    limit = 1 if job["cs_per_byte"] else SpiController.PAYLOAD_MAX_LENGTH
    spi = SpiController()
    spi.configure(
        "ftdi://ftdi:232h:SIM0001/1", frequency=CLOCK_HZ, direction=DC | RESET, initial=RESET
    )
    spi.ftdi.write_data_set_chunksize(LARGEST_WRITE)
    spi.get_port(0)
    spi.get_gpio().write(RESET)
    mark()
    WAYS[way](spi, bursts(job["commands"], limit))
    mark()
    spi.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
