"""decompile on driver source. Every driver here is invented."""
import re

from support import Case, registers


def ssd_table(frames):
    """SSD1680: one group of `frames`, rows 0 and 1 driven opposite ways, at 50 Hz."""
    table = bytearray(153)
    table[0], table[12], table[60] = 0x40, 0x80, frames
    table[144:150] = b"\x22" * 6
    return bytes(table)


FULL, FAST = ssd_table(30), ssd_table(9)
TAIL = bytes([0x22, 0x17, 0x41, 0xA8, 0x32, 0x30])
TAIL_REGISTERS = {0x3F: b"\x22", 0x03: b"\x17", 0x04: b"\x41\xa8\x32", 0x2C: b"\x30"}

# UC8151: one group each, told apart by its levels.
LEVELS = {"vcom": 0x00, "ww": 0x18, "bw": 0x80, "wb": 0x40, "bb": 0x24}
ROWS = {name: bytes([level, 10, 20, 0, 0, 1]) for name, level in LEVELS.items()}
UC = {0x20 + i: row.ljust(42 if i else 44, b"\0") for i, row in enumerate(ROWS.values())}


def listed(data):
    return ", ".join(f"0x{byte:02X}" for byte in data)


def escaped(data):
    return "".join(f"\\x{byte:02x}" for byte in data)


def for_each_row(template):
    return "\n".join(
        template.format(name=name, NAME=name.upper(), op=hex(0x20 + i), row=listed(row))
        for i, (name, row) in enumerate(ROWS.items())
    )


class ImportCase(Case):
    def waveforms(self, file, *options):
        """The registers of each waveform, once decompiled and compiled again."""
        self.said = self.epdwave("decompile", file, *options, "-o", "out.lut").stderr
        return [
            registers(self.epdwave("compile", "out.lut", "-w", name, "--no-check").stdout)
            for name in re.findall(r"^waveform (\S+)", self.read("out.lut"), re.M)
        ]

    def assert_holds(self, found, *wanted):
        self.assertEqual(len(found), len(wanted))
        self.assertEqual(
            [{key: got.get(key) for key in want} for got, want in zip(found, wanted)], list(wanted)
        )

    def ssd(self, name, text, *options):
        return self.waveforms(self.write(name, text), "--chip", "ssd1680", *options)

    def uc(self, name, text, *options):
        return self.waveforms(self.write(name, text), "--chip", "uc8151", *options)

    def refusal(self, name, text, *options, chip="ssd1680"):
        done = self.epdwave("decompile", self.write(name, text), "--chip", chip, *options, status=2)
        self.assertEqual(done.stdout, "")
        return done.stderr


