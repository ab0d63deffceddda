// docs/library.md against the library that it describes.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <glob.h>
#include <string.h>

static CommandResult generate(size_t count, const char *const *files) {
    const char **argv = allocate_lasting((count + 4) * sizeof *argv);
    argv[0] = belc_path();
    argv[1] = "run";
    argv[2] = source_path("tests/tools/library-docs.bel");
    memcpy(argv + 3, files, count * sizeof *argv);
    return run_command((Command){.argv = argv, .directory = source_path(".")});
}

static CommandResult generate_from(const char *source) {
    return generate(1, WORDS(write_file("small-talk.bel", source)));
}

Test(library_docs, the_page_is_up_to_date) {
    glob_t files;
    cr_assert_eq(glob("stdlib/*.bel", 0, NULL, &files), 0);
    CommandResult result = generate(files.gl_pathc, (const char *const *)files.gl_pathv);
    globfree(&files);
    cr_assert_eq(result.status, 0, "%s", result.err);
    cr_assert(strcmp(result.out, read_file(source_path("docs/library.md"), NULL)) == 0,
              "docs/library.md is out of date: run `make docs`");
}

Test(library_docs, every_global_is_on_the_page) {
    const char *page = read_file(source_path("docs/library.md"), NULL);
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
