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
// collector passes over it. Bel calls a float, and every value with a tag below 4, a pair.
enum {
    BEL_TAG_FIXNUM = 0,
    BEL_TAG_PAIR = 1,    // two words, with no header
    BEL_TAG_CLOSURE = 2, // its BelCode, its list form or nil, its free variables
    BEL_TAG_OBJECT = 3,  // a header, then fields
    BEL_TAG_HEADER = 4,  // headers, and the characters and markers that have their form
    BEL_TAG_OPAQUE = 5,  // an object that is an atom to Bel
    BEL_TAG_FLOAT = 6,   // a short float
    BEL_TAG_SYMBOL = 7   // an index into the VM's symbol table
};

#define BEL_TAG(v) ((v)&7)
#define BEL_FIX(n) ((BelValue)(n) << 3)
#define BEL_UNFIX(v) ((BelInt)(v) >> 3)
#define BEL_CHAR(code) ((BelValue)(code) << 8 | 252)
#define BEL_CHAR_CODE(c) ((c) >> 8)
#define BEL_SYMBOL(index) ((BelValue)(index) << 3 | 7)
#define BEL_NIL BEL_SYMBOL(0)
#define BEL_T BEL_SYMBOL(1)
#define BEL_A BEL_SYMBOL(2)
#define BEL_D BEL_SYMBOL(3)
#define BEL_LIT BEL_SYMBOL(4)
#define BEL_TAB BEL_SYMBOL(19)
#define BEL_ARR BEL_SYMBOL(20)

#define BEL_MARKER(n) ((BelValue)(n) << 8 | 4)
#define BEL_UNBOUND BEL_MARKER(1) // the value of a global that has none
#define BEL_MISSING BEL_MARKER(2) // an optional argument that was not passed
#define BEL_FAIL BEL_MARKER(3)    // a native's result when it has left a request in the VM

#define BEL_IS_FIXNUM(v) (!((v)&7))
#define BEL_IS_CONS(v) (!(((v)-1) & 7)) // a pair that really is two words
#define BEL_IS_CLOSURE(v) (!(((v)-2) & 7))
#define BEL_IS_OBJECT(v) (!(((v)-3) & 7))
#define BEL_IS_CHAR(v) (((v)&255) == 252)
#define BEL_IS_MARKER(v) (((v)&255) == 4)
#define BEL_IS_SYMBOL(v) (BEL_TAG(v) == 7)
#define BEL_IS_PAIR(v) (0x4F >> BEL_TAG(v) & 1)    // whatever Bel calls a pair
#define BEL_IS_POINTER(v) (0x2E >> BEL_TAG(v) & 1) // whatever is in the heap

#define BEL_CAR(v) (*(BelValue *)((v)-1))
#define BEL_CDR(v) (*(BelValue *)((v) + 7))
#define BEL_CODE(v) ((const BelCode *)*(BelValue *)((v)-2))
#define BEL_FREE(v, i) (*(BelValue *)((v) + (14 + 8 * (i))))

// Tables, arrays and closures all have this bit of the tag set, and no macro has.
#define BEL_IS_NOT_MACRO(op) \
    (BEL_LIKELY((op)&2) || BEL_IS_FIXNUM(op) || !bel_is_macro_or_unbound(vm, op))

#define BEL_IS_LIT_LIST(v) (BEL_IS_CONS(v) && BEL_CAR(v) == BEL_LIT)

// True if `v` is either a fixnum or no number at all.
#define BEL_IS_PLAIN(v) \
    (BEL_IS_FIXNUM(v) || !BEL_IS_PAIR(v) || (BEL_IS_CONS(v) && BEL_CAR(v) != BEL_LIT))

// True if `=` on these is the same as `id`.
#define BEL_COMPARE_AS_WORDS(a, b) (BEL_IS_FIXNUM((a) | (b)) || !BEL_IS_PAIR(a) || !BEL_IS_PAIR(b))

// Strings that are still packed (rt/core/text.h): a slice, and a slice or a character before one.
#define BEL_SLICE_HEADER 900
#define BEL_IS_SLICE(v) \
    (BEL_IS_OBJECT(v) && *(BelValue *)((v)-3) == BEL_SLICE_HEADER && \
     !BEL_IS_CONS(*(BelValue *)((v) + 5)))
#define BEL_IS_PACKED(v) \
    (BEL_IS_CONS(v) ? BEL_IS_SLICE(BEL_CDR(v)) && BEL_IS_CHAR(BEL_CAR(v)) : BEL_IS_SLICE(v))

