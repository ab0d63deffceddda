#include "rt/report/report.h"

#include "rt/core/vm.h"
#include "rt/data/pair.h"
#include "rt/io/printer.h"
#include "rt/io/reader.h"
#include "rt/report/backtrace.h"
#include "rt/report/causes.h"
#include "rt/report/hints.h"
#include "rt/report/parameters.h"
#include "rt/report/trace.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum { ERROR_BYTES = 2000, LARGEST_FILE = 64 << 20 };

// All that is known about an error.
typedef struct Report {
    BelVM *vm;
    BelValue error, context, culprit;
    const char *detail;
    BelBacktrace backtrace;
    BelSpot outermost;
    bool signalled;   // by the runtime, and not by a call of `err`
    bool reached_top; // the last call in it is in a top-level form
    bool brief;       // only the innermost call is wanted
} Report;

static bool add_call(void *context, const BelWhere *call) {
    Report *report = context;
    bel_backtrace_add(&report->backtrace, call);
    report->outermost = call->spot;
    report->reached_top = call->function == BEL_NIL;
    return !report->brief && !bel_backtrace_is_full(&report->backtrace);
}

// A thread's frames do not reach to the form that started it, nor do those of a form that ends in
// a tail call.
static void add_running_form(Report *report) {
    const BelModules *modules = &report->vm->modules;
    if (report->reached_top || !modules->running || !modules->running_position)
        return;
    BelWhere form = bel_where_in_module(report->vm, modules->running,
                                        &modules->running->positions[modules->running_position]);
    form.function = BEL_NIL;
    add_call(report, &form);
}

// Returns `report`.
static Report *gather(Report *report) {
    BelVM *vm = report->vm;
    bool signalled = bel_trace_continuation(vm, vm->roots[BEL_ROOT_TRACE], add_call, report);
    add_running_form(report);
    bel_backtrace_end(&report->backtrace);
    report->signalled = signalled;
    report->error = vm->roots[BEL_ROOT_ERROR];
    report->context = signalled ? vm->roots[BEL_ROOT_CONTEXT] : BEL_NIL;
    report->culprit = signalled ? vm->roots[BEL_ROOT_CULPRIT] : BEL_MISSING;
    report->detail = signalled ? vm->control.detail : NULL;
    return report;
}

// The sentence

static bool is_mismatch(const Report *report) {
    return !report->detail && BEL_IS_CONS(report->context) &&
           !bel_is_string(report->vm, report->context);
}

// An error in a private function of the library is reported under the name of its public caller.
static const char *mismatched_function(const Report *report) {
    BelVM *vm = report->vm;
    BelValue name = bel_mismatch_name(vm, report->context);
    if (name == BEL_NIL)
        return NULL;
    if (bel_variable(vm, name)->global.library != BEL_UNBOUND)
        name = bel_public_name(vm, name);
    const BelWhere *innermost = &report->backtrace.lines[0].call;
    if (name == BEL_NIL && report->backtrace.count > 0 && !innermost->spot.file)
        name = innermost->function;
    return name == BEL_NIL ? "a standard function" : bel_symbol(vm, name)->name;
}

static bool has_sentence(const Report *report) {
    return report->detail || report->context != BEL_NIL;
}

static void add_sentence(const Report *report, BelBuffer *out) {
    BelVM *vm = report->vm;
    if (is_mismatch(report)) {
        bel_describe_mismatch(vm, out, mismatched_function(report), report->error, report->context,
                              report->culprit);
        return;
    }
    if (report->detail)
        bel_buffer_add_text(out, report->detail);
    else if (!bel_buffer_add_string(vm, out, report->context))
        bel_describe_value(vm, out, report->context);
    if (report->culprit != BEL_MISSING) {
        bel_buffer_add_text(out, ", and got ");
        bel_describe_value(vm, out, report->culprit);
    }
}

static void add_message(const Report *report, BelBuffer *out) {
    bel_print(report->vm, out, report->error, ERROR_BYTES);
    if (has_sentence(report)) {
        bel_buffer_add_text(out, ": ");
        add_sentence(report, out);
    }
}

// The place

static BelSpot find_spot(const Report *report) {
    BelValue context = report->context;
    if (report->detail && BEL_IS_CONS(context) && BEL_IS_SYMBOL(BEL_CAR(context)))
        return bel_spot_in_stream(report->vm, BEL_CAR(context),
                                  (size_t)BEL_UNFIX(BEL_CDR(context)));
    for (int i = 0; i < report->backtrace.count; i++)
        if (report->backtrace.lines[i].call.spot.file)
            return report->backtrace.lines[i].call.spot;
    return (BelSpot){0};
}

// Compiled code tests a parameter at the head of the definition.
static BelSpot spot_of_parameter(const Report *report, BelSpot spot) {
    BelVM *vm = report->vm;
    BelValue pattern = BEL_CDR(report->context);
    BelValue variable = bel_element(vm, pattern, bel_car(vm, pattern) == BEL_T ? 1 : 0);
    bool is_compiled = BEL_CAR(report->context) == report->backtrace.lines[0].call.function;
    return is_compiled && BEL_IS_SYMBOL(variable) && BEL_CAR(report->context) != BEL_NIL
               ? bel_spot_of_name(spot, bel_symbol(vm, variable)->name)
               : spot;
}

// A pipe or a terminal cannot be read again.
void bel_recover_text(BelSpot *spot, BelBuffer *text) {
    struct stat status;
    if (!spot->file || spot->text || stat(spot->file, &status) != 0 || !S_ISREG(status.st_mode) ||
        status.st_size > LARGEST_FILE)
        return;
    BelBuffer bytes = {0};
    if (bel_buffer_add_file(&bytes, spot->file) == 0)
        bel_decode_source(bytes.bytes, bytes.length, text);
    bel_buffer_free(&bytes);
    spot->text = text->bytes;
    spot->length = text->length;
}

