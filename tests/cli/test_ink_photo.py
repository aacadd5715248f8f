"""`ink chart`, `ink read` and `bench --camera`, on the emulator and through a synthetic camera."""
import collections
import io
import json
import math
import os
import re
import signal
import subprocess
import time

import camera
from PIL import Image, ImageFilter, ImageOps
from support import PANELS, RED, ROOT, SSD_PANEL, Case, one_of_each_kind, parse_trace, shipped
from support import PROGRAM, slow, validate

K, G, TAU_MS = 11, 1.6, 20
INK = ["--ink", f"k={K},g={G},tau={TAU_MS}ms"]
SMALLEST = min(PANELS, key=lambda name: math.prod(PANELS[name].size))


def true_lstar(drive, celsius):
    """The manual's equations, by small steps of time."""
    speed = math.exp(4000 * (1 / 298.15 - 1 / (273.15 + celsius)))
    x = field = 0
    for volts, ms in [*re.findall(r"(\S+)V:(\S+)ms", drive), (0, 10 * TAU_MS / speed)]:
        steps = math.ceil(float(ms) * 4)
        for _ in range(steps):
            step_ms = float(ms) / steps
            field += (float(volts) / 15 - field) * step_ms * speed / TAU_MS
            x += K * speed * field * (1 - x if field > 0 else x) * step_ms / 1000
    return 70 - 48 * x**G


def percent(lstar):
    return 100 * ((lstar + 16) / 116) ** 3


class ChartCase(Case):
    def draw(self, panel=SSD_PANEL, *options, chart="chart.json"):
        (self.folder / "unit.sim").unlink(missing_ok=True)
        self.device = ["-d", self.new_unit(panel, *INK, *options)]
        self.epdwave("ink", "chart", "--panel", panel, *self.device, "-o", chart)
        self.picture = self.shades()

    def shoot(self, seed, name="photo.jpg", **settings):
        camera.photograph(self.picture, self.folder / name, camera.shot(seed, **settings))
        return name

    def save(self, picture, name="photo.png", **options):
        picture.save(self.folder / name, **options)
        return name

    def assert_reads(self, photo, most_lstar, celsius=25):
        reading = ["ink", "read", photo, "--chart", "chart.json", "-o", "r.tsv"]
        report = self.report("ink-read", *reading)
        rows = [line.split("\t") for line in self.read("r.tsv").splitlines() if line[0] != "#"]
        self.assertEqual(rows[0], ["drive", "lstar", "temperature_c"])
        self.assertEqual([float(row[1]) for row in rows[1:]], report["lstars"])
        self.assertEqual(len(rows[1:]), 24)
        for drive, lstar, temperature in rows[1:]:
            self.assertEqual(float(temperature), celsius)
            self.assertAlmostEqual(
                float(lstar), true_lstar(drive, celsius), None, drive, most_lstar
            )
        return report

    def assert_refuses(self, photo, pattern, chart="chart.json"):
        done = self.epdwave("ink", "read", photo, "--chart", chart, "-o", "no.tsv", status=2)
        self.assertRegex(done.stderr, pattern)
        self.assertEqual(done.stdout, "")
        self.assertFalse((self.folder / "no.tsv").exists())