// Floats. Adding BEL_FLOAT_BIAS to the bits of a double, and rotating them left by 5, brings three
// bits of the exponent into the tag (Melancon, Serrano and Feeley, "Float Self-Tagging"). They are
// BEL_TAG_FLOAT for three ranges of magnitude:
//
//     0 to 2^-959      bit 63 is set   a short float: the word is the value
//     2^-63 to 2^65    bit 3 is set    a short float, which is called middling
//     2^961 and over   neither         boxed, which keeps out infinities and NaNs
//
// Every other float is boxed too, and none that can be short ever is.
#define BEL_FLOAT_BIAS ((BelValue)13 << 58)
#define BEL_FLOAT_HEADER 284
#define BEL_IS_SHORT_FLOAT(v) (!(((v)-6) & 7))
#define BEL_IS_MIDDLING_FLOAT(v) (!(((v)-14) & 15))
#define BEL_FLOAT_ZERO ((BelValue)1 << 63 | 6)
#define BEL_IS_BOXED_FLOAT(v) (BEL_IS_OBJECT(v) && *(BelValue *)((v)-3) == BEL_FLOAT_HEADER)
#define BEL_IS_FLOAT(v) (BEL_LIKELY(BEL_IS_SHORT_FLOAT(v)) || BEL_IS_BOXED_FLOAT(v))
#define BEL_ARE_FLOATS(a, b) (BEL_IS_FLOAT(a) && BEL_IS_FLOAT(b))
#define BEL_ARE_SHORT_FLOATS(a, b) (!((((a)-6) | ((b)-6)) & 7))

#define BEL_SHORT_BITS(v) (((BelValue)(v) >> 5 | (BelValue)(v) << 59) - BEL_FLOAT_BIAS)
#define BEL_SHORT_DOUBLE(v) BEL_BITS_TO_DOUBLE(BEL_SHORT_BITS(v))
#define BEL_DOUBLE(v) \
    BEL_BITS_TO_DOUBLE(BEL_LIKELY(BEL_IS_SHORT_FLOAT(v)) ? BEL_SHORT_BITS(v) \
                                                         : *(BelValue *)((v) + 5))

// True, with the short float in `r`, if `d` is one. Otherwise `r` is left holding no value. `d` is
// evaluated once, and must not be a negative zero: add 0.0 to it.
#define BEL_TRY_FLOAT(r, d) \
    ((r) = BEL_DOUBLE_TO_BITS(d) + BEL_FLOAT_BIAS, (r) = (r) << 5 | (r) >> 59, \
     BEL_LIKELY(BEL_IS_SHORT_FLOAT(r)) && BEL_LIKELY((r) & ((BelValue)1 << 63 | 8)))

// Arithmetic on two short floats, where the result is short too.
#define BEL_FLOAT_RESULT(r, a, op, b) \
    (BEL_ARE_SHORT_FLOATS(a, b) && \
     BEL_TRY_FLOAT(r, (BEL_SHORT_DOUBLE(a) op BEL_SHORT_DOUBLE(b)) + 0.0))

// Leaves in `r` the float for a double. The second is false if that is not finite.
#define BEL_BOX_WITH(box, r, d) \
    ((r) = BEL_DOUBLE_TO_BITS(d) + BEL_FLOAT_BIAS, (r) = (r) << 5 | (r) >> 59, \
     BEL_LIKELY(BEL_IS_MIDDLING_FLOAT(r)) || (r) == BEL_FLOAT_ZERO || ((r) = box(vm, d)))
#define BEL_BOX(r, d) (void)BEL_BOX_WITH(bel_box_double, r, d)
#define BEL_BOX_FINITE(r, d) BEL_BOX_WITH(bel_box_finite, r, d)

// Neither collects. For a double that is not finite, the second gives 0.
BelValue bel_box_double(BelVM *vm, double d);
BelValue bel_box_finite(BelVM *vm, double d);

#ifdef __TINYC__
// tcc would clear a union with a call of memset.
#define BEL_BITS_TO_DOUBLE(bits) \
    ({ \
        BelValue bel_bits = (bits); \
        *(double *)&bel_bits; \
    })
#define BEL_DOUBLE_TO_BITS(d) \
    ({ \
        double bel_double = (d); \
        *(BelValue *)&bel_double; \
    })
#else
typedef union BelFloatBits {
    BelValue word;
    double number;
} BelFloatBits;

#define BEL_BITS_TO_DOUBLE(bits) (+(BelFloatBits){.word = (bits)}.number)
#define BEL_DOUBLE_TO_BITS(d) ((BelFloatBits){.number = (d)}.word)
#endif

#endif
