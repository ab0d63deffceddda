// Numbers: seeded properties against GMP and the C library, the syntax, and the limits.
#include "rt/core/native.h"
#include "rt/number/floating.h"
#include "tests/unit/support/machine.h"

#include <criterion/criterion.h>
#include <float.h>
#include <stdlib.h>

enum { TRIALS = 20000 };

static gmp_randstate_t generator;
static mpq_t x, y, expected;

static void set_up(void) {
    machine_open();
    gmp_randinit_default(generator);
    gmp_randseed_ui(generator, 2019);
    mpq_inits(x, y, expected, NULL);
}

static void tear_down(void) {
    mpq_clears(x, y, expected, NULL);
    gmp_randclear(generator);
    machine_close();
}

TestSuite(numbers, .init = set_up, .fini = tear_down);

static unsigned long below(unsigned long n) {
    return gmp_urandomm_ui(generator, n);
}

// Sizes cluster where the representation or the algorithm changes. Long runs of equal bits find
// faults in carries.
static void draw_magnitude(mpz_ptr n) {
    static const int sizes[] = {0, 2, 4, 10, 30, 31, 32, 53, 59, 60, 63, 64, 127, 200, 1500};
    mp_bitcnt_t bits = sizes[below(sizeof sizes / sizeof *sizes)] + below(2);
    (below(2) ? mpz_rrandomb : mpz_urandomb)(n, generator, bits);
    mpz_add_ui(n, n, below(2));
}

static BelValue parse(const char *text) {
    return bel_number_parse(machine, text, strlen(text), 10);
}

static const char *shown(BelValue number) {
    BelBuffer buffer = {0};
    cr_assert(bel_number_format(machine, &buffer, number));
    const char *text = format_text("%s", buffer.bytes);
    bel_buffer_free(&buffer);
    return text;
}

static const char *text_of(mpq_srcptr q) {
    size_t size = mpz_sizeinbase(mpq_numref(q), 10) + mpz_sizeinbase(mpq_denref(q), 10) + 3;
    return mpq_get_str(allocate_lasting(size), 10, q);
}

static BelValue draw(mpq_ptr q) {
    draw_magnitude(mpq_numref(q));
    draw_magnitude(mpq_denref(q));
    if (below(2) || mpz_sgn(mpq_denref(q)) == 0)
        mpz_set_ui(mpq_denref(q), 1);
    mpq_canonicalize(q);
    if (below(2))
        mpq_neg(q, q);
    return parse(text_of(q));
}

static bool is_integer(BelValue actual, mpz_srcptr n) {
    BelIntegerView view;
    bool fits = mpz_cmp_si(n, BEL_FIXNUM_MIN) >= 0 && mpz_cmp_si(n, BEL_FIXNUM_MAX) <= 0;
    return (fits ? BEL_IS_FIXNUM(actual) : bel_is_object_of(actual, BEL_KIND_BIGNUM)) &&
           mpz_cmp(bel_integer_view(&view, actual), n) == 0;
}

// Criterion's assertions are too slow for the inner loops, so they are reached only on failure.
static void check(bool holds, const char *what) {
    if (!holds)
        cr_assert_fail("%s, on %s and %s", what, text_of(x), text_of(y));
}

// The representation must be right too.
static void check_result(BelValue actual, const char *what) {
    bool is_ratio = mpz_cmp_ui(mpq_denref(expected), 1) != 0;
    check(bel_is_object_of(actual, BEL_KIND_RATIO) == is_ratio &&
              is_integer(bel_numerator(actual), mpq_numref(expected)) &&
              is_integer(bel_denominator(actual), mpq_denref(expected)),
          what);
}

static void check_division(BelValue a, BelValue b) {
    mpq_div(expected, x, y);
    check_result(bel_divide(machine, a, b), "/");
    mpz_fdiv_q(mpq_numref(expected), mpq_numref(expected), mpq_denref(expected));
    mpz_set_ui(mpq_denref(expected), 1);
    check_result(bel_floor(machine, bel_divide(machine, a, b)), "floor");
    check_result(bel_floor_quotient(machine, a, b), "floor of /");
    mpq_mul(expected, expected, y);
    mpq_sub(expected, x, expected);
    check_result(bel_mod(machine, a, b), "mod");
}

Test(numbers, arithmetic_agrees_with_gmp) {
    for (int i = 0; i < TRIALS; i++) {
        BelValue a = draw(x), b = draw(y);
        mpq_add(expected, x, y);
        check_result(bel_add(machine, a, b), "+");
        mpq_sub(expected, x, y);
        check_result(bel_subtract(machine, a, b), "-");
        mpq_mul(expected, x, y);
        check_result(bel_multiply(machine, a, b), "*");
        mpq_mul(expected, x, x);
        check_result(bel_multiply(machine, a, a), "square");
        mpq_mul(expected, expected, x);
        check_result(bel_power(machine, a, BEL_FIX(3)), "cube");
        mpq_abs(expected, x);
        check_result(bel_abs(machine, a), "abs");
        mpq_set(expected, x);
        check_result(bel_subtract(machine, bel_add(machine, a, b), b), "cancelling");
        check(bel_less(machine, a, b) == bel_truth(mpq_cmp(x, y) < 0), "<");
        check(bel_numbers_equal(machine, a, b) == (mpq_equal(x, y) != 0), "=");
        if (mpq_sgn(y) != 0)
            check_division(a, b);
    }
}

