/* Detects a text file's encoding and converts it with iconv. */
#include "base/encoding.h"

#include "base/file.h"
#include "base/memory.h"
#include "base/units.h"

#include <ctype.h>
#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

size_t utf8_length(const void *bytes, size_t available)
{
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *at = bytes;
    if (at[0] < 0x80)
        return 1;
    size_t length = at[0] >= 0xF8   ? 0
                    : at[0] >= 0xF0 ? 4
                    : at[0] >= 0xE0 ? 3
                    : at[0] >= 0xC0 ? 2
                                    : 0;
    if (length == 0 || length > available)
        return 0;
    uint32_t code = at[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (at[i] & 0x3F);
    }
    return code >= lowest[length] && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF) ? length
                                                                                          : 0;
}

bool text_is_utf8(const void *text, size_t size)
{
    const uint8_t *bytes = text;
    for (size_t i = 0, length = 0; i < size; i += length) {
        uint64_t word = UINT64_MAX;
        if (size - i >= sizeof word)
            memcpy(&word, bytes + i, sizeof word);
        bool is_ascii = (word & UINT64_C(0x8080808080808080)) == 0;
        length = is_ascii ? sizeof word : utf8_length(bytes + i, size - i);
        if (length == 0)
            return false;
    }
    return true;
}

/* Our files begin with an ASCII character or a byte-order mark, so their first bytes tell. */
static const char *wide_encoding(const uint8_t *bytes, size_t size)
{
    if (size >= 4 && bytes[2] == 0 && bytes[3] == 0 && bytes[0] != 0)
        return "UTF-32LE";
    if (size >= 4 && bytes[0] == 0 && bytes[1] == 0)
        return "UTF-32BE";
    if (size >= 2 && (bytes[1] == 0 || (bytes[0] == 0xFF && bytes[1] == 0xFE)))
        return "UTF-16LE";
    if (size >= 2 && (bytes[0] == 0 || (bytes[0] == 0xFE && bytes[1] == 0xFF)))
        return "UTF-16BE";
    return NULL;
}

/* Cyrillic words are runs of high bytes; Western accents stand alone among ASCII letters. */
const char *text_guess_code_page(const void *text, size_t size)
{
    const uint8_t *bytes = text;
    size_t high_pairs = 0;
    size_t mixed_pairs = 0;
    for (size_t i = 1; i < size; i++) {
        uint8_t lower = MIN(bytes[i - 1], bytes[i]);
        high_pairs += lower >= 0xC0;
        mixed_pairs += MAX(bytes[i - 1], bytes[i]) >= 0xC0 && lower < 0x80 && isalpha(lower);
    }
    return high_pairs > mixed_pairs ? "windows-1251" : "windows-1252";
}

static bool has_utf8_mark(const void *bytes, size_t size)
{
    return size >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0;
}

static bool open_converter(const char *from, const char *to, iconv_t *converter)
{
    *converter = iconv_open(to, from);
    return (intptr_t)*converter != -1;
}

bool text_recode(const void *bytes, size_t size, const char *from, const char *to,
                 struct buffer *text, struct error *error)
{
    iconv_t converter = NULL;
    if (!open_converter(from, to, &converter))
        return FAIL(error, "this system cannot convert from %s to %s", from, to);
    char *input = (char *)bytes;
    size_t left = size;
    size_t room = 3 * size;
    char *output = buffer_extend(text, room);
    iconv(converter, &input, &left, &output, &room);
    iconv_close(converter);
    buffer_truncate(text, text->size - room);
    if (left == 0)
        return true;
    size_t line = 1;
    for (size_t i = 0; i < text->size; i++)
        line += text->bytes[i] == '\n';
    return FAIL(error, "byte %zu, on line %zu, is not valid %s; save the file as UTF-8",
                size - left + 1, line, from);
}

bool text_recode_keeping_strays(const void *bytes, size_t size, const char *from, const char *to,
                                struct buffer *text)
{
    iconv_t converter = NULL;
    if (!open_converter(from, to, &converter))
        return false;
    char *input = (char *)bytes;
    size_t room = 3 * size;
    char *output = buffer_extend(text, room);
    bool is_from_utf8 = strcmp(from, "UTF-8") == 0;
    while (size > 0 && iconv(converter, &input, &size, &output, &room) == (size_t)-1) {
        size_t length = is_from_utf8 ? 2 : 1;
        if (size < length || (is_from_utf8 && (uint8_t)input[0] != 0xC2) ||
            ((uint8_t)input[length - 1] & 0xE0) != 0x80)
            break;
        memcpy(output, (char[]){(char)0xC2, input[length - 1]} + is_from_utf8, 3 - length);
        input += length;
        size -= length;
        output += 3 - length;
        room -= 3 - length;
    }
    iconv_close(converter);
    buffer_truncate(text, text->size - room);
    return size == 0;
}

