// Makes and measures packed strings.
#include "rt/core/text.h"

#include "rt/core/buffer.h"
#include "rt/core/vm.h"

#include <string.h>

enum {
    SHORTEST_PACKED = 4, // fewer characters take no more room as pairs
    SMALL_SOURCE = 256   // any part may keep so many bytes alive
};

size_t bel_text_count(BelText text) {
    if (text.is_ascii)
        return text.length;
    size_t count = 0;
    for (size_t i = 0; i < text.length; i++)
        count += (text.bytes[i] & 0xC0) != 0x80;
    return count;
}

bool bel_is_string(BelVM *vm, BelValue v) {
    enum { SHORT = 64 };
    for (int left = SHORT; left > 0 && BEL_IS_CONS(v) && BEL_IS_CHAR(BEL_CAR(v)); left--)
        v = BEL_CDR(v);
    BelValue landmark = BEL_NIL; // moves at each power of two, so that a cycle comes back to it
    for (size_t count = 1; v != BEL_NIL && !BEL_IS_SLICE(v); count++) {
        if (v == landmark || !BEL_IS_CHAR(bel_car(vm, v)))
            return false;
        if ((count & (count - 1)) == 0)
            landmark = v;
        v = bel_cdr(vm, v);
    }
    return true;
}

bool bel_has_word(const char *words, const char *word) {
    size_t length = strlen(word);
    for (const char *at = words; length > 0 && (at = strstr(at, word)) != NULL; at++)
        if ((at == words || at[-1] == ' ') && (at[length] == ' ' || at[length] == '\0'))
            return true;
    return false;
}

bool bel_are_ascii(const char *bytes, size_t length) {
    uint64_t bits = 0, word;
    size_t i = 0;
    for (; i + sizeof word <= length; i += sizeof word) {
        memcpy(&word, bytes + i, sizeof word);
        bits |= word;
    }
    for (; i < length; i++)
        bits |= (unsigned char)bytes[i];
    return !(bits & 0x8080808080808080U);
}

bool bel_check_utf8(const char *bytes, size_t length, bool *is_ascii) {
    *is_ascii = bel_are_ascii(bytes, length);
    for (size_t offset = 0; !*is_ascii && offset < length;) {
        uint32_t code;
        int size = (unsigned char)bytes[offset] < 0x80
                       ? 1
                       : bel_decode_char(BEL_ENCODING_UTF8, bytes + offset, length - offset, &code);
        if (size <= 0)
            return false;
        offset += (size_t)size;
    }
    return true;
}

BelText bel_new_source(BelVM *vm, size_t capacity) {
    size_t words = capacity ? (capacity - 1) / sizeof(BelValue) + 1 : 1;
    BelValue source = bel_object(vm, BEL_KIND_BYTES, words);
    return (BelText){source, (const char *)bel_fields(source), 0, true};
}

static inline bool is_worth_packing(const BelVM *vm, size_t length) {
    return length >= SHORTEST_PACKED && bel_may_pack(vm);
}

static inline BelValue share(BelVM *vm, BelText text) {
    BelValue first = bel_text_take(&text);
    return bel_cons(vm, first, text.length > 0 ? bel_slice(vm, text, false) : BEL_NIL);
}

BelValue bel_copied_string(BelVM *vm, BelText text) {
    if (!is_worth_packing(vm, text.length))
        return bel_string(vm, text.bytes, text.length);
    text.source = bel_new_source(vm, text.length).source;
    text.bytes = memcpy(bel_fields(text.source), text.bytes, text.length);
    return share(vm, text);
}

BelValue bel_text_string(BelVM *vm, BelText text) {
    size_t kept = BEL_IS_SYMBOL(text.source) ? 0 : bel_size(text.source) * sizeof(BelValue);
    bool shares = kept <= SMALL_SOURCE || kept / 2 <= text.length;
    return shares && is_worth_packing(vm, text.length) ? share(vm, text)
                                                       : bel_copied_string(vm, text);
}

BelValue bel_packed_string(BelVM *vm, const char *bytes, size_t length) {
    BelText text = {.bytes = bytes, .length = length};
    bool packs = is_worth_packing(vm, length) && bel_check_utf8(bytes, length, &text.is_ascii);
    return packs ? bel_copied_string(vm, text) : bel_string(vm, bytes, length);
}

// Programs often take a name only to look at its first character, so this is made in one piece.
BelValue bel_name_string(BelVM *vm, BelValue symbol) {
    enum { WORDS = 2 + 1 + BEL_SLICE_FIELDS };
    const BelSymbol *entry = &vm->symbols.entries[symbol >> 3];
    BelValue *pair = vm->core.hp, *slice = pair + 2;
    size_t length = entry->length;
    if (!entry->is_ascii || !is_worth_packing(vm, length) || vm->core.heap_limit - pair < WORDS)
        return bel_packed_string(vm, entry->name, length);
    vm->core.hp += WORDS;
    pair[0] = BEL_CHAR(entry->name[0]);
    pair[1] = (BelValue)slice | BEL_TAG_OBJECT;
    slice[0] = BEL_SLICE_HEADER;
    slice[1 + BEL_SLICE_SOURCE] = symbol;
    slice[1 + BEL_SLICE_START] = BEL_FIX(1);
    slice[1 + BEL_SLICE_EXTENT] = BEL_FIX((length - 1) << BEL_SLICE_FLAG_BITS | BEL_SLICE_ASCII);
    return (BelValue)pair | BEL_TAG_PAIR;
}
