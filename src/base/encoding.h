/* Turns a text file, however it was saved, into UTF-8 with LF line ends. */
#ifndef BASE_ENCODING_H
#define BASE_ENCODING_H

#include "base/buffer.h"
#include "base/error.h"

/* Recognises UTF-8, UTF-16 and UTF-32, with or without a byte-order mark. Anything else is read
 * in `code_page`; if that is NULL, windows-1251 or -1252 is guessed and named in `*guessed`. */
bool text_decode(const void *bytes, size_t size, const char *code_page, struct buffer *text,
                 const char **guessed, struct error *error);
/* The same, where `text` holds the bytes. */
bool text_decode_in_place(struct buffer *text, const char *code_page, const char **guessed,
                          struct error *error);

/* The same for XML, where a code page in the declaration goes before `code_page`. A NUL must follow
 * the bytes. */
bool text_decode_xml(const char *bytes, size_t size, const char *code_page, struct buffer *text,
                     const char **guessed, struct error *error);

/* Reads and decodes a file that cannot name its code page, such as a key or a password. */
bool text_file_read(const char *path, size_t limit, struct buffer *text, struct error *error);

/* Adds the bytes in another encoding, as far as they can be converted. */
bool text_recode(const void *bytes, size_t size, const char *from, const char *to,
                 struct buffer *text, struct error *error);
/* The same between UTF-8 and a code page. As in Windows, a byte from 0x80 to 0x9F that the page
 * leaves unassigned is the control character of that number, so that it survives both ways. */
bool text_recode_keeping_strays(const void *bytes, size_t size, const char *from, const char *to,
                                struct buffer *text);
const char *text_guess_code_page(const void *text, size_t size);
bool text_is_utf8(const void *text, size_t size);
/* Whether text_decode() reads it in a code page. */
bool text_is_legacy(const void *bytes, size_t size);
bool code_page_is_known(const char *code_page);

/* The length of the well-formed UTF-8 character at `bytes`, or 0. */
size_t utf8_length(const void *bytes, size_t available);

/* Adds text from an untrusted source: broken UTF-8 and control characters become "?", so that it
 * can neither break JSON nor steer a terminal. */
void text_add_printable(struct buffer *text, const char *bytes, size_t size);

#endif
