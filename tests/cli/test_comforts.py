"""Help, bash completion and Vim highlighting."""
import re
import shlex
import shutil
import subprocess
from functools import partialmethod
from pathlib import Path

from support import CHIPS, CONSENT, PANELS, PROGRAM, ROOT, SSD_PANEL, Case
from support import listing, shipped, shipped_recipe

# From the sources, so that a command which the help or the completion misses is still here.
COMMANDS = [
    name
    for path in sorted((ROOT / "tools").rglob("*.c"))
    for name in re.findall(r'struct subcommand \w+ = {\s*\.name = "(.*?)"', path.read_text())
]

COMPLETE = """source "$1"; shift
COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
_epdwave "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
printf '%s\\n' "${COMPREPLY[@]}"
"""


class Help(Case):
    def test_the_version_is_three_numbers(self):
        self.assertRegex(self.epdwave("--version").stdout, r"\Aepdwave \d+\.\d+\.\d+\n\Z")

    def test_it_lists_every_command(self):
        listed = re.findall(r"^  (\S+(?: \S+)??) +[A-Z]", self.epdwave("--help").stdout, re.M)
        self.assertIn("otp burn", listed)
        self.assertCountEqual(listed, COMMANDS)


class Examples(Case):
    """Each command's example runs as it is printed, with the emulator in place of an adapter."""

    # The two sources differ, and the emulated unit has another CRC.
    FAILING = {"diff", "otp crc"}
    # It takes a device only with --camera.
    OFFLINE = {"tune"}
    # It serves until it is stopped.
    ENDLESS = {"studio"}

    def provide(self, name, panel):
        """Makes a file that an example reads."""
        if name == "my.lut" and (self.folder / "epd.c").exists():
            self.epdwave("decompile", "epd.c", "--panel", panel, "-o", name)
        elif name in ("my.lut", "old.lut"):
            self.write(name, shipped(panel).read_text())
        elif name == "new.lut":
            self.write(name, "gnd".join(shipped(panel).read_text().rsplit("vsh", 1)))
        elif name == "epd.c":
            self.write(name, (ROOT / "examples/epd.c").read_text())
        elif name == "image.bin":
            self.epdwave("otp", "build", shipped(panel), "--vcom", "-1.4V", "-o", name)
            self.new_unit(panel, "--blank", "--vcom", "-1.4V")
            self.epdwave("otp", "burn", name, "--panel", panel, "-d", "sim:unit.sim", *CONSENT)
        elif name == "dump.bin":
            self.epdwave("otp", "read", "--panel", panel, "-o", name, "-d", "sim:unit.sim")
        elif name == "run.trace":
            self.epdwave("upload", shipped(panel), "-d", "sim", "--trace", name)
        elif name == "photo.png":
            self.noise(panel, name)
        elif name == "photo.jpg":
            self.epdwave("ink", "chart", "--panel", panel, "-d", "sim:unit.sim", "-o", "chart.json")
            self.shades().save(self.folder / name, quality=95)
        elif name.endswith(".tsv"):
            self.write(name, (ROOT / "examples/readings.tsv").read_text())
        elif name == "mine.json":
            self.provide("readings.tsv", panel)
            self.epdwave("ink", "fit", "readings.tsv", "--panel", panel, "-o", name)
        elif name == "line.db":
            self.epdwave("factory", shipped_recipe(panel), "--log", name, "-d", "sim", *CONSENT)

    def run_example(self, command):
        text = self.epdwave(*command.split(), "--help").stdout
        [example] = re.findall(rf"^Example:\n  epdwave ({command}\b.*)", text, re.M)
        self.assertNotIn("(null)", example)
        words = shlex.split(example)
        if command in self.ENDLESS:
            self.assertEqual(self.epdwave(*words, "--help").stdout, text)
            return
        names = (Path(word).stem for word in words)
        panel = next((name for name in names if name in PANELS), SSD_PANEL)
        if "waveforms" in example:
            shutil.copytree(ROOT / "waveforms", self.folder / "waveforms")
        if command != "sim new":
            self.new_unit(panel, *(["--blank"] if "burn" in command else []))
        for before, word in zip(words, words[1:]):
            if before not in ("-o", "--log"):
                self.provide(word, panel)
        if "--device" in text and "-d" not in words and command not in self.OFFLINE:
            words += ["-d", "sim:unit.sim"]
        self.epdwave(*words, status=int(command in self.FAILING))


for name in COMMANDS:
    setattr(Examples, f"test_{name.replace(' ', '_')}", partialmethod(Examples.run_example, name))


