// The list `chars`, made as far as it is walked.
//
// A BEL_KIND_CHARS stands for the entries from a character on, or for one character's bits.
#include "rt/core/vm.h"
#include "rt/data/container.h"

// PAIR is the backing pair, or nil until it is needed. START is the character whose bits this is,
// or the code of the first entry.
enum { CHARS_PAIR, CHARS_START, CHARS_FIELDS };

static BelValue make_chars(BelVM *vm, BelValue start) {
    BelValue chars = bel_object(vm, BEL_KIND_CHARS, CHARS_FIELDS);
    bel_fields(chars)[CHARS_PAIR] = BEL_NIL;
    bel_fields(chars)[CHARS_START] = start;
    return chars;
}

static BelValue prepend_byte(BelVM *vm, uint32_t byte, BelValue bits) {
    for (int i = 0; i < 8; i++)
        bits = bel_cons(vm, BEL_CHAR('0' + (byte >> i & 1)), bits);
    return bits;
}

// The bits of a code point's UTF-8, as a string.
static BelValue bits_of(BelVM *vm, uint32_t code) {
    static const uint32_t lead_bits[] = {0x00, 0xC0, 0xE0, 0xF0};
    int trailing = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    BelValue bits = BEL_NIL;
    for (int i = 0; i < trailing; i++, code >>= 6)
        bits = prepend_byte(vm, 0x80 | (code & 0x3F), bits);
    return prepend_byte(vm, lead_bits[trailing] | code, bits);
}

static BelValue entries_from(BelVM *vm, BelInt code) {
    BelValue entry = bel_cons(vm, BEL_CHAR(code), make_chars(vm, BEL_CHAR(code)));
    return bel_cons(vm, entry, code < BEL_CHAR_MAX ? make_chars(vm, BEL_FIX(code + 1)) : BEL_NIL);
}

BelValue bel_chars_pair(BelVM *vm, BelValue chars) {
    BelValue *fields = bel_fields(chars);
    BelValue start = fields[CHARS_START];
    if (fields[CHARS_PAIR] == BEL_NIL)
        bel_store(vm, &fields[CHARS_PAIR],
                  BEL_IS_CHAR(start) ? bits_of(vm, bel_char_code(start))
                                     : entries_from(vm, BEL_UNFIX(start)));
    return fields[CHARS_PAIR];
}

BelValue bel_chars(BelVM *vm) {
    if (vm->roots[BEL_ROOT_CHARS] == BEL_NIL)
        vm->roots[BEL_ROOT_CHARS] = make_chars(vm, BEL_FIX(0));
    return vm->roots[BEL_ROOT_CHARS];
}
