// The library's manual against the library that it describes, and `belc doc`.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <glob.h>
#include <string.h>

static CommandResult generate(const char *kind, const char *page, size_t count,
                              const char *const *files) {
    const char **argv = allocate_lasting((count + 6) * sizeof *argv);
    argv[0] = belc_path();
    argv[1] = "run";
    argv[2] = source_path("tests/tools/library-docs.bel");
    argv[3] = kind;
    argv[4] = page;
    memcpy(argv + 5, files, count * sizeof *argv);
    return run_command((Command){.argv = argv, .directory = source_path(".")});
}

static CommandResult generate_with(const char *kind, const char *page, const char *source) {
    return generate(kind, write_file("page.md", page), 1,
                    WORDS(write_file("small-talk.bel", source)));
}

static CommandResult generate_from(const char *source) {
    return generate_with("machinery", "", source);
}

static void expect_up_to_date(const char *kind, const char *page) {
    glob_t files;
    cr_assert_eq(glob("stdlib/*.bel", 0, NULL, &files), 0);
    CommandResult result =
        generate(kind, "docs/library.md", files.gl_pathc, (const char *const *)files.gl_pathv);
    globfree(&files);
    cr_assert_eq(result.status, 0, "%s", result.err);
    cr_expect(strcmp(result.out, read_file(source_path(page), NULL)) == 0,
              "%s is out of date: run `make docs`", page);
}

Test(library_docs, the_pages_are_up_to_date) {
    expect_up_to_date("manual", "docs/library.md");
    expect_up_to_date("machinery", "docs/library-machinery.md");
}

Test(library_docs, every_global_is_on_a_page) {
    const char *page = format_text("%s%s", read_file(source_path("docs/library.md"), NULL),
                                   read_file(source_path("docs/library-machinery.md"), NULL));
    CommandResult result = run_bel("(each cell globe (pr (car cell) \\lf))");
    cr_assert_eq(result.status, 0, "%s", result.err);
    cr_assert_not_null(strstr(result.out, "\nmap\n"));
    char *names = format_text("%s", result.out);
    for (char *name = strtok(names, "\n"); name; name = strtok(NULL, "\n"))
        cr_expect(strstr(page, format_text("| `%s`", name)) ||
                      strstr(page, format_text("| `(%s ", name)) ||
                      strstr(page, format_text("| `(%s)", name)),
                  "%s is not documented", name);
}

Test(library_docs, only_public_names_are_listed) {
    CommandResult result = generate_from(";; Greets a|b.\n(mac greet (who . more) nil)\n"
                                         "(def %hidden () nil)\n");
    cr_assert_str_eq(strstr(result.out, "## "),
                     "## Small talk\n\n| Name | Meaning |\n| --- | --- |\n"
                     "| `(greet who . more)` macro | Greets a\\|b. |\n");
}

Test(library_docs, a_public_name_needs_a_doc_comment) {
    CommandResult result = generate_from("; Not a doc comment.\n(def bare () nil)\n");
    cr_assert_eq(result.status, 1);
    cr_assert_not_null(strstr(result.err, "bare has no doc comment"));
}

Test(library_docs, a_name_is_defined_once) {
    CommandResult result = generate_from("(def %twice () nil)\n(set %twice nil)\n");
    cr_assert_eq(result.status, 1);
    cr_assert_not_null(strstr(result.err, "%twice is defined twice"));
}

Test(library_docs, a_row_is_filled_in_without_hidden_parameters) {
    const char *source = ";; Greets.\n; (greet who)\n(def greet (who (o seen)) nil)\n";
    const char *page = "# Talk\n| `greet` |\n> (greet 1)\n";
    assert_output(generate_with("manual", page, source),
                  "# Talk\n| `(greet who)` | Greets. |\n> (greet 1)\n");
    cr_expect_null(strstr(generate_with("machinery", page, source).out, "greet"));
}