def ssd1680_impulses(trace):
    """Every eighth pixel's net frames towards black, from the bus, by the datasheet's table layout."""
    latest, totals = {}, collections.Counter()
    for command, data in parse_trace(trace):
        latest[command] = data
        if command != 0x20 or not latest[0x22][0] & 0x04:
            continue
        table, rows = latest[0x32], [0] * 4
        for row, group, phase in ((r, g, p) for r in range(4) for g in range(12) for p in range(4)):
            a, b, ab, c, d, cd, passes = table[60 + 7 * group :][:7]
            frames = (a, b, c, d)[phase] * ((ab, cd)[phase // 2] + 1) * (passes + 1)
            rows[row] += frames * (0, 1, -1)[table[12 * row + group] >> (6 - 2 * phase) & 3]
        for place, (low, high) in enumerate(zip(latest[0x24], latest[0x26])):
            totals[place] += rows[(high >> 7) * 2 + (low >> 7)]
    return totals


class Drawing(ChartCase):
    @slow
    def test_every_chip_gives_each_patch_its_drive(self):
        black_and_white = [name for name, panel in PANELS.items() if RED not in panel.inks]
        for panel in {SMALLEST, *one_of_each_kind(black_and_white)}:
            with self.subTest(panel):
                self.draw(panel)
                validate(json.loads(self.read("chart.json")), "ink-chart")
                self.assert_reads("glass.png", 0.5)
                self.assertFalse(self.unit_status()["rails_on"])

    def test_cold_glass_gets_longer_pulses(self):
        self.draw()
        warm = json.loads(self.read("chart.json"))
        self.draw(SSD_PANEL, "-t", "10C")
        cold = json.loads(self.read("chart.json"))
        self.assertGreater(cold["saturating_frames"], 1.5 * warm["saturating_frames"])
        self.assert_reads("glass.png", 0.5, celsius=10)

    def test_undo_cancels_every_pixels_impulse(self):
        chart = ["ink", "chart", "-d", self.new_unit(SSD_PANEL), "--trace"]
        drawn = self.report("ink-chart-report", *chart, "draw.trace", "-o", "chart.json")
        self.report("ink-chart-report", *chart, "undo.trace", "--undo", "chart.json")
        left = ssd1680_impulses(self.read("draw.trace"))
        self.assertAlmostEqual(max(left.values()) * 15 / 50, drawn["net_impulse_vs"])
        both = ssd1680_impulses(self.read("draw.trace") + self.read("undo.trace"))
        self.assertEqual(set(both.values()), {0})
        self.assertEqual(self.glass().getextrema(), ((255, 255),) * 3)
        self.assert_left_safe()

    def test_a_chart_is_undone_only_once_and_can_still_be_read(self):
        self.draw()
        drawn = json.loads(self.read("chart.json"))
        undo = ["ink", "chart", "-d", "sim:unit.sim", "--undo", "chart.json"]
        self.epdwave(*undo)
        refreshes = self.unit_status()["refreshes"]
        self.assertIn("undone already", self.epdwave(*undo, status=2).stderr)
        self.assertEqual(self.unit_status()["refreshes"], refreshes)
        self.assertEqual(json.loads(self.read("chart.json")), {**drawn, "undone": True})
        self.assert_reads("glass.png", 0.5)

    def test_an_undo_that_is_stopped_goes_on_where_it_ended(self):
        chart = ["ink", "chart", "-d", self.new_unit(SSD_PANEL), "--trace"]
        self.epdwave(*chart, "draw.trace", "-o", "chart.json")
        undo = ["ink", "chart", "--panel", SSD_PANEL, "--undo", "chart.json", "--interval", "1000s"]
        log = self.write("usb.log", "")
        stopped = subprocess.Popen(
            [PROGRAM, *undo, "--trace", "first.trace"],
            cwd=self.folder,
            env=self.usb(log="usb.log"),
            stderr=subprocess.PIPE,
            text=True,
        )
        self.addCleanup(stopped.kill)
        # The first pass has begun once its picture is sent, and the second waits for the interval.
        deadline = time.monotonic() + 60
        while not re.search(r"write \d{4}", self.read(log)) and time.monotonic() < deadline:
            time.sleep(0.01)
        stopped.send_signal(signal.SIGINT)
        self.assertIn("again to undo the rest", stopped.communicate(timeout=60)[1])
        self.assertEqual(stopped.returncode, 130)
        validate(json.loads(self.read("chart.json")), "ink-chart")
        self.epdwave(*chart, "rest.trace", "--undo", "chart.json")
        traces = "".join(self.read(f"{name}.trace") for name in ("draw", "first", "rest"))
        self.assertEqual(set(ssd1680_impulses(traces).values()), {0})

    def unit_at_half_rate(self):
        panel = json.loads((ROOT / "waveforms" / "panels" / f"{SSD_PANEL}.json").read_text())
        panel.update(rate_hz=25, measured_rates=[{"code": 2, "hz": 25}])
        self.epdwave("sim", "new", "slow.sim", "--panel", self.write("p.json", json.dumps(panel)))
        return "sim:slow.sim"

    def test_a_pass_that_played_before_it_failed_is_not_played_again(self):
        chart = ["ink", "chart", "-d", self.new_unit(SSD_PANEL), "--trace"]
        self.epdwave(*chart, "draw.trace", "-o", "chart.json")
        slow_unit = self.unit_at_half_rate()
        undo = ["ink", "chart", "--panel", SSD_PANEL, "-d", slow_unit, "--undo", "chart.json"]
        self.assertIn("predicted time", self.epdwave(*undo, "--trace", "1.trace", status=3).stderr)
        self.epdwave(*chart, "rest.trace", "--undo", "chart.json")
        traces = "".join(self.read(f"{name}.trace") for name in ("draw", "1", "rest"))
        self.assertEqual(set(ssd1680_impulses(traces).values()), {0})

    def test_an_undo_that_failed_before_the_clearing_pass_then_only_clears(self):
        self.draw()
        drawn = json.loads(self.read("chart.json"))
        self.write("chart.json", json.dumps({**drawn, "undone": len(drawn["patches"]) - 1}))
        slow_unit = self.unit_at_half_rate()
        undo = ["ink", "chart", "--panel", SSD_PANEL, "--undo", "chart.json", "-d"]
        self.assertIn("same command again", self.epdwave(*undo, slow_unit, status=3).stderr)
        self.assertEqual(self.report("ink-chart-report", *undo, "sim:unit.sim")["passes"], 1)
        self.assertEqual(self.glass().getextrema(), ((255, 255),) * 3)
        self.assertIs(json.loads(self.read("chart.json"))["undone"], True)

    def test_it_keeps_within_the_panels_rails(self):
        panel = json.loads((ROOT / "waveforms" / "panels" / f"{SSD_PANEL}.json").read_text())
        panel["rails_v"].update(vsh=12, vsl=-11)
        panel["limits"]["rails_v"] = {"vsh": [0, 12], "vsl": [-11, 0]}
        self.draw(self.write("weak.json", json.dumps(panel)))
        self.assert_reads("glass.png", 0.5)
        self.assertEqual(set(re.findall(r"(\d+)V:", self.read("r.tsv"))), {"0", "11"})

    def test_what_cannot_be_drawn_leaves_the_glass_alone(self):
        self.draw()
        self.epdwave("panel", "new", "--chip", "ssd1680", "--size", "32x32", "-o", "tiny.json")
        chart = ["ink", "chart", "-d", self.new_unit("tiny.json", name="tiny.sim")]
        for options, message in [
            (["-o", "tiny-chart.json"], "no room for a chart"),
            (["--undo", "chart.json"], f"drawn on panel {SSD_PANEL}"),
            (["--undo", "tiny.json"], "not a chart"),
            ([], "give -o CHART.json"),
        ]:
            self.assertIn(message, self.epdwave(*chart, *options, status=2).stderr)
        self.assertEqual(self.unit_status("tiny.sim")["refreshes"], 0)


class Reading(ChartCase):
    @slow
    def test_phone_photos(self):
        for panel, seeds in (SSD_PANEL, range(10)), (SMALLEST, range(10, 14)):
            self.draw(panel)
            for seed in seeds:
                with self.subTest(panel=panel, seed=seed):
                    self.assertEqual(
                        self.assert_reads(self.shoot(seed), 1)["tone_curve"], "measured"
                    )

    @slow
    def test_hard_photos(self):
        self.draw()
        for settings in [
            dict(tilt=(40, 25)),
            dict(barrel=0.2),
            dict(fill=0.35),
            dict(blur=1.8),
            dict(glare=0.3, glare_width=0.15, exposure=0.4),
            dict(glare=0.12, glare_width=0.06),
            dict(unevenness=0.6, exposure=0.5),
            dict(gamma=1.8, contrast=0.6),
            dict(noise=0.04, quality=60),
        ]:
            with self.subTest(**settings):
                self.assert_reads(self.shoot(3, **settings), 1.5)

    def test_any_way_up_in_any_kind_of_png(self):
        self.draw()
        for way, mode in zip(Image.Transpose, ["L", "RGB", "RGBA", "LA"] * 2):
            with self.subTest(way=way):
                self.assert_reads(self.save(self.picture.transpose(way).convert(mode)), 0.5)

    def test_dithers_that_cannot_give_the_curve_are_reported(self):
        self.draw()
        resized = self.picture.resize((488, 1000), Image.NEAREST).filter(ImageFilter.BoxBlur(3))
        sharp = self.shoot(1, blur=0.05, gamma=0, contrast=0, size=(1200, 900), turn=90)
        for photo, curve in (self.save(resized), "assumed-unreliable"), (sharp, "assumed-sharp"):
            self.assertEqual(self.assert_reads(photo, 1)["tone_curve"], curve)
            done = self.epdwave("ink", "read", photo, "--chart", "chart.json")
            self.assertRegex(done.stderr, "warning: .*sRGB")

    def test_sharpening_is_not_taken_for_a_tone_curve(self):
        self.draw()
        self.shoot(1, "raw.png", blur=0.3, gamma=0, contrast=0, size=(1000, 750), turn=90)
        with Image.open(self.folder / "raw.png") as raw:
            for percent in 20, 30, 40:
                with self.subTest(percent=percent):
                    sharpened = raw.filter(ImageFilter.UnsharpMask(1.5, percent, 0))
                    self.assert_reads(self.save(sharpened, compress_level=1), 1.5)

    def test_the_emulators_picture_of_slow_ink_is_not_called_overexposed(self):
        self.epdwave("ink", "chart", "-d", self.new_unit(SSD_PANEL, "--ink", "k=5"), "-o", "c.json")
        self.epdwave("ink", "read", self.save(self.shades()), "--chart", "c.json", "-o", "r.tsv")
        self.epdwave("ink", "fit", "r.tsv", "--panel", SSD_PANEL, "-o", "m.json")
        self.assertAlmostEqual(
            json.loads(self.read("m.json"))["ink_model"]["k_per_s"], 5, delta=0.3
        )

    def test_black_cells_that_sprang_back_give_way_to_a_darker_patch(self):
        self.draw()
        self.picture = self.picture.point(lambda value: value or 50)
        wanted = self.assert_reads("glass.png", 0.5)["lstars"]
        reading = ["ink", "read", self.shoot(1), "--chart", "chart.json", "-o", "r.tsv"]
        self.assertIn("beyond the chart's own black", self.epdwave(*reading).stderr)
        for got, lstar in zip(self.report("ink-read", *reading)["lstars"], wanted):
            self.assertAlmostEqual(got, lstar, delta=1.3)

    def test_the_readings_give_the_ink_back(self):
        self.draw()
        self.assert_reads(self.shoot(5), 1)
        fit = ["ink", "fit", "r.tsv", "--panel", SSD_PANEL, "-o", "mine.json"]
        ink = self.report("ink-readings", *fit)["ink"]
        for key, wanted in ("k_per_s", K), ("g", G), ("tau_ms", TAU_MS):
            self.assertAlmostEqual(ink[key], wanted, delta=0.1 * wanted)

    def test_a_picture_of_what_was_found(self):
        self.draw()
        half = self.save(self.picture.crop((0, 0, 122, 150)))
        for photo, status, colour in (self.shoot(2), 0, (0, 220, 0)), (half, 2, (255, 0, 255)):
            options = ["--chart", "chart.json", "--found", "found.png"]
            self.epdwave("ink", "read", photo, *options, status=status)
            with Image.open(self.folder / "found.png") as found:
                self.assertIn(colour, [seen for _, seen in found.getcolors(1000)])


def huge_jpeg(side, progressive):
    """A small JPEG whose header claims more pixels."""
    file = io.BytesIO()
    Image.new("L", (77, 77)).save(file, "JPEG", progressive=progressive)
    return file.getvalue().replace(b"\0\x4d" * 2, side.to_bytes(2, "big") * 2)


class Refusing(ChartCase):
    @slow
    def test_bad_photos(self):
        self.draw()
        for settings, message in [
            (dict(blur=2.8), "blurred.*focus"),
            (dict(blur=6), "blurred.*hold the camera still"),
            (dict(shake=4), "blurred"),
            (dict(exposure=1.5), "clipped; lower the exposure"),
            (dict(exposure=0.003), "too dark.*add light"),
            (dict(fill=1.3), "cropped.*whole panel"),
            (dict(fill=2.5), "cropped.*whole panel"),
            (dict(fill=0.1), "no chart was found|too small"),
        ]:
            with self.subTest(**settings):
                self.assert_refuses(self.shoot(4, **settings), message)

    def test_edited_pictures(self):
        self.draw()
        chart = json.loads(self.read("chart.json"))
        row = next(y for y, cells in enumerate(chart["cells"]) if 9 in cells)
        size, covered = chart["cell_pixels"], self.picture.copy()
        x, y = chart["left"] + size * chart["cells"][row].index(9), chart["top"] + size * row
        covered.paste((200, 200, 200), (x, y, x + size, y + size))
        for picture, message in [
            (self.picture.point(lambda value: min(255, value * 3 // 2)), "white is clipped"),
            (self.picture.point(lambda value: max(0, 3 * value - 510)), "clipped to black"),
            (covered, "copies of a patch disagree"),
            (ImageOps.invert(self.picture), "no chart was found"),
            (self.noise(SSD_PANEL), "no chart was found|corner marks"),
            (Image.new("L", (1, 1), 128), "no chart was found"),
            (Image.new("L", (3000, 2), 128), "no chart was found"),
        ]:
            with self.subTest(message):
                self.assert_refuses(self.save(picture), message)

    def test_another_chart(self):
        self.draw(SSD_PANEL, "-t", "10C", chart="cold.json")
        self.draw(SMALLEST, chart="small.json")
        self.draw()
        for other in "cold.json", "small.json":
            self.assert_refuses(self.shoot(1), "a different chart", other)

    def test_other_files(self):
        self.draw()
        whole = (self.folder / self.shoot(1)).read_bytes()
        for contents, message in [
            (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "is a HEIC file.*JPEG"),
            (b"RIFF\0\0\0\0WEBPVP8 ", "is a WebP file"),
            (whole[: len(whole) // 2], "JPEG file that cannot be read"),
            (whole[:3], "JPEG file that cannot be read"),
            (huge_jpeg(20000, progressive=True), "20000 x 20000 pixels, which is too large"),
            (huge_jpeg(60000, progressive=False), "60000 x 60000 pixels, which is too large"),
            (b"drive\tlstar\n", "neither a JPEG nor a PNG"),
            (b"", "is empty"),
        ]:
            with self.subTest(message):
                self.assert_refuses(self.write("other.jpg", contents), message)

    def test_damaged_chart_files(self):
        self.draw()
        chart = json.loads(self.read("chart.json"))
        for change, message in [
            (dict(schema=2), "newer|version"),
            (dict(cell_pixels=40), "outside the panel"),
            (dict(cells=chart["cells"][1:]), "every chart has"),
            (dict(patches=chart["patches"] * 2), "must be in 2 cells"),
            (dict(vsh_v=14), "15V is not one of the chart's rails"),
        ]:
            with self.subTest(message):
                bad = self.write("bad.json", json.dumps({**chart, **change}, indent=1))
                self.assert_refuses("glass.png", rf"bad.json:\d+:\d+: error: .*({message})", bad)


class BenchCamera(ChartCase):
    SOURCE = f"""panel {SSD_PANEL}
        waveform full {{ drive black white {{ 1s vsl vsh; 1s vsh vsl }} }}
        waveform short {{
            update partial
            param pulse = 100ms
            drive wb bw {{ pulse vsh vsl }}
        }}
        waveform greys {{
            mode gray4
            drive black gray1 gray2 white {{
                1s vsh vsh vsh vsh; 1s vsl vsl vsl vsl
                100ms vsl vsl vsl gnd; 100ms vsl vsl gnd gnd; 400ms vsl gnd gnd gnd
                100ms vsh vsh vsh gnd; 100ms vsh vsh gnd gnd; 400ms vsh gnd gnd gnd
            }}
        }}
        """

    def script(self, text, name="camera"):
        (self.folder / self.write(name, f"#!/bin/sh\n{text}\n")).chmod(0o755)
        return f"./{name}"

    def bench(self, program, *options, **settings):
        device = ["-d", self.new_unit(SSD_PANEL, *INK)]
        source = self.write("w.lut", self.SOURCE)
        report = self.report(
            "bench", "bench", source, *device, "--camera", program, *options, **settings
        )
        self.assert_left_safe()
        (self.folder / "unit.sim").unlink()
        return report

    def test_greys(self):
        trial = self.bench(ROOT / "tests" / "cli" / "camera.py", "-w", "greys")["trials"][0]
        for figure, ms in ("black", 600), ("gray1", 200), ("gray2", 100), ("white", 0):
            wanted = percent(true_lstar(f"15V:{ms}ms" if ms else "", 25))
            self.assertAlmostEqual(trial[f"{figure}_percent"], wanted, delta=0.6)

    def test_ghosting_in_a_sweep(self):
        program = self.script('cat "$EPDWAVE_EMULATED_PNG"')
        options = ["-w", "short", "--sweep", "pulse=100ms,500ms", "--max-ghosting", "1"]
        weak, strong = self.bench(program, *options)["trials"]
        ghost = percent(70) - percent(true_lstar("15V:100ms 0V:500ms -15V:100ms", 25))
        self.assertAlmostEqual(weak["ghosting_percent"], ghost, delta=0.4)
        self.assertEqual([weak["result"], strong["result"]], ["fail", "pass"])

    def test_a_camera_that_fails_gives_no_figures(self):
        for text in "exit 3", "true", 'echo hello >"$1"':
            report = self.bench(self.script(text), status=1)
            self.assertEqual(report["refreshes"][-1]["result"], "unmeasured")
            self.assertIsNone(report["trials"][0]["white_percent"])

    def test_the_examples(self):
        self.script('for last; do :; done; cp "$EPDWAVE_EMULATED_PNG" "$last"', "bin/fswebcam")
        self.script('cat "$EPDWAVE_EMULATED_PNG"', "bin/scanimage")
        self.script("echo ' Result is XYZ: 33.9 35.2 29.0, D50 Lab: 65.9 -0.1 0.1'", "bin/spotread")
        env = {**self.usb(""), "PATH": f"{self.folder / 'bin'}:{os.environ['PATH']}"}
        for name in "webcam", "scanner":
            trial = self.bench(ROOT / "examples" / f"camera-{name}.sh", env=env)["trials"][0]
            self.assertAlmostEqual(trial["white_percent"], percent(70), delta=0.1)
        options = ["--pattern", "white", "--measure", ROOT / "examples" / "measure-spotread.sh"]
        report = self.report("bench", "bench", shipped(SSD_PANEL), "-d", "sim", *options, env=env)
        self.assertEqual(report["trials"][0]["white_percent"], 35.2)
