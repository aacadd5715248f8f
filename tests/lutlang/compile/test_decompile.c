#include "lutlang/compile/decompile.h"
#include "tests/support/support.h"

#include <string.h>

static const char *source_for(const struct chip *chip, enum mode mode,
                              const struct table_set *tables)
{
    static struct buffer text;
    static struct decompile_item item;
    struct diags diags = {0};
    item = (struct decompile_item){
        .name = "Panel::lut full", .origin = "array x\nin y.c", .mode = mode, .tables = *tables};
    buffer_truncate(&text, 0);
    if (decompile((struct target){chip, NULL}, &item, 1, &text, &diags) != ST_OK)
        fail_msg("%s: %s", chip->name, messages(&diags));
    return buffer_text(&text);
}

static void assert_round_trip(const struct chip *chip, enum mode mode,
                              const struct table_set *tables)
{
    const struct table_set *again = &compile_text("%s", source_for(chip, mode, tables))->tables;
    for (const struct table *table = tables->tables; table < tables->tables + tables->count;
         table++)
        assert_memory_equal(tables_find(again, table->command)->bytes, table->bytes, table->length);
}

/* From nearly empty to noise: dead groups, gaps, unlisted codes and spare bits all turn up. */
static void any_bytes_come_back_the_same(void **state)
{
    uint64_t seed = 11;
    for (const struct chip *chip = chip_next(NULL); chip; chip = chip_next(chip)) {
        for (uint32_t i = 0; i < 40; i++) {
            const enum mode mode = (enum mode)(i % 4);
            if (!format_has_mode(chip_in_mode(chip, mode)->format, mode))
                continue;
            struct table_set set;
            tables_encode(chip, &(struct schedule){.sets_vcom = true}, &set);
            for (struct table *table = set.tables; table < set.tables + set.count; table++)
                for (size_t at = 0; at < table->length; at++)
                    if (random_below(&seed, 40) <= i)
                        table->bytes[at] = (uint8_t)random_below(&seed, i % 3 == 0 ? 256 : 4);
            assert_round_trip(chip, mode, &set);
        }
    }
}

/* A driver may send only the first bytes of a register, and so half of a setting's bits. */
static void registers_that_are_cut_short_still_decompile(void **state)
{
    uint64_t seed = 12;
    for (const struct chip *chip = chip_next(NULL); chip; chip = chip_next(chip)) {
        for (uint32_t i = 0; i < 20; i++) {
            struct table_set set;
            tables_encode(chip, &(struct schedule){.sets_vcom = true}, &set);
            for (size_t k = chip->format->table_count; k < set.count; k++) {
                struct table *table = &set.tables[k];
                table->length = (uint16_t)(1 + random_below(&seed, table->length));
                for (size_t at = 0; at < table->length; at++)
                    table->bytes[at] = (uint8_t)random_below(&seed, 256);
            }
            assert_contains(source_for(chip, MODE_BW, &set), "waveform");
        }
    }
}

static struct table_set uc_tables(const char *r20, const char *white, const char *black)
{
    const char *const rows[] = {r20, white, white, black, black};
    struct table_set set = {0};
    uint8_t bytes[MAX_TABLE_BYTES];
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        tables_put(&set, (uint8_t)(0x20 + i), bytes, parse_hex(rows[i], bytes));
    tables_put(&set, 0x30, bytes, parse_hex("3A", bytes));
    tables_put(&set, 0x01, bytes, parse_hex("03 00 2B 2B", bytes));
    return set;
}

static void a_tidy_table_reads_as_a_person_would_write_it(void **state)
{
    const struct table_set set =
        uc_tables("00 0C 05 00 00 04", "60 0C 05 00 00 04", "90 0C 05 00 00 04");
    assert_string_equal(source_for(chip_named("uc8151"), MODE_BW, &set),
                        "lutlang 1\n"
                        "chip uc8151\n"
                        "\n"
                        "# Decompiled from array x?in y.c.\n"
                        "waveform Panel_lut_full {\n"
                        "    mode bw\n"
                        "\n"
                        "    # As found: 68 frames at 100Hz, 680ms.\n"
                        "    rate 100Hz\n"
                        "    rail vsh = 11V\n"
                        "    rail vsl = -11V\n"
                        "    rail vgh = 16V\n"
                        "\n"
                        "    drive        black  white {\n"
                        "        repeat 4 {\n"
                        "            12f  vsl    vsh\n"
                        "            5f   vsh    vsl\n"
                        "        }\n"
                        "    }\n"
                        "}\n");
}

static void an_edit_to_a_step_changes_just_its_bytes(void **state)
{
    const struct table_set set =
        uc_tables("00 07 00 00 00 01 00 09 00 00 00 01", "40 07 00 00 00 01 80 09 00 00 00 01 03",
                  "80 07 00 00 00 01 40 09 00 00 00 01");
    struct buffer text = {0};
    buffer_puts(&text, source_for(chip_named("uc8151"), MODE_BW, &set));
    assert_contains(text.data, "raw 0x21 at 12");
    *strstr(text.data, "9f ") = '8';
    assert_register(&compile_text("%s", text.data)->tables, 0x21, 0,
                    "40 07 00 00 00 01 80 08 00 00 00 01 03");
    buffer_free(&text);
}

static void greys_in_the_other_order_keep_their_hardware_names(void **state)
{
    const struct chip *chip = chip_named("uc8151");
    struct table_set set = uc_tables("00 07 00 00 00 01", "80 07 00 00 00 01", "40 07 00 00 00 01");
    set.tables[2].command = 0x23; /* the light grey */
    set.tables[3].command = 0x22;
    assert_contains(source_for(chip, MODE_GRAY4, &set), "black  gray1  gray2  white");
    set = uc_tables("00 07 00 00 00 01", "40 07 00 00 00 01", "80 07 00 00 00 01");
    assert_contains(source_for(chip, MODE_GRAY4, &set), "r21  r22  r23  r24");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_bytes_come_back_the_same),
        cmocka_unit_test(registers_that_are_cut_short_still_decompile),
        cmocka_unit_test(a_tidy_table_reads_as_a_person_would_write_it),
        cmocka_unit_test(an_edit_to_a_step_changes_just_its_bytes),
        cmocka_unit_test(greys_in_the_other_order_keep_their_hardware_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
