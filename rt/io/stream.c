// The life of a stream, and its buffer. A stream goes one way, so one buffer serves. Characters
// need not start on a byte, since a program may mix them with single bits.
#include "rt/io/stream.h"

#include "rt/core/native.h"
#include "rt/core/text.h"
#include "rt/core/vm.h"
#include "rt/gc/heap.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BUFFER_SIZE = 1 << 16 };

// Making and closing.

static void finalize(BelVM *vm, void *data) {
    BelStream *stream = data;
    if (!bel_stream_close(vm, stream) && !vm->streams->lost_error)
        vm->streams->lost_error = stream->error;
    if (vm->streams && vm->streams->output == stream)
        vm->streams->output = NULL;
    free(stream->name);
    free(stream);
}

static BelStream *new_state(BelVM *vm) {
    BelStream *stream = bel_reallocate(vm, NULL, sizeof *stream);
    *stream = (BelStream){.direction = BEL_STREAM_IN,
                          .fd = -1,
                          .peekable = true,
                          .peeked = BEL_INPUT_NONE,
                          .line = 1,
                          .column = 1,
                          .next = vm->streams->open};
    if (stream->next)
        stream->next->previous = stream;
    return vm->streams->open = stream;
}

BelValue bel_stream_new(BelVM *vm, const BelDevice *device, void *context, BelDirection direction) {
    BelValue object = bel_object(vm, BEL_KIND_STREAM, BEL_STREAM_SIZE);
    bel_fields(object)[BEL_STREAM_STATE] = bel_fields(object)[BEL_STREAM_ENTRY] = BEL_NIL;
    bel_fields(object)[BEL_STREAM_POSITIONS] = BEL_NIL;
    BelStream *stream = new_state(vm);
    bel_fields(object)[BEL_STREAM_STATE] = (BelValue)stream;
    bel_heap_finalize(vm, object, finalize, stream);
    stream->device = device;
    stream->context = context;
    stream->direction = direction;
    return object;
}

bool bel_stream_close(BelVM *vm, BelStream *stream) {
    if (stream->direction == BEL_STREAM_CLOSED)
        return true;
    while (stream->direction == BEL_STREAM_OUT && stream->bit > 0)
        bel_stream_write_bit(vm, stream, 0);
    bel_stream_drain(vm, stream);
    int error =
        stream->device && stream->device->close ? stream->device->close(stream->context) : 0;
    if (!stream->error)
        stream->error = error;
    free(stream->bytes);
    stream->bytes = NULL;
    stream->start = stream->end = stream->capacity = 0;
    stream->direction = BEL_STREAM_CLOSED;
    *(stream->previous ? &stream->previous->next : &vm->streams->open) = stream->next;
    if (stream->next)
        stream->next->previous = stream->previous;
    return !stream->error;
}

static BelValue standard_stream(BelVM *vm, int fd, BelDirection direction, BelBuffering buffering) {
    BelValue object = bel_stream_new(vm, &bel_file_device, NULL, direction);
    BelStream *stream = bel_stream_of(object);
    stream->context = stream;
    stream->fd = fd;
    stream->buffering = buffering;
    return object;
}

bool bel_streams_init(BelVM *vm) {
    vm->streams = calloc(1, sizeof *vm->streams);
    if (!vm->streams)
        return false;
    BelValue *roots = vm->roots;
    roots[BEL_ROOT_STDIN] = standard_stream(vm, STDIN_FILENO, BEL_STREAM_IN, BEL_BUFFER_FULLY);
    roots[BEL_ROOT_STDOUT] =
        standard_stream(vm, STDOUT_FILENO, BEL_STREAM_OUT, BEL_BUFFER_UNDECIDED);
    roots[BEL_ROOT_STDERR] = standard_stream(vm, STDERR_FILENO, BEL_STREAM_OUT, BEL_BUFFER_NOTHING);
    bel_store(vm, &bel_fields(roots[BEL_ROOT_STDIN])[BEL_STREAM_ENTRY],
              bel_cons(vm, BEL_NIL, BEL_NIL));
    vm->streams->output = bel_stream_of(roots[BEL_ROOT_STDOUT]);
    return true;
}

