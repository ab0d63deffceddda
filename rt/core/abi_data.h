// The part of the ABI that reaches into arrays and records. See abi.h.
#ifndef BEL_ABI_DATA_H
#define BEL_ABI_DATA_H

#define BEL_ARRAY_HEADER(a) (*(BelValue *)((a)-3))
#define BEL_ELEMENT(a, i) (*(BelValue *)((a) + 5 + (i)))
#define BEL_ARRAY_KIND 60

// 0 for a compact array, 8 for a record and 16 for a store; or more, once `virfns` may have
// changed.
#define BEL_COMPACT_KIND(v) ((BEL_ARRAY_HEADER(v) & 255) - BEL_CORE->array_kind)
#define BEL_IS_ARRAY(a) (BEL_IS_OBJECT(a) && BEL_COMPACT_KIND(a) == 0)
#define BEL_IS_RECORD(r) (BEL_IS_OBJECT(r) && BEL_COMPACT_KIND(r) == 8)
// The header shifted is the size as a fixnum, plus 1 from the kind. Element 0 is not an item.
#define BEL_IN_BOUNDS(a, i) ((i)-8 < (BEL_ARRAY_HEADER(a) >> 5) - 9)
#define BEL_ARRAY_HAS(a, i) (BEL_IS_ARRAY(a) && BEL_IS_FIXNUM(i) && BEL_IN_BOUNDS(a, i))

// Whether BEL_HAS_TAG can tell if `v` starts with `lit` and a tag.
#define BEL_SHOWS_TAG(v) \
    (BEL_IS_OBJECT(v) ? BEL_COMPACT_KIND(v) <= 8 \
                      : !BEL_IS_PAIR(v) || (BEL_IS_CONS(v) && BEL_CAR(v) != BEL_LIT))
#define BEL_COMPACT_TAG(v) (BEL_COMPACT_KIND(v) ? BEL_TAB : BEL_ARR)
#define BEL_HAS_TAG(v, tag) (BEL_IS_OBJECT(v) && BEL_COMPACT_TAG(v) == (tag))

// Makes an object whose fields all hold `v`, apart from the first, which is nil. `size` is a
// fixnum, and BEL_HAS_ROOM must hold for it.
#define BEL_HAS_ROOM(size) \
    ((BelInt)((BelValue)BEL_CORE->hp + (size)) < (BelInt)BEL_CORE->heap_limit)
#define BEL_NEW_FILLED(r, kind, size, v) \
    do { \
        BelValue bel_size = (size), bel_fill = (v); \
        (r) = (BelValue)BEL_CORE->hp + 3; \
        BEL_CORE->hp = (BelValue *)((r) + 5 + bel_size); \
        BEL_ARRAY_HEADER(r) = bel_size << 5 | (kind); \
        BEL_ELEMENT(r, 0) = BEL_NIL; \
        while (bel_size -= 8) \
            BEL_ELEMENT(r, bel_size) = bel_fill; \
    } while (0)

// Whether a list of dimensions is one small fixnum.
#define BEL_IS_SMALL_DIMENSION(list) \
    (BEL_IS_CONS(list) && BEL_CDR(list) == BEL_NIL && !(BEL_CAR(list) & ~BEL_FIX(255)))
#define BEL_FITS_ARRAY(list) (BEL_IS_SMALL_DIMENSION(list) && BEL_HAS_ROOM(BEL_CAR(list) + 8))
#define BEL_NEW_ARRAY(r, length, v) BEL_NEW_FILLED(r, BEL_ARRAY_KIND, (length) + 8, v)

// A record's shape has an entry for each value of a symbol's low bits, which is the symbol shifted
// left by 16, plus its field as a fixnum. See rt/data/compact/shape.h.
#define BEL_SHAPE(r) BEL_ELEMENT(r, 8)
#define BEL_SHAPE_ENTRY(shape, key) BEL_ELEMENT(shape, 160 + ((key)&BEL_ELEMENT(shape, 0)))
#define BEL_RECORD_HAS(r, key) \
    (BEL_IS_RECORD(r) && BEL_SHAPE_ENTRY(BEL_SHAPE(r), key) >> 16 == (key))
