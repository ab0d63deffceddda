// The natives of stdlib/modules/text.bel that cut, join and search. They work on UTF-8, in which a
// match of bytes is a match of characters.
#include "rt/modules/text.h"

#include "rt/gc/heap.h"
#include "rt/import/standard.h"
#include "rt/io/printer.h"
#include "rt/io/stream.h"
#include "rt/number/number.h"

#include <string.h>

bool bel_text_argument(BelVM *vm, BelValue value, const char *function, BelText *text) {
    if (bel_find_text(vm, value, text))
        return true;
    BelBuffer *buffer = bel_scratch_text(vm);
    if (BEL_IS_CHAR(value))
        bel_buffer_add_char(buffer, bel_char_code(value));
    bool is_string = BEL_IS_CHAR(value) || bel_buffer_add_string(vm, buffer, value);
    bel_scratch_check(vm, buffer);
    *text = bel_new_source(vm, buffer->length);
    text->length = buffer->length;
    memcpy(bel_fields(text->source), buffer->bytes, buffer->length);
    if (is_string && bel_check_utf8(text->bytes, text->length, &text->is_ascii))
        return true;
    bel_fail(vm, "mistype",
             bel_format_detail(vm, "text/%s needs a string%s", function,
                               is_string ? " with no surrogates" : ""),
             value);
    return false;
}

void bel_text_add_value(BelVM *vm, BelBuffer *buffer, BelValue value) {
    if (BEL_IS_CHAR(value))
        bel_buffer_add_char(buffer, bel_char_code(value));
    else if (!bel_buffer_add_string(vm, buffer, value))
        bel_print(vm, buffer, value, 0);
}

BelValue bel_text_result(BelVM *vm, BelBuffer *buffer) {
    bel_scratch_check(vm, buffer);
    return bel_packed_string(vm, buffer->bytes, buffer->length);
}

static BelText between(BelText text, const char *start, const char *end) {
    return (BelText){text.source, start, (size_t)(end - start), text.is_ascii};
}

static const char *end_of(BelText text) {
    return text.bytes + text.length;
}

static const char *find(BelText text, BelText part) {
    return memmem(text.bytes, text.length, part.bytes, part.length);
}

static bool take_pattern(BelVM *vm, BelValue value, const char *function, BelText *text) {
    if (value != BEL_NIL)
        return bel_text_argument(vm, value, function, text);
    bel_fail(vm, "mistype",
             bel_format_detail(vm, "text/%s cannot look for an empty string", function),
             BEL_MISSING);
    return false;
}

// Cutting

// Removes the longest start that is all white space, or that has none.
static BelText skip(BelText text, bool spaces) {
    for (BelText rest = text; rest.length > 0; text = rest)
        if (bel_text_is_space(bel_char_code(bel_text_take(&rest))) != spaces)
            break;
    return text;
}

static BelText trimmed_end(BelText text) {
    while (text.length > 0) {
        const char *last = end_of(text) - 1;
        while ((*last & 0xC0) == 0x80)
            last--;
        if (skip(between(text, last, end_of(text)), true).length > 0)
            break;
        text = between(text, text.bytes, last);
    }
    return text;
}

static BelValue trim(BelVM *vm, BelValue string, BelValue left, BelValue right) {
    BelText text;
    if (!bel_text_argument(vm, string, "trim", &text))
        return BEL_FAIL;
    text = left == BEL_NIL ? text : skip(text, true);
    return bel_text_string(vm, right == BEL_NIL ? text : trimmed_end(text));
}

static BelValue split(BelVM *vm, BelValue string, BelValue separator) {
    BelText text, part;
    if (!bel_text_argument(vm, string, "split", &text) ||
        !take_pattern(vm, separator, "split", &part))
        return BEL_FAIL;
    BelListBuilder fields = BEL_LIST_BUILDER;
    for (const char *at; (at = find(text, part));
         text = between(text, at + part.length, end_of(text)))
        bel_list_add(vm, &fields, bel_text_string(vm, between(text, text.bytes, at)));
    bel_list_add(vm, &fields, bel_text_string(vm, text));
    return fields.head;
}

static BelValue words(BelVM *vm, BelValue string) {
    BelText text;
    if (!bel_text_argument(vm, string, "split", &text))
        return BEL_FAIL;
    BelListBuilder list = BEL_LIST_BUILDER;
    for (text = skip(text, true); text.length > 0; text = skip(text, true)) {
        const char *start = text.bytes;
        text = skip(text, false);
        bel_list_add(vm, &list, bel_text_string(vm, between(text, start, text.bytes)));
    }
    return list.head;
}

static BelValue lines(BelVM *vm, BelValue string) {
    BelText text;
    if (!bel_text_argument(vm, string, "lines", &text))
        return BEL_FAIL;
    BelListBuilder list = BEL_LIST_BUILDER;
    for (const char *at = text.bytes, *end = end_of(text); at < end;) {
        const char *start = at;
        while (at < end && *at != '\n' && *at != '\r')
            at++;
        bel_list_add(vm, &list, bel_text_string(vm, between(text, start, at)));
        if (at < end)
            at += at + 1 < end && at[0] == '\r' && at[1] == '\n' ? 2 : 1;
    }
    return list.head;
}