// The heap may be freed before or after this. A closed stream's finalizer only frees it.
void bel_streams_free(BelVM *vm) {
    if (!vm->streams)
        return;
    while (vm->streams->open)
        bel_stream_close(vm, vm->streams->open);
    bel_scratch_free(&vm->streams->scratch);
    free(vm->streams);
    vm->streams = NULL;
}

BelValue bel_stream_list(BelVM *vm) {
    BelValue list = BEL_NIL;
    for (size_t i = 0; i < vm->heap.final_count; i++)
        if (vm->heap.finals[i].finalize == finalize)
            list = bel_cons(vm, vm->heap.finals[i].object, list);
    return list;
}

static ptrdiff_t read_nothing(void *context, char *bytes, size_t capacity) {
    (void)context, (void)bytes, (void)capacity;
    return 0;
}

BelValue bel_stream_on_text(BelVM *vm, const char *text, size_t length) {
    static const BelDevice device = {.read = read_nothing};
    BelValue object = bel_stream_new(vm, &device, NULL, BEL_STREAM_IN);
    BelStream *stream = bel_stream_of(object);
    stream->bytes = bel_reallocate(vm, NULL, length + BEL_MAX_CHAR_BYTES + 1);
    stream->capacity = length + BEL_MAX_CHAR_BYTES + 1;
    stream->end = length;
    stream->encoding_chosen = true;
    if (length)
        memcpy(stream->bytes, text, length);
    bel_heap_pressure(vm, length);
    return object;
}

size_t bel_stream_offset(BelVM *vm, BelValue object) {
    (void)vm;
    const BelStream *stream = bel_stream_of(object);
    return stream->offset - (stream->peeked >= 0 ? stream->peeked_size : 0);
}

BelEncoding bel_stream_encoding(const BelVM *vm, const BelStream *stream) {
    return !stream->encoding_chosen && vm->bytes ? BEL_ENCODING_BYTES : stream->encoding;
}

static bool ensure_buffer(BelStream *stream) {
    if (!stream->bytes && (stream->bytes = malloc(BUFFER_SIZE)))
        stream->capacity = BUFFER_SIZE;
    if (!stream->bytes)
        stream->error = ENOMEM;
    return stream->bytes;
}

// Errors.

const char *bel_format_detail(BelVM *vm, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(vm->streams->message, sizeof vm->streams->message, format, arguments);
    va_end(arguments);
    return vm->streams->message;
}

const char *bel_stream_name(const BelStream *stream) {
    static const char standard[][16] = {"standard input", "standard output", "standard error"};
    if (stream->name)
        return stream->name;
    return stream->fd >= 0 && stream->fd <= STDERR_FILENO ? standard[stream->fd] : "a stream";
}

BelValue bel_stream_fail(BelVM *vm, BelStream *stream, const char *action) {
    int error = stream->error;
    stream->error = 0;
    return bel_fail(
        vm, error == EPIPE ? "broken-pipe" : "io-error",
        bel_format_detail(vm, "cannot %s %s: %s", action, bel_stream_name(stream), strerror(error)),
        BEL_MISSING);
}

BelValue bel_stream_argument(BelVM *vm, BelValue stream, BelDirection direction) {
    bool input = direction == BEL_STREAM_IN;
    if (stream == BEL_NIL)
        stream = vm->roots[input ? BEL_ROOT_STDIN : BEL_ROOT_STDOUT];
    if (!bel_has_kind(stream, BEL_KIND_STREAM))
        return bel_fail(vm, "mistype", input ? "input needs a stream" : "output needs a stream",
                        stream);
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    const BelStream *state = bel_stream_of(stream);
    if (state->direction == direction)
        return stream;
    const char *reason = input ? "it is open for output" : "it is open for input";
    return bel_fail(vm, "badmode",
                    bel_format_detail(
                        vm, "cannot %s %s: %s", input ? "read" : "write to", bel_stream_name(state),
                        state->direction == BEL_STREAM_CLOSED ? "it is closed" : reason),
                    BEL_MISSING);
}

// Output.

