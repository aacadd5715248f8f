"""factory and log."""
import contextlib
import csv
import io
import json
import os
import sqlite3
import statistics
import subprocess

from support import (
    CONSENT,
    PANELS,
    PROGRAM,
    SSD_PANEL,
    WHITE,
    WITH_RECIPES,
    Case,
    shipped,
    shipped_recipe,
    slow,
    validate,
)


class Line(Case):
    def recipe(self, panel=SSD_PANEL, **changes):
        recipe = json.loads(shipped_recipe(panel).read_text())
        recipe["waveform"]["source"] = str(shipped(panel))
        for key, value in changes.items():
            recipe[key] = {**recipe[key], **value} if isinstance(value, dict) else value
        return self.write("recipe.json", json.dumps(recipe, indent=1))

    def factory(self, recipe, *options, log="log.db", **settings):
        arguments = [recipe, "--log", log, *CONSENT, *options]
        return self.report("factory", "factory", *arguments, **settings)["units"]

    def seat(self, recipe, *options, **settings):
        return self.factory(recipe, "-d", "sim:unit.sim", *options, **settings)[0]

    def log(self, *options):
        return self.report("log", "log", "log.db", *options)


class Factory(Line):
    @slow
    def test_each_shipped_recipe_passes_with_four_processes_on_one_log(self):
        for panel in WITH_RECIPES:
            validate(json.loads(shipped_recipe(panel).read_text()), "recipe")
            volts = [-0.9, -1.3, -1.7, -2.1]
            units = [
                self.new_unit(panel, "--blank", "--vcom", f"{v}V", name=f"{v}.sim"[1:])
                for v in volts
            ]
            command = [PROGRAM, "factory", shipped_recipe(panel), "--log", "log.db", *CONSENT, "-d"]
            quiet = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
            processes = [
                subprocess.Popen([*command, unit], cwd=self.folder, **quiet) for unit in units
            ]
            self.assertEqual([process.wait(120) for process in processes], [0] * 4)
            for unit, own in zip(units, volts):
                self.assertEqual(self.report("vcom", "vcom", "read", "-d", unit)["vcom_v"], own)
                self.assert_left_safe(unit[4:])
            self.assertEqual(
                [colour for _, colour in self.glass(units[0][4:]).getcolors()], [WHITE]
            )
        logged, count = self.log()["units"], len(WITH_RECIPES)
        self.assertEqual(
            sorted(unit["serial"] for unit in logged),
            [f"EW{n:08}" for n in range(1, 4 * count + 1)],
        )
        self.assertEqual(sorted(unit["vcom_v"] for unit in logged), sorted(volts * count))

    def test_the_offset_and_the_serial_are_burnt(self):
        self.new_unit(SSD_PANEL, "--blank", "--vcom", "-1.5V")
        unit = self.seat(self.recipe(vcom={"offset_v": -0.2}), "--serials", "4711..4800")
        read = self.report("otp-read", "otp", "read", "-d", "sim:unit.sim")
        self.assertEqual((unit["sensed_v"], unit["vcom_v"], read["vcom_v"]), (-1.5, -1.7, -1.7))
        self.assertEqual(bytes.fromhex(read["user_id"]), b"EW00004711")

    def test_a_unit_seated_again_keeps_its_serial_and_is_not_burnt(self):
        for panel, changes, options in [
            (SSD_PANEL, {}, []),
            ("htew027w3", {"serial": {"address": 0x1E0}}, []),
            ("uc8159-5in83", {}, ["--barcode", "B1"]),
        ]:
            self.new_unit(panel, "--blank")
            first = self.seat(self.recipe(panel, **changes), *options)
            burns = self.unit_status()["burns"]
            again = self.seat("recipe.json", *options)
            self.assertEqual((again["serial"], again["burns"]), (first["serial"], None))
            self.assertEqual(self.unit_status()["burns"], burns)
        self.assertEqual(self.log()["summary"]["units"], 3)

    def test_a_bad_unit_fails_at_its_step_and_is_not_burnt(self):
        for panel in (SSD_PANEL, "htew027w3", "uc8159-5in83"):
            for options, step, status in [
                ([], "blank-check", 4),
                (["--blank", "-t", "35C"], "temperature", 1),
                (["--blank", "--vcom", "-2.8V"], "judge", 1),
                (["--blank", "--fault", "noisy-sense"], "judge", 1),
                (["--blank", "--fault", "dead-sda"], "identify", 3),
                (["--blank", "--fault", "low-supply"], "plan", 4),
            ]:
                self.new_unit(panel, *options)
                unit = self.seat(shipped_recipe(panel), status=status)
                self.assertEqual((unit["result"], unit["step"]), ("fail", step))
                self.assertEqual(self.unit_status()["burns"], 0)
                self.assertEqual(self.log()["units"][-1], unit)

    def test_a_burn_that_does_not_take_fails(self):
        self.new_unit("htew027c44", "--blank", "--fault", "stuck-bit")
        self.assertEqual(self.seat(shipped_recipe("htew027c44"), status=1)["step"], "verify")
        self.new_unit("htew027c44", "--blank", "--layout", "decimal")
        self.assertEqual(self.seat(shipped_recipe("htew027c44"), status=3)["step"], "test-refresh")

    def test_the_crc_is_compared_with_a_golden_units(self):
        recipe = json.loads(shipped_recipe("uc8159-5in83").read_text())
        recipe["waveform"]["source"] = str(shipped("uc8159-5in83"))
        golden = self.factory(self.write("r.json", json.dumps(recipe)), "-d", "sim")[0]["crc"]
        for crc, status in [(golden, 0), (hex(int(golden, 16) ^ 1), 1)]:
            self.new_unit("uc8159-5in83", "--blank", "--vcom", "-2V")
            path = self.write("r.json", json.dumps({**recipe, "expected_crc": crc}))
            self.seat(path, status=status)

    def test_an_ssds_vcom_is_never_left_out_of_its_tables(self):
        self.new_unit(SSD_PANEL, "--blank", "--vcom", "-2V")
        self.seat(self.recipe(vcom={"in_image": False}))
        self.assertEqual(self.report("vcom", "vcom", "read", "-d", "sim:unit.sim")["vcom_v"], -2)
        self.assert_left_safe()

    def test_an_image_may_be_pinned(self):
        built = self.report("otp-build", "otp", "build", shipped(SSD_PANEL), "-o", "a.bin")
        recipe = json.loads(self.read(self.recipe()))
        for crc, status in [(built["host_crc32"], 0), (built["host_crc32"] ^ 1, 2)]:
            self.write(
                "recipe.json",
                json.dumps({**recipe, "waveform": {"image": "a.bin", "crc32": hex(crc)}}),
            )
            self.epdwave(
                "factory", "recipe.json", "--log", "log.db", "-d", "sim", *CONSENT, status=status
            )

    def test_the_whole_recipe_is_checked_before_any_panel_is_touched(self):
        before = self.read(self.new_unit(SSD_PANEL, "--blank")[4:])
        for changes, cause in [
            ({"vcom": {"sampels": 3}}, "did you mean 'samples'?"),
            ({"vcom": {"offset_v": -2}}, "-4.5V"),
            ({"vcom": {"duration_s": 20}}, "1s to 16s"),
            ({"serial": {"digits": 9}}, "user ID holds 10"),
            ({"serial": {"last": 0}}, '"last"'),
            ({"expected_crc": "0x1234"}, "in_image"),
            ({"temperature_c": [10, 30]}, "predicted at 10C"),
            ({"refresh": {"pattern": "crad"}}, "'card'"),
            ({"pins": "busy=AD9"}, "AD9"),
            ({"schema": 2}, "2"),
        ]:
            arguments = [self.recipe(**changes), "--log", "log.db", "-d", "sim:unit.sim", *CONSENT]
            message = self.epdwave("factory", *arguments, status=2).stderr
            self.assertIn(cause, message)
            self.assertRegex(message, r"recipe\.json:\d+:\d+")
        self.assertEqual(self.read("unit.sim"), before)

    def test_without_consent_or_a_log_nothing_is_touched(self):
        before = self.read(self.new_unit(SSD_PANEL, "--blank")[4:])
        command = ["factory", self.recipe(), "-d", "sim:unit.sim", "--log"]
        self.epdwave(*command, "log.db", "--yes", status=4)
        self.epdwave(*command, "log.db", "--accept-unverified", status=4)
        self.epdwave(*command, "missing/log.db", *CONSENT, status=4)
        self.epdwave(*command, "recipe.json", *CONSENT, status=2)
        self.epdwave("factory", shipped_recipe("htew027w3"), "--log", "log.db", "--yes", status=4)
        self.assertEqual(self.read("unit.sim"), before)

    def test_a_dry_run_refreshes_but_burns_nothing_and_takes_no_serial(self):
        for panel in WITH_RECIPES:
            self.new_unit(panel, "--blank")
            self.epdwave(
                "factory",
                shipped_recipe(panel),
                "--log",
                "log.db",
                "-d",
                "sim:unit.sim",
                "--dry-run",
            )
            self.assertEqual(
                [self.unit_status()[key] for key in ("burns", "refreshes")],
                [0, 2 + (PANELS[panel].chip == "il91874")],
            )
        self.assertEqual(
            (len(self.log()["units"]), len(self.log("--dry-runs")["units"])), (0, len(WITH_RECIPES))
        )
        self.assertEqual(self.factory(self.recipe(), "-d", "sim")[0]["serial"], "EW00000001")

    def test_a_gang_shares_its_range_and_outlives_one_units_unplugging(self):
        devices = ["-d", "sim", "-d", self.new_unit(SSD_PANEL, "--blank", "--fault", "unplugged")]
        units = self.factory(self.recipe(), *devices, "-d", "sim", "--serials", "7..9", status=3)
        self.assertEqual([unit["result"] for unit in units], ["pass", "fail", "pass"])
        self.assertEqual(sorted(unit["serial"][-2:] for unit in units), ["07", "08", "09"])
        self.assertIn(
            "used up",
            self.factory("recipe.json", "-d", "sim", "--serials", "7..9", status=4)[0]["reason"],
        )

    def test_a_gang_says_on_which_fixture_the_rails_may_be_on(self):
        device = self.new_unit(SSD_PANEL, "--blank", "--fault", "unplugged")
        command = ["factory", self.recipe(), "--log", "log.db", "--yes", "--accept-unverified"]
        done = self.epdwave(*command, "-d", "sim", "-d", device, status=3)
        self.assertRegex(done.stderr, f"error: {device}: .*rails may still be on")

    def test_a_gangs_message_keeps_its_place_in_the_source(self):
        self.write("own.lut", shipped(SSD_PANEL).read_text().replace("vsh = 15V", "vsh = 15.01V"))
        recipe = self.recipe(waveform={"source": "own.lut"})
        device = self.new_unit(SSD_PANEL, "--blank", "--fault", "fast-clock")
        gang = ["-d", "sim", "-d", device, "--dry-run"]
        done = self.epdwave("factory", recipe, "--log", "log.db", *CONSENT, *gang, status=1)
        self.assertRegex(done.stderr, rf"own.lut:\d+:\d+: note: {device}: ")

    def test_all_attached_adapters(self):
        for name in "ab":
            self.new_unit("htew027w3", "--blank", "--serial", name, name=f"{name}.sim")
        recipe = self.recipe(
            "htew027w3", vcom={"samples": 1}, refresh={"end_on_white": False, "window_s": [1, 9]}
        )
        units = self.factory(recipe, "--all", env=self.usb("a.sim:b.sim"))
        self.assertEqual([unit["adapter"][-1] for unit in units], ["a", "b"])

    def test_an_operator_consents_once_and_scans_each_unit(self):
        command = ["factory", self.recipe(), "--log", "log.db", "-d", "sim", "--accept-unverified"]
        with open(self.folder / "screen", "w") as screen:
            process, keyboard = self.at_terminal(*command, stdout=screen)
        for question, answer in [
            ("'burn'", "burn"),
            ("Seat", ""),
            ("Seat", "LOT-7"),
            ("Seat", "\x1b[A"),
            ("Seat", "Quit "),
        ]:
            self.await_text(process, question)
            os.write(keyboard, answer.encode() + b"\n")
        self.assertEqual(process.wait(60), 0)
        self.assertIn("Yield: 2 of 2, 100 %", self.read("screen"))
        self.assertEqual([unit["barcode"] for unit in self.log()["units"]], [None, "LOT-7"])


