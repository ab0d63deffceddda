// Calls from C into Bel: functions, source text and modules.
#include "rt/embed/embed.h"

#include "rt/control/apply.h"
#include "rt/control/control.h"
#include "rt/control/module.h"
#include "rt/io/origin.h"
#include "rt/io/reader.h"
#include "rt/io/stream.h"

#include <string.h>

// One use of bel_call, bel_eval or bel_load_module.
typedef struct BelHostCall {
    BelValue identity;
    BelHandle *result; // null if there was no room for it
    bool returned;
    BelHandle *function;
    size_t count;
    BelHandle *const *arguments;
    BelValue callee, values[BEL_MAX_DIRECT]; // of those handles, until the next collection
} BelHostCall;

typedef BelStatus Work(BelVM *vm, BelHostCall *call, void *context);

static BelStatus refuse_call(BelVM *vm, BelHandle **result) {
    if (result)
        *result = NULL;
    return vm->host.failure.status;
}

// A call whose output was cut short has not succeeded, even if it had nothing else to do.
static inline BelStatus finish_output(BelVM *vm, BelStatus status) {
    if (vm->streams->unwritten > 0)
        bel_streams_drain(vm);
    bool is_cut = atomic_load_explicit(&vm->control.interrupt, memory_order_relaxed) &&
                  bel_streams_were_interrupted(vm);
    return is_cut && status != BEL_INTERRUPTED ? bel_record_outcome(vm, BEL_OUTCOME_STOPPED)
                                               : status;
}

// Does the work in a scope of its own, of which only the result is left.
static inline BelStatus enter_bel(BelVM *vm, BelHostCall *call, Work *work, void *context,
                                  BelHandle **result) {
    BelHost *host = &vm->host;
    if (!bel_is_usable(vm)) {
        bel_record_unusable(vm);
        return refuse_call(vm, result);
    }
    size_t scope = host->locals.count;
    call->result = bel_handle(vm, BEL_NIL);
    BelHostCall *outer = host->call;
    if (!outer)
        vm->control.budget = vm->tier.allowance = host->steps;
    call->identity = host->call_count += BEL_FIX(1);
    host->call = call;
    // The step of a module that has called the host is no part of this call's backtrace.
    int step_position = vm->modules.running_position;
    vm->modules.running_position = 0;
    bel_arrive_from_host(&host->float_mode);
    BelStatus status = finish_output(vm, work(vm, call, context));
    bel_depart_to_host(vm, &host->float_mode);
    vm->modules.running_position = step_position;
    host->call = outer;
    if (status == BEL_INTERRUPTED && !outer)
        atomic_store(&vm->control.interrupt, false);
    if (!outer)
        host->failure.passed_on = false;
    BelHandle *handle = result && status == BEL_OK ? call->result : NULL;
    BelValue value = handle ? bel_good_handle_value(vm, handle) : BEL_FAIL;
    bel_end_locals(vm, scope);
    if (result)
        *result = BEL_TAG((BelValue)handle) ? handle : bel_handle(vm, value);
    return status;
}

// The bottom frame holds the identity of its call. A continuation may be entered from a later
// call, as a generator's is, but its value has then no caller to go to.
static inline BelValue return_to_host(BelVM *vm, BelValue *sp, BelValue value) {
    BelHostCall *call = vm->host.call;
    if (sp[0] != call->identity)
        return value;
    BelHandleSlot *earlier = call->returned ? bel_handle_slot(vm, call->result) : NULL;
    if (earlier) // another thread has returned here too
        earlier->value = value;
    else
        call->result = bel_handle(vm, value);
    call->returned = true;
    return value;
}

BEL_RUNTIME_SITE(return_site, return_to_host, 1);

// Returns false, having recorded a failure, if one of the handles is not good.
__attribute__((always_inline)) static inline bool read_handles(BelVM *vm, BelHostCall *call) {
    if ((call->callee = bel_handle_value(vm, call->function)) == BEL_FAIL)
        return false;
    if (call->count > BEL_MAX_DIRECT)
        return bel_handles_are_good(vm, call->count, call->arguments);
    for (size_t i = 0; i < call->count; i++)
        if ((call->values[i] = bel_handle_value(vm, call->arguments[i])) == BEL_FAIL)
            return false;
    return true;
}

