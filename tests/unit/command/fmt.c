// belc fmt, as a user meets it. Its properties are in tests/format/.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define UNTIDY "(def f (x)\n(+  x 1))"
#define TIDY "(def f (x)\n  (+ x 1))\n"

static CommandResult filter(const char *text) {
    return run_command((Command){.argv = WORDS(belc_path(), "fmt"), .input = text});
}

static void expect_format(const char *before, const char *after) {
    assert_output(filter(before), after);
    assert_output(filter(after), after);
}

static void expect_kept(const char *text) {
    assert_output(filter(text), text);
}

static const char *without_indentation(const char *text) {
    char *copy = allocate_lasting(strlen(text) + 1);
    for (size_t length = 0; *text; text++)
        if (*text != ' ' || (length > 0 && copy[length - 1] != '\n'))
            copy[length++] = *text;
    return copy;
}

static void expect_indented(const char *text) {
    expect_format(without_indentation(text), text);
}

static struct stat status_of(const char *path) {
    struct stat status;
    cr_assert_eq(lstat(scratch_path(path), &status), 0);
    return status;
}

// The style

Test(fmt, indents_bodies_calls_and_data) {
    expect_indented("(def f (a\n"
                    "        b)\n"
                    "  ; why\n"
                    "  (with (x 1\n"
                    "         y 2)\n"
                    "    (do (map [g _\n"
                    "                a]\n"
                    "             '(p q\n"
                    "               r))\n"
                    "        (a-long-name\n"
                    "          x)\n"
                    "        ((fn ()\n"
                    "           b)\n"
                    "         y))))\n");
    expect_indented("(mac twice (n . body)\n"
                    "  `(,let ,n 2\n"
                    "     ,@body))\n\n"
                    "(twice n\n"
                    "  (prn n))\n");
}

Test(fmt, puts_the_last_result_under_the_one_before) {
    expect_indented("(if (no xs)      t\n"
                    "    (f (car xs)) (all f (cdr xs))\n"
                    "                 nil)\n\n"
                    "(case s\n"
                    "  + 'plus\n"
                    "    'unknown)\n");
}

Test(fmt, keeps_the_authors_choice_among_proper_places) {
    expect_kept("(if a\n     b\n    c\n     d\n     e)\n\n"
                "(apply append (cdr a)\n              (cdr b))\n\n"
                "(imported x\n  y)\n\n"
                "(imported x\n          y)\n\n"
                "(set text\n\"at the\n  margin\")\n");
    expect_format("(list x\n  y)\n(when x\n      y)\n", "(list x\n      y)\n(when x\n  y)\n");
}

Test(fmt, tidies_spacing_and_keeps_tokens) {
    expect_format("\n\n  ( f(g)\t' x  a!b [ f:g _ ] #1= (#1 . \"a  b\")  , @x \\  ) ; c  \n\n\n",
                  "(f (g) 'x a!b [f:g _] #1=(#1 . \"a  b\") , @x \\ ) ; c\n");
    expect_format("(def  a  1)\n(def  b  2)\n\n\n(c\n    )", "(def a 1)\n(def b 2)\n\n\n(c\n)\n");
    expect_format("(\na\nb)", "(\n a\n b)\n");
    expect_format(" \n", "");
}

Test(fmt, keeps_what_is_lined_up) {
    expect_kept("(set table '((flag   verbose 1)\n"
                "             (option count  10)))\n\n"
                "(def a   (x) x) ; first\n"
                "(def bcd (x) x) ; second\n"
                "                ; and more\n\n"
                "(list 'a 1  'b 2)\n\n"
                "(case c\n  \"日本\" 1\n  \"a\"    2)\n");
}

Test(fmt, lines_up_again_what_indenting_or_an_edit_has_moved) {
    expect_format("(if (no x) 1 ; one\n  (f)      2 ; two\n           3)\n",
                  "(if (no x) 1 ; one\n    (f)    2 ; two\n           3)\n");
    expect_format("(if (f)        1\n    (no x) 2)\n", "(if (f)    1\n    (no x) 2)\n");
    expect_format("(do (a)  ; one\n(bcdefg) ; two\n)\n",
                  "(do (a)      ; one\n    (bcdefg) ; two\n)\n");
}

Test(fmt, has_its_properties) {
    assert_output(RUN_BELC("test", "--seed", "1", "--timeout", "0", source_path("tests/format")),
                  "6 passed, 0 failed\n");
}

// Text as people save it

Test(fmt, keeps_line_ends_marks_and_scripts) {
    expect_format("\xEF\xBB\xBF(do\r\n\t\"a\r\n b\")", "\xEF\xBB\xBF(do\r\n  \"a\r\n b\")\r\n");
    expect_format("(do ; c\ra)", "(do ; c\r  a)\r");
    expect_format("#!/usr/bin/env  belc (\n a\n\f\nb", "#!/usr/bin/env  belc (\na\n\f\nb\n");
}

