// The reader. A mode says what kind of token the next character belongs to, and a chain of frames
// in the heap holds the objects that are still open, so nesting uses no C stack.
#include "rt/io/reader.h"

#include "rt/core/symbol.h"
#include "rt/core/text.h"
#include "rt/io/origin.h"
#include "rt/io/printer.h"

#include <string.h>

typedef enum FrameKind {
    FRAME_LIST,     // gathers elements until its terminator
    FRAME_STRING,   // gathers characters
    FRAME_CDR,      // a list after its dot
    FRAME_DOTTED,   // a list that has its cdr; the list above it gathers any surplus
    FRAME_FUNCTION, // makes the list above it the body of a function
    FRAME_PREFIX,   // waits for the operand of a quote or one of its kin
    FRAME_TARGET    // waits for the object that a label names
} FrameKind;

// The fields of a frame. `detail` is a list's terminator, a prefix's symbol or a label's pair.
enum { KIND, OUTER, START, DETAIL, HEAD, LAST, FRAME_SIZE };

static BelValue field(const BelReader *reader, int index) {
    return bel_fields(reader->frames)[index];
}

static void set_field(BelReader *reader, int index, BelValue value) {
    bel_store(reader->vm, &bel_fields(reader->frames)[index], value);
}

static FrameKind frame_kind(const BelReader *reader) {
    return (FrameKind)BEL_UNFIX(field(reader, KIND));
}

static size_t frame_start(const BelReader *reader) {
    return (size_t)BEL_UNFIX(field(reader, START));
}

static bool in_list(const BelReader *reader) {
    return reader->frames != BEL_NIL && frame_kind(reader) == FRAME_LIST;
}

static void open_frame(BelReader *reader, FrameKind kind, size_t start, BelValue detail) {
    BelValue frame = bel_object(reader->vm, BEL_KIND_VECTOR, FRAME_SIZE);
    BelValue *fields = bel_fields(frame);
    fields[KIND] = BEL_FIX(kind);
    fields[OUTER] = reader->frames;
    fields[START] = BEL_FIX(start);
    fields[DETAIL] = detail;
    fields[HEAD] = fields[LAST] = BEL_NIL;
    reader->frames = frame;
}

static void finish(BelReader *reader, BelValue value, size_t start) {
    reader->mode = BEL_READER_DONE;
    reader->value = value;
    reader->start = start;
    bel_scratch_reset(reader->scratch);
}

static void fail(BelReader *reader, const char *name, const char *detail, size_t position) {
    reader->error = (BelReadError){name, detail};
    finish(reader, BEL_FAIL, position);
}

static BelValue noted(BelReader *reader, BelValue pair, size_t start, size_t car_start) {
    if (reader->is_code && BEL_IS_CONS(pair))
        reader->positions = bel_positions_add(reader->vm, reader->positions, pair, start);
    else if (reader->note && BEL_IS_CONS(pair))
        reader->note(reader->context, pair, start, car_start);
    return pair;
}

static void note_tail(const BelReader *reader, BelValue pair, size_t start) {
    if (reader->note)
        reader->note(reader->context, pair, start, start);
}

// Adds to the innermost list or string, and returns the new pair.
static BelValue append(BelReader *reader, BelValue element) {
    BelValue pair = bel_cons(reader->vm, element, BEL_NIL);
    if (field(reader, HEAD) == BEL_NIL)
        set_field(reader, HEAD, pair);
    else
        bel_store(reader->vm, &BEL_CDR(field(reader, LAST)), pair);
    set_field(reader, LAST, pair);
    return pair;
}

static void add_element(BelReader *reader, BelValue element, size_t start) {
    if (field(reader, HEAD) == BEL_NIL)
        noted(reader, append(reader, element), frame_start(reader), start);
    else
        note_tail(reader, append(reader, element), start);
}

static void add_cdr(BelReader *reader, BelValue cdr) {
    bel_store(reader->vm, &BEL_CDR(field(reader, LAST)), cdr);
    set_field(reader, KIND, BEL_FIX(FRAME_DOTTED));
    open_frame(reader, FRAME_LIST, frame_start(reader), field(reader, DETAIL));
}

