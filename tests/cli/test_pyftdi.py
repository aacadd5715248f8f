"""pyftdi drives the emulator through the stand-in libusb, with none of the program's own code."""
import json
import re
import subprocess
import sys
from pathlib import Path

from support import BUILD, SSD_PANEL, Case

CLIENT = Path(__file__).with_name("pyftdi_client.py")


def sanitizer_settings():
    """A sanitized library needs ASan loaded before it, and Python frees little at exit."""
    needed = subprocess.check_output(["ldd", BUILD / "usb" / "libusb-1.0.so.0"], text=True)
    runtime = re.search(r"asan\S* => (\S+)", needed)
    return {"LD_PRELOAD": runtime[1], "ASAN_OPTIONS": "detect_leaks=0"} if runtime else {}


class Pyftdi(Case):
    def test_it_draws_a_picture_and_reads_it_back(self):
        picture = self.noise(SSD_PANEL)
        self.new_unit(SSD_PANEL, "-t", "21.5C")
        done = subprocess.run(
            [sys.executable, "-B", CLIENT, "in.png"],
            cwd=self.folder,
            env={**self.usb(speed=10), **sanitizer_settings()},
            capture_output=True,
            text=True,
            timeout=120,
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assert_same_picture(self.glass(), picture)
        self.assert_left_safe()

        answers = json.loads(done.stdout)
        self.assertTrue(answers["ram"] == picture.convert("1").tobytes().hex(), "the RAM differs")
        self.assertEqual(answers["temperature"], "1580")  # 344 sixteenths, in the top 12 bits
        self.assertEqual(answers["status"], "01")  # idle, and chip ID 01
