"""Traces, drivers, dumps and captures give the same tables however they were saved or typed."""
from support import parse_trace, shipped
from test_import_recordings import capture
from test_import_source import FULL, ImportCase, listed

NOTE = "at 25 °C"
REST = listed(FULL[1:])
FILES = {
    "a.trace": f"# {NOTE}\nreset\ndelay 1.5ms\n32: {FULL[:9].hex(' ')}\n    {FULL[9:].hex(' ')}\n",
    "a.c": f"// {NOTE}\n#define LESS(x) \\\n    (x - 1)\nu8 lut[] = {{LESS(0x41), {REST}}};\n",
    "a.py": f"# {NOTE}\nclass Panel:\n    lut = [0x41 - 1, {REST}]\n",
    "a.rs": f"// {NOTE}\nconst LUT: [u8; 153] = [0x41 - 1, {REST}];\n",
    "a.go": f"// {NOTE}\npackage epd\nvar lut = []byte{{0x41 - 1, {REST}}}\n",
    "a.dts": f"// {NOTE}\n/dts-v1/;\n/ {{\n    full {{ lut = [{FULL.hex(' ')}]; }};\n}};\n",
    "a.hex": f"# {NOTE}\n{FULL[:9].hex(' ')}\n{FULL[9:].hex(' ')}\n",
    "a.vcd": f"$comment {NOTE} $end\n" + capture([(0x32, FULL)]),
}
SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big end first, unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-16, mostly Japanese": lambda text: text.replace(NOTE, "波形表です、" * 999).encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "Shift-JIS": lambda text: text.replace(NOTE, "波形表").encode("shift_jis"),
    "Shift-JIS, led by Windows' dash": lambda text: text.replace(NOTE, "暴").encode("shift_jis"),
    "GBK": lambda text: text.replace(NOTE, "波形誠").encode("gbk"),
    "GBK, led by a no-break space": lambda text: text.encode().replace(NOTE.encode(), b"\xa0\\"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "no final newline": lambda text: text.rstrip(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
    "no-break spaces in Windows-1252": lambda text: text.replace(" ", "\u00a0").encode("cp1252"),
    "typographic minus": lambda text: text.replace(" - ", " \u2212 "),
}


class Saved(ImportCase):
    def table(self, name, contents, *options):
        self.write(name, contents)
        listing = self.epdwave("decompile", name, "--list", "--json", *options).stdout
        return FULL.hex(" ").upper() in listing

    def test_each_form_with_and_without_its_extension(self):
        for name, text in FILES.items():
            for saving, save in SAVINGS.items():
                for file in (name, "export"):
                    with self.subTest(name, saving=saving, file=file):
                        self.assertTrue(self.table(file, save(text), "--chip", "ssd1680"))

    def test_a_second_byte_that_is_a_backslash_in_a_header_and_a_string(self):
        self.write("a.h", "// 表\n#define FIRST 0x40\n".encode("shift_jis"))
        text = f'#include "a.h"\nchar *name = "表"; u8 lut[] = {{FIRST, {REST}}};'
        self.assert_holds(self.ssd("a.c", text.encode("shift_jis")), {0x32: FULL})

    def test_a_true_backslash_still_carries_a_comment_on(self):
        text = f"u8 lut[] = {{ // é \\\n 1,\n {listed(FULL)}}};"
        for encoding in ("utf-8", "cp1252"):
            self.assert_holds(self.ssd("a.c", text.encode(encoding)), {0x32: FULL})

    def test_an_image_as_hex_text(self):
        self.epdwave("otp", "build", shipped("gdeh075t90"), "-o", "built.bin")
        image = (self.folder / "built.bin").read_bytes()
        wanted = self.epdwave("otp", "decode", self.write("image", image)).stdout
        for saving, save in SAVINGS.items():
            with self.subTest(saving):
                self.write("image", save(f"# {NOTE}\n{image.hex(' ')}\n"))
                self.assertEqual(self.epdwave("otp", "decode", "image").stdout, wanted)


class Typed(ImportCase):
    def replay(self, text, **options):
        arguments = ["--panel", "gdew0154t8", "-d", "sim", "--trace", "out.trace"]
        return self.epdwave("replay", self.write("a.trace", text), *arguments, **options)

    def test_a_trace_in_capitals_is_known_by_its_steps(self):
        for opening in ("RESET", "Wait", "DELAY 1MS", "VPP OFF", "12 :"):
            self.assert_holds(self.ssd("log", f"{opening}\n32: {FULL.hex(' ')}"), {0x32: FULL})

    def test_an_export_in_capitals_still_names_its_chip_and_version(self):
        text = self.epdwave("compile", shipped("waveshare-2in13-v4"), "-w", "full").stdout.upper()
        self.waveforms(self.write("a.trace", text))
        self.assertIn("chip ssd1680", self.read("out.lut"))
        self.assertIn("version 2", self.refusal("a.trace", text.replace("TRACE 1", "TRACE 2")))

    def test_a_space_before_a_unit(self):
        for time in ("1.5 ms", "1.5\u00a0ms", "1.5\u202fMS", "1500 \u00b5s", "0.0015 s"):
            self.replay(f"delay {time}\n50: 97")
            self.assertIn("delay 1.5ms", self.read("out.trace"))
            self.assertIn([0x50, b"\x97"], parse_trace(self.read("out.trace")))

    def test_what_is_ambiguous_is_named(self):
        self.assertIn("decimal", self.replay("delay 1,5ms", status=2).stderr)
        self.assertIn("such as 10ms", self.replay("delay 10", status=2).stderr)
        self.assertIn("NUL byte", self.refusal("a.trace", "reset\0\n"))
