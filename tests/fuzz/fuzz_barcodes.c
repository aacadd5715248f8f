/* A list for `factory --barcodes`. It is read twice, as there: once to check it, and once to use.
 */
#include "programmer/factory/scanner.h"
#include "tests/fuzz/harness.h"

#include <string.h>

/* Writes each barcode with its line, up to the end or the first fault. */
static void read_list(struct scanner *scanner, size_t size, struct buffer *out)
{
    struct diags diags = {0};
    struct scanned scan;
    size_t last_line = 1;
    while (succeeded(scanner_next(scanner, "", &scan, &diags), &diags) && scan.kind != SCAN_END) {
        const char *text = scan.barcode.text;
        REQUIRE(scan.kind == SCAN_BARCODE && *text && !strpbrk(text, "\r\n\t"));
        REQUIRE(scan.line >= last_line && scan.line <= size);
        last_line = scan.line;
        buffer_printf(out, "%zu %s\n", scan.line, text);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct scanner scanner;
    struct diags diags = {0};
    struct buffer first = {0}, second = {0};
    REQUIRE_OK(scanner_open(&scanner, scratch_file("list.txt", data, size), NULL, &diags), &diags);
    read_list(&scanner, size, &first);
    scanner_rewind(&scanner);
    read_list(&scanner, size, &second);
    REQUIRE(strcmp(buffer_text(&first), buffer_text(&second)) == 0);
    scanner_close(&scanner);
    buffer_free(&first);
    buffer_free(&second);
    return 0;
}
