"""The studio's server, called as its page calls it. tests/browser/ drives the page itself."""
import io
import json
import os
import re
import signal
import socket
import time
from pathlib import Path

from PIL import Image
from studio_client import Studio
from support import PANELS, PROGRAM, REPRESENTATIVES, ROOT, SSD_PANEL, Case, shipped, slow

SOURCE = f"""panel {SSD_PANEL}
param pulse = 300ms  # how long
param shake = pulse

waveform full {{
    rate 50Hz
    band 0C..10C {{ pulse = 0.5s }}
    band 10C..50C {{ }}
    drive        black  white {{
        pulse    vsl    vsh  # away
        repeat 2 {{
            4f   vsh    vsh
            4f   vsl    vsl
        }}
        pulse    vsh    vsl
        1f       gnd    gnd
    }}
}}
"""
PINNED = """chip uc8151
waveform w {
    drive black white {
        group { 3f vsl vsh; 0f gnd gnd }
        group repeat 2 { 5f vsh vsl }
    }
}
"""
DRIVER = (ROOT / "examples" / "epd.c").read_text()
PIXELS = 122 * 250


def said(answer):
    return "\n".join(message["text"] for message in answer["messages"])


def edited(text, changes):
    units = text.encode("utf-16-le")
    for change in reversed(changes):
        start, end = change["at"]
        units = units[: 2 * start] + change["text"].encode("utf-16-le") + units[2 * end :]
    return units.decode("utf-16-le")


class StudioCase(Case):
    def start(self, *arguments, env=None):
        self.studio = Studio(PROGRAM, *arguments, folder=self.folder, env=env or self.usb(""))
        self.addCleanup(self.studio.stop)
        return self.studio

    def good(self, endpoint, attachment=b"", **request):
        answer = self.studio.call(endpoint, attachment, **request)
        self.assertTrue(answer["ok"], said(answer))
        return answer

    def refused(self, words, endpoint, attachment=b"", **request):
        answer = self.studio.call(endpoint, attachment, **request)
        self.assertFalse(answer["ok"])
        self.assertIn(words, said(answer))
        return answer

    def edit(self, text, gesture, node=0, **request):
        answer = self.good("edit", text=text, gesture=gesture, drive=0, node=node, **request)
        return edited(text, answer["changes"])


