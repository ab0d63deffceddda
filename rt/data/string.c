// Unpacks strings for a program that walks them, and does the library's work on those that are
// still packed.
#include "rt/data/string.h"

#include "rt/core/native.h"
#include "rt/core/vm.h"

#include <string.h>

enum {
    // A walk through a long string makes this many pairs at a time, so that they stay in the cache
    // and die young.
    UNPACKED_AT_ONCE = 1024,
    LEAST_CAPACITY = 64
};

BelValue bel_slice_first(BelVM *vm, BelValue slice) {
    if (!BEL_IS_SLICE(slice))
        return BEL_CAR(bel_fields(slice)[BEL_SLICE_SOURCE]);
    BelText text = bel_slice_text(vm, slice);
    return bel_text_take(&text);
}

BelValue bel_slice_pair(BelVM *vm, BelValue slice) {
    BelValue *source = &bel_fields(slice)[BEL_SLICE_SOURCE];
    if (BEL_IS_CONS(*source))
        return *source;
    BelText text = bel_slice_text(vm, slice);
    BelListBuilder pairs = BEL_LIST_BUILDER;
    for (int left = UNPACKED_AT_ONCE; left > 0 && text.length > 0; left--)
        bel_list_add(vm, &pairs, bel_text_take(&text));
    if (text.length > 0)
        bel_list_finish(&pairs, bel_slice(vm, text, bel_slice_has(slice, BEL_SLICE_OPEN)));
    bel_store(vm, source, pairs.head);
    return pairs.head;
}

bool bel_slice_equals(BelVM *vm, BelValue slice, BelValue v) {
    BelText text = bel_slice_text(vm, slice);
    for (; !BEL_IS_SLICE(v); v = bel_cdr(vm, v)) {
        if (text.length == 0)
            return v == BEL_NIL;
        if (bel_car(vm, v) != bel_text_take(&text))
            return false;
    }
    BelText other = bel_slice_text(vm, v);
    return text.length == other.length && memcmp(text.bytes, other.bytes, text.length) == 0;
}

// Takes from an open slice the right to add `length` bytes after its text, if there is room.
static bool claim_room(BelValue string, BelText text, size_t length) {
    if (!BEL_IS_SLICE(string) || !bel_slice_has(string, BEL_SLICE_OPEN))
        return false;
    const char *end = (const char *)(bel_fields(text.source) + bel_size(text.source));
    if (length > (size_t)(end - text.bytes) - text.length)
        return false;
    bel_fields(string)[BEL_SLICE_EXTENT] -= BEL_FIX(BEL_SLICE_OPEN);
    return true;
}

BelValue bel_string_extend(BelVM *vm, BelValue string, const char *bytes, size_t length) {
    BelText text = {.bytes = "", .is_ascii = true};
    bool is_ascii;
    if (length == 0 || !bel_may_pack(vm) ||
        (string != BEL_NIL && !bel_find_text(vm, string, &text)) ||
        !bel_check_utf8(bytes, length, &is_ascii))
        return BEL_MISSING;
    if (string == BEL_NIL || !claim_room(string, text, length)) {
        text.source = bel_new_source(vm, 2 * text.length + length + LEAST_CAPACITY).source;
        text.bytes = memcpy(bel_fields(text.source), text.bytes, text.length);
    }
    char *start = (char *)bel_fields(text.source);
    memcpy(start + (text.bytes - start) + text.length, bytes, length);
    text.length += length;
    text.is_ascii &= is_ascii;
    return bel_slice(vm, text, true);
}

// Natives. The library calls the others only for a string that has passed `%packed`.

BelValue bel_is_packed(BelVM *vm, BelValue v) {
    (void)vm;
    return bel_truth(BEL_IS_PACKED(v));
}

// For a string whose first character is not beside the rest, or that another thread has unpacked
// since the test. If that thread has made it something else, this takes the characters at its
// front.
__attribute__((noinline)) static BelText gather(BelVM *vm, BelValue string) {
    ptrdiff_t count = bel_list_length(vm, string);
    BelText text = bel_new_source(vm, count > 0 ? (size_t)count * BEL_MAX_CHAR_BYTES : 0);
    char *bytes = (char *)bel_fields(text.source);
    BelElements elements = BEL_ELEMENTS(string);
    for (; count > 0; count--) {
        BelValue c = bel_next_element(vm, &elements);
        if (!BEL_IS_CHAR(c))
            break;
        text.length += (size_t)bel_encode_char(bel_char_code(c), bytes + text.length);
        text.is_ascii &= bel_char_code(c) < 0x80;
    }
    return text;
}