class C(ImportCase):
    def test_declarations(self):
        for head in (
            "static const unsigned char wave[] =",
            "const uint8_t Panel::wave[] PROGMEM =",
            "UBYTE wave[SIZE] =",
            "static const uint8_t __code wave[3 * 53] =",
            "static const uint8_t wave[]",
            "ALIGNED(4) const uint8_t wave[] __attribute__((used)) =",
            "constexpr std::array<uint8_t, 159> wave =",
            "auto wave = std::vector<uint8_t>",
        ):
            with self.subTest(head):
                text = f"{head} {{ // 1, 2,\r\n /* 3, */ {listed(FULL + TAIL)}, }};"
                found = self.ssd("a.cpp", text, "--select", "wave")
                self.assert_holds(found, {0x32: FULL, **TAIL_REGISTERS})

    def test_macros_arithmetic_and_a_header(self):
        self.write("inc/levels.h", "#define LV(a, b) ((a) << 6 | (b) << 4)\nenum { LO = 2, HI3 };")
        text = """#include "inc/levels.h"
            #define T_1 012
            #define TIME(n) T_ ## n, \\
                            (PERIOD - T_ ## n)
            static const int PERIOD = 0b11001;
            const uint8_t row[] = { LV(1, LO), TIME(1), HI3 > 2 ? 'A' : f(), (uint8_t)~0xFE, 2u };"""
        found = self.uc("a.c", text, "--select", "21=row")
        self.assertEqual(found[0][0x21][:7], bytes([0x60, 10, 15, 65, 1, 2, 0]))

    def test_a_header_outside_the_folder_is_not_read(self):
        self.write("secret.h", "#define T 5")
        text = '#include "../secret.h"\nuint8_t lut[] = {1, T};'
        self.assertIn("'T' is not in this file", self.refusal("in/a.c", text, "--select", "lut"))

    def test_what_is_sent_outranks_the_name(self):
        sends = for_each_row("cmd({op}); for (i = 0; i < 6; i++) data(lut_{name}[i]);")
        sends = sends.replace("wb", "@").replace("bb", "wb").replace("@", "bb")
        arrays = for_each_row("const uint8_t lut_{name}[] = {{{row}}};")
        found = self.uc("a.c", f"{arrays}\nvoid init(void) {{ int i; {sends} }}")
        self.assert_holds(found, {**UC, 0x23: UC[0x24], 0x24: UC[0x23]})
        self.assertNotIn("guess", self.said)
        self.assert_holds(self.uc("a.c", arrays), UC)
        self.assertIn("guess from names", self.said)

    def test_helpers_pointers_and_both_arms_of_a_branch(self):
        text = f"""const uint8_t a[] = {{{listed(FULL + TAIL)}}}, b[] = {{{listed(FAST + TAIL)}}};
            static void load(struct dev *dev, const uint8_t *p) {{
                size_t n = 153;
                epd_command(dev, 0x32);
                while (n--) epd_data(dev, *p++);
                epd_command(dev, 0x2C);
                epd_data(dev, p[5] + 4);
            }}
            void init(struct dev *dev, int mode) {{
                switch (mode) {{ case 1: load(dev, b); break; default: load(dev, a); }}
            }}"""
        found = self.ssd("a.c", text)
        self.assert_holds(found, {0x32: FULL, 0x2C: b"\x34"}, {0x32: FAST, 0x2C: b"\x34"})

    def test_unnamed_lists_by_function(self):
        calls = for_each_row("command(LUT_{NAME}, {{{row}}});")
        text = f"""namespace n {{ enum reg {{ LUT_VCOM = 0x20, LUT_WW, LUT_BW, LUT_WB, LUT_BB }};
            void Epd::slow() {{ {calls} command(0x30, {{0x3A}}); }} }}"""
        self.assert_holds(self.uc("a.cpp", text, "--select", "slow"), {**UC, 0x30: b"\x3a"})

    def test_a_rate_set_elsewhere_is_taken_only_if_there_is_one(self):
        calls = for_each_row("command({op}, {{{row}}});")
        text = f"void init() {{ command(0x30, 0x29); }} void load() {{ {calls} }}"
        self.assert_holds(self.uc("a.cpp", text), {0x30: b"\x29"})
        self.assertIn("is taken from here", self.said)
        found = self.uc("a.cpp", text + "void fast() { command(0x30, 0x39); }")
        self.assert_holds(found, {0x30: b"\x3c"})  # the reset value

    def test_a_name_defined_twice(self):
        text = f"""#ifdef QUICK
            const uint8_t lut[] = {{{listed(FAST)}}};
            #else
            const uint8_t lut[] = {{{listed(FULL)}}};
            #endif"""
        self.assert_holds(self.ssd("a.h", text), {0x32: FULL}, {0x32: FAST})
        self.assertIn("lut@2 under #ifdef QUICK", self.refusal("a.h", text, "--select", "lut"))
        self.assert_holds(self.ssd("a.h", text, "--select", "lut@2"), {0x32: FAST})
        self.assert_holds(self.ssd("a.h", text, "--select", "lut#1"), {0x32: FULL})

    def test_nested_arrays_and_fields(self):
        text = f"""const uint8_t t[2][153] = {{ {{{listed(FULL[:150])}}}, {{{listed(FAST)}}} }};
            typedef struct {{ int id; uint8_t wave[153]; }} mode_t;
            mode_t one = {{ 1, {{{listed(FAST[:150])}}} }}, two = {{ .wave = {{{listed(FULL)}}} }};"""
        for name, table in (("t[0]", FULL), ("t[1]", FAST), ("one.wave", FAST), ("two.wave", FULL)):
            self.assert_holds(self.ssd("a.c", text, "--select", name), {0x32: table})

    def test_streams(self):
        table, tagged = listed(FULL), ", ".join(f"X_A({byte})" for byte in FULL)
        for body in (
            f"0x12, 0, 0xFF, 10, 0x2C, 1, 0x30, 0x32, 153, {table}, 0xFE",
            f"1, 0x12, WAIT, 2, 0x2C, 0x30, 154, 0x32, {table}, 0",
            f"0x12, 0x80, 0, 20, 0x2C, 0, 1, 0x30, 0x32, 0, 153, {table}",
            f"{{0x2C, {{0x30}}, 1}}, {{0x32, {{{listed(FULL[:150])}}}, 153}}, {{0, {{0}}, 0xFF}}",
            f"X_START(), X_CA(0x2C, 0x30), X_C(0x32), {tagged}, X_END()",
            "24, 21, 0x2C, 22, 0x30, 21, 0x32, " + ", ".join(f"22, {byte}" for byte in FULL),
            "0x2C, 0x130, 0x32, " + ", ".join(f"0x100 | {byte}" for byte in FULL),
        ):
            with self.subTest(body[:40]):
                found = self.ssd("a.c", f"const T init[] = {{{body}}};", "--select", "init")
                self.assert_holds(found, {0x32: FULL, 0x2C: b"\x30"})

    def test_tables_that_could_pass_for_streams(self):
        row = bytes([0x20, 30, 0, 0, 0, 1]).ljust(42, b"\0")
        found = self.uc("a.c", f"u8 t[] = {{{listed(row)}}};", "--select", "21=t")
        self.assert_holds(found, {0x21: row})
        table = FULL[:61].ljust(153, b"\0")
        self.assert_holds(self.ssd("a.c", f"u8 lut[] = {{0x32, {listed(table)}}};"), {0x32: table})

    def test_a_table_in_an_unknown_framing_is_a_guess(self):
        text = f"u8 init[] = {{0xC1, 0xC2, 0xC3, 0x32, 153, {listed(FULL)}, 0xC4, 0xC5, 0xC6}};"
        self.assert_holds(self.ssd("a.c", text, "--select", "init"), {0x32: FULL})
        self.assertIn("guess", self.said)

    def test_lists_that_are_macros(self):
        text = f"#define LUT_A {{{listed(FULL)}}}\n#define LUT_B 0x40, B0, {listed(FAST[2:])}\n"
        self.assert_holds(self.ssd("a.h", text), {0x32: FULL}, {0x32: FAST})

    def test_a_glued_opcode(self):
        self.assert_holds(self.ssd("a.c", f"u8 lut[] = {{0x32, {listed(FULL)}}};"), {0x32: FULL})

    def test_packed_uc8179_settings(self):
        rows = b"".join(row.ljust(42, b"\0") for row in ROWS.values())
        array = bytes([0x67, 0xBF, 0x3A, 0x0D, 0x00, 0x1C]) + rows + bytes(31)
        found = self.waveforms(
            self.write("a.c", f"u8 lut[] = {{{listed(array)}}};"), "--chip=uc8179"
        )
        self.assert_holds(found, {0x21: UC[0x21], 0x30: b"\x06", 0x82: b"\x1c"})

    def test_what_cannot_be_evaluated_is_named_with_its_cause(self):
        for items, cause in (
            ("FRAMES", "'FRAMES' is not in this file"),
            ("frames(3)", "a call to 'frames'"),
            ("1 / 0", "no whole-number result"),
            ("300", "300, which is not a byte"),
            ("1 2", "not understood"),
            ('\n#include "gone.inc"\n', "not included"),
        ):
            for options in ((), ("--select", "lut")):
                said = self.refusal("a.c", f"u8 lut[] = {{{listed(FULL[1:])}, {items}}};", *options)
                self.assertIn("array 'lut' cannot be evaluated", said)
                self.assertIn(cause, said)

    def test_no_table_is_made_up(self):
        filled = "void f(int t) { u8 lut[153] = {0}; make_it(lut, t); cmd(0x32); data(lut, 153); }"
        font = f"const u8 font[] = {{{listed(FULL)}}};"
        cut = f"const u8 init[] = {{0x12, 0, 0x32, 153, {listed(FULL[:140])}}};"
        for text in (filled, font, cut, "const u8 lut[] = { /* 1, 2 */ };"):
            self.assertIn("holds no waveform table", self.refusal("a.c", text))
        self.assertIn("middle of a table", self.refusal("a.c", cut, "--select", "init"))

    def test_an_unknown_setting_is_reported(self):
        text = f"u8 t[] = {{{listed(FULL)}}}; void f(int v) {{ cmd(0x32, t, 153); cmd(0x2C, v); }}"
        self.assert_holds(self.ssd("a.c", text), {0x32: FULL, 0x2C: None})
        self.assertIn("is not known", self.said)

    def test_limits(self):
        bomb = "".join(f"#define M{i + 1} M{i} M{i}\n" for i in range(40))
        for text in (
            "int a = " + "(" * 5000,
            "int a = " + "-!" * 5000 + "1;",
            "#if 1\n" * 5000,
            f"#define M0\n{bomb}M40",
            f"#define M0 1,\n{bomb}M40",
        ):
            self.assertIn("limit", self.refusal("a.c", text))


