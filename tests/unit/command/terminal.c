// The REPL on a terminal: editing, pasting, history, and how values are shown.
#include "tests/unit/support/terminal.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

#define UP "\x1B[A"
#define PASTED(text) "\x1B[200~" text "\x1B[201~"

TestSuite(terminal, .timeout = 600);

Test(terminal, edits_lines_and_takes_several) {
    Terminal terminal = open_repl();
    ask(&terminal, "+ 1 29\x7F)\x01(\r", "3");
    ask(&terminal, "(len \"éλ\")\r", "2");
    type(&terminal, "(list 1 ; )\r");
    await(&terminal, "\n  ");
    ask(&terminal, "\t2)\r", "(1 2)");
    leave_repl(&terminal);
}

Test(terminal, completes_names) {
    Terminal terminal = open_repl();
    ask(&terminal, "(set zebra-one 1 zebra-two 2)\r", "2");
    type(&terminal, "(list zeb\t\t");
    await(&terminal, "zebra-one  zebra-two");
    ask(&terminal, "t\t (pairw\t < nil))\r", "(2 t)");
    leave_repl(&terminal);
}

Test(terminal, history_lasts_between_runs) {
    Terminal terminal = open_repl();
    ask(&terminal, "(* 6 7)\r", "42");
    ask(&terminal, "\x1B[A\r", "42");
    leave_repl(&terminal);
    terminal = open_repl();
    ask(&terminal, "\x1B[A\r", "42");
    leave_repl(&terminal);
}

Test(terminal, control_c_stops_a_computation) {
    Terminal terminal = open_repl();
    ask(&terminal, "(set x 1)\r", "1");
    for (const char *const *endless =
             WORDS("(while t)", "((afn () (self)))", "(read)", "(do (thread (while t)) 1)",
                   "(eval '(while t))", "(atomic (safe (while t)))");
         *endless; endless++) {
        type(&terminal, format_text("(bind x 2 (do (prn 'started) %s))\r", *endless));
        await(&terminal, "\nstarted");
        type(&terminal, "\x03");
        await(&terminal, "interrupted");
        await(&terminal, "> "); // the terminal's echo of the key may come just before it
        ask(&terminal, "x\r", "1");
    }
    leave_repl(&terminal);
}

Test(terminal, control_c_drops_a_form) {
    Terminal terminal = open_repl();
    type(&terminal, "(list \"a\r");
    await(&terminal, "\n  ");
    type(&terminal, "more");
    await(&terminal, "more");
    type(&terminal, "\x03");
    await(&terminal, "\n> ");
    ask(&terminal, "'fresh\r", "fresh");
    leave_repl(&terminal);
}

Test(terminal, completes_imported_names) {
    Terminal terminal = open_repl();
    ask(&terminal, "(import list as seq)\r", "nil");
    type(&terminal, "(seq/ran\t");
    await(&terminal, "ge");
    ask(&terminal, " 2)\r", "(1 2)");
    leave_repl(&terminal);
}

// Pasting

Test(terminal, a_paste_in_brackets_is_taken_as_it_is) {
    Terminal terminal = open_repl();
    await(&terminal, "\x1B[?2004h");
    type(&terminal, PASTED("(let pairw\t 1\r\n\t(+ pairw\t2") "))\r");
    await(&terminal, "\x1B[?2004l");
    await(&terminal, "\n3\r\n> ");
    ask(&terminal, PASTED("(map charn \"\t\x01\x04\x7F\")\r"), "(9 1 4 127)");
    ask(&terminal, UP UP "\r", "3");
    leave_repl(&terminal);
}

Test(terminal, a_paste_without_brackets_keeps_its_tabs) {
    Terminal terminal = open_repl();
    ask(&terminal, "(+ 1\t2)\r", "3");
    ask(&terminal, "((fn (pairw\t\tk\t v)\t\r\t(list\tpairw k\t))\t1 2 3)\r", "(1 2)");
    ask(&terminal, "(len \"pairw\t \r\t\")\r", "9");
    ask(&terminal, "(let pairw\t 7 (list pairw 'pairw\t))\r", "(7 pairw)");
    leave_repl(&terminal);
}

// History

Test(terminal, a_form_of_several_lines_is_recalled_as_one) {
    Terminal terminal = open_repl();
    type(&terminal, "(list 1 ; one\r");
    await(&terminal, "\n  ");
    ask(&terminal, "2)\r", "(1 2)");
    ask(&terminal, UP "\x7F 3)\r", "(1 2 3)");
    leave_repl(&terminal);
    terminal = open_repl();
    ask(&terminal, UP UP "\r", "(1 2)");
    leave_repl(&terminal);
}

