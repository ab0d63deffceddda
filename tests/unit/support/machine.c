#include "tests/unit/support/machine.h"

#include "rt/control/control.h"
#include "rt/control/module.h"
#include "rt/gc/heap.h"
#include "rt/gc/verify.h"
#include "rt/io/printer.h"
#include "rt/io/reader.h"

#include <criterion/criterion.h>
#include <string.h>

BelVM *machine;

void machine_open(void) {
    machine = bel_vm_new();
    cr_assert(machine && bel_load_library(machine));
}

void machine_close(void) {
    bel_vm_free(machine);
}

const char *machine_show(BelValue value) {
    BelBuffer text = {0};
    bel_print(machine, &text, value, 0);
    const char *kept = format_text("%s", text.bytes);
    bel_buffer_free(&text);
    return kept;
}

BelValue machine_run(const char *text) {
    BelTextReader reader = {.text = text, .length = strlen(text)};
    for (BelValue form; (form = bel_read_text(machine, &reader)) != BEL_MISSING;) {
        cr_assert_neq(form, BEL_FAIL, "cannot read %s", text);
        if (bel_run_form(machine, form) != BEL_OUTCOME_VALUE)
            cr_assert_fail("%s in %s", machine_show(machine->roots[BEL_ROOT_ERROR]), text);
    }
    return machine->roots[BEL_ROOT_VALUE];
}

void machine_collect_minor(void) {
    cr_assert(bel_collect(machine, machine->core.base));
    const char *fault = bel_find_heap_fault(machine, machine->core.base, BEL_VERIFY_ALL);
    cr_assert_null(fault, "%s", fault);
}

void machine_collect_major(void) {
    bel_heap_request_major(machine);
    machine_collect_minor();
}

BelValue *machine_global(const char *name) {
    return &bel_variable(machine, bel_symbol_named(machine, name))->global.value;
}
