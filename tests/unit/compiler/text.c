// Source as people save it, and text that must not change the meaning of the emitted C.
#include "tests/unit/support/modes.h"

#include <criterion/criterion.h>
#include <iconv.h>
#include <string.h>

// Source as people save it

#define FOLDER "mes programmes/été/"
#define FILE_NAME FOLDER "ça va.bel"
#define PROGRAM(END) "; 注" END "(def λ (имя) (list имя \"é" END "😀\"))" END "(prn (λ '名前))"

static const char PRINTED[] = "(名前 \"é\n😀\") \n";
static const char VALUE[] = "(名前 \"é\n😀\")\n";
static const char DEFINITION[] = "(lit clo nil (имя) (list имя \"é\n😀\"))\n";

#define OWN_SYNTAX "(syn \\$ (s base share) (list 1 share)) "

static void save(const char *encoding, const char *text) {
    size_t left = strlen(text), size = 4 * left, room = size;
    char *in = format_text("%s", text), *bytes = allocate_lasting(size), *out = bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    cr_assert_eq(iconv(converter, &in, &left, &out, &room), 0);
    iconv_close(converter);
    write_bytes(FILE_NAME, bytes, size - room);
    write_file("compiled.bel", "(load \"" FILE_NAME "\")");
    write_file("late.bel", "(load (append \"" FILE_NAME "\" nil))");
    write_file("read.bel", "(map eval (from \"" FILE_NAME "\" (readall)))");
    write_file("syntax.bel", OWN_SYNTAX "(load (append \"" FILE_NAME "\" nil))");
    write_file("input.bel", "(map eval (readall))");
    write_file(FOLDER "user.bel", "(use \"ça va.bel\")");
}

#define WAYS_IN \
    WORDS(FILE_NAME, "compiled.bel", "late.bel", "read.bel", FOLDER "user.bel", "syntax.bel", \
          "input.bel", "-")

// Runs belc with the saved file on its standard input.
static CommandResult run_on_saved(const char *command, const char *operand) {
    Command run = {.argv = WORDS(belc_path(), command, operand)};
    run.input = read_file(FILE_NAME, &run.input_size);
    return run_command(run);
}

static void assert_read_alike(void) {
    for (const char *const *file = WAYS_IN; *file; file++)
        assert_output(run_on_saved("run", *file), PRINTED);
    assert_output(run_on_saved("eval", "-"), format_text("%s%s", PRINTED, VALUE));
    assert_output(run_on_saved("repl", NULL), format_text("%s%s%s", DEFINITION, PRINTED, VALUE));
}

Test(text, marks_and_line_ends_change_nothing) {
    static const struct {
        const char *encoding, *text;
    } variants[] = {{"UTF-8", "\uFEFF" PROGRAM("\n")},
                    {"UTF-8", PROGRAM("\r\n")},
                    {"UTF-8", PROGRAM("\r")},
                    {"UTF-16LE", "\uFEFF" PROGRAM("\r\n")},
                    {"UTF-16BE", "\uFEFF" PROGRAM("\n")}};
    save("UTF-8", PROGRAM("\n"));
    assert_read_alike();
    const char *clean = RUN_BELC("emit", FILE_NAME).out;
    for (size_t i = 0; i < sizeof variants / sizeof variants[0]; i++) {
        save(variants[i].encoding, variants[i].text);
        assert_read_alike();
        assert_output(RUN_BELC("emit", FILE_NAME), clean);
    }
    assert_output(run_in_mode("build", (Command){0}, FILE_NAME), PRINTED);
    assert_output(run_in_mode("build", (Command){0}, "compiled.bel"), PRINTED);
}

Test(text, a_form_feed_is_white_space) {
    save("UTF-8", "\f\n" PROGRAM("\n") "\f");
    assert_read_alike();
}

Test(text, a_script_line_and_mixed_line_ends_change_nothing) {
    save("UTF-8", "\uFEFF#!/usr/bin/env belc\n" PROGRAM("\r\n"));
    assert_read_alike();
}

Test(text, a_peek_before_the_first_read_changes_nothing) {
    save("UTF-8", "\uFEFF\"a\r\nb\"\r\n");
    assert_output(run_on_saved("eval", "(peek) (read)"), "\"a\nb\"\n");
}

