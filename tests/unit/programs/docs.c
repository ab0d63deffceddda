// Runs the examples in the manual, and checks that it covers the command line.
// docs/testing.md says which blocks are run.
#include "tests/unit/programs/transcripts.h"
#include "tests/unit/support/support.h"

#include <ctype.h>
#include <glob.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// The lines between two fences.
typedef struct Block {
    const char *language;
    char *text;
    int line; // of the first
} Block;

typedef struct Page {
    const char *path;
    char *rest;
    int line;
} Page;

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

static bool next_block(Page *page, Block *block) {
    *block = (Block){0};
    while (page->rest) {
        const char *line = strsep(&page->rest, "\n");
        page->line++;
        if (starts_with(line, "```") && block->language)
            return true;
        if (starts_with(line, "```"))
            *block = (Block){line + 3, format_text("%s", ""), page->line + 1};
        else if (block->language)
            block->text = format_text("%s%s\n", block->text, line);
    }
    cr_expect_null(block->language, "%s:%d: this block is never closed", page->path, block->line);
    return false;
}

// Returns the sum of what `check` returns for each page.
static int for_each_page(int (*check)(Page page)) {
    glob_t found;
    cr_assert_eq(glob(source_path("docs/*.md"), 0, NULL, &found), 0);
    glob(source_path("README.md"), GLOB_APPEND, NULL, &found);
    int sum = 0;
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *path = format_text("%s", found.gl_pathv[i]);
        sum += check((Page){path, format_text("%s", read_file(path, NULL)), 0});
    }
    globfree(&found);
    return sum;
}

// Transcripts

static int count_lines(const char *text) {
    int count = 0;
    for (; (text = strchr(text, '\n')); text++)
        count++;
    return count;
}

// A page's blocks make one transcript, in which each keeps its line numbers.
static int check_transcripts(Page page) {
    const char *transcript = "";
    int count = 0;
    for (Block block; next_block(&page, &block);) {
        if (strcmp(block.language, "bel") != 0 || !starts_with(block.text, "> "))
            continue;
        for (int line = count_lines(transcript) + 1; line < block.line; line++)
            transcript = format_text("%s\n", transcript);
        transcript = format_text("%s%s", transcript, block.text);
        count++;
    }
    if (count > 0)
        check_transcript(page.path, transcript, "run");
    return count;
}

Test(docs, transcripts_give_what_they_show) {
    cr_expect_gt(for_each_page(check_transcripts), 0);
}

// Console blocks

static char *without_trailing_space(const char *text) {
    char *copy = allocate_lasting(strlen(text) + 1);
    size_t length = 0;
    for (; *text; text++) {
        while (*text == '\n' && length > 0 && copy[length - 1] == ' ')
            length--;
        copy[length++] = *text;
    }
    while (length > 0 && isspace((unsigned char)copy[length - 1]))
        length--;
    copy[length] = '\0';
    return copy;
}

static void check_command(const Page *page, const char *folder, const char *line,
                          const char *expected) {
    if (starts_with(line, "cat ") && !strpbrk(line + 4, " |<>") &&
        !file_exists(format_text("%s/%s", folder, line + 4))) {
        write_file(format_text("%s/%s", folder, line + 4), expected);
        return;
    }
    char *path = format_text("PATH=%s:%s", dirname(format_text("%s", belc_path())), getenv("PATH"));
    CommandResult result =
        run_command((Command){.argv = WORDS("sh", "-c", format_text("exec 2>&1\n%s", line)),
                              .directory = folder,
                              .environment = WORDS(path)});
    cr_expect_str_eq(without_trailing_space(result.out), without_trailing_space(expected),
                     "%s:%d: $ %s\nprinted\n%s", page->path, page->line, line, result.out);
    cr_expect(result.status == 0 || result.out_size > 0, "%s:%d: $ %s\nfailed in silence",
              page->path, page->line, line);
}

static void check_console(const Page *page, const char *folder, char *text) {
    cr_assert(starts_with(text, "$ "), "%s:%d: a console block starts with $", page->path,
              page->line);
    while (*text) {
        char *end = strchr(text, '\n');
        char *next = strstr(end, "\n$ ");
        next = next ? next + 1 : end + strlen(end);
        *end = '\0';
        check_command(page, folder, text + 2, format_text("%.*s", (int)(next - end - 1), end + 1));
        text = next;
    }
}