// Joining

// A short argument can ask for a result that is far beyond the heap's limit.
static void check_size(BelVM *vm, BelBuffer *out) {
    out->failed |= bel_heap_exceeds_limit(vm, out->length);
    bel_scratch_check(vm, out);
}

static BelValue join(BelVM *vm, BelValue parts, BelValue separator) {
    BelText glue;
    if (!bel_text_argument(vm, separator, "join", &glue))
        return BEL_FAIL;
    if (bel_list_length(vm, parts) < 0 || bel_car(vm, parts) == BEL_SYM(LIT))
        return bel_fail(vm, "mistype", "text/join needs a list", parts);
    BelBuffer *out = bel_scratch_text(vm);
    for (BelValue rest = parts; rest != BEL_NIL; rest = bel_cdr(vm, rest)) {
        if (rest != parts)
            bel_buffer_add(out, glue.bytes, glue.length);
        bel_text_add_value(vm, out, bel_car(vm, rest));
        check_size(vm, out);
    }
    return bel_text_result(vm, out);
}

static BelValue replace(BelVM *vm, BelValue string, BelValue old, BelValue new) {
    BelText text, part, other;
    if (!bel_text_argument(vm, string, "replace", &text) ||
        !take_pattern(vm, old, "replace", &part) || !bel_text_argument(vm, new, "replace", &other))
        return BEL_FAIL;
    BelBuffer *out = bel_scratch_text(vm);
    for (const char *at; (at = find(text, part));
         text = between(text, at + part.length, end_of(text))) {
        bel_buffer_add(out, text.bytes, (size_t)(at - text.bytes));
        bel_buffer_add(out, other.bytes, other.length);
        check_size(vm, out);
    }
    bel_buffer_add(out, text.bytes, text.length);
    return bel_text_result(vm, out);
}

// Searching

static BelValue search(BelVM *vm, BelValue string, BelValue sought, BelValue start) {
    BelText text, part;
    int64_t position;
    if (!bel_text_argument(vm, string, "search", &text) ||
        !bel_text_argument(vm, sought, "search", &part))
        return BEL_FAIL;
    if (!bel_to_integer(vm, start, &position) || position < 1)
        return bel_fail(vm, "mistype", "text/search needs a position from 1", start);
    size_t skipped = (size_t)position - 1;
    if (text.is_ascii && skipped <= text.length)
        text = between(text, text.bytes + skipped, end_of(text)), skipped = 0;
    for (; skipped > 0 && text.length > 0; skipped--)
        bel_text_take(&text);
    const char *at = skipped ? NULL : find(text, part);
    return at ? BEL_FIX(position + (int64_t)bel_text_count(between(text, text.bytes, at)))
              : BEL_NIL;
}

static BelValue has_at_edge(BelVM *vm, BelValue string, BelValue sought, BelValue at_end) {
    const char *function = at_end == BEL_NIL ? "starts" : "ends";
    BelText text, part;
    if (!bel_text_argument(vm, string, function, &text) ||
        !bel_text_argument(vm, sought, function, &part))
        return BEL_FAIL;
    return bel_truth(part.length <= text.length &&
                     memcmp(at_end == BEL_NIL ? text.bytes : end_of(text) - part.length, part.bytes,
                            part.length) == 0);
}

// Measuring and reading

static BelValue width(BelVM *vm, BelValue string) {
    BelText text;
    return bel_text_argument(vm, string, "width", &text)
               ? BEL_FIX(bel_text_columns(text.bytes, text.length))
               : BEL_FAIL;
}

static BelValue number(BelVM *vm, BelValue string) {
    BelText text;
    return bel_text_argument(vm, string, "number", &text)
               ? bel_text_parse_number(vm, trimmed_end(skip(text, true)))
               : BEL_FAIL;
}

// clang-format off
BEL_MODULE_NATIVES(text,
    BEL_MODULE_NATIVE("%trim", trim, 3),
    BEL_MODULE_NATIVE("%split", split, 2),
    BEL_MODULE_NATIVE("%words", words, 1),
    BEL_MODULE_NATIVE("%lines", lines, 1),
    BEL_MODULE_NATIVE("%join", join, 2),
    BEL_MODULE_NATIVE("%replace", replace, 3),
    BEL_MODULE_NATIVE("%search", search, 3),
    BEL_MODULE_NATIVE("%has-at-edge", has_at_edge, 3),
    BEL_MODULE_NATIVE("%width", width, 1),
    BEL_MODULE_NATIVE("%read-number", number, 1),
    BEL_MODULE_NATIVE("%upper", bel_text_upper, 1),
    BEL_MODULE_NATIVE("%lower", bel_text_lower, 1),
    BEL_MODULE_NATIVE("%format", bel_text_format, 2));
// clang-format on
