"""`log`: the manager's page, local times, and output that is too long to hold."""
import html
import json
import re
import resource
import sqlite3
import subprocess
from contextlib import closing

from support import PROGRAM, SSD_PANEL, shipped_recipe
from test_factory import Line

UNREAD = dict(result="fail", step="identify", serial=None, burns=None, sensed_v=None, vcom_v=None)
EAST = {"TZ": "EAST-5:30"}


class LogReport(Line):
    def fill(self, *changes):
        """A log of copies of a real row, each with its own serial and barcode unless it is given."""
        self.factory(shipped_recipe(SSD_PANEL), "-d", "sim")
        with closing(sqlite3.connect(self.folder / "log.db")) as log, log:
            log.row_factory = sqlite3.Row
            real = dict(log.execute("SELECT * FROM attempts").fetchone())
            real.update(time="2026-12-21T08:00:00Z", station="one", adapter="A")
            log.execute("DELETE FROM attempts")
            log.executemany(
                f"INSERT INTO attempts VALUES ({', '.join(f':{name}' for name in real)})",
                (
                    {**real, "id": n, "serial": f"EW{n:08}", "barcode": f"B{n}", **change}
                    for n, change in enumerate(changes, 1)
                ),
            )

    def page(self, *options, zone={}):
        self.epdwave("log", "log.db", "--html", "r.html", *options, env={**self.usb(), **zone})
        return self.read("r.html")

    def rows(self, page):
        rows = [re.findall("<td.*?>(.*?)</td>", row) for row in re.findall("<tr.*", page)]
        return {html.unescape(cells[0]): cells[1:] for cells in rows if cells}

    def test_a_fixture_bears_the_units_that_pass_only_on_its_neighbour(self):
        retried = [
            attempt
            for n in range(10)
            for attempt in ({**UNREAD, "adapter": "B", "barcode": f"R{n}"}, {"barcode": f"R{n}"})
        ]
        lost = dict(result="fail", step="verify", time="2026-12-22T09:00:00Z", station="two")
        self.fill(*[{}] * 79, *[{"adapter": "B"}] * 10, *retried, lost)
        page = self.page()
        rows = self.rows(page)
        self.assertEqual(rows["one, A"], ["79", "100.0 %", "100.0 %", "0", "89", "0"])
        self.assertEqual(rows["one, B"][:3], ["20", "50.0 %", "100.0 %"])
        self.assertEqual(rows["2026-12-21"][:3], ["99", "89.9 %", "100.0 %"])
        self.assertEqual(rows["two"][:4], ["1", "0.0 %", "0.0 %", "1"])
        self.assertEqual([rows["identify"][:2], rows["verify"][0]], [["10", "one, B (10)"], "1"])
        self.assertEqual(re.findall(r"Look at fixture (.*?)\.", page), ["one, B"])
        self.assertEqual(re.findall("<b>(.*?)</b>", page), ["100", "89.0 %", "99.0 %", "1", "49.5"])
        self.assertIn("ran on the emulator", page)
        for limit in ("upper", "lower"):
            self.assertRegex(page, f'data-series="{limit} limit">\n<line')

    def test_odd_and_empty_logs_give_a_page_in_which_text_stays_text(self):
        markup = "<script>&\"'"
        texts = dict.fromkeys(["station", "adapter", "panel", "step", "reason"], markup)
        self.fill(
            {**texts, "result": "fail"},
            {"time": "0001-01-01T00:00:00Z", "accept_min_v": None},
            {"time": "9999-12-31T23:59:59Z", "sensed_v": 1e300},
            {"time": markup},
        )
        page = self.page("--local", zone=EAST)
        self.assertNotRegex(page, r"<script|\b(nan|inf)\b")
        self.assertEqual([self.rows(page)[name][0] for name in ("unknown", "one")], ["1", "3"])
        self.assertIn("No attempt was found", self.page("--station", "none"))

    def edit(self, sql):
        with closing(sqlite3.connect(self.folder / "log.db")) as log:
            log.executescript(sql)

    def test_an_edited_row_is_named_and_gives_no_false_figure(self):
        self.fill({"sensed_v": -1}, {"sensed_v": None}, {"sensed_v": -2})
        self.assertEqual(self.epdwave("log", "log.db").stderr, "")
        self.edit("CREATE TABLE saved AS SELECT * FROM attempts")
        changes = "sensed_v='n/a' sensed_v=1e300 burn_ms='' dry_run=NULL barcode='' result='PASS'"
        for change in [*changes.split(), "time='today'", "time=2461396", "id=-2"]:
            with self.subTest(change):
                self.edit(
                    "DELETE FROM attempts; INSERT INTO attempts SELECT * FROM saved;"
                    f"UPDATE attempts SET {change} WHERE id = 2"
                )
                done = self.epdwave("log", "log.db", "--json")
                column = change.split("=")[0]
                self.assertRegex(done.stderr, f"has 1 attempt .* is {column} in .* id -?2\n")
                summary = json.loads(done.stdout)["summary"]
                self.assertEqual([summary["units"], summary["vcom_mean_v"]], [3, -1.5])

    def test_a_retry_without_its_dry_run_flag_still_joins_its_unit(self):
        self.fill({**UNREAD, "barcode": "B2"}, {"dry_run": None})
        summary = self.log()["summary"]
        self.assertEqual([summary[key] for key in ("attempts", "units", "passed")], [2, 1, 1])

    def test_damaged_samples_and_a_missing_column_are_named(self):
        self.fill({}, {"vcom_samples_v": "[1,"})
        for options in (["--json"], ["-f", "jsonl"], ["-o", "r.jsonl"]):
            error = self.epdwave("log", "log.db", *options, status=2).stderr
            self.assertRegex(error, r"\A.*vcom_samples_v of the attempt with id 2 .*\n\Z")
        self.assertIn('"[1,"', self.epdwave("log", "log.db", "-f", "csv").stdout)
        self.edit("ALTER TABLE attempts DROP COLUMN recipe")
        self.assertIn("column: recipe", self.epdwave("log", "log.db", status=2).stderr)

    def test_no_control_character_reaches_the_terminal(self):
        self.fill({"station": "a\x1b\x9b\u202eb\u00e9"})
        for options in ([], ["--serial", "B1"]):
            self.assertIn("a???b\u00e9", self.epdwave("log", "log.db", *options).stdout)

    def test_a_lack_of_room_for_temporary_files_is_not_blamed_on_the_log(self):
        self.fill({})
        self.edit(
            "WITH RECURSIVE n (i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 100001)"
            "INSERT INTO attempts (serial, result, emulated, dry_run)"
            " SELECT i / 2, 'pass', 0, 0 FROM n"
        )
        done = subprocess.run(
            [PROGRAM, "log", "log.db", "--summary"],
            cwd=self.folder,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (65536, 65536)),
            capture_output=True,
            text=True,
            timeout=120,
        )
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertIn("set TMPDIR", done.stderr)

    def test_local_time_moves_the_day_and_the_bounds(self):
        self.fill({"time": "2026-12-21T18:29:59Z"}, {"time": "2026-12-21T18:30:00Z"})
        for options, times in [
            (["--since", "2026-12-22"], ["2026-12-22T00:00:00+05:30"]),
            (["--until", "2026-12-21"], ["2026-12-21T23:59:59+05:30"]),
            (["--since", "2026-12-21T18:30:00Z"], ["2026-12-22T00:00:00+05:30"]),
            (["--until", "2026-12-21 23:59"], ["2026-12-21T23:59:59+05:30"]),
            (["--since", "2026-12-22T00:00:00+05:30"], ["2026-12-22T00:00:00+05:30"]),
            (["--until", "2026-12-21 10:29:59-08:00"], ["2026-12-21T23:59:59+05:30"]),
        ]:
            found = self.report("log", "log", "log.db", "--local", *options, env=self.usb() | EAST)
            self.assertEqual([unit["time"] for unit in found["units"]], times)
        self.assertIn("2026-12-22", self.rows(self.page("--local", zone=EAST)))
        self.assertNotIn("2026-12-22", self.page(zone=EAST))
        for time in ("08:00:00+05", "08:00:00+15:00", "08+05:30", "23:59:60+01:00"):
            self.epdwave("log", "log.db", "--since", f"2026-12-21T{time}", status=2)

    def test_the_hour_that_comes_twice_in_autumn_is_two_hours_of_work(self):
        self.fill(*[{"time": f"2026-10-25T{time}:00Z"} for time in ("00:40", "00:50", "01:10")])
        page = self.page("--local", zone={"TZ": "CET-1CEST,M3.5.0,M10.5.0/3"})
        self.assertIn("<b>1.5</b>units an hour", page)
        self.assertEqual(re.findall(r"25T([\d:+]+)", page), ["02:40:00+02:00", "02:10:00+01:00"])

    def test_one_failure_in_many_is_not_rounded_away(self):
        self.fill(dict(result="fail", step="judge"), *[{}] * 25000)
        summary = self.epdwave("log", "log.db", "--summary").stdout
        self.assertEqual(re.findall(r"yield +(\S+) %", summary), ["99.99", "99.99"])

    def test_a_zone_that_is_not_found_gets_a_warning(self):
        self.fill({})
        for zone, warns in (("Asia/Tokio", True), (EAST["TZ"], False), ("UTC", False), ("", False)):
            done = self.epdwave("log", "log.db", "--local", env={**self.usb(), "TZ": zone})
            self.assertEqual("so times are in UTC" in done.stderr, warns)

    def test_an_unknown_name_and_a_page_named_dash_are_pointed_out(self):
        self.fill({})
        self.assertIn("no attempt", self.epdwave("log", "log.db", "--serial", "B2").stderr)
        self.assertIn("no attempt", self.epdwave("log", "log.db", "--station", "One").stderr)
        self.assertEqual(self.epdwave("log", "log.db", "--serial", "B1").stderr, "")
        self.assertIn("a file named '-'", self.epdwave("log", "log.db", "--html", "-").stderr)

    def test_a_log_of_dry_runs_says_how_to_see_them(self):
        self.fill({"dry_run": 1})
        self.assertIn("give --dry-runs", self.epdwave("log", "log.db").stderr)

    def test_the_list_has_barcodes_and_a_failed_serial_is_a_unit(self):
        failed = dict(result="fail", step="burn-serial", burns="burn-serial", barcode="LABEL")
        self.fill(failed, {"barcode": "LABEL"}, {**UNREAD, "step": "barcode", "barcode": "BAD"})
        self.assertRegex(self.epdwave("log", "log.db").stdout, "EW00000001 +LABEL +fail")
        self.assertEqual(self.log()["summary"]["units"], 1)
        summary = self.log("--serial", "EW00000001")["summary"]
        self.assertEqual([summary["units"], summary["failed"]], [1, 1])
        self.assertNotRegex(self.epdwave("log", "log.db", "--serial", "BAD").stdout, "units +0")

    def test_a_name_that_promises_another_format_gets_a_warning(self):
        self.fill({})
        for options in ("-o r.xlsx", "-o r.json", "-o r.html", "-f csv -o r.XLS", "--html r.pdf"):
            self.assertIn(
                "whatever its name", self.epdwave("log", "log.db", *options.split()).stderr
            )
        for options in ("-o r.txt", "-o r", "-o r.CSV", "--json -o r.json", "-o r.2026-12-21"):
            self.assertEqual(self.epdwave("log", "log.db", *options.split()).stderr, "")

    def test_a_long_output_is_whole_and_replaces_a_file_only_then(self):
        self.fill(*[{}] * 2000)
        printed = self.epdwave("log", "log.db", "--json").stdout
        self.assertEqual(len(json.loads(printed)["units"]), 2000)
        self.assertEqual(self.epdwave("log", "log.db", "--json", "-o", "r.json").stdout, "")
        self.assertEqual(self.read("r.json"), printed)
        self.epdwave("log", "log.db", "missing.db", "--json", "-o", "r.json", status=2)
        self.assertEqual(self.read("r.json"), printed)
        self.assertEqual(list(self.folder.glob("*.tmp")), [])
        self.epdwave("log", "log.db", "-f", "csv", "-o", "/dev/full", status=2)