static BelValue wrap_function(BelReader *reader, BelValue body) {
    BelVM *vm = reader->vm;
    BelValue parameters = BEL_LIST(vm, bel_symbol_named(vm, "_"));
    size_t start = frame_start(reader);
    return noted(reader, BEL_LIST(vm, BEL_SYM(FN), parameters, body), start, start);
}

static BelValue wrap_prefix(BelReader *reader, BelValue operand, size_t operand_start) {
    BelValue form = BEL_LIST(reader->vm, field(reader, DETAIL), operand);
    note_tail(reader, BEL_CDR(form), operand_start);
    return noted(reader, form, frame_start(reader), frame_start(reader));
}

static BelValue fill_label(BelReader *reader, BelValue target, size_t target_start) {
    BelValue pair = field(reader, DETAIL);
    bel_store(reader->vm, &BEL_CAR(pair), BEL_CAR(target));
    bel_store(reader->vm, &BEL_CDR(pair), BEL_CDR(target));
    return noted(reader, pair, frame_start(reader), target_start);
}

// Hands a whole object to the innermost frame, and closes each frame that this completes.
static void deliver(BelReader *reader, BelValue value, size_t start) {
    reader->mode = BEL_READER_BETWEEN;
    for (; reader->frames != BEL_NIL; reader->frames = field(reader, OUTER)) {
        switch (frame_kind(reader)) {
        case FRAME_LIST:
        case FRAME_STRING:
            add_element(reader, value, start);
            return;
        case FRAME_CDR:
            add_cdr(reader, value);
            return;
        case FRAME_DOTTED:
            if (value != BEL_NIL) {
                fail(reader, "duplicate-cdr", "only one object can follow this list's dot", start);
                return;
            }
            value = field(reader, HEAD);
            break;
        case FRAME_FUNCTION:
            value = wrap_function(reader, value);
            break;
        case FRAME_PREFIX:
            value = wrap_prefix(reader, value, start);
            break;
        case FRAME_TARGET:
            if (bel_is_simple(reader->vm, value)) {
                fail(reader, "bad-target", "a label cannot name an atom or a number", start);
                return;
            }
            value = fill_label(reader, value, start);
            break;
        }
        start = frame_start(reader);
    }
    finish(reader, value, start);
}

static void close_frame(BelReader *reader) {
    BelValue list = field(reader, HEAD);
    size_t start = frame_start(reader);
    reader->frames = field(reader, OUTER);
    deliver(reader, list, start);
}

static void fail_unterminated(BelReader *reader) {
    bool square = field(reader, DETAIL) == BEL_CHAR(']');
    fail(reader, "unterminated-list", square ? "this [ is never closed" : "this ( is never closed",
         frame_start(reader));
}

static void end_input(BelReader *reader, size_t position) {
    if (reader->frames == BEL_NIL)
        finish(reader, BEL_MISSING, position);
    else if (frame_kind(reader) == FRAME_CDR)
        fail(reader, "missing-cdr", "the input ends after this list's dot", frame_start(reader));
    else if (frame_kind(reader) == FRAME_PREFIX)
        fail(reader, "missing-expression", "an expression must follow this", frame_start(reader));
    else if (frame_kind(reader) == FRAME_TARGET)
        fail(reader, "missing-target", "an object must follow this label", frame_start(reader));
    else
        fail_unterminated(reader);
}

static void end_list(BelReader *reader, int32_t c, size_t position) {
    if (in_list(reader) && field(reader, DETAIL) == BEL_CHAR(c)) {
        close_frame(reader);
        return;
    }
    const char *detail = "an expression is missing before this bracket";
    if (reader->frames == BEL_NIL)
        detail = c == ')' ? "this ) closes nothing" : "this ] closes nothing";
    else if (in_list(reader))
        detail = c == ')' ? "this ) cannot close a [" : "this ] cannot close a (";
    fail(reader, "unexpected-terminator", detail, position);
}

// Tokens.

static bool ends_token(int32_t c) {
    return c == BEL_READER_END || bel_is_break(c);
}

static void start_token(BelReader *reader, BelReaderMode mode, size_t position) {
    reader->mode = mode;
    reader->token_start = position;
    bel_buffer_reset(&reader->scratch->token);
}

static bool extend_token(BelReader *reader, int32_t c) {
    bel_buffer_add_char(&reader->scratch->token, (uint32_t)c);
    return true;
}

