// The command line: its conventions, the system compiler, the cache and the files that it writes.
#include "rt/include/bel.h"
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <glob.h>
#include <libgen.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define HELLO "(pr \"hello\")"

// Runs a script that has belc on its PATH.
static CommandResult shell(const char *script) {
    char *path = format_text("PATH=%s:%s", dirname(format_text("%s", belc_path())), getenv("PATH"));
    char *cache = format_text("XDG_CACHE_HOME=%s", scratch_path("cache"));
    return run_command(
        (Command){.argv = WORDS("bash", "-c", script), .environment = WORDS(path, cache)});
}

static void write_script(const char *name, const char *text) {
    cr_assert_eq(chmod(write_file(name, text), 0755), 0);
}

static void expect_failure(CommandResult result, int status, const char *phrase) {
    cr_expect_eq(result.status, status, "status %d, for: %s", result.status, phrase);
    cr_expect_not_null(strstr(result.err, phrase), "no `%s` in: %s", phrase, result.err);
    cr_expect_str_empty(result.out);
}

// Conventions

Test(command, prints_its_version_and_help) {
    assert_output(RUN_BELC("--version"), "belc " BEL_VERSION "\n");
    for (const char *const *name = WORDS("run", "build", "emit", "eval", "repl"); *name; name++) {
        CommandResult help = RUN_BELC(*name, "--help");
        cr_expect_eq(help.status, 0);
        cr_expect_eq(strstr(help.out, format_text("usage: belc %s ", *name)), help.out);
    }
}

Test(command, wrong_usage_is_status_2) {
    expect_failure(RUN_BELC("biuld", "x.bel"), 2, "biuld is neither a command nor a file");
    expect_failure(RUN_BELC("run"), 2, "FILE is missing");
    expect_failure(RUN_BELC("eval"), 2, "EXPR is missing");
    expect_failure(RUN_BELC("--exactly"), 2, "there is no option --exactly");
    expect_failure(RUN_BELC("run", "--static", "x.bel"), 2, "not an option of belc run");
    expect_failure(RUN_BELC("build", "x.bel", "-o"), 2, "-o needs a value");
    expect_failure(RUN_BELC("emit", "--stage", "c", "x.bel"), 2, "--stage cannot be c");
    expect_failure(RUN_BELC("emit", "-MD", "x.bel"), 2, "-MD needs an output file");
    expect_failure(RUN_BELC("emit", "-MF", "x.d", "x.bel"), 2, "-MF needs an output file");
}

Test(command, words_after_the_program_are_its_own) {
    write_file("-a.bel", "(print argv)");
    assert_output(RUN_BELC("./-a.bel", "--help", "-o", ""), "(\"--help\" \"-o\" nil)");
    assert_output(RUN_BELC("run", "--exact", "--", "-a.bel", "x"), "(\"x\")");
    assert_output(RUN_BELC("--float", "./-a.bel"), "nil");
}

Test(command, a_value_may_be_joined_to_its_option) {
    write_file("a.bel", HELLO);
    assert_output(RUN_BELC("emit", "--stage=cps", "-oa.ir", "a.bel"), "");
    assert_output(RUN_BELC("emit", "a.bel", "--stage", "cps"), read_file("a.ir", NULL));
}

Test(command, runs_scripts_and_standard_input) {
    write_script("script", "#!/usr/bin/env belc\n(pr (car argv)) (exit 3)");
    assert_output(shell("./script one; echo $?; belc script two; echo '(pr 3)' | belc -"),
                  "one3\ntwo3");
    assert_output(shell("echo '(pr 4)' | belc build - && ./a.out"), "4");
}

Test(command, eval_prints_the_last_value) {
    assert_output(RUN_BELC("eval", "(mac twice (e) `(list ,e ,e)) (twice (len argv))", "x"),
                  "(1 1)\n");
    assert_output(RUN_BELC("eval", "-1/2"), "-1/2\n");
    assert_output(RUN_BELC("eval", "--float", "(/ 1 4)"), "0.25\n");
    assert_output(shell("echo '1 (+ 1 2)' | belc eval -"), "3\n");
    expect_failure(RUN_BELC("eval", "(car 'a) (prn 1)"), 1, "car-on-atom");
    expect_failure(RUN_BELC("eval", "(car"), 1, "<eval>:1:1");
    expect_failure(RUN_BELC("eval", "(exit 7)"), 7, "");
}

