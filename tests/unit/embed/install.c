// An installed copy, used from outside the checkout: the command, the libraries and modules.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

// A script stops at its first failure. $1 is the checkout, and $2 its build directory.
static CommandResult shell(const char *script) {
    return run_command(
        (Command){.argv = WORDS("sh", "-ec", script, "sh", source_path("."), build_path(".")),
                  .environment = WORDS("MAKEFLAGS", "MAKELEVEL", "MFLAGS", "CFLAGS", "BELC"),
                  .seconds = 300});
}

// The tests may be running while sources change, so nothing is to be built again.
#define MAKE "make -s -C \"$1\" BUILD=\"$2\" -o \"$2/belc\" -o \"$2/libbel.a\" -o \"$2/libbel.so\" "

// A library that was built with a sanitizer needs it in its hosts.
#ifndef BEL_LINK_FLAGS
#define BEL_LINK_FLAGS ""
#endif
#define BEL_FLAGS " " BEL_LINK_FLAGS " $(pkg-config --cflags --libs bel) "

static void skip_if_sanitized(void) {
    if (*BEL_LINK_FLAGS)
        cr_skip_test("the library was built with a sanitizer");
}

static void install_and_move(void) {
    assert_output(
        shell(MAKE "install DESTDIR=\"$PWD/stage\" PREFIX=/opt/bel; mv stage/opt/bel moved"), "");
    setenv("PKG_CONFIG_PATH", scratch_path("moved/lib/pkgconfig"), 1);
    setenv("PATH", format_text("%s:%s", scratch_path("moved/bin"), getenv("PATH")), 1);
}

TestSuite(install, .init = install_and_move);

Test(install, the_command_works_from_a_moved_tree) {
    write_file("hello.bel", "(prn (+ 1/2 1/3))");
    assert_output(shell("belc run hello.bel; belc build hello.bel; ./hello\n"
                        "belc emit hello.bel -o hello.c; cc hello.c" BEL_FLAGS "; ./a.out"),
                  "5/6 \n5/6 \n5/6 \n");
}

Test(install, uninstalling_leaves_no_file) {
    assert_output(shell(MAKE "uninstall PREFIX=\"$PWD/moved\"; find moved ! -type d"), "");
}

Test(install, the_libraries_export_only_bel_names) {
    skip_if_sanitized();
    assert_output(shell("cd moved/lib; nm -D --defined-only libbel.so > names\n"
                        "nm -g --defined-only libbel.a >> names; grep -c ' bel_open$' names\n"
                        "awk 'NF == 3 && $3 !~ /^bel_/' names\n"
                        "nm -D libbel.so | awk '/ tcc_/'"),
                  "2\n");
}

// The text of the first block of this language after `*position`.
static const char *next_block(const char **position, const char *language) {
    const char *start = strstr(*position, format_text("```%s\n", language));
    cr_assert_not_null(start, "no block of %s", language);
    start = strchr(start, '\n') + 1;
    *position = strstr(start, "```\n");
    return format_text("%.*s", (int)(*position - start), start);
}

Test(install, the_examples_in_the_manual_work) {
    skip_if_sanitized();
    const char *page = read_file(source_path("docs/embedding.md"), NULL);
    write_file("host.c", next_block(&page, "c"));
    const char *output = next_block(&page, "text");
    assert_output(shell(next_block(&page, "sh")), output);
    assert_output(shell("test $(wc -l < host.c) -lt 30\n"
                        "cc -static host.c $(pkg-config --static --cflags --libs bel); ./a.out"),
                  output);
}

Test(install, the_makefile_in_the_manual_follows_both_c_and_bel) {
    skip_if_sanitized();
    const char *page = read_file(source_path("docs/embedding.md"), NULL);
    write_file("Makefile", next_block(&page, "make"));
    write_file("host.c",
               "#include \"rules.h\"\nint main(void) { return rules_load(bel_open(0)); }");
    write_file("rules.bel", "(use \"word.bel\")");
    write_file("word.bel", "(prn 'old)");
    assert_output(shell("make -s; ./host; make -q; touch -d '1 hour ago' *\n"
                        "echo \"(prn 'new)\" > word.bel; make -s; ./host; make -q; ls *.d"),
                  "old \nnew \nhost.d\nrules.bel.d\nrules.d\n");
}

Test(install, the_sample_host_builds_with_its_own_makefile) {
    assert_output(shell("cp -R \"$1/samples/embed\" .; cd embed; make -s clean\n"
                        "make -s check CFLAGS='-Wall -Wextra -Werror " BEL_LINK_FLAGS "'"),
                  "");
}

Test(install, the_zlib_sample_agrees_with_gzip) {
    write_file("text", "héllo\n\xFF\n");
    assert_output(shell("belc build \"$1/samples/zlib/gz.bel\" -l z -o gz\n"
                        "./gz pack ours.gz < text; gzip -dc ours.gz | cmp - text\n"
                        "gzip < text > theirs.gz\n"
                        "belc run -lz \"$1/samples/zlib/gz.bel\" unpack theirs.gz | cmp - text"),
                  "");
}

