// The natives that read, from a stream or a queue. None blocks: when no input is ready it asks for
// a call of `%await`, which waits while other threads run and then calls the native again.
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/pair.h"
#include "rt/data/queue.h"
#include "rt/io/origin.h"
#include "rt/io/reader.h"
#include "rt/io/stream.h"

#include <string.h>

// How often to try a device that has no descriptor to wait on.
#define RETRY_SECONDS 0.002

static BelValue await(BelVM *vm, BelValue stream, const char *native, BelValue arguments) {
    BelValue call = bel_cons(vm, bel_library_value(vm, native), arguments);
    return bel_request_apply(vm, bel_library_value(vm, "%await"), bel_cons(vm, stream, call));
}

// The stream behind a source, or null for a queue or anything else.
static BelStream *stream_behind(BelVM *vm, BelValue source) {
    if (source == BEL_NIL)
        source = vm->roots[BEL_ROOT_STDIN];
    return bel_has_kind(source, BEL_KIND_STREAM) ? bel_stream_of(source) : NULL;
}

BelValue bel_wait_for_input(BelVM *vm, BelValue source) {
    BelValue stream = bel_stream_argument(vm, source, BEL_STREAM_IN);
    if (stream == BEL_FAIL)
        return BEL_FAIL;
    int fd = bel_stream_of(stream)->fd;
    return bel_request_wait(vm, fd, fd < 0 ? RETRY_SECONDS : -1);
}

// `cbuf` and `bbuf` show the state of the streams. Changing them has no effect.

static BelValue input_value(int32_t c) {
    return c >= 0 ? BEL_CHAR(c) : c == BEL_INPUT_END ? BEL_SYM(EOF) : BEL_NIL;
}

static void update_entry(BelValue stream) {
    BelValue entry = bel_fields(stream)[BEL_STREAM_ENTRY];
    if (entry != BEL_NIL)
        BEL_CDR(entry) = input_value(bel_stream_of(stream)->peeked);
}

static BelValue pending_bits(BelVM *vm, const BelStream *stream) {
    BelValue bits = BEL_NIL;
    if (stream->mid_char)
        for (size_t i = stream->start * 8 + stream->bit; i < stream->end * 8; i++) {
            unsigned bit = (unsigned char)stream->bytes[i / 8] >> (7 - i % 8) & 1;
            bits = bel_cons(vm, BEL_CHAR('0' + bit), bits);
        }
    return bits;
}

static BelValue entry_for(BelVM *vm, BelValue hook, BelValue stream) {
    if (hook == BEL_SYM(CBUF))
        return bel_fields(stream)[BEL_STREAM_ENTRY];
    BelValue bits = pending_bits(vm, bel_stream_of(stream));
    BelValue key = stream == vm->roots[BEL_ROOT_STDIN] ? BEL_NIL : stream;
    return bits == BEL_NIL ? BEL_NIL : bel_cons(vm, key, bits);
}

// `shown` is the last value that was published. A program that has replaced it is using the name
// for its own ends.
static void publish(BelVM *vm, BelValue hook, BelValue *shown) {
    BelVariable *variable = bel_variable(vm, hook);
    if (!variable->touched || variable->global.value != *shown)
        return;
    BelListBuilder entries = BEL_LIST_BUILDER;
    for (BelValue rest = bel_stream_list(vm); rest != BEL_NIL; rest = BEL_CDR(rest)) {
        BelValue entry = entry_for(vm, hook, BEL_CAR(rest));
        if (entry != BEL_NIL)
            bel_list_add(vm, &entries, entry);
    }
    *shown = entries.head;
    bel_store(vm, &variable->global.value, entries.head);
}

void bel_streams_publish(BelVM *vm) {
    publish(vm, BEL_SYM(CBUF), &vm->roots[BEL_ROOT_CBUF]);
    publish(vm, BEL_SYM(BBUF), &vm->roots[BEL_ROOT_BBUF]);
}

BelValue bel_first_cbuf(BelVM *vm) {
    BelValue entry = bel_fields(vm->roots[BEL_ROOT_STDIN])[BEL_STREAM_ENTRY];
    return vm->roots[BEL_ROOT_CBUF] = BEL_LIST(vm, entry);
}

