// The grammar of words. The characters that join a word's pieces are ASCII, so it is cut up as
// bytes.
#include "rt/io/word.h"

#include "rt/core/native.h"
#include "rt/core/symbol.h"
#include "rt/core/text.h"
#include "rt/io/scratch.h"
#include "rt/number/number.h"

typedef struct Parser {
    BelVM *vm;
    int base;
    BelReadError *error;
} Parser;

typedef struct Word {
    const char *start;
    const char *end;
} Word;

static BelValue fail(Parser *parser, const char *name, const char *detail) {
    *parser->error = (BelReadError){name, detail};
    return BEL_FAIL;
}

static size_t length_of(Word word) {
    return (size_t)(word.end - word.start);
}

// The first of either character, or the end.
static const char *find(Word word, char one, char other) {
    while (word.start < word.end && *word.start != one && *word.start != other)
        word.start++;
    return word.start;
}

static bool is_intrasymbol(char c) {
    return c == '.' || c == '!';
}

// Whether any rule applies, other than those for a number and a symbol.
static bool is_compound(Word word) {
    for (const char *c = word.start; c < word.end; c++)
        if (is_intrasymbol(*c) || *c == '|' || *c == ':')
            return true;
    return word.start < word.end && *word.start == '~';
}

// Returns BEL_MISSING if the word is not a number.
static BelValue parse_number(Parser *parser, Word word) {
    if (word.start == word.end || (parser->base <= 10 && *word.start > '9'))
        return BEL_MISSING;
    BelValue number = bel_number_parse(parser->vm, word.start, length_of(word), parser->base);
    if (number == BEL_FAIL)
        return fail(parser, "zero-denominator", "a fraction cannot have zero below the line");
    return number;
}

static BelValue parse_simple(Parser *parser, Word word) {
    BelValue number = parse_number(parser, word);
    return number != BEL_MISSING ? number : bel_intern(parser->vm, word.start, length_of(word));
}

static BelValue parse_negated(Parser *parser, Word word) {
    Word rest = word;
    while (rest.start < rest.end && *rest.start == '~')
        rest.start++;
    size_t count = (size_t)(rest.start - word.start);
    if (count == 0)
        return parse_simple(parser, word);
    BelValue no = bel_symbol_named(parser->vm, "no");
    BelValue value = no;
    if (rest.start == rest.end)
        count--;
    else
        value = parse_simple(parser, rest);
    for (; count > 0 && value != BEL_FAIL; count--)
        value = BEL_LIST(parser->vm, BEL_SYM(COMPOSE), no, value);
    return value;
}

static BelValue parse_composed(Parser *parser, Word word) {
    if (find(word, ':', ':') == word.end)
        return parse_negated(parser, word);
    BelListBuilder list = BEL_LIST_BUILDER;
    bel_list_add(parser->vm, &list, BEL_SYM(COMPOSE));
    while (word.start < word.end) {
        Word piece = {word.start, find(word, ':', ':')};
        if (piece.start == piece.end) {
            word.start++;
            continue;
        }
        BelValue value = parse_negated(parser, piece);
        if (value == BEL_FAIL)
            return BEL_FAIL;
        bel_list_add(parser->vm, &list, value);
        word.start = piece.end;
    }
    return list.head;
}

static BelValue parse_call(Parser *parser, Word word) {
    if (word.start < word.end && is_intrasymbol(word.end[-1]))
        return fail(parser, "final-intrasymbol", "a word cannot end in . or !");
    for (const char *c = word.start; c + 1 < word.end; c++)
        if (is_intrasymbol(c[0]) && is_intrasymbol(c[1]))
            return fail(parser, "double-intrasymbol", "a word cannot have two of . and ! together");
    BelListBuilder list = BEL_LIST_BUILDER;
    if (word.start < word.end && is_intrasymbol(*word.start))
        bel_list_add(parser->vm, &list, bel_symbol_named(parser->vm, "upon"));
    while (word.start < word.end) {
        bool quoted = *word.start == '!';
        word.start += is_intrasymbol(*word.start);
        Word piece = {word.start, find(word, '.', '!')};
        BelValue value = parse_composed(parser, piece);
        if (value == BEL_FAIL)
            return BEL_FAIL;
        bel_list_add(parser->vm, &list,
                     quoted ? BEL_LIST(parser->vm, BEL_SYM(QUOTE), value) : value);
        word.start = piece.end;
    }
    return list.head;
}