#define EMIT_MODULES \
    "belc emit --module greetings \"$1/tests/embed/greetings.bel\"\n" \
    "mkdir -p out; belc emit --module manners \"$1/tests/embed/manners.bel\" -o out/manners.c\n"

static const char modules_output[] =
    "\"hello, ann\"\nfrom the host\n(\"hello, bo\" 5.0)\n(\"good day, bo\" 5.0)\n(gone 5.0)\n"
    "car-on-atom: car needs a pair or nil, and got ann\nwith a position\n"
    "out-of-steps: the step budget has run out\n";

Test(install, modules_see_each_other_under_every_compiler) {
    skip_if_sanitized();
    assert_output(shell(EMIT_MODULES), "");
    const char *compilers[] = {"gcc -O2 -std=c11 -Wall -Wextra -Werror",
                               "clang -O2 -Wall -Wextra -Werror", "tcc -Wall -Werror"};
    for (size_t i = 0; i < sizeof compilers / sizeof *compilers; i++)
        assert_output(shell(format_text("%s -I. -Iout \"$1/tests/embed/modules.c\" greetings.c "
                                        "out/manners.c" BEL_FLAGS "-lm -o host; ./host",
                                        compilers[i])),
                      modules_output);
}

Test(install, the_headers_suit_cplusplus) {
    assert_output(shell(EMIT_MODULES
                        "cc -c $(pkg-config --cflags bel) greetings.c out/manners.c\n"
                        "g++ -Wall -Wextra -pedantic -Werror -I. -Iout greetings.o manners.o "
                        "-x c++ \"$1/tests/embed/modules.c\"" BEL_FLAGS "; ./a.out"),
                  modules_output);
}

Test(install, a_module_for_another_abi_never_runs) {
    CommandResult result =
        shell(EMIT_MODULES "sed -i 's/^#define BEL_ABI_VERSION .*/#define BEL_ABI_VERSION 0/' "
                           "greetings.c; cc -c $(pkg-config --cflags bel) greetings.c");
    cr_expect_neq(result.status, 0);
    cr_expect_not_null(strstr(result.err, "emitted for another ABI"), "%s", result.err);
    // As if it had been compiled beside an older library.
    result = shell("sed 's/^#define BEL_MODULE_ABI .*/#define BEL_MODULE_ABI 0/' "
                   "moved/include/bel.h > bel.h; cc -c -I. greetings.c; rm bel.h\n"
                   "cc -I. -Iout \"$1/tests/embed/modules.c\" greetings.o out/manners.c" BEL_FLAGS
                   "-lm; ./a.out");
    cr_expect_eq(result.status, 1);
    cr_expect_not_null(strstr(result.out, "bad-module: this module was emitted for ABI 0"), "%s%s",
                       result.out, result.err);
}

Test(install, a_module_needs_a_name_and_a_file_that_suit_c) {
    write_file("a.bel", "1");
    cr_expect_eq(RUN_BELC("emit", "--module", "my-rules", "a.bel").status, 2);
    cr_expect_eq(RUN_BELC("emit", "--module", "a", "a.bel", "-o", "a.h").status, 1);
    cr_expect_not(file_exists("a.h"));
}

Test(install, closing_a_vm_returns_everything) {
    assert_output(shell(EMIT_MODULES "cc -I. -c \"$1/tests/embed/threads.c\" greetings.c "
                                     "$(pkg-config --cflags bel)"),
                  "");
    assert_output(shell(*BEL_LINK_FLAGS ? "cc *.o" BEL_FLAGS "; ./a.out"
                                        : "cc -fsanitize=leak *.o" BEL_FLAGS
                                          "; ./a.out --mappings"),
                  "done\n");
}

Test(install, the_package_holds_a_working_command) {
    skip_if_sanitized();
    write_file("hello.bel", "(prn 'hello)");
    assert_output(
        shell(MAKE "install DESTDIR=\"$PWD/deb/debian/belc\" PREFIX=/usr\n"
                   "\"$1/belc/install/make-deb\" 1.0 deb . > log 2>&1; dpkg-deb -x *.deb root\n"
                   "root/usr/bin/belc build hello.bel; ./hello"),
        "hello \n");
    assert_output(shell("dpkg-deb -f *.deb Recommends; cd root/usr/share/doc/belc; ls\n"
                        "grep -o '/usr/share/common-licenses/[^ ]*1' copyright"),
                  "libedit2, pkg-config\ncopyright\n/usr/share/common-licenses/LGPL-2.1\n");
}

static void expect_notices(const char *path, const char *const *libraries) {
    const char *text = read_file(path, NULL);
    cr_expect(strstr(text, "the belc authors") && strstr(text, "carry no condition"), "%s", path);
    for (; *libraries; libraries++)
        cr_expect_not_null(strstr(text, format_text("%s, ", *libraries)), "%s", *libraries);
}

