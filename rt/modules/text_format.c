// text/format. A directive is %, flags, a width, a point and a precision, and a letter.
#include "rt/modules/text.h"

#include "rt/core/native.h"
#include "rt/io/stream.h"
#include "rt/number/floating.h"
#include "rt/number/rational.h"

#include <string.h>

enum { LARGEST_SIZE = 100000, DEFAULT_PRECISION = 6 };

typedef struct Formatter {
    BelVM *vm;
    BelText template;
    const char *next, *end;
    const char *start; // of the present directive
    BelValue values;
    BelBuffer *out;
} Formatter;

typedef struct Directive {
    bool to_left, zeros, commas;
    char plus;            // what comes before a number that is not negative, or 0
    int width, precision; // -1 if there is none
    char letter;
} Directive;

static bool fail(const Formatter *formatter, const char *error, const char *fault,
                 BelValue culprit) {
    enum { MOST_SHOWN = 20 };
    BelText before = formatter->template;
    before.length = (size_t)(formatter->start - before.bytes);
    ptrdiff_t length = formatter->next - formatter->start;
    bel_fail(formatter->vm, error,
             bel_format_detail(formatter->vm, "in text/format, %.*s at character %zu %s",
                               length < MOST_SHOWN ? (int)length : MOST_SHOWN, formatter->start,
                               bel_text_count(before) + 1, fault),
             culprit);
    return false;
}

// Reading a directive

static bool take(Formatter *formatter, char c) {
    bool found = formatter->next < formatter->end && *formatter->next == c;
    formatter->next += found;
    return found;
}

static bool take_value(Formatter *formatter, BelValue *value) {
    if (formatter->values == BEL_NIL)
        return fail(formatter, "underargs", "has no value", BEL_MISSING);
    *value = bel_car(formatter->vm, formatter->values);
    formatter->values = bel_cdr(formatter->vm, formatter->values);
    return true;
}

static bool take_size(Formatter *formatter, int *size) {
    int64_t n = 0;
    BelValue value = BEL_MISSING;
    if (take(formatter, '*') && !take_value(formatter, &value))
        return false;
    while (value == BEL_MISSING && formatter->next < formatter->end && *formatter->next >= '0' &&
           *formatter->next <= '9' && n <= LARGEST_SIZE)
        n = 10 * n + (*formatter->next++ - '0');
    if ((value != BEL_MISSING && !bel_to_integer(formatter->vm, value, &n)) || n < 0 ||
        n > LARGEST_SIZE)
        return fail(formatter, "bad-format", "needs a size from 0 to 100000", value);
    *size = (int)n;
    return true;
}

static bool take_directive(Formatter *formatter, Directive *directive) {
    *directive = (Directive){.precision = -1};
    for (;;) {
        if (take(formatter, '-'))
            directive->to_left = true;
        else if (take(formatter, '0'))
            directive->zeros = true;
        else if (take(formatter, ','))
            directive->commas = true;
        else if (take(formatter, '+'))
            directive->plus = '+';
        else if (take(formatter, ' '))
            directive->plus = directive->plus == '+' ? '+' : ' ';
        else
            break;
    }
    if (!take_size(formatter, &directive->width) ||
        (take(formatter, '.') && !take_size(formatter, &directive->precision)))
        return false;
    for (const char *letter = "sdxXobfeg"; *letter && !directive->letter; letter++)
        if (take(formatter, *letter))
            directive->letter = *letter;
    if (directive->letter)
        return true;
    BelText rest = {.bytes = formatter->next, .length = (size_t)(formatter->end - formatter->next)};
    if (rest.length > 0)
        bel_text_take(&rest);
    formatter->next = rest.bytes;
    return fail(formatter, "bad-format", "is not %s %d %f %e %g %x %X %o %b or %%", BEL_MISSING);
}

// Writing a value

static void insert(Formatter *formatter, size_t at, char c, size_t count) {
    BelBuffer *out = formatter->out;
    size_t moved = out->length - at;
    for (size_t i = 0; i < count; i++)
        bel_buffer_add(out, &c, 1);
    bel_scratch_check(formatter->vm, out);
    memmove(out->bytes + at + count, out->bytes + at, moved);
    memset(out->bytes + at, c, count);
}

static void group_thousands(Formatter *formatter, size_t start) {
    size_t count = strspn(formatter->out->bytes + start, "0123456789"), commas = (count - 1) / 3;
    insert(formatter, start, ',', commas);
    char *to = formatter->out->bytes + start;
    for (const char *from = to + commas; count > 0;) {
        *to++ = *from++;
        if (--count > 0 && count % 3 == 0)
            *to++ = ',';
    }
}