Test(command, a_closed_pipe_ends_it_quietly) {
    write_file("yes.bel", "(while t (pr \\y \\lf))");
    write_file("long.bel", format_text("(pr \"%0200000d\")", 0));
    for (const char *const *use = WORDS("belc yes.bel", "belc run -O yes.bel", "belc < yes.bel",
                                        "yes 1 2> /dev/null | belc", "belc emit long.bel");
         *use; use++) {
        CommandResult result = shell(format_text(
            "trap '' PIPE; { %s; } | head -1 > /dev/null; echo ${PIPESTATUS[0]}", *use));
        assert_output(result, "141\n");
        cr_expect_str_empty(result.err, "%s: %s", *use, result.err);
    }
}

// The system's compiler

Test(command, builds_with_each_compiler) {
    write_file("a.bel", "(def f (n) (if (= n 0) 'done (f (- n 1)))) (pr (f 3000000) (^w 2 70))");
    for (const char *const *cc = WORDS("gcc", "clang", "tcc"); *cc; cc++)
        assert_output(shell(format_text("CC=%s belc build a.bel && ./a", *cc)),
                      "done1180591620717411303424");
}

Test(command, passes_on_flags_without_a_shell) {
    write_file("a.bel", HELLO);
    write_script("spy", "#!/bin/sh\nprintf '%s\\n' \"$@\" | grep SPY\nexec cc \"$@\"\n");
    assert_output(shell("CC='./spy -DSPY1' CFLAGS='\"-DSPY2=a b\" -DSPY3=$HOME' LDFLAGS=-LSPY4 "
                        "belc build a.bel"),
                  "-DSPY1\n-DSPY2=a b\n-DSPY3=$HOME\n-LSPY4\n");
}

#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__) // which cannot be static
Test(command, a_static_executable_needs_no_library) {
    write_file("a.bel", HELLO);
    assert_output(shell("belc build --static a.bel && ./a && ! readelf -d a | grep NEEDED"),
                  "hello");
    expect_failure(shell("CC=tcc belc build --static a.bel"), 1, "tcc cannot link");
}
#endif

Test(command, debug_information_has_bel_names_and_lines) {
    write_file("a.bel", "\n\n(def my-count (n)\n  (if n (+ 1 (my-count (cdr n))) 0))\n"
                        "(pr (my-count argv))\n");
    assert_output(shell("belc build -g a.bel && nm -l a | grep -o ' f0_my_count\t.*' | "
                        "sed 's,\t.*/, ,'"),
                  " f0_my_count a.bel:3\n");
}

Test(command, dependencies_work_in_make) {
    write_file("main.bel", "(use \"lib/a b#$.bel\") (load \"c.bel\")");
    write_file("lib/a b#$.bel", "");
    write_file("c.bel", "");
    write_file("Makefile", "out.c: ; @echo made; belc emit -MD main.bel -o $@\n-include out.d\n");
    assert_output(shell("export MAKEFLAGS=-s; age() { touch -d '1 hour ago' *.bel lib/*; "
                        "touch -d '1 minute ago' out.c; }; "
                        "make; age; make; echo -; touch lib/*; make; age; rm c.bel; make"),
                  "made\n-\nmade\nmade\n");
}

Test(command, dependencies_may_have_the_punctuation_of_make_in_their_names) {
    for (const char *const *name = WORDS("a%b", "a=b", "a;b", "a|b", "a*b", "a?b", "a[x]b", "a:b");
         *name; name++) {
        write_file("main.bel", format_text("(use \"%s\")", *name));
        write_file(*name, "");
        write_file("Makefile",
                   "out.c: ; @echo made; belc emit -MD main.bel -o $@\n-include out.d\n");
        CommandResult result = shell(format_text(
            "export MAKEFLAGS=-s; name='%s'; rm -f out.?; "
            "age() { touch -d '1 hour ago' main.bel \"$name\"; touch -d '1 minute ago' out.c; }; "
            "make; age; touch axb; make; echo -; touch \"$name\"; make; "
            ": >main.bel; age; rm \"$name\"; make",
            *name));
        cr_expect_str_eq(result.out, "made\n-\nmade\nmade\n", "%s: %s%s", *name, result.out,
                         result.err);
    }
}

// Nothing is lost

Test(command, a_failure_leaves_the_old_output) {
    write_file("a.bel", HELLO);
    write_file("bad.bel", "(");
    write_file("out/a", "old");
    expect_failure(shell("CC=no-such-cc belc build a.bel -o out/a"), 1,
                   "cannot run the C compiler no-such-cc");
    expect_failure(shell("CC=false belc build a.bel -o out/a"), 1, "the C compiler failed");
    expect_failure(shell("CC=true belc build a.bel -o out/a"), 1, "made no executable");
    expect_failure(shell("belc build bad.bel -o out/a"), 1, "bad.bel:1:1");
    expect_failure(shell("belc build none.bel -o out/a"), 1, "cannot read none.bel");
    expect_failure(shell("belc build out -o out/a"), 1, "cannot read out");
    expect_failure(shell("ulimit -f 4; belc emit a.bel -o out/a"), 1, "cannot write out/a");
    expect_failure(shell("TMPDIR=$PWD/none belc build a.bel -o out/a"), 1, "temporary folder");
    assert_output(shell("ls -A out; cat out/a"), "a\nold");
}