void bel_stream_drain(BelVM *vm, BelStream *stream) {
    if (!stream || stream->direction != BEL_STREAM_OUT || stream->end == 0)
        return;
    int error = stream->device->write(stream->context, stream->bytes, stream->end);
    if (!stream->error)
        stream->error = error;
    stream->end = 0;
    vm->streams->unwritten--;
}

void bel_streams_drain(BelVM *vm) {
    for (BelStream *stream = vm->streams->open; stream && vm->streams->unwritten > 0;
         stream = stream->next)
        bel_stream_drain(vm, stream);
}

int bel_streams_flush(BelVM *vm) {
    int error = vm->streams->lost_error;
    vm->streams->lost_error = 0;
    for (BelStream *stream = vm->streams->open; stream; stream = stream->next) {
        bel_stream_drain(vm, stream);
        if (!error)
            error = stream->error;
        stream->error = 0;
    }
    return error;
}

static void buffer_bytes(BelVM *vm, BelStream *stream, const char *bytes, size_t length) {
    while (length > 0 && ensure_buffer(stream) && !stream->error) {
        size_t room = stream->capacity - stream->end;
        size_t count = length < room ? length : room;
        vm->streams->unwritten += stream->end == 0;
        memcpy(stream->bytes + stream->end, bytes, count);
        stream->end += count;
        bytes += count;
        length -= count;
        if (stream->end == stream->capacity)
            bel_stream_drain(vm, stream);
    }
}

static bool write_aligned(BelVM *vm, BelStream *stream, const char *bytes, size_t length) {
    buffer_bytes(vm, stream, bytes, length);
    if (stream->buffering == BEL_BUFFER_UNDECIDED)
        stream->buffering = isatty(stream->fd) ? BEL_BUFFER_LINES : BEL_BUFFER_FULLY;
    if (stream->buffering == BEL_BUFFER_NOTHING) {
        // So that a message comes after the output that led to it.
        bel_stream_drain(vm, vm->streams->output);
        bel_stream_drain(vm, stream);
    } else if (stream->buffering == BEL_BUFFER_LINES && memchr(bytes, '\n', length)) {
        bel_stream_drain(vm, stream);
    }
    return !stream->error;
}

bool bel_stream_write_bit(BelVM *vm, BelStream *stream, unsigned bit) {
    stream->partial = stream->partial << 1 | bit;
    stream->bit = (stream->bit + 1) % 8;
    char byte = (char)stream->partial;
    return stream->bit == 0 ? write_aligned(vm, stream, &byte, 1) : !stream->error;
}

bool bel_stream_write(BelVM *vm, BelStream *stream, const char *bytes, size_t length) {
    if (stream->bit == 0)
        return write_aligned(vm, stream, bytes, length);
    for (size_t i = 0; i < length * 8; i++)
        if (!bel_stream_write_bit(vm, stream, (unsigned char)bytes[i / 8] >> (7 - i % 8) & 1))
            return false;
    return true;
}

// Input.

ptrdiff_t bel_stream_refill(BelVM *vm, BelStream *stream) {
    if (!ensure_buffer(stream))
        return BEL_INPUT_FAILED;
    memmove(stream->bytes, stream->bytes + stream->start, stream->end - stream->start);
    stream->end -= stream->start;
    stream->start = 0;
    // Whoever is to send the input may be waiting for a prompt.
    bel_stream_drain(vm, vm->streams->output);
    ptrdiff_t count = stream->device->read(stream->context, stream->bytes + stream->end,
                                           stream->capacity - stream->end);
    if (count > 0) {
        stream->end += (size_t)count;
        bel_thread_end_waits(vm, stream->fd);
        return count;
    }
    if (count == 0 || count == -EAGAIN)
        return count == 0 ? BEL_INPUT_END : BEL_INPUT_NONE;
    stream->error = (int)-count;
    return BEL_INPUT_FAILED;
}

static void skip_bytes(BelStream *stream, size_t count) {
    stream->start += count;
    stream->offset += count;
}

int32_t bel_stream_read_bit(BelVM *vm, BelStream *stream) {
    if (stream->start == stream->end) {
        ptrdiff_t count = bel_stream_refill(vm, stream);
        if (count < 0)
            return (int32_t)count;
    }
    int32_t bit = (unsigned char)stream->bytes[stream->start] >> (7 - stream->bit) & 1;
    stream->bit = (stream->bit + 1) % 8;
    skip_bytes(stream, stream->bit == 0);
    return bit;
}

