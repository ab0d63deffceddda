// Objects and streams whose insides belong to the host.
#include "rt/embed/embed.h"

#include "rt/data/host.h"
#include "rt/io/stream.h"

#include <errno.h>
#include <stdlib.h>

// What a stream counts as towards a collection, since its real size is not known.
enum { STREAM_PRESSURE = 1 << 16 };

static BelValue make_object(BelVM *vm, const BelValue *operands, void *context) {
    (void)operands;
    const BelHostObject *object = context;
    return bel_host_object(vm, object->kind, object->data);
}

BelHandle *bel_new_object(BelVM *vm, const BelClass *kind, void *data) {
    if (!kind || !kind->name || !data)
        return bel_raise(vm, "mistype", "an object needs a class with a name, and data");
    BelValue object = bel_attempt(vm, make_object, 0, NULL, &(BelHostObject){kind, data});
    if (object == BEL_FAIL)
        bel_host_finalize(vm, kind->finalize, data);
    return bel_handle(vm, object);
}

static BelValue check_object(BelVM *vm, const BelValue *operands, void *context) {
    const BelClass *kind = context;
    BelValue value = operands[0];
    if (bel_has_kind(value, BEL_KIND_HOST) && bel_host_object_of(value)->kind == kind)
        return value;
    return bel_fail(vm, "mistype", bel_format_detail(vm, "the host needs a <%s>", kind->name),
                    value);
}

void *bel_as_object(BelVM *vm, BelHandle *value, const BelClass *kind) {
    BelValue object = bel_attempt(vm, check_object, 1, &value, (void *)kind);
    return object == BEL_FAIL ? NULL : bel_host_object_of(object)->data;
}

typedef struct Callbacks {
    BelVM *vm;
    BelRead *read;
    BelWrite *write;
    BelFinalize *finalize;
    void *data;
} Callbacks;

static ptrdiff_t read_from_host(void *context, char *bytes, size_t capacity) {
    const Callbacks *callbacks = context;
    callbacks->vm->host.busy = true;
    ptrdiff_t count = callbacks->read(callbacks->data, bytes, capacity);
    callbacks->vm->host.busy = false;
    return count > (ptrdiff_t)capacity ? -EOVERFLOW : count;
}

static int write_to_host(void *context, const char *bytes, size_t length) {
    const Callbacks *callbacks = context;
    callbacks->vm->host.busy = true;
    int result = callbacks->write(callbacks->data, bytes, length);
    callbacks->vm->host.busy = false;
    return result < 0 ? -result : 0;
}

static int close_in_host(void *context) {
    Callbacks *callbacks = context;
    bel_host_finalize(callbacks->vm, callbacks->finalize, callbacks->data);
    free(callbacks);
    return 0;
}

static BelValue make_stream(BelVM *vm, const BelValue *operands, void *context) {
    (void)operands;
    static const BelDevice device = {read_from_host, write_to_host, close_in_host};
    const Callbacks *callbacks = context;
    if (!callbacks->read && !callbacks->write)
        return bel_fail(vm, "mistype", "a stream needs a callback", BEL_MISSING);
    BelValue stream =
        bel_stream_new(vm, &device, context, callbacks->read ? BEL_STREAM_IN : BEL_STREAM_OUT);
    bel_stream_of(stream)->buffering = BEL_BUFFER_NOTHING;
    bel_heap_pressure(vm, STREAM_PRESSURE);
    return stream;
}

static BelHandle *new_stream(BelVM *vm, Callbacks callbacks) {
    Callbacks *copy = malloc(sizeof *copy);
    BelValue stream = BEL_FAIL;
    if (copy) {
        *copy = callbacks;
        stream = bel_attempt(vm, make_stream, 0, NULL, copy);
    } else {
        bel_record_no_memory(vm);
    }
    if (stream == BEL_FAIL) {
        bel_host_finalize(vm, callbacks.finalize, callbacks.data);
        free(copy);
    }
    return bel_handle(vm, stream);
}

BelHandle *bel_new_input(BelVM *vm, BelRead *read, BelFinalize *finalize, void *data) {
    return new_stream(vm, (Callbacks){vm, read, NULL, finalize, data});
}

BelHandle *bel_new_output(BelVM *vm, BelWrite *write, BelFinalize *finalize, void *data) {
    return new_stream(vm, (Callbacks){vm, NULL, write, finalize, data});
}
