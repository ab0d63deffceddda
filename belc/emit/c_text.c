#include "belc/emit/c_text.h"

#include <ctype.h>

enum { LONGEST_LINE = 88 };

void add_c_string(BelBuffer *out, const char *bytes, size_t length, bool fold) {
    size_t line_start = out->length;
    bel_buffer_add_text(out, "\"");
    for (size_t i = 0; i < length; i++) {
        unsigned char c = (unsigned char)bytes[i];
        if (c == '\n')
            bel_buffer_add_text(out, "\\n");
        else if (c == '"' || c == '\\' || c == '?') // a question mark could start a trigraph
            bel_buffer_add(out, (char[]){'\\', (char)c}, 2);
        else if (c < ' ' || c > '~')
            bel_buffer_format(out, "\\%03o", c);
        else
            bel_buffer_add(out, &bytes[i], 1);
        if (fold && i + 1 < length && (c == '\n' || out->length - line_start > LONGEST_LINE)) {
            bel_buffer_add_text(out, "\"\n     \"");
            line_start = out->length;
        }
    }
    bel_buffer_add_text(out, "\"");
}

// Nothing but printable ASCII gets through, with no trigraph, and no backslash at the end.
void add_c_comment(BelBuffer *out, const char *bytes, size_t length) {
    size_t start = 0;
    while (start < length && isspace((unsigned char)bytes[start]))
        start++;
    char last = ' ';
    char last_visible = ' ';
    for (size_t i = start; i < length && i < start + LONGEST_LINE; i++) {
        char c = bytes[i];
        if ((c & 0xC0) == 0x80)
            continue;
        if (c < ' ' || c > '~' || (c == '?' && last == '?'))
            c = '.';
        bel_buffer_add(out, &c, 1);
        last = c;
        if (c != ' ')
            last_visible = c;
    }
    if (last_visible == '\\')
        bel_buffer_add_text(out, ".");
}

void make_c_stem(char stem[C_STEM_SIZE], const char *name) {
    size_t length = 0;
    for (; *name && length < C_STEM_SIZE - 1; name++) {
        unsigned char c = (unsigned char)*name;
        if (c < 128 && (isalpha(c) || (isdigit(c) && length > 0)))
            stem[length++] = (char)tolower(c);
        else if (length > 0 && stem[length - 1] != '_')
            stem[length++] = '_';
    }
    stem[length - (length > 0 && stem[length - 1] == '_')] = '\0';
}

// An octal escape can be short unless a digit follows, and digits are escaped themselves.
void add_c_bytes(BelBuffer *out, const char *bytes, size_t length) {
    enum { BYTES_IN_A_LINE = 32 };
    bel_buffer_add_text(out, "\"");
    for (size_t i = 0; i < length; i++) {
        unsigned byte = (unsigned char)bytes[i];
        char escape[] = {'\\', (char)('0' + byte / 64), (char)('0' + byte / 8 % 8),
                         (char)('0' + byte % 8)};
        size_t skipped = byte < 8 ? 2 : byte < 64;
        escape[skipped] = '\\';
        if (i > 0 && i % BYTES_IN_A_LINE == 0)
            bel_buffer_add_text(out, "\"\n    \"");
        bel_buffer_add(out, escape + skipped, sizeof escape - skipped);
    }
    bel_buffer_add_text(out, "\"");
}