static void tidy(struct buffer *text)
{
    if (has_utf8_mark(text->bytes, text->size))
        buffer_drop_front(text, 3);
    size_t kept = strcspn(buffer_text(text), "\r");
    for (size_t i = kept; i < text->size; i++) {
        char letter = text->bytes[i];
        if (letter == '\r' && text->bytes[i + 1] == '\n')
            continue;
        text->bytes[kept++] = (char)(letter == '\r' ? '\n' : letter);
    }
    /* DOS editors end a file with Ctrl-Z. */
    buffer_truncate(text, kept > 0 && text->bytes[kept - 1] == '\x1A' ? kept - 1 : kept);
}

bool text_decode_in_place(struct buffer *text, const char *code_page, const char **guessed,
                          struct error *error)
{
    const void *bytes = buffer_text(text);
    size_t size = text->size;
    const char *encoding = wide_encoding(bytes, size);
    *guessed = NULL;
    if (encoding == NULL && !text_is_utf8(bytes, size)) {
        /* A file that calls itself UTF-8 is damaged, and the converter finds the place. */
        encoding = has_utf8_mark(bytes, size) ? "UTF-8" : code_page;
        if (encoding == NULL)
            encoding = *guessed = text_guess_code_page(bytes, size);
    }
    if (encoding != NULL) {
        char *saved = buffer_release(text);
        bool ok = text_recode(saved, size, encoding, "UTF-8", text, error);
        free(saved);
        if (!ok)
            return false;
    }
    if (strlen(buffer_text(text)) != text->size)
        return FAIL(error, "this is not a text file: it holds a zero byte");
    tidy(text);
    return true;
}

bool text_decode(const void *bytes, size_t size, const char *code_page, struct buffer *text,
                 const char **guessed, struct error *error)
{
    buffer_add(text, bytes, size);
    return text_decode_in_place(text, code_page, guessed, error);
}

bool text_decode_xml(const char *bytes, size_t size, const char *code_page, struct buffer *text,
                     const char **guessed, struct error *error)
{
    const char *word = strncmp(bytes, "<?xml", strlen("<?xml")) == 0
                           ? memmem(bytes, strcspn(bytes, ">"), "encoding", strlen("encoding"))
                           : NULL;
    word = word != NULL ? word + strlen("encoding") : "";
    word += strspn(word, " \t\r\n=\"'");
    char *declared = duplicate(word, strcspn(word, "\"'>/"));
    /* An editor that saves it anew leaves the declaration as it was. */
    bool is_true = *declared != '\0' && strncasecmp(declared, "UTF", strlen("UTF")) != 0;
    bool ok = text_decode(bytes, size, is_true ? declared : code_page, text, guessed, error);
    free(declared);
    return ok;
}

bool text_file_read(const char *path, size_t limit, struct buffer *text, struct error *error)
{
    const char *guessed = NULL;
    return file_read(path, limit, text, error) &&
           (text_decode_in_place(text, NULL, &guessed, error) ||
            FAIL(error, "%s: %s", path, error->text));
}

bool text_is_legacy(const void *bytes, size_t size)
{
    return wide_encoding(bytes, size) == NULL && !has_utf8_mark(bytes, size) &&
           !text_is_utf8(bytes, size);
}

bool code_page_is_known(const char *code_page)
{
    iconv_t converter = NULL;
    if (*code_page == '\0' || !open_converter(code_page, "UTF-8", &converter))
        return false;
    iconv_close(converter);
    return true;
}

void text_add_printable(struct buffer *text, const char *bytes, size_t size)
{
    for (size_t i = 0; i < size;) {
        const uint8_t *at = (const uint8_t *)bytes + i;
        size_t length = utf8_length(at, size - i);
        bool control = (length == 1 && (at[0] < ' ' || at[0] == 0x7F)) ||
                       (length == 2 && at[0] == 0xC2 && at[1] < 0xA0);
        if (length == 0 || control)
            buffer_add_text(text, at[0] == '\t' || at[0] == '\n' ? " " : "?");
        else
            buffer_add(text, at, length);
        i += length > 0 ? length : 1;
    }
}