#define BEL_MEMBER_FIELD(r, key) (BEL_SHAPE_ENTRY(BEL_SHAPE(r), key) & 0xFFFF)
#define BEL_MEMBER(r, key) BEL_ELEMENT(r, BEL_MEMBER_FIELD(r, key))

// A shape also has the keys of its first fields, so that a guess at one is quick to check.
#define BEL_GUESSED_FIELDS 16
#define BEL_FIND_FIELD(field, r, key, guess) \
    ((guess) <= 0 || (guess) >= BEL_FIX(BEL_GUESSED_FIELDS) \
         ? ((field) = BEL_SHAPE_ENTRY(BEL_SHAPE(r), key) - ((key) << 16)) <= 0xFFFF \
     : BEL_LIKELY(BEL_ELEMENT(BEL_SHAPE(r), 32 + (guess)) == (key)) \
         ? ((field) = (guess), 1) \
         : ((field) = bel_record_field(r, key)) != 0)

// Gives 0 if the record has no field for the key.
BelValue bel_record_field(BelValue record, BelValue key);

// A `case` on many symbols has a shape, in which the nth of them has field n. This gives that n, or
// 0 if the value may be any of them, or more than their number if it is none.
#define BEL_CASE(shape, v) \
    (BEL_SHAPE_ENTRY(shape, v) >> 16 == (v) ? (BEL_SHAPE_ENTRY(shape, v) & 0xFFFF) >> 3 \
                                            : (BelValue)(BEL_ELEMENT(shape, 24) == BEL_NIL) << 8)

// A plan says how one `make` lays out its record. See rt/data/compact/template.h.
#define BEL_PLAN_HOLDS(plan) (BEL_CAR(plan) == BEL_CORE->hook_epoch && BEL_CORE->array_kind)
#define BEL_PLAN_SHAPE(plan) BEL_CAR(BEL_CDR(plan))
#define BEL_PLAN_DEFAULTS(plan) BEL_CAR(BEL_CDR(BEL_CDR(plan)))
#define BEL_PLAN_SIZE(plan) BEL_ELEMENT(BEL_PLAN_SHAPE(plan), 8)
#define BEL_NEW_RECORD(r, plan, size) \
    do { \
        if (BEL_PLAN_SIZE(plan) == (size)) \
            BEL_NEW_FILLED(r, BEL_ARRAY_KIND + 8, size, BEL_NIL); \
        else \
            BEL_NEW_FILLED(r, BEL_ARRAY_KIND + 8, BEL_PLAN_SIZE(plan), BEL_NIL); \
        BEL_SHAPE(r) = BEL_PLAN_SHAPE(plan); \
    } while (0)

// None of these collects or fails. The first two are for a value that passes BEL_IS_RECORD, and
// the second gives the holder of a place as bel_locate does.
BelValue bel_record_value(BelVM *vm, BelValue record, BelValue key, BelValue otherwise);
BelValue bel_record_locate(BelVM *vm, BelValue record, BelValue key);
BelValue bel_record_new(BelVM *vm, BelValue plan);
BelValue bel_array_new(BelVM *vm, BelValue length, BelValue element);

// A place that is a half of a real pair, or a field of a compact value.
#define BEL_IS_FIELD(holder, key) \
    (BEL_IS_FIXNUM(key) ? BEL_COMPACT_KIND(holder) <= 16 : BEL_IS_CONS(holder) && (key) != BEL_NIL)
#define BEL_HALF(pair, key) (*(BelValue *)((pair)-1 + (key)-BEL_A))
#define BEL_FIELD(holder, key) \
    (BEL_IS_FIXNUM(key) ? BEL_ELEMENT(holder, key) : BEL_HALF(holder, key))
#define BEL_STORE_FIELD(holder, key, v) \
    (BEL_IS_FIXNUM(key) ? BEL_STORE(holder, BEL_ELEMENT(holder, key), v) \
                        : BEL_STORE_HALF(holder, BEL_HALF(holder, key), v))

#endif
