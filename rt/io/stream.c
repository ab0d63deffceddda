// The life of a stream, its errors and its output. A stream goes one way, so one buffer serves.
#include "rt/io/stream.h"

#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/gc/heap.h"
#include "rt/platform/descriptor.h"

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
    if (vm->streams && vm->streams->input == stream)
        vm->streams->input = NULL;
    free(stream->name);
    free(stream);
}

static BelStream *new_state(BelVM *vm) {
    BelStream *stream = bel_reallocate(vm, NULL, sizeof *stream);
    *stream = (BelStream){.vm = vm,
                          .direction = BEL_STREAM_IN,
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
    // After a fork the file's position is shared with a process that may still be reading.
    if (stream == vm->streams->input && vm->streams->process == getpid())
        bel_give_back_input(vm);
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
    vm->streams->process = getpid();
    vm->streams->input = bel_stream_of(roots[BEL_ROOT_STDIN]);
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

bool bel_stream_ensure_buffer(BelStream *stream) {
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
    if (error == ECANCELED && atomic_load(&vm->control.interrupt))
        return bel_request_wait(vm, -1, 0); // which is where the run stops
    return bel_fail(vm, error == EPIPE ? "broken-pipe" : "io-error",
                    bel_format_detail(vm, "cannot %s %s: %s", action, bel_stream_name(stream),
                                      bel_explain_errno(error)),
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

bool bel_streams_were_interrupted(BelVM *vm) {
    bool found = false;
    for (BelStream *stream = vm->streams->open; stream; stream = stream->next) {
        found |= stream->error == ECANCELED;
        stream->error = stream->error == ECANCELED ? 0 : stream->error;
    }
    return found;
}

static void buffer_bytes(BelVM *vm, BelStream *stream, const char *bytes, size_t length) {
    while (length > 0 && bel_stream_ensure_buffer(stream) && !stream->error) {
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
