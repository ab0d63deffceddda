// The command and its programs, in a process that is not the usual one.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

// $0 is belc.
static CommandResult shell(const char *script) {
    return run_command((Command){.argv = WORDS("sh", "-ec", script, belc_path())});
}

Test(process, ignored_and_blocked_signals_do_no_harm) {
    write_file("a.bel", "(pr (sys \"exit 4\") (sys \"kill -TERM $$\"))");
    assert_output(shell("env --ignore-signal=CHLD \"$0\" eval '(sys \"exit 4\")'\n"
                        "env --ignore-signal=CHLD --block-signal \"$0\" run -O a.bel"),
                  "4\n4143");
    write_file("b.bel", "(def spin () (repeat 20000000 nil)) (spin)");
    assert_output(shell("env --block-signal \"$0\" run --profile b.bel 2>&1 | grep -c ' spin'"),
                  "1\n");
}

Test(process, names_that_are_not_utf8_lead_to_their_files) {
    write_file("a.bel", "(import file)\n"
                        "(each f (cons (getenv \"NAME\") argv) (to f (pr (len f))))\n"
                        "(pr (map file/read (keep [= (car _) \\n] (file/list \".\"))))");
    assert_output(run_command((Command){.argv = WORDS(belc_path(), "run", "a.bel", "n\xE8", "n\xE9",
                                                      "n\xED\xB3\xA9", "né"),
                                        .environment = WORDS("NAME=n\xFF\xFE")}),
                  "(\"2\" \"2\" \"2\" \"4\" \"3\")");
    for (const char *const *name = WORDS("n\xE8", "n\xE9", "n\xED\xB3\xA9", "n\xFF\xFE"); *name;
         name++)
        cr_expect(file_exists(*name));
}

Test(process, a_name_that_is_not_utf8_is_shown_as_it_is_and_stored_so_that_it_reads_back) {
    write_file("a.bel", "(let name (car argv)\n"
                        "  (to \"list\" (pr name \\lf) (print name))\n"
                        "  (pr name \\sp (from \"list\" (= name (readline) (read))) \\sp)\n"
                        "  (map prc name))");
    assert_output(run_command((Command){.argv = WORDS(belc_path(), "run", "a.bel", "é\xE9")}),
                  "é\xE9 t é\xE9");
}

Test(process, a_name_that_is_not_utf8_goes_to_c_and_back) {
    write_file("n\xE9", "");
    write_file("a.bel", "(import c)\n"
                        "(defc access \"unistd.h\" \"access\" (string int) int)\n"
                        "(defc find \"string.h\" \"strchr\" (string int) string)\n"
                        "(withs (name (car argv) copy (c/new 'char name))\n"
                        "  (prn (access name 0) (access copy 0)\n"
                        "       (= name (find name 110) (c/text copy))))");
    assert_output(run_command((Command){.argv = WORDS(belc_path(), "run", "a.bel", "n\xE9")}),
                  "0 0 t \n");
}

Test(process, the_rest_of_an_input_file_is_left_for_the_next_reader) {
    write_file("lines", "one\ntwo\nthree\nfour\n");
    write_file("a.bel", "(prn (readline)) (peek) (sys \"read x; echo $x\") (prn (readline))");
    assert_output(shell("{ \"$0\" run a.bel; cat; } < lines"), "\"one\" \ntwo\n\"three\" \nfour\n");
}

Test(process, flush_shows_output_while_the_program_runs) {
    write_file("a.bel", "(pr \"step 1\" \\lf) (flush) (readline)");
    assert_output(shell("mkfifo back; \"$0\" run a.bel < back | { exec 3> back; head -n 1; }"),
                  "step 1\n");
}

Test(process, readline_drops_a_byte_order_mark) {
    write_file("a.bel", "(pr (drain (readline ins 'end) (is 'end)))");
    write_file("b.bel", "(peek) (pr (readline))");
    assert_output(
        shell("printf '\\357\\273\\277a\\r\\n\\nb' | \"$0\" run a.bel\n"
              "printf '\\377\\376a\\0\\r\\0\\n\\0\\351\\0' | \"$0\" run a.bel\n"
              "{ printf '\\376'; sleep .1; printf '\\377\\0a\\0\\n'; } | \"$0\" run a.bel\n"
              "printf '\\357\\273\\277' | \"$0\" run a.bel\n"
              "printf '\\357\\273\\277c' | \"$0\" run b.bel\n"
              "printf '\\377\\376d\\0' | \"$0\" run b.bel\n"
              "printf '\\377\\376' | \"$0\" run --bytes b.bel"),
        "(\"a\" nil \"b\")(\"a\" \"é\")(\"a\")cd\xFF\xFE");
}

// Runs a command with standard descriptors that are non-blocking, and slow to be served.
#define NON_BLOCKING \
    "awkward() { python3 -ISc 'import os, sys\n" \
    "for fd in 0, 1, 2: os.set_blocking(fd, False)\n" \
    "os.execv(sys.argv[1], sys.argv[1:])' \"$0\" \"$@\"; }\n" \
    "late() { sleep .3; cat; }\n"

