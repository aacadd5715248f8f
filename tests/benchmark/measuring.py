"""What the benchmarks share. A missed target is printed; only a failed run is an error."""
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable, Mapping, Sequence

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("EPDWAVE_BUILD", ROOT / "build")).resolve()
PROGRAM = BUILD / "epdwave"
STAND_IN = BUILD / "usb" / "libusb-1.0.so.0"


def environment(units: Sequence[str] = ()) -> dict[str, str]:
    """libusb is the stand-in, in real time and without faults, so no run reaches a real adapter."""
    kept = {name: v for name, v in os.environ.items() if not name.startswith("EPDWAVE_")}
    return {**kept, "LD_LIBRARY_PATH": str(STAND_IN.parent), "EPDWAVE_UNIT": ":".join(units)}


def epdwave(folder: Path, *arguments: str, units: Sequence[str] = ()) -> float:
    """Runs the program with its output in the file `stdout`, and returns the wall time."""
    with open(folder / "stdout", "wb") as output:
        start = time.perf_counter()
        done = subprocess.run(
            [PROGRAM, *arguments],
            cwd=folder,
            env=environment(units),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
        )
        seconds = time.perf_counter() - start
    if done.returncode != 0:
        sys.exit(f"epdwave {' '.join(arguments)} ended with {done.returncode}:\n{done.stderr}")
    return seconds


def peak_mib(folder: Path, *arguments: str) -> float:
    """By GNU time, since a child of this interpreter would be charged with its memory."""
    command = ["/usr/bin/time", "-f", "%M", "-o", "peak", str(PROGRAM), *arguments]
    subprocess.run(command, cwd=folder, env=environment(), capture_output=True, check=True)
    return int((folder / "peak").read_text()) / 1024


def show(name: str, figure: str) -> None:
    print(f"  {name:<28}{figure}", flush=True)


def target(value: float, most: float, unit: str = "") -> str:
    verdict = "met" if value <= most else "MISSED"
    return f"{value:.3g}{unit} (target: at most {most:g}{unit}, {verdict})"


def main(parts: Mapping[str, Callable[[Path], None]], usage: str) -> None:
    """Runs the parts that the command line names, or all, each in a scratch folder."""
    names = sys.argv[1:]
    if not set(names) <= set(parts):
        sys.exit(usage)
    for needed in (PROGRAM, STAND_IN):
        if not needed.exists():
            sys.exit(f"{needed} is missing: run make, or set EPDWAVE_BUILD")
    for name in names or parts:
        print(f"{name} (load {os.getloadavg()[0]:.2f} on {os.cpu_count()} cores)", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))
