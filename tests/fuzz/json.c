// Fuzzes the JSON reader. Whatever it reads must be written as text that reads back equal.
#include "rt/modules/json.h"
#include "tests/fuzz/trickle.h"

static BelValue read_json(BelVM *vm, Trickle trickle, BelValue lossless) {
    BelValue stream = open_trickle(vm, &trickle);
    BelValue value = bel_gather_text(vm, stream, BEL_NIL);
    value = value == BEL_FAIL ? value : bel_json_parse(vm, stream, lossless);
    bel_stream_close(vm, bel_stream_of(stream));
    if (value == BEL_FAIL)
        require_place(vm);
    return value;
}

static void check(BelVM *vm, void *context) {
    const Trickle *input = context;
    for (const BelValue *mode = (BelValue[]){BEL_T, BEL_NIL, 0}; *mode; mode++) {
        BelValue value = read_json(vm, *input, *mode);
        if (value == BEL_FAIL)
            return;
        BelValue text = bel_json_text(vm, value, BEL_FIX(input->size % 3));
        require(text != BEL_FAIL, "what was read can be written");
        BelValue again = bel_json_parse(vm, text, *mode);
        require(again != BEL_FAIL && bel_equal(vm, value, again), "what was written reads back");
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    check_input(check, data, size);
    return 0;
}
