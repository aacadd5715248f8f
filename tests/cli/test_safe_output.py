"""What users wrote stays text in generated source, and a broken write damages nothing."""
import json
import os
import resource
import runpy
import signal
import subprocess
import time

from support import PROGRAM, ROOT, SSD_PANEL, Case, registers, shipped

# Right-to-left override and isolate, line separator, and next line.
CONTROLS = "\u202e\u2067\u2028\u0085"
HOSTILE = f'EVIL */ ??/ """ {CONTROLS} #\\'
FILE_NAME = "a\nEVIL\r" + CONTROLS + "??\udcff\\"


class GeneratedSource(Case):
    def setUp(self):
        super().setUp()
        panel = json.loads((ROOT / "waveforms" / "panels" / "gdew0154t8.json").read_text())
        self.write("p.json", json.dumps({**panel, "description": "\n" + HOSTILE}))
        drive = "drive black white { 3f vsl vsh; 3f vsh vsl }"
        waiver = f"allow ink {json.dumps(HOSTILE, ensure_ascii=False)}"
        text = f'panel "p.json"\nwaveform w{CONTROLS}x {{ {waiver}; {drive} }} # {HOSTILE}\n'
        self.source = self.write(FILE_NAME + ".lut", text)

    def assert_inert(self, name):
        """Reading it also shows that it is UTF-8."""
        text = (self.folder / name).read_bytes().decode()
        self.assertEqual(set(text) & set(CONTROLS + "\r"), set())
        for line in text.splitlines():
            self.assertNotIn("EVIL", line.partition("#")[0])

    def test_exports(self):
        for name in ("t.c", "t.py", "t.rs", "t.dtsi", "t.trace"):
            with self.subTest(name):
                self.epdwave("compile", self.source, "-o", name)
                self.assert_inert(name)
        self.write("b.dts", '/dts-v1/;\n/ {\n/include/ "t.dtsi"\n};\n')
        for tool in "gcc -std=c99 -Werror -Wcomment -Wtrigraphs -c t.c", "dtc b.dts -o b.dtb":
            subprocess.run(tool.split(), cwd=self.folder, check=True)
        tables = [v for k, v in runpy.run_path(self.folder / "t.py").items() if k[:4] == "LUT_"]
        self.assertEqual(tables, list(registers(self.read("t.trace")).values()))

    def test_decompiled_and_decoded_sources(self):
        self.epdwave("compile", self.source, "-o", FILE_NAME + ".trace")
        self.epdwave("decompile", FILE_NAME + ".trace", "--panel", "p.json", "-o", "again.lut")
        self.epdwave("otp", "build", shipped(SSD_PANEL), "-o", FILE_NAME + ".bin")
        self.epdwave("otp", "decode", FILE_NAME + ".bin", "--panel", SSD_PANEL, "-o", "otp.lut")
        for name in ("again.lut", "otp.lut"):
            self.assert_inert(name)
            self.epdwave("compile", name, "--no-check")

    def test_a_recorded_trace(self):
        unit = self.new_unit("p.json", name=FILE_NAME)
        self.epdwave("upload", self.source, "-d", unit, "--trace", "run.trace")
        self.assert_inert("run.trace")


class BrokenWrites(Case):
    def files(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}

    def start(self, command, **options):
        process = subprocess.Popen(
            [PROGRAM, *command.split()],
            cwd=self.folder,
            env=self.usb(""),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            **options,
        )
        self.addCleanup(process.stderr.close)
        self.addCleanup(process.kill)
        return process

    def test_a_size_limit(self):
        self.write("in/w.lut", "\n" + shipped(SSD_PANEL).read_text())
        self.write("old", "precious")
        self.new_unit(SSD_PANEL)
        self.epdwave("regress", "in", "--update")
        self.write("in/new.lut", shipped("htew027w3").read_text())
        before = self.files()
        for command in [
            "compile in/w.lut -o old",
            "plot in/w.lut -o old",
            "otp build in/w.lut -o old",
            "check in --sarif old",
            "fmt in",
            "regress in --update",
            "sim image unit.sim -o old",
            "upload in/w.lut -d sim --trace old",
        ]:
            with self.subTest(command):
                process = self.start(
                    command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))
                )
                self.assertIn("cannot write", process.communicate(timeout=60)[1])
                self.assertEqual(process.returncode, 2)
                self.assertEqual(self.files(), before)

    def test_a_signal_in_mid_write(self):
        """The panel file is a pipe, on which `regress` waits while its new baseline is open."""
        self.write("in/a.lut", shipped(SSD_PANEL).read_text())
        self.epdwave("regress", "in", "--update")
        self.write("in/b.lut", 'panel "../pipe.json"\n')
        os.mkfifo(self.folder / "pipe.json")
        before = self.files()
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGPIPE:
            with self.subTest(number.name):
                process = self.start(
                    "regress in --update", preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
                )
                deadline = time.monotonic() + 60
                while not any(self.folder.rglob("*.tmp")):
                    self.assertLess(time.monotonic(), deadline)
                    self.assertIsNone(process.poll())
                    time.sleep(0.005)
                process.send_signal(number)
                self.assertEqual(process.wait(timeout=60), -number)
                self.assertEqual(self.files(), before)