Test(process, non_blocking_descriptors_lose_nothing) {
    write_file("a.bel", "(repeat 30000 (pr \"0123456789\"))");
    write_file("b.bel", format_text("(pr \"%0100000d\")", 0));
    assert_output(shell(NON_BLOCKING "late < a.bel | awkward run - 2>&1 | late | late | wc -c\n"
                                     "\"$0\" emit b.bel > b.c\n"
                                     "awkward emit b.bel 2>&1 | late | cmp - b.c\n"
                                     "\"$0\" doc map > map\n"
                                     "{ head -c 65536 b.bel; awkward doc map 2>&1; } | late |\n"
                                     "    tail -c +65537 | cmp - map"),
                  "300000\n");
}

Test(process, a_build_needs_no_standard_descriptor_nor_home_and_bears_any_umask) {
    write_file("a.bel", "(pr 1)");
    assert_output(
        shell("(umask 277; env -u HOME -u XDG_CACHE_HOME \"$0\" build a.bel <&- >&- 2>&-)\n"
              "./a; stat -c ' %a' a"),
        "1 500\n");
}

Test(process, a_temporary_file_is_its_owners_under_any_umask) {
    write_file("a.bel", "(import file) (each kind '(file folder) (let path (file/temporary kind)\n"
                        "  (pr ((file/stat path) 'mode) \\sp) (file/remove path)))");
    assert_output(shell("umask 777; TMPDIR=. \"$0\" run a.bel"), format_text("%d %d ", 0600, 0700));
}

Test(process, a_small_stack_is_enough) {
    write_file("a.bel", "(def deep (n) (if (= n 0) 0 (+ 1 (deep (- n 1))))) (pr (deep 100000))");
    assert_output(shell("ulimit -s 128; \"$0\" run a.bel; \"$0\" run --exact a.bel"),
                  "100000100000");
}

Test(process, deep_code_compiles_on_a_small_stack) {
    const char *sum = "x";
    for (int i = 0; i < 900; i++)
        sum = format_text("(+ 1 %s)", sum);
    write_file("a.bel", format_text("(def f (x) %s) (repeat 2 (pr (f (len argv))))", sum));
    assert_output(shell("ulimit -s 64; \"$0\" run a.bel"), "900900");
}

// Makes the commands that follow use this C in place of the C library's.
static void preload(const char *text) {
    write_file("mock.c",
               format_text("#include <errno.h>\n#include <string.h>\n#include <unistd.h>\n"
                           "#include <sys/syscall.h>\n%s",
                           text));
    assert_output(shell("cc -shared -fPIC mock.c -o mock.so"), "");
    setenv("LD_PRELOAD", scratch_path("mock.so"), 1);
}

// The files of cgroups are looked for in the scratch directory.
Test(process, the_limit_of_a_nested_cgroup_stops_every_kind_of_runaway) {
    write_file("proc/self/cgroup", "0::/job/step\n");
    write_file("sys/fs/cgroup/job/memory.max", "67108864\n");
    preload("int open(const char *path, int flags, int mode) {\n"
            "    return syscall(SYS_openat, -100, path + !!strstr(path, \"/cgroup\"), flags, "
            "mode);\n}");
    for (const char *const *form =
             WORDS("(nof 3000000 nil)", "(array '(3000000))", "(^w 3 100000000)",
                   "(text/format \"%s%s\" (text/pad \"\" 10000000) (text/pad \"\" 10000000))");
         *form; form++)
        assert_output(run_bel(format_text("(import text) (pr (eif e (id %s t) e))", *form)),
                      "out-of-memory");
}

// No executable memory

static void expect_programs_to_run(void) {
    write_file("square.bel", "(export of) (def of (x) (* x x))");
    write_file("a.bel", "(import square) (set sum 0) (for i 1 1000 (++ sum (square/of i)))\n"
                        "(pr sum argv)\n(def f (x) (car x))\n(f 'a)");
    CommandResult result = RUN_BELC("run", "a.bel", "x");
    cr_expect_str_eq(result.out, "333833500(\"x\")");
    assert_error(result, "a.bel:3:12");
    assert_output(shell("echo '(def f (x) (+ x 1)) (f 2)' | \"$0\" | tail -n 1"), "3\n");
    write_file("hot.bel", "(def spin (n) (if (> n 0) (spin (- n 1)))) (spin 5000000)");
    assert_output(shell("\"$0\" run --profile hot.bel 2>&1 | grep -c 'spin.*bytecode'"), "1\n");
}

Test(process, programs_run_when_memory_may_not_become_executable) {
    enum { SET_MDWE = 65, REFUSE_EXEC_GAIN = 1 };
    if (prctl(SET_MDWE, REFUSE_EXEC_GAIN, 0, 0, 0) != 0)
        cr_skip_test("this kernel is too old to forbid it");
    expect_programs_to_run();
    write_file("c.bel", "(defc abs \"stdlib.h\" \"abs\" (int) int) (pr (abs -3))");
    assert_output(shell("\"$0\" run - < c.bel"), "3");
    assert_error(shell("\"$0\" eval - < c.bel"), "defc needs executable memory");
}

Test(process, programs_run_when_a_filter_refuses_executable_memory) {
    struct sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mprotect, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2])),
        BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, PROT_EXEC, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
    struct sock_fprog program = {sizeof filter / sizeof *filter, filter};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) != 0)
        cr_skip_test("this kernel has no filters");
    expect_programs_to_run();
}

Test(process, programs_run_when_code_needs_larger_pages) {
    preload("int mprotect(void *start, size_t bytes, int protection) {\n"
            "    if (protection & 4 && (size_t)start % 16384) return errno = EINVAL, -1;\n"
            "    return syscall(SYS_mprotect, start, bytes, protection);\n}");
    expect_programs_to_run();
}