BelValue bel_list_stream(BelVM *vm, BelValue stream, BelValue in_cbuf) {
    if (!bel_has_kind(stream, BEL_KIND_STREAM))
        return stream;
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    bel_stream_of(stream)->peekable = true;
    bel_store(vm, &bel_fields(stream)[BEL_STREAM_ENTRY],
              in_cbuf == BEL_NIL ? BEL_NIL : bel_cons(vm, stream, BEL_NIL));
    bel_streams_publish(vm);
    return stream;
}

// Bits and characters.

static void note_progress(BelVM *vm, BelStream *stream, bool mid_char) {
    if (stream->mid_char || mid_char) {
        stream->mid_char = mid_char;
        publish(vm, BEL_SYM(BBUF), &vm->roots[BEL_ROOT_BBUF]);
    }
}

BelValue bel_prim_rdb(BelVM *vm, BelValue source) {
    BelValue stream = bel_stream_argument(vm, source, BEL_STREAM_IN);
    if (stream == BEL_FAIL)
        return BEL_FAIL;
    int32_t bit = bel_stream_read_bit(vm, bel_stream_of(stream));
    if (bit == BEL_INPUT_FAILED)
        return bel_stream_fail_input(vm, bel_stream_of(stream), bit);
    return input_value(bit >= 0 ? '0' + bit : bit);
}

BelValue bel_char_if_ready(BelVM *vm, BelValue source) {
    BelValue stream = bel_stream_argument(vm, source, BEL_STREAM_IN);
    if (stream == BEL_FAIL)
        return BEL_FAIL;
    BelStream *state = bel_stream_of(stream);
    int32_t c = bel_stream_decode(vm, state);
    note_progress(vm, state, c == BEL_INPUT_NONE && state->start < state->end);
    return c < BEL_INPUT_NONE ? bel_stream_fail_input(vm, state, c) : input_value(c);
}

// The same as bel_stream_argument, for a function that looks ahead.
static BelValue peekable_argument(BelVM *vm, BelValue source) {
    BelValue stream = bel_stream_argument(vm, source, BEL_STREAM_IN);
    if (stream != BEL_FAIL && !bel_stream_of(stream)->peekable)
        return bel_fail(vm, "badmode", "peek and read need a stream from open, not from ops",
                        BEL_MISSING);
    return stream;
}

static BelValue next_char(BelVM *vm, BelValue stream, bool consume) {
    if (stream == BEL_FAIL)
        return BEL_FAIL;
    BelStream *state = bel_stream_of(stream);
    int32_t c = bel_stream_peek(vm, state, state->filtering);
    // A UTF-16 mark is no character, unlike that of UTF-8, so it can only be taken as a mark.
    if (c == BEL_INPUT_INVALID && state->offset == 0)
        c = bel_stream_take_mark(vm, state) ? bel_stream_peek(vm, state, state->filtering)
                                            : BEL_INPUT_NONE;
    if (c == BEL_INPUT_NONE)
        return await(vm, stream, consume ? "%rdc" : "%peek", BEL_LIST(vm, stream));
    if (c < BEL_INPUT_NONE)
        return bel_stream_fail_input(vm, state, c);
    if (consume)
        bel_stream_advance(state, state->filtering);
    update_entry(stream);
    note_progress(vm, state, false);
    return c >= 0 ? BEL_CHAR(c) : BEL_NIL;
}

static bool is_queue(BelVM *vm, BelValue source) {
    if (!BEL_IS_PAIR(source))
        return false;
    BelValue items = bel_car(vm, source);
    return items == BEL_NIL || BEL_IS_PAIR(items);
}

static BelValue fail_source(BelVM *vm, BelValue source) {
    return bel_fail(vm, "mistype",
                    "input needs nil, a stream, or a queue of characters such as (list \"text\")",
                    source);
}