class StudioGuards(StudioCase):
    def test_only_its_own_page_is_answered(self):
        studio = self.start(self.write("my.lut", SOURCE))
        self.assertRegex(studio.url, r"^http://127\.0\.0\.1:\d+/[0-9A-F]{32}/$")
        listening = re.findall(
            rf"(\w+):{studio.port:04X} 0+:0+ ", Path("/proc/net/tcp").read_text()
        )
        self.assertEqual(listening, ["0100007F"])
        page = studio.request("GET", studio.prefix)
        self.assertIn("default-src 'self'", page.headers["Content-Security-Policy"])

        save = f"{studio.prefix}api/save"
        body = json.dumps({"text": "gone", "revision": self.good("load")["revision"]})
        near_miss = studio.prefix[:-2] + "G/"
        for path in ("/", "/api/save", studio.prefix[:-1], f"{near_miss}api/save"):
            self.assertEqual(studio.request("POST", path, body).status, 403, path)
        for host in ("site.invalid", "127.0.0.1.site.invalid", "localhost:1@site.invalid", ""):
            self.assertEqual(studio.request("POST", save, body, Host=host).status, 403, host)
        for origin in ("http://site.invalid", "null", "http://127.0.0.1:1"):
            self.assertEqual(studio.request("POST", save, body, Origin=origin).status, 403, origin)
        self.assertEqual(studio.request("GET", save).status, 405)
        for name in ("my.lut", "../my.lut", "api/burn"):
            self.assertEqual(studio.request("GET", studio.prefix + name).status, 404, name)
        self.assertEqual(self.read("my.lut"), SOURCE)

        tunnel = {"Host": "localhost:8123", "Origin": "http://localhost:8123"}
        self.assertEqual(studio.request("POST", save, body, **tunnel).status, 200)
        self.assertEqual(self.read("my.lut"), "gone")
        self.assertNotEqual(self.start().prefix, studio.prefix)

    def test_requests_have_limits(self):
        studio = self.start("new.lut")
        for endpoint, mib in (("view", 4), ("import", 36)):
            path = f"{studio.prefix}api/{endpoint}"
            self.assertEqual(
                studio.request("POST", path, Content_Length=(mib << 20) + 1).status, 413
            )
        self.assertEqual(studio.request("POST", path, Transfer_Encoding="chunked").status, 411)
        for endpoint in ("view", "save"):
            self.refused(
                "limit of 2 MiB", endpoint, text="#" * (2 << 20) + "#", revision="0-00000000"
            )
        for body in (b"", b"[]", b"{", b"\xff", b"[" * 5000):
            self.assertFalse(json.loads(studio.request("POST", path, body).data)["ok"])
        wrong = {"text": SOURCE, "gesture": "level", "drive": -1, "node": 1e99, "ink": {"g": "x"}}
        for endpoint in "edit view frame play chart photo fit tune patch import starter".split():
            self.assertFalse(studio.call(endpoint, **wrong)["ok"], endpoint)
        self.assertEqual(os.listdir(self.folder), [])

    def test_the_page_reaches_no_other_file(self):
        for name in ("mine", "other"):
            self.epdwave("panel", "new", "--chip=ssd1680", "--size=64x64", "-o", f"{name}.json")
        text = SOURCE.replace(SSD_PANEL, '"mine.json"')
        self.write("table.h", DRIVER)
        self.start(self.write("my.lut", text))
        self.assertEqual(self.good("view", text=text)["glass"]["width"], 64)
        self.refused("reads only the panel file", "view", text=text.replace("mine", "other"))
        self.refused("no access to files", "starter", panel="other.json")
        dropped = self.studio.call("import", b'#include "table.h"\n', name="a.c", chip="ssd1680")
        self.assertFalse(dropped["ok"])
        self.assertFalse(self.studio.call("import", name="table.h", chip="ssd1680")["ok"])

    def test_bad_command_lines_are_refused_at_once(self):
        self.write("a.lut", SOURCE)
        with socket.create_server(("127.0.0.1", 0)) as taken:
            for words, arguments in (
                ("cannot listen", ["--port", taken.getsockname()[1]]),
                ("both sources", ["a.lut", "b.lut"]),
                ("cannot read", ["absent.c"]),
                ("not a plain file", ["."]),
                ("unknown device", ["-d", "usb"]),
            ):
                self.assertIn(words, self.epdwave("studio", *arguments, status=2).stderr)


