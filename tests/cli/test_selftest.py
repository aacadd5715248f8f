"""`selftest`: it harms nothing, and it notices each assumption that is false."""
import json
import re
import signal
import subprocess

from support import PANELS, PROGRAM, ROOT, SSD_PANEL, Case, one_of_each_kind, slow, validate

SSD1677, IL91874, UC8151, UC8253 = "waveshare-3in7", "htew027w3", "gdew0154t8", "gdeq031t10"
SSD1608, UC8159 = "waveshare-1in54", "uc8159-5in83"

# How a unit is made, and all that must then fail.
FALSEHOODS = [
    (SSD_PANEL, "--fault dead-sda", {"reading"}),
    (UC8151, "--fault floating-sda", {"reading"}),
    (SSD_PANEL, "--fault deaf-reset", {"waking"}),
    (UC8151, "--fault deaf-reset", {"waking"}),
    (SSD_PANEL, "--fault no-readback", {"store-read"}),
    (UC8151, "--fault no-readback", {"store-read"}),
    (IL91874, "--fault no-dummy", {"store-layout", "own-vcom"}),
    (SSD_PANEL, "--fault no-dummy", {"ram", "identity"}),
    (SSD_PANEL, "--blank --fault other-blank", {"blank"}),
    (IL91874, "--blank --fault other-blank", {"blank", "own-vcom"}),
    (SSD_PANEL, "--fault unloaded-vcom", {"loaded-vcom", "own-vcom"}),
    (SSD_PANEL, "--fault crc-of-ram", {"crc"}),
    (UC8151, "--fault other-revision", {"revision"}),
    (UC8253, "--fault other-revision", {"revision", "identity"}),
    (SSD_PANEL, "-t 80C", {"sensor"}),
    (SSD1608, "--fault slow-power", {"power-times"}),
    (UC8151, "--fault busy-after-off", {"power-off"}),
    (UC8151, "--fault low-supply", {"supply"}),
    (UC8159, "--fault no-stored-vcom", {"own-vcom"}),
    (SSD_PANEL, "--fault biased-sense", {"sensing"}),
    (IL91874, "--fault slow-sense", {"sensing"}),
    (UC8151, "--fault ignores-tables", {"tables"}),
    (SSD_PANEL, "--fault fast-clock", {"rate", "rate-codes"}),
    (IL91874, "--fault fast-clock", {"rate"}),
    (SSD1608, "--fault jittery-busy", {"timing"}),
    (SSD1677, "--fault swapped-rates", {"rate-order"}),
    (SSD1677, "--fault one-rate", {"rate-order"}),
    (UC8151, "--fault ends-with-vcom", {"longest-table"}),
    (UC8253, "--fault plays-zero-pairs", {"skipped-pair"}),
]

# The datasheets' commands that bring the rails up: bit 6 of an SSD's 22h, and a UC's R04h.
SSD_RAILS, UC_RAILS = r"(?m)^22: [4-7C-F]", r"(?m)^04: *(#|$)"

# A panel's name, and the panel that is really there: mostly another version of the same glass.
MISNAMED = [
    ("waveshare-2in13", "waveshare-2in13-v4", "identity"),  # an IL3895 cannot answer
    ("waveshare-2in9", "waveshare-2in9-v2", "identity"),  # nor can an SSD1608
    ("waveshare-2in9-v2", "waveshare-2in9", "reading"),
    ("waveshare-2in13-v2", "waveshare-2in13-v4", "identity"),  # 160 sources against 176
    ("gdeh0213b73", "waveshare-2in13-v4", "identity"),
    ("gdey042t81", "waveshare-1in54-v2", "identity"),  # 400 against 200
    ("waveshare-7in5-v2", "waveshare-7in5", "revision"),  # a UC8179's R70h ends in 0Ch
    ("waveshare-7in5", "waveshare-7in5-v2", "revision"),
    ("waveshare-4in2", "se0420nq04", "revision"),  # a UC8276's second byte is 07h
    ("gdew0154m09", "gdew0154m10", "revision"),  # a UC8151d's ends in Dh
]


def named(report, verdict):
    return {entry["name"] for entry in report["experiments"] if entry["verdict"] == verdict}


