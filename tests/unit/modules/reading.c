// The modules that read files: encodings, the places in their messages, limits and the sandbox.
#include "rt/include/bel.h"
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <string.h>

#define IMPORTS "(import json) (import csv) (import file) (import process)"
#define BYTES(text) text, sizeof(text) - 1

static BelVM *vm;

static void open_vm(void) {
    vm = bel_open(0);
    cr_assert_eq(bel_eval(vm, "imports", IMPORTS, NULL), BEL_OK, "%s", bel_error_message(vm));
}

static void close_vm(void) {
    bel_close(vm);
}

TestSuite(reading, .init = open_vm, .fini = close_vm);

// The value or the message that `code` gives, with `path` bound to a file of these bytes.
static const char *outcome(const char *code, const char *bytes, size_t size) {
    const char *path = write_bytes("data", bytes, size);
    const char *source = format_text("(let path \"%s\" (from path %s))", path, code);
    BelHandle *result;
    bool works = bel_eval(vm, "test", source, &result) == BEL_OK;
    return format_text("%s", works ? bel_show(vm, result, NULL) : bel_error_message(vm));
}

static void expect(const char *code, const char *bytes, size_t size, const char *words) {
    const char *got = outcome(code, bytes, size);
    cr_expect(strstr(got, words), "%s gave %s, and not %s", code, got, words);
}

Test(reading, a_byte_order_mark_names_the_encoding) {
    expect("(json/read)", BYTES("\xEF\xBB\xBF[\"\xC3\xA9\"]"), "(\"é\")");
    expect("(json/read)", BYTES("\xFF\xFE\"\0\x3D\xD8\x00\xDE\"\0"), "\"😀\"");
    expect("(csv/read)", BYTES("\xFE\xFF\0a\0\t\0\xE9\0\r\0\n"), "((\"a\" \"é\"))");
    expect("(file/lines path)", BYTES("\xFF\xFEx\0\r\0\n\0y\0"), "(\"x\" \"y\")");
    expect("(do (peek) (csv/read))", BYTES("\xEF\xBB\xBFx"), "((\"x\"))");
    expect("(csv/read (bytemode ins))", BYTES("Zo\xEB"), "((\"Zoë\"))");
}

Test(reading, bad_bytes_are_an_error_with_their_place) {
    expect("(file/lines path)", BYTES("a\r\nb\rZo\xEB x"), "data:3:3: the text is not UTF-8");
    expect("(file/read path)", BYTES("a\0b\0"), "data:1:1: the text is not UTF-8; it looks like");
    expect("(csv/read)", BYTES("a\n\"\"\"\xC0\x80\""), "data:2:4: the text is not UTF-8");
    expect("(csv/read)", BYTES("\xFF\xFEx\0\x00\xD8"), "data:1:2: the text has a UTF-16");
    expect("(json/read)", BYTES("\"\xED\xA0\x80\""), "data:1:2: the text is not UTF-8; it has a");
    expect("(json/read)", BYTES("[\xF4\x90\x80\x80]"), "data:1:2: the text is not UTF-8");
    expect("(json/read)", BYTES("\xFF\xFE\0\0001\0\0\0"), "UTF-32");
}

Test(reading, a_mistake_has_its_line_column_and_cause) {
    expect("(json/read)", BYTES("[1,\r\n \"\xC3\xA9\" 3]"),
           "data:2:6: expected ',' or ']', and found '3'");
    expect("(json/read)", BYTES("{\"a\": 1,\n}"), "data:1:8: a comma cannot follow");
    expect("(json/read)", BYTES("[\n\"abc"), "data:2:1: this string is never closed");
    expect("(do (readline) (json/read))", BYTES("title\n["), "data:2:2: expected a value, and the");
    expect("(csv/read)", BYTES("\"a\nb\"\r\nc,\"d\n"), "data:3:3: this quote is never closed");
    expect("(csv/tables)", BYTES("a,b\r\n\r\n1\r\n"), "data:3:1: the number of fields is 1");
    expect("(csv/tables)", BYTES("a,b,a\n"), "fields 1 and 3 of the header have the same name");
}

Test(reading, a_title_does_not_hide_the_separator) {
    static const char cause[] = "data:1:1: this looks like a title";
    expect("(csv/read)", BYTES("Sales\nitem;price\ntea;19,99\n"), cause);
    expect("(csv/read)", BYTES("Sales, 2024\nby shop\n\nitem\tprice\ntea\t2\n"), cause);
    expect("(csv/tables)", BYTES("Sales; 2024\nitem,price\ntea,2\n"), cause);
    expect("((csv/reader))", BYTES("Sales\nitem;price\ntea;2\n"), cause);
    expect("(csv/tables)", BYTES("Sales\nitem,price\n"), "if that is a title, pass over it");
    expect("(csv/tables)", BYTES("Sales,,\na,b,c\n"), "if that is a title, pass over it");
    expect("(do (readline) (csv/read))", BYTES("Sales\na;b\n1;2\n"), "(\"1\" \"2\"))");
    expect("(csv/read ins \\,)", BYTES("note\na;b\nc;d\n"), "((\"note\") (\"a;b\") (\"c;d\"))");
    expect("(csv/read)", BYTES("note\na;b\nc\n"), "((\"note\") (\"a;b\") (\"c\"))");
    expect("(csv/read)", BYTES("Sales\na,b\n1,2\n"), "((\"Sales\") (\"a\" \"b\") (\"1\" \"2\"))");
    expect("(csv/read)", BYTES("a,b\n1,x;y\n2,z;w\n"), "(\"2\" \"z;w\"))");
}

