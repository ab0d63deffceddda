#include "rt/data/closure.h"

#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/datum.h"
#include "rt/data/host.h"
#include "rt/data/pair.h"
#include "rt/data/unit.h"

#include <stdlib.h>

enum { CLOSURE_CODE, CLOSURE_LIST, CLOSURE_FREE };

_Static_assert(CLOSURE_CODE == 0 && CLOSURE_LIST == 1 && CLOSURE_FREE == 2,
               "BEL_CLOSURE and BEL_FREE rely on this layout");

// The code of the edited closures of one size.
typedef struct BelEditedCode {
    BelCode code;
    struct BelEditedCode *next;
} BelEditedCode;

BelValue bel_closure(BelVM *vm, const BelCode *code) {
    BelValue *words = bel_allocate(vm, CLOSURE_FREE + (size_t)code->free_count);
    words[CLOSURE_CODE] = (BelValue)code;
    words[CLOSURE_LIST] = BEL_NIL;
    return (BelValue)words | BEL_TAG_CLOSURE;
}

static BelValue make_cell(BelVM *vm, BelValue entry, const BelValue *values, BelValue owner) {
    if (BEL_IS_FIXNUM(entry))
        return values[BEL_UNFIX(entry)];
    BelValue value = BEL_CDR(entry) == BEL_T ? owner : values[BEL_UNFIX(BEL_CDR(entry))];
    return bel_owned_pair(vm, BEL_CAR(entry), value, owner);
}

BelValue bel_environment(BelVM *vm, BelValue captured, const BelValue *values, BelValue owner,
                         BelValue tail) {
    BelValue environment = tail;
    BelValue *link = &environment;
    for (; captured != BEL_NIL; captured = BEL_CDR(captured)) {
        BelValue cell = make_cell(vm, BEL_CAR(captured), values, owner);
        *link = bel_owned_pair(vm, cell, tail, owner);
        link = &bel_fields(*link)[BEL_OWNED_CDR];
    }
    return environment;
}

BelValue bel_environment_tail(BelVM *vm, BelValue hidden) {
    if (hidden == BEL_T)
        return vm->roots[BEL_ROOT_SEALED];
    return hidden == BEL_NIL ? BEL_NIL : BEL_LIST(vm, bel_cons(vm, BEL_SYM(HIDDEN), hidden));
}

const BelModule bel_run_time_module = {.abi_version = BEL_ABI_VERSION};

BelValue bel_description(BelVM *vm, BelValue captured, BelValue hidden, BelValue source) {
    return bel_cons(vm, BEL_NIL, bel_cons(vm, captured, bel_cons(vm, hidden, source)));
}

BelValue bel_description_of(BelVM *vm, const BelCode *code) {
    if (code->module == &bel_run_time_module)
        return bel_fields(((const BelRoutine *)code)->unit->object)[code->source];
    return bel_datum(vm, bel_instance_of(vm, code->module), code->source);
}

bool bel_is_plain_function(BelValue v) {
    if (bel_is_source_closure(v))
        return BEL_FREE(v, BEL_SOURCE_ENVIRONMENT) == BEL_NIL;
    return BEL_IS_CLOSURE(v) && BEL_CODE(v)->module && BEL_CODE(v)->free_count == 0;
}

bool bel_watch_macro(BelVM *vm, BelValue macro) {
    BelValue expander = bel_element(vm, macro, 2);
    if (!bel_is_plain_function(expander) || !BEL_IS_CONS(BEL_CDR(macro)) ||
        !BEL_IS_CONS(BEL_CDR(BEL_CDR(macro))))
        return false;
    if (bel_is_source_closure(expander) && !BEL_CODE(expander)->is_expander)
        bel_set_code(expander, &bel_source_codes[true]);
    return BEL_CODE(expander)->is_expander;
}

static BelValue owned_list(BelVM *vm, BelValue owner, size_t count, const BelValue *elements) {
    BelValue list = BEL_NIL;
    while (count > 0)
        list = bel_owned_pair(vm, elements[--count], list, owner);
    return list;
}

