/* Driver sources in each language, and JSON exports. The first line: EXTENSION CHIP OPTION. */
#include "lutlang/base/names.h"
#include "tests/fuzz/importing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const extensions[] = {"txt", "c", "py", "rs", "go", "dts", "json", NULL};
    const struct input input = input_split(data, size);
    const int index = name_index(extensions, input.words[0].text);
    exercise_import(label_printf("driver.%s", extensions[MAX(index, 0)]).text, &input,
                    input_word(&input, 1), input_word(&input, 2));
    return 0;
}