class Selftest(Case):
    def selftest(self, *options, **settings):
        return self.report("selftest", "selftest", "-d", "sim:unit.sim", *options, **settings)

    def lasting(self):
        unit = json.loads(self.read("unit.sim"))
        keys = "store burns violations darkness fine_darkness redness rails_on asleep"
        return [unit[key] for key in keys.split()]

    @slow
    def test_on_each_chip_all_holds_and_neither_store_nor_ink_changes(self):
        seen = set()
        for panel in {PANELS[name].chip: name for name in one_of_each_kind(PANELS)}.values():
            with self.subTest(panel):
                device = self.new_unit(panel)
                self.epdwave("new", "--panel", panel, "-o", f"{panel}.lut")
                self.epdwave("upload", f"{panel}.lut", "-t", "25C", "-d", device)
                before = self.lasting()
                report = self.selftest()
                self.assertLessEqual({"tables", "rate", "timing"}, named(report, "held"))
                self.assertTrue(self.lasting() == before)
                seen |= {entry["name"] for entry in report["experiments"]}
        self.assertEqual(seen, set().union(*(names for _, _, names in FALSEHOODS)))
        page = (ROOT / "docs/unverified.md").read_text()
        self.assertEqual(seen, set(re.findall(r"^\| `([a-z-]+)` \|", page, re.M)))

    @slow
    def test_each_false_assumption_is_noticed_and_the_rails_end_off(self):
        for panel, making, wanted in FALSEHOODS:
            with self.subTest(f"{panel} {making}"):
                self.new_unit(panel, *making.split())
                report = self.selftest(*re.findall("--blank", making), status=1)
                self.assertEqual(named(report, "failed"), wanted)
                status = self.unit_status()
                self.assertEqual([status["rails_on"], status["burns"]], [False, 0])

    def test_a_blank_unit_is_judged_only_if_it_is_declared(self):
        for panel in (SSD_PANEL, IL91874):
            self.new_unit(panel, "--blank")
            self.assertLessEqual({"blank", "store-read"}, named(self.selftest(), "untried"))
            self.assertLessEqual({"blank", "rate"}, named(self.selftest("--blank"), "held"))

    def test_a_chip_that_may_have_other_rails_is_never_powered(self):
        for fault in ("other-revision", "dead-sda"):
            self.new_unit(UC8151, "--fault", fault)
            self.selftest("--trace", "t.trace", status=1)
            self.assertNotRegex(self.read("t.trace"), r"(?m)^04:")

    @slow
    def test_a_misnamed_panel_is_found_before_its_rails_come_on(self):
        for name, real, experiment in MISNAMED:
            with self.subTest(f"{real} as {name}"):
                self.new_unit(real)
                report = self.selftest("--panel", name, "--trace", "t.trace", status=1)
                self.assertIn(experiment, named(report, "failed"))
                is_ssd = PANELS[name].chip.startswith(("ssd", "il38"))
                self.assertNotRegex(self.read("t.trace"), SSD_RAILS if is_ssd else UC_RAILS)
                self.assertFalse(self.unit_status()["rails_on"])

    def test_an_il0376f_that_is_named_as_an_ssd_is_not_powered(self):
        """Its BUSY is low while it is off, which passes for idle, and 04h powers it on."""
        self.new_unit("waveshare-1in54b")
        self.selftest("--panel", "waveshare-1in54b-v2", "--trace", "t.trace", status=3)
        self.assertNotRegex(self.read("t.trace"), r"(?m)^04:")

    def test_an_identity_that_cannot_be_known_is_not_claimed(self):
        """The IL3897 and SSD1675B both have 160 x 296 pixels; the SSD1619A and SSD1683 400 x 300."""
        for panel, experiment, words in (
            ("gdeh0213b73", "identity", "so would an ssd1675a"),
            ("gdey042t81", "identity", "so would an ssd1619"),
            (SSD1608, "identity", "nothing shows"),
            ("waveshare-1in02", "revision", "names no chip"),
        ):
            self.new_unit(panel)
            (entry,) = [e for e in self.selftest()["experiments"] if e["name"] == experiment]
            self.assertEqual(entry["verdict"], "untried")
            self.assertIn(words, entry["detail"])

    def test_without_busy_nothing_is_played_and_the_rails_end_off(self):
        """A later SSD holds BUSY in deep sleep. The others need their rails once to show it."""
        for panel, rails, times in (
            (SSD_PANEL, SSD_RAILS, 0),
            (SSD1608, SSD_RAILS, 1),
            (UC8151, UC_RAILS, 1),
        ):
            with self.subTest(panel):
                self.new_unit(panel, "--fault", "dead-busy")
                report = self.selftest("--trace", "t.trace", status=3)
                self.assertIn("BUSY never asserted", report["ended_by"])
                self.assertEqual(report["failed"], 0)
                trace = self.read("t.trace")
                self.assertEqual(len(re.findall(rails, trace)), times)
                self.assertIn("reset", re.split(rails, trace)[-1])
                status = self.unit_status()
                self.assertEqual([status["rails_on"], status["refreshes"]], [False, 0])

    def test_nothing_holds_without_a_panel(self):
        for panel, status in ((SSD_PANEL, 3), (SSD1608, 3), (UC8151, 1)):
            self.new_unit(panel, "--fault", "dead-busy", "--fault", "dead-sda")
            self.assertEqual(self.selftest(status=status)["held"], 0)

    def test_a_chip_that_hangs_with_its_rails_on_is_reset_at_once(self):
        self.new_unit(UC8151, "--fault", "busy-stuck")
        self.selftest("--trace", "t.trace", status=1)
        self.assertRegex(self.read("t.trace"), r"(?m)^80: 31.*\nwait.*\nreset")

    def test_an_answer_that_could_be_no_answer_settles_nothing(self):
        """R40h and the VCOM in 2Dh are both 00h after a reset."""
        self.new_unit(UC8151, "-t", "0C")
        self.assertIn("sensor", named(self.selftest(), "untried"))
        self.new_unit(SSD_PANEL, "--fault", "hidden-vcom")
        self.assertIn("loaded-vcom", named(self.selftest(status=1), "untried"))
        self.new_unit(UC8151, "--blank")
        self.assertIn("store-read", named(self.selftest("--blank"), "untried"))

    def test_a_crc_of_ram_serves_if_the_otp_is_loaded_there(self):
        """The SSD1680's list of features has the CRC cover RAM."""
        self.new_unit(SSD_PANEL, "--fault", "crc-of-ram", "--fault", "otp-to-ram")
        self.assertIn("crc", named(self.selftest(), "held"))

    def test_a_stored_waveform_that_plays_in_place_of_ours_gets_to_finish(self):
        self.new_unit(UC8151, "--fault", "ignores-tables")
        self.selftest("--trace", "t.trace", status=1)
        self.assertEqual(
            re.findall(r"(?m)^12:.*\n(\w+).*\n(\w+)", self.read("t.trace")), [("wait", "wait")]
        )

    def test_rails_beyond_the_limits_are_never_used(self):
        panel = json.loads((ROOT / f"waveforms/panels/{UC8151}.json").read_text())
        del panel["rails_v"]
        panel["limits"]["rails_v"] = {"vsh": [0, 8], "vsl": [-8, 0]}
        self.new_unit(self.write("mine.json", json.dumps(panel)))
        self.assertIn("rate", named(self.selftest("--trace", "t.trace"), "untried"))
        self.assertNotRegex(self.read("t.trace"), r"(?m)^04:")

    def test_wiring_that_cannot_read_leaves_the_timings(self):
        self.new_unit(SSD_PANEL)
        options = ["--panel", SSD_PANEL, "-d", "spidev", "--pins", "read=none", "-o", "r.json"]
        self.epdwave("selftest", *options, env=self.pi())
        report = json.loads(self.read("r.json"))
        self.assertLessEqual({"ram", "identity"}, named(report, "untried"))
        self.assertIn("rate", named(report, "held"))

    def test_a_run_that_is_cut_short_still_writes_its_report(self):
        self.new_unit(UC8151)
        options = ["--panel", SSD_PANEL, "-d", "sim:unit.sim", "--trace", "t.trace"]
        self.epdwave("selftest", *options, status=3)
        report = validate(json.loads(self.read(f"selftest-{SSD_PANEL}.json")), "selftest")
        self.assertIn("BUSY stayed high", report["ended_by"])
        self.assertEqual([report["held"], report["failed"]], [0, 0])
        self.assertNotRegex(self.read("t.trace"), r"(?m)^\w\w:")

    def test_an_interruption_powers_down_and_keeps_what_was_found(self):
        self.new_unit(UC8151)
        command = [PROGRAM, "selftest", "--panel", UC8151, "-o", "r.json"]
        pipes = dict(stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        with subprocess.Popen(command, cwd=self.folder, env=self.usb(), **pipes) as process:
            next(line for line in process.stdout if line.startswith("waking"))
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=60)
        self.assertEqual(process.returncode, 130)
        report = validate(json.loads(self.read("r.json")), "selftest")
        self.assertEqual(report["ended_by"], "interrupted")
        self.assertIn("waking", named(report, "held"))
        self.assert_left_safe()