static const BelBuffer *token(BelReader *reader) {
    bel_scratch_check(reader->vm, &reader->scratch->token);
    return &reader->scratch->token;
}

static BelValue token_symbol(BelReader *reader) {
    const BelBuffer *name = token(reader);
    return bel_intern(reader->vm, name->bytes, name->length);
}

static bool extend_word(BelReader *reader, int32_t c, size_t position) {
    if (reader->is_source && (c == 0 || (c >= 0x80 && !reader->is_piped))) {
        BelReadError fault = bel_source_word_fault(c, position == reader->token_start);
        if (fault.name)
            fail(reader, fault.name, fault.detail, position);
    }
    return extend_token(reader, c);
}

static void end_word(BelReader *reader) {
    const BelBuffer *word = token(reader);
    size_t start = reader->token_start;
    BelValue value = bel_parse_word(reader->vm, word->bytes, word->length, reader->base,
                                    BEL_WORD_ANY, &reader->error);
    if (value == BEL_FAIL)
        finish(reader, BEL_FAIL, start);
    else
        deliver(reader, noted(reader, value, start, start), start);
}

static bool step_word(BelReader *reader, int32_t c, size_t position) {
    if (ends_token(c)) {
        end_word(reader);
        return false;
    }
    return extend_word(reader, c, position);
}

// After a dot that starts an element.
static bool step_dot(BelReader *reader, int32_t c) {
    if (c == BEL_READER_END) {
        fail_unterminated(reader);
    } else if (!bel_is_break(c)) {
        reader->mode = BEL_READER_WORD;
        extend_token(reader, '.');
    } else if (field(reader, HEAD) == BEL_NIL) {
        fail(reader, "missing-car", "a list can have one dot, after at least one element",
             reader->token_start);
    } else {
        reader->mode = BEL_READER_BETWEEN;
        set_field(reader, KIND, BEL_FIX(FRAME_CDR));
    }
    return false;
}

static bool step_comma(BelReader *reader, int32_t c) {
    reader->mode = BEL_READER_BETWEEN;
    open_frame(reader, FRAME_PREFIX, reader->token_start,
               c == '@' ? BEL_SYM(COMMA_AT) : BEL_SYM(COMMA));
    return c == '@';
}

static void define_label(BelReader *reader, BelValue name) {
    BelVM *vm = reader->vm;
    BelValue pair = bel_cons(vm, BEL_NIL, BEL_NIL);
    reader->labels = bel_cons(vm, bel_cons(vm, name, pair), reader->labels);
    bel_mark_add(vm, &reader->scratch->marks, name)->value = pair;
    reader->mode = BEL_READER_BETWEEN;
    open_frame(reader, FRAME_TARGET, reader->token_start, pair);
}

static bool step_label(BelReader *reader, int32_t c) {
    if (c >= '0' && c <= '9')
        return extend_token(reader, c);
    if (c == '=') {
        define_label(reader, token_symbol(reader));
        return true;
    }
    const BelMark *mark = bel_mark_find(&reader->scratch->marks, token_symbol(reader));
    if (mark)
        deliver(reader, mark->value, reader->token_start);
    else
        fail(reader, "unknown-label", "# starts a label, and this one has not been defined",
             reader->token_start);
    return false;
}

static bool step_backslash(BelReader *reader, int32_t c) {
    if (c == BEL_READER_END) {
        fail(reader, "escape-without-char", "a character must follow this backslash",
             reader->token_start);
        return false;
    }
    if (bel_is_break(c)) {
        deliver(reader, BEL_CHAR(c), reader->token_start);
        return true;
    }
    reader->mode = BEL_READER_CHAR_NAME;
    return extend_token(reader, c);
}

// Returns BEL_MISSING if no character has this name.
static BelValue named_char(const BelBuffer *name) {
    static const struct {
        char name[4];
        char code;
    } names[] = {{"bel", '\a'}, {"tab", '\t'}, {"lf", '\n'}, {"cr", '\r'}, {"sp", ' '}};
    size_t offset = 0;
    uint32_t first = bel_next_char(name->bytes, name->length, &offset);
    if (offset == name->length)
        return BEL_CHAR(first);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (name->length == strlen(names[i].name) && strcmp(name->bytes, names[i].name) == 0)
            return BEL_CHAR(names[i].code);
    return BEL_MISSING;
}