class StudioView(StudioCase):
    def test_steps_have_their_places_times_and_bytes(self):
        self.start()
        view = self.good("view", text=SOURCE)
        steps = view["drives"][0]["steps"]
        self.assertEqual(SOURCE[slice(*steps[0]["at"])], "pulse    vsl    vsh")
        self.assertEqual(steps[1]["times"], [[300, 80], [460, 80]])
        self.assertEqual(view["length"], 300 + 4 * 80 + 300 + 20)
        self.assertEqual(self.good("view", text=SOURCE, temperature_c=5)["length"], 1340)

        # The SSD1680 has 12 bytes of levels for each row, and from byte 60, 7 for each group.
        pinned = self.good("view", text=PINNED.replace("uc8151", "ssd1680"))
        self.assertEqual(pinned["drives"][0]["steps"][2]["bytes"], [1, 13, 25, 37, 67])

    def test_a_loop_that_is_off_balance_is_shown_with_its_figure(self):
        self.start()
        view = self.good("view", text=SOURCE.replace("1f       gnd", "4f       vsh"))
        self.assertEqual(
            {loop["rows"]: (loop["net"], loop["verdict"]) for loop in view["loops"]},
            {
                "bb": ("+1.2Vs", "warning"),
                "bw + wb": ("+1.2Vs", "warning"),
                "ww": ("0Vs", "balanced"),
            },
        )

    def test_places_count_as_the_browser_does(self):
        self.start()
        text = "# \U0001f4df \u200b\u2212\u00a0\n" + SOURCE.replace("# away", "# \u00e9")
        self.assertEqual(self.edit(text, "length", 5, frames=2), text.replace("1f ", "2f "))
        message = self.refused("unknown level", "view", text=text.replace("gnd", "gdn", 1))
        self.assertEqual(message["messages"][0]["at"][0], text.index("gnd") + 1)

    def test_a_huge_repeat_is_summed_up(self):
        self.start()
        body = "group repeat 255 { repeat 255 { 255f vsh; 255f vsl } }\n" * 11 + "1f gnd"
        view = self.good("view", text=f"chip ssd1680\nwaveform w {{ drive black {{ {body} }} }}")
        self.assertEqual(view["drives"][0]["steps"][-1]["times"], [[11 * 255**3 * 2 * 20, 20]])
        self.assertEqual(view["attachment"], b"")

    @slow
    def test_the_estimate_is_what_the_emulated_glass_shows(self):
        self.start()
        for panel in REPRESENTATIVES:
            text = shipped(panel).read_text()
            for waveform in self.good("view", text=text)["waveforms"]:
                about = {"text": text, "waveform": waveform}
                old, new = (
                    self.good("frame", pattern=name, **about)["attachment"]
                    for name in ("white", "bars")
                )
                played = self.good("play", old + new, **about)
                view = self.good("view", temperature_c=played["temperature_c"], **about)
                with Image.open(io.BytesIO(played["attachment"])) as picture:
                    shown = picture.convert("RGB")
                for ink in set(new):
                    at = 3 * (5 * old[0] + ink)
                    self.assertEqual(
                        shown.getpixel((new.index(ink), 0)),
                        tuple(view["attachment"][-75:][at : at + 3]),
                        (panel, waveform, ink),
                    )

    @slow
    def test_every_panel_has_a_starter_to_look_at(self):
        self.start()
        self.assertEqual({panel["name"] for panel in self.good("hello")["panels"]}, set(PANELS))
        for panel in PANELS:
            view = self.good("view", text=self.good("starter", panel=panel)["text"])
            self.assertEqual({loop["verdict"] for loop in view["loops"]}, {"balanced"}, panel)
            self.assertTrue(all(step["bytes"] for step in view["drives"][0]["steps"][:1]), panel)


class StudioEdits(StudioCase):
    def test_a_gesture_changes_only_its_own_words(self):
        self.start()
        for old, new, gesture, request in (
            ("300ms  #", "400ms  #", "length", {"frames": 20}),
            ("0.5s", "0.4s", "length", {"frames": 20, "temperature_c": 5}),
            ("pulse    vsl", "pulse - 40ms  vsl", "length", {"frames": 13, "alone": True}),
            ("4f   vsh", "12f  vsh", "length", {"node": 2, "frames": 12}),
            ("vsl    vsh  #", "vsh2   vsh  #", "level", {"column": 0, "level": "vsh2"}),
            ("shake = pulse", "shake = pulse + 60ms", "param", {"name": "shake", "value": 360}),
            ("pulse    vsl", "0 * pulse    vsl", "mute", {}),
            ("# away\n", "# away\n        pulse    vsl    vsh\n", "duplicate", {}),
            ("pulse    vsl    vsh  #", "#", "remove", {}),
            ("        1f       gnd    gnd\n", "", "remove", {"node": 5}),
        ):
            self.assertEqual(self.edit(SOURCE, gesture, **request), SOURCE.replace(old, new, 1))

    def test_an_offset_is_replaced_and_goes_at_zero(self):
        self.start()
        text = SOURCE.replace("shake = pulse", "shake = (pulse / 3) + (2f)")
        for value, wanted in ((40, "(pulse / 3) - 60ms\n"), (100, "(pulse / 3)\n")):
            self.assertIn(f"shake = {wanted}", self.edit(text, "param", name="shake", value=value))

    def test_mute_and_solo_undo_themselves(self):
        self.start()
        formula = SOURCE.replace("pulse    vsh", "pulse / 3 + 10f  vsh")
        # On the UC8151 an empty group would end the row, and silence the groups after it.
        for text, node, muted, alone in (
            (formula, 4, 32, 15),
            (PINNED, 1, 10, 3),
            (PINNED, 5, 3, 10),
        ):
            for gesture, frames in (("mute", muted), ("solo", alone)):
                changed = self.edit(text, gesture, node)
                view = self.good("view", text=changed)
                self.assertEqual(view["summary"]["frames"], frames, changed)
                before = [
                    step["node"] for step in self.good("view", text=text)["drives"][0]["steps"]
                ]
                moved = view["drives"][0]["steps"][before.index(node)]["node"]
                self.assertEqual(self.edit(changed, gesture, moved), text)


