#include "rt/io/excerpt.h"

#include "rt/core/encoding.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// A long line is cut to this many bytes on each side of the spot.
enum { REACH = 100 };

#define BOLD "\033[1m"
#define RED "\033[1;31m"
#define YELLOW "\033[1;33m"
#define BLUE "\033[1;34m"
#define CYAN "\033[1;36m"
#define PLAIN "\033[0m"

#define SPACES " \t\n"
#define WORD_ENDS SPACES "()[]\";'`,"

bool bel_wants_colour(int fd) {
    const char *refusal = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    return isatty(fd) && !(refusal && *refusal) && !(terminal && strcmp(terminal, "dumb") == 0);
}

// Finding things in the text

static bool continues_char(char byte) {
    return (byte & 0xC0) == 0x80;
}

static const char *end_of_text(BelSpot spot) {
    return spot.text + spot.length;
}

static bool ends_line(BelSpot spot, const char *at) {
    return at == end_of_text(spot) || *at == '\n';
}

const char *bel_spot_text(BelSpot spot) {
    const char *at = spot.text;
    for (int line = 1; at && line < spot.line; line++)
        if ((at = memchr(at, '\n', (size_t)(end_of_text(spot) - at))) != NULL)
            at++;
    for (int column = 1; at && column < spot.column; column++) {
        if (ends_line(spot, at))
            return NULL;
        while (continues_char(*++at)) {
        }
    }
    return at;
}

size_t bel_name_length(const char *text) {
    return strcspn(text, WORD_ENDS "\\.!:|~@");
}

// Steps over a string, a comment, a character, a word, or one byte of anything else.
static const char *skip_token(BelSpot spot, const char *at) {
    const char *end = end_of_text(spot);
    if (*at == ';') {
        while (!ends_line(spot, at))
            at++;
        return at;
    }
    if (*at == '"') {
        for (at++; at < end && *at != '"'; at++)
            at += *at == '\\' && at + 1 < end;
        return at + (*at == '"');
    }
    if (*at == '\\' && at + 1 < end)
        return at + 2 + strcspn(at + 2, WORD_ENDS);
    size_t length = bel_name_length(at);
    return at + (length ? length : 1);
}

const char *bel_skip_expression(BelSpot spot, const char *at) {
    at += strspn(at, "'`,@");
    if (*at && !strchr(WORD_ENDS "\\", *at))
        return at + strcspn(at, WORD_ENDS);
    for (int depth = 0; at < end_of_text(spot);) {
        depth += (*at == '(' || *at == '[') - (*at == ')' || *at == ']');
        at = skip_token(spot, at);
        if (depth <= 0)
            break;
    }
    return at;
}

BelSpot bel_spot_of_name(BelSpot spot, const char *name) {
    const char *start = bel_spot_text(spot);
    if (!start)
        return spot;
    size_t length = strlen(name);
    const char *end = bel_skip_expression(spot, start);
    const char *at = start;
    while (at < end && !(bel_name_length(at) == length && memcmp(at, name, length) == 0))
        at = *at == '\'' ? bel_skip_expression(spot, at) : skip_token(spot, at);
    for (; at < end && start < at; start++) {
        spot.line += *start == '\n';
        spot.column = *start == '\n' ? 1 : spot.column + !continues_char(*start);
    }
    return spot;
}

// Showing the text

// The columns that a terminal gives a character. wcwidth would depend on the host's locale.
static int width_of(uint32_t code) {
    static const struct {
        uint32_t first, last;
        int width;
    } ranges[] = {
        {0x300, 0x36F, 0},     {0x483, 0x489, 0},     {0x591, 0x5BD, 0},    {0x64B, 0x65F, 0},
        {0x1100, 0x115F, 2},   {0x1AB0, 0x1AFF, 0},   {0x1DC0, 0x1DFF, 0},  {0x200B, 0x200F, 0},
        {0x20D0, 0x20FF, 0},   {0x3099, 0x309A, 0},   {0x2E80, 0x303E, 2},  {0x3041, 0xA4CF, 2},
        {0xAC00, 0xD7A3, 2},   {0xF900, 0xFAFF, 2},   {0xFE00, 0xFE0F, 0},  {0xFE20, 0xFE2F, 0},
        {0xFE30, 0xFE6F, 2},   {0xFF01, 0xFF60, 2},   {0xFFE0, 0xFFE6, 2},  {0x1F300, 0x1F64F, 2},
        {0x1F680, 0x1F6FF, 2}, {0x1F900, 0x1FAFF, 2}, {0x20000, 0x3FFFD, 2}};
    for (size_t i = 0; i < sizeof ranges / sizeof ranges[0]; i++)
        if (code >= ranges[i].first && code <= ranges[i].last)
            return ranges[i].width;
    return 1;
}