class Python(ImportCase):
    def test_spellings(self):
        for value in (
            f"[{listed(FULL)}]  # 1, 2",
            f"(b'{escaped(FULL[:9])}'  # joined\n  b\"{escaped(FULL[9:])}\")",
            f"bytearray(b'@{escaped(FULL[1:])}')",
            f"bytes.fromhex('{FULL.hex(' ')}')",
            f"[0b0100_0000] + [0] * 11 + [1 << 7 | 0] + list(({listed(FULL)}))[13:]",
            f"[x // 2 for x in [{', '.join(str(2 * byte) for byte in FULL)}]]",
            f"[{listed(FAST)}]\nLUT[60] += 21",
        ):
            with self.subTest(value[:20]):
                found = self.ssd("a.py", f'"""Doc, it\'s."""\nLUT = {value}\n', "--select", "LUT")
                self.assert_holds(found, {0x32: FULL})

    def test_a_dictionary_with_a_key_chosen_at_run_time(self):
        text = f"""class Panel:
    def __init__(self, colour="slow"):
        self.colour = colour
        self._luts = {{"slow": [{listed(FULL)}], "quick": [{listed(FAST)}]}}

    def show(self):
        self._send_command(0x2C, 0x30)
        self._send_command(0x32, self._luts[self.colour])
"""
        self.assert_holds(self.ssd("a.py", text), {0x32: FULL}, {0x32: FAST})
        for name in ("quick", "self._luts['quick']", "Panel._luts.quick"):
            found = self.ssd("a.py", text, "--select", name)
            self.assert_holds(found, {0x32: FAST, 0x2C: b"\x30"})

    def test_aliases_and_a_mapping(self):
        text = for_each_row("T_{NAME} = bytes([{row}])") + "\nSAME = T_WW\n"
        found = self.uc("a.py", text, "--select", "20=T_VCOM,21=T_WW,22=SAME")
        self.assert_holds(found, {0x21: UC[0x21], 0x22: UC[0x21]})
        self.assertIn("not given, so their rows rest: 23h, 24h", self.said)

    def test_a_stream_with_delays(self):
        tables = b"".join(bytes([op, len(data)]) + data for op, data in UC.items())
        text = f'_START = (b"\\x04\\x80\\xc8" b"\\x30\\x01\\x29" b"{escaped(tables)}")'
        self.assert_holds(self.uc("a.py", text), {**UC, 0x30: b"\x29"})

    def test_nothing_is_executed(self):
        said = self.refusal("a.py", "LUT = open('made', 'w').write('x')\n", "--select", "LUT")
        self.assertIn("a call to 'write'", said)
        self.assertFalse((self.folder / "made").exists())