static inline BelValue apply_values(BelVM *vm, BelValue *sp, const BelHostCall *call) {
    BelValue f = call->callee;
    const BelValue *values = call->values;
    if (!BEL_IS_CLOSURE(f) || call->count > BEL_MAX_DIRECT)
        return bel_apply(vm, sp, f, bel_handles_to_list(vm, call->count, call->arguments));
    const BelCode *code = BEL_CODE(f);
    switch (call->count) {
    case 0:
        return code->call0(vm, sp, f);
    case 1:
        return code->call1(vm, sp, f, values[0]);
    case 2:
        return code->call2(vm, sp, f, values[0], values[1]);
    case 3:
        return code->call3(vm, sp, f, values[0], values[1], values[2]);
    default:
        return code->call4(vm, sp, f, values[0], values[1], values[2], values[3]);
    }
}

// A collection moves the values, so they are read again. A finalizer may have released one.
__attribute__((noinline)) static void poll_before_call(BelVM *vm, BelValue *sp) {
    bel_check_stop(vm, sp);
    bel_check_heap(vm, sp, BEL_NIL);
    if (read_handles(vm, vm->host.call))
        return;
    bel_pass_on_failure(vm);
    bel_signal(vm, sp);
}

static BelValue start_call(BelVM *vm, BelValue *sp) {
    if (BEL_UNLIKELY(bel_must_stop(&vm->control) || vm->core.hp > vm->core.heap_limit))
        poll_before_call(vm, sp);
    const BelHostCall *call = vm->host.call;
    sp[0] = call->identity;
    sp[1] = bel_site_word(&return_site);
    return return_to_host(vm, sp, apply_values(vm, sp + 2, call));
}

static inline BelStatus run_call(BelVM *vm, BelHostCall *call, void *context) {
    (void)context;
    call->returned = false;
    BelOutcome outcome = bel_run_from(vm, start_call);
    if (outcome != BEL_OUTCOME_VALUE)
        return bel_record_outcome(vm, outcome);
    if (!call->returned)
        return bel_record_error(vm, "bad-cont",
                                "a continuation has returned to a call from C that is over");
    return call->result ? BEL_OK : vm->host.failure.status;
}

BelStatus bel_call(BelVM *vm, BelHandle *function, size_t count, BelHandle *const *arguments,
                   BelHandle **result) {
    BelHostCall call; // with no initializer, which would clear it all
    call.function = function;
    call.count = count;
    call.arguments = arguments;
    if (!read_handles(vm, &call))
        return refuse_call(vm, result);
    return enter_bel(vm, &call, run_call, NULL, result);
}

// Source text.

typedef struct Source {
    BelBuffer name; // a copy, since the host's may not outlast the first form
    const char *given;
    BelBuffer text; // as the reader wants it
    BelTextReader reader;
    size_t position; // of the reader
    BelHandle *form;
} Source;

static size_t end_position(const BelBuffer *text) {
    size_t position = bel_position(1, 1);
    for (size_t i = 0; i < text->length; i++)
        if ((text->bytes[i] & 0xC0) != 0x80)
            position = bel_position_after(position, text->bytes[i]);
    return position;
}

static BelStatus note_place(BelVM *vm, const Source *source, size_t position) {
    bel_buffer_format(&vm->host.failure.backtrace, "  at %s:%zu:%zu\n", source->name.bytes,
                      position >> BEL_COLUMN_BITS, position & BEL_COLUMN_MASK);
    return vm->host.failure.status;
}

// Ends the backtrace in the form that has just been read, unless it does so already. It does not if
// the form is a name, or has started the thread that failed.
static BelStatus note_form(BelVM *vm, const Source *source) {
    const BelFailure *failure = &vm->host.failure;
    bool is_noted = failure->top_file && strcmp(failure->top_file, source->name.bytes) == 0 &&
                    failure->top_position >= source->reader.start &&
                    failure->top_position < source->position;
    return is_noted ? failure->status : note_place(vm, source, source->reader.start);
}