// A control character in the source must not reach the terminal.
static void add_source(BelBuffer *out, const char *text, size_t length) {
    for (size_t offset = 0; offset < length;) {
        uint32_t code = bel_next_char(text, length, &offset);
        bool controls = (code < ' ' && code != '\t') || (code >= 0x7F && code < 0xA0);
        bel_buffer_add_char(out, controls ? 0xFFFD : code);
    }
}

// Adds as many of `filler` as the text is wide. Tabs stay, so that they line up at any tab size.
static void add_under(BelBuffer *out, const char *text, size_t length, char filler) {
    for (size_t offset = 0; offset < length;) {
        uint32_t code = bel_next_char(text, length, &offset);
        for (int i = width_of(code); i > 0; i--)
            bel_buffer_add_char(out, code == '\t' ? code : (uint32_t)filler);
    }
}

static const char *style(bool colour, const char *escape) {
    return colour ? escape : "";
}

static const char *colour_of(const char *label) {
    return strcmp(label, "error") == 0 ? RED : strcmp(label, "warning") == 0 ? YELLOW : CYAN;
}

static void add_excerpt(BelBuffer *out, BelSpot spot, const char *label, bool colour) {
    const char *at = bel_spot_text(spot);
    if (!at)
        return;
    const char *start = at, *end = at;
    while (start > spot.text && start[-1] != '\n' && (at - start < REACH || continues_char(*start)))
        start--;
    while (!ends_line(spot, end) && (end - at < REACH || continues_char(*end)))
        end++;
    bool cut = start > spot.text && start[-1] != '\n';
    int gutter = 5;
    for (int line = spot.line; line > 99999; line /= 10)
        gutter++;
    bel_buffer_format(out, "%s%5d |%s %s", style(colour, BLUE), spot.line, style(colour, PLAIN),
                      cut ? "..." : "");
    add_source(out, start, (size_t)(end - start));
    bel_buffer_format(out, "%s\n%s%*s |%s %s", ends_line(spot, end) ? "" : "...",
                      style(colour, BLUE), gutter, "", style(colour, PLAIN), cut ? "   " : "");
    add_under(out, start, (size_t)(at - start), ' ');
    bel_buffer_add_text(out, style(colour, colour_of(label)));
    const char *last = bel_skip_expression(spot, at);
    size_t caret = out->length;
    add_under(out, at, (size_t)((last < end ? last : end) - at), '~');
    if (out->length > caret)
        out->bytes[caret] = '^';
    else
        bel_buffer_add_text(out, "^");
    bel_buffer_format(out, "%s\n", style(colour, PLAIN));
}

void bel_describe(BelBuffer *out, BelSpot spot, const char *label, const char *message,
                  bool colour) {
    if (spot.file)
        bel_buffer_format(out, "%s%s:%d:%d:%s ", style(colour, BOLD), spot.file, spot.line,
                          spot.column, style(colour, PLAIN));
    bel_buffer_format(out, "%s%s:%s %s%s\n", style(colour, colour_of(label)), label,
                      style(colour, PLAIN BOLD), message, style(colour, PLAIN));
    add_excerpt(out, spot, label, colour);
}

void bel_describe_more(BelBuffer *out, const char *label, const char *message, bool colour) {
    bel_buffer_format(out, "  %s%s:%s %s\n", style(colour, CYAN), label, style(colour, PLAIN),
                      message);
}
