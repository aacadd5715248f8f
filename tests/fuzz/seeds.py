"""seeds.py FOLDER: makes each target's first inputs from the project's own files."""
import json
import re
import subprocess
import sys
import tempfile
import unittest
import zipfile
import zlib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests" / "cli"))

import camera  # noqa: E402
import test_import_readers as readers  # noqa: E402
import test_import_recordings  # noqa: E402
import test_import_source  # noqa: E402
from support import CHIPS, CONSENT, PROGRAM, REPRESENTATIVES, WITH_RECIPES  # noqa: E402
from support import parse_trace, shipped, shipped_recipe  # noqa: E402

PANELS = {p.stem: json.loads(p.read_text()) for p in (ROOT / "waveforms/panels").glob("*.json")}
SIBLINGS = {
    "ssd1680": "ssd1681 ssd1683 ssd1675a ssd1675b ssd1619 ssd1608 il3895",
    "uc8151": "uc8176 uc8179",
}
EXPORTS = {"c": "c", "python": "py", "rust": "rs", "dts": "dts", "json": "json"}
RAW, COMMAND, DATA, READ, FLASH, PASS_TIME, SET_PINS, RESTART = range(8)  # as in fuzz_mpsse.c
PARSERS = {
    "barcodes": "programmer/factory/scanner.c",
    "lists": "programmer/bus/spidev/pinout.c",
    "studio": "tools/studio/*.c",
    "chart": "programmer/chart/chart_file.c",
    "driver": "lutlang/import/code/*.c",
    "patch": "lutlang/import/code/*.c",
    "language": "lutlang/syntax/*.c",
    "paste": "lutlang/import/input/fallback*.c",
    "csv": "lutlang/import/input/[cs][sp][vi].c",
    "vcd": "lutlang/import/input/vcd.c",
    "readings": "lutlang/ink/readings.c",
}
SHORT_SOURCE = "waveform full { drive black white {\n9f vsl vsh\n9f vsh vsl\n} }\n"


def epdwave(*arguments):
    return subprocess.run([PROGRAM, *arguments], cwd=SCRATCH, capture_output=True).stdout


def keep(target, contents, first_line=None):
    data = contents if isinstance(contents, bytes) else contents.encode()
    data = data if first_line is None else f"{first_line}\n".encode() + data
    (FOLDER / target).mkdir(parents=True, exist_ok=True)
    (FOLDER / target / f"seed-{zlib.crc32(data):08x}").write_bytes(data)


def from_import_tests():
    """The files that the tests of `decompile` write, without running anything on them."""

    def harvest(case, file, *options, **_):
        contents = (case.folder / file).read_bytes()[:16000]
        words = dict(zip(options, options[1:]))
        choice = f"{words.get('--chip', 'ssd1680')} {words.get('--select', '-')}"
        extension = {"cpp": "c", "h": "c", "overlay": "dts"}.get(file[2:], file[2:])
        if extension in EXPORTS.values():
            keep("driver", contents, f"{extension} {choice}")
            keep("driver", contents, "txt - list")
            keep("patch", contents, f"{extension} {choice.split()[0]} {len(contents)}")
        else:
            keep({"a": "trace", "a.vcd": "vcd"}.get(file, "hex"), contents, choice)
        return [{0x21: b""}]

    def ignore(*_, **__):
        return subprocess.CompletedProcess([], 0, "", "")

    case = test_import_source.ImportCase
    case.waveforms, case.said = harvest, ""
    case.refusal = lambda self, name, text, *o, **_: harvest(self, self.write(name, text), *o)
    for name in "epdwave assert_holds assertIn assertNotIn assertEqual assertRegex".split():
        setattr(case, name, ignore)
    for module in (test_import_source, test_import_recordings):
        unittest.defaultTestLoader.loadTestsFromModule(module).run(unittest.TestResult())