Test(numbers, complex_division_undoes_multiplication) {
    for (int i = 0; i < TRIALS / 10; i++) {
        BelValue a = bel_complex(machine, draw(x), draw(y)),
                 b = bel_complex(machine, draw(x), draw(y));
        if (b == BEL_FIX(0))
            continue;
        BelValue again = bel_divide(machine, bel_multiply(machine, a, b), b);
        check(bel_numbers_equal(machine, again, a), "(/ (* a b) b)");
        check(bel_number_hash(machine, again) == bel_number_hash(machine, a), "hash");
    }
}

static BelValue recoded(BelValue number) {
    BelBuffer buffer = {0};
    bel_number_encode(machine, &buffer, number);
    BelValue result = bel_number_decode(machine, buffer.bytes, buffer.length);
    bel_buffer_free(&buffer);
    return result;
}

Test(numbers, text_and_lists_give_the_number_back) {
    for (int i = 0; i < TRIALS / 10; i++) {
        BelValue real = draw(x), number = bel_complex(machine, real, draw(y));
        check(strcmp(shown(real), text_of(x)) == 0, "printing");
        check(bel_numbers_equal(machine, parse(shown(number)), number), "reading");
        BelValue list =
            bel_cons(machine, bel_number_car(machine, number), bel_number_cdr(machine, number));
        check(bel_numbers_equal(machine, bel_number_canonical(machine, list), number), "listing");
        check(strcmp(shown(list), shown(number)) == 0, "printing a list");
        machine->floats = true;
        check(strcmp(shown(recoded(number)), shown(number)) == 0, "encoding");
        machine->floats = false;
    }
}