class Rust(ImportCase):
    def test_constants_under_cfg(self):
        text = f"""#[cfg(feature = "a")]
            #[rustfmt::skip]
            pub(crate) const LUT: [u8; 153] = [FIRST as u8, {listed(FULL[1:])}];
            #[cfg(not(feature = "a"))] /* a /* nested */ comment */
            pub static LUT: &'static [u8] = &[0x40_u8, {listed(FAST[1:])}];
            const FIRST: u16 = 1 << 6;"""
        self.assert_holds(self.ssd("a.rs", text), {0x32: FULL}, {0x32: FAST})
        self.assert_holds(self.ssd("a.rs", text, "--select", "LUT@5"), {0x32: FAST})

    def test_calls_through_a_match(self):
        text = f"""use crate::{{a, b}};
            enum Command {{ Vcom = 0x2C, Table = 0x32 }}
            const A: [u8; 153] = [{listed(FULL)}];
            const B: [u8; 153] = [{listed(FAST)}];
            impl<'a, SPI: Write<u8>> Driver<SPI> for Epd<'a, SPI> where SPI: Bus {{
                pub async fn set(&mut self, spi: &mut SPI, r: Option<R>) -> Result<(), E> {{
                    let table = match r {{ Some(R::Quick) => &B, Some(R::Full) | None => &A }};
                    if self.busy() {{ return Err(E::Busy); }}
                    self.interface.cmd_with_data(spi, Command::Vcom, &[0x30]).await?;
                    self.interface.cmd_with_data(spi, Command::Table, &table[..153])
                }}
            }}"""
        found = self.ssd("a.rs", text)
        self.assert_holds(found, {0x32: FULL, 0x2C: b"\x30"}, {0x32: FAST, 0x2C: b"\x30"})
        self.assertNotIn("guess", self.said)


