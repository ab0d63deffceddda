#include "rt/control/foreign.h"

#include "rt/core/native.h"
#include "rt/core/text.h"
#include "rt/core/vm.h"
#include "rt/data/closure.h"
#include "rt/data/host.h"
#include "rt/data/pair.h"
#include "rt/io/stream.h"
#include "rt/number/integer.h"

#include <limits.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <string.h>

#define INTEGER(name, kind, type) \
    { name, #type, BEL_FOREIGN_##kind, CHAR_BIT * sizeof(type) }

// The C names need no header.
static const BelForeignType types[] = {
    INTEGER("int", SIGNED, int),
    INTEGER("uint", UNSIGNED, unsigned),
    INTEGER("long", SIGNED, long),
    INTEGER("ulong", UNSIGNED, unsigned long),
    INTEGER("size", UNSIGNED, unsigned long),
    INTEGER("int8", SIGNED, signed char),
    INTEGER("uint8", UNSIGNED, unsigned char),
    INTEGER("int16", SIGNED, short),
    INTEGER("uint16", UNSIGNED, unsigned short),
    INTEGER("int32", SIGNED, int),
    INTEGER("uint32", UNSIGNED, unsigned),
    INTEGER("int64", SIGNED, long),
    INTEGER("uint64", UNSIGNED, unsigned long),
    {"double", "double", BEL_FOREIGN_DOUBLE, 0},
    {"string", "void *", BEL_FOREIGN_STRING, 0},
    {"pointer", "void *", BEL_FOREIGN_POINTER, 0},
    {"void", "void", BEL_FOREIGN_VOID, 0},
};

static const BelClass pointer_class = {"pointer", NULL};

// Declarations.

static const BelForeignType *find_type(BelVM *vm, BelValue name) {
    for (size_t i = 0; i < sizeof types / sizeof *types; i++)
        if (name == bel_symbol_named(vm, types[i].name))
            return &types[i];
    return NULL;
}

// Copies a string of ASCII letters, `_`, and, after its start, digits and any of `marks`.
static bool copy_name(BelVM *vm, BelValue string, const char *marks, char *name) {
    size_t length = 0;
    for (; BEL_IS_PAIR(string) && length < BEL_MAX_FOREIGN_NAME; string = bel_cdr(vm, string)) {
        BelValue element = bel_car(vm, string);
        uint32_t c = BEL_IS_CHAR(element) ? bel_char_code(element) : 0;
        bool letter = (c | 0x20) - 'a' < 26 || c == '_';
        bool mark = c > 0 && c < 0x80 && strchr(marks, (int)c);
        if (!letter && !mark && !(c - '0' < 10 && (length > 0 || *marks)))
            return false;
        name[length++] = (char)c;
    }
    name[length] = '\0';
    return length > 0 && string == BEL_NIL;
}

const char *bel_declaration_parse(BelVM *vm, BelValue parts, BelDeclaration *declaration) {
    enum { NAME, HEADER, C_NAME, PARAMETERS, RESULT, PART_COUNT };
    static const char bad_type[] = "a C type is int, uint, long, ulong, size, int8 to uint64, "
                                   "double, string, pointer, or for a result void";
    if (bel_list_length(vm, parts) != PART_COUNT || !BEL_IS_SYMBOL(bel_element(vm, parts, NAME)))
        return "a declaration is (defc name \"header\" \"c_name\" (type ...) type)";
    if (!copy_name(vm, bel_element(vm, parts, HEADER), "./+-", declaration->header))
        return "a header's name is a string of letters, digits and _ . / + -";
    if (!copy_name(vm, bel_element(vm, parts, C_NAME), "", declaration->name))
        return "a C function's name is a string that holds an identifier";
    BelValue parameters = bel_element(vm, parts, PARAMETERS);
    declaration->count = (size_t)bel_list_length(vm, parameters);
    if (declaration->count > BEL_MAX_FOREIGN_PARAMETERS)
        return "a C function's parameters are a list of at most 16 types";
    for (size_t i = 0; i < declaration->count; i++) {
        const BelForeignType *type = find_type(vm, bel_element(vm, parameters, i));
        if (!type || type->kind == BEL_FOREIGN_VOID)
            return bad_type;
        declaration->parameters[i] = type;
    }
    declaration->result = find_type(vm, bel_element(vm, parts, RESULT));
    return declaration->result ? NULL : bad_type;
}

void bel_declaration_key(BelBuffer *key, const BelDeclaration *declaration) {
    bel_buffer_format(key, "%s: %s %s(", declaration->header, declaration->result->name,
                      declaration->name);
    for (size_t i = 0; i < declaration->count; i++)
        bel_buffer_format(key, "%s%s", i ? ", " : "", declaration->parameters[i]->name);
    bel_buffer_add_text(key, ")");
}

// Calls.

// What a closure holds in its BEL_FREE_TARGET.
typedef struct Target {
    const BelForeign *foreign;
    BelDeclaration declaration;
} Target;

static bool take_signed(BelVM *vm, BelValue value, int bits, BelInt *result) {
    int64_t n;
    if (!bel_to_integer(vm, value, &n))
        return false;
    *result = n;
    return (uint64_t)(n < 0 ? ~n : n) >> (bits - 1) == 0;
}

static bool take_unsigned(BelVM *vm, BelValue value, int bits, BelInt *result) {
    BelValue n = bel_integer_value(vm, value);
    if (n == BEL_MISSING || bel_integer_is_negative(n) || bel_integer_bits(n) > (size_t)bits)
        return false;
    *result = BEL_IS_FIXNUM(n) ? BEL_UNFIX(n) : (BelInt)bel_bignum_limbs(n)[0];
    return true;
}

// The buffer may yet move, so the result is an offset.
static bool take_string(BelVM *vm, BelValue value, BelBuffer *strings, BelInt *result) {
    size_t start = strings->length;
    if (!bel_buffer_add_string(vm, strings, value))
        return false;
    bel_buffer_add_char(strings, '\0');
    bel_scratch_check(vm, strings);
    *result = (BelInt)start;
    return start + strlen(strings->bytes + start) + 1 == strings->length;
}

static bool take_pointer(BelValue value, void **result) {
    bool is_pointer =
        bel_has_kind(value, BEL_KIND_HOST) && bel_host_object_of(value)->kind == &pointer_class;
    *result = is_pointer ? bel_host_object_of(value)->data : NULL;
    return is_pointer || value == BEL_NIL;
}

static bool take_argument(BelVM *vm, const BelForeignType *type, BelValue value, BelBuffer *strings,
                          BelForeignValue *result) {
    switch (type->kind) {
    case BEL_FOREIGN_SIGNED:
        return take_signed(vm, value, type->bits, &result->integer);
    case BEL_FOREIGN_UNSIGNED:
        return take_unsigned(vm, value, type->bits, &result->integer);
    case BEL_FOREIGN_DOUBLE:
        return bel_to_double(vm, value, &result->real);
    case BEL_FOREIGN_STRING:
        return take_string(vm, value, strings, &result->integer);
    case BEL_FOREIGN_POINTER:
        return take_pointer(value, &result->pointer);
    case BEL_FOREIGN_VOID:
        break;
    }
    return false;
}

static BelValue unsigned_value(BelVM *vm, uint64_t n) {
    if (n <= BEL_FIXNUM_MAX)
        return BEL_FIX(n);
    BelValue bignum = bel_bignum_start(vm, 1);
    bel_bignum_limbs(bignum)[0] = n;
    return bel_bignum_finish(bignum, 1, false);
}

static BelValue give_result(BelVM *vm, const BelForeignType *type, const BelForeignValue *result) {
    switch (type->kind) {
    case BEL_FOREIGN_SIGNED:
        return bel_integer(vm, result->integer);
    case BEL_FOREIGN_UNSIGNED:
        return unsigned_value(vm, (uint64_t)result->integer);
    case BEL_FOREIGN_DOUBLE:
        return bel_float(vm, result->real);
    case BEL_FOREIGN_STRING:
        return result->pointer ? bel_packed_string(vm, result->pointer, strlen(result->pointer))
                               : BEL_NIL;
    case BEL_FOREIGN_POINTER:
        return result->pointer ? bel_host_object(vm, &pointer_class, result->pointer) : BEL_NIL;
    case BEL_FOREIGN_VOID:
        break;
    }
    return BEL_NIL;
}

static BelValue call_c(BelVM *vm, BelValue self, BelValue arguments) {
    const Target *target = (const Target *)bel_fields(BEL_FREE(self, BEL_FREE_TARGET));
    const BelDeclaration *declaration = &target->declaration;
    ptrdiff_t count = bel_list_length(vm, arguments);
    if (count != (ptrdiff_t)declaration->count)
        return bel_fail_host_arity(vm, self, declaration->count, count);
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    // The result comes first.
    BelForeignValue values[1 + BEL_MAX_FOREIGN_PARAMETERS];
    BelBuffer *strings = bel_scratch_text(vm);
    for (size_t i = 0; i < declaration->count; i++, arguments = bel_cdr(vm, arguments)) {
        const BelForeignType *type = declaration->parameters[i];
        if (!take_argument(vm, type, bel_car(vm, arguments), strings, &values[1 + i]))
            return bel_fail(vm, "mistype",
                            bel_format_detail(vm, "argument %zu of %s must fit the C type %s",
                                              i + 1, declaration->name, type->name),
                            bel_car(vm, arguments));
    }
    for (size_t i = 0; strings->length > 0 && i < declaration->count; i++)
        if (declaration->parameters[i]->kind == BEL_FOREIGN_STRING)
            values[1 + i].pointer = strings->bytes + values[1 + i].integer;
    // Bel and C buffer their output apart, and it must still come out in order.
    bel_streams_drain(vm);
    target->foreign->call(values);
    if (__fpending(stdout) > 0)
        fflush(stdout);
    return give_result(vm, declaration->result, &values[0]);
}

static BelValue call_foreign(BelVM *vm, BelValue *sp, BelValue self, BelValue arguments) {
    return bel_native_return(vm, sp, call_c(vm, self, arguments));
}

static const BelCode foreign_code = {bel_call0,       bel_call1, bel_call2,
                                     bel_call3,       bel_call4, (BelBody)call_foreign,
                                     .parameters = 1, .rest = 1, .free_count = BEL_HOST_FREE_COUNT};

static const BelForeign *find_thunk(BelVM *vm, const BelDeclaration *declaration) {
    BelBuffer *key = bel_scratch_text(vm);
    bel_declaration_key(key, declaration);
    bel_scratch_check(vm, key);
    for (const BelInstance *instance = vm->modules.newest; instance; instance = instance->next)
        for (const BelForeign *f = instance->module->foreigns; f && f->key; f++)
            if (strcmp(f->key, key->bytes) == 0)
                return f;
    return NULL;
}

BelValue bel_make_foreign(BelVM *vm, BelValue parts) {
    Target target = {0};
    const char *fault = bel_declaration_parse(vm, parts, &target.declaration);
    if (fault)
        return bel_fail(vm, "bad-defc", fault, BEL_MISSING);
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    if (!(target.foreign = find_thunk(vm, &target.declaration)))
        return bel_fail(vm, "bad-defc", "defc must be a top-level form of a file that is compiled",
                        BEL_MISSING);
    return bel_host_closure(vm, &foreign_code, bel_car(vm, parts), &target, sizeof target);
}

BelValue bel_fail_host_arity(BelVM *vm, BelValue closure, size_t arity, ptrdiff_t count) {
    if (count < 0)
        return bel_fail(vm, "mistype", "these arguments must be a proper list", BEL_MISSING);
    const char *detail = bel_format_detail(vm, "%s takes %zu argument%s, and got %td",
                                           bel_symbol(vm, BEL_FREE(closure, BEL_FREE_NAME))->name,
                                           arity, arity == 1 ? "" : "s", count);
    return bel_fail(vm, (size_t)count < arity ? "underargs" : "overargs", detail, BEL_MISSING);
}
