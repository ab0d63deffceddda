// The natives that write, to a stream or a queue. Each makes its text as UTF-8 in the scratch
// buffer, and then sends it in one piece.
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/queue.h"
#include "rt/data/string.h"
#include "rt/io/printer.h"
#include "rt/io/stream.h"
#include "rt/io/system.h"

#include <unistd.h>

// A number and a string are pairs, so (print "total" 5) comes here.
static bool send_to_queue(BelVM *vm, BelValue queue, const char *text, size_t length) {
    if (length > 0 && bel_car(vm, queue) != BEL_NIL && !BEL_IS_PAIR(bel_car(vm, queue))) {
        bel_fail(vm, "car-on-atom", "output needs nil, a stream or a queue to write to", queue);
        return false;
    }
    BelValue packed = bel_string_extend(vm, bel_car(vm, queue), text, length);
    if (packed != BEL_MISSING)
        return bel_xar(vm, queue, packed) != BEL_FAIL;
    for (size_t offset = 0; offset < length;)
        if (bel_enqueue(vm, BEL_CHAR(bel_next_char(text, length, &offset)), queue) == BEL_FAIL)
            return false;
    return true;
}

// Rewrites UTF-8 in place as one byte a character. Returns false, with an error requested, if one
// does not fit.
static bool narrow(BelVM *vm, char *text, size_t *length) {
    size_t count = 0;
    for (size_t offset = 0; offset < *length;) {
        uint32_t code = bel_next_char(text, *length, &offset);
        if (code > 0xFF) {
            bel_fail(vm, "mistype", "a stream of bytes needs characters below 256", BEL_CHAR(code));
            return false;
        }
        text[count++] = (char)code;
    }
    *length = count;
    return true;
}

// Returns `result`, or BEL_FAIL. It may overwrite the text.
static BelValue send_text(BelVM *vm, BelValue sink, char *text, size_t length, BelValue result) {
    if (BEL_IS_PAIR(sink))
        return send_to_queue(vm, sink, text, length) ? result : BEL_FAIL;
    BelValue stream = bel_stream_argument(vm, sink, BEL_STREAM_OUT);
    if (stream == BEL_FAIL)
        return BEL_FAIL;
    BelStream *state = bel_stream_of(stream);
    if (bel_stream_encoding(vm, state) == BEL_ENCODING_BYTES && !narrow(vm, text, &length))
        return BEL_FAIL;
    return bel_stream_write(vm, state, text, length) ? result
                                                     : bel_stream_fail(vm, state, "write to");
}

static BelValue send_buffer(BelVM *vm, BelValue sink, BelBuffer *text, BelValue result) {
    bel_scratch_check(vm, text);
    result = send_text(vm, sink, text->bytes, text->length, result);
    bel_buffer_reset(text);
    return result;
}

// Standard output and error are read by other programs, which need a name's own bytes. Anywhere
// else every character is written so that it reads back.
static BelValue send_nicely(BelVM *vm, BelValue sink, BelBuffer *text, BelValue result) {
    BelValue stream = sink == BEL_NIL ? vm->roots[BEL_ROOT_STDOUT] : sink;
    const BelStream *state = bel_has_kind(stream, BEL_KIND_STREAM) ? bel_stream_of(stream) : NULL;
    if (state && (state->fd == STDOUT_FILENO || state->fd == STDERR_FILENO) &&
        bel_stream_encoding(vm, state) != BEL_ENCODING_BYTES)
        bel_unescape_bytes(text);
    return send_buffer(vm, sink, text, result);
}

BelValue bel_prim_wrb(BelVM *vm, BelValue bit, BelValue sink) {
    if (bit != BEL_CHAR('0') && bit != BEL_CHAR('1'))
        return bel_fail(vm, "mistype", "wrb needs \\0 or \\1", bit);
    BelValue stream = bel_stream_argument(vm, sink, BEL_STREAM_OUT);
    if (stream == BEL_FAIL)
        return BEL_FAIL;
    BelStream *state = bel_stream_of(stream);
    return bel_stream_write_bit(vm, state, bit == BEL_CHAR('1'))
               ? bit
               : bel_stream_fail(vm, state, "write to");
}

BelValue bel_flush_sink(BelVM *vm, BelValue sink) {
    if (BEL_IS_PAIR(sink))
        return BEL_NIL;
    BelValue stream = bel_stream_argument(vm, sink, BEL_STREAM_OUT);
    if (stream == BEL_FAIL)
        return BEL_FAIL;
    BelStream *state = bel_stream_of(stream);
    bel_stream_drain(vm, state);
    return state->error ? bel_stream_fail(vm, state, "write to") : BEL_NIL;
}