static bool step_char_name(BelReader *reader, int32_t c, size_t position) {
    if (!ends_token(c))
        return extend_word(reader, c, position);
    BelValue value = named_char(token(reader));
    if (value == BEL_MISSING)
        fail(reader, "unknown-named-char",
             "the named characters are \\sp, \\lf, \\tab, \\cr and \\bel", reader->token_start);
    else
        deliver(reader, value, reader->token_start);
    return false;
}

// A short string is left as pairs, since it may be a literal in a form that is read to be
// evaluated.
static void close_string(BelReader *reader) {
    enum { SHORTEST_PACKED = 32 };
    BelVM *vm = reader->vm;
    BelBuffer *text = &reader->scratch->token;
    if (reader->packs_strings && bel_list_length(vm, field(reader, HEAD)) >= SHORTEST_PACKED) {
        bel_buffer_reset(text);
        bel_buffer_add_string(vm, text, field(reader, HEAD));
        bel_scratch_check(vm, text);
        set_field(reader, HEAD, bel_packed_string(vm, text->bytes, text->length));
        bel_buffer_reset(text);
    }
    close_frame(reader);
}

static bool step_string(BelReader *reader, int32_t c) {
    bool escaped = reader->mode == BEL_READER_STRING_ESCAPE;
    reader->mode = BEL_READER_STRING;
    if (c == BEL_READER_END)
        fail(reader, "missing-delimiter", "this string is never closed", frame_start(reader));
    else if (c == '\\' && !escaped)
        reader->mode = BEL_READER_STRING_ESCAPE;
    else if (c == '"' && !escaped)
        close_string(reader);
    else
        append(reader, BEL_CHAR(c));
    return c != BEL_READER_END;
}

static bool step_bars(BelReader *reader, int32_t c) {
    bool escaped = reader->mode == BEL_READER_BARS_ESCAPE;
    reader->mode = BEL_READER_BARS;
    if (c == BEL_READER_END)
        fail(reader, "missing-delimiter", "this \xC2\xA6 is never closed", reader->token_start);
    else if (c == '\\' && !escaped)
        reader->mode = BEL_READER_BARS_ESCAPE;
    else if (c == BEL_BROKEN_BAR && !escaped)
        deliver(reader, token_symbol(reader), reader->token_start);
    else
        extend_token(reader, c);
    return c != BEL_READER_END;
}

static bool step_between(BelReader *reader, int32_t c, size_t position) {
    switch (c) {
    case BEL_READER_END:
        end_input(reader, position);
        return false;
    case ';':
        reader->mode = BEL_READER_COMMENT;
        break;
    case '(':
        open_frame(reader, FRAME_LIST, position, BEL_CHAR(')'));
        break;
    case '[':
        open_frame(reader, FRAME_FUNCTION, position, BEL_NIL);
        open_frame(reader, FRAME_LIST, position, BEL_CHAR(']'));
        break;
    case ')':
    case ']':
        end_list(reader, c, position);
        break;
    case '\'':
    case '`':
        open_frame(reader, FRAME_PREFIX, position, c == '`' ? BEL_SYM(BQUOTE) : BEL_SYM(QUOTE));
        break;
    case '"':
        reader->mode = BEL_READER_STRING;
        open_frame(reader, FRAME_STRING, position, BEL_NIL);
        break;
    case ',':
        start_token(reader, BEL_READER_COMMA, position);
        break;
    case '#':
        start_token(reader, BEL_READER_LABEL, position);
        break;
    case '\\':
        start_token(reader, BEL_READER_BACKSLASH, position);
        break;
    case BEL_BROKEN_BAR:
        start_token(reader, BEL_READER_BARS, position);
        break;
    default:
        if (bel_is_white(c))
            break;
        bool dot = c == '.' && in_list(reader);
        start_token(reader, dot ? BEL_READER_DOT : BEL_READER_WORD, position);
        return dot || step_word(reader, c, position);
    }
    return true;
}

