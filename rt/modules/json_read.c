// Reads JSON as RFC 8259 defines it. The items of the open arrays and objects wait on the scratch
// stack, so nesting takes no C stack.
#include "rt/core/native.h"
#include "rt/io/fields.h"
#include "rt/io/saved_text.h"
#include "rt/modules/json.h"
#include "rt/number/floating.h"

#include <stdio.h>
#include <string.h>

enum {
    END = -1,
    WORD_DIGITS = 18,       // so many always fit a fixnum
    LARGEST_EXPONENT = 1000 // or a few bytes could stand for megabytes of digits
};

typedef struct Parser {
    BelGathered text;
    const char *next;
    BelScratch *scratch;
    bool is_lossless;
    size_t depth; // of nesting
    size_t base;  // where the items of the innermost array or object start on the stack
    char closer;  // its closing bracket
} Parser;

static int byte_at(const Parser *parser, const char *at) {
    return at < parser->text.end ? (unsigned char)*at : END;
}

static int peek_past_space(Parser *parser) {
    for (const char *at = parser->next;; at++) {
        int c = byte_at(parser, at);
        if (c > ' ' || (c != ' ' && c != '\n' && c != '\r' && c != '\t')) {
            parser->next = at;
            return c;
        }
    }
}

// Errors

static BelValue fail(const Parser *parser, const char *at, const char *cause) {
    return bel_gathered_fail(&parser->text, at, "bad-json", cause);
}

static BelValue fail_expecting(const Parser *parser, const char *at, const char *wanted) {
    const char *end = parser->text.end;
    char cause[128];
    if (at == end) {
        snprintf(cause, sizeof cause, "expected %s, and the text ends", wanted);
        return fail(parser, at, cause);
    }
    if (bel_find_bad_utf8(at, end - at < BEL_MAX_CHAR_BYTES ? end : at + BEL_MAX_CHAR_BYTES) == at)
        return bel_gathered_fail_encoding(&parser->text, at);
    uint32_t code = bel_next_char(at, (size_t)(end - at), &(size_t){0});
    if (code > ' ' && code < 0x7F)
        snprintf(cause, sizeof cause, "expected %s, and found '%c'%s", wanted, *at,
                 code == '/'    ? "; JSON has no comments"
                 : code == '\'' ? "; JSON's strings are in double quotes"
                                : "");
    else
        snprintf(cause, sizeof cause, "expected %s, and found U+%04X", wanted, (unsigned)code);
    return fail(parser, at, cause);
}

// Words

BelValue bel_json_blank(BelVM *vm, BelJsonBlank blank) {
    static const char names[][16] = {"null", "false", "empty-string", "empty-array"};
    return bel_symbol_named(vm, names[blank]);
}

static BelValue blank_value(const Parser *parser, BelJsonBlank blank) {
    return parser->is_lossless ? bel_json_blank(parser->text.vm, blank) : BEL_NIL;
}

static bool accept_word(Parser *parser, const char *word) {
    size_t length = strlen(word);
    if ((size_t)(parser->text.end - parser->next) < length ||
        memcmp(parser->next, word, length) != 0)
        return false;
    parser->next += length;
    return true;
}

// Strings

// The value of four hex digits, or -1.
static int32_t hex_at(const Parser *parser, const char *at) {
    int32_t code = 0;
    for (int i = 0; i < 4; i++) {
        int c = byte_at(parser, at + i), letter = c | 0x20;
        if (c >= '0' && c <= '9')
            code = code * 16 + c - '0';
        else if (letter >= 'a' && letter <= 'f')
            code = code * 16 + letter - 'a' + 10;
        else
            return -1;
    }
    return code;
}

// Decodes the escape at `*at` and moves past it, or returns -1. Half of a surrogate pair is a Bel
// character, so it is kept.
static int32_t read_escape(const Parser *parser, const char **at) {
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    int c = byte_at(parser, *at + 1);
    const char *letter = c > 0 ? strchr(letters, c) : NULL;
    int32_t code = letter ? meanings[letter - letters] : c == 'u' ? hex_at(parser, *at + 2) : -1;
    if (code < 0)
        return -1;
    *at += letter ? 2 : 6;
    if ((code & 0xFC00) != 0xD800 || byte_at(parser, *at) != '\\' ||
        byte_at(parser, *at + 1) != 'u')
        return code;
    int32_t low = hex_at(parser, *at + 2);
    if (low < 0xDC00 || low > 0xDFFF)
        return code;
    *at += 6;
    return 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
}