class Log(Line):
    VOLTS = [-1.2, -1.4, -1.4, -1.9, -2.8]

    def fill(self):
        for volts in self.VOLTS:
            self.new_unit(SSD_PANEL, "--blank", "--vcom", f"{volts}V")
            self.seat(self.recipe(), "--station", "one", status=int(volts < -2.5))

    def test_yield_failures_and_the_distribution(self):
        self.fill()
        summary = self.log("--summary")["summary"]
        mean, deviation = statistics.mean(self.VOLTS), statistics.stdev(self.VOLTS)
        self.assertEqual(summary["yield"], 4 / 5)
        self.assertEqual([(f["step"], f["count"]) for f in summary["failures"]], [("judge", 1)])
        self.assertAlmostEqual(summary["vcom_mean_v"], mean)
        self.assertAlmostEqual(summary["vcom_deviation_v"], deviation)
        self.assertAlmostEqual(summary["vcom_cpk"], (mean + 2.5) / (3 * deviation))
        self.assertIn({"centre_v": -1.4, "count": 2}, summary["vcom_histogram"])
        self.assertIn("80 %", self.epdwave("log", "log.db").stdout)

    def test_filters_and_several_logs(self):
        self.fill()
        self.factory(
            "recipe.json", "-d", "sim", "--station", "two", "--serials", "100..199", log="b.db"
        )
        day = self.log()["units"][0]["time"][:10]
        for options, count in [
            (["b.db", "log.db"], 6),
            (["b.db", "--station", "two"], 1),
            (["--result", "fail"], 1),
            (["--serial", "EW00000002"], 1),
            (["--serial", "' OR 1 --"], 0),
            (["--since", day], 5),
            (["--until", "2001"], 0),
        ]:
            self.assertEqual(len(self.log(*options)["units"]), count, options)
        for date in ("21/12/2026", "2026-21-12"):
            self.epdwave("log", "log.db", "--since", date, status=2)

    def test_overlapping_stations_are_pointed_out_and_no_log_is_replaced(self):
        for log in ("log.db", "b.db"):
            self.factory(self.recipe(), "-d", "sim", log=log)
        self.assertIn("EW00000001 was burnt by both", self.epdwave("log", "log.db", "b.db").stderr)
        self.epdwave("log", "log.db", "-f", "csv", "-o", "b.db", status=2)

    def test_a_barcode_makes_retries_one_unit(self):
        self.new_unit(SSD_PANEL, "--blank", "--fault", "no-vpp")
        for _ in range(2):
            self.seat(self.recipe(), "--barcode", "A", status=1)
        self.assertEqual([self.log()["summary"][key] for key in ("units", "attempts")], [1, 2])
        twice = ["-d", "sim", "--barcode", "B"] * 2
        self.epdwave("factory", "recipe.json", "--log", "log.db", *CONSENT, *twice, status=2)

    def test_scanned_text_stays_text(self):
        scans = ["=1+1", "-2", "@a", "007", "MAR1", 'a","=b', "é';--"]
        for scan in scans:
            self.factory(shipped_recipe("htew027w3"), "-d", "sim", "--barcode", scan)
        rows = csv.DictReader(io.StringIO(self.epdwave("log", "log.db", "-f", "csv").stdout))
        self.assertEqual(
            [row["barcode"] for row in rows],
            [scan if scan[0] == "a" else f"'{scan}" for scan in scans],
        )
        self.epdwave("log", "log.db", "-o", "out.jsonl")
        lines = self.read("out.jsonl").splitlines()
        self.assertEqual([validate(json.loads(line), "record")["barcode"] for line in lines], scans)

    def test_other_databases_and_later_versions_are_left_alone(self):
        self.factory(self.recipe(), "-d", "sim")
        for name, sql, cause in [
            ("log.db", "PRAGMA user_version = 2", "version 2"),
            ("other.db", "CREATE TABLE t (a)", "not a unit log"),
        ]:
            with contextlib.closing(sqlite3.connect(self.folder / name)) as database:
                database.execute(sql)
            before = (self.folder / name).read_bytes()
            for command in (["log"], ["factory", "recipe.json", "-d", "sim", *CONSENT, "--log"]):
                self.assertIn(cause, self.epdwave(*command, name, status=2).stderr)
            self.assertTrue((self.folder / name).read_bytes() == before)
        self.epdwave("log", "missing.db", status=2)
        self.assertFalse((self.folder / "missing.db").exists())