static BelValue parse_any(Parser *parser, Word word);

// Neither side has a bar, so this recurs only once.
static BelValue parse_typed(Parser *parser, Word word) {
    const char *bar = find(word, '|', '|');
    Word left = {word.start, bar};
    Word right = {bar + (bar < word.end), word.end};
    if (find(right, '|', '|') < right.end)
        return fail(parser, "multiple-bars", "a word can have only one |");
    if (left.start == left.end || right.start == right.end)
        return fail(parser, "bad-tspec", "| needs a variable before it and a test after it");
    BelValue variable = parse_any(parser, left);
    BelValue test = variable == BEL_FAIL ? BEL_FAIL : parse_any(parser, right);
    return test == BEL_FAIL ? BEL_FAIL : BEL_LIST(parser->vm, BEL_T, variable, test);
}

static BelValue parse_any(Parser *parser, Word word) {
    if (!is_compound(word))
        return parse_simple(parser, word);
    BelValue number = parse_number(parser, word);
    if (number != BEL_MISSING)
        return number;
    if (length_of(word) == 1 && *word.start == '.')
        return fail(parser, "unexpected-dot", "a dot belongs before the last element of a list");
    if (find(word, '|', '|') < word.end)
        return parse_typed(parser, word);
    if (find(word, '.', '!') < word.end)
        return parse_call(parser, word);
    return parse_composed(parser, word);
}

BelValue bel_parse_word(BelVM *vm, const char *text, size_t length, int base, BelWordRule rule,
                        BelReadError *error) {
    Parser parser = {vm, base, error};
    Word word = {text, text + length};
    switch (rule) {
    case BEL_WORD_TYPED:
        return parse_typed(&parser, word);
    case BEL_WORD_CALL:
        return parse_call(&parser, word);
    case BEL_WORD_COMPOSED:
        return parse_composed(&parser, word);
    case BEL_WORD_NEGATED:
        return parse_negated(&parser, word);
    case BEL_WORD_ANY:
        break;
    }
    return parse_any(&parser, word);
}

bool bel_word_is_symbol(BelVM *vm, const char *text, size_t length) {
    BelReadError error;
    Parser parser = {vm, 10, &error};
    Word word = {text, text + length};
    return length > 0 && !is_compound(word) && parse_number(&parser, word) == BEL_MISSING;
}

bool bel_check_base(BelVM *vm, BelValue base, int *result) {
    int64_t n;
    if (!bel_to_integer(vm, base, &n) || n < 2 || n > 16) {
        bel_fail(vm, "mistype", "the reader needs a base from 2 to 16", base);
        return false;
    }
    *result = (int)n;
    return true;
}

BelValue bel_word_parse(BelVM *vm, BelValue string, BelValue base, BelValue rule) {
    int radix;
    BelBuffer *text = bel_scratch_string(vm, string, "a word is a string");
    if (!text || !bel_check_base(vm, base, &radix))
        return BEL_FAIL;
    BelReadError error;
    BelValue value =
        bel_parse_word(vm, text->bytes, text->length, radix, (BelWordRule)BEL_UNFIX(rule), &error);
    return value == BEL_FAIL ? bel_fail(vm, error.name, error.detail, string) : value;
}

BelValue bel_word_number(BelVM *vm, BelValue string, BelValue base) {
    BelReadError error;
    Parser parser = {.vm = vm, .error = &error};
    BelBuffer *text = bel_scratch_string(vm, string, "parsenum needs a string");
    if (!text || !bel_check_base(vm, base, &parser.base))
        return BEL_FAIL;
    BelValue number = parse_number(&parser, (Word){text->bytes, text->bytes + text->length});
    if (number == BEL_FAIL)
        return bel_fail(vm, error.name, error.detail, string);
    return number == BEL_MISSING ? BEL_NIL : number;
}

BelValue bel_prim_sym(BelVM *vm, BelValue string) {
    BelBuffer *text = bel_scratch_string(vm, string, "sym needs a string");
    return text ? bel_intern(vm, text->bytes, text->length) : BEL_FAIL;
}

BelValue bel_prim_nom(BelVM *vm, BelValue symbol) {
    if (!BEL_IS_SYMBOL(symbol))
        return bel_fail(vm, "mistype", "nom needs a symbol", symbol);
    return bel_name_string(vm, symbol);
}