// Finds the first quote, backslash or control character, and ors the bytes before it into `*bits`.
static const char *skip_plain(const char *at, const char *end, uint64_t *bits) {
    const uint64_t ones = 0x0101010101010101U;
    for (uint64_t word; end - at >= (ptrdiff_t)sizeof word; at += sizeof word, *bits |= word) {
        memcpy(&word, at, sizeof word);
        uint64_t below = ((word ^ ones * '"') - ones) | ((word ^ ones * '\\') - ones);
        if ((below | (word - ones * ' ')) & ~word & ones * 0x80)
            break;
    }
    for (; at < end && *at != '"' && *at != '\\' && (unsigned char)*at >= ' '; at++)
        *bits |= (unsigned char)*at;
    return at;
}

// Reads the string whose quote is next. Its bytes are in the text, or if it has escapes in the
// scratch token.
static bool read_text(Parser *parser, BelText *string) {
    BelBuffer *copy = &parser->scratch->token;
    const char *first = parser->next + 1, *at = first;
    string->is_ascii = true;
    for (;;) {
        uint64_t bits = 0;
        const char *run = at;
        at = skip_plain(run, parser->text.end, &bits);
        if (bits & 0x8080808080808080U) {
            const char *bad = bel_find_bad_utf8(run, at);
            if (bad < at)
                return bel_gathered_fail_encoding(&parser->text, bad), false;
            string->is_ascii = false;
        }
        int c = byte_at(parser, at);
        if (c == '"' && run == first) {
            string->bytes = first;
            string->length = (size_t)(at - first);
            break;
        }
        if (run == first)
            bel_buffer_reset(copy);
        bel_buffer_add(copy, run, (size_t)(at - run));
        if (c == '"') {
            bel_scratch_check(parser->text.vm, copy);
            string->bytes = copy->bytes;
            string->length = copy->length;
            break;
        }
        int32_t code = c == '\\' ? read_escape(parser, &at) : -1;
        if (code < 0) {
            fail(parser, c == END ? parser->next : at,
                 c == END    ? "this string is never closed"
                 : c == '\\' ? "an escape is one of \\\" \\\\ \\/ \\b \\f \\n \\r \\t \\uXXXX"
                             : "a line end, tab or control character in a string must be escaped");
            return false;
        }
        bel_buffer_add_char(copy, (uint32_t)code);
        string->is_ascii &= code < 0x80;
    }
    parser->next = at + 1;
    return true;
}

static BelValue read_string(Parser *parser) {
    BelText string = {0};
    if (!read_text(parser, &string))
        return BEL_FAIL;
    return string.length > 0 ? bel_copied_string(parser->text.vm, string)
                             : blank_value(parser, BEL_JSON_EMPTY_STRING);
}

// Numbers

typedef struct Digits {
    const char *start;
    size_t count;
} Digits;

typedef struct Numeral {
    bool is_negative, has_negative_exponent;
    Digits whole, fraction, exponent;
    const char *end;
} Numeral;

static bool accept(Numeral *numeral, const char *end, char c) {
    bool found = numeral->end < end && *numeral->end == c;
    numeral->end += found;
    return found;
}

static bool scan_digits(Numeral *numeral, const char *end, Digits *digits) {
    const char *at = numeral->end;
    while (at < end && *at >= '0' && *at <= '9')
        at++;
    *digits = (Digits){numeral->end, (size_t)(at - numeral->end)};
    numeral->end = at;
    return digits->count > 0;
}

// Returns false if a digit is missing, at the numeral's `end`.
static bool scan_numeral(Numeral *numeral, const char *start, const char *end) {
    *numeral = (Numeral){.end = start};
    numeral->is_negative = accept(numeral, end, '-');
    if (!scan_digits(numeral, end, &numeral->whole) ||
        (accept(numeral, end, '.') && !scan_digits(numeral, end, &numeral->fraction)))
        return false;
    if (!accept(numeral, end, 'e') && !accept(numeral, end, 'E'))
        return true;
    numeral->has_negative_exponent = !accept(numeral, end, '+') && accept(numeral, end, '-');
    return scan_digits(numeral, end, &numeral->exponent);
}

static bool has_leading_zero(const Numeral *numeral) {
    return numeral->whole.count > 1 && *numeral->whole.start == '0';
}

