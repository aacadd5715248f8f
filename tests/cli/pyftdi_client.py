"""Draws on a 122 x 250 SSD1680 panel with pyftdi alone, by the datasheet's section 9.1.

Usage: pyftdi_client.py PICTURE. Prints what it reads back, as JSON.
"""
import json
import sys
import time

from PIL import Image
from pyftdi.ftdi import Ftdi
from pyftdi.spi import SpiController

DC, BUSY, RESET = 0x10, 0x20, 0x40
WRITE_HZ, READ_HZ = 10e6, 2.5e6
WAIT_LIMIT_S = 60
VSH1, VSL = 0b01, 0b10


class Ssd1680:
    def __init__(self):
        self.spi = SpiController()
        self.spi.configure("ftdi://ftdi:232h:SIM0001/1", direction=DC | RESET, initial=RESET)
        self.port = self.spi.get_port(cs=0, freq=WRITE_HZ, mode=0)
        self.gpio = self.spi.get_gpio()
        self.gpio.set_direction(DC | BUSY | RESET, DC | RESET)

    def reset(self):
        for level in (0, RESET):
            self.gpio.write(level)
            time.sleep(0.01)
        self.wait()

    def wait(self):
        deadline = time.monotonic() + WAIT_LIMIT_S
        while self.gpio.read() & BUSY:
            if time.monotonic() > deadline:
                sys.exit("BUSY did not release")
            time.sleep(0.001)

    def begin(self, command, hertz):
        self.port.set_frequency(hertz)
        self.gpio.write(RESET)
        self.port.write([command], stop=False)
        self.gpio.write(RESET | DC)

    def write(self, command, *data):
        self.begin(command, WRITE_HZ)
        self.port.write(data, start=False, stop=False)
        self.gpio.read()  # pyftdi's own CS hold may be shorter than the chip's 65 ns
        self.port.force_select(True)

    def read(self, command, length):
        self.begin(command, READ_HZ)
        # SDA is one wire, and pyftdi's SPI has no call that lets go of it.
        outputs = self.spi.direction & 0xFF & ~SpiController.DO_BIT
        self.spi.ftdi.write_data(bytes([Ftdi.SET_BITS_LOW, RESET | DC, outputs]))
        return self.port.read(length, start=False)

    def run(self, steps):
        self.write(0x22, steps)
        self.write(0x20)
        self.wait()

    def home(self):
        self.write(0x4E, 0x00)
        self.write(0x4F, 0x00, 0x00)


def waveform_table():
    """Section 6.7: in group 0, 20 frames away from the pixel's colour and 20 towards it."""
    black, white = VSL << 6 | VSH1 << 4, VSH1 << 6 | VSL << 4
    levels = b"".join(bytes([row]).ljust(12, b"\0") for row in (black, white, black, white, 0))
    timing = bytes([20, 20]).ljust(12 * 7, b"\0")
    return levels + timing + b"\x22" * 6 + bytes(3)


def draw(chip, frame):
    chip.reset()
    chip.write(0x12)
    chip.wait()
    time.sleep(0.01)
    chip.write(0x01, 249, 0x00, 0x00)
    chip.write(0x11, 0x03)
    chip.write(0x44, 0, 15)
    chip.write(0x45, 0, 0, 249, 0)
    chip.write(0x3C, 0x05)
    chip.write(0x18, 0x80)
    chip.run(0xB1)
    chip.write(0x32, *waveform_table())
    chip.write(0x04, 0x41, 0xA8, 0x32)
    for ram in (0x24, 0x26):
        chip.home()
        chip.write(ram, *frame)
    chip.run(0xC7)


def read_back(chip, frame_bytes):
    chip.write(0x41, 0x00)
    chip.home()
    return {
        "ram": chip.read(0x27, 1 + frame_bytes)[1:].hex(),
        "temperature": chip.read(0x1B, 2).hex(),
        "status": chip.read(0x2F, 1).hex(),
    }


def main(path):
    with Image.open(path) as picture:
        frame = picture.convert("1").tobytes()
    chip = Ssd1680()
    try:
        draw(chip, frame)
        print(json.dumps(read_back(chip, len(frame))))
        chip.write(0x10, 0x01)
    finally:
        chip.spi.close()


if __name__ == "__main__":
    main(sys.argv[1])
