// Fuzzes the decoding and reading of source. Whatever is read must print as text that reads back
// as an equal value, and every position must lie in the text.
#include "rt/io/reader.h"
#include "rt/control/control.h"
#include "rt/core/vm.h"
#include "rt/gc/heap.h"
#include "rt/io/printer.h"
#include "tests/fuzz/fuzz.h"

#include <sanitizer/lsan_interface.h>
#include <string.h>

typedef struct Input {
    const char *bytes;
    size_t size;
} Input;

static void check_position(void *context, BelValue pair, size_t offset, size_t car_offset) {
    const BelTextReader *reader = context;
    require(BEL_IS_CONS(pair), "a position belongs to a pair");
    require(offset <= reader->length && car_offset <= reader->length, "a position is in the text");
}

static void check_round_trip(BelVM *vm, BelValue value) {
    BelBuffer text = {0};
    bel_print(vm, &text, value, 0);
    BelTextReader reader = {.text = text.bytes, .length = text.length};
    BelValue again = bel_read_text(vm, &reader);
    // Bel prints a typographic quote in a name as it is, and source may not hold one bare.
    if (again != BEL_FAIL || strcmp(reader.error, "pasted-character") != 0) {
        require(again != BEL_FAIL && again != BEL_MISSING, "what was printed can be read");
        require(bel_equal(vm, value, again), "what was printed reads as an equal value");
        require(bel_read_text(vm, &reader) == BEL_MISSING, "what was printed is one object");
    }
    bel_buffer_free(&text);
}

static void read_all(BelVM *vm, void *context) {
    const Input *input = context;
    BelBuffer text = {0};
    bel_decode_source(input->bytes, input->size, &text);
    BelTextReader reader = {.text = text.length ? text.bytes : "", .length = text.length};
    reader.note = check_position;
    reader.context = &reader;
    BelValue value;
    while ((value = bel_read_text(vm, &reader)) != BEL_MISSING && value != BEL_FAIL)
        check_round_trip(vm, value);
    if (value == BEL_FAIL)
        require(reader.error && reader.detail && reader.error_offset <= text.length,
                "an error has a name, a phrase and a position");
    bel_buffer_free(&text);
    if (vm->core.hp > vm->core.heap_limit)
        bel_collect(vm, vm->core.base);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static BelVM *vm;
    if (!vm) {
        vm = bel_vm_new();
        // The leak checker does not look in mapped memory unless it is told to.
        __lsan_register_root_region(vm, sizeof *vm);
    }
    require(bel_try(vm, read_all, &(Input){(const char *)data, size}), "memory suffices");
    return 0;
}