static double draw_double(void) {
    uint64_t bits = below(2) << 63 | below(2047) << 52 | below(1ul << 52) >> below(2) * below(53);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

Test(numbers, floats_are_exact_and_read_back) {
    for (int i = 0; i < TRIALS / 4; i++) {
        double value = draw_double();
        BelValue number = bel_float(machine, value), exact = bel_exact(machine, number);
        mpq_set_d(x, value);
        mpq_set(expected, x);
        check_result(exact, "exact value");
        check(bel_numbers_equal(machine, number, exact), "=");
        check(bel_number_hash(machine, number) == bel_number_hash(machine, exact), "hash");
        check(strtod(shown(number), NULL) == value, "printing");
        BelValue again = recoded(number);
        check(bel_is_float(again) && bel_float_value(again) == value, "encoding");
    }
}

Test(numbers, decimals_round_as_strtod_does) {
    for (int i = 0; i < TRIALS / 4; i++) {
        draw_magnitude(mpq_numref(x));
        int exponent = (int)below(700) - 400;
        double wanted = strtod(format_text("%se%d", text_of(x), exponent), NULL), actual;
        BelValue scale = bel_power(machine, BEL_FIX(10), BEL_FIX(abs(exponent)));
        BelValue exact =
            (exponent < 0 ? bel_divide : bel_multiply)(machine, parse(text_of(x)), scale);
        check(bel_to_double(machine, exact, &actual) ? actual == wanted : isinf(wanted),
              "rounding");
    }
}

Test(numbers, words_that_are_not_numbers) {
    const char *const *words =
        WORDS("", "+", "-", ".", "+.", "i", "3i", "1e3", "1+", "1/", "/2", "1/-2", "1.2.3", "1/2/3",
              "+.i", "+i1", "+1i+i", "1+2", "--1", "1/0x", "+/2i", "1+2ii", "a");
    for (; *words; words++)
        cr_expect_eq(parse(*words), BEL_MISSING, "%s", *words);
}

Test(numbers, a_zero_denominator_fails) {
    for (const char *const *word = WORDS("1/0", "0/0.0", "+1/0i", "1-1/0i", "1/0+i"); *word; word++)
        cr_expect_eq(parse(*word), BEL_FAIL, "%s", *word);
}

Test(numbers, integers_convert_up_to_64_bits) {
    int64_t n;
    cr_expect(bel_to_integer(machine, bel_integer(machine, INT64_MIN), &n) && n == INT64_MIN);
    cr_expect(bel_to_integer(machine, bel_integer(machine, INT64_MAX), &n) && n == INT64_MAX);
    cr_expect_not(bel_to_integer(machine, parse("9223372036854775808"), &n));
    cr_expect_not(bel_to_integer(machine, parse("1/2"), &n));
    cr_expect_not(bel_to_integer(machine, BEL_NIL, &n));
}

Test(numbers, float_mode_makes_decimals_and_fractions_floats) {
    machine->floats = true;
    cr_expect_str_eq(shown(parse("0.1")), "0.1");
    cr_expect_str_eq(shown(parse("2.")), "2.0");
    cr_expect_str_eq(shown(parse("-1/4+.5i")), "-0.25+0.5i");
    cr_expect_eq(parse("6/3"), BEL_FIX(2));
    cr_expect_eq(bel_divide(machine, BEL_FIX(-6), BEL_FIX(3)), BEL_FIX(-2));
    cr_expect_str_eq(shown(bel_divide(machine, BEL_FIX(1), BEL_FIX(3))), "0.3333333333333333");
    BelValue big = parse("36893488147419103234");
    cr_expect_str_eq(shown(bel_divide(machine, big, BEL_FIX(2))), "18446744073709551617");
    cr_expect_str_eq(shown(bel_divide(machine, big, BEL_FIX(4))), "9223372036854776000.0");
    cr_expect_str_eq(shown(bel_floor_quotient(machine, big, BEL_FIX(7))),
                     shown(bel_floor(machine, bel_divide(machine, big, BEL_FIX(7)))));
}

// Each is a number of the smallest steps, a half, and a part that is far too small for a double.
Test(numbers, a_subnormal_is_rounded_once) {
    BelValue step = bel_exact(machine, bel_float(machine, DBL_TRUE_MIN));
    BelValue hair = bel_exact(machine, bel_float(machine, 0x1p-80)), half = parse("1/2");
    for (int i = 0; i < TRIALS / 4; i++) {
        BelInt steps = (BelInt)below(1UL << below(53)), side = (BelInt)below(3) - 1;
        BelInt sign = below(2) ? 1 : -1;
        BelValue near = bel_add(machine, bel_add(machine, BEL_FIX(steps), half),
                                bel_multiply(machine, hair, BEL_FIX(side)));
        BelValue exact = bel_multiply(machine, bel_multiply(machine, near, step), BEL_FIX(sign));
        double wanted = (double)(sign * (steps + (side ? side > 0 : steps % 2))) * DBL_TRUE_MIN;
        cr_assert_eq(bel_real_to_double(machine, exact), wanted, "%ld, %ld", steps, side);
    }
}

static BelValue complex_of(double real, double imaginary) {
    return bel_complex(machine, bel_float(machine, real), bel_float(machine, imaginary));
}

static BelValue exactly(BelValue z) {
    return bel_complex(machine, bel_exact(machine, bel_real_part(z)),
                       bel_exact(machine, bel_imaginary_part(z)));
}

Test(numbers, complex_floats_divide_to_the_nearest_at_any_size) {
    for (int i = 0; i < TRIALS / 4; i++) {
        double parts[4];
        int size = i % 2 ? (int)below(1900) - 1000 : 0;
        for (int j = 0; j < 4; j++)
            parts[j] = ldexp((double)below(1UL << 53) - 0x1p52, size + (int)below(20));
        BelValue top = complex_of(parts[0], parts[1]), bottom = complex_of(parts[2], parts[3]);
        BelValue exact = bel_divide(machine, exactly(top), exactly(bottom));
        BelValue wanted = complex_of(bel_real_to_double(machine, bel_real_part(exact)),
                                     bel_real_to_double(machine, bel_imaginary_part(exact)));
        cr_assert_str_eq(shown(bel_divide(machine, top, bottom)), shown(wanted));
    }
}

Test(limits, runaway_growth_of_a_number_is_a_bel_error) {
    const char *path = write_file("main.bel", "(def grow (n) (grow (* n n)))\n"
                                              "(prn (eif e (grow 3) e) (eif e (grow 2/3) e))\n"
                                              "(prn (eif e (^w 3 300000000) e))\n");
    assert_output(run_command((Command){.argv = WORDS(belc_path(), "run", path), .megabytes = 300}),
                  "out-of-memory out-of-memory \nout-of-memory \n");
}

Test(numbers, every_finite_double_has_one_form) {
    for (BelValue exponent = 0; exponent < 2048; exponent++) {
        for (BelValue sign = 0; sign < 2; sign++) {
            double d = BEL_BITS_TO_DOUBLE(sign << 63 | exponent << 52 | below(1UL << 52));
            BelValue v;
            bool is_short = BEL_TRY_FLOAT(v, d);
            cr_assert_eq(is_short, fabs(d) < 0x1p-959 || (fabs(d) >= 0x1p-63 && fabs(d) < 0x1p65));
            if (!isfinite(d))
                continue;
            BelValue boxed = bel_box_double(machine, d);
            cr_assert(is_short ? boxed == v : BEL_IS_BOXED_FLOAT(boxed));
            cr_assert(BEL_IS_FLOAT(boxed) && BEL_IS_PAIR(boxed) && BEL_DOUBLE(boxed) == d);
        }
    }
    cr_assert(BEL_IS_SHORT_FLOAT(bel_box_double(machine, 0.0)));
    cr_assert_eq(bel_box_double(machine, -0.0), bel_box_double(machine, 0.0));
}
