#include "belc/command/manual.h"

#include <string.h>

enum { MOST_EXAMPLES = 3 };

// Markdown, from docs/. See the Makefile.
extern const char manual_text[], machinery_text[];

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

static const char *next_line(const char *line) {
    line += strcspn(line, "\n");
    return line + (*line == '\n');
}

// Entries

// Copies the text up to the next bar or line end, less its markup, and moves past the bar.
static const char *take_cell(Arena *arena, const char **cursor) {
    const char *at = *cursor + strspn(*cursor, " ");
    char *cell = arena_allocate(arena, strcspn(at, "\n") + 1);
    size_t length = 0;
    for (; *at && *at != '\n' && *at != '|'; at++) {
        at += starts_with(at, "\\|");
        if (*at != '`')
            cell[length++] = *at;
    }
    while (length > 0 && cell[length - 1] == ' ')
        length--;
    cell[length] = '\0';
    *cursor = at + (*at == '|');
    return cell;
}

static void read_pages(Arena *arena, const char *text, bool is_machinery, Manual *manual) {
    ManualEntry entry = {.topic = "", .section = text, .is_machinery = is_machinery};
    for (const char *line = text; *line; line = next_line(line)) {
        const char *cursor = line + 1;
        if (*line == '#') {
            cursor += strspn(cursor, "#");
            entry.topic = take_cell(arena, &cursor);
            entry.section = line;
        } else if (starts_with(line, "| `")) {
            entry.signature = take_cell(arena, &cursor);
            entry.meaning = take_cell(arena, &cursor);
            const char *name = entry.signature + (entry.signature[0] == '(');
            entry.name = arena_format(arena, "%.*s", (int)strcspn(name, " )"), name);
            PUSH(arena, *manual, entry);
        }
    }
}

Manual manual_read(Arena *arena) {
    Manual manual = {0};
    read_pages(arena, manual_text, false, &manual);
    read_pages(arena, machinery_text, true, &manual);
    return manual;
}

// Examples

static bool is_input(const char *line) {
    return starts_with(line, "> ");
}

static bool ends_answer(const char *line) {
    return !*line || *line == '\n' || is_input(line) || starts_with(line, "```");
}

// An example is one or more inputs, and the answer to the last.
static const char *start_of_answer(const char *line) {
    while (is_input(line) || *line == ' ')
        line = next_line(line);
    return line;
}

static bool mentions(const char *start, const char *end, const char *name) {
    size_t length = strlen(name);
    for (const char *at = start + strlen("> "); at + length < end; at++)
        if (strchr(" ([", at[-1]) && starts_with(at, name) && strchr(" )]\n", at[length]))
            return true;
    return false;
}

static void add_indented(const char *line, const char *end, BelBuffer *text) {
    for (; line < end; line = next_line(line))
        bel_buffer_format(text, "  %.*s\n", (int)strcspn(line, "\n"), line);
}

void manual_add_examples(const ManualEntry *entry, BelBuffer *text) {
    int count = 0;
    const char *line = next_line(entry->section);
    while (*line && *line != '#' && count < MOST_EXAMPLES) {
        if (!is_input(line)) {
            line = next_line(line);
            continue;
        }
        const char *answer = start_of_answer(line), *end = answer;
        while (!ends_answer(end))
            end = next_line(end);
        if (mentions(line, answer, entry->name)) {
            add_indented(line, end, text);
            count++;
        }
        line = end;
    }
}
