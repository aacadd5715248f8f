"""Reading and burning OTP, flash and VCOM, on emulated units."""
import json
import os
import re
import signal
import time
import zlib

from support import BURNABLE, CONSENT, PANELS, SSD_PANEL, Case, parse_trace, shipped, slow

FLASH_PANEL = "uc8159-5in83"
DEVICE = ["-d", "sim:unit.sim"]


def contents(panel):
    return [shipped(panel), *(["--layout", "hex"] if PANELS[panel].chip == "il91874" else [])]


class Burning(Case):
    def burn(self, panel, *options, **settings):
        arguments = [*contents(panel), "--vcom", "-1.4V", *DEVICE, *options]
        return self.report("burn", "otp", "burn", *arguments, **settings)

    def burns(self):
        return self.unit_status()["burns"]

    def dump(self):
        self.epdwave("otp", "read", *DEVICE, "-o", "dump.bin")
        return (self.folder / "dump.bin").read_bytes()


class Otp(Burning):
    def test_without_a_busy_wire_vpp_outlasts_the_burn(self):
        burn = [
            "vcom",
            "burn",
            "--vcom",
            "-1.2V",
            "--no-sense",
            *DEVICE,
            *CONSENT,
            "--vcd",
            "b.vcd",
        ]
        for faults, least_s, most_s in ([], 0, 10), (["--fault", "dead-busy"], 60, 70):
            self.new_unit(SSD_PANEL, "--blank", *faults)
            self.assertEqual("BUSY never asserted" in self.epdwave(*burn).stderr, bool(faults))
            last_ns = int(re.findall(r"(?m)^#(\d+)", self.read("b.vcd"))[-1])
            self.assertTrue(least_s < last_ns / 1e9 < most_s, last_ns)

    @slow
    def test_build_burn_verify_and_refresh_from_the_store(self):
        for panel in BURNABLE:
            times = []
            for temperature in ("5C", "25C"):
                with self.subTest(panel=panel, temperature=temperature):
                    self.new_unit(panel, "--blank", "-t", temperature)
                    self.epdwave("otp", "build", *contents(panel), "-o", "image.bin")
                    self.epdwave("otp", "verify", "image.bin", *DEVICE, status=1)
                    burn = ["otp", "burn", "image.bin", "--vcom", "sensed", *DEVICE, *CONSENT]
                    report = self.report("burn", *burn)
                    self.assertEqual(report["result"], "burnt")
                    self.assertEqual(report["vcom_v"], self.unit_status()["true_vcom_v"])
                    self.epdwave("otp", "verify", "image.bin", *DEVICE)
                    picture = self.noise(panel)
                    upload = ["upload", shipped(panel), "--stored", "--image", "in.png", *DEVICE]
                    played = self.report("upload", *upload, "--trace", "run.trace")
                    sent = {command for command, _ in parse_trace(self.read("run.trace"))}
                    self.assertNotIn(0x32 if report["chip"].startswith("ssd") else 0x21, sent)
                    self.assertAlmostEqual(played["measured_ms"], played["predicted_ms"], delta=5)
                    times.append(played["measured_ms"])
                    self.assert_same_picture(self.glass(), picture)
                    self.assert_left_safe()
            self.assertGreater(times[0], times[1] + 500)

    def test_a_unit_that_matches_is_not_burnt_again(self):
        for panel in BURNABLE:
            self.new_unit(panel, "--blank")
            self.burn(panel, *CONSENT)
            burns = self.burns()
            self.assertEqual(self.burn(panel, *CONSENT)["result"], "matches")
            self.assertEqual(self.burns(), burns)

    def test_otp_that_is_not_blank_is_refused_whatever_the_flags(self):
        for panel in (SSD_PANEL, "gdeh075t90", "htew027w3"):
            self.new_unit(panel)
            report = self.burn(panel, "-D", "shakes=1", "--no-check", *CONSENT, status=4)
            self.assertEqual((report["result"], self.burns()), ("not-burnt", 0))

    def test_a_dry_run_prints_the_plan_and_burns_nothing(self):
        self.new_unit(SSD_PANEL, "--blank")
        report = self.burn(SSD_PANEL, "--dry-run")
        steps = [line.split()[0] for line in report["sequence"]]
        self.assertLess(steps.index("36:"), steps.index("30:"))
        self.assertTrue(report["sequence_unverified"])
        self.assertIn("37:", steps)
        self.assertEqual((report["result"], self.burns()), ("planned", 0))

    def test_without_a_terminal_or_yes_nothing_is_sent(self):
        self.new_unit(SSD_PANEL, "--blank")
        before = self.read("unit.sim")
        burn = ["otp", "burn", shipped(SSD_PANEL), *DEVICE, "--accept-unverified"]
        self.epdwave(*burn, stdin="burn\n", status=4)
        self.epdwave(*burn, "--yes", "--pins", "vpp=none", status=4)
        self.assertEqual(self.read("unit.sim"), before)

    def test_only_the_typed_word_confirms(self):
        self.new_unit("htew027w3", "--blank")
        burn = ["otp", "burn", *contents("htew027w3"), "--vcom", "-1V", *DEVICE]
        for answer, status, burns in [(b"y\n", 4, 0), (None, 4, 0), (b"burn\n", 0, 1)]:
            process, keyboard = self.at_terminal(*burn)
            self.await_text(process, "Type 'burn'")
            os.write(keyboard, answer) if answer else process.send_signal(signal.SIGINT)
            self.assertEqual((process.wait(60), self.burns()), (status, burns))

    def test_without_an_enable_pin_the_operator_switches_vpp(self):
        self.new_unit("htew027w3", "--blank", "--pins", "vpp=none")
        burn = ["otp", "burn", *contents("htew027w3"), "--vcom", "-1V", *DEVICE, "--yes"]
        process, keyboard = self.at_terminal(*burn, "--pins", "vpp=none")
        for question in ("Apply VPP", "Remove VPP"):
            self.await_text(process, question)
            os.write(keyboard, b"\n")
        self.assertEqual(process.wait(60), 0)

    def test_ctrl_c_waits_for_vpp_to_be_removed(self):
        self.new_unit("htew027w3", "--blank", "--pins", "vpp=none")
        arguments = [*contents("htew027w3"), "--vcom", "-1.4V"]
        process, keyboard = self.at_terminal(
            "otp", "burn", *arguments, "--pins", "vpp=none", "--yes", "--trace", "t.trace"
        )
        self.await_text(process, "Apply VPP")
        os.write(keyboard, b"\n")
        self.await_text(process, "Remove VPP")
        process.send_signal(signal.SIGINT)
        time.sleep(0.3)
        self.assertIsNone(process.poll())
        os.write(keyboard, b"\n")
        self.assertEqual(process.wait(60), 130)
        self.epdwave("otp", "verify", *arguments, *DEVICE)

    def test_an_unprinted_sequence_needs_accepting(self):
        for panel in (SSD_PANEL, "gdeh075t90", FLASH_PANEL):
            self.new_unit(panel, "--blank")
            done = self.epdwave("otp", "burn", shipped(panel), *DEVICE, "--yes", status=4)
            self.assertIn("--accept-unverified", done.stderr)
            self.assertEqual(self.burns(), 0)

    def test_a_vendors_sequence_is_played_with_the_data_in_place(self):
        self.new_unit(SSD_PANEL, "--blank")
        sequence = "reset\nwait\nvpp on\n22: 80\n20:\nwait\n2C: vcom\n2A:\nwait\nvpp off\n"
        burn = ["vcom", "burn", "--vcom", "-2V", "--no-sense", *DEVICE, "--yes", "--sequence"]
        self.epdwave(*burn, self.write("bad.trace", "08:\nwait\n" + sequence), status=2)
        self.epdwave(*burn, self.write("bad.trace", sequence + "30:\nwait\n"), status=2)
        self.epdwave(*burn, self.write("good.trace", sequence), "--trace", "run.trace")
        self.assertIn([0x2C, b"\x50"], parse_trace(self.read("run.trace")))
        self.assertEqual(self.burns(), 1)

    def test_an_image_is_checked_like_a_source(self):
        self.new_unit(SSD_PANEL, "--blank")
        self.write(
            "a.lut", f"panel {SSD_PANEL}\nwaveform a {{ drive black white {{ 99f vsh vsl }} }}"
        )
        self.epdwave("otp", "build", "a.lut", "--no-check", "-o", "a.bin")
        done = self.epdwave("otp", "burn", "a.bin", *DEVICE, *CONSENT, status=1)
        self.assertIn("[dc-balance]", done.stderr)
        (self.folder / "a.bin.options").unlink()
        self.epdwave("otp", "burn", "a.bin", "--no-check", *DEVICE, *CONSENT, status=2)
        self.assertEqual(self.burns(), 0)

    def test_another_vcom_is_a_difference(self):
        for panel in BURNABLE:
            self.new_unit(panel, "--blank")
            self.burn(panel, *CONSENT)
            self.epdwave("otp", "verify", *contents(panel), "--vcom", "-1V", *DEVICE, status=1)
            again = self.report("burn", "otp", "burn", *contents(panel), *DEVICE, *CONSENT)
            self.assertEqual((again["result"], again["vcom_v"]), ("matches", -1.4))

    def test_the_wrong_layout_shows_in_a_refresh_from_the_store(self):
        """Only the time gives it away, and a misread table can last as long as the right one."""
        burn = [shipped("htew027c44"), "--layout", "decimal", "--vcom", "-1V", *DEVICE, "--yes"]
        for temperature in ("5C", "15C", "25C"):
            self.new_unit("htew027c44", "--blank", "--layout", "hex", "-t", temperature)
            self.epdwave("otp", "burn", *burn)
            self.epdwave("upload", shipped("htew027c44"), "--stored", *DEVICE, status=1)

    def test_the_user_id_is_burnt_once(self):
        self.new_unit(SSD_PANEL, "--blank")
        self.burn(SSD_PANEL, "--user-id", "CAFE01", *CONSENT)
        read = self.report("otp-read", "otp", "read", *DEVICE)
        self.assertEqual(read["user_id"], "CA FE 01" + " 00" * 7)
        self.epdwave("otp", "verify", "--user-id", "CAFE02", *DEVICE, status=1)
        self.epdwave("otp", "burn", "--user-id", "CAFE03", *DEVICE, *CONSENT, status=4)

    def test_flash_keeps_other_bytes_and_its_backup_restores_it(self):
        self.new_unit(FLASH_PANEL)
        factory = bytearray(self.dump())
        factory[25031:25040] = factory[28000:28009] = factory[99999:100008] = b"keep this"
        self.epdwave(
            "otp", "burn", self.write("f.bin", bytes(factory)), "--whole", *DEVICE, *CONSENT
        )
        changed = self.write("b.lut", shipped(FLASH_PANEL).read_text() + "store version 2\n")
        burn = ["otp", "burn", changed, *DEVICE, *CONSENT, "--backup", "old.bin"]
        self.epdwave(*burn)
        now = self.dump()
        self.assertEqual(now[25000:25002], b"\x02\x00")
        self.assertTrue(now[25031:] == factory[25031:])
        self.epdwave("otp", "burn", "old.bin", "--whole", *DEVICE, *CONSENT)
        self.assertTrue(self.dump() == factory)
        self.assertIn("exists", self.epdwave(*burn, status=2).stderr)
        self.assertTrue(self.dump() == factory)
        self.assert_left_safe()


