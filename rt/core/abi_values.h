// The part of the ABI that says what a value is. See abi.h.
#ifndef BEL_ABI_VALUES_H
#define BEL_ABI_VALUES_H

#ifdef __TINYC__
typedef unsigned long BelValue;
typedef long BelInt;
#else
#include <stdint.h>
typedef uintptr_t BelValue;
typedef intptr_t BelInt;
#endif

typedef struct BelVM BelVM;

// Values. The low three bits are a tag. An aligned C pointer looks like a fixnum, so the
// collector passes over it. Bel calls every value with a tag below 4 a pair.
enum {
    BEL_TAG_FIXNUM = 0,
    BEL_TAG_PAIR = 1,    // two words, with no header
    BEL_TAG_CLOSURE = 2, // its BelCode, its list form or nil, its free variables
    BEL_TAG_OBJECT = 3,  // a header, then fields
    BEL_TAG_HEADER = 4,  // never a Bel value: headers and the markers below
    BEL_TAG_OPAQUE = 5,  // an object that is an atom to Bel
    BEL_TAG_CHAR = 6,
    BEL_TAG_SYMBOL = 7 // an index into the VM's symbol table
};

#define BEL_TAG(v) ((v)&7)
#define BEL_FIX(n) ((BelValue)(n) << 3)
#define BEL_UNFIX(v) ((BelInt)(v) >> 3)
#define BEL_CHAR(code) ((BelValue)(code) << 3 | 6)
#define BEL_SYMBOL(index) ((BelValue)(index) << 3 | 7)
#define BEL_NIL BEL_SYMBOL(0)
#define BEL_T BEL_SYMBOL(1)
#define BEL_A BEL_SYMBOL(2)
#define BEL_D BEL_SYMBOL(3)
#define BEL_LIT BEL_SYMBOL(4)

#define BEL_MARKER(n) ((BelValue)(n) << 8 | 4)
#define BEL_UNBOUND BEL_MARKER(1) // the value of a global that has none
#define BEL_MISSING BEL_MARKER(2) // an optional argument that was not passed
#define BEL_FAIL BEL_MARKER(3)    // a native's result when it has left a request in the VM

#define BEL_IS_FIXNUM(v) (!((v)&7))
#define BEL_IS_CONS(v) (BEL_TAG(v) == 1) // a pair that really is two words
#define BEL_IS_CLOSURE(v) (BEL_TAG(v) == 2)
#define BEL_IS_OBJECT(v) (BEL_TAG(v) == 3)
#define BEL_IS_CHAR(v) (BEL_TAG(v) == 6)
#define BEL_IS_SYMBOL(v) (BEL_TAG(v) == 7)
#define BEL_IS_PAIR(v) (!((v)&4)) // whatever Bel calls a pair

#define BEL_CAR(v) (*(BelValue *)((v)-1))
#define BEL_CDR(v) (*(BelValue *)((v) + 7))
#define BEL_CODE(v) ((const BelCode *)*(BelValue *)((v)-2))
#define BEL_FREE(v, i) (*(BelValue *)((v) + (14 + 8 * (i))))

// Tables, arrays and closures all have this bit of the tag set, and no macro has.
#define BEL_IS_NOT_MACRO(op) (BEL_LIKELY((op)&2) || !bel_is_macro_or_unbound(vm, op))

// True if `v` is either a fixnum or no number at all.
#define BEL_IS_PLAIN(v) (BEL_IS_FIXNUM(v) || (v)&4 || (BEL_IS_CONS(v) && BEL_CAR(v) != BEL_LIT))

// True if `=` on these is the same as `id`.
#define BEL_COMPARE_AS_WORDS(a, b) (BEL_IS_FIXNUM((a) | (b)) || ((a) | (b)) & 4)

#if defined(__GNUC__) && !defined(__TINYC__)
typedef double __attribute__((may_alias)) BelDouble;
#else
typedef double BelDouble;
#endif

// Arithmetic on two floats, where the result is finite and the nursery has room for it.
#define BEL_FLOAT_HEADER 284
#define BEL_IS_FLOAT(v) (BEL_IS_OBJECT(v) && *(BelValue *)((v)-3) == BEL_FLOAT_HEADER)
#define BEL_DOUBLE(v) (*(BelDouble *)((v) + 5))
#define BEL_ARE_FLOATS(a, b) (BEL_IS_FLOAT(a) && BEL_IS_FLOAT(b))
#define BEL_FLOAT_RESULT(r, a, op, b) \
    (BEL_ARE_FLOATS(a, b) && !BEL_MUST_COLLECT && \
     ((r) = (BelValue)BEL_CORE->hp + 3, BEL_DOUBLE(r) = (BEL_DOUBLE(a) op BEL_DOUBLE(b)) + 0.0, \
      BEL_CORE->hp[1] << 1 >> 53 != 2047) && \
     (*BEL_CORE->hp = BEL_FLOAT_HEADER, BEL_CORE->hp += 2))

#endif