class StudioFiles(StudioCase):
    def test_save_replaces_the_file_unless_it_has_changed(self):
        text = "# \u2212 5\u00a0V\n" + SOURCE
        self.start(self.write("my.lut", text.replace("\n", "\r\n")))
        path = self.folder / "my.lut"
        os.link(path, self.folder / "before")
        loaded = self.good("load")
        self.assertEqual(loaded["text"], text)
        saved = self.good("save", text=text + "# more\n", revision=loaded["revision"])
        self.assertEqual(path.read_bytes(), (self.folder / "before").read_bytes() + b"# more\r\n")

        self.write("my.lut", "# theirs")
        clash = self.refused("changed on disk", "save", text=text, revision=saved["revision"])
        self.assertEqual(self.read("my.lut"), "# theirs")
        self.good("save", text=text, revision=clash["conflict"])
        self.assertEqual(self.read("my.lut"), text)

    def test_save_keeps_the_encoding_the_line_ends_and_the_mode(self):
        self.start("my.lut")
        path = self.folder / "my.lut"
        for encoding, first_line, end in (
            ("utf-8", "\ufeff# \u2212\U0001f4df", "\r\n"),
            ("utf-16-le", "\ufeff# \u2212\U0001f4df", "\r\n"),
            ("utf-16-be", "# \u00e9", "\n"),
            ("cp1252", "# \u20ac \u00b5s", "\r"),
            # In GBK, the first of these looks like UTF-8, and the last is not in Windows-1252.
            ("gbk", "# \u6a21\u6ce2\u5f62\u4e02", "\r\n"),
        ):
            with self.subTest(encoding):
                text = f"{first_line}\n{SOURCE}".replace("\n", end)
                path.write_bytes(text.encode(encoding))
                path.chmod(0o640)
                loaded = self.good("load")
                self.assertRegex(loaded["text"], r"\A# .*\npanel")
                changed = loaded["text"].replace("300ms", "320ms")
                self.good("view", text=changed)
                self.good("save", text=changed, revision=loaded["revision"])
                self.assertEqual(path.read_bytes(), text.replace("300ms", "320ms").encode(encoding))
                self.assertEqual(path.stat().st_mode & 0o777, 0o640)
        revision = self.good("load")["revision"]
        self.refused("line 2 has U+03A9", "save", text="#\n# \u03a9", revision=revision)

        path.write_bytes(b"#\r\n#\n#\n")
        self.good("save", text="#\n#\r\n", revision=self.good("load")["revision"])
        self.assertEqual(path.read_bytes(), b"#\n#\n")

    def test_a_source_is_known_by_its_words_in_any_encoding(self):
        for encoding in ("utf-8-sig", "utf-16"):
            (self.folder / "my.txt").write_bytes(SOURCE.encode(encoding))
            self.start("my.txt")
            self.assertEqual(self.good("hello")["file"], "my.txt")
            dropped = self.good("import", SOURCE.encode(encoding), name="a.txt")
            self.assertEqual((dropped["is_source"], dropped["text"]), (True, SOURCE))
        self.refused("limit of 2 MiB", "import", b"#" * (2 << 20) + b"#", name="a.lut")

    def test_a_fault_in_the_sources_panel_file_is_shown_until_it_is_mended(self):
        self.epdwave("panel", "new", "--chip=ssd1680", "--size=64x64", "-o", "mine.json")
        good = self.read("mine.json")
        self.write("mine.json", good.replace('"init": []', '"init": ["30:"]'))
        text = SOURCE.replace(SSD_PANEL, '"mine.json"')
        self.start(self.write("my.lut", text))
        self.refused("a burn command", "play", b"\1" * 2 * 64 * 64, text=text)
        (self.folder / "mine.json").unlink()
        self.refused("cannot read mine.json", "view", text=text)
        os.mkfifo(self.folder / "mine.json")
        self.refused("not a plain file", "view", text=text)
        (self.folder / "mine.json").unlink()
        self.write("mine.json", good)
        self.good("play", b"\1" * 2 * 64 * 64, text=text)

    def test_only_the_shown_diff_is_written_and_only_to_the_named_driver(self):
        self.start(self.write("epd.c", DRIVER), "--chip", "ssd1680", "--allow", "dc-balance")
        text = self.good("import")["text"].replace("12f", "13f")
        shown = self.good("patch", text=text)
        self.assertIn("+    0x0d, 0x01,", shown["diff"])
        apply = {"text": text, "apply": shown["revision"]}
        self.refused("only the driver", "patch", DRIVER.encode(), name="epd.c", **apply)
        self.write("epd.c", DRIVER + "\n")
        self.refused("has changed", "patch", **apply)
        self.write("epd.c", DRIVER)
        self.good("patch", **apply)
        self.assertEqual(self.read("epd.c"), DRIVER.replace("0x0c, 0x01", "0x0d, 0x01"))

        path, windows = self.folder / "epd.c", DRIVER.replace("\n", "\r\n")
        path.write_bytes(windows.encode("utf-16"))
        path.chmod(0o640)
        self.good("patch", text=text, apply=self.good("patch", text=text)["revision"])
        wanted = windows.replace("0x0c, 0x01", "0x0d, 0x01").encode("utf-16")
        self.assertEqual((path.read_bytes(), path.stat().st_mode & 0o777), (wanted, 0o640))

    def test_a_starter_names_the_panel_that_the_studio_was_given(self):
        self.start("-d", self.new_unit(SSD_PANEL))
        self.assertIn(f"\npanel {SSD_PANEL}\n", self.good("starter", panel=SSD_PANEL)["text"])
        self.epdwave("panel", "new", "--chip=ssd1680", "--size=64x64", "-o", "mine.json")
        self.start("new.lut", "--panel", "mine.json")
        self.assertIn('\npanel "mine.json"\n', self.good("starter")["text"])