BelValue bel_peek_char(BelVM *vm, BelValue source) {
    if (!BEL_IS_PAIR(source))
        return next_char(vm, peekable_argument(vm, source), false);
    return is_queue(vm, source) ? bel_car(vm, bel_car(vm, source)) : fail_source(vm, source);
}

BelValue bel_read_char(BelVM *vm, BelValue source) {
    if (!BEL_IS_PAIR(source))
        return next_char(vm, bel_stream_argument(vm, source, BEL_STREAM_IN), true);
    return bel_dequeue(vm, source);
}

BelValue bel_read_line(BelVM *vm, BelValue source) {
    BelStream *state = stream_behind(vm, source);
    if (!state || state->direction != BEL_STREAM_IN || state->filtering)
        return BEL_T;
    BelValue stream = bel_stream_argument(vm, source, BEL_STREAM_IN), line;
    if (stream == BEL_FAIL)
        return BEL_FAIL;
    if (!bel_stream_take_mark(vm, state))
        return await(vm, stream, "%read-line", BEL_LIST(vm, stream));
    int32_t status = bel_stream_read_line(vm, state, &line);
    if (status == BEL_INPUT_NONE)
        return BEL_T;
    update_entry(stream);
    if (status == BEL_INPUT_FAILED)
        return bel_stream_fail_input(vm, state, status);
    note_progress(vm, state, false);
    return status == BEL_INPUT_END ? BEL_SYM(EOF) : line;
}

// Objects.

// Whether a list is a string. Reading a long one object by object must not take quadratic time, so
// this also walks down the last string that passed, and stops if the list is one of its tails.
static bool is_string(BelVM *vm, BelValue list) {
    BelValue known = vm->roots[BEL_ROOT_CHECKED_STRING];
    BelValue rest = list, landmark = BEL_NIL;
    for (size_t count = 1; rest != BEL_NIL && known != list && !BEL_IS_SLICE(rest); count++) {
        if (rest == landmark || !BEL_IS_CHAR(bel_car(vm, rest)))
            return false;
        if ((count & (count - 1)) == 0)
            landmark = rest;
        rest = bel_cdr(vm, rest);
        known = bel_cdr(vm, known);
    }
    vm->roots[BEL_ROOT_CHECKED_STRING] = list;
    return true;
}

static bool is_text_queue(BelVM *vm, BelValue source) {
    return is_queue(vm, source) && is_string(vm, bel_car(vm, source));
}

static BelValue read_queue(BelReader *reader, BelValue queue, BelValue eof) {
    BelVM *vm = reader->vm;
    BelValue text = bel_car(vm, queue), rest = text;
    for (size_t offset = 0; reader->mode != BEL_READER_DONE;) {
        BelValue c = bel_car(vm, rest);
        if (rest != BEL_NIL && !BEL_IS_CHAR(c))
            return fail_source(vm, queue);
        int32_t code = rest == BEL_NIL ? BEL_READER_END : (int32_t)bel_char_code(c);
        if (bel_reader_step(reader, code, offset)) {
            rest = bel_cdr(vm, rest);
            offset++;
        }
    }
    vm->roots[BEL_ROOT_CHECKED_STRING] = rest;
    if (rest != text && bel_xar(vm, queue, rest) == BEL_FAIL)
        return BEL_FAIL;
    if (reader->value == BEL_FAIL)
        return bel_fail(vm, reader->error.name, reader->error.detail, BEL_MISSING);
    return reader->value == BEL_MISSING ? eof : reader->value;
}

static size_t position_of(const BelStream *stream) {
    return bel_position(stream->line, stream->column);
}

static BelValue name_of(BelVM *vm, const BelStream *stream) {
    const char *name = bel_stream_name(stream);
    return bel_intern(vm, name, strlen(name));
}

