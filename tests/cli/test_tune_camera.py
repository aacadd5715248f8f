"""`tune --camera`, on an ink that the model does not describe and through a synthetic camera.

Each seed is an ink and a camera. It gets one goal here, or all four if EVERY_GOAL is set.
"""
import json
import os

from hidden_ink import BLACK_LSTAR, WHITE_LSTAR, hidden_ink
from support import ROOT, SSD_PANEL, Case, slow, shipped
from test_ink import after_pulse
from test_ink_photo import ssd1680_impulses

GOALS = ("full", "fast", "partial", "gray4")
SEEDS, WITHIN_LSTAR, EVEN_LSTAR, SLACK = range(20), 3, 2, 1.3


def shades(ink, signs, frames):
    """From both old colours, at 15 V and 50 Hz."""
    steps = [(15 * sign, count / 50) for sign, count in zip(signs, frames)]
    return [ink.lstar(steps, start) for start in (0, 1)]


def black_and_white(ink, goal, pulse):
    black = {"partial": [1], "full": [-1, 1, -1, 1]}.get(goal, [-1, 1])
    white = {"partial": [-1], "full": [1, 1, -1, -1]}.get(goal, [1, -1])
    return shades(ink, black, [pulse] * 4), shades(ink, white, [pulse] * 4)


def end_error(ink, goal, pulse):
    blacks, whites = black_and_white(ink, goal, pulse)
    return max(max(blacks) - BLACK_LSTAR, WHITE_LSTAR - min(whites))


def grey_error(ink, params):
    pulse, errors = params["pulse"], []
    black, white = (sum(pair) / 2 for pair in black_and_white(ink, "gray4", pulse))
    for n in (1, 2):
        a, b, c = (params[f"{name}{n}"] for name in ("darken", "lighten", "redarken"))
        greys = shades(ink, [1, -1, 1, -1, 1], [pulse - a + b - c, pulse, a, b, c])
        errors += [abs(grey - black - (white - black) * n / 3) for grey in greys]
    return max(errors)


class TuningOnGlass(Case):
    def arguments(self, camera, goal, *unit_options):
        device = self.new_unit(SSD_PANEL, *unit_options)
        return ["tune", "-d", device, "--goal", goal, "--camera", camera, "-o", "t.lut"]

    def script(self, body):
        (self.folder / self.write("camera.sh", f"#!/bin/sh\n{body}\n")).chmod(0o755)
        return "./camera.sh"

    def misses(self, seed, goal):
        """What is wrong with the result, on the hidden ink itself."""
        arguments = self.arguments(ROOT / "tests" / "cli" / "hidden_ink.py", goal)
        try:
            report = self.report("tune", *arguments, env={**self.usb(""), "CAMERA_SEED": str(seed)})
        except AssertionError as error:
            return [str(error)]
        (band,) = (band for band in report["bands"] if band["measured"])
        params = {name: int(value[:-1]) for name, value in band["chosen"]["params"].items()}
        ink, pulse = hidden_ink(seed), params["pulse"]
        figures = {
            "photos": (report["photos"], 3),
            "ends": (end_error(ink, goal, pulse), WITHIN_LSTAR),
        }
        if goal == "gray4":
            figures["greys"] = grey_error(ink, params), EVEN_LSTAR
        else:
            shortest = next(n for n in range(1, 250) if end_error(ink, goal, n) <= WITHIN_LSTAR)
            figures["time"] = pulse / shortest, SLACK
        if "EVERY_GOAL" in os.environ:
            print(seed, goal, *(f"{name} {value:.3g}" for name, (value, _) in figures.items()))
        return [f"{name} {value:.2f}" for name, (value, most) in figures.items() if value > most]

    @slow
    def test_nineteen_of_twenty_hidden_inks_meet_their_goal_within_three_photos(self):
        for turn in range(len(GOALS) if "EVERY_GOAL" in os.environ else 1):
            found = {seed: self.misses(seed, GOALS[(seed + turn) % len(GOALS)]) for seed in SEEDS}
            failed = {seed: misses for seed, misses in found.items() if misses}
            with self.subTest(turn):
                self.assertLessEqual(len(failed), 1, failed)

    def test_the_emulators_own_ink_is_found_at_its_temperature(self):
        camera = ROOT / "examples" / "camera-emulator.sh"
        arguments = self.arguments(camera, "partial", "--ink", "k=11,g=1.6,tau=20ms", "-t", "17C")
        report = self.report("tune", *arguments, "--fitted", "mine.json")
        self.assertIn("At 17C it is met in photos of EMULATED glass", report["source"])
        ink = json.loads(self.read("mine.json"))["ink_model"]
        self.assertAlmostEqual(ink["k_per_s"], 11, delta=0.5)
        for celsius in 1, 17, 26:
            (band,) = self.report("show", "show", "t.lut", "-t", f"{celsius}C")["waveforms"]
            seconds = (band["frames"] - 1) / 50
            self.assertLess(after_pulse(seconds, 11, 1.6, celsius), 25)
            self.assertGreater(after_pulse(seconds * 0.65, 11, 1.6, celsius), 25)
        self.assert_left_safe()

    def test_ink_that_the_chart_cannot_saturate_is_reported(self):
        # A chart's black has 2 s at most, which leaves 48 (1 - (1 - exp(-2 k))^2) L* to go.
        camera = ROOT / "examples" / "camera-emulator.sh"
        for k, is_pale in (2, True), (4, False):  # 1.74 and 0.03 L*
            done = self.epdwave(*self.arguments(camera, "partial", "--ink", f"k={k}"))
            self.assertEqual("too slow for the chart" in done.stderr, is_pale, done.stderr)

    def test_a_useless_photo_leaves_no_source_and_white_glass(self):
        done = self.epdwave(*self.arguments(self.script('echo oops >"$1"'), "fast"), status=1)
        self.assertIn("the photo from camera.sh", done.stderr)
        self.assertFalse((self.folder / "t.lut").exists())
        self.assertGreater(self.shades().getextrema()[1][0], 250)
        self.assert_left_safe()

    def test_one_interrupt_still_undoes_the_chart(self):
        arguments = self.arguments(self.script("kill -INT $PPID; exec sleep 20"), "fast")
        done = self.epdwave(*arguments, "--trace", "t.trace", status=130)
        self.assertNotIn("not undone", done.stderr)
        self.assertEqual(set(ssd1680_impulses(self.read("t.trace")).values()), {0})
        self.assertFalse((self.folder / "t.lut").exists())
        self.assert_left_safe()

    def test_a_missing_camera_is_noticed_before_drawing(self):
        self.write("plain.sh", "#!/bin/sh\n")
        for camera, cause in [
            ("./absent.sh", "No such file"),
            ("plain.sh", "write ./NAME"),
            ("./plain.sh", "Permission denied"),
        ]:
            self.assertIn(cause, self.epdwave(*self.arguments(camera, "fast"), status=2).stderr)
            bench = ["bench", shipped(SSD_PANEL), "-d", "sim:unit.sim", "--camera", camera]
            self.assertIn(cause, self.epdwave(*bench, status=2).stderr)
            self.assertEqual(self.unit_status()["refreshes"], 0)

    def test_what_cannot_be_tuned_is_refused_before_drawing(self):
        red = ["tune", "--goal", "full", "-d", self.new_unit("htew027c44")]
        self.assertIn("has red", self.epdwave(*red, "--camera", "true", status=2).stderr)
        self.assertIn("--camera", self.epdwave(*red, status=2).stderr)
        self.assertEqual(self.unit_status()["refreshes"], 0)
