"""Sources and dumps that are easy to misread without a word."""
from test_import_recordings import capture
from test_import_source import FULL, ImportCase, listed


class Pitfalls(ImportCase):
    def first_bytes(self, name, text, count):
        return list(self.uc(name, text, "--select", "21=row")[0][0x21][:count])

    def test_rusts_complement_of_zero_and_one(self):
        text = "const ON: bool = 2 > 1;\nconst row: T = [!0, 7 & !1, if !ON { 1 } else { 2 }];"
        self.assertEqual(self.first_bytes("a.rs", text, 3), [0xFF, 6, 2])

    def test_pythons_chained_comparisons(self):
        text = "T = 20\nrow = [1 if 0 < T < 10 else 2, 3 if 30 > T > 10 else 4]"
        self.assertEqual(self.first_bytes("a.py", text, 2), [2, 3])

    def test_a_return_that_may_have_happened_in_an_earlier_turn(self):
        text = """def pick():
    for i in range(3):
        if i == 0:
            if cold: return 1
    return 2
row = [pick()]"""
        self.assertIn("no one value", self.refusal("a.py", text, "--select", "row"))

    def test_a_list_is_not_cut_short_by_many_empty_rows(self):
        text = f"lut = [{listed(FULL[:60])}, [[[]] * 9000] * 9, {listed(FULL[60:])}]"
        self.assertIn("limit of 16384 items", self.refusal("a.py", text, "--select", "lut"))

    def test_a_stream_too_long_to_follow_gives_no_table(self):
        text = f"u8 init[] = {{{'0x12, 0, ' * 2047} 0x32, 100, {listed(FULL[:100])}, 0x2C, 1, 7}};"
        self.assertIn("holds no waveform table", self.refusal("a.c", text))

    def test_addresses_without_colons_are_not_data(self):
        rows = [f"{at:08x}  {FULL[at:at + 16].hex(' ')}  |@...|\n" for at in range(0, 153, 16)]
        self.assert_holds(self.ssd("a.hex", "".join(rows) + "00000099\n"), {0x32: FULL})
        self.assertIn("hexdump -v", self.refusal("a.hex", "".join([*rows[:2], "*\n", *rows[3:]])))

    def test_an_intel_address_record_of_another_length(self):
        self.assertIn("two bytes", self.refusal("a.hex", ":00000004FC\n:00000001FF\n"))

    def test_only_the_first_command_of_a_broken_first_transfer_counts(self):
        """A clock is missing somewhere in it, so none of its data can be believed."""
        steps = [(0x32, FULL), (0x2C, b"\x30"), (0x22, b"\xc7"), (0x20, b"")]
        text = capture(steps, lost_clock=(0x32, 100)).replace("0! 1#", "0!", 155)
        self.assertIn("lost a clock", self.refusal("a.vcd", text))