// For a syntax error in code that `load` reads, the report points at the error. For one in data it
// points at the call of `read`, and gives the position as a detail.
static BelValue fail_at(BelVM *vm, const BelStream *stream, size_t position, BelValue error,
                        const char *detail) {
    if (!stream->is_code)
        return bel_fail_with(vm, error,
                             bel_format_detail(vm, "%s:%zu:%zu: %s", bel_stream_name(stream),
                                               position >> BEL_COLUMN_BITS,
                                               position & BEL_COLUMN_MASK, detail),
                             BEL_MISSING);
    BelValue place = bel_cons(vm, name_of(vm, stream), BEL_FIX(position));
    bel_fail_with(vm, error, bel_format_detail(vm, "%s", detail), BEL_MISSING);
    vm->roots[BEL_ROOT_CONTEXT] = place;
    return BEL_FAIL;
}

BelValue bel_stream_fail_input(BelVM *vm, BelStream *stream, int32_t status) {
    if (status == BEL_INPUT_FAILED)
        return bel_stream_fail(vm, stream, "read");
    return fail_at(vm, stream, position_of(stream), bel_symbol_named(vm, "bad-encoding"),
                   bel_stream_skip_invalid(stream));
}

BelValue bel_read_as_code(BelVM *vm, BelValue stream) {
    (void)vm;
    if (bel_has_kind(stream, BEL_KIND_STREAM))
        bel_stream_of(stream)->is_code = true;
    return stream;
}

BelValue bel_code_position(BelVM *vm, BelValue source) {
    const BelStream *stream = stream_behind(vm, source);
    return stream && stream->is_code ? BEL_FIX(position_of(stream)) : BEL_NIL;
}

// A read may be suspended, or run Bel code, so the stream holds the positions until it is done.
static BelValue *positions_in(BelValue stream) {
    return &bel_fields(stream)[BEL_STREAM_POSITIONS];
}

static void end_form(BelVM *vm, BelValue stream, BelValue form) {
    if (BEL_IS_CONS(form))
        bel_origins_note(vm, bel_stream_name(bel_stream_of(stream)), form, *positions_in(stream));
    *positions_in(stream) = BEL_NIL;
}

BelValue bel_note_origin(BelVM *vm, BelValue source, BelValue object, BelValue position) {
    BelValue stream = source == BEL_NIL ? vm->roots[BEL_ROOT_STDIN] : source;
    if (!BEL_IS_CONS(object) || !bel_has_kind(stream, BEL_KIND_STREAM) ||
        !bel_stream_of(stream)->is_code)
        return object;
    BelValue *positions = positions_in(stream);
    if (BEL_IS_FIXNUM(position))
        bel_store(vm, positions,
                  bel_positions_add(vm, *positions, object, (size_t)BEL_UNFIX(position)));
    else
        end_form(vm, stream, object);
    return object;
}

_Static_assert(BEL_INPUT_END - BEL_READER_END == 0,
               "the end of a stream goes to the reader as it is");

// Runs the reader until it is done. Returns 0, or the status that stopped it.
static int32_t feed(BelReader *reader, BelStream *stream) {
    while (reader->mode != BEL_READER_DONE) {
        int32_t c = bel_stream_peek(reader->vm, stream, true);
        if (c < BEL_INPUT_END)
            return c;
        if (bel_reader_step(reader, c == BEL_INPUT_END ? BEL_READER_END : c, position_of(stream)))
            bel_stream_advance(stream, true);
    }
    // On a terminal there may be more to come after an end, once that has been reported.
    if (stream->peeked == BEL_INPUT_END &&
        (reader->value == BEL_MISSING || reader->value == BEL_FAIL))
        bel_stream_advance(stream, false);
    return 0;
}

static int32_t feed_code(BelReader *reader, BelValue stream) {
    reader->is_code = true;
    reader->positions = *positions_in(stream);
    int32_t status = feed(reader, bel_stream_of(stream));
    bel_store(reader->vm, positions_in(stream), reader->positions);
    if (status == 0)
        end_form(reader->vm, stream, reader->value);
    return status;
}

static bool is_piped(const BelStream *stream) {
    return !stream->is_file && !stream->is_code;
}