class StudioPlay(StudioCase):
    FRAMES = b"\1" * PIXELS + b"\0" * PIXELS

    def await_refresh(self, log, count=1):
        for _ in range(3000):
            runs = re.findall(r"ran \d+ (\d+) (\d+)", log.read_text() if log.exists() else "")
            if len({busy for end, busy in runs if int(busy) - int(end) > 5e8}) >= count:
                return
            time.sleep(0.01)
        self.fail("no refresh began")

    def test_play_has_the_checks_of_upload_and_never_burns(self):
        self.start("-d", self.new_unit(SSD_PANEL))
        unbalanced = SOURCE.replace("1f       gnd", "40f      vsh")
        self.refused("would balance it", "play", self.FRAMES, text=unbalanced)
        self.refused("not for this panel", "play", b"\4" * 2 * PIXELS, text=SOURCE)
        hot = {"forces_temperature": True, "temperature_c": 60}
        self.refused("no band for 60C", "play", self.FRAMES, text=SOURCE, **hot)
        self.assertEqual(self.unit_status()["refreshes"], 0)

        played = self.good("play", self.FRAMES, text=SOURCE)
        self.assertAlmostEqual(played["measured_ms"], played["predicted_ms"], delta=5)
        self.assertEqual((self.unit_status()["refreshes"], self.unit_status()["burns"]), (1, 0))
        self.assertEqual(self.glass().getcolors(), [(PIXELS, (0, 0, 0))])
        self.assert_left_safe()

    def test_the_rails_go_off_when_the_page_and_the_studio_leave_in_a_refresh(self):
        self.new_unit(SSD_PANEL)
        log = self.folder / "usb.log"
        studio = self.start("-d", "ftdi", env=self.usb(log=log))
        connection = studio.connect()
        body = json.dumps({"text": SOURCE.replace("300ms", "900ms")}).encode() + b"\0" + self.FRAMES
        connection.request("POST", f"{studio.prefix}api/play", body)
        self.await_refresh(log)
        connection.close()
        studio.process.send_signal(signal.SIGHUP)
        studio.stop()
        self.assertEqual(self.unit_status()["refreshes"], 1)
        self.assert_left_safe()

    def test_a_signal_that_was_ignored_at_the_start_stays_ignored(self):
        before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
        try:
            studio = self.start()
        finally:
            signal.signal(signal.SIGHUP, before)
        for _ in range(2):
            self.good("play", self.FRAMES, text=SOURCE)
            studio.process.send_signal(signal.SIGHUP)

    def test_the_terminal_hears_of_a_failed_run_since_the_tab_may_be_closed(self):
        studio = self.start("-d", self.new_unit(SSD_PANEL, "--fault", "unplugged"))
        self.refused("rails may still be on", "play", self.FRAMES, text=SOURCE)
        self.assertIn("rails may still be on", studio.stop())

    def stop_a_chart(self, in_pass, *options):
        self.new_unit(SSD_PANEL)
        log = self.folder / "usb.log"
        studio = self.start("-d", "ftdi", *options, env=self.usb(log=log))
        connection = studio.connect()
        self.addCleanup(connection.close)
        connection.request("POST", f"{studio.prefix}api/chart", json.dumps({"text": SOURCE}))
        self.await_refresh(log, in_pass)
        errors = studio.stop()
        self.assert_left_safe()
        return errors

    def test_a_chart_that_is_cut_short_warns_of_its_net_impulse(self):
        errors = self.stop_a_chart(2)
        self.assertIn("sooner than the 180s apart", errors)
        self.assertIn("may keep a net impulse", errors)

    def test_a_chart_can_keep_to_the_panels_interval(self):
        self.assertNotIn("sooner than", self.stop_a_chart(1, "--interval", "180s"))

    @slow
    def test_a_chart_leads_to_the_units_own_ink(self):
        self.start("-d", self.new_unit(SSD_PANEL, "--ink", "k=11"))
        chart = self.good("chart", text=SOURCE)
        self.refused("photo", "photo", b"no picture", chart=chart["chart"])
        readings = self.good("photo", chart["attachment"], chart=chart["chart"])["readings"]
        ink = self.good("fit", text=SOURCE, readings=readings)["ink"]
        self.assertAlmostEqual(ink["k_per_s"], 11, delta=1)
        usual, fitted = (self.good("tune", text=SOURCE, goal="fast", ink=i) for i in (None, ink))
        self.assertGreater(fitted["duration_ms"], usual["duration_ms"])
        cleared = self.good("chart", text=SOURCE, chart=chart["chart"])
        self.assertIs(json.loads(cleared["chart"])["undone"], True)
        self.assert_left_safe()
