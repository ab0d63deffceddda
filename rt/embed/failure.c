// The last failure: how it is recorded, read, and passed on to Bel.
#include "rt/embed/embed.h"

#include "rt/control/control.h"
#include "rt/control/thread.h"
#include "rt/gc/heap.h"
#include "rt/io/origin.h"
#include "rt/report/report.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// An error, its culprit and its context.
enum { ERROR_ROOTS = 3 };

static void start_failure(BelVM *vm, BelStatus status) {
    BelFailure *failure = &vm->host.failure;
    failure->status = status;
    failure->count++;
    failure->detail = failure->top_file = NULL;
    failure->passed_on = false;
    bel_buffer_reset(&failure->message);
    bel_buffer_reset(&failure->backtrace);
    vm->roots[BEL_ROOT_FAILURE] = vm->roots[BEL_ROOT_FAILURE_CONTEXT] = BEL_NIL;
    vm->roots[BEL_ROOT_FAILURE_CULPRIT] = BEL_MISSING;
}

BelStatus bel_record_no_memory(BelVM *vm) {
    start_failure(vm, BEL_NO_MEMORY);
    vm->roots[BEL_ROOT_FAILURE] = BEL_SYM(OUT_OF_MEMORY);
    vm->host.failure.detail = "the heap has reached its limit";
    return BEL_NO_MEMORY;
}

// The collector may be running, so this leaves the heap alone.
BelStatus bel_record_unusable(BelVM *vm) {
    if (vm->heap.broken)
        return bel_record_no_memory(vm);
    start_failure(vm, BEL_ERROR);
    bel_buffer_add_text(&vm->host.failure.message,
                        "a finalizer or a stream's callback may not use the VM");
    return BEL_ERROR;
}

// Whether the present error is one that a host function passed on, and that nothing handled.
static bool is_recorded(const BelVM *vm) {
    return vm->host.failure.passed_on && vm->host.failure.detail == vm->control.detail &&
           memcmp(&vm->roots[BEL_ROOT_FAILURE], &vm->roots[BEL_ROOT_ERROR],
                  ERROR_ROOTS * sizeof(BelValue)) == 0;
}

static void describe_error(BelVM *vm, BelStatus status) {
    BelFailure *failure = &vm->host.failure;
    if (!is_recorded(vm)) {
        start_failure(vm, status);
        memcpy(&vm->roots[BEL_ROOT_FAILURE], &vm->roots[BEL_ROOT_ERROR],
               ERROR_ROOTS * sizeof(BelValue));
        failure->detail = vm->control.detail;
        bel_report_message(vm, &failure->message);
    }
    failure->count++;
    failure->passed_on = false;
    BelSpot top = bel_report_backtrace(vm, &failure->backtrace);
    failure->top_file = top.file;
    failure->top_position = bel_position((size_t)top.line, (size_t)top.column);
}

static void describe_outcome(BelVM *vm, void *context) {
    BelOutcome outcome = *(BelOutcome *)context;
    if (outcome == BEL_OUTCOME_EXIT) {
        start_failure(vm, BEL_EXITED);
        vm->roots[BEL_ROOT_FAILURE] = BEL_FIX(vm->control.exit_status);
        bel_buffer_format(&vm->host.failure.message, "the program exited with status %d",
                          vm->control.exit_status);
    } else if (outcome == BEL_OUTCOME_ERROR) {
        bool no_memory = vm->roots[BEL_ROOT_ERROR] == BEL_SYM(OUT_OF_MEMORY);
        describe_error(vm, no_memory ? BEL_NO_MEMORY : BEL_ERROR);
    } else if (!atomic_load(&vm->control.interrupt)) {
        bel_fail(vm, "out-of-steps", "the step budget has run out", BEL_MISSING);
        describe_error(vm, BEL_NO_STEPS);
    } else {
        bel_fail(vm, "interrupted", "the host has stopped this computation", BEL_MISSING);
        describe_error(vm, BEL_INTERRUPTED);
    }
}

BelStatus bel_record_outcome(BelVM *vm, BelOutcome outcome) {
    if (vm->heap.broken || !bel_try_for_host(vm, describe_outcome, &outcome))
        bel_record_no_memory(vm);
    // The trace would keep alive all the data of the failed computation.
    vm->roots[BEL_ROOT_TRACE] = BEL_NIL;
    bel_fail_with(vm, BEL_NIL, NULL, BEL_MISSING);
    if (vm->host.failure.status == BEL_NO_MEMORY)
        bel_heap_request_major(vm);
    return vm->host.failure.status;
}

typedef struct Complaint {
    const char *name;
    const char *text;
} Complaint;

static void complain(BelVM *vm, void *context) {
    const Complaint *complaint = context;
    BelValue error = bel_checked_symbol(vm, complaint->name);
    if (error != BEL_FAIL)
        bel_mismatch(vm, error, bel_string(vm, complaint->text, strlen(complaint->text)),
                     BEL_MISSING);
    vm->roots[BEL_ROOT_TRACE] = BEL_NIL;
}

BelStatus bel_record_error(BelVM *vm, const char *name, const char *detail) {
    if (!bel_is_usable(vm))
        return bel_record_unusable(vm);
    if (!bel_try_for_host(vm, complain, &(Complaint){name, detail}))
        return bel_record_no_memory(vm);
    return bel_record_outcome(vm, BEL_OUTCOME_ERROR);
}

BelValue bel_pass_on_failure(BelVM *vm) {
    const BelValue *saved = &vm->roots[BEL_ROOT_FAILURE];
    if (vm->host.failure.status == BEL_EXITED)
        return bel_request_exit(vm, (int)BEL_UNFIX(saved[0]));
    if (bel_resume_escape(vm, vm->roots[BEL_ROOT_FAILURE_CONTEXT]))
        return BEL_FAIL;
    vm->host.failure.passed_on = true;
    bel_fail_with(vm, saved[0], vm->host.failure.detail, BEL_MISSING);
    memcpy(&vm->roots[BEL_ROOT_ERROR], saved, ERROR_ROOTS * sizeof(BelValue));
    return BEL_FAIL;
}

BelHandle *bel_raise(BelVM *vm, const char *error, const char *format, ...) {
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        bel_record_no_memory(vm);
        return NULL;
    }
    bel_record_error(vm, error, text);
    free(text);
    return NULL;
}

static BelValue raise_value(BelVM *vm, const BelValue *operands, void *context) {
    (void)context;
    return bel_fail_with(vm, operands[0], NULL, BEL_MISSING);
}

BelHandle *bel_raise_value(BelVM *vm, BelHandle *error) {
    return bel_handle(vm, bel_attempt(vm, raise_value, 1, &error, NULL));
}

BelStatus bel_error_status(BelVM *vm) {
    return vm->host.failure.status;
}

const char *bel_error_message(BelVM *vm) {
    const BelFailure *failure = &vm->host.failure;
    if (failure->message.length > 0)
        return failure->message.bytes;
    return failure->status == BEL_OK ? "" : "out-of-memory: the heap has reached its limit";
}

const char *bel_error_backtrace(BelVM *vm) {
    return vm->host.failure.backtrace.length > 0 ? vm->host.failure.backtrace.bytes : "";
}

BelHandle *bel_error_value(BelVM *vm) {
    return bel_handle(vm, vm->roots[BEL_ROOT_FAILURE]);
}
