#include "rt/control/guards/reread.h"

#include "rt/core/vm.h"
#include "rt/data/pair.h"
#include "rt/io/stream.h"

#include <stdlib.h>
#include <string.h>

// A program may use `syntax` as an ordinary variable. A value that is not a list of pairs is
// ignored.
static bool is_changed(BelVM *vm, BelValue hook) {
    const BelGlobal *global = &bel_variable(vm, hook)->global;
    return global->value != global->library && bel_is_environment(vm, global->value);
}

bool bel_syntax_is_changed(BelVM *vm) {
    return is_changed(vm, BEL_SYM(SYNTAX)) || is_changed(vm, BEL_SYM(NAMECS));
}

typedef struct Cursor {
    const char *next, *end;
} Cursor;

static ptrdiff_t read_text(void *context, char *bytes, size_t capacity) {
    enum { MOST_BYTES = 1024 }; // mostly just one form is wanted
    Cursor *cursor = context;
    size_t count = (size_t)(cursor->end - cursor->next);
    count = count < capacity ? count : capacity;
    count = count < MOST_BYTES ? count : MOST_BYTES;
    memcpy(bytes, cursor->next, count);
    cursor->next += count;
    return (ptrdiff_t)count;
}

static int free_cursor(void *context) {
    free(context);
    return 0;
}

static BelValue open_at(BelVM *vm, const BelFile *file, const BelReading *reading) {
    static const BelDevice device = {.read = read_text, .close = free_cursor};
    BelValue object = bel_stream_new(vm, &device, NULL, BEL_STREAM_IN);
    BelStream *stream = bel_stream_of(object);
    Cursor *cursor = stream->context = bel_reallocate(vm, NULL, sizeof *cursor);
    *cursor = (Cursor){file->text + reading->offset, file->text + file->length};
    stream->name = strdup(file->name);
    stream->line = (size_t)reading->line;
    stream->column = (size_t)reading->column;
    stream->encoding_chosen = stream->is_code = true;
    return object;
}

BelOutcome bel_reread(BelVM *vm, BelInstance *instance, const BelReading *reading) {
    const BelFile *file = &instance->module->files[reading->file];
    return bel_run(vm, bel_library_value(vm, "%reread"),
                   BEL_LIST(vm, open_at(vm, file, reading),
                            bel_string(vm, file->name, strlen(file->name)),
                            bel_datum(vm, instance, reading->form)));
}