static const char *make_folder(const Page *page) {
    const char *folder = scratch_path(strrchr(page->path, '/') + 1);
    cr_assert_eq(mkdir(folder, 0777), 0);
    cr_assert_eq(symlink(source_path("samples"), format_text("%s/samples", folder)), 0);
    cr_assert_eq(symlink(build_path("."), format_text("%s/build", folder)), 0);
    return folder;
}

static void save_if_named(const char *folder, const char *text) {
    const char *name = format_text("%.*s", (int)strcspn(text, "\n"), text);
    const char *suffix = strrchr(name, '.');
    if (starts_with(name, "; ") && !strchr(name + 2, ' ') && suffix && strcmp(suffix, ".bel") == 0)
        write_file(format_text("%s/%s", folder, name + 2), text);
}

static int check_consoles(Page page) {
    const char *folder = make_folder(&page);
    int count = 0;
    for (Block block; next_block(&page, &block);) {
        if (strcmp(block.language, "bel") == 0)
            save_if_named(folder, block.text);
        if (strcmp(block.language, "console") == 0) {
            check_console(&(Page){.path = page.path, .line = block.line}, folder, block.text);
            count++;
        }
    }
    return count;
}

Test(docs, console_blocks_print_what_they_show) {
    cr_expect_gt(for_each_page(check_consoles), 0);
}

// The command line

static bool mentions(const char *text, const char *word) {
    for (const char *at = text; (at = strstr(at, word)); at++)
        if ((at == text || strchr(" \n`", at[-1])) && strchr(" \n`", at[strlen(word)]))
            return true;
    return false;
}

static const char *manual_page(void) {
    const char *source = read_file(source_path("docs/belc.1"), NULL);
    char *text = allocate_lasting(strlen(source) + 1);
    for (size_t length = 0; *source; source++)
        if (!starts_with(source, "\\-"))
            text[length++] = *source;
    return text;
}

// What bash offers for the last of `words`, a line each.
static const char *completions(const char *words) {
    const char *script = format_text(". \"$0\"; COMP_WORDS=(belc %s);"
                                     "COMP_CWORD=$((${#COMP_WORDS[@]} - 1));"
                                     "_belc; printf '%%s\\n' \"${COMPREPLY[@]}\"",
                                     words);
    CommandResult result = run_command(
        (Command){.argv = WORDS("bash", "-c", script, source_path("docs/belc.bash-completion"))});
    cr_assert_str_empty(result.err);
    return result.out;
}

// Help indents each command and option that it lists. Returns the next, or null.
static const char *next_listed(const char **help) {
    *help = strstr(*help, "\n  ");
    if (!*help)
        return NULL;
    *help += strlen("\n  ");
    return **help == ' ' ? next_listed(help) : format_text("%.*s", (int)strcspn(*help, " "), *help);
}

static void expect_documented(const char *word) {
    cr_expect(mentions(read_file(source_path("docs/command.md"), NULL), word),
              "docs/command.md lacks %s", word);
    cr_expect(mentions(manual_page(), word), "docs/belc.1 lacks %s", word);
}

static void check_options(const char *command) {
    const char *offered = completions(format_text("%s -", command));
    const char *help = RUN_BELC(command, "--help").out;
    int count = 0;
    for (const char *option; (option = next_listed(&help)); count++) {
        expect_documented(option);
        cr_expect(mentions(offered, option), "completion lacks belc %s %s", command, option);
    }
    cr_expect_eq(count_lines(offered), count, "completion for %s offers\n%s", command, offered);
}

Test(docs, every_command_and_option_is_covered) {
    const char *help = RUN_BELC("--help").out;
    int count = 0;
    for (const char *command; (command = next_listed(&help)); count++) {
        expect_documented(format_text("belc %s", command));
        cr_expect(mentions(completions("''"), command), "completion lacks %s", command);
        check_options(command);
    }
    cr_expect_geq(count, 5);
}

Test(docs, completion_offers_sources_and_values) {
    write_file("one two.bel", "");
    write_file("other.txt", "");
    cr_expect_str_eq(completions("build o"), "one two.bel\n");
    cr_expect_str_eq(completions("run x.bel ot"), "other.txt\n");
    cr_expect_str_eq(completions("emit --stage c"), "cps\nclosures\n");
}