bool bel_is_json_number(const char *start, const char *end) {
    Numeral numeral;
    return scan_numeral(&numeral, start, end) && numeral.end == end && !has_leading_zero(&numeral);
}

static BelInt append_digits(BelInt n, Digits digits) {
    for (size_t i = 0; i < digits.count; i++)
        n = n * 10 + (digits.start[i] - '0');
    return n;
}

// The integer that the digits make without the point.
static BelValue significand_of(BelVM *vm, const Numeral *numeral) {
    Digits whole = numeral->whole, fraction = numeral->fraction;
    if (whole.count + fraction.count <= WORD_DIGITS) {
        BelInt n = append_digits(append_digits(0, whole), fraction);
        return BEL_FIX(numeral->is_negative ? -n : n);
    }
    BelBuffer *digits = &bel_scratch(vm)->token;
    bel_buffer_reset(digits);
    bel_buffer_add(digits, "-", numeral->is_negative);
    bel_buffer_add(digits, whole.start, whole.count);
    bel_buffer_add(digits, fraction.start, fraction.count);
    bel_scratch_check(vm, digits);
    return bel_number_parse(vm, digits->bytes, digits->length, 10);
}

// n * 10^power. Only twos and fives can cancel, which is quicker than a common factor.
static BelValue scale(BelVM *vm, BelValue n, BelInt power) {
    if (power == 0 || n == BEL_FIX(0))
        return n;
    if (!BEL_IS_FIXNUM(n) || power > 0 || power < -WORD_DIGITS) {
        BelValue factor = bel_integer_power(vm, BEL_FIX(10), BEL_FIX(bel_magnitude(power)));
        return power > 0 ? bel_integer_multiply(vm, n, factor) : bel_rational_divide(vm, n, factor);
    }
    BelInt top = BEL_UNFIX(n), bottom = 1, twos = -power, fives = -power;
    for (; twos > 0 && top % 2 == 0; twos--)
        top /= 2;
    for (; fives > 0 && top % 5 == 0; fives--)
        top /= 5;
    while (fives-- > 0)
        bottom *= 5;
    return bel_ratio(vm, BEL_FIX(top), BEL_FIX(bottom << twos));
}

static BelValue read_number(Parser *parser) {
    BelVM *vm = parser->text.vm;
    const char *start = parser->next;
    Numeral numeral;
    if (!scan_numeral(&numeral, start, parser->text.end))
        return fail_expecting(parser, numeral.end, "a digit");
    if (has_leading_zero(&numeral))
        return fail(parser, start, "a number cannot have a leading zero");
    parser->next = numeral.end;
    BelValue n = significand_of(vm, &numeral);
    if (parser->is_lossless && (numeral.exponent.count || (numeral.is_negative && n == BEL_FIX(0))))
        return BEL_LIST(vm, BEL_SYM(LIT), bel_symbol_named(vm, BEL_JSON_NUMBER_TAG),
                        bel_packed_string(vm, start, (size_t)(numeral.end - start)));
    BelInt exponent = 0;
    for (size_t i = 0; i < numeral.exponent.count && exponent <= LARGEST_EXPONENT; i++)
        exponent = exponent * 10 + (numeral.exponent.start[i] - '0');
    if (exponent > LARGEST_EXPONENT && n != BEL_FIX(0))
        return fail(parser, start, "an exponent must be from -1000 to 1000, except with 'lossless");
    exponent = numeral.has_negative_exponent ? -exponent : exponent;
    n = scale(vm, n, exponent - (BelInt)numeral.fraction.count);
    double x;
    bool is_float =
        vm->floats && !parser->is_lossless && numeral.fraction.count + numeral.exponent.count > 0;
    return is_float && bel_to_double(vm, n, &x) ? bel_float(vm, x) : n;
}

static BelValue read_scalar(Parser *parser, int c) {
    if (c == '"')
        return read_string(parser);
    if (c == '-' || (c >= '0' && c <= '9'))
        return read_number(parser);
    if (accept_word(parser, "true"))
        return BEL_T;
    if (accept_word(parser, "false"))
        return blank_value(parser, BEL_JSON_FALSE);
    if (accept_word(parser, "null"))
        return blank_value(parser, BEL_JSON_NULL);
    return fail_expecting(parser, parser->next, "a value");
}

// Arrays and objects

