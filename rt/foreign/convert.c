#include "rt/foreign/convert.h"

#include "rt/core/native.h"
#include "rt/core/text.h"
#include "rt/foreign/callback.h"
#include "rt/io/saved_text.h"
#include "rt/io/stream.h"
#include "rt/io/system.h"
#include "rt/number/integer.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

// Every member starts at the start, so a number is copied by its size.
typedef union Number {
    uint8_t u8;
    uint16_t u16;
    uint32_t u32;
    uint64_t u64;
    float single;
    double real;
    long double extended;
} Number;

// The usual size gets a copy that the compiler makes in line.
static inline void copy_number(void *to, const void *from, size_t size) {
    if (size == sizeof(uint64_t))
        memcpy(to, from, sizeof(uint64_t));
    else
        memcpy(to, from, size);
}

BelValue bel_c_refuse(BelMisfit misfit, const char *subject, const BelCType *type, BelValue value) {
    BelVM *vm = type->state->vm;
    const char *name = bel_c_name(type);
#define REFUSE(error, culprit, ...) bel_fail(vm, error, bel_format_detail(vm, __VA_ARGS__), culprit)
    switch (misfit) {
    case BEL_FITS:
    case BEL_MISFIT_TYPE:
        break;
    case BEL_MISFIT_NULL:
        return REFUSE("bad-pointer", BEL_MISSING, "%s is a null pointer, where C needs %s", subject,
                      name);
    case BEL_MISFIT_FREED:
        return REFUSE("bad-pointer", BEL_MISSING, "%s has been freed", subject);
    case BEL_MISFIT_SMALL:
        return REFUSE("bad-index", BEL_MISSING, "%s points to too little memory for %s", subject,
                      name);
    case BEL_MISFIT_NO_MEMORY:
        return REFUSE("out-of-memory", BEL_MISSING, "there is no room for %s", subject);
    case BEL_MISFIT_NO_SLOT:
        return REFUSE(
            "bad-callback", BEL_MISSING,
            "%s cannot be a callback, since C has %d of its type already; c/free ends one", subject,
            BEL_POOL_SIZE);
    }
    return type->pool ? REFUSE("mistype", value, "%s must be a function", subject)
                      : REFUSE("mistype", value, "%s must fit the C type %s", subject, name);
#undef REFUSE
}

// From Bel

void bel_c_write_integer(void *to, size_t size, uint64_t bits) {
    Number number = size == 1   ? (Number){.u8 = (uint8_t)bits}
                    : size == 2 ? (Number){.u16 = (uint16_t)bits}
                    : size == 4 ? (Number){.u32 = (uint32_t)bits}
                                : (Number){.u64 = bits};
    copy_number(to, &number, size);
}

static bool store_signed(BelVM *vm, size_t size, BelValue value, void *to) {
    int64_t n;
    if (!bel_to_integer(vm, value, &n) || (uint64_t)(n < 0 ? ~n : n) >> (CHAR_BIT * size - 1))
        return false;
    bel_c_write_integer(to, size, (uint64_t)n);
    return true;
}

static bool store_unsigned(BelVM *vm, const BelCType *type, BelValue value, void *to) {
    size_t bits = type->sort == BEL_SORT_BOOLEAN ? 1 : CHAR_BIT * type->size;
    BelValue n = bel_integer_value(vm, value);
    if (n == BEL_MISSING || bel_integer_is_negative(n) || bel_integer_bits(n) > bits)
        return false;
    bel_c_write_integer(to, type->size,
                        BEL_IS_FIXNUM(n) ? (uint64_t)BEL_UNFIX(n) : bel_bignum_limbs(n)[0]);
    return true;
}

static bool store_real(BelVM *vm, size_t size, BelValue value, void *to) {
    double x;
    if (!bel_to_double(vm, value, &x) || (size == sizeof(float) && fabs(x) > FLT_MAX))
        return false;
    Number number = size == sizeof(float)    ? (Number){.single = (float)x}
                    : size == sizeof(double) ? (Number){.real = x}
                                             : (Number){.extended = x};
    copy_number(to, &number, size);
    return true;
}

bool bel_c_store_number(const BelCType *type, BelValue value, void *to) {
    BelVM *vm = type->state->vm;
    return type->sort == BEL_SORT_SIGNED ? store_signed(vm, type->size, value, to)
           : type->sort == BEL_SORT_REAL ? store_real(vm, type->size, value, to)
                                         : store_unsigned(vm, type, value, to);
}

