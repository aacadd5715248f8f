/*
 * The studio's calls that need no file and no device. The first line names the call, and the second
 * is its JSON. The rest is a source's file, which is loaded, saved again and sent as the "text".
 */
#include "lutlang/edit/file_text.h"
#include "tests/fuzz/harness.h"
#include "tools/studio/endpoints.h"

#include <string.h>

/*
 * What is saved without an edit must load as the same text. The exception is a file that starts
 * like UTF-16 but has an odd length, since evening out its line ends can make that length even.
 */
static void save_and_load(const struct buffer *file, const struct buffer *text)
{
    if (file->length % 2 != 0 && (uint8_t)file->data[0] >= 0xFE)
        return;
    struct diags diags = {0};
    struct buffer saved = {0}, again = {0};
    REQUIRE_OK(file_text_encode(buffer_text(text), file, &saved, &diags), &diags);
    REQUIRE(file_text_decode(&saved, &again));
    REQUIRE(strcmp(buffer_text(text), buffer_text(&again)) == 0);
    buffer_free(&saved);
    buffer_free(&again);
}

/* JSON that is no object is sent as it is. */
static void write_request(const struct buffer *json, const char *text, struct buffer *body)
{
    cJSON *request = cJSON_Parse(buffer_text(json));
    char *printed = cJSON_IsObject(request) && cJSON_AddStringToObject(request, "text", text)
                        ? cJSON_PrintUnformatted(request)
                        : NULL;
    buffer_puts(body, printed ? printed : buffer_text(json));
    cJSON_free(printed);
    cJSON_Delete(request);
}

/* The page must be able to read any answer, and to say why one has failed. */
static void ask(const struct endpoint *endpoint, struct buffer *body)
{
    static const struct arguments no_arguments;
    struct studio studio = {.arguments = &no_arguments};
    struct buffer answer = {0};
    call_answer(&studio, endpoint, body, &answer);
    cJSON *reply = cJSON_Parse(buffer_text(&answer));
    REQUIRE(cJSON_IsTrue(cJSON_GetObjectItem(reply, "ok")) ||
            cJSON_GetArraySize(cJSON_GetObjectItem(reply, "messages")) > 0);
    cJSON_Delete(reply);
    buffer_free(&answer);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct endpoint endpoints[] = {{"view", answer_view, 0},
                                                {"edit", answer_edit, 0},
                                                {"tidy", answer_tidy, 0},
                                                {"starter", answer_starter, 0},
                                                {"frame", answer_frame, 0}};
    const struct input input = input_split(data, size);
    const struct input rest = input_split(input.bytes, input.length);
    struct buffer json = {0}, file = {0}, text = {0}, body = {0};
    buffer_add(&json, input.bytes, input.length - rest.length);
    buffer_add(&file, rest.bytes, rest.length);
    if (file_text_decode(&file, &text)) {
        save_and_load(&file, &text);
        write_request(&json, buffer_text(&text), &body);
        for (size_t i = 0; i < COUNT_OF(endpoints); i++)
            if (strcmp(input.words[0].text, endpoints[i].name) == 0)
                ask(&endpoints[i], &body);
    }
    buffer_free(&json);
    buffer_free(&file);
    buffer_free(&text);
    buffer_free(&body);
    return 0;
}
