#include "rt/report.h"

#include "rt/pair.h"
#include "rt/printer.h"
#include "rt/vm.h"

enum { VALUE_BYTES = 200 };

void bel_report_error(BelVM *vm, BelBuffer *report, bool colour) {
    (void)colour;
    BelValue context = vm->roots[BEL_ROOT_CONTEXT];
    bel_buffer_add_text(report, "error: ");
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
    bel_buffer_add_text(report, "\n");
}