Test(library_docs, a_row_needs_an_example_and_an_extension_needs_a_row) {
    const char *source = ";; Extension: greets.\n(def greet (who) nil)\n";
    assert_error(generate_with("manual", "# Talk\n| `greet` |\n# Other\n> (greet 1)\n", source),
                 "greet has no example");
    assert_error(generate_from(source), "greet is an extension");
}

// belc doc

Test(library_docs, doc_shows_a_name_under_each_of_its_topics) {
    assert_output(RUN_BELC("doc", "len"), "(len xs)\n"
                                          "  Returns the number of elements.\n\n"
                                          "Taking lists apart\n"
                                          "  > (len '(a b c))\n"
                                          "  3\n\n"
                                          "Splitting and searching strings\n"
                                          "  > (list (1 \"naïve\") (len \"naïve\"))\n"
                                          "  (\\n 5)\n");
    cr_expect_not_null(strstr(RUN_BELC("doc", "string").out, "`belc doc strings` lists more"));
    cr_expect_not_null(strstr(RUN_BELC("doc", "tem").out, "  > (let p (make point x 3)"));
    cr_expect_not_null(strstr(RUN_BELC("doc", "--", "--").out, "(-- place (o n 1)) macro\n"));
    cr_expect_not_null(strstr(RUN_BELC("doc", "parset").out, "x|y.\n\nMachinery: Parse\n"));
}

Test(library_docs, doc_searches_and_leaves_the_machinery_for_last) {
    const char *found = RUN_BELC("doc", "RANDOM").out;
    cr_expect(strstr(found, "(rand n)\n") && strstr(found, "(coin)\n"), "%s", found);
    cr_expect_null(strstr(found, "(randlen n)"));
    cr_expect_not_null(strstr(RUN_BELC("doc", "signed", "rational").out, "(sr+ x y)\n"));
    assert_error(RUN_BELC("doc", "xyzzy"), "no match");
}

Test(library_docs, doc_alone_lists_the_names_and_the_shell_completes_them) {
    const char *index = RUN_BELC("doc").out;
    cr_expect_not_null(strstr(index, "\nSorting\n  sort best insert\n"));
    cr_expect_null(strstr(index, "evcall"));
    const char *script = ". \"$0\"; COMP_WORDS=(\"$1\" doc pushn); COMP_CWORD=2;"
                         "_belc; echo \"${COMPREPLY[@]}\"";
    const char *completion = source_path("docs/belc.bash-completion");
    assert_output(
        run_command((Command){.argv = WORDS("bash", "-c", script, completion, belc_path())}),
        "pushnew\n");
}

// Returns the names in a module's `export` form, with white space between.
static char *exports_of(const char *path) {
    const char *form = strstr(read_file(path, NULL), "\n(export ");
    cr_assert_not_null(form, "%s exports nothing", path);
    form += strlen("\n(export ");
    return format_text("%.*s", (int)strcspn(form, ")"), form);
}

Test(library_docs, doc_and_the_hints_know_every_standard_module) {
    const char *index = RUN_BELC("doc").out;
    glob_t files;
    cr_assert_eq(glob(source_path("stdlib/modules/*.bel"), 0, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const char *file = strrchr(files.gl_pathv[i], '/') + 1;
        const char *module = format_text("%.*s", (int)strcspn(file, "."), file);
        char *names = exports_of(files.gl_pathv[i]);
        for (char *name = strtok(names, " \n"); name; name = strtok(NULL, " \n"))
            cr_expect(strstr(index, format_text(" %s/%s ", module, name)) ||
                          strstr(index, format_text(" %s/%s\n", module, name)),
                      "%s/%s has no row in a table of names in the manual", module, name);
        assert_error(run_bel(format_text("(%s/any)", module)), format_text("(import %s)", module));
    }
    globfree(&files);
    cr_expect_not_null(strstr(RUN_BELC("doc", "list/zip").out, "  > (list/zip "));
}