BelValue bel_write_char(BelVM *vm, BelValue c, BelValue sink) {
    if (BEL_IS_PAIR(sink) && !BEL_IS_CHAR(c))
        return bel_enqueue(vm, c, sink) == BEL_FAIL ? BEL_FAIL : c;
    if (!BEL_IS_CHAR(c))
        return bel_fail(vm, "mistype", "a stream takes only characters", c);
    if (bel_is_escaped_byte(bel_char_code(c)))
        return bel_write_nicely(vm, c, sink);
    char text[BEL_MAX_CHAR_BYTES];
    return send_text(vm, sink, text, (size_t)bel_encode_char(bel_char_code(c), text), c);
}

static BelPrintStyle style_with(BelVM *vm, BelValue names) {
    BelPrintStyle style = {.names = names, .history = BEL_NIL, .syntax = BEL_MISSING};
    if (bel_hook_touched(vm, BEL_SYM(SYNTAX)) != BEL_NIL) {
        // A program that uses `syntax` as an ordinary variable can still print.
        BelValue syntax = bel_global_value(vm, BEL_SYM(SYNTAX));
        if (bel_list_length(vm, syntax) >= 0)
            style.syntax = syntax;
    }
    return style;
}

static void add_nicely(BelVM *vm, BelBuffer *text, BelValue value) {
    if (BEL_IS_CHAR(value)) {
        bel_buffer_add_char(text, bel_char_code(value));
    } else if (BEL_IS_FIXNUM(value)) {
        bel_buffer_add_integer(text, BEL_UNFIX(value));
    } else if (!bel_buffer_add_string(vm, text, value)) {
        BelPrintStyle style = style_with(vm, BEL_NIL);
        bel_print_styled(vm, text, value, &style);
    }
}

BelValue bel_write_nicely(BelVM *vm, BelValue value, BelValue sink) {
    if (value == BEL_NIL)
        return value;
    BelBuffer *text = bel_scratch_text(vm);
    add_nicely(vm, text, value);
    return send_nicely(vm, sink, text, value);
}

BelValue bel_string_nicely(BelVM *vm, BelValue values) {
    if (bel_list_length(vm, values) < 0)
        return bel_fail(vm, "mistype", "these arguments must be a proper list", values);
    BelBuffer *text = bel_scratch_text(vm);
    for (; values != BEL_NIL; values = bel_cdr(vm, values))
        add_nicely(vm, text, bel_car(vm, values));
    bel_scratch_check(vm, text);
    return bel_packed_string(vm, text->bytes, text->length);
}

static BelValue write_styled(BelVM *vm, BelValue value, BelValue sink, BelPrintStyle style) {
    BelBuffer *text = bel_scratch_text(vm);
    bel_print_styled(vm, text, value, &style);
    return send_buffer(vm, sink, text, style.history);
}

BelValue bel_write_object(BelVM *vm, BelValue value, BelValue sink) {
    return write_styled(vm, value, sink, style_with(vm, BEL_MISSING));
}

static bool are_labels(BelVM *vm, BelValue names) {
    if (bel_list_length(vm, names) < 0)
        return false;
    for (; names != BEL_NIL; names = bel_cdr(vm, names))
        if (!bel_is_simple(vm, bel_cdr(vm, bel_car(vm, names))))
            return false;
    return true;
}

static BelValue write_named(BelVM *vm, BelValue value, BelValue sink, BelPrintStyle style) {
    if (!are_labels(vm, style.names))
        return bel_fail(vm, "mistype", "print needs a list of (pair . label)", style.names);
    if (bel_list_length(vm, style.history) < 0)
        return bel_fail(vm, "mistype", "print needs a list of the pairs printed", style.history);
    return write_styled(vm, value, sink, style);
}

BelValue bel_write_labelled(BelVM *vm, BelValue value, BelValue sink, BelValue names,
                            BelValue history) {
    BelPrintStyle style = style_with(vm, names);
    style.history = history;
    return write_named(vm, value, sink, style);
}

BelValue bel_write_elements(BelVM *vm, BelValue pair, BelValue sink, BelValue names,
                            BelValue history) {
    if (!BEL_IS_PAIR(pair))
        return bel_fail(vm, "mistype", "only a pair has elements to print", pair);
    BelPrintStyle style = style_with(vm, names);
    style.history = history;
    style.elements_only = true;
    return write_named(vm, pair, sink, style);
}

BelValue bel_list_cells(BelVM *vm, BelValue value, BelValue seen) {
    if (bel_list_length(vm, seen) < 0)
        return bel_fail(vm, "mistype", "cells needs a list of the pairs seen", seen);
    BelValue cells = bel_cells(vm, value, seen);
    bel_scratch_reset(bel_scratch(vm));
    return cells;
}