def from_reader_tests():
    for name, text in {**readers.BARE_TABLES, **readers.DRIVERS}.items():
        keep("paste", text[:3500], f"{'lua' if name[1] == '.' else 'txt'} ssd1680")
    keep("tasmota", readers.Tasmota.BOTH, "ssd1680")
    keep("tasmota", readers.Tasmota.HEAD + "30,1,29\n:L1,6,20\n0,1,2,0,0,1\n#", "uc8151 list")
    words, levels = readers.words(readers.STEPS), readers.levels(readers.STEPS[:3])
    for head, form in (
        ("Packet,DC,MOSI", "{1},{2},{3:#x}"),
        ("Packet ID,MOSI,MISO", "{1},{3:02X},"),
    ):
        keep("csv", readers.table(head, form, words), "ssd1680")
    keep("csv", readers.table("CS,SCK,MOSI,D3", "{1},{2},{3},{4}", levels), "ssd1680 dc=D3")
    readers.session(SCRATCH / "a.sr", readers.STEPS)
    keep("sigrok", (SCRATCH / "a.sr").read_bytes(), "ssd1680")
    with zipfile.ZipFile(SCRATCH / "a.sr") as archive:
        keep("sigrok", archive.read("metadata") + b"\0" + archive.read("logic-1-1"), "ssd1680")


def from_documents():
    example = (ROOT / "examples/epd.c").read_text()
    for seed, encoding in enumerate(("utf-8", "utf-16", "utf-8-sig")):
        keep("patch", example.replace("\n", "\r\n").encode(encoding), f"c ssd1680 {seed}")
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for source in re.findall(r"```lut\n(.*?)```", page.read_text(), re.S):
            keep("language", source)
    for example in re.findall(
        r"^\$ cat .*?\n(.*?)^\$", (ROOT / "man/lutlang.5").read_text(), re.S | re.M
    ):
        keep("language", example)
    for spec in ("pulse=100ms..400ms:100ms", "n=1,2,3\nv=9V..11V:1V", "vcom=-2V..-1V:0.5V"):
        keep("sweep", spec)
    keep("sweep", "pulse=2f..9f\nn=1..3")
    readings = "# title\ndrive\tlstar\ttemperature_c\n15V:60ms -15V:15ms\t50.5\t20\n0V:1s\t70\t\n"
    for text in (readings, readings.replace("\t", ","), '"Drive";"L*"\r\n"10 V: 2,5 ms";"7,5"'):
        keep("readings", text)
    fields = json.loads((ROOT / "schemas/measurement.json").read_text())["properties"]
    keep("measurement", json.dumps(dict.fromkeys(fields, 1)))
    for field in fields:
        keep("measurement", json.dumps({field: 40.5}))
    head, *sources = re.split(r"(?m)^(?=source )", (ROOT / "waveforms/baseline.txt").read_text())
    for source in sources:
        keep("baseline", head + "".join(re.split(r"(?m)^(?=waveform )", source)[:2]) + "end\n")


def from_typed_text():
    for pins in ("busy=AD6,reset=BD5,vpp=none", "vpp=GPIO6, power=none,read=miso,chip=gpiochip1"):
        keep("lists", pins)
    keep("lists", "k=11,g=1.6,tau=20ms,white=70,black=22,b=4000K")
    for text in ('sep=;\r\n"Serial No."\r\n"A 1"\r\n;\r\nq\r\n', "\2A\35B\3\2C\3", "A\tB\t\nC\tD"):
        for encoding in ("utf-8", "utf-16", "utf-8-sig"):
            keep("barcodes", text.encode(encoding))


def from_page_calls():
    step = {"drive": 0, "node": 1, "column": 0, "level": "vsl", "frames": 4, "alone": True}
    gestures = "param length level mute solo duplicate remove".split()
    calls = [("edit", {"gesture": name, "name": "t", "value": 2, **step}) for name in gestures]
    calls += [("view", {"waveform": "full", "temperature_c": 5, "ink": {"k_per_s": 11}})]
    calls += [("tidy", {}), ("frame", {"pattern": "checker"}), ("starter", {"panel": "gdew029t5"})]
    for index, (name, request) in enumerate(calls):
        source = f"chip {list(SIBLINGS)[index % 2]} # \u00b0\r\nparam t = 3f\r\n{SHORT_SOURCE}"
        encoding = ("utf-8", "utf-16", "cp1252")[index % 3]
        keep("studio", source.encode(encoding), f"{name}\n{json.dumps(request)}")
    for panel in REPRESENTATIVES:
        keep("studio", epdwave("new", "--panel", panel), "view\n{}")