static BelValue read_form(BelVM *vm, const BelValue *operands, void *context) {
    (void)operands;
    Source *source = context;
    BelTextReader *reader = &source->reader;
    BelValue form = bel_read_code(vm, reader, source->name.bytes, &source->position);
    if (form != BEL_FAIL)
        return form;
    reader->start = reader->error_offset;
    return bel_mismatch(vm, bel_symbol_named(vm, reader->error),
                        bel_string(vm, reader->detail, strlen(reader->detail)), BEL_MISSING);
}

static BelValue find_evaluator(BelVM *vm, const BelValue *operands, void *context) {
    (void)operands, (void)context;
    return bel_library_value(vm, "%eval-read");
}

static BelStatus evaluate_forms(BelVM *vm, BelHostCall *call, Source *source) {
    call->function = bel_handle(vm, bel_attempt(vm, find_evaluator, 0, NULL, NULL));
    if (!call->function)
        return vm->host.failure.status;
    source->reader = (BelTextReader){.text = source->text.bytes, .length = source->text.length};
    source->reader.start = source->position = bel_position(1, 1);
    for (size_t scope = vm->host.locals.count;;) {
        BelValue form = bel_attempt(vm, read_form, 0, NULL, source);
        if (form == BEL_MISSING)
            return BEL_OK;
        bel_end_locals(vm, scope); // only now, since the last form's value is the result
        if (!(source->form = bel_handle(vm, form)) || !read_handles(vm, call) ||
            run_call(vm, call, NULL) != BEL_OK)
            return note_form(vm, source);
    }
}

static BelStatus evaluate_text(BelVM *vm, BelHostCall *call, void *context) {
    Source *source = context;
    const char *text = source->given;
    if (!text)
        return bel_record_error(vm, "mistype", "the source text is null");
    const char *fault = bel_decode_source(text, strlen(text), &source->text);
    if (source->text.failed || source->name.failed)
        return bel_record_no_memory(vm);
    if (!fault)
        return evaluate_forms(vm, call, source);
    bel_record_error(vm, "bad-encoding", fault);
    return note_place(vm, source, end_position(&source->text));
}

BelStatus bel_eval(BelVM *vm, const char *name, const char *text, BelHandle **result) {
    Source source = {.given = text};
    bel_buffer_add_text(&source.name, name ? name : "text");
    BelHostCall call = {.count = 1, .arguments = &source.form};
    BelStatus status = enter_bel(vm, &call, evaluate_text, &source, result);
    bel_buffer_free(&source.name);
    bel_buffer_free(&source.text);
    return status;
}

// Modules.

typedef struct Load {
    const BelModule *module;
    BelOutcome outcome;
} Load;

static void link_and_run(BelVM *vm, void *context) {
    Load *load = context;
    BelInstance *instance = bel_instance_of(vm, load->module);
    if (!instance && !(instance = bel_module_link(vm, load->module))) {
        bel_fail(vm, "bad-module", "this process has no room for another module", BEL_MISSING);
        return;
    }
    vm->exact |= (load->module->flags & BEL_MODULE_EXACT) != 0;
    vm->floats |= (load->module->flags & BEL_MODULE_FLOAT) != 0;
    vm->bytes |= (load->module->flags & BEL_MODULE_BYTES) != 0;
    load->outcome = bel_module_run(vm, instance);
}

static BelStatus load_module(BelVM *vm, BelHostCall *call, void *context) {
    (void)call;
    Load *load = context;
    const BelModule *running = vm->modules.running;
    BelStatus status = BEL_OK;
    if (!bel_try(vm, link_and_run, load))
        status = bel_record_no_memory(vm);
    else if (load->outcome != BEL_OUTCOME_VALUE)
        status = bel_record_outcome(vm, load->outcome);
    vm->modules.running = running;
    return status;
}

BelStatus bel_load_module(BelVM *vm, const BelModule *module) {
    if (module->abi_version != BEL_ABI_VERSION) {
        bel_raise(vm, "bad-module",
                  "this module was emitted for ABI %d, and the runtime has ABI %d; emit it again",
                  module->abi_version, BEL_ABI_VERSION);
        return vm->host.failure.status;
    }
    return enter_bel(vm, &(BelHostCall){0}, load_module, &(Load){module, BEL_OUTCOME_ERROR}, NULL);
}