bool bel_reader_step(BelReader *reader, int32_t c, size_t position) {
    switch (reader->mode) {
    case BEL_READER_BETWEEN:
        return step_between(reader, c, position);
    case BEL_READER_COMMENT:
        if (c == '\n' || c == BEL_READER_END)
            reader->mode = BEL_READER_BETWEEN;
        return c != BEL_READER_END;
    case BEL_READER_WORD:
        return step_word(reader, c, position);
    case BEL_READER_DOT:
        return step_dot(reader, c);
    case BEL_READER_COMMA:
        return step_comma(reader, c);
    case BEL_READER_LABEL:
        return step_label(reader, c);
    case BEL_READER_BACKSLASH:
        return step_backslash(reader, c);
    case BEL_READER_CHAR_NAME:
        return step_char_name(reader, c, position);
    case BEL_READER_STRING:
    case BEL_READER_STRING_ESCAPE:
        return step_string(reader, c);
    case BEL_READER_BARS:
    case BEL_READER_BARS_ESCAPE:
        return step_bars(reader, c);
    case BEL_READER_DONE:
        break;
    }
    return false;
}

BelReader bel_reader_start(BelVM *vm, int base) {
    BelScratch *scratch = bel_scratch(vm);
    bel_scratch_reset(scratch);
    bel_buffer_reset(&scratch->token);
    return (BelReader){.vm = vm,
                       .scratch = scratch,
                       .base = base,
                       .positions = BEL_NIL,
                       .frames = BEL_NIL,
                       .labels = BEL_NIL};
}

enum { SAVED_MODE, SAVED_FRAMES, SAVED_LABELS, SAVED_TOKEN, SAVED_TOKEN_START, SAVED_SIZE };

BelValue bel_reader_suspend(BelReader *reader) {
    BelValue text = token_symbol(reader);
    BelValue suspended = bel_object(reader->vm, BEL_KIND_VECTOR, SAVED_SIZE);
    BelValue *saved = bel_fields(suspended);
    saved[SAVED_MODE] = BEL_FIX(reader->mode);
    saved[SAVED_FRAMES] = reader->frames;
    saved[SAVED_LABELS] = reader->labels;
    saved[SAVED_TOKEN] = text;
    saved[SAVED_TOKEN_START] = BEL_FIX(reader->token_start);
    return suspended;
}

void bel_reader_resume(BelReader *reader, BelValue suspended) {
    const BelValue *saved = bel_fields(suspended);
    const BelSymbol *text = bel_symbol(reader->vm, saved[SAVED_TOKEN]);
    bel_buffer_add(&reader->scratch->token, text->name, text->length);
    reader->mode = (BelReaderMode)BEL_UNFIX(saved[SAVED_MODE]);
    reader->frames = saved[SAVED_FRAMES];
    reader->labels = saved[SAVED_LABELS];
    reader->token_start = (size_t)BEL_UNFIX(saved[SAVED_TOKEN_START]);
    for (BelValue rest = reader->labels; rest != BEL_NIL; rest = BEL_CDR(rest)) {
        BelValue label = BEL_CAR(rest);
        BelMark *mark = bel_mark_add(reader->vm, &reader->scratch->marks, BEL_CAR(label));
        if (mark->value == BEL_MISSING)
            mark->value = BEL_CDR(label);
    }
}

// Tells the reader the offset of each character, or else its position if there is one.
static inline BelValue read_text(BelReader *reader, BelTextReader *text, size_t *position) {
    reader->is_source = true;
    while (reader->mode != BEL_READER_DONE) {
        size_t next = text->offset;
        int32_t c = next < text->length ? (int32_t)bel_next_char(text->text, text->length, &next)
                                        : BEL_READER_END;
        if (!bel_reader_step(reader, c, position ? *position : text->offset))
            continue;
        text->offset = next;
        if (position)
            *position = bel_position_after(*position, c);
    }
    text->error = reader->error.name;
    text->detail = reader->error.detail;
    if (reader->value == BEL_FAIL)
        text->error_offset = reader->start;
    else
        text->start = reader->start;
    return reader->value;
}

BelValue bel_read_text(BelVM *vm, BelTextReader *text) {
    BelReader reader = bel_reader_start(vm, 10);
    reader.note = text->note;
    reader.context = text->context;
    return read_text(&reader, text, NULL);
}

BelValue bel_read_code(BelVM *vm, BelTextReader *text, const char *file, size_t *position) {
    BelReader reader = bel_reader_start(vm, 10);
    reader.is_code = true;
    BelValue form = read_text(&reader, text, position);
    if (BEL_IS_CONS(form))
        bel_origins_note(vm, file, form, reader.positions);
    return form;
}
