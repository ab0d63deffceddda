// Case, white space and width, from utf8proc's tables.
#include "rt/modules/text.h"

#include "rt/io/scratch.h"

#include <utf8proc.h>

enum {
    NEXT_LINE = 0x85,
    DOTTED_CAPITAL_I = 0x130,
    COMBINING_DOT = 0x307,
    CAPITAL_SIGMA = 0x3A3,
    FINAL_SIGMA = 0x3C2,
    EMOJI_SELECTOR = 0xFE0F,
    LONGEST_FOLDING = 4
};

static int32_t take(BelText *text) {
    return (int32_t)bel_char_code(bel_text_take(text));
}

bool bel_text_is_space(uint32_t code) {
    if (code < 0x80)
        return code == ' ' || (code >= '\t' && code <= '\r');
    utf8proc_category_t category = utf8proc_category((int32_t)code);
    return code == NEXT_LINE || category == UTF8PROC_CATEGORY_ZS ||
           category == UTF8PROC_CATEGORY_ZL || category == UTF8PROC_CATEGORY_ZP;
}

// What a reader takes for one character is as wide as its widest part. A flag has two halves.
size_t bel_text_columns(const char *bytes, size_t length) {
    BelText text = {.bytes = bytes, .length = length};
    size_t columns = 0;
    int cluster = 0;
    for (int32_t previous = 0, state = 0; text.length > 0;) {
        int32_t code = take(&text);
        int width = utf8proc_charwidth(code);
        if (utf8proc_grapheme_break_stateful(previous, code, &state)) {
            columns += (size_t)cluster;
            cluster = 0;
        } else if (code == EMOJI_SELECTOR || utf8proc_get_property(code)->boundclass ==
                                                 UTF8PROC_BOUNDCLASS_REGIONAL_INDICATOR) {
            width = 2;
        }
        cluster = width > cluster ? width : cluster;
        previous = code;
    }
    return columns + (size_t)cluster;
}

// A letter whose capital is several letters, as that of ß is, also folds to several.
static void add_upper(BelBuffer *out, int32_t code) {
    int32_t folded[LONGEST_FOLDING];
    int boundary = 0;
    ptrdiff_t count =
        code < 0x80 || utf8proc_category(code) == UTF8PROC_CATEGORY_LU
            ? 1
            : utf8proc_decompose_char(code, folded, LONGEST_FOLDING, UTF8PROC_CASEFOLD, &boundary);
    if (count < 2 || count > LONGEST_FOLDING)
        count = 1, folded[0] = code;
    for (ptrdiff_t i = 0; i < count; i++)
        bel_buffer_add_char(out, (uint32_t)utf8proc_toupper(folded[i]));
}

BelValue bel_text_upper(BelVM *vm, BelValue string) {
    BelText text;
    if (!bel_text_argument(vm, string, "upper", &text))
        return BEL_FAIL;
    BelBuffer *out = bel_scratch_text(vm);
    while (text.length > 0)
        add_upper(out, take(&text));
    return bel_text_result(vm, out);
}

static bool is_cased(int32_t code) {
    utf8proc_category_t category = utf8proc_category(code);
    return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LT;
}

// Whether a character is passed over in deciding where a word ends, as an accent is.
static bool is_transparent(int32_t code) {
    enum { RIGHT_QUOTE = 0x2019 };
    utf8proc_category_t category = utf8proc_category(code);
    return category == UTF8PROC_CATEGORY_MN || category == UTF8PROC_CATEGORY_ME ||
           category == UTF8PROC_CATEGORY_CF || category == UTF8PROC_CATEGORY_LM ||
           category == UTF8PROC_CATEGORY_SK || code == '\'' || code == '.' || code == ':' ||
           code == RIGHT_QUOTE;
}

static bool starts_cased(BelText text) {
    while (text.length > 0) {
        int32_t code = take(&text);
        if (!is_transparent(code))
            return is_cased(code);
    }
    return false;
}

BelValue bel_text_lower(BelVM *vm, BelValue string) {
    BelText text;
    if (!bel_text_argument(vm, string, "lower", &text))
        return BEL_FAIL;
    BelBuffer *out = bel_scratch_text(vm);
    for (bool in_word = false; text.length > 0;) {
        int32_t code = take(&text);
        bool is_final = code == CAPITAL_SIGMA && in_word && !starts_cased(text);
        bel_buffer_add_char(out, is_final ? FINAL_SIGMA : (uint32_t)utf8proc_tolower(code));
        if (code == DOTTED_CAPITAL_I)
            bel_buffer_add_char(out, COMBINING_DOT);
        if (!text.is_ascii && !is_transparent(code))
            in_word = is_cased(code);
    }
    return bel_text_result(vm, out);
}