Test(install, the_notices_go_with_the_code) {
    expect_notices("moved/share/doc/belc/copyright",
                   WORDS("GNU MP library", "PCRE2", "utf8proc", "libtcc", "libedit"));
    cr_expect(file_exists("moved/share/doc/belc/LGPL-2.1"));
    expect_notices(build_path("amalgamation/bel.c"), WORDS("GNU MP library", "PCRE2", "utf8proc"));
}

#define IMPORTER "\"$1/tests/embed/importer.c\""
#define TRY_IMPORTS \
    "./a.out '(import time) (time/format 0)' '(import regex) (regex/match \"thé\" \"\\\\w+\")'"

static const char imports_output[] = "\"1970-01-01T00:00:00Z\"\n(\"thé\")\n";

Test(install, a_host_carries_only_the_modules_that_it_names) {
    skip_if_sanitized();
    CommandResult result = shell(
        "cc -static '-DWANTED(module)=module(time)' " IMPORTER
        " $(pkg-config --static --cflags --libs bel)\n"
        "nm a.out | awk '/ bel_importable_|pcre2/ { print $3 }'; " TRY_IMPORTS " | cut -c-37");
    assert_output(result, "bel_importable_text\nbel_importable_time\n\"1970-01-01T00:00:00Z\"\n"
                          "bad-import: there is no module regex:\n");
    assert_output(
        shell("g++ -Wall -Wextra -pedantic -Werror '-DWANTED(module)=' -x c++ " IMPORTER BEL_FLAGS
              "; ./a.out '(import list)' | cut -c-35"),
        "bad-import: there is no module list\n");
}

// `make check-amalgamation` tries the other compilers and flags.
Test(install, the_amalgamation_is_all_that_a_host_needs) {
    assert_output(shell("cp \"$2\"/amalgamation/bel.[ch] .; cc -Wall -Wextra -Werror -c bel.c\n"
                        "nm -g --defined-only bel.o | awk '$3 !~ /^bel_/'\n"
                        "cc -I. " IMPORTER " bel.o -lgmp -lm; " TRY_IMPORTS),
                  imports_output);
    assert_output(shell(EMIT_MODULES "cc -I. -Iout \"$1/tests/embed/modules.c\" greetings.c "
                                     "out/manners.c bel.o -lgmp -lm; ./a.out"),
                  modules_output);
}

Test(install, cmake_builds_hosts_and_follows_what_their_modules_use) {
    skip_if_sanitized();
    write_file("my project/extra.h", "#define GREETING \"hello\"\n");
    write_file("my project/extra.bel",
               "(defc greeting \"extra.h\" \"GREETING\" string)\n"
               "(defc extension \"string.h\" \"strchrnul\" (string int) string)");
    assert_output(
        shell("cp -R \"$1/tests/embed/.\" 'my project'\n"
              "echo '(use \"extra.bel\")' >> 'my project/greetings.bel'\n"
              "cmake -S 'my project/cmake' -B out -DCMAKE_PREFIX_PATH=\"$PWD/moved\" >log\n"
              "cmake --build out >log; out/shared"),
        modules_output);
    assert_output(shell("cp out/static a.out; " TRY_IMPORTS), imports_output);
    assert_output(shell("build() { cmake --build out | grep -o 'Bel module.*' || true; }\n"
                        "build; echo '(set greeting \"hi\")' > 'my project/extra.bel'\n"
                        "build; out/shared | head -1"),
                  "Bel module greetings\n\"hi, ann\"\n");
}

Test(install, a_host_of_the_first_release_runs_with_this_library) {
    assert_output(shell("cc \"$1/tests/embed/first-release/host.c\" " BEL_LINK_FLAGS
                        " moved/lib/libbel.so.1; LD_LIBRARY_PATH=moved/lib ./a.out"),
                  "nil\nout a\n\\a\n1.5\n\"thing\"\n(lit tab)\n(lit prim car)\n(a b)\nmiscount\n"
                  "forbidden\nthe program exited with status 3\ninterrupted\nout-of-memory\n"
                  "out-of-steps\nfinalized thing\n");
}

Test(install, each_function_of_the_first_release_is_there_with_its_type) {
    const char *script =
        "prototypes() { gcc -fsyntax-only -aux-info list -x c \"$1\"; grep -o 'extern.*' list; }\n"
        "prototypes \"$1/tests/embed/first-release/bel.h\" > old; grep -c ' bel_close ' old\n"
        "prototypes moved/include/bel.h > new; grep -vxFf new old || true\n"
        "nm -D --defined-only --format=just-symbols moved/lib/libbel.so > exported\n"
        "grep -o 'bel_[a-z_]*' old | grep -vxFf exported || true";
    assert_output(shell(script), "1\n");
}
