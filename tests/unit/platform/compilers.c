// The options that people give their C compilers, for emitted C and for hosts.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>

// $0 is belc, $1 the checkout, and $2 its build directory.
static CommandResult shell(const char *script) {
    return run_command((Command){
        .argv = WORDS("sh", "-ec", script, belc_path(), source_path("."), build_path("."))});
}

#define RUNTIME " -I\"$1/rt/include\" \"$2/libbel.a\" -lgmp -lm "

// Each value is wrong if operations are fused or reordered, or if the range of floats is ignored.
static void write_floats(void) {
    write_file(
        "floats.bel",
        "(def product (x y) (* x y)) (def fused (x y z) (+ (* x y) z))\n"
        "(def lost (x y) (- (+ x y) x)) (def third (x) (/ x 10.0))\n"
        "(def rounded (x) (floor (- (* x x) (* x x))))\n"
        "(def show (f . xs) (pr (eif e (apply f xs) e e) \\sp))\n"
        "(set huge (float (^w 10 200)) tiny (/ 1.0 huge))\n"
        "(show product -1.5 0.0) (show product (- tiny) tiny) (show fused 0.1 10.0 -1.0)\n"
        "(show lost huge 1.0) (show third 3.0) (show product huge huge) (show rounded huge)\n"
        "(pr (> (product tiny (/ 1.0 (^w 10 110))) 0))");
}

static const char floats_output[] = "0.0 0.0 0.0 0.0 0.3 overflow overflow t";

Test(compilers, no_option_changes_the_floats_of_a_build) {
    write_floats();
    assert_output(shell("\"$0\" run --float floats.bel"), floats_output);
    for (const char *const *compiler = WORDS("gcc", "clang"); *compiler; compiler++)
        assert_output(shell(format_text("CC=%s CFLAGS='-Ofast -march=native -ffp-contract=fast "
                                        "-flto -fcf-protection -D_FORTIFY_SOURCE=2' "
                                        "\"$0\" build --float floats.bel; ./floats",
                                        *compiler)),
                      floats_output);
}

Test(compilers, no_option_changes_the_floats_of_emitted_c) {
    write_floats();
    assert_output(shell("\"$0\" emit --float floats.bel -o floats.c"), "");
    for (const char *const *compiler = WORDS("gcc -O2", "gcc -Ofast", "clang -O2", "clang -Ofast");
         *compiler; compiler++)
        assert_output(
            shell(format_text("%s -march=native floats.c" RUNTIME "; ./a.out", *compiler)),
            floats_output);
}

// The module is named as some of the runtime's own functions end.
static void write_host(const char *body) {
    write_file("run.bel", "(def deep (n) (if (= n 0) 0 (+ 1 (deep (- n 1)))))");
    write_file("host.c", format_text("#include \"run.h\"\n#include <stdio.h>\n"
                                     "#include <sys/resource.h>\n"
                                     "static void try(BelVM *vm, const char *text) {\n"
                                     "    BelHandle *value;\n"
                                     "    bel_eval(vm, 0, text, &value);\n"
                                     "    printf(\"%%s \", bel_show(vm, value, 0));\n}\n"
                                     "int main(void) {\n"
                                     "    BelVM *vm = bel_open(0);\n"
                                     "    run_load(vm);\n    %s\n    bel_close(vm);\n}\n",
                                     body));
    assert_output(shell("\"$0\" emit --module run run.bel"), "");
}

Test(compilers, a_sanitized_host_can_use_the_ordinary_library) {
    write_host("for (int i = 0; i < 3; i++) try(vm, \"(repeat 20 (deep 20000)) (deep 20000)\");");
    for (const char *const *compiler =
             WORDS("gcc -fsanitize=address", "gcc -fsanitize=thread", "clang -fsanitize=thread");
         *compiler; compiler++) {
        CommandResult result =
            shell(format_text("%s -O1 host.c run.c" RUNTIME "; ./a.out", *compiler));
        assert_output(result, "20000 20000 20000 ");
        cr_expect_str_empty(result.err);
    }
}

Test(compilers, a_frame_may_be_larger_than_bels_share_of_the_stack) {
    write_host("bel_limit_stack(vm, 64 << 10); try(vm, \"(len (wide 1))\");");
    const char *calls = "";
    for (int i = 0; i < 400; i++)
        calls = format_text("%s (cons (deep x) (list x x))", calls);
    write_file("run.bel",
               format_text("%s (def wide (x) (list %s))", read_file("run.bel", NULL), calls));
    assert_output(shell("\"$0\" emit --module run run.bel\n"
                        "tcc -c -I\"$1/rt/include\" run.c; cc host.c run.o" RUNTIME
                        "2> log; ./a.out"),
                  "400 ");
}

Test(compilers, optimising_across_files_keeps_the_trial_of_gmps_memory) {
    write_host("setrlimit(RLIMIT_AS, &(struct rlimit){200 << 20, 200 << 20});\n"
               "try(vm, \"(eif e (^w 3 300000000) e)\");");
    assert_output(shell("clang -O2 -flto -D_GNU_SOURCE -I\"$1\" host.c run.c "
                        "\"$1/rt/number/integer.c\" \"$1/rt/gc/heap.c\"" RUNTIME "; ./a.out"),
                  "out-of-memory ");
}

Test(compilers, a_header_may_use_common_names) {
    write_file("own.h", "enum { base, codes, slots, pairs, atoms, assumptions, steps, readings,\n"
                        "       positions, files, origins, foreigns, count, value, size, self };\n"
                        "static inline int last(void) { return self; }\n");
    write_file("a.bel", "(defc last-name \"own.h\" \"last\" () int) (pr (last-name))");
    assert_output(shell("\"$0\" run a.bel; \"$0\" emit --module a a.bel\n"
                        "cc -fsyntax-only -I\"$1/rt/include\" a.c"),
                  "15");
}

Test(compilers, a_runtime_for_another_machine_is_named) {
    write_file("a.bel", "(pr 1)");
    assert_error(shell("BELC_RUNTIME=none \"$0\" build a.bel"), "cannot find libbel.a in none");
    assert_output(shell("mkdir same; ln -s \"$2/libbel.a\" same\n"
                        "BELC_RUNTIME=same \"$0\" build a.bel; ./a"),
                  "1");
    write_file("other.c", "const char machine[] = \"bel machine: VAX with BSD\";");
    assert_error(shell("mkdir other; cc -c other.c; ar rc other/libbel.a other.o\n"
                       "BELC_RUNTIME=other \"$0\" build a.bel"),
                 "but other/libbel.a is for VAX with BSD; set BELC_RUNTIME");
}