Test(text, source_is_text_even_when_data_is_bytes) {
    save("UTF-8", "\uFEFF(len (nom 'voilà\n)) (len (nom (read))) voilà\n");
    assert_output(run_on_saved("repl", "--bytes"), "5\n6\n");
    save("UTF-8", "voilà");
    write_file("echo.bel", "(print (read)) (print (from \"" FILE_NAME "\" (read)))");
    assert_output(run_on_saved("--bytes", "echo.bel"), "voilàvoilà");
}

Test(text, a_wrong_encoding_or_a_pasted_character_is_named_and_placed) {
    static const struct {
        const char *encoding, *text, *cause, *place;
    } faults[] = {{"WINDOWS-1252", "1\n(pr \"café\")", "1252", ":2:9: "},
                  {"SHIFT_JIS", "1\n(pr \"日本語\")", "Shift-JIS", ":2:6: "},
                  {"UTF-16LE", "(pr 1)", "UTF-16 with no byte-order mark", ":1:2: "},
                  {"UTF-32LE", "\uFEFF(pr 1)", "UTF-32", ":1:1: "},
                  {"UTF-8", "1\n(pr “a”)", "U+201C", ":2:5: "},
                  {"UTF-8", "1\n(pr \\a\u3000\\b)", "ideographic space", ":2:7: "},
                  {"UTF-8", "1\r\n(é\u00A0a)", "no-break space", ":2:3: "}};
    for (size_t i = 0; i < sizeof faults / sizeof faults[0]; i++) {
        save(faults[i].encoding, faults[i].text);
        for (const char *const *file = WAYS_IN; *file; file++) {
            CommandResult result = run_on_saved("run", *file);
            if (strcmp(*file, "input.bel") == 0 && strcmp(faults[i].encoding, "UTF-8") == 0)
                continue; // see the next test
            assert_error(result, faults[i].cause);
            assert_error(result, faults[i].place);
        }
        for (const char *const *command = WORDS("build", "emit", "check"); *command; command++)
            assert_error(RUN_BELC(*command, FILE_NAME),
                         format_text("ça va.bel%s", faults[i].place));
    }
}

Test(text, data_on_standard_input_may_hold_any_character) {
    save("UTF-8", "“hi” a\u00A0b");
    assert_output(run_on_saved("eval", "(map len:nom (readall))"), "(4 3)\n");
    assert_output(run_on_saved("eval", "(do syntax (map len:nom (readall)))"), "(4 3)\n");
}

Test(text, a_pasted_character_is_named_and_placed_after_a_syn) {
    assert_error(run_bel(OWN_SYNTAX "\n(pr $\n “a”)"), "main.bel:3:2: ");
    assert_error(run_bel(OWN_SYNTAX "(pr “a”)"), "U+201C");
}

Test(text, an_error_is_placed_in_source_that_is_read_at_run_time) {
    assert_error(run_bel("(do (now) (syn \\$ (s base share) (list 1 share)))\n"
                         "(pr $)\n(def f (x)\n  (car x))\n(f 'a)"),
                 "main.bel:4:3: error: car-on-atom");
}

Test(text, source_that_may_be_readable_only_at_run_time_gets_a_warning) {
    assert_output(run_bel("(do (now) (clean [= (car _) \\#] syntax))\n(pr (nom 'a#b))"), "a#b");
    CommandResult result = RUN_BELC("check", "main.bel");
    cr_expect_eq(result.status, 0);
    cr_expect(strstr(result.err, "main.bel:2:12: warning"), "%s", result.err);
}

Test(text, a_file_is_compiled_in_only_for_the_standard_load_and_used_only_once) {
    write_file("a.bel", "(pr 'file)");
    assert_output(run_bel("(set x 1 load pr) (load \"a.bel\")"), "a.bel");
    assert_output(run_bel("(do (use \"a.bel\")) (use \"a.bel\")"), "file");
}

// Text stays text

// As it is, and as it is written between Bel's quotes or bars.
#define AWKWARD "*/ /* \" ' \\ ?\?/ ?\?= %s%n $(false)\n#error no\n\\"
#define ESCAPED "*/ /* \\\" ' \\\\ ?\?/ ?\?= %s%n $(false)\n#error no\n\\\\"
#define AWKWARD_FILE "a*/\" \\ ?\?/ %s%n $(false);\n#error \\"