class Go(ImportCase):
    def test_struct_fields(self):
        text = f"""package epd
            type LUT []byte
            var Panel = Opts{{
                Width: 122,
                FullUpdate: LUT{{{listed(FULL)},
                }},
                Partial: [153]uint8{{{listed(FAST[:150])}}},
            }}"""
        self.assert_holds(self.ssd("a.go", text), {0x32: FULL}, {0x32: FAST})
        self.assert_holds(self.ssd("a.go", text, "--select", "Panel.Partial"), {0x32: FAST})

    def test_locals_sent_in_loops(self):
        body = for_each_row(
            """t{op} := []uint8{{{row}}}
            d.SendCommand(first + {op} - 0x20)
            for _, v := range t{op} {{
                if err := d.SendData(v); err != nil {{
                    return err
                }}
            }}"""
        )
        text = f"""package epd
            func (d *Device) SetLUT() error {{
                {body}
                return nil
            }}
            const (
                before byte = iota + 0x1F
                first
            )"""
        self.assert_holds(self.uc("a.go", text), UC)
        self.assertNotIn("guess", self.said)


class Devicetree(ImportCase):
    def test_profiles(self):
        text = f"""#include <gpio.h>
            #define VCOM 0x2C
            &spi0 {{
                #address-cells = <1>;
                epd: ssd16xx@0 {{
                    compatible = "vendor,glass", "solomon,ssd1680";
                    reset-gpios = <&gpio0 2 GPIO_ACTIVE_LOW>;
                    full {{ lut = [ /* 10 */ {FULL.hex(' ')} ]; sdv = [41 a8 32]; vcom = <(VCOM + 4)>; }};
                    partial {{ lut = [{FAST.hex()}]; gdv = [10]; }};
                }};
            }};"""
        self.assert_holds(
            self.waveforms(self.write("a.overlay", text)),
            {0x32: FULL, 0x04: b"\x41\xa8\x32", 0x2C: b"\x30"},
            {0x32: FAST, 0x03: b"\x10"},
        )
        for name in ("partial", "partial/lut"):
            self.assert_holds(self.ssd("a.dts", text, "--select", name), {0x32: FAST, 3: b"\x10"})
        self.assertIn("more than once", self.refusal("a.dts", text, "--select", "lut"))
