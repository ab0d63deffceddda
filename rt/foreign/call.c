#include "rt/foreign/call.h"

#include "rt/control/control.h"
#include "rt/control/foreign.h"
#include "rt/core/native.h"
#include "rt/foreign/callback.h"
#include "rt/foreign/convert.h"
#include "rt/gc/heap.h"
#include "rt/io/stream.h"
#include "rt/number/number.h"

#include <stdio.h>
#include <string.h>

// What a pointer with a finalizer counts as towards a collection. It may stand for something
// scarce, such as an open file.
enum { FINALIZER_PRESSURE = 1 << 16 };

// The values of one call. Index 0 is the result's, and the parameters follow.
typedef struct Frame {
    BelVM *vm;
    const BelCFunction *function;
    size_t count;     // how many indexes have been prepared
    size_t arguments; // how many of Bel's have been taken
    void *cells[1 + BEL_MOST_C_PARAMETERS];
    BelCCell values[1 + BEL_MOST_C_PARAMETERS];
    BelRegion *structs[1 + BEL_MOST_C_PARAMETERS]; // the cells that are too large for `values`
    BelPointer loans[1 + BEL_MOST_C_PARAMETERS];
    unsigned freed; // a bit for each index whose pointer the call frees
} Frame;

static const BelCFunction *function_of(BelValue closure) {
    return (const BelCFunction *)bel_fields(BEL_FREE(closure, BEL_FREE_TARGET))[0];
}

// Arguments. These functions return false once they have requested an error.

static bool refuse(const Frame *frame, BelMisfit misfit, const BelCType *type, BelValue value) {
    char subject[2 * BEL_LONGEST_C_NAME];
    snprintf(subject, sizeof subject, "argument %zu of %s", frame->arguments,
             frame->function->name);
    bel_c_refuse(misfit, subject, type, value);
    return false;
}

static bool refuse_pointer(const Frame *frame, const char *reason) {
    bel_fail(frame->vm, "bad-pointer",
             bel_format_detail(frame->vm, "%s cannot free %s", frame->function->name, reason),
             BEL_MISSING);
    return false;
}

// Adds a zeroed cell.
static bool add_cell(Frame *frame, BelCType *type, bool is_output) {
    size_t i = frame->count++;
    frame->cells[i] = memset(&frame->values[i], 0, sizeof frame->values[i]);
    frame->loans[i] = (BelPointer){0};
    frame->structs[i] = NULL;
    if (type->sort != BEL_SORT_STRUCT || !is_output)
        return true;
    if (!(frame->structs[i] = bel_region_of_memory(type->state, type->size, NULL))) {
        bel_c_refuse(BEL_MISFIT_NO_MEMORY, "a struct", type, BEL_MISSING);
        return false;
    }
    frame->cells[i] = frame->structs[i]->span.start;
    return true;
}

static bool is_output(BelRole role) {
    return role == BEL_ROLE_OUT || role == BEL_ROLE_INOUT;
}

// `pointer` has always taken nil for null, and what is passed by reference is only data.
static bool needs_address(BelCParameter parameter) {
    const BelCType *type = parameter.type;
    return (type->sort == BEL_SORT_POINTER || type->sort == BEL_SORT_CALLBACK) && !type->named &&
           !bel_is_by_reference(parameter.role);
}

static BelMisfit convert_argument(Frame *frame, BelCParameter parameter, BelValue value) {
    size_t i = frame->count - 1;
    BelCType *type = parameter.type;
    if (type->sort == BEL_SORT_STRUCT && !is_output(parameter.role)) {
        BelMisfit misfit = bel_c_borrow_struct(type, value, &frame->loans[i]);
        frame->cells[i] = frame->loans[i].address;
        return misfit;
    }
    if (value == BEL_NIL && parameter.is_optional && !bel_is_number_sort(type->sort))
        return BEL_FITS;
    if (value == BEL_NIL && needs_address(parameter)) {
        if (!bel_c_is_byte(type->target))
            return BEL_MISFIT_NULL;
        type = bel_c_named(type->state, "string"); // of which nil is the empty one
    }
    return bel_c_store(type, value, frame->cells[i], &frame->loans[i]);
}