const BelBuffer *bel_c_bytes(BelVM *vm, BelValue value) {
    BelBuffer *text = bel_scratch_text(vm);
    bool is_string = bel_buffer_add_string(vm, text, value);
    bel_scratch_check(vm, text);
    bel_unescape_bytes(text);
    return is_string ? text : NULL;
}

const BelBuffer *bel_c_string(BelVM *vm, BelValue value) {
    const BelBuffer *text = bel_c_bytes(vm, value);
    return text && !memchr(text->bytes, '\0', text->length) ? text : NULL;
}

static bool store_text(BelVM *vm, size_t size, BelValue value, char *to) {
    const BelBuffer *text = bel_c_string(vm, value);
    if (!text || text->length >= size)
        return false;
    memcpy(to, text->bytes, text->length);
    memset(to + text->length, 0, size - text->length);
    return true;
}

static BelMisfit lend_string(BelCType *type, BelValue value, BelPointer *loan) {
    const BelBuffer *text = bel_c_string(type->state->vm, value);
    if (!text)
        return BEL_MISFIT_TYPE;
    BelRegion *region = bel_region_of_memory(type->state, text->length, text->bytes);
    if (!region)
        return BEL_MISFIT_NO_MEMORY;
    *loan = (BelPointer){type, region->span.start, text->length, region};
    return BEL_FITS;
}

static BelMisfit lend_function(BelCType *type, BelValue value, BelPointer *loan) {
    if (!BEL_IS_PAIR(value) || bel_car(type->state->vm, value) != BEL_SYM(LIT))
        return BEL_MISFIT_TYPE;
    BelRegion *region = bel_callback_bind(type, value);
    if (!region)
        return BEL_MISFIT_NO_SLOT;
    *loan = (BelPointer){type, region->span.start, 0, region};
    return BEL_FITS;
}

// Where a callback is wanted, a pointer may be one of C's own, such as SIG_IGN.
static bool suits(const BelPointer *pointer, const BelCType *type) {
    if (!type->pool)
        return bel_c_is_compatible(pointer->type, type);
    const BelRegion *region = pointer->region;
    return region && region->kind != BEL_REGION_FOREIGN
               ? region->type == type
               : !pointer->type->target || bel_c_is_void(pointer->type->target);
}

static BelMisfit lend_pointer(const BelCType *type, BelPointer pointer, BelPointer *loan) {
    if (!suits(&pointer, type))
        return BEL_MISFIT_TYPE;
    if (pointer.region && pointer.region->is_freed)
        return BEL_MISFIT_FREED;
    // An empty buffer is passed with a length of 0, but nothing says that a struct is absent.
    if (bel_c_points_to_struct(type) && pointer.room < type->target->size)
        return BEL_MISFIT_SMALL;
    *loan = pointer;
    bel_region_hold(pointer.region);
    return BEL_FITS;
}

static BelMisfit lend(BelCType *type, BelValue value, BelPointer *loan) {
    BelPointer pointer;
    if (bel_read_pointer(type->state->vm, value, &pointer))
        return lend_pointer(type, pointer, loan);
    if (type->sort == BEL_SORT_STRING)
        return lend_string(type, value, loan);
    if (value == BEL_NIL)
        return BEL_FITS;
    return type->pool                    ? lend_function(type, value, loan)
           : bel_c_is_byte(type->target) ? lend_string(type, value, loan)
                                         : BEL_MISFIT_TYPE;
}

BelMisfit bel_c_borrow_struct(BelCType *type, BelValue value, BelPointer *loan) {
    *loan = (BelPointer){0};
    return value == BEL_NIL ? BEL_MISFIT_NULL : lend(bel_c_pointer_to(type), value, loan);
}

static BelMisfit store_struct(BelCType *type, BelValue value, void *to, BelPointer *loan) {
    BelMisfit misfit = bel_c_borrow_struct(type, value, loan);
    if (misfit == BEL_FITS)
        memmove(to, loan->address, type->size);
    return misfit;
}

static BelMisfit store_address(BelCType *type, BelValue value, void *to, BelPointer *loan) {
    BelMisfit misfit = lend(type, value, loan);
    if (misfit == BEL_FITS)
        memcpy(to, &loan->address, sizeof loan->address);
    return misfit;
}