// Hints

// The name in (unboundb name), or nil.
static BelValue unbound_name(const Report *report) {
    BelVM *vm = report->vm;
    BelValue name = bel_element(vm, report->error, 1);
    bool unbound = bel_car(vm, report->error) == bel_symbol_named(vm, "unboundb");
    return unbound && report->detail && BEL_IS_SYMBOL(name) ? name : BEL_NIL;
}

static bool is_at_name(BelSpot spot, const char *name) {
    const char *at = bel_spot_text(spot);
    return at && bel_name_length(at) == strlen(name) && memcmp(at, name, strlen(name)) == 0;
}

// The evaluator marks only lists, so of a body that is just a name it knows only the call.
static BelSpot spot_of_unbound(BelVM *vm, BelSpot spot, const char *name) {
    spot = bel_spot_of_name(spot, name);
    const char *call = bel_spot_text(spot);
    if (!call || *call != '(' || bel_name_length(call + 1) == 0)
        return spot;
    BelValue callee = bel_intern(vm, call + 1, bel_name_length(call + 1));
    BelSpot inside = bel_spot_of_name(bel_spot_of_definition(vm, callee), name);
    return is_at_name(inside, name) ? inside : spot;
}

static void hint_for_unbound(BelVM *vm, BelBuffer *hint, BelValue name, BelSpot spot) {
    const char *spelling = bel_symbol(vm, name)->name;
    BelSpot later = bel_spot_of_definition(vm, name);
    if (later.file)
        bel_buffer_format(hint, "%s is defined at %s:%d:%d, but that form has not run yet",
                          spelling, later.file, later.line, later.column);
    else
        bel_hint_for_name(vm, hint, spelling, spot);
}

static void hint_for_mismatch(const Report *report, BelBuffer *hint) {
    BelVM *vm = report->vm;
    BelValue name = bel_mismatch_name(vm, report->context);
    if (name == BEL_NIL || bel_public_name(vm, name) != name)
        return;
    BelValue f = BEL_CAR(report->context);
    BelValue parameters = bel_parameters_of(vm, BEL_IS_SYMBOL(f) ? bel_global_value(vm, f) : f);
    if (parameters == BEL_MISSING)
        return;
    bel_buffer_add_text(hint, "it is called as ");
    bel_describe_pattern(vm, hint, bel_cons(vm, name, parameters));
    BelSpot spot = bel_spot_of_definition(vm, name);
    if (spot.file)
        bel_buffer_format(hint, ", and defined at %s:%d:%d", spot.file, spot.line, spot.column);
}

// What the program itself gives to `err` has no cause that the runtime could know.
static const char *likely_cause(const Report *report, BelSpot *spot) {
    BelVM *vm = report->vm;
    BelValue pattern = is_mismatch(report) ? BEL_CDR(report->context) : BEL_NIL;
    BelValue test = bel_car(vm, pattern) == BEL_T ? bel_element(vm, pattern, 2) : BEL_NIL;
    BelSymptom symptom = {report->error, report->culprit, test, *spot};
    const char *cause = report->signalled ? bel_likely_cause(vm, &symptom) : NULL;
    *spot = symptom.spot;
    return cause;
}

// Every executable holds this, so it is compiled for size.
__attribute__((cold)) void bel_report_error(BelVM *vm, BelBuffer *out, bool colour) {
    const Report *report = gather(&(Report){.vm = vm});
    BelBuffer message = {0}, text = {0}, hint = {0};
    add_message(report, &message);
    BelSpot spot = find_spot(report);
    bel_recover_text(&spot, &text);
    BelValue unbound = unbound_name(report);
    const char *cause = unbound == BEL_NIL ? likely_cause(report, &spot) : NULL;
    if (cause) {
        bel_buffer_add_text(&hint, cause);
    } else if (unbound != BEL_NIL) {
        spot = spot_of_unbound(vm, spot, bel_symbol(vm, unbound)->name);
        hint_for_unbound(vm, &hint, unbound, spot);
    } else if (is_mismatch(report)) {
        spot = spot_of_parameter(report, spot);
        hint_for_mismatch(report, &hint);
    }
    bel_describe(out, spot, "error", message.length ? message.bytes : "out-of-memory", colour);
    if (hint.length > 0)
        bel_describe_more(out, "help", hint.bytes, colour);
    // One line with no function would only repeat the place.
    if (report->backtrace.count > 1 || !report->reached_top)
        bel_backtrace_print(vm, out, &report->backtrace);
    bel_buffer_free(&message);
    bel_buffer_free(&text);
    bel_buffer_free(&hint);
}

void bel_report_message(BelVM *vm, BelBuffer *out) {
    add_message(gather(&(Report){.vm = vm, .brief = true}), out);
}

void bel_report_sentence(BelVM *vm, BelBuffer *out) {
    const Report *report = gather(&(Report){.vm = vm, .brief = true});
    if (has_sentence(report))
        add_sentence(report, out);
}

BelSpot bel_report_spot(BelVM *vm) {
    return find_spot(gather(&(Report){.vm = vm}));
}

BelSpot bel_report_backtrace(BelVM *vm, BelBuffer *out) {
    const Report *report = gather(&(Report){.vm = vm});
    bel_backtrace_print(vm, out, &report->backtrace);
    return report->reached_top ? report->outermost : (BelSpot){0};
}