static bool check_length(const Frame *frame, BelValue value) {
    size_t i = frame->count - 1;
    const BelCParameter *parameters = frame->function->signature.parameters;
    while (--i > 0 && bel_is_number_sort(parameters[i - 1].type->sort))
        continue;
    const BelPointer *buffer = &frame->loans[i];
    if (!buffer->address || buffer->room == BEL_UNKNOWN_ROOM)
        return true;
    size_t size = bel_c_target_size(parameters[i - 1].type);
    size_t most = buffer->room / (size ? size : 1);
    int64_t length;
    if (bel_to_integer(frame->vm, value, &length) && (uint64_t)length <= most)
        return true;
    bel_fail(frame->vm, "bad-index",
             bel_format_detail(frame->vm,
                               "argument %zu of %s must be from 0 to %zu, the length of its buffer",
                               frame->arguments, frame->function->name, most),
             value);
    return false;
}

static bool is_in_use(const BelCState *state, const BelPointer *pointer) {
    for (const BelCCall *call = state->call; call; call = call->outer)
        for (size_t i = 0; i < call->function->signature.count; i++)
            if (call->loans[i].address == pointer->address)
                return true;
    return false;
}

static bool is_finalizer(const BelCFunction *function, const BelPointer *pointer) {
    const BelRegion *region = pointer->region;
    return region && region->finalizer && region->span.start == pointer->address &&
           strcmp(region->finalizer->name, function->name) == 0;
}

// A function that takes Bel's memory as a struct, as `regfree` does, frees only what that holds.
static bool plan_freeing(Frame *frame, const BelCType *type, BelValue value) {
    size_t i = frame->count - 1;
    BelPointer *loan = &frame->loans[i];
    BelRegion *region = bel_pointer_region(frame->vm, value);
    if (!region || (region->kind != BEL_REGION_FOREIGN && !bel_c_points_to_struct(type) &&
                    !is_finalizer(frame->function, loan)))
        return refuse_pointer(frame, "memory that is Bel's own");
    if (region->span.start != loan->address)
        return refuse_pointer(frame, "a pointer into the middle of something");
    if (is_in_use(type->state, loan))
        return refuse_pointer(frame, "a pointer that a C function is still using");
    if (!loan->region)
        loan->region = bel_region_hold(region);
    frame->freed |= 1U << i;
    return true;
}

static bool take_argument(Frame *frame, BelCParameter parameter, BelValue value) {
    frame->arguments++;
    BelMisfit misfit = convert_argument(frame, parameter, value);
    if (misfit != BEL_FITS)
        return refuse(frame, misfit, parameter.type, value);
    const BelPointer *loan = &frame->loans[frame->count - 1];
    if (loan->address && (parameter.role == BEL_ROLE_FREED || is_finalizer(frame->function, loan)))
        return plan_freeing(frame, parameter.type, value);
    return parameter.role != BEL_ROLE_LENGTH || check_length(frame, value);
}

static bool take_arguments(Frame *frame, BelValue arguments) {
    const BelCSignature *signature = &frame->function->signature;
    if (!add_cell(frame, signature->result, true))
        return false;
    for (size_t i = 0; i < signature->count; i++) {
        BelCParameter parameter = signature->parameters[i];
        if (!add_cell(frame, parameter.type, is_output(parameter.role)))
            return false;
        if (parameter.role == BEL_ROLE_OUT)
            continue;
        if (!take_argument(frame, parameter, bel_car(frame->vm, arguments)))
            return false;
        arguments = bel_cdr(frame->vm, arguments);
    }
    return true;
}

// Results

static bool add_output(const Frame *frame, size_t i, BelCType *type, BelListBuilder *outputs) {
    if (frame->structs[i])
        bel_region_note_pointers(type->state, frame->structs[i], frame->structs[i]->span);
    BelValue value = bel_c_load(type, frame->cells[i], frame->structs[i]);
    if (value != BEL_FAIL)
        bel_list_add(frame->vm, outputs, value);
    return value != BEL_FAIL;
}

