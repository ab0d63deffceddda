// Conversions between Bel's values and C's.
#ifndef BEL_CONVERT_H
#define BEL_CONVERT_H

#include "rt/foreign/pointer.h"

// Why a value cannot be converted.
typedef enum BelMisfit {
    BEL_FITS,
    BEL_MISFIT_TYPE,
    BEL_MISFIT_NULL,
    BEL_MISFIT_FREED,
    BEL_MISFIT_SMALL,     // it points to less memory than the type needs
    BEL_MISFIT_NO_MEMORY, // for a copy of it
    BEL_MISFIT_NO_SLOT    // for a callback
} BelMisfit;

// Requests the error. `subject` is a phrase such as "argument 1 of puts".
BelValue bel_c_refuse(BelMisfit misfit, const char *subject, const BelCType *type, BelValue value);

// Writes a value of any type but an array, or else nothing. A string or a function is given a
// region of its own. `loan` is set to the address that was written, if one was, and the caller
// holds its region.
BelMisfit bel_c_store(BelCType *type, BelValue value, void *to, BelPointer *loan);

// The same for a type that is a number's. Returns whether the value fits.
bool bel_c_store_number(const BelCType *type, BelValue value, void *to);

// C's text is any bytes, as a file's name is: see rt/io/system.h. The first two give the scratch
// buffer, or null if the value is not a string; the second also if it has a NUL.
const BelBuffer *bel_c_bytes(BelVM *vm, BelValue value);
const BelBuffer *bel_c_string(BelVM *vm, BelValue value);
BelValue bel_c_load_text(BelVM *vm, const char *bytes, size_t length);

// Finds the struct that a value points to, and holds its region.
BelMisfit bel_c_borrow_struct(BelCType *type, BelValue value, BelPointer *loan);

// Whether Bel sees a value of this type as a pointer to it.
static inline bool bel_c_is_compound(const BelCType *type) {
    return type->sort == BEL_SORT_STRUCT || type->sort == BEL_SORT_ARRAY;
}

// Reads a value. A compound one is not copied, and shares `region`. May return BEL_FAIL.
BelValue bel_c_load(BelCType *type, void *from, BelRegion *region);

// The same, with a copy of a struct.
BelValue bel_c_load_copy(BelCType *type, void *from);

// Writes the low bytes of an integer.
void bel_c_write_integer(void *to, size_t size, uint64_t bits);

#endif