static const char AWKWARD_SOURCE[] =
    "; a comment that ends in a backslash \\\n"
    "(def ¦" ESCAPED "\0001¦ (¦?\?/¦ ¦int¦ ¦vm¦) ; or in a trigraph ?\?/\n"
    "  (pr ¦?\?/¦ (nom '¦" ESCAPED "¦) vm))\n"
    "(def ¦" ESCAPED "\0002¦ () (pr (map charn \"\0007\")))\n"
    "(¦" ESCAPED "\0001¦ \"" ESCAPED "\" 1 2)\n"
    "(¦" ESCAPED "\0002¦)\n";

static const char AWKWARD_OUTPUT[] = AWKWARD AWKWARD "2(0 55)";

Test(text, awkward_names_and_strings_run_and_build) {
    write_bytes(AWKWARD_FILE, AWKWARD_SOURCE, sizeof AWKWARD_SOURCE - 1);
    for (const char *const *mode = WORDS("run", "exact", "build", "clang-O0", "tcc"); *mode; mode++)
        assert_output(run_in_mode(*mode, (Command){0}, AWKWARD_FILE), AWKWARD_OUTPUT);
}

Test(text, awkward_text_survives_trigraphs_and_line_directives_with_no_warning) {
    write_bytes(AWKWARD_FILE, AWKWARD_SOURCE, sizeof AWKWARD_SOURCE - 1);
    for (const char *const *compiler = WORDS("gcc", "clang"); *compiler; compiler++) {
        assert_output(RUN_BELC("emit", AWKWARD_FILE, "-o", "out.c"), "");
        assert_output(run_command((Command){.argv = WORDS(*compiler, "-std=c11", "-Wall", "-Wextra",
                                                          "-Werror", "-fsyntax-only", "out.c")}),
                      "");
    }
    assert_output(run_command((Command){
                      .argv = WORDS(belc_path(), "build", "-g", AWKWARD_FILE, "-o", "$(false) out"),
                      .environment = WORDS("CFLAGS=-std=c11")}),
                  "");
    assert_output(run_command((Command){.argv = WORDS("./$(false) out")}), AWKWARD_OUTPUT);
}

Test(text, a_report_shows_format_directives_as_they_are) {
    write_file("%s%n.bel", "(def %n%s () (car '%s%d)) (%n%s)");
    CommandResult result = RUN_BELC("run", "%s%n.bel");
    for (const char *const *words = WORDS("%s%n.bel:1:", "got %s%d", "in %n%s"); *words; words++)
        assert_error(result, *words);
}

Test(text, compiling_runs_no_command_and_writes_no_file) {
    write_file("main.bel",
               "(mac m () (sys \"touch ran\") 1) (mac w () (safe (to \"written\" (pr 1))) 1)\n"
               "(m) (w) (def f () (m) (w)) (set x (sys \"touch ran\"))\n"
               "(syn \\$ (s base share) (safe (sys \"touch ran\")) (list 1 share)) $");
    for (const char *const *command = WORDS("emit", "check", "build"); *command; command++)
        RUN_BELC(*command, "main.bel");
    cr_assert_not(file_exists("ran") || file_exists("written"));
    RUN_BELC("run", "--exact", write_file("main.bel", "(mac m () (sys \"touch ran\") 1) (m)"));
    cr_assert(file_exists("ran"));
}

Test(text, a_reader_has_neither_the_input_nor_the_output_of_the_compiler) {
    write_file("main.bel",
               "(syn \\$ (s base share) (pr 'chat 'ter) (list (read nil) share)) (pr '$)");
    CommandResult result = run_command(
        (Command){.argv = WORDS(belc_path(), "emit", "main.bel"), .input = "piped_word"});
    cr_expect_eq(result.status, 0);
    cr_expect_str_eq(result.err, "");
    cr_expect_not(strstr(result.out, "chatter") || strstr(result.out, "piped_word"));
    assert_output(run_command((Command){.argv = WORDS(belc_path(), "run", "main.bel"),
                                        .input = "piped_word"}),
                  "chatterpiped_word");
}