Test(fmt, stops_where_the_syntax_may_change) {
    const char *change = "(syn \\{ (s base share)\n  (list (charstil s (is \\})) share))\n";
    expect_format(format_text("( a )\n%s{ (  b }\n", change),
                  format_text("(a)\n%s{ (  b }\n", change));
    write_file("lib/braces.bel", change);
    write_file("lib/main.bel", "(use  \"braces.bel\")\n(prn  {a  b})\n");
    assert_output(RUN_BELC("fmt", "lib/main.bel"), "");
    cr_expect_str_eq(read_file("lib/main.bel", NULL), "(use \"braces.bel\")\n(prn  {a  b})\n");
    cr_expect_str_eq(filter("a\n(push x\n      syntax)\n( b )").err,
                     "<stdin>:3: note: the form that ends here may change the syntax, so the rest "
                     "is left as it is\n");
    expect_kept("(fn ((o x syntax)) (pop namecs) (pop syntax))\n( b )");
}

Test(fmt, a_local_or_a_symbol_called_syntax_is_not_the_hook) {
    for (const char *const *form =
             WORDS("(def f (a (o syntax)) (set syntax 1))", "(let (a namecs) x (pop namecs))",
                   "(with (a 1 syntax 2) (push a syntax))", "(fn (syntax|pair) (pop syntax))",
                   "(set mode 'syntax)", "(set f (fn (syntax) syntax))");
         *form; form++)
        expect_format(format_text("%s\n( b )", *form), format_text("%s\n(b)\n", *form));
}

Test(fmt, deep_nesting_gives_text_in_proportion) {
    const size_t depth = 5000;
    char *text = allocate_lasting(4 * depth + 1);
    for (size_t i = 0; i < 3 * depth; i++)
        text[i] = "(a\n"[i % 3];
    memset(text + 3 * depth, ')', depth);
    CommandResult result = filter(text);
    cr_expect_eq(result.status, 0, "%s", result.err);
    cr_expect_lt(result.out_size, 20 * depth);
}

// Files

Test(fmt, check_lists_files_and_changes_none) {
    write_file("src/a.bel", UNTIDY);
    write_file("src/b.bel", TIDY);
    write_file("src/.hidden/c.bel", UNTIDY);
    write_file("src/d.belt", UNTIDY);
    CommandResult result = RUN_BELC("fmt", "--check", "src");
    cr_expect_str_eq(result.out, "src/a.bel\n");
    cr_expect_eq(result.status, 1);
    cr_expect_str_eq(read_file("src/a.bel", NULL), UNTIDY);
    assert_output(RUN_BELC("fmt", "src"), "");
    assert_output(RUN_BELC("fmt", "--check", "src"), "");
    cr_expect_str_eq(read_file("src/d.belt", NULL), UNTIDY);
}

Test(fmt, replaces_a_file_through_a_link_and_only_if_it_must) {
    cr_assert_eq(chmod(write_file("real", UNTIDY), 0751), 0);
    cr_assert_eq(symlink("real", scratch_path("link.bel")), 0);
    assert_output(RUN_BELC("fmt", "link.bel"), "");
    cr_expect_str_eq(read_file("real", NULL), TIDY);
    cr_expect(S_ISLNK(status_of("link.bel").st_mode));
    cr_expect_eq(status_of("real").st_mode & ACCESSPERMS, 0751);
    ino_t inode = status_of("real").st_ino;
    assert_output(RUN_BELC("fmt", "link.bel"), "");
    cr_expect_eq(status_of("real").st_ino, inode);
}

Test(fmt, leaves_a_faulty_file_alone_and_goes_on) {
    static const char *const faults[][2] = {
        {"(a  b)\n  (c", "bad.bel:2:3: error: unterminated-list: this ( is never closed"},
        {"(a  “b”)", "bad.bel:1:5: error: pasted-character"},
        {"(a  #1=b)", "bad.bel:1:8: error: bad-target"},
        {"(a  \xE9)", "bad.bel:1:5: error: bad-encoding"}};
    for (size_t i = 0; i < sizeof faults / sizeof faults[0]; i++) {
        write_file("bad.bel", faults[i][0]);
        write_file("good.bel", UNTIDY);
        assert_error(RUN_BELC("fmt", "bad.bel", "good.bel"), faults[i][1]);
        cr_expect_str_eq(read_file("bad.bel", NULL), faults[i][0]);
        cr_expect_str_eq(read_file("good.bel", NULL), TIDY);
    }
    assert_error(filter("a)"), "<stdin>:1:2: error: unexpected-terminator");
    cr_expect_str_empty(filter("a)").out);
    assert_error(RUN_BELC("fmt", "none.bel"), "cannot open none.bel");
    write_bytes("wide.bel", "\xFF\xFE \0a\0", 6);
    assert_error(RUN_BELC("fmt", "wide.bel"), "wide.bel is UTF-16");
}

// The first line end says how to read a string's, so here the blank line cannot go.
Test(fmt, refuses_a_change_that_the_reader_would_notice) {
    write_file("mixed.bel", "\r\n\"a\r\nb\"\n");
    assert_error(RUN_BELC("fmt", "mixed.bel"), "formatting would change its meaning");
    cr_expect_str_eq(read_file("mixed.bel", NULL), "\r\n\"a\r\nb\"\n");
}