static void push(Parser *parser, BelValue value) {
    BelScratch *scratch = parser->scratch;
    if (scratch->depth < scratch->stack_capacity)
        scratch->stack[scratch->depth++] = value;
    else
        bel_scratch_push(parser->text.vm, scratch, value);
}

// Reads a name and its colon, and pushes the name as a symbol.
static bool read_key(Parser *parser) {
    BelText name = {0};
    if (peek_past_space(parser) != '"')
        return fail_expecting(parser, parser->next, "a name in double quotes"), false;
    if (!read_text(parser, &name))
        return false;
    push(parser, bel_intern(parser->text.vm, name.bytes, name.length));
    if (peek_past_space(parser) != ':')
        return fail_expecting(parser, parser->next, "':'"), false;
    parser->next++;
    return true;
}

static void open_bracket(Parser *parser) {
    push(parser, parser->base << 8 | (BelValue)parser->closer);
    parser->base = parser->scratch->depth;
    parser->closer = *parser->next++ == '[' ? ']' : '}';
    parser->depth++;
}

// A lossless table has an entry for each use of a name. The last is in front, so look-ups find it.
static BelValue make_object(const Parser *parser, const BelValue *fields, size_t count) {
    BelVM *vm = parser->text.vm;
    if (!parser->is_lossless)
        return bel_table_of_fields(vm, fields, count);
    BelValue entries = BEL_NIL;
    for (size_t i = 0; i < count; i++)
        entries = bel_cons(vm, bel_cons(vm, fields[2 * i], fields[2 * i + 1]), entries);
    return bel_make_table(vm, entries);
}

static BelValue close_bracket(Parser *parser) {
    BelScratch *scratch = parser->scratch;
    const BelValue *items = scratch->stack + parser->base;
    size_t count = scratch->depth - parser->base;
    BelValue value = parser->closer == '}' ? make_object(parser, items, count / 2)
                     : count > 0           ? bel_list_of(parser->text.vm, count, items)
                                           : blank_value(parser, BEL_JSON_EMPTY_ARRAY);
    scratch->depth = parser->base;
    BelValue outer = bel_scratch_pop(scratch);
    parser->base = outer >> 8;
    parser->closer = (char)(outer & 0xFF);
    parser->depth--;
    parser->next++;
    return value;
}

// Goes down through opening brackets to the first value that is whole.
static BelValue read_innermost(Parser *parser) {
    for (;;) {
        if (parser->closer == '}' && !read_key(parser))
            return BEL_FAIL;
        int c = peek_past_space(parser);
        if (c != '[' && c != '{')
            return read_scalar(parser, c);
        if (parser->depth == BEL_JSON_DEEPEST)
            return fail(parser, parser->next, "arrays and objects nest more than 10000 deep");
        open_bracket(parser);
        if (peek_past_space(parser) == parser->closer)
            return close_bracket(parser);
    }
}

static BelValue read_value(Parser *parser) {
    BelValue value = read_innermost(parser);
    while (value != BEL_FAIL && parser->depth > 0) {
        push(parser, value);
        int c = peek_past_space(parser);
        if (c == parser->closer) {
            value = close_bracket(parser);
            continue;
        }
        if (c != ',')
            return fail_expecting(parser, parser->next,
                                  parser->closer == ']' ? "',' or ']'" : "',' or '}'");
        const char *comma = parser->next++;
        if (peek_past_space(parser) == parser->closer)
            return fail(parser, comma, "a comma cannot follow the last item");
        value = read_innermost(parser);
    }
    return value;
}

BelValue bel_json_parse(BelVM *vm, BelValue source, BelValue lossless) {
    Parser parser = {.scratch = bel_scratch(vm), .is_lossless = lossless != BEL_NIL};
    if (bel_has_kind(source, BEL_KIND_STREAM) ? !bel_gathered_from_stream(vm, source, &parser.text)
                                              : !bel_gathered_from_string(vm, source, &parser.text))
        return BEL_FAIL;
    parser.next = parser.text.start;
    bel_scratch_reset(parser.scratch);
    BelValue value = read_value(&parser);
    if (value != BEL_FAIL && peek_past_space(&parser) != END)
        value = fail_expecting(&parser, parser.next, "nothing after the value");
    if (value != BEL_FAIL)
        bel_gathered_consume(&parser.text, parser.text.end);
    bel_scratch_reset(parser.scratch);
    bel_buffer_reset(&parser.scratch->token);
    return value;
}