class Faults(Burning):
    def unit(self):
        return json.loads(self.read("unit.sim"))

    def check_fault(self, panel, fault, statuses, golden):
        self.new_unit(panel, "--blank", "--fault", fault)
        blank = self.unit()["store"]
        burn = ["otp", "burn", *contents(panel), "--vcom", "-1.4V", *DEVICE, *CONSENT]
        self.epdwave(*burn, status=statuses[panel == FLASH_PANEL])
        burns = self.burns()
        self.assertFalse(self.unit()["rails_on"])

        self.write("unit.sim", json.dumps({**self.unit(), "faults": []}))
        is_whole = self.unit()["store"] == golden
        self.epdwave("otp", "verify", *contents(panel), *DEVICE, status=int(not is_whole))
        if self.unit()["store"] != blank and panel != FLASH_PANEL:
            self.epdwave(*burn, status=0 if is_whole else 4)
            self.assertEqual(self.burns(), burns)
        else:
            self.epdwave(*burn, status=int(fault == "stuck-bit"))

    @slow
    def test_no_fault_passes_for_success_or_gets_a_second_burn(self):
        on_otp_and_flash = {
            "stuck-bit": (1, 1),
            "no-vpp": (1, 0),
            "power-loss": (1, 3),
            "low-supply": (4, 4),
            "busy-stuck": (3, 3),
            "dead-sda": (3, 3),
            "unplugged": (3, 3),
        }
        for panel in BURNABLE:
            self.new_unit(panel, "--blank")
            self.burn(panel, *CONSENT)
            golden = self.unit()["store"]
            for fault, statuses in on_otp_and_flash.items():
                with self.subTest(panel=panel, fault=fault):
                    self.check_fault(panel, fault, statuses, golden)

    def test_a_noisy_vcom_is_not_burnt(self):
        for panel in BURNABLE:
            self.new_unit(panel, "--blank", "--fault", "noisy-sense")
            burn = ["otp", "burn", *contents(panel), "--vcom", "sensed", *DEVICE, *CONSENT]
            self.assertIn("spread", self.epdwave(*burn, status=1).stderr)
            self.assertEqual(self.burns(), 0)


