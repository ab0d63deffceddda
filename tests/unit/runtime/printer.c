// The printer: what it writes reads back with the same shape, and its limit bounds its work.
#include "rt/io/printer.h"
#include "rt/core/native.h"
#include "rt/io/reader.h"
#include "rt/io/stream.h"
#include "rt/number/number.h"
#include "tests/unit/support/machine.h"

#include <criterion/criterion.h>
#include <string.h>

enum { SEEDS = 5000, MOST_PAIRS = 24 };

static BelBuffer text;
static uint64_t state;

static void tear_down(void) {
    bel_buffer_free(&text);
    machine_close();
}

TestSuite(printer, .init = machine_open, .fini = tear_down);

static const char *show(BelValue value, size_t limit) {
    bel_buffer_reset(&text);
    bel_print(machine, &text, value, limit);
    return text.bytes;
}

// As from a file, whose line ends and marks are cleaned on the way.
static BelValue read_printed(void) {
    BelValue stream = bel_stream_on_text(machine, text.bytes, text.length);
    BelValue value = bel_read_object(machine, stream, BEL_FIX(10), BEL_FAIL, BEL_NIL);
    if (value == BEL_FAIL || bel_stream_offset(machine, stream) != text.length)
        cr_assert_fail("cannot read all of %s", text.bytes);
    return value;
}

static BelValue parse(const char *source) {
    return bel_read_text(machine, &(BelTextReader){.text = source, .length = strlen(source)});
}

static size_t below(size_t limit) {
    return draw_below(&state, limit);
}

static uint32_t random_char(void) {
    static const char awkward[] = "abi012+-/.!:|~()[]\\'`,@\"#=; \n\r\t\f";
    static const uint32_t wide[] = {0,      0xA0,   BEL_BROKEN_BAR, 0x3BB,   0x2019,
                                    0x201C, 0xFEFF, 0xD800,         0x1F600, BEL_CHAR_MAX};
    return below(8) ? (uint32_t)awkward[below(sizeof awkward - 1)]
                    : wide[below(sizeof wide / sizeof *wide)];
}

static BelValue random_symbol(void) {
    bel_buffer_reset(&text);
    bel_buffer_add_text(&text, "");
    for (size_t length = below(4); length > 0; length--)
        bel_buffer_add_char(&text, random_char());
    return bel_intern(machine, text.bytes, text.length);
}

static BelValue random_leaf(void) {
    static const char *const numbers[] = {"0", "-7", "2/3", "+i", "1-1/2i", "36893488147419103232"};
    size_t kind = below(8);
    if (kind < 4)
        return BEL_CHAR(random_char());
    if (kind < 6)
        return random_symbol();
    return parse(numbers[below(sizeof numbers / sizeof *numbers)]);
}

// Mostly lists, with some halves pointing at any pair at all.
static BelValue random_graph(void) {
    BelValue pairs[MOST_PAIRS];
    size_t count = 1 + below(MOST_PAIRS);
    for (size_t i = 0; i < count; i++)
        pairs[i] = bel_cons(machine, BEL_NIL, BEL_NIL);
    for (size_t i = 0; i < count; i++) {
        BEL_CAR(pairs[i]) = below(3) ? random_leaf() : pairs[below(count)];
        size_t kind = below(10);
        if (kind < 6 && i + 1 < count)
            BEL_CDR(pairs[i]) = pairs[i + 1];
        else if (kind > 7)
            BEL_CDR(pairs[i]) = kind == 8 ? random_leaf() : pairs[below(count)];
    }
    return pairs[0];
}

typedef struct Pairing {
    BelValue left[MOST_PAIRS], right[MOST_PAIRS];
    size_t count;
} Pairing;

// Whether the pairs of the two values correspond one to one.
static bool same_shape(Pairing *pairing, BelValue a, BelValue b) {
    if (!BEL_IS_CONS(a) || !BEL_IS_CONS(b))
        return !BEL_IS_CONS(a) && !BEL_IS_CONS(b) && bel_equal(machine, a, b);
    for (size_t i = 0; i < pairing->count; i++)
        if (pairing->left[i] == a || pairing->right[i] == b)
            return pairing->left[i] == a && pairing->right[i] == b;
    pairing->left[pairing->count] = a;
    pairing->right[pairing->count++] = b;
    return same_shape(pairing, BEL_CAR(a), BEL_CAR(b)) &&
           same_shape(pairing, BEL_CDR(a), BEL_CDR(b));
}

Test(printer, reads_back_with_sharing_and_cycles) {
    for (int seed = 0; seed < SEEDS; seed++) {
        state = (uint64_t)seed;
        BelValue value = random_graph();
        show(value, 0);
        BelValue copy = read_printed();
        if (!same_shape(&(Pairing){0}, value, copy))
            cr_assert_fail("seed %d: %s", seed, text.bytes);
    }
}

Test(printer, ends_without_labels_and_keeps_the_value) {
    for (int seed = 0; seed < SEEDS; seed++) {
        state = (uint64_t)seed;
        BelValue value = random_graph();
        BelPrintStyle style = {.names = BEL_NIL, .history = BEL_NIL, .syntax = BEL_MISSING};
        bel_buffer_reset(&text);
        bel_print_styled(machine, &text, value, &style);
        if (!bel_equal(machine, value, read_printed()))
            cr_assert_fail("seed %d: %s", seed, text.bytes);
    }
}

Test(printer, stops_at_the_limit) {
    cr_expect_str_eq(show(parse("(a b c)"), 7), "(a b c)");
    cr_expect_str_eq(show(parse("(a b c d)"), 5), "(a b ...");
    cr_expect_str_eq(show(parse("\"\u03BB\u03BB\u03BB\""), 4), "\"\u03BB...");
    cr_expect_str_eq(show(parse("#1=(a . #1)"), 40), "#1=(a . #1)");
}

Test(printer, looks_no_further_than_the_limit) {
    BelValue many = bel_car(
        machine,
        bel_cdr(machine, bel_car(machine, bel_cdr(machine, bel_cdr(machine, BEL_FIX(1LL << 50))))));
    cr_expect_str_eq(show(many, 6), "(t t t...");
}

Test(printer, prints_a_long_run_of_characters_that_is_not_a_string) {
    const size_t count = 1000000;
    BelValue list = BEL_LIST(machine, BEL_T);
    for (size_t i = 0; i < count; i++)
        list = bel_cons(machine, BEL_CHAR('x'), list);
    cr_expect_eq(strlen(show(list, 0)), 3 * count + strlen("(t)"));
}