def write_dictionary(target, pattern):
    """The words in a parser's own strings, which a mutation would hardly ever spell."""
    code = "".join(path.read_text() for path in ROOT.glob(pattern))
    assert code, f"no source matches {pattern}"
    strings = re.findall(r'"((?:[^"\\\n]|\\.)*)"', re.sub(r"#include.*|'\"'", "", code))
    words = {word for text in strings for word in text.split() if "\\" not in word}
    (FOLDER / f"{target}.dict").write_text("".join(f'"{word}"\n' for word in sorted(words)))


def record(action, data):
    return bytes([action, len(data)]) + bytes(data)


def as_actions(trace):
    """Pictures are cut short, since they are most of a recording."""
    actions = record(RAW, b"\x8a\x86\x0b\x00")
    pins = {"reset": [0x88, 0xC8], "vpp on": [0x48], "vpp off": [0xC8]}
    for line in re.split(r"\n(?! )", re.sub(r" *#.*", "", trace)):
        for levels in pins.get(line, []):
            actions += record(SET_PINS, [levels]) + record(PASS_TIME, [4])
        for command, data in parse_trace(line):
            actions += record(COMMAND, bytes([command]) + data[: 160 if len(data) < 300 else 8])
        if "read" in line or line.startswith(("wait", "delay")):
            actions += record(READ, [2]) if "read" in line else record(PASS_TIME, [150])
    return actions[:3000]


def from_small_unit(panel):
    chip = PANELS[panel]["chip"]
    (SCRATCH / "small.json").write_text(json.dumps({**PANELS[panel], "width": 16, "height": 8}))
    (SCRATCH / "short.lut").write_text(SHORT_SOURCE)
    tables = parse_trace(epdwave("compile", "short.lut", "--panel", panel).decode())
    tables += [[0x22, b"\xc7"]] if chip.startswith("ssd") else []
    device = ["-d", "sim:unit.sim", "--trace", "run.trace"]
    for job in (["probe"], ["upload", "short.lut"], ["vcom", "sense"], ["vcom", "burn", *CONSENT]):
        (SCRATCH / "unit.sim").unlink(missing_ok=True)
        epdwave("sim", "new", "unit.sim", "--panel", "small.json", "--blank")
        epdwave(*job, *device)
        trace = (SCRATCH / "run.trace").read_text()
        unit = json.loads((SCRATCH / "unit.sim").read_text())
        keep("unit", json.dumps(unit))
        unit["registers"].update({f"{command:02X}": data.hex() for command, data in tables})
        keep("unit", json.dumps(unit))
        keep("trace", trace[:4000].rpartition("\n")[0], chip)
        for name in [chip, *SIBLINGS.get(chip, "").split()]:
            keep("mpsse", as_actions(trace), f"{name} 0 {'b' if 'burn' in job else '-'}")


def from_panel(panel):
    chip = PANELS[panel]["chip"]
    keep("panel", json.dumps(PANELS[panel]))
    keep("language", shipped(panel).read_bytes())
    compile_as = ["compile", shipped(panel), "-w", "full", "-f"]
    for form, extension in EXPORTS.items():
        keep("driver", epdwave(*compile_as, form), f"{extension} -")
    for form in ("bin", "hex", "ihex"):
        keep("hex", epdwave(*compile_as, form), chip)
    keep("trace", epdwave(*compile_as, "trace"), "- list")
    from_small_unit(panel)