class Reading(Burning):
    def test_what_a_bought_panel_holds_can_be_uploaded_again(self):
        for panel in ("waveshare-4in2", "gdey075t7", "htew027w3", "uc8159-5in83", "gdey042t81"):
            with self.subTest(panel):
                self.new_unit(panel)
                self.epdwave("otp", "read", *DEVICE, "-o", "own.lut")
                printed = self.epdwave("upload", "own.lut", *DEVICE, "--pattern", "white").stderr
                self.assertNotRegex(printed, "final-drive|in place of the unit's own")
                self.assert_left_safe()

    def test_a_script_may_still_decode_what_it_has_read_under_a_sources_name(self):
        self.new_unit("htew027w3")
        self.epdwave("otp", "read", *DEVICE, "-o", "own.lut")
        done = self.epdwave("otp", "decode", "own.lut", "--chip", "il91874")
        self.assertEqual(done.stdout, self.read("own.lut"))
        self.assertIn("decoded already", done.stderr)
        self.epdwave("otp", "decode", shipped("htew027w3"), "--chip", "il91874", status=2)

    def test_a_hot_slot_in_the_other_mode_is_left_out(self):
        for panel in ("waveshare-7in5b-v2", "waveshare-3in52b"):
            self.new_unit(panel)
            printed = self.epdwave("otp", "read", *DEVICE, "-o", "own.lut").stderr
            self.assertIn("100C..127C, seems to be laid out for the other mode", printed)
            self.assertNotRegex(self.epdwave("check", "own.lut").stderr, "dead-step|row-length")
            self.epdwave("compile", "own.lut", "-t", "110C", status=2)

    def test_a_dump_that_cannot_be_decoded_is_kept_with_a_warning(self):
        for panel, options, why in (
            ("waveshare-2in9d", [], "keeps its tables is unknown"),
            ("htew027w3", ["--blank"], "is blank"),
        ):
            self.new_unit(panel, *options)
            printed = self.epdwave("otp", "read", *DEVICE, "-o", f"{panel}.lut").stderr
            self.assertRegex(printed, f"binary dump and not a source, because .*{why}")
            self.assertEqual((self.folder / f"{panel}.lut").stat().st_size, 4096)
        self.assertIn("cannot read them", self.epdwave("new", "--panel", "waveshare-2in9d").stdout)

    def test_a_red_panels_partial_update_is_read_as_black_and_white(self):
        self.new_unit("waveshare-2in13b-v4")
        self.epdwave("otp", "read", *DEVICE, "-o", "own.lut")
        self.assertRegex(
            self.read("own.lut"), r"mode bwr\s+update full(.|\n)*mode bw\s+update partial"
        )
        self.assertNotIn("allow", self.read("own.lut"))

    def test_a_stored_gap_gets_a_warning_only_within_the_panels_range(self):
        """The panel works from 0C to 50C."""
        drive = "drive black white { 20f vsl vsh; 20f vsh vsl }"
        for top, warns in (("50C", False), ("49C", True)):
            bands = f"band -1C..{top} {{ }}; band 80C..127C {{ }}"
            self.write("w.lut", f"panel {SSD_PANEL}\nwaveform full {{ {bands}; {drive} }}\n")
            self.epdwave("otp", "build", "w.lut", "--no-check", "-o", "w.bin")
            done = self.epdwave("otp", "decode", "w.bin", "--panel", SSD_PANEL)
            self.assertEqual("band-gap" in done.stderr, warns)
            self.epdwave("check", self.write("own.lut", done.stdout))

    def test_only_the_stored_waveform_that_fails_a_check_waives_it(self):
        full = "waveform full { drive black white { 20f vsl vsh; 20f vsh vsl } }"
        partial = "waveform partial { update partial; drive wb bw { 40f vsh gnd } }"
        self.write("w.lut", f"panel {SSD_PANEL}\n{full}\n{partial}\n")
        self.epdwave("otp", "build", "w.lut", "--no-check", "-o", "w.bin")
        decoded = self.epdwave("otp", "decode", "w.bin", "--panel", SSD_PANEL).stdout
        waived = ["allow dc-balance" in text for text in decoded.split("\nwaveform ")[1:]]
        self.assertEqual(waived, [False, True])

    def test_an_ssds_tables_are_recovered_as_a_source(self):
        for panel in (SSD_PANEL, "gdeh075t90"):
            self.new_unit(panel)
            self.epdwave("otp", "read", *DEVICE, "-o", "read.lut")
            self.assertIn("undocumented", self.read("read.lut"))
            for name, temperature in [("full", "10C"), ("full", "10.1C"), ("partial", "25C")]:
                options = ["-w", name, "-t", temperature, "-f", "hex", "--no-check"]
                got, wanted = (
                    self.epdwave("compile", path, *options).stdout
                    for path in ("read.lut", shipped(panel))
                )
                self.assertEqual(got, wanted)
            self.assert_left_safe()

    def test_a_crc_tells_a_golden_unit_from_a_blank_one(self):
        for panel in BURNABLE:
            self.new_unit(panel)
            golden = self.report("otp-crc", "otp", "crc", *DEVICE)
            if golden["kind"] == "host-crc32":
                self.assertEqual(int(golden["crc"], 16), zlib.crc32(self.dump()[:25031]))
            self.assertEqual(golden["kind"] == "chip", golden["chip"].startswith("ssd"))
            self.epdwave("otp", "crc", *DEVICE, "--expect", golden["crc"])
            self.new_unit(panel, "--blank")
            self.epdwave("otp", "crc", *DEVICE, "--expect", golden["crc"], status=1)


