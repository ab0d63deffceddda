// A parenthesis in the first column is taken to start a top-level form, and each form is mended by
// itself. The reader says what is wrong. What it trips over is blanked out, and a bracket that is
// missing goes where the indentation suggests:
//
//     (let y (g x.              (let y (g x)
//       (+ y 1))                  (+ y 1))
#include "belc/index/mend.h"

#include "rt/core/encoding.h"
#include "rt/io/reader.h"

#include <string.h>

// A form is read again after each repair, and nothing is collected meanwhile. One that needs more
// is dropped.
enum { FEW_REPAIRS = 4, MOST_REPAIRS = 200, MOST_BYTES_READ = 1 << 20 };

typedef struct Opener {
    char closer;
    size_t column;
} Opener;

// Returns false, with the fault in `reader`, if some of the text cannot be read.
static bool is_readable(BelVM *vm, const BelBuffer *text, BelTextReader *reader) {
    *reader = (BelTextReader){.text = text->bytes, .length = text->length};
    BelValue form = BEL_NIL;
    while (form != BEL_MISSING && form != BEL_FAIL)
        form = bel_read_text(vm, reader);
    return form == BEL_MISSING;
}

static void replace(BelBuffer *text, size_t start, size_t end, const char *replacement) {
    BelBuffer changed = {0};
    bel_buffer_add(&changed, text->bytes, start);
    bel_buffer_add_text(&changed, replacement);
    bel_buffer_add(&changed, text->bytes + end, text->length - end);
    bel_buffer_free(text);
    *text = changed;
}

static void blank(BelBuffer *text, size_t offset) {
    size_t end = offset;
    uint32_t c = bel_next_char(text->bytes, text->length, &end);
    replace(text, offset, end, c > 0xFFFF ? "  " : " ");
}

// Closes the first list to be followed by a line that is not indented into it, or else the last.
static void close_list(BelVM *vm, Arena *arena, BelBuffer *text) {
    VECTOR(Opener) open = {0};
    BelReader reader = bel_reader_start(vm, 10);
    size_t line = 0, code_end = 0;
    for (size_t offset = 0, next = 0; offset < text->length; next = offset) {
        int32_t c = (int32_t)bel_next_char(text->bytes, text->length, &next);
        if (reader.mode == BEL_READER_DONE)
            reader = bel_reader_start(vm, 10);
        bool is_between = reader.mode == BEL_READER_BETWEEN;
        bool is_code =
            is_between ? c != ';' && !bel_is_white(c) : reader.mode != BEL_READER_COMMENT;
        if (is_between && is_code && code_end < line && open.count > 0 && c != ')' && c != ']' &&
            offset - line <= open.items[open.count - 1].column)
            break;
        if (!bel_reader_step(&reader, c, offset))
            continue;
        if (is_between && (c == '(' || c == '['))
            PUSH(arena, open, (Opener){c == '(' ? ')' : ']', offset - line});
        open.count -= is_between && (c == ')' || c == ']') && open.count > 0;
        line = c == '\n' ? next : line;
        code_end = is_code ? next : code_end;
        offset = next;
    }
    if (open.count > 0)
        replace(text, code_end, code_end, (char[]){open.items[open.count - 1].closer, '\0'});
}

// In (f ') it is the quote, and in `a.b.` the last dot.
static size_t culprit_of(const BelBuffer *text, const BelTextReader *reader) {
    size_t offset = reader->error_offset, culprit = offset;
    if (strcmp(reader->error, "unexpected-terminator") == 0) {
        while (culprit > 0 && bel_is_white(text->bytes[culprit - 1]))
            culprit--;
        return culprit > 0 && strchr("'`,@.=", text->bytes[culprit - 1]) ? culprit - 1 : offset;
    }
    for (; offset < text->length && !bel_is_break((unsigned char)text->bytes[offset]); offset++)
        if (strchr(".!|", text->bytes[offset]))
            culprit = offset;
    return culprit;
}

static int count_lines(const BelBuffer *text) {
    int count = 0;
    for (size_t i = 0; i < text->length; i++)
        count += text->bytes[i] == '\n';
    return count;
}

static void drop(BelBuffer *text) {
    int lines = count_lines(text);
    bel_buffer_reset(text);
    while (lines-- > 0)
        bel_buffer_add_text(text, "\n");
}

// Returns whether it has changed anything.
static bool mend_form(BelVM *vm, Arena *arena, BelBuffer *text) {
    BelTextReader reader;
    int repairs = 0;
    for (; !is_readable(vm, text, &reader); repairs++) {
        if (repairs == MOST_REPAIRS ||
            (repairs >= FEW_REPAIRS && repairs * text->length > MOST_BYTES_READ))
            drop(text);
        else if (strcmp(reader.error, "unterminated-list") == 0 ||
                 strcmp(reader.error, "missing-cdr") == 0)
            close_list(vm, arena, text);
        else
            blank(text, culprit_of(text, &reader));
    }
    return repairs > 0;
}

void mend(BelVM *vm, Arena *arena, BelBuffer *text, Patches *patches) {
    if (is_readable(vm, text, &(BelTextReader){0}))
        return;
    BelBuffer mended = {0}, form = {0};
    int line = 0;
    for (const char *at = text->bytes, *end = at + text->length, *next; at < end; at = next) {
        next = memmem(at, (size_t)(end - at), "\n(", 2);
        next = next ? next + 1 : end;
        bel_buffer_reset(&form);
        bel_buffer_add(&form, at, (size_t)(next - at));
        int lines = count_lines(&form);
        if (mend_form(vm, arena, &form))
            PUSH(arena, *patches, (Lines){line, line + lines - (next < end)});
        bel_buffer_add(&mended, form.bytes, form.length);
        line += lines;
    }
    bel_buffer_free(&form);
    bel_buffer_free(text);
    *text = mended;
}