static void add_text(Formatter *formatter, const Directive *directive, BelValue value) {
    BelBuffer *out = formatter->out;
    size_t start = out->length;
    bel_text_add_value(formatter->vm, out, value);
    bel_scratch_check(formatter->vm, out);
    BelText rest = {.bytes = out->bytes + start, .length = out->length - start};
    for (int i = 0; i < directive->precision && rest.length > 0; i++)
        bel_text_take(&rest);
    if (directive->precision >= 0)
        bel_buffer_truncate(out, out->length - rest.length);
}

static void add_magnitude(Formatter *formatter, const Directive *directive, BelValue x) {
    BelVM *vm = formatter->vm;
    BelBuffer *out = formatter->out;
    int precision = directive->precision < 0 ? DEFAULT_PRECISION : directive->precision;
    char letter = directive->letter;
    size_t start = out->length;
    if (letter == 'f') {
        bel_text_add_fixed(vm, out, x, precision);
    } else if (letter == 'e') {
        bel_text_add_scientific(vm, out, x, precision);
    } else if (letter == 'g') {
        bel_text_add_general(vm, out, x, precision);
    } else {
        // To GMP a negative base means capitals.
        int base = letter == 'd'   ? 10
                   : letter == 'x' ? 16
                   : letter == 'X' ? -16
                   : letter == 'o' ? 8
                                   : 2;
        bel_text_add_digits(vm, out, x, base);
        if (directive->precision > 0 && (size_t)precision > out->length - start)
            insert(formatter, start, '0', (size_t)precision - (out->length - start));
    }
    bel_scratch_check(vm, out);
    if (directive->commas && strchr("dfg", letter))
        group_thousands(formatter, start);
}

static bool add_number(Formatter *formatter, const Directive *directive, BelValue value) {
    BelVM *vm = formatter->vm;
    BelBuffer *out = formatter->out;
    BelValue x = bel_number_value(vm, value);
    if (x == BEL_MISSING || bel_is_object_of(x, BEL_KIND_COMPLEX))
        return fail(formatter, "mistype", "needs a real number", value);
    x = bel_exact(vm, x);
    if (!strchr("feg", directive->letter) && bel_denominator(x) != BEL_FIX(1))
        return fail(formatter, "mistype", "needs an integer", value);
    size_t start = out->length;
    if (bel_integer_is_negative(bel_numerator(x)))
        bel_buffer_add_char(out, '-');
    else if (directive->plus)
        bel_buffer_add(out, &directive->plus, 1);
    size_t digits = out->length;
    add_magnitude(formatter, directive, x);
    if (directive->zeros && !directive->to_left && (size_t)directive->width > out->length - start)
        insert(formatter, digits, '0', (size_t)directive->width - (out->length - start));
    return true;
}

static bool add_directive(Formatter *formatter) {
    BelBuffer *out = formatter->out;
    size_t start = out->length;
    Directive directive;
    BelValue value;
    if (!take_directive(formatter, &directive) || !take_value(formatter, &value))
        return false;
    if (directive.letter == 's')
        add_text(formatter, &directive, value);
    else if (!add_number(formatter, &directive, value))
        return false;
    size_t columns =
        directive.width ? bel_text_columns(out->bytes + start, out->length - start) : 0;
    if (columns < (size_t)directive.width)
        insert(formatter, directive.to_left ? out->length : start, ' ',
               (size_t)directive.width - columns);
    return true;
}

BelValue bel_text_format(BelVM *vm, BelValue template, BelValue values) {
    BelText text;
    if (!bel_text_argument(vm, template, "format", &text))
        return BEL_FAIL;
    Formatter formatter = {vm,   text,   text.bytes,          text.bytes + text.length,
                           NULL, values, bel_scratch_text(vm)};
    while (formatter.next < formatter.end) {
        formatter.start = formatter.next;
        if (!take(&formatter, '%'))
            bel_buffer_add(formatter.out, formatter.next++, 1);
        else if (take(&formatter, '%'))
            bel_buffer_add_char(formatter.out, '%');
        else if (!add_directive(&formatter))
            return BEL_FAIL;
    }
    if (formatter.values != BEL_NIL)
        return bel_fail(vm, "overargs", "text/format has no directive for a value",
                        bel_car(vm, formatter.values));
    return bel_text_result(vm, formatter.out);
}
