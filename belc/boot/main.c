// belc0, the first stage: runs a file, and the library under it, in the evaluator.
#include "rt/pair.h"
#include "rt/reader.h"
#include "rt/report.h"
#include "rt/stream.h"
#include "rt/vm.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check(BelVM *vm, BelOutcome outcome, const char *path) {
    if (outcome == BEL_OUTCOME_VALUE)
        return;
    bel_streams_flush(vm);
    if (outcome == BEL_OUTCOME_EXIT)
        exit(vm->control.exit_status);
    BelBuffer report = {0};
    bel_report_error(vm, &report, false);
    fprintf(stderr, "%s: %s", path, report.bytes);
    exit(1);
}

static void each_form(BelVM *vm, const char *path, BelOutcome (*run)(BelVM *, BelValue)) {
    BelBuffer text = {0};
    FILE *file = fopen(path, "rb");
    char block[4096];
    for (size_t count; file && (count = fread(block, 1, sizeof block, file)) > 0;)
        bel_buffer_add(&text, block, count);
    if (!file) {
        perror(path);
        exit(1);
    }
    fclose(file);
    BelTextReader reader = {.text = text.bytes, .length = text.length};
    for (BelValue form; (form = bel_read_text(vm, &reader)) != BEL_MISSING;) {
        if (form == BEL_FAIL) {
            fprintf(stderr, "%s: byte %zu: %s\n", path, reader.error_offset, reader.error);
            exit(1);
        }
        check(vm, run(vm, form), path);
    }
    bel_buffer_free(&text);
}

static BelOutcome define(BelVM *vm, BelValue form) {
    BelValue head = bel_car(vm, form);
    if (head == BEL_SYM(SET))
        return BEL_OUTCOME_VALUE;
    BelValue rest = bel_cdr(vm, bel_cdr(vm, form));
    BelValue closure = BEL_LIST(vm, BEL_SYM(LIT), BEL_SYM(CLO), vm->roots[BEL_ROOT_SEALED],
                                bel_car(vm, rest), bel_body_expression(vm, bel_cdr(vm, rest)));
    bel_library_define(vm, bel_element(vm, form, 1),
                       head == BEL_SYM(MAC) ? BEL_LIST(vm, BEL_SYM(LIT), head, closure) : closure);
    return BEL_OUTCOME_VALUE;
}

static BelOutcome assign(BelVM *vm, BelValue form) {
    if (bel_car(vm, form) != BEL_SYM(SET))
        return BEL_OUTCOME_VALUE;
    BelVariable *variable = bel_variable(vm, bel_element(vm, form, 1));
    BelOutcome outcome =
        bel_run(vm, bel_library_value(vm, "%eval"),
                BEL_LIST(vm, bel_element(vm, form, 2), vm->roots[BEL_ROOT_SEALED]));
    bel_library_define(vm, variable->name, vm->roots[BEL_ROOT_VALUE]);
    return outcome;
}

int main(int argc, char **argv) {
    BelVM *vm = bel_vm_new();
    int first = 2;
    for (; first < argc && argv[first][0] == '-'; first++) {
        vm->floats |= strcmp(argv[first], "--float") == 0;
        vm->bytes |= strcmp(argv[first], "--bytes") == 0;
    }
    vm->argc = argc - first - 1;
    vm->argv = argv + first + 1;
    vm->heap.stress = getenv("BEL_GC_STRESS") != NULL;
    glob_t files;
    glob(BEL_STDLIB "/*.bel", 0, NULL, &files);
    vm->globals.sealing = true;
    for (size_t i = 0; i < files.gl_pathc; i++)
        each_form(vm, files.gl_pathv[i], define);
    bel_note_library(vm);
    for (size_t i = 0; i < files.gl_pathc; i++)
        each_form(vm, files.gl_pathv[i], assign);
    bel_note_library(vm);
    vm->globals.sealing = false;
    vm->exact = true;
    each_form(vm, argv[first], bel_run_form);
    bel_vm_free(vm);
    return 0;
}