class Vcom(Burning):
    def vcom(self, action, *options, **settings):
        schema = "burn" if action == "burn" else "vcom"
        return self.report(schema, "vcom", action, *DEVICE, *options, **settings)

    def test_stored_and_sensed_are_the_units_own(self):
        for panel in BURNABLE:
            self.new_unit(panel, "--vcom", "-1.7V")
            self.assertEqual(self.vcom("read")["vcom_v"], -1.7)
            self.new_unit(panel, "--vcom", "-1.3V", "--blank")
            sensed = self.vcom("sense", "--samples", "2", "--duration", "3s")
            self.assertEqual((sensed["samples_v"], sensed["stored_v"]), ([-1.3, -1.3], None))
            self.assertEqual(self.vcom("sense", "--accept", "-2V..-1.5V", status=1)["vcom_v"], -1.3)
            self.assert_left_safe()

    def test_sensing_is_at_the_sources_gate_rail(self):
        self.new_unit(SSD_PANEL, "--vcom", "-2V")
        text = shipped(SSD_PANEL).read_text().replace("rate 50Hz", "rail vgh = 15V")
        sensed = self.vcom("sense", self.write("a.lut", text), "--allow", "rail-range")
        self.assertEqual(sensed["vcom_v"], -2 * 15 / 20)

    def test_the_default_slot_then_the_spare_then_no_more(self):
        self.new_unit(SSD_PANEL, "--blank", "--vcom", "-1.5V")
        self.assertEqual(self.vcom("burn", *CONSENT)["vcom_v"], -1.5)
        self.vcom("burn", "--vcom", "-1.6V", *CONSENT, status=4)
        report = self.vcom("burn", "--vcom", "-1.6V", "--spare", *CONSENT)
        self.assertEqual(
            [report[f"{key}_v"] for key in ("stored", "sensed", "requested")], [-1.5, -1.5, -1.6]
        )
        self.vcom("burn", "--vcom", "-1.7V", "--spare", *CONSENT, status=4)
        self.assertEqual(self.vcom("read")["vcom_v"], -1.6)
        self.assert_left_safe()

    def test_where_it_is_part_of_the_image_it_is_burnt_with_it(self):
        self.new_unit("htew027w3", "--blank")
        self.assertIn("otp burn", self.epdwave("vcom", "burn", *DEVICE, *CONSENT, status=4).stderr)
        done = self.epdwave("otp", "burn", *contents("htew027w3"), *DEVICE, "--yes", status=4)
        self.assertIn("--vcom", done.stderr)