Test(command, a_full_disk_is_reported) {
    write_file("a.bel", HELLO);
    for (const char *const *use = WORDS("emit a.bel", "run a.bel", "eval 1", "--help", "<a.bel");
         *use; use++)
        expect_failure(shell(format_text("belc %s > /dev/full", *use)), 1, "No space left");
    write_file("long.bel", "(to \"out\" (repeat 9999 (prc \\a)))");
    for (const char *const *use = WORDS("emit a.bel > out", "run long.bel"); *use; use++)
        expect_failure(shell(format_text("ulimit -f 4; belc %s", *use)), 1, "File too large");
    expect_failure(shell("belc build long.bel; ulimit -f 4; ./long"), 1, "File too large");
}

Test(command, a_file_does_not_stand_in_for_a_closed_standard_output) {
    write_file("a.bel", "(withfile s \"out\" 'out (print 1) (print 2 s) (sleep 0))");
    expect_failure(shell("belc a.bel >&-"), 1, "Bad file descriptor");
    cr_expect_str_eq(read_file("out", NULL), "2");
}

Test(command, an_output_never_replaces_a_source) {
    write_file("a.bel", "(use \"b.d\")");
    write_file("b.d", HELLO);
    expect_failure(RUN_BELC("build", "a.bel", "-o", "./a.bel"), 1, "would overwrite");
    expect_failure(RUN_BELC("emit", "a.bel", "-o", "b.d"), 1, "would overwrite");
    expect_failure(RUN_BELC("emit", "-MD", "a.bel", "-o", "b.c"), 1, "would overwrite");
    expect_failure(RUN_BELC("emit", "-MF", "a.bel", "a.bel", "-o", "c.c"), 1, "would overwrite");
    expect_failure(RUN_BELC("emit", "-MF", "c.c", "a.bel", "-o", "c.c"), 1, "cannot both go");
    write_file("other.bel", HELLO);
    for (const char *const *use = WORDS(
             "ln -s b.d soft; belc emit a.bel -o soft", "ln b.d hard; belc emit a.bel -o hard",
             "belc emit - -o b.d < b.d", "belc emit a.bel >> b.d", "belc build -o other.bel a.bel");
         *use; use++)
        expect_failure(shell(*use), 1, "would overwrite");
    assert_output(shell("cat b.d other.bel; test ! -e b.c"), HELLO HELLO);
}

Test(command, a_module_replaces_only_its_own_files) {
    write_file("a.bel", HELLO);
    write_file("one.c", "int one;");
    write_file("two.h", "int two;");
    expect_failure(RUN_BELC("emit", "--module", "one", "a.bel"), 1, "would overwrite one.c");
    expect_failure(RUN_BELC("emit", "--module", "two", "a.bel"), 1, "would overwrite two.h");
    assert_output(
        shell("belc emit --module m a.bel && belc emit --module m a.bel && ls; cat one.c two.h"),
        "a.bel\nm.c\nm.h\none.c\ntwo.h\nint one;int two;");
}

Test(command, an_output_keeps_its_links_and_its_privacy) {
    write_file("a.bel", HELLO);
    assert_output(
        shell("umask 22; mkdir d; ln -s new d/link; belc emit a.bel -o d/link; stat -c %a d/new; "
              "chmod 640 d/new; belc emit a.bel -o d/link; stat -c %a d/new; readlink d/link; "
              "{ echo first; belc emit a.bel -o /dev/stdout; } > both; head -1 both"),
        "644\n640\nnew\nfirst\n");
    expect_failure(shell("ln -s loop loop; belc emit a.bel -o loop"), 1, "symbolic links");
}

// The compiler leaves a file of its own, signals belc, and waits to be told in its turn.
Test(command, a_signal_leaves_no_temporary_file) {
    write_file("a.bel", HELLO);
    write_script("slow",
                 "#!/bin/sh\ntouch \"$TMPDIR/left\"\nkill -$SIGNAL $PPID\nexec sleep 600\n");
    cr_assert_eq(mkdir(scratch_path("tmp"), 0777), 0);
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof numbers / sizeof numbers[0]; i++) {
        CommandResult result = run_command(
            (Command){.argv = WORDS("env", "--default-signal", belc_path(), "build", "a.bel"),
                      .environment = WORDS("CC=./slow", format_text("SIGNAL=%d", numbers[i]),
                                           format_text("TMPDIR=%s", scratch_path("tmp")))});
        cr_expect_eq(result.status, 128 + numbers[i]);
        cr_expect_str_empty(result.err);
        assert_output(shell("ls -A . tmp"), ".:\na.bel\nslow\ntmp\n\ntmp:\n");
    }
}

