/* Matches a path part by part against the names on the disk. */
#include "base/respell.h"

#include "base/buffer.h"
#include "base/memory.h"

#include <dirent.h>
#include <limits.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>

/* In any alphabet, if the system has a UTF-8 locale. */
static bool differ_in_case_only(const char *a, const char *b, locale_t utf8)
{
    wchar_t wide_a[NAME_MAX + 1];
    wchar_t wide_b[NAME_MAX + 1];
    locale_t before = uselocale(utf8);
    bool is_text = mbstowcs(wide_a, a, NAME_MAX + 1) <= NAME_MAX &&
                   mbstowcs(wide_b, b, NAME_MAX + 1) <= NAME_MAX;
    bool answer = is_text && wcscasecmp(wide_a, wide_b) == 0;
    uselocale(before);
    return answer || strcasecmp(a, b) == 0;
}

/* `found` is empty or ends with a slash. */
static bool add_part(struct buffer *found, const char *part, size_t length)
{
    size_t start = found->size;
    buffer_add(found, part, length);
    if (length == 0 || access(buffer_text(found), F_OK) == 0)
        return true;
    buffer_truncate(found, start);
    DIR *folder = opendir(start > 0 ? buffer_text(found) : ".");
    if (folder == NULL)
        return false;
    locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    char *wanted = duplicate(part, length);
    char *as_text = text_format("%s.txt", wanted);
    for (const struct dirent *entry = NULL; found->size == start && (entry = readdir(folder));) {
        const char *name = entry->d_name;
        if (differ_in_case_only(name, wanted, utf8) || differ_in_case_only(name, as_text, utf8))
            buffer_add_text(found, name);
    }
    free(as_text);
    free(wanted);
    if (utf8 != (locale_t)0)
        freelocale(utf8);
    closedir(folder);
    return found->size > start;
}

char *path_respell(const char *path)
{
    struct buffer found = {0};
    for (const char *part = path;; part++) {
        size_t length = strcspn(part, "/\\");
        if (!add_part(&found, part, length))
            break;
        part += length;
        if (*part == '\0')
            return buffer_release(&found);
        buffer_add_text(&found, "/");
    }
    buffer_free(&found);
    return text_copy(path);
}