BelMisfit bel_c_store(BelCType *type, BelValue value, void *to, BelPointer *loan) {
    BelVM *vm = type->state->vm;
    bool fits = false;
    *loan = (BelPointer){0};
    switch (type->sort) {
    case BEL_SORT_SIGNED:
    case BEL_SORT_UNSIGNED:
    case BEL_SORT_BOOLEAN:
    case BEL_SORT_REAL:
        fits = bel_c_store_number(type, value, to);
        break;
    case BEL_SORT_TEXT:
        fits = store_text(vm, type->size, value, to);
        break;
    case BEL_SORT_STRING:
    case BEL_SORT_POINTER:
    case BEL_SORT_CALLBACK:
        return store_address(type, value, to, loan);
    case BEL_SORT_STRUCT:
        return store_struct(type, value, to, loan);
    case BEL_SORT_INCOMPLETE:
    case BEL_SORT_ARRAY:
        break;
    }
    return fits ? BEL_FITS : BEL_MISFIT_TYPE;
}

// From C

static BelValue load_number(BelVM *vm, const BelCType *type, const void *from) {
    Number number;
    size_t size = type->size;
    copy_number(&number, from, size);
    if (type->sort == BEL_SORT_REAL)
        return bel_float(vm, size == sizeof(float)    ? number.single
                             : size == sizeof(double) ? number.real
                                                      : (double)number.extended);
    uint64_t n = size == 1   ? number.u8
                 : size == 2 ? number.u16
                 : size == 4 ? number.u32
                             : number.u64;
    uint64_t sign = (uint64_t)1 << (CHAR_BIT * size - 1);
    if (type->sort == BEL_SORT_SIGNED)
        return bel_integer(vm, (int64_t)((n ^ sign) - sign));
    if (n <= BEL_FIXNUM_MAX)
        return BEL_FIX(n);
    BelValue bignum = bel_bignum_start(vm, 1);
    bel_bignum_limbs(bignum)[0] = n;
    return bel_bignum_finish(bignum, 1, false);
}

BelValue bel_c_load_text(BelVM *vm, const char *bytes, size_t length) {
    bool is_utf8 = bel_find_bad_utf8(bytes, bytes + length) == bytes + length;
    return (is_utf8 ? bel_packed_string : bel_string_from_bytes)(vm, bytes, length);
}

static BelValue load_address(BelVM *vm, BelCType *type, const void *from) {
    char *address;
    memcpy(&address, from, sizeof address);
    if (!address)
        return BEL_NIL;
    if (type->sort == BEL_SORT_STRING)
        return bel_c_load_text(vm, address, strlen(address));
    return bel_pointer_value(vm, bel_pointer_from_c(type, address));
}

BelValue bel_c_load(BelCType *type, void *from, BelRegion *region) {
    BelVM *vm = type->state->vm;
    switch (type->sort) {
    case BEL_SORT_SIGNED:
    case BEL_SORT_UNSIGNED:
    case BEL_SORT_BOOLEAN:
    case BEL_SORT_REAL:
        return load_number(vm, type, from);
    case BEL_SORT_STRING:
    case BEL_SORT_POINTER:
    case BEL_SORT_CALLBACK:
        return load_address(vm, type, from);
    case BEL_SORT_TEXT:
        return bel_c_load_text(vm, from, strnlen(from, type->size));
    case BEL_SORT_STRUCT:
    case BEL_SORT_ARRAY: {
        BelCType *target = type->sort == BEL_SORT_ARRAY ? type->target : type;
        return bel_pointer_value(vm,
                                 (BelPointer){bel_c_pointer_to(target), from, type->size, region});
    }
    case BEL_SORT_INCOMPLETE:
        break;
    }
    return BEL_NIL;
}

BelValue bel_c_load_copy(BelCType *type, void *from) {
    if (type->sort != BEL_SORT_STRUCT)
        return bel_c_load(type, from, NULL);
    BelRegion *region = bel_region_of_memory(type->state, type->size, from);
    if (!region)
        return bel_c_refuse(BEL_MISFIT_NO_MEMORY, "a struct", type, BEL_MISSING);
    bel_region_note_pointers(type->state, region, region->span);
    BelValue value = bel_c_load(type, region->span.start, region);
    bel_region_let_go(region);
    return value;
}