static BelValue give_results(const Frame *frame, int error) {
    const BelCSignature *signature = &frame->function->signature;
    BelListBuilder outputs = BEL_LIST_BUILDER;
    if (!bel_c_is_void(signature->result) && !add_output(frame, 0, signature->result, &outputs))
        return BEL_FAIL;
    for (size_t i = 0; i < signature->count; i++)
        if (is_output(signature->parameters[i].role) &&
            !add_output(frame, 1 + i, signature->parameters[i].type, &outputs))
            return BEL_FAIL;
    if (frame->function->gives_errno)
        bel_list_add(frame->vm, &outputs, BEL_FIX(error));
    return outputs.head == outputs.last ? bel_car(frame->vm, outputs.head) : outputs.head;
}

// The call

static BelValue perform(const Frame *frame, BelCCall *call, BelValue *sp) {
    const BelCSignature *signature = &frame->function->signature;
    for (size_t i = 0; i < signature->count; i++)
        if (signature->parameters[i].role == BEL_ROLE_KEPT)
            bel_region_keep(frame->loans[1 + i].region);
    int error = bel_run_c(call, sp, (void **)frame->cells);
    // This comes before the results, one of which may have the same address, as from `realloc`.
    for (size_t i = 1; frame->freed && i < frame->count; i++)
        if (frame->freed >> i & 1)
            bel_region_free(frame->loans[i].region);
    return call->has_failed ? BEL_FAIL : give_results(frame, error);
}

static BelValue call_c(BelVM *vm, BelValue *sp, BelValue self, BelValue arguments) {
    const BelCFunction *function = function_of(self);
    ptrdiff_t count = bel_list_length(vm, arguments);
    if (count < (ptrdiff_t)function->required)
        return bel_fail_host_arity(vm, self, function->required, count);
    if (count > (ptrdiff_t)function->most)
        return bel_fail_host_arity(vm, self, function->most, count);
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    Frame frame; // with no initializer, which would clear it all
    frame.vm = vm;
    frame.function = function;
    frame.count = frame.arguments = frame.freed = 0;
    BelCCall call = {function->signature.result->state, .function = function,
                     .loans = frame.loans + 1};
    BelValue value = take_arguments(&frame, arguments) ? perform(&frame, &call, sp) : BEL_FAIL;
    for (size_t i = 0; i < frame.count; i++) {
        bel_region_let_go(frame.loans[i].region);
        bel_region_let_go(frame.structs[i]);
    }
    return call.has_failed ? bel_resume_failure(&call, sp) : value;
}

static BelValue call_foreign(BelVM *vm, BelValue *sp, BelValue self, BelValue arguments) {
    if (bel_stack_is_crowded(vm, sp))
        bel_overflow_applying(vm, sp, self, arguments);
    return bel_native_return(vm, sp, call_c(vm, sp, self, arguments));
}

// Room for the short strings of a direct call.
typedef struct Strings {
    size_t length;
    char bytes[512];
} Strings;

// nil may mean a null pointer.
static bool store_string(BelVM *vm, Strings *strings, BelValue value, void *to) {
    const BelBuffer *text = BEL_IS_PAIR(value) ? bel_c_string(vm, value) : NULL;
    if (!text || text->length >= sizeof strings->bytes - strings->length)
        return false;
    char *copy = memcpy(strings->bytes + strings->length, text->bytes, text->length + 1);
    strings->length += text->length + 1;
    memcpy(to, &copy, sizeof copy);
    return true;
}

// Most calls in a hot loop deal only in numbers and short strings, and need no list, no frame and
// no region. Anything else, an error too, starts again in the general way.
static inline BelValue call_thunk(BelVM *vm, BelValue *sp, BelValue self, size_t count,
                                  const BelValue *arguments) {
    static const BelPointer no_loans[BEL_MAX_DIRECT];
    const BelCFunction *function = function_of(self);
    const BelCSignature *signature = &function->signature;
    BelCCell values[1 + BEL_MAX_DIRECT];
    void *cells[1 + BEL_MAX_DIRECT] = {values};
    Strings strings; // with no initializer, which would clear it all
    strings.length = 0;
    bool is_direct = function->is_plain && count == signature->count &&
                     !(vm->refused_effects & BEL_EFFECT_STATE) && !bel_stack_is_crowded(vm, sp);
    for (size_t i = 0; i < count && is_direct; i++) {
        const BelCType *type = signature->parameters[i].type;
        void *cell = cells[1 + i] = &values[1 + i];
        is_direct = type->sort == BEL_SORT_STRING ? store_string(vm, &strings, arguments[i], cell)
                                                  : bel_c_store_number(type, arguments[i], cell);
    }
    if (!is_direct)
        return call_foreign(vm, sp, self, bel_list_of(vm, count, arguments));
    BelCCall call = {signature->result->state, .function = function, .loans = no_loans};
    bel_run_c(&call, sp, cells);
    return bel_native_return(vm, sp,
                             call.has_failed ? bel_resume_failure(&call, sp)
                                             : bel_c_load(signature->result, values, NULL));
}