// Copies as many whole bytes as a character may need, from the next bit on, and counts them.
static size_t next_bytes(const BelStream *stream, char bytes[BEL_MAX_CHAR_BYTES]) {
    size_t count = 0;
    for (size_t i = stream->start;
         count < BEL_MAX_CHAR_BYTES && i + (stream->bit > 0) < stream->end; i++) {
        unsigned high = (unsigned char)stream->bytes[i];
        unsigned low = stream->bit ? (unsigned char)stream->bytes[i + 1] : 0;
        bytes[count++] = (char)((high << 8 | low) >> (8 - stream->bit));
    }
    return count;
}

int32_t bel_stream_decode(BelVM *vm, BelStream *stream) {
    if (stream->start < stream->end && stream->bit == 0 && stream->encoding == BEL_ENCODING_UTF8) {
        unsigned char byte = (unsigned char)stream->bytes[stream->start];
        if (byte < 0x80) {
            skip_bytes(stream, 1);
            return byte;
        }
    }
    for (;;) {
        char bytes[BEL_MAX_CHAR_BYTES];
        uint32_t code;
        size_t available = next_bytes(stream, bytes);
        int size = bel_decode_char(bel_stream_encoding(vm, stream), bytes, available, &code);
        if (size > 0) {
            skip_bytes(stream, (size_t)size);
            return (int32_t)code;
        }
        ptrdiff_t count =
            size == BEL_DECODE_SHORT ? bel_stream_refill(vm, stream) : BEL_INPUT_INVALID;
        if (count < 0)
            return count == BEL_INPUT_END && available > 0 ? BEL_INPUT_INVALID : (int32_t)count;
    }
}

const char *bel_stream_skip_invalid(BelStream *stream) {
    char bytes[BEL_MAX_CHAR_BYTES];
    const char *phrase = bel_describe_bad_bytes(stream->encoding, bytes, next_bytes(stream, bytes));
    bool two = stream->encoding != BEL_ENCODING_UTF8 && stream->end - stream->start > 2;
    skip_bytes(stream, two ? 2 : 1);
    return phrase;
}

int32_t bel_stream_peek(BelVM *vm, BelStream *stream, bool filtered) {
    for (;; bel_stream_advance(stream, filtered)) {
        if (stream->peeked == BEL_INPUT_NONE) {
            size_t offset = stream->offset;
            int32_t c = bel_stream_decode(vm, stream);
            if (c < BEL_INPUT_END)
                return c;
            stream->peeked = c;
            stream->peeked_size = stream->offset - offset;
        }
        if (!filtered || stream->peeked == BEL_INPUT_END)
            return stream->peeked;
        int32_t seen = bel_source_view(&stream->filter, stream->peeked);
        if (seen != BEL_SOURCE_SKIP)
            return seen;
    }
}

void bel_stream_advance(BelStream *stream, bool filtered) {
    int32_t seen = stream->peeked;
    if (filtered && seen >= 0) {
        seen = bel_source_view(&stream->filter, seen);
        bel_source_advance(&stream->filter, stream->peeked);
    } else {
        stream->filter.after_return = false;
    }
    stream->peeked = BEL_INPUT_NONE;
    stream->line += seen == '\n';
    stream->column = seen == '\n' ? 1 : stream->column + (seen >= 0);
}

// Puts a peeked character back among the bytes, if it is still there. Returns whether none is left.
static bool unpeek(BelStream *stream) {
    if (stream->peeked >= 0 && stream->peeked_size == 1 && stream->start > 0 &&
        stream->bytes[stream->start - 1] == stream->peeked) {
        stream->start--;
        stream->offset--;
        stream->peeked = BEL_INPUT_NONE;
    }
    return stream->peeked == BEL_INPUT_NONE;
}

