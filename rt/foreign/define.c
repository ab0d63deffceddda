// What a `defc` does when it runs: it finds its thunks, and makes a function, a constant's value or
// a type's constructor.
#include "rt/control/foreign.h"
#include "rt/core/native.h"
#include "rt/foreign/call.h"
#include "rt/foreign/convert.h"
#include "rt/foreign/place.h"
#include "rt/io/stream.h"

#include <string.h>

typedef struct Definition {
    BelCState *state;
    BelValue name;
    const BelForeign *thunks;
    BelDeclaration declaration;
    BelInt facts[BEL_MOST_TERMS * BEL_FACT_COUNT];
} Definition;

// Functions and constants

// A thunk gives any result that has a name in Bel in the widest type of its sort, so C's value
// comes through even if it was declared too narrow.
static BelCType *widened(BelCType *type, BelSort sort) {
    return sort == BEL_SORT_SIGNED     ? bel_c_named(type->state, "int64")
           : sort == BEL_SORT_REAL     ? bel_c_named(type->state, "double")
           : bel_is_integer_sort(sort) ? bel_c_named(type->state, "uint64")
                                       : type;
}

// A plain function takes only numbers and strings, by value, and gives one value that is no struct.
// Its strings need no regions, unless the result may point into one, as that of `strchr` does.
static void survey_parameters(BelCFunction *function) {
    BelSort result = function->signature.result->sort;
    function->is_plain = !function->gives_errno && result != BEL_SORT_STRUCT;
    for (size_t i = 0; i < function->signature.count; i++) {
        const BelCParameter *parameter = &function->signature.parameters[i];
        BelSort sort = parameter->type->sort;
        function->is_plain &=
            parameter->role == BEL_ROLE_VALUE &&
            (bel_is_number_sort(sort) || (sort == BEL_SORT_STRING && result != BEL_SORT_POINTER));
        if (parameter->role == BEL_ROLE_OUT)
            continue;
        function->most++;
        if (!parameter->is_optional)
            function->required = function->most;
    }
}

static BelValue define_function(const Definition *definition) {
    BelCState *state = definition->state;
    const BelDeclaration *declaration = &definition->declaration;
    const BelTerm *root = declaration->terms;
    BelCFunction *function = bel_c_lasting(state, sizeof *function);
    BelCSignature *signature = &function->signature;
    if (!bel_c_signature(state, declaration, root, definition->facts, signature))
        return BEL_FAIL;
    function->name = bel_c_lasting_text(state, declaration->name);
    function->thunk = definition->thunks->call;
    function->gives_errno = declaration->gives_errno;
    survey_parameters(function);
    if (root->result->named) {
        // A constant is as signed as C says it is.
        BelSort sort = (BelSort)definition->facts[BEL_FACT_SORT];
        bool is_known = bel_is_integer_sort(sort) && bel_is_integer_sort(signature->result->sort);
        signature->result = widened(signature->result, is_known ? sort : signature->result->sort);
    }
    // What `free` does goes without saying.
    if (strcmp(function->name, "free") == 0 && signature->count == 1)
        signature->parameters[0] =
            (BelCParameter){bel_c_named(state, "pointer"), BEL_ROLE_FREED, false};
    BelValue closure = bel_c_closure(state->vm, definition->name, function);
    return declaration->kind == BEL_DECLARED_CONSTANT
               ? bel_request_apply(state->vm, closure, BEL_NIL)
               : closure;
}

// Types

static BelValue construct(BelVM *vm, BelValue self, BelValue fields) {
    const char *name = bel_symbol(vm, BEL_FREE(self, BEL_FREE_NAME))->name;
    if (bel_list_length(vm, fields) % 2 != 0)
        return bel_fail(vm, "mistype",
                        bel_format_detail(vm, "%s needs fields, each followed by its value", name),
                        fields);
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    BelValue pointer = bel_c_new((BelCType *)bel_fields(BEL_FREE(self, BEL_FREE_TARGET))[0], 1);
    for (; pointer != BEL_FAIL && fields != BEL_NIL; fields = bel_cdr(vm, bel_cdr(vm, fields))) {
        BelCPlace place;
        if (!bel_c_locate(vm, name, pointer, fields, 1, false, &place) ||
            bel_c_put(&place, bel_car(vm, bel_cdr(vm, fields))) == BEL_FAIL)
            return BEL_FAIL;
    }
    return pointer;
}

static BelValue call_constructor(BelVM *vm, BelValue *sp, BelValue self, BelValue fields) {
    return bel_native_return(vm, sp, construct(vm, self, fields));
}

static const BelCode constructor_code = {
    bel_call0,       bel_call1, bel_call2,
    bel_call3,       bel_call4, (BelBody)call_constructor,
    .parameters = 1, .rest = 1, .free_count = BEL_HOST_FREE_COUNT};

static BelValue define_type(const Definition *definition) {
    const BelDeclaration *declaration = &definition->declaration;
    BelCType *type =
        bel_c_type_of_term(definition->state, declaration, declaration->terms, definition->facts);
    return type ? bel_host_closure(definition->state->vm, &constructor_code, definition->name,
                                   &type, sizeof type)
                : BEL_FAIL;
}

static const BelForeign *find_thunks(BelVM *vm, const BelDeclaration *declaration) {
    BelBuffer *key = bel_scratch_text(vm);
    bel_declaration_key(key, declaration);
    bel_scratch_check(vm, key);
    for (const BelInstance *instance = vm->modules.newest; instance; instance = instance->next)
        for (const BelForeign *f = instance->module->foreigns; f && f->key; f++)
            if (strcmp(f->key, key->bytes) == 0)
                return f;
    return NULL;
}

BelValue bel_define_foreign(BelVM *vm, BelValue parts) {
    Definition definition = {.state = bel_c_state(vm), .name = bel_car(vm, parts)};
    const char *fault = bel_declaration_parse(vm, parts, &definition.declaration);
    if (fault)
        return bel_fail(vm, "bad-defc", fault, BEL_MISSING);
    if (!(definition.thunks = find_thunks(vm, &definition.declaration)))
        return bel_fail_uncompiled(vm);
    if (definition.thunks->describe)
        definition.thunks->describe(definition.facts);
    return definition.declaration.kind == BEL_DECLARED_TYPE ? define_type(&definition)
                                                            : define_function(&definition);
}