static BelValue read_stream(BelReader *reader, BelValue stream, BelValue eof, BelValue suspended) {
    BelVM *vm = reader->vm;
    BelStream *state = bel_stream_of(stream);
    BelValue base = BEL_FIX(reader->base);
    reader->is_source = bel_stream_encoding(vm, state) != BEL_ENCODING_BYTES;
    reader->is_piped = is_piped(state);
    reader->packs_strings = !state->is_code;
    if (bel_has_kind(suspended, BEL_KIND_VECTOR)) // which no program can make
        bel_reader_resume(reader, suspended);
    else if (!bel_stream_begin_source(vm, state))
        return await(vm, stream, "%read", BEL_LIST(vm, stream, base, eof));
    int32_t status = state->is_code ? feed_code(reader, stream) : feed(reader, state);
    update_entry(stream);
    if (status == BEL_INPUT_NONE)
        return await(vm, stream, "%read",
                     BEL_LIST(vm, stream, base, eof, bel_reader_suspend(reader)));
    if (status != 0)
        return bel_stream_fail_input(vm, state, status);
    if (reader->value == BEL_FAIL)
        return fail_at(vm, state, reader->start, bel_symbol_named(vm, reader->error.name),
                       reader->error.detail);
    return reader->value == BEL_MISSING ? eof : reader->value;
}

// Returns the stream or queue for the source of a `read`, or BEL_FAIL.
static BelValue source_argument(BelVM *vm, BelValue source) {
    if (source == BEL_NIL || bel_has_kind(source, BEL_KIND_STREAM))
        return peekable_argument(vm, source);
    return is_text_queue(vm, source) ? source : fail_source(vm, source);
}

BelValue bel_read_object(BelVM *vm, BelValue source, BelValue base, BelValue eof,
                         BelValue suspended) {
    int radix;
    source = source_argument(vm, source);
    if (source == BEL_FAIL || !bel_check_base(vm, base, &radix))
        return BEL_FAIL;
    BelReader reader = bel_reader_start(vm, radix);
    return BEL_IS_PAIR(source) ? read_queue(&reader, source, eof)
                               : read_stream(&reader, source, eof, suspended);
}

BelValue bel_begin_read(BelVM *vm, BelValue source, BelValue base) {
    int radix;
    source = source_argument(vm, source);
    if (source == BEL_FAIL || !bel_check_base(vm, base, &radix))
        return BEL_FAIL;
    if (BEL_IS_PAIR(source))
        return BEL_NIL;
    BelStream *stream = bel_stream_of(source);
    if (stream->filtering)
        return BEL_NIL;
    if (!bel_stream_begin_source(vm, stream))
        return await(vm, source, "%begin-read", BEL_LIST(vm, source, base));
    stream->filtering = true;
    return BEL_T;
}

BelValue bel_end_read(BelVM *vm, BelValue source) {
    BelStream *stream = stream_behind(vm, source);
    if (stream)
        stream->filtering = false;
    return BEL_NIL;
}

BelValue bel_check_word(BelVM *vm, BelValue source, BelValue word, BelValue whole) {
    const BelStream *stream = stream_behind(vm, source);
    if (!stream || bel_stream_encoding(vm, stream) == BEL_ENCODING_BYTES ||
        !bel_is_string(vm, word))
        return word;
    for (BelValue rest = word; rest != BEL_NIL; rest = bel_cdr(vm, rest)) {
        BelReadError fault = bel_source_word_fault((int32_t)bel_char_code(bel_car(vm, rest)),
                                                   rest == word && whole != BEL_NIL);
        if (fault.name && (!is_piped(stream) || bel_car(vm, rest) == BEL_CHAR(0)))
            return fail_at(vm, stream, position_of(stream) - (size_t)bel_list_length(vm, rest),
                           bel_symbol_named(vm, fault.name), fault.detail);
    }
    return word;
}

BelValue bel_fail_read(BelVM *vm, BelValue source, BelValue error, BelValue detail) {
    const BelBuffer *text = bel_scratch_string(vm, detail, "a detail is a string");
    if (!text)
        return BEL_FAIL;
    const BelStream *stream = stream_behind(vm, source);
    if (!stream)
        return bel_fail_with(vm, error, bel_format_detail(vm, "%s", text->bytes), BEL_MISSING);
    return fail_at(vm, stream, position_of(stream), error, text->bytes);
}
