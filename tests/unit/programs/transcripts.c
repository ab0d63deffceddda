// A transcript becomes one program. Each case is the body of a function, so that it is compiled
// code that gets tested, and a driver prints a separator after each answer.
#include "tests/unit/programs/transcripts.h"

#include "tests/unit/support/modes.h"

#include <ctype.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SEPARATOR "--end-of-case--"
#define EXTENSION ".belt"
#define ANY_ERROR "!error"

static const char DRIVER[] =
    "(def %try (%case)\n"
    "  (eif %value (%case) (do (pr \"!error \") (print %value)) (print %value))\n"
    "  (pr \\lf \"" SEPARATOR "\" \\lf))\n";

typedef struct Entry {
    int line;
    const char *source;
    const char *expected; // null for a plain top-level form
} Entry;

typedef struct Transcript {
    const char *path;
    Entry *entries;
    size_t count;
} Transcript;

// Parsing

// Copies text, less the white space at the end of each line.
static char *trim_lines(const char *text, size_t size) {
    char *copy = allocate_lasting(size + 1);
    size_t length = 0, kept = 0;
    for (size_t i = 0; i < size; i++) {
        if (text[i] == '\n')
            length = kept;
        copy[length++] = text[i];
        if (text[i] == '\n' || !isspace((unsigned char)text[i]))
            kept = length;
    }
    copy[kept] = '\0';
    return copy;
}

static void extend_entry(Entry *entry, const char *line) {
    if (line[0] == ' ' && !entry->expected) {
        entry->source = format_text("%s\n%s", entry->source, line);
        return;
    }
    line = trim_lines(line, strlen(line));
    entry->expected = entry->expected ? format_text("%s\n%s", entry->expected, line) : line;
}

static Transcript parse(const char *path, const char *whole) {
    char *text = format_text("%s", whole);
    size_t most = strlen(text) / strlen("> ");
    Transcript transcript = {path, allocate_lasting(most * sizeof(Entry)), 0};
    Entry *current = NULL;
    for (int number = 1; text; number++) {
        const char *line = strsep(&text, "\n");
        if (line[strspn(line, " \t\r")] == '\0') {
            current = NULL;
        } else if (strncmp(line, "> ", 2) == 0) {
            current = &transcript.entries[transcript.count++];
            *current = (Entry){number, line + 2, NULL};
        } else if (current) {
            extend_entry(current, line);
        }
    }
    return transcript;
}

// Running

static void write_program(const Transcript *transcript) {
    FILE *file = fopen(scratch_path("case.bel"), "w");
    cr_assert_not_null(file);
    fputs(DRIVER, file);
    for (size_t i = 0; i < transcript->count; i++) {
        const Entry *entry = &transcript->entries[i];
        if (entry->expected)
            fprintf(file, "(def %%case-%d ()\n  %s\n)\n(%%try %%case-%d)\n", entry->line,
                    entry->source, entry->line);
        else
            fprintf(file, "%s\n", entry->source);
    }
    cr_assert_eq(fclose(file), 0);
}

static CommandResult execute(const char *name) {
    if (strcmp(name, "bel") == 0)
        return run_bel("(each %form (from \"case.bel\" (readall)) (bel %form))");
    return run_in_mode(name, (Command){0}, "case.bel");
}

// Checking

// Takes the next answer off the output. Returns null if there is none.
static const char *next_answer(CommandResult *result) {
    static const char separator[] = "\n" SEPARATOR "\n";
    const char *end = memmem(result->out, result->out_size, separator, strlen(separator));
    if (!end)
        return NULL;
    size_t size = (size_t)(end - result->out);
    const char *answer = trim_lines(result->out, size);
    result->out += size + strlen(separator);
    result->out_size -= size + strlen(separator);
    return answer;
}

static const char *last_line(const char *text) {
    const char *newline = strrchr(text, '\n');
    return newline ? newline + 1 : text;
}

static bool agrees(const char *expected, const char *answer) {
    if (strcmp(last_line(expected), ANY_ERROR) != 0)
        return strcmp(expected, answer) == 0;
    size_t length = strlen(expected);
    return strncmp(expected, answer, length) == 0 && answer[length] == ' ' &&
           !strchr(answer + length, '\n');
}

static void check(const Transcript *transcript, CommandResult result) {
    size_t answered = 0;
    for (size_t i = 0; i < transcript->count; i++) {
        const Entry *entry = &transcript->entries[i];
        if (!entry->expected)
            continue;
        const char *answer = next_answer(&result);
        if (!answer) {
            cr_expect_fail("%s:%d: no answer to %s", transcript->path, entry->line, entry->source);
            break;
        }
        cr_expect(agrees(entry->expected, answer), "%s:%d: %s\n  expected %s\n  got      %.2000s",
                  transcript->path, entry->line, entry->source, entry->expected, answer);
        answered++;
    }
    cr_expect_gt(answered, 0, "%s: no case was answered", transcript->path);
    cr_expect_null(next_answer(&result), "%s: more answers than cases", transcript->path);
    cr_expect_not(result.timed_out, "%s: timed out", transcript->path);
    cr_expect_eq(result.status, 0, "%s: status %d: %.2000s", transcript->path, result.status,
                 result.err);
}

void check_transcript(const char *path, const char *text, const char *mode) {
    Transcript transcript = parse(path, text);
    write_program(&transcript);
    check(&transcript, execute(mode));
}

// The test's suite is the mode, and its name is the file.
static void run_transcript(void) {
    const char *path = format_text("tests/%s" EXTENSION, criterion_current_test->name);
    check_transcript(path, read_file(source_path(path), NULL), criterion_current_test->category);
}

// Registering

// This is what Criterion's Test macro wraps round a body.
static void transcript_test(void) {
    criterion_internal_test_setup();
    criterion_internal_test_main(run_transcript);
    criterion_internal_test_teardown();
}

// A transcript that is being loaded is itself an open file, and shows in `cbuf`.
static bool looks_at_open_files(const char *path) {
    return strstr(path, "/extra/loading.") || strstr(path, "/library/streams.");
}

static void register_files(struct criterion_test_set *tests, const char *mode,
                           const char *pattern) {
    glob_t files;
    if (glob(pattern, 0, NULL, &files) != 0) {
        fprintf(stderr, "no transcript matches %s\n", pattern);
        exit(EXIT_FAILURE);
    }
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const char *file = files.gl_pathv[i] + strlen("tests/");
        const char *name = format_text("%.*s", (int)(strlen(file) - strlen(EXTENSION)), file);
        if (strstr(mode, "tier") && looks_at_open_files(files.gl_pathv[i]))
            continue;
        struct criterion_test_extra_data *data = allocate_lasting(sizeof *data);
        data->identifier_ = format_text("%s/%s", mode, name);
        data->file_ = __FILE__;
        criterion_register_test(
            tests, &(struct criterion_test){
                       .name = name, .category = mode, .test = transcript_test, .data = data});
    }
    globfree(&files);
}

void register_transcripts(struct criterion_test_set *tests) {
    for (const char *const *mode = WORDS("run", "exact", "build", "stress", "stress-exact", "tier",
                                         "stress-tier", "stale", OTHER_COMPILERS);
         *mode; mode++)
        register_files(tests, *mode, "tests/conformance/*/*" EXTENSION);
    // The library's interpreter is a second implementation of the core language.
    register_files(tests, "bel", "tests/conformance/core/*" EXTENSION);
    for (const char *const *mode = WORDS("exact", "stress-exact"); *mode; mode++)
        register_files(tests, *mode, "tests/conformance-exact/*" EXTENSION);
}
