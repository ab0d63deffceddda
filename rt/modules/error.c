// The natives of stdlib/modules/error.bel.
#include "rt/core/text.h"
#include "rt/import/standard.h"
#include "rt/io/scratch.h"
#include "rt/report/report.h"

#include <string.h>

// From now on bel_signal keeps the continuation of each error, which a handler may soon leave.
static BelValue keep_traces(BelVM *vm) {
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    vm->control.keeps_traces = true;
    return BEL_NIL;
}

// Returns false if `error` is not the latest.
static bool recall(BelVM *vm, BelValue error) {
    if (error == BEL_NIL || error != vm->roots[BEL_ROOT_ERROR])
        return false;
    vm->roots[BEL_ROOT_TRACE] = vm->roots[BEL_ROOT_SIGNAL];
    return true;
}

static BelValue finish(BelVM *vm, BelBuffer *text) {
    vm->roots[BEL_ROOT_TRACE] = BEL_NIL;
    bel_scratch_check(vm, text);
    return bel_packed_string(vm, text->bytes, text->length);
}

static BelValue message(BelVM *vm, BelValue error) {
    if (!recall(vm, error))
        return BEL_NIL;
    BelBuffer *text = bel_scratch_text(vm);
    bel_report_sentence(vm, text);
    return finish(vm, text);
}

static BelValue backtrace(BelVM *vm, BelValue error) {
    if (!recall(vm, error))
        return BEL_NIL;
    BelBuffer *text = bel_scratch_text(vm);
    bel_report_backtrace(vm, text);
    return finish(vm, text);
}

static BelValue where(BelVM *vm, BelValue error) {
    BelSpot spot = recall(vm, error) ? bel_report_spot(vm) : (BelSpot){0};
    vm->roots[BEL_ROOT_TRACE] = BEL_NIL;
    if (!spot.file)
        return BEL_NIL;
    BelValue file = bel_string(vm, spot.file, strlen(spot.file));
    return BEL_LIST(vm, file, BEL_FIX(spot.line), BEL_FIX(spot.column));
}

static BelValue raise_error(BelVM *vm, BelValue kind, BelValue sentence) {
    return bel_fail_from_library(vm, kind, sentence, BEL_MISSING);
}

// clang-format off
BEL_MODULE_NATIVES(error,
    BEL_MODULE_NATIVE("%keep-traces", keep_traces, 0),
    BEL_MODULE_NATIVE("%message", message, 1),
    BEL_MODULE_NATIVE("%backtrace", backtrace, 1),
    BEL_MODULE_NATIVE("%where", where, 1),
    BEL_MODULE_NATIVE("%raise", raise_error, 2));
// clang-format on
