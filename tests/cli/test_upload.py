import json

from PIL import Image

from support import (
    BLACK,
    RED,
    REPRESENTATIVES,
    SSD_PANEL,
    WHITE,
    Case,
    parse_trace,
    registers,
    shipped,
)

PARTIAL = "waveform w { update partial; drive bw wb { 400ms vsl vsh } }"
GREYS = """waveform w { mode gray4; rate 50Hz; allow dc-balance "a test"
    rail vsh = {volts}V; rail vsl = -{volts}V
    drive black gray1 gray2 white { 1s vsl vsl vsl vsl; {third} vsh vsh vsh gnd
        {third} vsh vsh gnd gnd; 2 * {third} vsh gnd gnd gnd } }"""


class Upload(Case):
    def test_each_panel_shows_the_picture_pixel_for_pixel(self):
        for panel in REPRESENTATIVES:
            with self.subTest(panel):
                device = self.new_unit(panel)
                for seed in (1, 2):  # the second must also clear the first
                    picture = self.noise(panel, seed=seed)
                    report = self.report(
                        "upload", "upload", shipped(panel), "--image", "in.png", "-d", device
                    )
                    self.assert_same_picture(self.glass(), picture)
                self.assert_left_safe()
                self.assertTrue(report["emulated"])
                self.assertAlmostEqual(report["measured_ms"], report["predicted_ms"], delta=2)

    def test_three_wire_and_moved_pins(self):
        wiring = ["--bus", "3-wire", "--pins", "cs=AC3,busy=AC1,reset=AD4"]
        for panel in (SSD_PANEL, "htew027c44", "gdew0154t8"):
            with self.subTest(panel):
                picture, device = self.noise(panel), self.new_unit(panel, *wiring, "-t", "13C")
                report = self.report(
                    "upload", "upload", shipped(panel), "--image", "in.png", "-d", device, *wiring
                )
                self.assertEqual(report["temperature_c"], 13)
                self.assert_same_picture(self.glass(), picture)
                self.assert_left_safe()

    def test_a_panel_file_is_enough_for_the_other_controllers(self):
        inks = {"bw": [BLACK, WHITE], "bwr": [BLACK, WHITE, RED]}
        drives = {
            "bw": "drive black white { 500ms vsl vsh; 500ms vsh vsl }",
            "bwr": "rail vsh2 = 5V; rail vsl = -10V; rail vsh = 10V; drive black white red {"
            " 500ms vsl vsh vsl; 500ms vsh vsl gnd; 1s gnd gnd vsh2 }",
        }
        for chip in "ssd1681 ssd1683 ssd1675a ssd1675b uc8176 uc8179".split():
            for ink in inks:
                with self.subTest(chip=chip, ink=ink):
                    panel = dict(schema=1, name="own", chip=chip, width=152, height=152, ink=ink)
                    panel["typical_vcom_v"] = -1.4
                    self.write("sub/own.json", json.dumps(panel))
                    source = f'panel "own.json"\nwaveform w {{ mode {ink}; {drives[ink]} }}'
                    picture = self.noise("gdew0154t8", inks=inks[ink])
                    device = self.new_unit("sub/own.json")
                    self.write("sub/w.lut", source)
                    self.epdwave("upload", "sub/w.lut", "--image", "in.png", "-d", device)
                    self.assert_same_picture(self.glass(), picture)
                    self.report("probe", "probe", "-d", device)
                    self.assert_left_safe()

    def test_the_sensed_temperature_picks_the_band(self):
        # Two pulses, the shakes and one frame, at 50 Hz.
        cold, cool, room = 2 * 400 + 8 * 200, 2 * 360 + 6 * 240, 2 * 300 + 4 * 300
        for degrees, drive_ms in ((10, cold), (10.5, cool), (-0.5, cold), (50, room)):
            device = self.new_unit(SSD_PANEL, "-t", f"{degrees}C")
            report = self.report("upload", "upload", shipped(SSD_PANEL), "-d", device)
            self.assertEqual(report["temperature_c"], degrees)
            self.assertEqual(report["waveform"]["duration_ms"], drive_ms + 20)

    def test_a_temperature_without_a_band_is_refused(self):
        for panel in (SSD_PANEL, "htew027w3", "uc8159-5in83"):
            device = self.new_unit(panel, "-t", "-12C")
            done = self.epdwave("upload", shipped(panel), "-d", device, status=4)
            self.assertIn("no band for -12C", done.stderr)
            self.assertEqual(self.unit_status()["refreshes"], 0)
            self.assert_left_safe()

    def test_a_partial_update_goes_from_the_old_picture(self):
        for panel in (SSD_PANEL, "htew027w3", "gdew0154t8"):
            with self.subTest(panel):
                device = self.new_unit(panel)
                self.noise(panel, "old.png", seed=1)
                picture = self.noise(panel, "new.png", seed=2)
                self.epdwave("upload", shipped(panel), "--image", "old.png", "-d", device)
                self.write("p.lut", PARTIAL)
                self.epdwave(
                    "upload", "p.lut", "--old", "old.png", "--image", "new.png", "-d", device
                )
                self.assert_same_picture(self.glass(), picture)
                self.assert_left_safe()

    def test_four_greys_land_in_order(self):
        for panel, volts, third in (
            (SSD_PANEL, 15, "4f"),
            ("gdew0154t8", 11, "5f"),
            ("uc8159-5in83", 15, "4f"),
        ):
            with self.subTest(panel):
                self.write("g.lut", GREYS.replace("{volts}", str(volts)).replace("{third}", third))
                self.epdwave("upload", "g.lut", "--pattern", "bars", "-d", self.new_unit(panel))
                glass = self.shades()
                greys = [glass.getpixel((glass.width * i // 8, 5))[1] for i in (1, 3, 5, 7)]
                self.assertEqual(greys, sorted(set(greys)))
                self.assertLess(greys[0], 32)
                self.assertEqual(greys[3], 255)

    def test_vcom_is_replaced_on_request_and_then_said(self):
        for panel, command, code in ((SSD_PANEL, 0x2C, b"\x40"), ("htew027w3", 0x82, b"\x1e")):
            options = ["-d", "sim", "--trace", "t.trace", "--vcom", "-1.6V"]
            done = self.epdwave("upload", shipped(panel), *options)
            self.assertEqual(registers(self.read("t.trace"))[command], code)
            self.assertIn("VCOM is set to -1.6V", done.stderr)

    def test_a_failed_check_sends_nothing(self):
        self.write("bad.lut", "waveform w { drive black { 2s vsh } }")
        device = self.new_unit(SSD_PANEL)
        before = self.read("unit.sim")
        self.assertIn(
            "[dc-balance]", self.epdwave("upload", "bad.lut", "-d", device, status=1).stderr
        )
        self.assertEqual(self.read("unit.sim"), before)
        self.epdwave("upload", "bad.lut", "-d", device, "--allow", "dc-balance")

    def test_a_recorded_run_replays_to_the_same_picture(self):
        for panel in (SSD_PANEL, "htew027c44"):
            picture = self.noise(panel)
            self.epdwave("upload", shipped(panel), "--image", "in.png", "-d", "sim", "--trace", "t")
            self.epdwave("replay", "t", "-d", self.new_unit(panel))
            self.assert_same_picture(self.glass(), picture)
            self.assert_left_safe()


class Faults(Case):
    def upload(self, panel, fault, *options, status=3):
        device = self.new_unit(panel, "--fault", fault)
        return self.epdwave("upload", shipped(panel), "-d", device, *options, status=status).stderr

    def test_stuck_busy_names_the_command_and_powers_down(self):
        for panel, command in (
            (SSD_PANEL, "20h (run update"),
            ("htew027w3", "12h (display refresh)"),
        ):
            messages = self.upload(panel, "busy-stuck", "--trace", "t.trace")
            self.assertIn("BUSY did not release", messages)
            self.assertIn(f"the last command was {command}", messages)
            self.assertRegex(self.read("t.trace"), r"\n(20|12):.*\nwait\nreset\n")
            self.assert_left_safe()

    def test_dead_sda_is_not_taken_for_a_temperature(self):
        self.assertIn("likely a wiring fault", self.upload(SSD_PANEL, "dead-sda"))
        self.assertEqual(self.unit_status()["refreshes"], 0)
        self.upload(SSD_PANEL, "dead-sda", "-t", "22C", status=0)
        self.assert_left_safe()

    def test_a_low_supply_is_warned_of_once(self):
        for panel in (SSD_PANEL, "htew027w3", "uc8159-5in83"):
            self.assertIn("low supply", self.upload(panel, "low-supply", status=0))
            self.assert_left_safe()
            done = self.epdwave("bench", shipped(panel), "-d", "sim:unit.sim")
            self.assertEqual(done.stderr.count("low supply"), 1)
            done = self.epdwave("upload", shipped(panel), "-d", "sim")
            self.assertNotIn("low supply", done.stderr)

    def test_unplugging_warns_that_the_rails_may_be_on(self):
        messages = self.upload("gdew0154t8", "unplugged")
        self.assertIn("was unplugged", messages)
        self.assertIn("remove its supply", messages)
        self.assertTrue(self.unit_status()["rails_on"])

    def test_the_wrong_family_of_controller_gets_no_command(self):
        device = self.new_unit(SSD_PANEL)
        done = self.epdwave("upload", shipped("htew027w3"), "-d", device, "--trace", "t", status=3)
        self.assertIn("that its controller is the il91874", done.stderr)
        self.assertEqual(parse_trace(self.read("t")), [])

    def test_a_panel_that_never_refreshes_is_not_a_success(self):
        device = self.new_unit("gdew0154t8", "--bus", "3-wire")
        done = self.epdwave("upload", shipped("gdew0154t8"), "-d", device, "-t", "25C", status=3)
        self.assertIn("BUSY never asserted", done.stderr)

    def test_without_a_busy_wire_a_refresh_gets_its_time_and_then_a_reset(self):
        """A busy chip takes no command, so only a reset is sure to turn its rails off."""
        for panel in SSD_PANEL, "gdew0154t8":
            device = ["-d", self.new_unit(panel, "--fault", "dead-busy"), "--trace", "t"]
            done = self.epdwave("upload", shipped(panel), "--pattern", "black", *device, status=3)
            self.assertIn("powered down by a reset", done.stderr)
            self.assertEqual(self.glass().getcolors()[0][1], (0, 0, 0))
            self.assertIn("by a reset", self.epdwave("vcom", "sense", *device, status=3).stderr)

    def test_too_fast_a_clock_is_warned_of_and_seen(self):
        device = self.new_unit(SSD_PANEL)
        done = self.epdwave("upload", shipped(SSD_PANEL), "-d", device, "--write-clock", "15MHz")
        self.assertIn("allows 10MHz", done.stderr)
        self.assertEqual([v["kind"] for v in self.unit_status()["violations"]], ["setup-hold"])


class Pictures(Case):
    def shown(self, picture, *options, panel="gdew0154t8", **saving):
        picture.save(self.folder / "in.png", **saving)
        self.epdwave(
            "upload", shipped(panel), "--image", "in.png", "-d", self.new_unit(panel), *options
        )
        return self.glass()

    def share(self, picture, ink):
        return list(picture.getdata()).count(ink) / (picture.width * picture.height)

    def test_every_colour_type_gives_the_same_picture(self):
        picture = self.noise("gdew0154t8")
        deep = picture.convert("I").point(lambda value: value * 257).convert("I;16")
        for variant in [picture.convert(mode) for mode in ("1", "L", "LA", "P", "RGBA")] + [deep]:
            with self.subTest(variant.mode):
                self.assert_same_picture(self.shown(variant), picture)

    def test_transparency_shows_white(self):
        self.assertEqual(self.share(self.shown(Image.new("RGBA", (9, 9))), WHITE), 1)

    def test_rotation_is_clockwise_and_automatic(self):
        picture = self.noise(SSD_PANEL)
        for degrees, options in ((90, []), (180, ["--rotate", "180"]), (270, ["--rotate=270"])):
            turned = picture.rotate(degrees, expand=True)  # anticlockwise
            self.assert_same_picture(self.shown(turned, *options, panel=SSD_PANEL), picture)

    def test_scaling(self):
        picture = self.noise("gdew0154t8")
        self.assert_same_picture(self.shown(picture.resize((456, 456), Image.NEAREST)), picture)
        bar = Image.new("RGB", (76, 38), BLACK)
        for fit, share in (("contain", 1 / 2), ("cover", 1), ("stretch", 1), ("none", 1 / 8)):
            self.assertEqual(self.share(self.shown(bar, "--fit", fit), BLACK), share)

    def test_dithering_keeps_the_mean_and_puts_no_red_in_grey(self):
        glass = self.shown(Image.new("L", (176, 264), 64), panel="htew027c44")
        self.assertAlmostEqual(self.share(glass, WHITE), 64 / 255, delta=0.01)
        self.assertEqual(self.share(glass, RED), 0)
        glass = self.shown(Image.new("RGB", (176, 264), (255, 128, 128)), panel="htew027c44")
        self.assertAlmostEqual(self.share(glass, RED), 127 / 255, delta=0.01)
        self.assertEqual(
            self.share(self.shown(Image.new("L", (9, 9), 64), "--no-dither"), BLACK), 1
        )

    def test_bad_pictures_are_explained(self):
        self.noise(SSD_PANEL)
        self.write("cut.png", (self.folder / "in.png").read_bytes()[:200])
        self.write("photo.png", b"\xff\xd8\xff\xe0 a JPEG")
        for options, message in (
            (["--image", "cut.png"], "cut.png is a damaged PNG"),
            (["--image", "photo.png"], "not a PNG"),
            (["--pattern", "red"], "this panel has none"),
            (["--pattern", "cheker"], "did you mean 'checker'?"),
        ):
            done = self.epdwave("upload", shipped(SSD_PANEL), "-d", "sim", *options, status=2)
            self.assertIn(message, done.stderr)


class Mismatches(Case):
    def panel_file(self, **keys):
        panel = {"schema": 1, "name": "m", "chip": "uc8151", "width": 128, "height": 296}
        return self.write("p.json", json.dumps({**panel, "ink": "bw", **keys}))

    def source(self, body="10f vsl vsh; 10f vsh vsl"):
        text = f"panel gdew0154t8\nwaveform a {{ drive black white {{ {body} }} }}"
        return self.write("a.lut", text)

    def test_a_panel_file_may_not_set_vcom(self):
        panel = self.panel_file(init=["82: 1C"])
        self.assertIn(
            "VCOM", self.epdwave("show", self.source(), "--panel", panel, status=2).stderr
        )

    def test_another_panels_defaults_keep_the_time_and_are_reported(self):
        panel = self.panel_file(rate_hz=50, rails_v={"vsh": 7})
        done = self.epdwave("show", self.source(), "--panel", panel, "--json")
        self.assertEqual(json.loads(done.stdout)["waveforms"][0]["duration_ms"], 200)
        self.assertIn("is now 7V", done.stderr)

    def test_equal_neighbours_are_rounded_as_one(self):
        source = self.source("3f vsl vsh; 3f vsl vsh; 6f vsh vsl")  # 10 ms frames become 20 ms
        done = self.epdwave("show", source, "--panel", SSD_PANEL, "--json")
        self.assertEqual(json.loads(done.stdout)["waveforms"][0]["frames"], 3 + 3)

    def test_a_waveform_that_plays_nothing_is_not_blamed_on_the_wiring(self):
        source = self.source("group 3 { 10f vsl vsh; 10f vsh vsl }")
        self.assertIn("no frame", self.epdwave("upload", source, "-d", "sim", status=2).stderr)

    def test_a_recording_is_not_played_to_another_family(self):
        self.epdwave("upload", shipped(SSD_PANEL), "-d", "sim", "--trace", "t.trace")
        done = self.epdwave("replay", "t.trace", "-d", self.new_unit("gdew0154t8"), status=4)
        self.assertIn("recorded on the ssd1680", done.stderr)


class Datasheets(Case):
    def unit(self, chip, *options):
        panel = dict(schema=1, name="own", chip=chip, width=152, height=152, ink="bw")
        return self.new_unit(self.write("own.json", json.dumps(panel)), *options)

    def test_the_ssd1683s_own_burn_commands_are_never_sent(self):
        device = self.unit("ssd1683")
        for step in ("16: 00", "17: 30"):
            done = self.epdwave("replay", self.write("t", step), "-d", device, "--yes", status=4)
            self.assertIn("never sent", done.stderr)

    def test_the_ssd1683s_temperature_is_one_byte(self):
        device = self.unit("ssd1683", "-t", "-25C")
        report = self.report("probe", "probe", "-d", device, "--trace", "t")
        self.assertEqual(report["temperature_c"], -25)
        self.assertEqual(registers(self.read("t"))[0x1B], b"\xe7")

    def test_the_ssd1683s_vsh1_has_no_fine_scale(self):
        source = "chip ssd1683\nwaveform w {{ rail vsh = {}V; drive black {{ 1f gnd }} }}"
        done = self.epdwave("compile", self.write("w.lut", source.format(8.6)), "-f", "trace")
        self.assertEqual(registers(done.stdout)[0x04][0], 0x21)
        self.epdwave("compile", self.write("w.lut", source.format(6)), status=2)

    def test_ram_is_cleared_with_steps_that_the_chip_has(self):
        for panel, steps in ((SSD_PANEL, b"\x65"), ("gdeh075t90", b"\x77")):
            self.epdwave("otp", "crc", "--panel", panel, "-d", "sim", "--trace", "t")
            sent = registers(self.read("t"))
            self.assertEqual((sent[0x46], sent[0x47]), (steps, steps))

    def test_a_window_of_one_bank_or_one_gate_is_not_sent(self):
        for size, is_sent in (("8x32", False), ("64x1", False), ("16x2", True)):
            options = ["-w", "partial", "--pattern", "black", "--window", f"16,40,{size}"]
            device = self.new_unit("gdew0154t8")
            self.epdwave("bench", shipped("gdew0154t8"), *options, "-d", device, "--trace", "t")
            self.assertEqual(0x90 in registers(self.read("t")), is_sent)
            width, height = map(int, size.split("x"))
            wanted = Image.new("RGB", (152, 152), WHITE)
            wanted.paste(BLACK, (16, 40, 16 + width, 40 + height))
            self.assert_same_picture(self.glass(), wanted)