def from_store(panel):
    recipe = json.loads(shipped_recipe(panel).read_text())
    recipe["waveform"]["source"] = "wave.lut"
    keep("recipe", json.dumps(recipe))
    layout = ["--layout", recipe["waveform"]["layout"]] if "layout" in recipe["waveform"] else []
    for source in (shipped(panel), "short.lut"):
        epdwave("otp", "build", source, "--panel", panel, *layout, "--no-check", "-o", "image.bin")
        image = (SCRATCH / "image.bin").read_bytes()
        keep("otp", image, PANELS[panel]["chip"])
    keep("language", epdwave("otp", "decode", "image.bin", "--panel", panel))
    keep("otp", image, f"- - {'00' * 9}01")


def from_chip(chip):
    """Odd bytes decompile to the rarer statements: pinned groups, codes and raw bits."""
    keep("language", f"chip {chip}\n{SHORT_SOURCE}")
    tables = bytearray(epdwave("compile", "short.lut", "--chip", chip, "-f", "bin"))
    tables[7::23] = b"\x02" * len(tables[7::23])
    (SCRATCH / "odd.bin").write_bytes(tables)
    keep("language", epdwave("decompile", "odd.bin", "--chip", chip))


def from_charts():
    for width, height in (80, 128), (120, 90):
        panel = {**PANELS["waveshare-2in13-v4"], "width": width, "height": height}
        (SCRATCH / "small.json").write_text(json.dumps(panel))
        epdwave("ink", "chart", "--panel", "small.json", "-d", "sim", "-o", "chart.json")
        keep("chart", json.dumps(json.loads((SCRATCH / "chart.json").read_text())))


def from_photos():
    epdwave("sim", "new", "glass.sim", "--panel", "waveshare-1in02")  # as in fuzz_photo.c
    epdwave("ink", "chart", "-d", "sim:glass.sim", "-o", "chart.json")
    epdwave("sim", "image", "glass.sim", "-o", "glass.png")
    keep("photo", (SCRATCH / "glass.png").read_bytes())
    for seed in range(4):
        shot = camera.shot(seed, size=(200, 200), quality=60, is_progressive=seed % 2 == 1)
        with camera.Image.open(SCRATCH / "glass.png") as glass:
            camera.photograph(glass, SCRATCH / "photo.jpg", shot)
        keep("photo", (SCRATCH / "photo.jpg").read_bytes())


def from_scratch():
    flash = [b"\x06", b"\x20\0\0\0", b"\x05\0", b"\x06", b"\x02\0\0\0\x55", b"\x03\0\0\0\0"]
    transfers = b"".join(record(FLASH, data) + record(PASS_TIME, [8]) for data in flash)
    keep("mpsse", record(COMMAND, b"\x65\x01") + transfers, "uc8159 0 -")
    steps = list(test_import_source.UC.items())
    short = [(command, data[:6]) for command, data in steps]
    for names, nine_bits in ((("CLK", "MOSI", "CS#", "D/C"), False), (("SCL", "SDA", "CS"), True)):
        for wanted in (short, short[1:2]):
            keep("vcd", test_import_recordings.capture(wanted, names, nine_bits), "uc8151")
    keep(
        "vcd", test_import_recordings.capture(short[:1], "abcd"), "uc8151 sck=a,sda=b,cs=none,dc=d"
    )
    epdwave("probe", "--panel", "htew027w3", "-d", "sim", "--vcd", "run.vcd")
    keep("vcd", (SCRATCH / "run.vcd").read_bytes()[:8000], "- list")


if __name__ == "__main__":
    FOLDER = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as scratch:
        SCRATCH = Path(scratch)
        for name in REPRESENTATIVES:
            from_panel(name)
        for name in WITH_RECIPES:
            from_store(name)
        for name in CHIPS:
            from_chip(name)
        from_scratch()
        from_charts()
        from_photos()
        from_reader_tests()
        from_page_calls()
    from_documents()
    from_typed_text()
    from_import_tests()
    for name, pattern in PARSERS.items():
        write_dictionary(name, pattern)