Test(terminal, two_at_once_keep_both_histories) {
    Terminal first = open_repl(), second = open_repl();
    ask(&first, "(+ 1 1)\r", "2");
    ask(&second, "(+ 2 2)\r", "4");
    ask(&first, "(+ 3 3)\r", "6");
    leave_repl(&second);
    leave_repl(&first);
    cr_expect_str_eq(read_file(".belc_history", NULL),
                     "_HiStOrY_V2_\n(+\\0401\\0401)\\012\n(+\\0402\\0402)\\012\n"
                     "(+\\0403\\0403)\\012\n");
}

// A history whose entries are the numbers from 1, as the first release wrote them.
static const char *numbered_history(const char *first_entries, int count) {
    char *text = allocate_lasting(strlen(first_entries) + 16 * (size_t)(count + 1));
    char *end = text + sprintf(text, "_HiStOrY_V2_\n%s", first_entries);
    for (int i = 1; i <= count; i++)
        end += sprintf(end, "%d\\012\n", i);
    return text;
}

Test(terminal, a_full_history_of_the_first_release_opens_whole) {
    const char *old = numbered_history("(list\\040\"é\\040λ\"\\012\n\\040\\040\\134a)\\012\n", 998);
    write_file(".belc_history", old);
    Terminal terminal = open_repl();
    ask(&terminal, UP "\r", "998");
    type(&terminal, "\x12list\r");
    await(&terminal, "\n  ");
    ask(&terminal,
        "\x12"
        "a)\r",
        "(\"é λ\" . \"a\")");
    leave_repl(&terminal);
    cr_expect_eq(strncmp(read_file(".belc_history", NULL), old, strlen(old)), 0);
}

Test(terminal, a_long_history_is_cut_back_to_its_end) {
    write_file(".belc_history", numbered_history("", 12000));
    Terminal terminal = open_repl();
    ask(&terminal, "'new\r", "new");
    leave_repl(&terminal);
    const char *text = read_file(".belc_history", NULL);
    cr_expect(strstr(text, "_HiStOrY_V2_\n7001\\012\n") == text);
    cr_expect(strstr(text, "\n12000\\012\n'new\\012\n"));
}

Test(terminal, a_file_that_is_no_history_is_left_alone) {
    write_file(".belc_history", "notes\n");
    Terminal terminal = open_repl();
    ask(&terminal, "(+ 1 1)\r", "2");
    leave_repl(&terminal);
    cr_expect_str_eq(read_file(".belc_history", NULL), "notes\n");
}

// .editrc

Test(terminal, in_the_mode_of_vi_tab_completes_and_pastes_are_kept) {
    write_file(".editrc", "bind -v\n");
    Terminal terminal = open_repl();
    type(&terminal, "(pairw\t");
    await(&terminal, "ise");
    ask(&terminal, " < nil)\r", "t");
    ask(&terminal, PASTED("(let pairw\t 1 pairw)") "\r", "1");
    ask(&terminal, "(+ 1 2)\x1Bhr5\r", "6");
    leave_repl(&terminal);
}

Test(terminal, a_binding_of_tab_in_editrc_is_kept) {
    write_file(".editrc", "bind ^I ed-move-to-beg\n");
    Terminal terminal = open_repl();
    ask(&terminal, "+ 1 2)\t(\r", "3");
    leave_repl(&terminal);
}

// Values

Test(terminal, values_are_laid_out_and_tables_are_shown_as_tables) {
    Terminal terminal = open_repl();
    ask(&terminal, "(def pretty/string (x y) 'mine)\r", "(lit clo nil (x y) (quote mine))");
    ask(&terminal, "(let tab (table) (set tab!name \"Ann\" tab!root (sqrt 4)) (list tab))\r",
        "({name \"Ann\" root 2.0})");
    const char *row = "(10000 10000 10000 10000 10000 10000 10000 10000)";
    ask(&terminal, "(nof 2 (nof 8 10000))\r", format_text("(%s\r\n %s)", row, row));
    ask(&terminal, "(let x (list 1) (xdr x x))\r", "#1=(1 . #1)");
    leave_repl(&terminal);
}

Test(terminal, a_value_of_any_size_or_shape_is_cut_to_the_screen) {
    Terminal terminal = open_repl();
    for (const char *const *form =
             WORDS("(nof 100000 '(a b))", "(nof 100000 \\a)", "(^w 2 100000)",
                   "(let x (nof 100 1) (xdr (lastcdr x) x))", "(array '(300 300))",
                   "(let x 1 (repeat 200 (set x (list x x))) x)",
                   "(let x 1 (repeat 100000 (set x (list x))) x)",
                   "(let tab (table) (for i 1 9999 (set (tab i) tab)) tab)");
         *form; form++) {
        type(&terminal, format_text("%s\r", *form));
        const char *shown = await(&terminal, "(print that) shows it all\r\n> ");
        int rows = 1;
        for (const char *at = shown; (at = strchr(at, '\n')); at++)
            rows++;
        cr_expect(rows < 24 && strlen(shown) < 24UL * 80 + 200, "%s", shown);
    }
    ask(&terminal, "(id that (that 9999))\r", "t");
    leave_repl(&terminal);
}