// The buffer is outside the heap, so it may take only a part of the heap's limit.
static bool enlarge_buffer(const BelVM *vm, BelStream *stream) {
    enum { LARGEST_BUFFER = 1 << 26 };
    size_t capacity = 2 * stream->capacity;
    bool fits = capacity <= LARGEST_BUFFER && capacity <= vm->heap.max_bytes / 4;
    char *bytes = fits ? realloc(stream->bytes, capacity) : NULL;
    if (bytes) {
        stream->bytes = bytes;
        stream->capacity = capacity;
    }
    return bytes;
}

// Reads until the buffer has a line feed, and returns 0, or else why it has none. `*length` is the
// number of bytes before it.
static int32_t buffer_line(BelVM *vm, BelStream *stream, size_t *length) {
    for (*length = 0;;) {
        size_t available = stream->end - stream->start;
        if (available > *length) {
            const char *first = stream->bytes + stream->start;
            const char *feed = memchr(first + *length, '\n', available - *length);
            *length = feed ? (size_t)(feed - first) : available;
            if (feed)
                return 0;
            if (available == stream->capacity && !enlarge_buffer(vm, stream))
                return BEL_INPUT_NONE;
        }
        ptrdiff_t count = bel_stream_refill(vm, stream);
        if (count < 0)
            return (int32_t)count;
    }
}

int32_t bel_stream_read_line(BelVM *vm, BelStream *stream, BelValue *line) {
    BelEncoding encoding = bel_stream_encoding(vm, stream);
    if ((encoding != BEL_ENCODING_UTF8 && encoding != BEL_ENCODING_BYTES) || stream->bit > 0 ||
        !unpeek(stream))
        return BEL_INPUT_NONE;
    size_t length;
    int32_t status = buffer_line(vm, stream, &length);
    if (status < BEL_INPUT_END || (status == BEL_INPUT_END && length == 0))
        return status;
    BelText text = {.bytes = stream->bytes + stream->start, .length = length};
    if (!bel_check_utf8(text.bytes, length, &text.is_ascii) ||
        (!text.is_ascii && encoding == BEL_ENCODING_BYTES))
        return BEL_INPUT_NONE;
    bool has_feed = status == 0;
    text.length -= has_feed && length > 0 && text.bytes[length - 1] == '\r';
    *line = bel_copied_string(vm, text);
    skip_bytes(stream, length + has_feed);
    stream->filter.after_return = false;
    stream->line += has_feed;
    stream->column = has_feed ? 1 : stream->column + bel_text_count(text);
    return 0;
}

// Puts back a character that was only peeked at. Returns false if more than that has been taken.
static bool rewind_source(BelStream *stream) {
    size_t peeked = stream->peeked >= 0 ? stream->peeked_size : 0;
    if (stream->offset != peeked || stream->start != peeked || stream->bit > 0 ||
        stream->peeked == BEL_INPUT_END)
        return false;
    stream->start = stream->offset = 0;
    stream->peeked = BEL_INPUT_NONE;
    return true;
}

static void examine_source(BelVM *vm, BelStream *stream) {
    if (bel_stream_encoding(vm, stream) != BEL_ENCODING_BYTES)
        skip_bytes(stream, bel_detect_encoding(stream->bytes, stream->end, &stream->encoding));
    BelEncoding encoding = bel_stream_encoding(vm, stream);
    const char *text = stream->bytes + stream->start;
    size_t length = stream->end - stream->start;
    stream->filter = bel_source_filter(encoding, text, length);
    stream->peeked_size = bel_source_shebang(encoding, text, length);
    if (stream->peeked_size) {
        skip_bytes(stream, stream->peeked_size);
        stream->peeked = ';';
    }
}

bool bel_stream_begin_source(BelVM *vm, BelStream *stream) {
    stream->filter.closer = 0;
    stream->filter.escaped = false;
    if (!stream->examined && rewind_source(stream)) {
        ptrdiff_t count = 1;
        while (count > 0 && (stream->end == 0 || !bel_source_has_begun(stream->bytes, stream->end)))
            count = bel_stream_refill(vm, stream);
        if (count == BEL_INPUT_NONE)
            return false;
        if (stream->end > 0)
            examine_source(vm, stream);
        else if (count == BEL_INPUT_END) // a terminal reports its end only once
            stream->peeked = BEL_INPUT_END;
    }
    return stream->examined = true;
}
