"""Each limit in lutlang(5), at its edge and past it. tests/benchmark/language_limits.py times them."""
import json

from support import Case

SHAKE = "1f vsh vsl\n1f vsl vsh\n"


def source(steps=SHAKE, bands=0, head="", chip="ssd1680", more=""):
    lines = "".join(f"band {n}C..{n + 1}C {{}}\n" for n in range(bands))
    return f"chip {chip}\n{head}waveform w {{\n{lines}drive black white {{\n{steps}}}\n{more}}}\n"


def nested(count, steps, depth=1):
    return f"repeat {count} {{\n" * depth + steps + "}\n" * depth


def params(count):
    return "param p0 = 1f\n" + "".join(f"param p{n} = p{n - 1}\n" for n in range(1, count))


def full_groups(count, passes, pair=SHAKE):
    return ("group " + nested(passes, nested(passes, pair) * 2)) * count


class Limits(Case):
    def shown(self, text):
        done = self.epdwave("show", self.write("w.lut", text), "--json")
        return json.loads(done.stdout)["waveforms"]

    def refusal(self, text):
        return self.epdwave("check", self.write("w.lut", text), status=2).stderr

    def test_each_edge(self):
        for edge, make, told in [
            (2 << 20, lambda n: source().ljust(n), "limit of 2 MiB"),
            (1024, lambda n: source(bands=n), "may hold 1024"),
            (256, lambda n: source(head=params(n)), "limit of 256 params"),
            (64, lambda n: source(head=f"param {'p' * n} = 1\n"), "limit of 64 bytes"),
            (15, lambda n: source(head=f"param p = {'1' * n}\n"), "limit of 15"),
            (32, lambda n: source(nested(1, SHAKE, n - 2)), "limit of 32"),
            (32, lambda n: source(head=f"param p = {'(' * n}1{')' * n}\n"), "limit of 32"),
            (1000, lambda n: source(head=f"param p = 1{'+1' * n}\n"), "limit of 1000 operations"),
            (10**6, lambda n: source(SHAKE + nested(n, "")), "from 0 to 1000000"),
            (10**5, lambda n: source(f"{n}f vsh vsl\n"), "the limit is 100000"),
        ]:
            with self.subTest(told):
                self.shown(make(edge))
                self.assertIn(told, self.refusal(make(edge + 1)))

    def test_every_command_refuses_an_endless_input(self):
        commands = ["compile", "check", "show", "plot", "diff /dev/zero", "fmt", "otp build"]
        for command in commands:
            with self.subTest(command):
                said = self.epdwave(*command.split(), "/dev/zero", status=2).stderr
                self.assertRegex(said, r"limit of \d+ MiB")

    def test_words_count_once_for_each_band(self):
        self.assertIn("limit of 1000000 words", self.refusal("param p = 1" + "+1" * 500_001))
        # 1000 bands of 334 steps, each of 3 words.
        self.assertIn("the limit is 1000000", self.refusal(source(SHAKE * 167, bands=1000)))

    def test_full_counters_are_summed_without_being_played(self):
        text = source(
            full_groups(12, 256, "2f vsh gnd\n1f vsl gnd\n"),
            100,
            more="rail vsh = 15V; rail vsl = -15V\n",
        )
        laps = 12 * 256 * 2 * 256
        for band in self.shown(text):
            self.assertEqual(band["frames"], 3 * laps)
            self.assertAlmostEqual(band["rows"][0]["impulse_vs"], laps * 15 / 50, places=3)

    def test_diff_finds_a_change_after_millions_of_frames(self):
        self.write("a.lut", source(full_groups(12, 256)))
        self.write("b.lut", source(full_groups(11, 256) + full_groups(1, 256, "2" + SHAKE[1:])))
        self.assertIn("1 to 2 frames", self.epdwave("diff", "a.lut", "b.lut", status=1).stdout)

    def test_the_work_of_fitting_is_limited(self):
        longest = nested(50_000, SHAKE)
        self.assertEqual(len(self.shown(source(longest, 100))), 100)
        own_vcom = "drive vcom {\n" + full_groups(6, 255, "2f vsh\n1f vsl\n") + "}\n"
        for text in source(longest, 1000), source(
            full_groups(6, 255), 100, "", "ssd1683", own_vcom
        ):
            self.assertIn("limit of 100000000 operations", self.refusal(text))

    def test_a_flood_of_errors_is_cut_short(self):
        for step in ("1f ? ?\n", "nothing vsh vsl\n", "1f vhs vsl\n"):
            said = self.refusal(source(step * 5000, bands=20))
            self.assertEqual(said.count(": error: "), 100)
            self.assertIn("further messages are not shown", said)

    def test_one_wide_line_does_not_widen_the_others(self):
        text = source("0f+" * 500 + "0f vsh vsl # wide\n" + "1f vsh vsl # narrow\n" * 100)
        self.epdwave("fmt", self.write("w.lut", text))
        self.assertLess(len(self.read("w.lut")), 2 * len(text))

    def test_json(self):
        for text, told in [
            (" " * (1 << 20) + "{}", "limit of 1 MiB"),
            ("[" * 1001 + "]" * 1001, "deeper than the limit of 1000"),
            (json.dumps({str(n): 0 for n in range(1001)}), "limit of 1000 keys"),
            (json.dumps([0] * 200_001), "limit of 200000 values"),
        ]:
            with self.subTest(told):
                self.write("p.json", text)
                self.assertIn(told, self.refusal('panel "p.json"\n'))