BEL_HOST_ENTRIES(call_thunk)

static const BelCode foreign_code = {
    bel_call0,       call_thunk1, call_thunk2,
    call_thunk3,     call_thunk4, (BelBody)call_foreign,
    .parameters = 1, .rest = 1,   .free_count = BEL_HOST_FREE_COUNT};

BelValue bel_c_closure(BelVM *vm, BelValue name, const BelCFunction *function) {
    return bel_host_closure(vm, &foreign_code, name, &function, sizeof function);
}

// Finalizers

static bool can_finalize(const BelCFunction *function, const BelPointer *pointer) {
    const BelCSignature *signature = &function->signature;
    const BelCParameter *parameter = signature->parameters;
    return signature->count == 1 && parameter->type->sort == BEL_SORT_POINTER &&
           !bel_is_by_reference(parameter->role) && signature->result->size <= sizeof(BelCCell) &&
           bel_c_is_compatible(pointer->type, parameter->type);
}

BelValue bel_c_finalize(BelVM *vm, BelValue value, BelValue closure) {
    BelPointer pointer;
    if (value == BEL_NIL)
        return value;
    if (!bel_use_pointer(vm, value, "c/finalize", &pointer))
        return BEL_FAIL;
    bool is_c = BEL_IS_CLOSURE(closure) && BEL_CODE(closure) == &foreign_code;
    if (!is_c || !can_finalize(function_of(closure), &pointer))
        return bel_fail(vm, "mistype",
                        bel_format_detail(vm, "a finalizer is a C function that takes just a <%s>",
                                          bel_c_name(pointer.type)),
                        closure);
    const BelCFunction *function = function_of(closure);
    const BelCParameter *parameter = function->signature.parameters;
    BelRegion *region = bel_pointer_region(vm, value);
    const char *fault = NULL;
    if (region->span.start != pointer.address)
        fault = "a pointer into the middle of something cannot have a finalizer";
    else if (region->kind != BEL_REGION_FOREIGN && parameter->role == BEL_ROLE_FREED &&
             !bel_c_points_to_struct(parameter->type))
        fault = "a finalizer cannot free memory that is Bel's own";
    else if (region->finalizer || !bel_region_index(region))
        fault = "this pointer has a finalizer already";
    if (fault)
        return bel_fail(vm, "bad-pointer", fault, BEL_MISSING);
    region->finalizer = function;
    bel_heap_pressure(vm, FINALIZER_PRESSURE);
    return value;
}

BelValue bel_c_free(BelVM *vm, BelValue value) {
    if (value == BEL_NIL || (BEL_IS_PAIR(value) && bel_callback_unkeep(bel_c_state(vm), value)))
        return BEL_NIL;
    if (BEL_IS_PAIR(value))
        return bel_fail(vm, "mistype", "c/free needs a pointer, or a function that C keeps", value);
    BelPointer pointer;
    if (!bel_use_pointer(vm, value, "c/free", &pointer))
        return BEL_FAIL;
    BelRegion *region = pointer.region;
    if (!region || (region->kind != BEL_REGION_MEMORY && !region->finalizer))
        return bel_fail(vm, "bad-pointer", "c/free cannot free what is C's, without a finalizer",
                        BEL_MISSING);
    if (region->span.start != pointer.address)
        return bel_fail(vm, "bad-pointer",
                        "c/free cannot free a pointer into the middle of something", BEL_MISSING);
    if (!region->finalizer) {
        bel_region_free(region);
        return BEL_NIL;
    }
    BelValue name = bel_symbol_named(vm, region->finalizer->name);
    return bel_request_apply(vm, bel_c_closure(vm, name, region->finalizer), BEL_LIST(vm, value));
}
