// Sets of the kinds of value that the specialiser tells apart.
#ifndef BELC_KINDS_H
#define BELC_KINDS_H

#include "rt/number/floating.h"

enum {
    KIND_FIXNUM = 1,
    KIND_FLOAT = 2,
    KIND_CONS = 4,
    KIND_CLOSURE = 8,
    KIND_OBJECT = 16, // any other pair
    KIND_NIL = 32,
    KIND_SYMBOL = 64, // any other
    KIND_CHAR = 128,
    KIND_OTHER = 256,
    KIND_ANY = 511,
    KIND_PAIR = KIND_FIXNUM | KIND_FLOAT | KIND_CONS | KIND_CLOSURE | KIND_OBJECT,
    KIND_IMMEDIATE = KIND_FIXNUM | KIND_NIL | KIND_SYMBOL | KIND_CHAR,
    KIND_NUMBER = KIND_FIXNUM | KIND_FLOAT | KIND_OBJECT,

    // Evidence divides the objects.
    KIND_ARRAY = 512,
    KIND_TABLE = 1024,
    KIND_FRACTION = 2048, // or a large integer
    KIND_COMPLEX = 4096,
    KIND_UNSEEN_FLOAT = 8192, // nothing says that it is a float, but the program has some
    KIND_LITERAL = 16384      // a real pair that starts with `lit`, and so may be called
};

static inline unsigned kind_of_constant(BelValue value) {
    return BEL_IS_FIXNUM(value)    ? KIND_FIXNUM
           : BEL_IS_CONS(value)    ? KIND_CONS
           : BEL_IS_CLOSURE(value) ? KIND_CLOSURE
           : bel_is_float(value)   ? KIND_FLOAT
           : value == BEL_NIL      ? KIND_NIL
           : BEL_IS_SYMBOL(value)  ? KIND_SYMBOL
           : BEL_IS_CHAR(value)    ? KIND_CHAR
           : BEL_IS_PAIR(value)    ? KIND_OBJECT | KIND_CONS
                                   : KIND_OTHER;
}

#endif
