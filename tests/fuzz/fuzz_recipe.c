/* Factory recipes, beside a short source named wave.lut and a burn sequence named burn.trace. */
#include "programmer/factory/recipe.h"
#include "tests/fuzz/harness.h"

#include <string.h>

static void write_neighbours(void)
{
    static const char source[] = "waveform full { drive black white {\n9f vsl vsh\n9f vsh vsl\n}}";
    static const char sequence[] = "vpp on\nA0:\nA1: payload\nwait\nvpp off\n";
    scratch_file("wave.lut", source, strlen(source));
    scratch_file("burn.trace", sequence, strlen(sequence));
}

static void load(const struct source *source)
{
    static struct recipe recipe;
    struct diags diags = {0};
    recipe = (struct recipe){0};
    const char *path = scratch_file("recipe.json", source->text, source->length);
    if (succeeded(recipe_load(path, &recipe, &diags), &diags)) {
        REQUIRE(recipe.image.chip == recipe.panel->chip && recipe.test_frame);
        REQUIRE(recipe.image_checksum ==
                host_checksum(recipe.image.bytes, recipe.image.map->bytes));
    }
    recipe_free(&recipe);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static bool has_neighbours;
    if (!has_neighbours)
        write_neighbours();
    has_neighbours = true;
    struct arena arena = {0};
    const struct source *source = text_of(data, size, &arena);
    if (source && !may_name_outside_file(source->text))
        load(source);
    arena_free(&arena);
    return 0;
}
