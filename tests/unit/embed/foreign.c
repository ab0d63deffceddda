// Calls of C functions, through `defc`.
#include "tests/unit/programs/transcripts.h"
#include "tests/unit/support/modes.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

// Checks `run`, `run --exact` and `build`. `flags` is three words, or none.
static void expect_in_every_mode(const char *source, const char *const *flags, const char *output) {
    const char *const *f = flags ? flags : WORDS("-lm", "-L.", "-I.");
    write_file("main.bel", source);
    assert_output(RUN_BELC("run", f[0], f[1], f[2], "main.bel"), output);
    assert_output(RUN_BELC("run", "--exact", f[0], f[1], f[2], "main.bel"), output);
    CommandResult build = RUN_BELC("build", "main.bel", f[0], f[1], f[2], "-o", "main");
    cr_assert_eq(build.status, 0, "%s", build.err);
    assert_output(run_command((Command){.argv = WORDS(scratch_path("main")), .directory = "/"}),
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
                             "(defc f \"math.h\" \"cos\" (real) double)",
                             "(defc f \"math.h\" \"cos\" (\"int; x\") double)",
                             "(defc f \"math.h\" \"cos\" (double))",
                             "(defc f \"math.h\" \"cos\" (errno double) double)",
                             "(defc f \"math.h\" \"cos\" ((length int)) double)",
                             "(defc f \"math.h\" \"cos\" ((o double)) double)",
                             "(defc f \"math.h\" \"cos\" ((fn ((out int)) int)) double)",
                             "(defc f \"time.h\" \"struct tm\" (fields (a b c)))",
                             "(defc f \"time.h\" \"struct tm\" (fields (a #1=(array #1))))",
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
        {"\"math.h\" \"frexp\" (double (out long)) double", "does not take these parameters"},
        {"\"stdlib.h\" \"atexit\" ((fn (int) void)) int", "takes another type of callback"},
        {"\"time.h\" \"mktime\" (\"struct timespec *\") long", "does not take these parameters"},
        {"\"stdlib.h\" \"div\" (int int) int", "for a struct the header's spelling"},
        {"\"stdlib.h\" \"div\" (int int) \"dvi_t\"", "stdlib.h declares no type dvi_t"},
        {"\"dirent.h\" \"opendir\" (string) \"DIR\"", "use \"DIR *\""},
        {"\"sys/stat.h\" \"S_ISDIR\" (uint) int", "write its name as \"S_ISDIR()\""},
        {"\"math.h\" \"cos()\" (double) double", "math.h declares no macro cos"},
        {"\"math.h\" \"M_TAU\" double", "math.h declares no constant M_TAU"},
        {"\"math.h\" \"M_PI\" int", "change the type to double"},
        {"\"time.h\" \"struct tm\" (fields tm_sec tm_era tm_min)", "has no field tm_era"},
        {"\"time.h\" \"struct tm\" (fields (tm_sec long))", "tm_sec does not have this type"},
        {"\"sys/stat.h\" \"struct stat\" (fields st_mtim)", "give its type, as in (st_mtim"},
        {"\"regex.h\" \"regex_t\" (fields no_sub)", "no_sub is a bit-field"},
        {"\"math.h\" \"cos\" (double) \"int\"", "change the result type to double"},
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

// Headers and libraries

Test(foreign, a_header_is_found_in_the_current_folder_beside_the_source_or_on_cpath) {
    write_file("here.h", "#define HERE 1\n");
    write_file("source/beside.h", "#define BESIDE 2\n");
    write_file("far/far.h", "#define FAR 3\n");
    write_file("source/main.bel",
               "(defc a \"here.h\" \"HERE\" int) (defc c \"far.h\" \"FAR\" int)\n"
               "(defc b \"beside.h\" \"BESIDE\" int) (pr a b c)");
    setenv("CPATH", "absent:far", 1);
    assert_output(run_in_mode("run", (Command){0}, "source/main.bel"), "123");
    assert_output(run_in_mode("build", (Command){0}, "source/main.bel"), "123");
}

Test(foreign, sound_declarations_draw_no_warning) {
    write_file("a.bel", "(defc allocate \"stdlib.h\" \"malloc\" (size) pointer)\n"
                        "(defc ignore \"signal.h\" \"SIG_IGN\" pointer)\n"
                        "(defc iovec \"sys/uio.h\" \"struct iovec\" (fields iov_base))\n");
    CommandResult result = run_command((Command){.argv = WORDS(belc_path(), "build", "a.bel")});
    assert_output(result, "");
    cr_expect_str_empty(result.err);
}

Test(foreign, regex_h_needs_no_c_compiler) {
    setenv("CC", "false", 1);
    assert_output(run_bel("(defc f \"regex.h\" \"regcomp\" ((out \"regex_t\") string int) int)\n"
                          "(pr (f \"a*\" 0))"),
                  "(0 <regex_t *>)");
}

Test(foreign, what_is_beyond_libtcc_goes_to_the_c_compiler) {
    const char *header = "(defc f \"complex.h\" \"cabs\" (double) double) (pr (f -2))";
    assert_output(run_bel(header), "2.0");
    expect_refusal(RUN_BELC("run", "--profile", "main.bel"), header, "belc run -O");

    write_file("library.h", read_file(source_path("tests/foreign/library.h"), NULL));
    const char *by_value =
        "(import c) (defc tally \"library.h\" \"Tally\" (fields weight count))\n"
        "(defc add \"library.h\" \"add_to_tally\" (\"Tally\" double) \"Tally\")\n"
        "(let sum (add (tally 'weight 1 'count 4) 1/2) (prn (c/get sum 'weight) (c/get sum "
        "'count)))";
    assert_output(run_bel(by_value), "1.5 5 \n");
    expect_refusal(RUN_BELC("run", "--profile", "main.bel"), by_value, "9 to 16 bytes by value");
}

// The transcripts of tests/foreign

static void check_in_modes(const char *name, const char *const *modes) {
    write_file("library.h", read_file(source_path("tests/foreign/library.h"), NULL));
    const char *path = format_text("tests/foreign/%s.belt", name);
    for (; *modes; modes++)
        check_transcript(path, read_file(source_path(path), NULL), *modes);
}

Test(foreign, values_go_both_ways) {
    check_in_modes("values", WORDS("run", "exact", "build"));
}

Test(foreign, memory_is_checked_and_lasts_while_it_is_needed) {
    check_in_modes("memory", WORDS("run", "stress", "build"));
}

Test(foreign, callbacks_never_jump_over_c) {
    check_in_modes("callbacks", WORDS("run", "exact", "stress", "build"));
}

// The ends of a program

Test(foreign, an_error_in_a_callback_is_traced_through_c) {
    const char *source = "(import c)\n"
                         "(defc qsort \"stdlib.h\" \"qsort\" (pointer size size\n"
                         "  (fn ((in int) (in int)) int)) void)\n"
                         "(def compare (a b) (list (car (quote a))))\n"
                         "(def arrange () (list (qsort (c/new 'int 2) 2 4 compare)))\n"
                         "(arrange)";
    CommandResult result = run_bel(source);
    expect_refusal(result, source, "main.bel:4:26: error: car-on-atom: car needs a pair");
    expect_refusal(result, source, "in arrange at main.bel:5:");
}

Test(foreign, an_exit_in_a_callback_ends_the_program_after_the_finalizers) {
    CommandResult result = run_bel(
        "(import c) (defc puts \"stdio.h\" \"puts\" (pointer) int)\n"
        "(defc qsort \"stdlib.h\" \"qsort\" (pointer size size (fn (pointer pointer) int)) void)\n"
        "(set words (map [c/finalize (c/new 'char _) puts] '(\"older\" \"newer\")))\n"
        "(qsort (c/new 'int 9) 9 4 (fn (a b) (pr \"once \") (exit 3)))");
    cr_expect_eq(result.status, 3);
    cr_expect_str_eq(result.out, "once newer\nolder\n");
}

Test(foreign, a_callback_from_another_thread_or_after_the_end_does_not_run) {
    CommandResult result =
        run_bel("(defc start \"pthread.h\" \"pthread_create\"\n"
                "  ((out \"pthread_t\") pointer (kept (fn (pointer) pointer)) pointer) int)\n"
                "(defc await \"pthread.h\" \"pthread_join\" (\"pthread_t\" pointer) int)\n"
                "(defc at-exit \"stdlib.h\" \"atexit\" ((kept (fn () void))) int)\n"
                "(at-exit (fn () (pr 'late)))\n"
                "(pr (await (cadr (start nil [pr 'elsewhere] nil)) nil))");
    cr_expect_eq(result.status, 0, "%s", result.err);
    cr_expect_str_eq(result.out, "0");
    const char *warning = strstr(result.err, "callback did not run");
    cr_expect(warning && strstr(warning + 1, "callback did not run"), "%s", result.err);
}

Test(foreign, the_repl_remembers_types_from_one_input_to_the_next) {
    CommandResult result = run_command((Command){
        .argv = WORDS(belc_path(), "repl"),
        .input =
            "(import c)\n(defc div \"stdlib.h\" \"div\" (int int) \"div_t\")\n"
            "(defc quotient \"stdlib.h\" \"div_t\" (fields rem))\n(c/get (div 47 10) 'rem)\n"});
    cr_expect_not_null(strstr(result.out, "\n7\n"), "%s%s", result.out, result.err);
}

Test(foreign, the_sqlite_sample_prints_what_it_should) {
    const char *file = source_path("samples/sqlite/planets.bel");
    const char *expected = read_file(source_path("samples/sqlite/planets.out"), NULL);
    assert_output(RUN_BELC("run", "-lsqlite3", file), expected);
    assert_output(RUN_BELC("run", "-O", "-lsqlite3", file, "planets.db"), expected);
    cr_expect(file_exists("planets.db"));
}