static inline BelText text_of(BelVM *vm, BelValue string) {
    BelText text;
    return bel_find_text(vm, string, &text) ? text : gather(vm, string);
}

static BelText part_of(BelText text, size_t start, size_t end) {
    return (BelText){text.source, text.bytes + start, end - start, text.is_ascii};
}

// The number of bytes in the first `count` characters, or in all if there are fewer.
static size_t size_of_first(BelText text, size_t count) {
    if (text.is_ascii)
        return count < text.length ? count : text.length;
    size_t size = 0;
    for (; size < text.length; size++)
        if ((text.bytes[size] & 0xC0) != 0x80 && count-- == 0)
            break;
    return size;
}

static BelText without_first(BelText text, size_t count) {
    return part_of(text, size_of_first(text, count), text.length);
}

static bool is_count(BelValue n) {
    return BEL_IS_FIXNUM(n) && BEL_UNFIX(n) >= 0;
}

BelValue bel_packed_nth(BelVM *vm, BelValue n, BelValue string) {
    if (!is_count(n) || n == BEL_FIX(0))
        return BEL_NIL;
    BelText rest = without_first(text_of(vm, string), (size_t)BEL_UNFIX(n) - 1);
    return rest.length > 0 ? bel_text_take(&rest) : BEL_NIL;
}

BelValue bel_packed_cut(BelVM *vm, BelValue string, BelValue skipped, BelValue count) {
    if (!is_count(skipped) || !is_count(count))
        return BEL_NIL;
    BelText rest = without_first(text_of(vm, string), (size_t)BEL_UNFIX(skipped));
    return bel_text_string(vm, part_of(rest, 0, size_of_first(rest, (size_t)BEL_UNFIX(count))));
}

BelValue bel_packed_begins(BelVM *vm, BelValue string, BelValue prefix) {
    BelText text = text_of(vm, string);
    BelValue rest = prefix;
    for (; rest != BEL_NIL && !BEL_IS_SLICE(rest); rest = bel_cdr(vm, rest)) {
        if (text.length == 0)
            return BEL_NIL;
        if (!BEL_IS_PAIR(rest)) // the library has the error
            return bel_request_apply(vm, bel_library_value(vm, "%begins/3"),
                                     BEL_LIST(vm, string, prefix, bel_library_value(vm, "=")));
        if (bel_car(vm, rest) != bel_text_take(&text))
            return BEL_NIL;
    }
    if (rest == BEL_NIL)
        return BEL_T;
    BelText wanted = bel_slice_text(vm, rest);
    return bel_truth(wanted.length <= text.length &&
                     memcmp(text.bytes, wanted.bytes, wanted.length) == 0);
}

// The offset of the first `c`, or else the length. No character's bytes occur inside another's.
static size_t offset_of(BelText text, BelValue c) {
    if (!BEL_IS_CHAR(c))
        return text.length;
    char bytes[BEL_MAX_CHAR_BYTES];
    size_t size = (size_t)bel_encode_char(bel_char_code(c), bytes);
    const char *found = size == 1 ? memchr(text.bytes, bytes[0], text.length)
                                  : memmem(text.bytes, text.length, bytes, size);
    return found ? (size_t)(found - text.bytes) : text.length;
}

BelValue bel_packed_position(BelVM *vm, BelValue c, BelValue string) {
    BelText text = text_of(vm, string);
    size_t offset = offset_of(text, c);
    return offset < text.length ? BEL_FIX(bel_text_count(part_of(text, 0, offset)) + 1) : BEL_NIL;
}

// The same, for the characters that `whitec` accepts.
static size_t offset_of_white(BelText text) {
    size_t offset = 0;
    for (; offset < text.length; offset++) {
        unsigned char c = (unsigned char)text.bytes[offset];
        if (c <= ' ' && (c == ' ' || c == '\n' || c == '\t' || c == '\r'))
            break;
    }
    return offset;
}

BelValue bel_packed_tokens(BelVM *vm, BelValue string, BelValue separator) {
    BelListBuilder tokens = BEL_LIST_BUILDER;
    for (BelText text = text_of(vm, string); text.length > 0;) {
        size_t end = separator == BEL_NIL ? offset_of_white(text) : offset_of(text, separator);
        if (end > 0)
            bel_list_add(vm, &tokens, bel_text_string(vm, part_of(text, 0, end)));
        text = part_of(text, end, text.length);
        if (text.length > 0)
            bel_text_take(&text);
    }
    return tokens.head;
}