// `ring` is a circular list of characters, and `rings` a circular list of strings.
Test(reading, a_circular_argument_is_a_mistake) {
    const char *setup = "(import text) (import regex) (import time) (import list)"
                        "(def circle (xs) (xdr (lastcdr xs) xs) xs)"
                        "(set ring (circle (list \\a \\b)) rings (circle (list \"a\" \"b\")))";
    cr_assert_eq(bel_eval(vm, "setup", setup, NULL), BEL_OK, "%s", bel_error_message(vm));
    bel_limit_steps(vm, 100000);
    for (const char *const *call = WORDS(
             "(json/parse ring)", "(json/read (list ring))", "(json/text ring)",
             "(json/text rings)", "(csv/parse ring)", "(csv/text rings)", "(csv/text (list rings))",
             "(csv/text (list (list ring)))", "(file/read ring)", "(file/write path ring)",
             "(file/write ring \"a\")", "(file/append path ring)", "(file/exists ring)",
             "(file/walk ring)", "(file/mkdir ring)", "(file/remove ring 'all)",
             "(file/join \"a\" ring)", "(file/stem ring)", "(process/run ring)",
             "(process/run rings)", "(process/run (list ring))",
             "(process/run '(\"true\") 'input ring)", "(process/run '(\"true\") 'folder ring)",
             "(process/run '(\"true\") 'env (circle (list (cons \"a\" \"b\"))))",
             "(process/run '(\"true\") 'env (list (cons \"a\" ring)))", "(regex/match ring \"a\")",
             "(regex/match \"a\" ring)", "(regex/replace \"a\" \"a\" ring)",
             "(regex/replace \"a\" \"a\" (con ring))", "(text/split ring)",
             "(text/split \"a\" ring)", "(text/join rings)", "(text/upper ring)",
             "(text/number ring)", "(text/format ring)", "(time/parse ring)",
             "(list/to-array ring)");
         *call; call++)
        expect(*call, BYTES(""), "mistype: ");
}

Test(reading, input_with_no_end_meets_the_heap_limit) {
    bel_limit_heap(vm, 4 << 20);
    cr_expect_eq(bel_eval(vm, "test", "(process/run '(\"yes\"))", NULL), BEL_NO_MEMORY);
    cr_expect_eq(bel_eval(vm, "test", "(from \"/dev/zero\" (rdc) (json/read))", NULL),
                 BEL_NO_MEMORY);
    const char *doubling = "(let x 1 (repeat 40 (set x (list x x))) (json/text x))";
    cr_expect_eq(bel_eval(vm, "test", doubling, NULL), BEL_NO_MEMORY);
}

Test(reading, a_write_that_fails_leaves_the_file_as_it_was) {
    write_file("folder/kept", "old");
    write_file("write.bel", "(import file)"
                            "(prn (eif e (file/write \"folder/kept\" (nof 100000 \\x)) e)"
                            "     (file/read \"folder/kept\") (file/list \"folder\"))");
    const char *script = "ulimit -f 8; exec \"$0\" run write.bel";
    assert_output(run_command((Command){.argv = WORDS("sh", "-c", script, belc_path())}),
                  "io-error \"old\" (\"kept\") \n");
}

Test(reading, a_file_behind_standard_output_is_not_replaced) {
    const char *script = "\"$0\" run write.bel >> out; cat out";
    write_file("write.bel", "(import file) (file/write \"/dev/stdout\" \"a\") (pr \"b\")");
    assert_output(run_command((Command){.argv = WORDS("sh", "-c", script, belc_path())}), "ab");
}

// The writer sends the second row only once the reader has answered the first.
Test(reading, a_row_is_given_before_the_input_ends) {
    write_file("rows.bel", "(import csv)"
                           "(let next (csv/reader) (whilet row (next) (prn row) (to \"seen\")))");
    const char *script = "{ echo a,b; until [ -e seen ]; do sleep 0.01; done; echo c,d; } |"
                         "\"$0\" run rows.bel";
    assert_output(run_command((Command){.argv = WORDS("sh", "-c", script, belc_path())}),
                  "(\"a\" \"b\") \n(\"c\" \"d\") \n");
}

Test(reading, a_sandbox_reaches_no_file_or_process) {
    bel_close(vm);
    vm = bel_open(BEL_SANDBOX);
    for (const char *const *name = WORDS("json", "csv", "file", "process"); *name; name++)
        cr_assert_eq(bel_allow_import(vm, *name), BEL_OK);
    cr_assert_eq(bel_eval(vm, "imports", IMPORTS, NULL), BEL_OK, "%s", bel_error_message(vm));
    cr_expect_eq(bel_eval(vm, "test", "(json/text (csv/parse \"a,b\"))", NULL), BEL_OK);
    const char *path = write_file("kept", "old");
    for (const char *const *call = WORDS(
             "(file/read p)", "(file/lines p)", "(file/write p \"x\")", "(file/append p \"x\")",
             "(file/exists p)", "(file/stat p)", "(file/list p)", "(file/walk p)", "(file/mkdir p)",
             "(file/remove p)", "(file/remove p 'all)", "(file/rename p p)", "(file/resolve p)",
             "(file/temporary)", "(process/run (list \"rm\" p))");
         *call; call++) {
        const char *source = format_text("(let p \"%s\" %s)", path, *call);
        cr_expect_eq(bel_eval(vm, "test", source, NULL), BEL_ERROR, "%s", *call);
        cr_expect(strstr(bel_error_message(vm), "forbidden"), "%s", bel_error_message(vm));
    }
    cr_expect_str_eq(read_file(path, NULL), "old");
}
