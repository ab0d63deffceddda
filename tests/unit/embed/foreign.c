// Calls of C functions, through `defc`.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <string.h>

// Checks `run`, `run --exact` and `build`. `flags` is three words, or none.
static void expect_in_every_mode(const char *source, const char *const *flags, const char *output) {
    const char *const *f = flags ? flags : WORDS("-lm", "-L.", "-I.");
    write_file("main.bel", source);
    assert_output(RUN_BELC("run", f[0], f[1], f[2], "main.bel"), output);
    assert_output(RUN_BELC("run", "--exact", f[0], f[1], f[2], "main.bel"), output);
    CommandResult build = RUN_BELC("build", "main.bel", f[0], f[1], f[2], "-o", "main");
    cr_assert_eq(build.status, 0, "%s", build.err);
    assert_output(run_command((Command){.argv = WORDS("./main"),
                                        .environment = WORDS("LD_LIBRARY_PATH=lib")}),
                  output);
}

Test(foreign, each_type_goes_both_ways) {
    expect_in_every_mode("(defc ldexp \"math.h\" \"ldexp\" (double int) double)\n"
                         "(defc labs \"stdlib.h\" \"labs\" (long) long)\n"
                         "(defc parse \"stdlib.h\" \"strtoull\" (string pointer int) uint64)\n"
                         "(defc search \"string.h\" \"strstr\" (string string) string)\n"
                         "(defc copy \"string.h\" \"strdup\" (string) pointer)\n"
                         "(defc size \"string.h\" \"strlen\" (pointer) size)\n"
                         "(defc free \"stdlib.h\" \"free\" (pointer) void)\n"
                         "(prn (ldexp 3/4 1) (map labs '(-1 -9223372036854775807)))\n"
                         "(prn (parse \"ffffffffffffffff\" nil 16))\n"
                         "(prn (search \"café noir\" \"é\") (search \"a\" \"b\"))\n"
                         "(let p (copy \"é\") (prn p (size p) (free p)))\n",
                         NULL,
                         "1.5 (1 9223372036854775807) \n18446744073709551615 \n"
                         "\"é noir\" nil \n<pointer> 2 nil \n");
}

Test(foreign, a_wrong_argument_is_a_bel_error) {
    expect_in_every_mode(
        "(defc c-abs \"stdlib.h\" \"abs\" (int8) int)\n"
        "(defc swap16 \"arpa/inet.h\" \"htons\" (uint16) uint16)\n"
        "(defc size \"string.h\" \"strlen\" (string) size)\n"
        "(defc free \"stdlib.h\" \"free\" (pointer) void)\n"
        "(defc c-log \"math.h\" \"log\" (double) double)\n"
        "(each (f . args) `((,c-abs -128) (,c-abs 128) (,c-abs 1/2) (,c-abs) (,c-abs 1 2)\n"
        "                   (,swap16 65535) (,swap16 65536) (,swap16 -1) (,size (,(nchar 0)))\n"
        "                   (,size a) (,free 1) (,free ,errs) (,c-log +i) (,c-log 0))\n"
        "  (pr (eif e (apply f args) e e) \\sp))\n",
        NULL,
        "128 mistype mistype underargs overargs 65535 mistype mistype mistype mistype mistype "
        "mistype mistype overflow ");
}

Test(foreign, output_from_both_sides_stays_in_order) {
    expect_in_every_mode("(defc puts \"stdio.h\" \"puts\" (string) int)\n"
                         "(pr 1) (puts \"2\") (pr 3) (puts \"4\")",
                         NULL, "12\n34\n");
}

Test(foreign, a_library_of_ones_own_is_found) {
    write_file("include/own.h", "long mix(long a, long b, long c, long d, long e, double f, long g,"
                                " const char *h);\n");
    write_file("lib/own.c", "long mix(long a, long b, long c, long d, long e, double f, long g,"
                            " const char *h) { return a + b + c + d + e + f * g + *h; }\n");
    assert_output(run_command((Command){
                      .argv = WORDS("cc", "-shared", "-fPIC", "lib/own.c", "-o", "lib/libown.so")}),
                  "");
    expect_in_every_mode(
        "(defc mix \"own.h\" \"mix\" (long long long long long double long string) long)\n"
        "(pr (mix 1 2 3 4 5 1/2 10 \"A\"))",
        WORDS("-lown", "-Llib", "-Iinclude"), "85");
}

