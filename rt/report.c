#include "rt/report.h"

#include "rt/pair.h"
#include "rt/printer.h"
#include "rt/vm.h"

enum { VALUE_BYTES = 200, MOST_LINES = 20 };

void bel_report_message(BelVM *vm, BelBuffer *report) {
    BelValue context = vm->roots[BEL_ROOT_CONTEXT];
    bel_print(vm, report, vm->roots[BEL_ROOT_ERROR], VALUE_BYTES);
    if (vm->control.detail) {
        bel_buffer_format(report, ": %s", vm->control.detail);
    } else if (context != BEL_NIL) {
        bel_buffer_add_text(report, ": ");
        if (bel_is_string(vm, context))
            bel_buffer_add_string(vm, report, context);
        else
            bel_print(vm, report, context, VALUE_BYTES);
    }
    if (vm->roots[BEL_ROOT_CULPRIT] != BEL_MISSING) {
        bel_buffer_add_text(report, ", and got ");
        bel_print(vm, report, vm->roots[BEL_ROOT_CULPRIT], VALUE_BYTES);
    }
}

typedef struct Backtrace {
    BelVM *vm;
    BelBuffer *report;
    int lines;
} Backtrace;

static bool add_calls(void *context, const BelSite *site, const BelValue *frame) {
    (void)frame;
    Backtrace *trace = context;
    const BelModule *module = site->code->module;
    for (int i = module ? site->position : 0; i; i = module->positions[i].caller, trace->lines++) {
        const BelPosition *position = &module->positions[i];
        BelValue name =
            bel_datum(trace->vm, bel_instance_of(trace->vm, module), position->function);
        bel_buffer_format(trace->report, "  in %s at %s:%d:%d\n",
                          name == BEL_NIL ? "a top-level form" : bel_symbol(trace->vm, name)->name,
                          module->files[position->file].name, position->line, position->column);
    }
    return trace->lines < MOST_LINES;
}

void bel_report_backtrace(BelVM *vm, BelBuffer *report) {
    if (vm->roots[BEL_ROOT_TRACE] != BEL_NIL)
        bel_walk_frames(vm->roots[BEL_ROOT_TRACE], add_calls, &(Backtrace){vm, report, 0});
}

void bel_report_error(BelVM *vm, BelBuffer *report, bool colour) {
    (void)colour;
    bel_buffer_add_text(report, "error: ");
    bel_report_message(vm, report);
    bel_buffer_add_text(report, "\n");
    bel_report_backtrace(vm, report);
}
