// Streams on files, and the primitives that open, close and describe streams.
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/gc/heap.h"
#include "rt/io/stream.h"
#include "rt/io/system.h"
#include "rt/platform/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// What an open file counts as towards a collection: its buffer, and more for the descriptor.
enum { FILE_PRESSURE = 1 << 17 };

static const atomic_bool *interrupt_of(const BelStream *stream) {
    return stream->vm->control.interruptible ? &stream->vm->control.interrupt : NULL;
}

static ptrdiff_t read_file(void *context, char *bytes, size_t capacity) {
    return bel_read_ready(((BelStream *)context)->fd, bytes, capacity);
}

static int write_file(void *context, const char *bytes, size_t length) {
    return bel_write_quietly(((BelStream *)context)->fd, bytes, length, interrupt_of(context));
}

static int write_after_stdout(void *context, const char *bytes, size_t length) {
    return bel_write_after(stdout, bytes, length, interrupt_of(context));
}

// The standard descriptors belong to the host.
static int close_file(void *context) {
    const BelStream *stream = context;
    return stream->is_file && close(stream->fd) != 0 && errno != EINTR ? errno : 0;
}

const BelDevice bel_file_device = {read_file, write_file, close_file};
const BelDevice bel_stdout_device = {.write = write_after_stdout};

void bel_give_back_input(BelVM *vm) {
    BelStream *stream = vm->streams->input;
    if (!stream || stream->device != &bel_file_device || stream->bit > 0)
        return;
    size_t peeked = stream->peeked >= 0 ? stream->peeked_size : 0;
    off_t unread = (off_t)(stream->end - stream->start + peeked);
    if (unread == 0 || lseek(stream->fd, -unread, SEEK_CUR) < 0)
        return;
    stream->start = stream->end = 0;
    stream->offset -= peeked;
    stream->peeked = BEL_INPUT_NONE;
}

// Returns a descriptor or a negated errno.
static int open_file(const BelStream *stream, int placing) {
    // O_NONBLOCK keeps a named pipe that has no writer yet from holding up every thread.
    int flags =
        stream->direction == BEL_STREAM_IN ? O_RDONLY | O_NONBLOCK : O_WRONLY | O_CREAT | placing;
    int fd = bel_open_descriptor(stream->name, flags, 0666, interrupt_of(stream));
    struct stat status;
    if (fd < 0 || fstat(fd, &status) != 0 || !S_ISDIR(status.st_mode))
        return fd;
    close(fd);
    return -EISDIR;
}

// Makes the stream first, so that no descriptor is lost if memory runs out. For output, `placing`
// is O_TRUNC or O_APPEND.
static BelValue file_stream(BelVM *vm, const char *path, BelDirection direction, int placing) {
    BelValue object = bel_stream_new(vm, &bel_file_device, NULL, direction);
    BelStream *stream = bel_stream_of(object);
    stream->context = stream;
    stream->peekable = false;
    size_t size = strlen(path) + 1;
    stream->name = memcpy(bel_reallocate(vm, NULL, size), path, size);
    int fd = open_file(stream, placing);
    if (fd < 0) {
        bel_stream_close(vm, stream);
        stream->error = -fd;
    } else {
        stream->fd = fd;
        stream->is_file = true;
        bel_heap_pressure(vm, FILE_PRESSURE);
    }
    return object;
}

static BelValue open_stream(BelVM *vm, BelValue name, BelValue way, bool may_collect) {
    bool input = way == bel_symbol_named(vm, "in");
    const BelBuffer *path = bel_system_string(vm, name, "a file's name is a string with no NUL");
    if (!path)
        return BEL_FAIL;
    if (!input && way != bel_symbol_named(vm, "out"))
        return bel_fail(vm, "mistype", "a file is opened for in or for out", way);
    if (!bel_permit(vm, BEL_EFFECT_SYSTEM))
        return BEL_FAIL;
    // The program may have written to this file through a stream that is still open.
    bel_streams_drain(vm);
    BelValue object = file_stream(vm, path->bytes, input ? BEL_STREAM_IN : BEL_STREAM_OUT, O_TRUNC);
    BelStream *stream = bel_stream_of(object);
    if (may_collect && (stream->error == EMFILE || stream->error == ENFILE)) {
        bel_heap_request_major(vm);
        return bel_request_apply(vm, bel_library_value(vm, "%open-after-collection"),
                                 BEL_LIST(vm, name, way));
    }
    return stream->error ? bel_stream_fail(vm, stream, "open") : object;
}

BelValue bel_open_to_append(BelVM *vm, const char *path) {
    BelValue object = file_stream(vm, path, BEL_STREAM_OUT, O_APPEND);
    BelStream *stream = bel_stream_of(object);
    return stream->error ? bel_stream_fail(vm, stream, "open") : object;
}

BelValue bel_prim_ops(BelVM *vm, BelValue name, BelValue way) {
    return open_stream(vm, name, way, true);
}

BelValue bel_open_again(BelVM *vm, BelValue name, BelValue way) {
    return open_stream(vm, name, way, false);
}

BelValue bel_prim_cls(BelVM *vm, BelValue stream) {
    if (!bel_has_kind(stream, BEL_KIND_STREAM))
        return bel_fail(vm, "mistype", "only a stream can be closed", stream);
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    BelStream *state = bel_stream_of(stream);
    if (state->direction == BEL_STREAM_IN)
        bel_thread_end_waits(vm, state->fd);
    const char *action = state->direction == BEL_STREAM_OUT ? "write to" : "close";
    return bel_stream_close(vm, state) ? BEL_T : bel_stream_fail(vm, state, action);
}

BelValue bel_prim_stat(BelVM *vm, BelValue stream) {
    static const char names[][8] = {
        [BEL_STREAM_IN] = "in", [BEL_STREAM_OUT] = "out", [BEL_STREAM_CLOSED] = "closed"};
    if (!bel_has_kind(stream, BEL_KIND_STREAM))
        return bel_fail(vm, "mistype", "stat needs a stream", stream);
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    return bel_symbol_named(vm, names[bel_stream_of(stream)->direction]);
}

static void choose_encoding(BelValue object, bool bytes) {
    BelStream *stream = bel_stream_of(object);
    stream->encoding = bytes ? BEL_ENCODING_BYTES : BEL_ENCODING_UTF8;
    stream->encoding_chosen = true;
}

BelValue bel_set_bytes(BelVM *vm, BelValue stream, BelValue bytes) {
    if (stream != BEL_NIL && !bel_has_kind(stream, BEL_KIND_STREAM))
        return bel_fail(vm, "mistype", "bytemode needs a stream or nil", stream);
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    if (stream == BEL_NIL) {
        choose_encoding(vm->roots[BEL_ROOT_STDIN], bytes != BEL_NIL);
        choose_encoding(vm->roots[BEL_ROOT_STDOUT], bytes != BEL_NIL);
    } else {
        choose_encoding(stream, bytes != BEL_NIL);
    }
    return stream;
}

BelValue bel_standard_error(BelVM *vm) {
    return vm->roots[BEL_ROOT_STDERR];
}