Test(foreign, a_macro_may_declare_functions) {
    assert_output(run_bel("(mac from-libm names\n"
                          "  `(do ,@(map (fn (n) `(defc ,n \"math.h\" ,(nom n) (double) double))\n"
                          "              names)))\n"
                          "(from-libm cbrt exp2)\n"
                          "(pr (cbrt (exp2 9)))"),
                  "8.0");
}

static void expect_refusal(CommandResult result, const char *source, const char *reason) {
    cr_expect_eq(result.status, 1, "%s", source);
    cr_expect_not_null(strstr(result.err, reason), "%s: %s", source, result.err);
}

Test(foreign, a_malformed_declaration_is_an_error) {
    const char *sources[] = {"(defc f \"math.h\\\"\n#error\" \"cos\" (double) double)",
                             "(defc f \"math.h\" \"cos(0);\" (double) double)",
                             "(defc f \"math.h\" \"cos\" (float) double)",
                             "(defc f \"math.h\" \"cos\" (void) double)",
                             "(defc f \"math.h\" \"cos\" double double)",
                             "(eval '(defc f \"math.h\" \"cos\" (double) double))"};
    for (size_t i = 0; i < sizeof sources / sizeof *sources; i++)
        expect_refusal(run_bel(sources[i]), sources[i], "bad-defc");
}

Test(foreign, the_c_compiler_checks_a_declaration) {
    const char *sources[] = {"(defc f \"no-such-header.h\" \"cos\" (double) double)",
                             "(defc f \"math.h\" \"getenv\" (string) string)",
                             "(defc f \"math.h\" \"cos\" (double double) double)",
                             "(defc f \"math.h\" \"cos\" (double) int)",
                             "(defc f \"stdlib.h\" \"abs\" (int) string)",
                             "(defc f \"stdlib.h\" \"getenv\" (string) int)",
                             "(defc f \"stdlib.h\" \"getenv\" (int) string)"};
    for (size_t i = 0; i < sizeof sources / sizeof *sources; i++) {
        expect_refusal(run_bel(format_text("\n%s", sources[i])), sources[i], "main.bel:2:");
        expect_refusal(RUN_BELC("build", "main.bel"), sources[i], "main.bel:2:");
    }
    const char *unlinked = "(defc f \"zlib.h\" \"zlibVersion\" () string)";
    expect_refusal(run_bel(unlinked), unlinked, "zlibVersion");
    expect_refusal(RUN_BELC("build", "main.bel"), unlinked, "zlibVersion");
    write_file("main.bel", "(defc f \"math.h\" \"cos\" (double) double)");
    expect_refusal(RUN_BELC("run", "-lnot-a-library", "main.bel"), "-l", "not-a-library");
}

Test(foreign, a_refused_declaration_is_told_what_to_change) {
    const char *cases[][2] = {
        {"\"math.h\" \"cos\" (double) string", "change the result type to double"},
        {"\"stdlib.h\" \"abs\" (int) string", "change the result type to an integer type"},
        {"\"stdlib.h\" \"getenv\" (string) int", "change the result type to string or pointer"},
        {"\"stdlib.h\" \"free\" (pointer) int", "change the result type to void"},
        {"\"math.h\" \"cos\" (double double) double", "cos does not take these parameters"},
        {"\"stdlib.h\" \"getenv\" (string) double", "change the result type to string or pointer"},
        {"\"math.h\" \"strlen\" (string) size", "math.h declares no function strlen"},
        {"\"absent.h\" \"f\" () int", "name its folder with -I"},
        {"\"zlib.h\" \"zlibVersion\" () string", "name its library with -l"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const char *source =
            format_text("(defc fine \"stdlib.h\" \"labs\" (long) long)\n(defc f %s)", cases[i][0]);
        CommandResult result = run_bel(source);
        expect_refusal(result, source, cases[i][1]);
        expect_refusal(result, source, "main.bel:2:1: error: ");
        cr_expect_null(strstr(result.err, "main.bel:1:"), "%s", result.err);
    }
    expect_refusal(RUN_BELC("build", "main.bel"), "build", "name its library with -l");
    expect_refusal(RUN_BELC("run", "-O", "main.bel"), "-O", "name its library with -l");
}