static BelValue make_list(BelVM *vm, BelValue closure) {
    const BelCode *code = BEL_CODE(closure);
    if (!code->module) {
        const BelNative *native = bel_native_of(closure);
        BelValue name =
            native ? bel_symbol_named(vm, native->name) : BEL_FREE(closure, BEL_FREE_NAME);
        BelValue parts[] = {BEL_SYM(LIT), BEL_SYM(PRIM), name};
        return owned_list(vm, closure, 3, parts);
    }
    BelValue parts[] = {BEL_SYM(LIT), BEL_SYM(CLO), BEL_NIL, BEL_NIL, BEL_NIL};
    if (bel_is_source_closure(closure)) {
        parts[2] = BEL_FREE(closure, BEL_SOURCE_ENVIRONMENT);
        parts[3] = BEL_FREE(closure, BEL_SOURCE_PARAMETERS);
        parts[4] = BEL_FREE(closure, BEL_SOURCE_BODY);
        // The environment can now be changed, so each call must check it before it runs bytecode.
        if (parts[2] != BEL_NIL)
            bel_set_code(closure, &bel_source_codes[code->is_expander]);
    } else {
        BelDescription description = bel_read_description(bel_description_of(vm, code));
        BelValue tail = description.hidden == BEL_T ? vm->roots[BEL_ROOT_SEALED] : BEL_NIL;
        parts[2] = bel_environment(vm, description.captured, &BEL_FREE(closure, 0), closure, tail);
        parts[3] = BEL_CAR(description.source);
        parts[4] = bel_body_expression(vm, BEL_CDR(description.source));
    }
    return owned_list(vm, closure, 5, parts);
}

BelValue bel_closure_list(BelVM *vm, BelValue closure) {
    BelValue *list = &bel_words(closure)[CLOSURE_LIST];
    if (*list == BEL_NIL)
        bel_store(vm, list, make_list(vm, closure));
    return *list;
}

BelValue bel_closure_source(BelVM *vm, BelValue closure) {
    BelValue list = bel_closure_list(vm, closure);
    if (!BEL_CODE(closure)->module || bel_is_source_closure(closure))
        return list;
    BelValue hidden = bel_read_description(bel_description_of(vm, BEL_CODE(closure))).hidden;
    if (!BEL_IS_CONS(hidden))
        return list;
    BelListBuilder environment = BEL_LIST_BUILDER;
    for (BelValue e = bel_element(vm, list, 2); e != BEL_NIL; e = bel_cdr(vm, e))
        bel_list_add(vm, &environment, bel_car(vm, e));
    return BEL_LIST(vm, BEL_SYM(LIT), BEL_SYM(CLO),
                    bel_list_finish(&environment, bel_environment_tail(vm, hidden)),
                    bel_element(vm, list, 3), bel_element(vm, list, 4));
}

static BelValue run_list(BelVM *vm, BelValue *sp, BelValue self, BelValue arguments) {
    return bel_evaluate_source(vm, sp, self, arguments);
}

bool bel_closure_is_edited(BelValue closure) {
    return BEL_CODE(closure)->body == (BelBody)run_list;
}

static const BelCode *edited_code(BelVM *vm, unsigned short free_count) {
    BelEditedCode *edited = vm->modules.edited_codes;
    while (edited && edited->code.free_count != free_count)
        edited = edited->next;
    if (!edited) {
        edited = bel_reallocate(vm, NULL, sizeof *edited);
        edited->code = (BelCode){bel_call0,       bel_call1, bel_call2,
                                 bel_call3,       bel_call4, (BelBody)run_list,
                                 .parameters = 1, .rest = 1, .free_count = free_count};
        edited->next = vm->modules.edited_codes;
        vm->modules.edited_codes = edited;
    }
    return &edited->code;
}

BelValue bel_source_closure(BelVM *vm, BelValue parameters, BelValue body, BelValue environment) {
    BelValue closure = bel_closure(vm, &bel_source_codes[false]);
    BEL_FREE(closure, BEL_SOURCE_PARAMETERS) = parameters;
    BEL_FREE(closure, BEL_SOURCE_BODY) = body;
    BEL_FREE(closure, BEL_SOURCE_ENVIRONMENT) = environment;
    BEL_FREE(closure, BEL_SOURCE_NAME) = BEL_FREE(closure, BEL_SOURCE_RECORD) = BEL_NIL;
    return closure;
}

BelValue bel_holder(BelVM *vm, size_t count, const BelValue *values) {
    BelValue holder = bel_closure(vm, edited_code(vm, (unsigned short)count));
    for (size_t i = 0; i < count; i++)
        BEL_FREE(holder, i) = values[i];
    return holder;
}

void bel_closure_changed(BelVM *vm, BelValue closure) {
    const BelModule *module = BEL_CODE(closure)->module;
    vm->modules.library_edited |= module && module->flags & BEL_MODULE_LIBRARY;
    bel_words(closure)[CLOSURE_CODE] = (BelValue)edited_code(vm, BEL_CODE(closure)->free_count);
}

void bel_edited_codes_free(BelVM *vm) {
    while (vm->modules.edited_codes) {
        BelEditedCode *edited = vm->modules.edited_codes;
        vm->modules.edited_codes = edited->next;
        free(edited);
    }
}
