// The part of the ABI that reaches into arrays and records. See abi.h.
#ifndef BEL_ABI_DATA_H
#define BEL_ABI_DATA_H

#define BEL_ARRAY_HEADER(a) (*(BelValue *)((a)-3))
#define BEL_ELEMENT(a, i) (*(BelValue *)((a) + 5 + (i)))
#define BEL_IS_ARRAY(a) (BEL_IS_OBJECT(a) && (BEL_ARRAY_HEADER(a) & 255) == BEL_CORE->array_kind)
#define BEL_ARRAY_HAS(a, i) \
    (BEL_IS_ARRAY(a) && BEL_IS_FIXNUM(i) && ((i) >> 3) - 1 < (BEL_ARRAY_HEADER(a) >> 8) - 1)

// A place that is a half of a real pair, or an element of an array.
#define BEL_IS_FIELD(holder, key) \
    (BEL_IS_FIXNUM(key) ? BEL_IS_ARRAY(holder) : BEL_IS_CONS(holder) && (key) != BEL_NIL)
#define BEL_HALF(pair, key) (*(BelValue *)((pair)-1 + (key)-BEL_A))
#define BEL_FIELD(holder, key) \
    (BEL_IS_FIXNUM(key) ? BEL_ELEMENT(holder, key) : BEL_HALF(holder, key))
#define BEL_STORE_FIELD(holder, key, v) \
    (BEL_IS_FIXNUM(key) ? BEL_STORE(holder, BEL_ELEMENT(holder, key), v) \
                        : BEL_STORE_HALF(holder, BEL_HALF(holder, key), v))

#endif