// The cache

// Prints a + for each time that the C compiler links.
static CommandResult counting_links(const char *script) {
    if (!file_exists("counter"))
        write_script("counter", "#!/bin/sh\ncase \"$*\" in *-lgmp*) printf +;; esac\ncc \"$@\"\n");
    return shell(format_text("export CC=./counter; %s", script));
}

Test(cache, a_second_run_compiles_nothing) {
    write_file("a.bel", "(pr argv (read)) (exit 5)");
    assert_output(counting_links("belc run -O a.bel <<< 1; touch a.bel; belc -O a.bel x <<< 2; "
                                 "echo $?; stat -c %a cache/belc cache/belc/*"),
                  "+1(\"x\")25\n700\n700\n");
}

Test(cache, any_change_compiles_again) {
    write_file("a.bel", "(use \"used.bel\") (load \"loaded.bel\") (pr (/ x y))");
    write_file("used.bel", "(set x 1)");
    write_file("loaded.bel", "(set y 2)");
    assert_output(counting_links("belc -O a.bel"), "+1/2");
    write_file("used.bel", "(set x 3)");
    assert_output(counting_links("belc -O a.bel"), "+3/2");
    write_file("loaded.bel", "(set y 4)");
    assert_output(counting_links("belc -O a.bel; belc -O --float a.bel"), "+3/4+0.75");
    assert_output(counting_links("CFLAGS=-O0 belc -O a.bel; belc -O a.bel"), "+3/43/4");
    assert_output(counting_links("echo >> counter; belc -O a.bel"), "+3/4");
    assert_output(counting_links(format_text("cp '%s' '%s' .; ./belc -O a.bel; ./belc -O a.bel; "
                                             "cp libbel.a new; mv new libbel.a; ./belc -O a.bel",
                                             belc_path(), build_path("libbel.a"))),
                  "+3/43/4+3/4");
}

Test(cache, a_damaged_entry_is_replaced) {
    write_file("a.bel", HELLO);
    assert_output(counting_links("belc -O a.bel"), "+hello");
    for (const char *const *harm = WORDS("truncate -s 999", "chmod -x", "shred -n 1 -s 99999");
         *harm; harm++)
        assert_output(
            counting_links(format_text("%s cache/belc/*; belc -O a.bel; belc -O a.bel", *harm)),
            "+hellohello");
}

Test(cache, a_folder_that_is_not_private_is_not_used) {
    write_file("a.bel", HELLO);
    assert_output(counting_links("mkdir -p -m 777 cache/belc; belc -O a.bel; ls cache/belc; "
                                 "env -u HOME -u XDG_CACHE_HOME belc -O a.bel"),
                  "+hello+hello");
}

Test(cache, the_oldest_entries_are_removed) {
    write_file("a.bel", HELLO);
    assert_output(shell("mkdir -p -m 700 cache/belc; cd cache/belc; "
                        "touch $(printf '%016d ' $(seq 99)); touch -d 2001-01-01 old $(printf "
                        "'%016d ' 500 501); belc -O ../../a.bel; ls | wc -l; ls | grep -c '^0*50.$'"
                        " || ls old"),
                  "hello101\n0\nold\n");
}

// Emitted C

static void check_emitted(const char *compiler) {
    glob_t found;
    cr_assert_eq(glob(source_path("{samples/*.bel,samples/*/main.bel,tests/bench/classic/*.bel}"),
                      GLOB_BRACE, NULL, &found),
                 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *file = found.gl_pathv[i];
        assert_output(RUN_BELC("emit", file, "-o", "a.c"), "");
        cr_expect(strcmp(RUN_BELC("emit", file).out, read_file("a.c", NULL)) == 0,
                  "%s gave different C the second time", file);
        CommandResult result = run_command(
            (Command){.argv = WORDS(compiler, "-std=c11", "-Wall", "-Wextra", "-S", "a.c")});
        cr_expect(result.status == 0 && !*result.err, "%s: %.2000s", file, result.err);
    }
    globfree(&found);
}

Test(emit, is_repeatable_and_clean_under_gcc) {
    check_emitted("gcc");
}

Test(emit, is_repeatable_and_clean_under_clang) {
    check_emitted("clang");
}