class Completion(Case):
    def complete(self, *words):
        script = ROOT / "packaging/completion.bash"
        command = ["bash", "-c", COMPLETE, "bash", script, PROGRAM, *words]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=60)
        self.assertEqual(done.stderr, "")
        return set(done.stdout.split())

    def test_every_command_and_option(self):
        offered = self.complete("")
        for command in COMMANDS:
            with self.subTest(command):
                first, *rest = words = command.split()
                self.assertIn(first, offered)
                if rest:
                    self.assertIn(rest[0], self.complete(first, ""))
                text = self.epdwave(*words, "--help").stdout
                options = re.findall(r"^ +(?:-\w, )?(--\S+)", text, re.M)
                self.assertEqual(self.complete(*words, "--"), {*options, "--help"})

    def test_every_fault_in_the_manual(self):
        listed = (ROOT / "man/epdwave-sim.1").read_text().split(".Sh FAULTS")[1]
        faults = re.findall(r"^\.It Cm (\S+)", listed, re.M)
        tried = (ROOT / "docs/unverified.md").read_text()
        last_cells = re.findall(r"\| (`[^|]*`) \|$", tried, re.M)
        faults += re.findall(r"`([a-z][a-z-]+)`", " ".join(last_cells))
        self.assertEqual(self.complete("sim", "new", "--fault", ""), set(faults))

    def test_every_chip_and_alias(self):
        chips = {name for chip in CHIPS.values() for name in (chip["name"], *chip["aliases"])}
        self.assertEqual(self.complete("show", "--chip", ""), chips)

    def test_every_value_that_the_program_suggests(self):
        source = str(shipped(SSD_PANEL))
        for words in [
            ["upload", source, "-d", "sim", "--pattern"],
            ["upload", source, "-d", "sim", "--fit"],
            ["bench", source, "-d", "sim", "--pattern"],
            ["compile", source, "--format"],
            ["tune", "--panel", SSD_PANEL, "--goal"],
            ["log", "l.db", "--result"],
            ["list"],
        ]:
            with self.subTest(words):
                said = self.epdwave(*words, "zzzzzzzz", status=2).stderr
                wanted = re.search("choose from (.*)", said)[1].split(", ")
                self.assertEqual(self.complete(*words, ""), set(wanted))

    def test_commands_options_and_values(self):
        panels = {name for p in listing("panels") for name in (p["name"], *p["aliases"])}
        for words, wanted in [
            (["d"], {"decompile", "diff"}),
            (["o"], {"otp"}),
            (["vcom", ""], {"read", "sense", "burn"}),
            (["list", "ch"], {"chips", "checks"}),
            (["bench", "--cy"], {"--cycles"}),
            (["list", "panels", "htew027w"], {"htew027w3"}),
            (["sim", "new", "--adapter", "ft4"], {"ft4232h"}),
            (["otp", "burn", "--de"], {"--define", "--device"}),
            (["show", "--panel", ""], panels),
            (["show", "--chip", "ssd168"], {chip for chip in CHIPS if chip.startswith("ssd168")}),
            (["show", "--chip", "N"], set()),
            (["show", "--panel", "=", "wa"], {panel for panel in panels if panel.startswith("wa")}),
            (["upload", "--rotate", "1"], {"180"}),
            (["otp", "build", "--layout", ""], {"decimal", "hex"}),
            (["check", "--allow", "dc"], {"dc-balance"}),
            (["compile", "-f", "r"], {"rust"}),
            (["log", "-f", ""], {"csv", "jsonl"}),
            (["probe", "--bus", ""], {"4-wire", "3-wire"}),
            (["compile", str(shipped(SSD_PANEL)), "-w", "f"], {"full", "fast"}),
            (["compile", "-o", ""], set()),
            (["nonsense", "x", "--"], set()),
        ]:
            with self.subTest(words):
                self.assertEqual(self.complete(*words), wanted)

    def test_a_source_is_never_run(self):
        self.write("w.lut", "waveform $(touch oops) {}\nwaveform good {}\n")
        self.assertEqual(self.complete("show", "w.lut", "-w", ""), {"good"})
        self.assertFalse((self.folder / "oops").exists())


class Highlighting(Case):
    def groups(self, text):
        """Vim's syntax group at the start of each word."""
        self.write("w.lut", text)
        places = [
            (word[0], number, len(line[: word.start()].encode()) + 1)
            for number, line in enumerate(text.splitlines(), 1)
            for word in re.finditer(r"\S+", line)
        ]
        asked = ", ".join(f"synIDattr(synID({y}, {x}, 1), 'name')" for _, y, x in places)
        self.write("ask.vim", f"call writefile([{asked}], 'groups.txt')\nquit\n")
        setup = f"set encoding=utf-8 runtimepath^={ROOT}/packaging/vim | filetype on | syntax on"
        command = ["vim", "-es", "-u", "NONE", "-i", "NONE", "-N", "--cmd", setup]
        subprocess.run(
            [*command, "-S", "ask.vim", "w.lut"], cwd=self.folder, timeout=60, check=True
        )
        names = self.read("groups.txt").splitlines()
        return {word: name.removeprefix("lutlang") for (word, _, _), name in zip(places, names)}

    def test_each_kind_of_word(self):
        groups = self.groups('PANEL my-2in9\ndrive black { pulse vsh; 2.5ms vsl } 5°C "a" # gnd\n')
        wanted = {"PANEL": "Statement", "my-2in9": "Name", "black": "Row", "pulse": ""}
        wanted.update({"vsh;": "Positive", "vsl": "Negative", "2.5ms": "Number", "5°C": "Number"})
        wanted.update({'"a"': "String", "gnd": "Comment"})
        self.assertEqual({word: groups[word] for word in wanted}, wanted)

    def test_it_knows_every_keyword_in_the_manual(self):
        manual = (ROOT / "man/lutlang.5").read_text()
        heads = " ".join(re.findall(r"^\.It (Ic .*)", manual, re.M))
        keywords = {w for w in re.sub(r"Ar \S+", "", heads).split() if re.fullmatch(r"[a-z]\w+", w)}
        self.assertLessEqual({"drive", "ping_pong", "vgh"}, keywords)
        groups = self.groups("\n".join(keywords))
        self.assertEqual([word for word, group in groups.items() if not group], [])
