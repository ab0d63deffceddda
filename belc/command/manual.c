#include "belc/command/manual.h"

#include <ctype.h>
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

// The bar or line end at which a cell of a table ends.
static const char *end_of_cell(const char *at) {
    while (*at && *at != '\n' && *at != '|')
        at += starts_with(at, "\\|") ? 2 : 1;
    return at;
}

// Copies Markdown less its backquotes, the targets of its links, and the spaces at its ends.
static const char *plain_text(Arena *arena, const char *at, const char *end) {
    char *text = arena_allocate(arena, (size_t)(end - at) + 1);
    size_t length = 0;
    bool in_code = false;
    for (at += strspn(at, " "); at < end; at++) {
        at += starts_with(at, "\\|");
        if (*at == '`')
            in_code = !in_code;
        else if (!in_code && starts_with(at, "]("))
            at += strcspn(at, ")\n");
        else if (in_code || *at != '[')
            text[length++] = *at;
    }
    while (length > 0 && text[length - 1] == ' ')
        length--;
    text[length] = '\0';
    return text;
}

// `code` is a name or a call. Under a module's heading, its name may lack the module's.
static void name_entry(Arena *arena, ManualEntry *entry, const char *code, const char *module) {
    bool is_call = code[0] == '(';
    const char *rest = code + is_call;
    if (module && !starts_with(rest, arena_format(arena, "%s/", module)))
        rest = arena_format(arena, "%s/%s", module, rest);
    entry->name = arena_format(arena, "%.*s", (int)strcspn(rest, " )"), rest);
    entry->signature = arena_format(arena, "%s%s", is_call ? "(" : "", rest);
}

// A row gives an entry for each piece of code in its first cell.
static void read_row(Arena *arena, const char *row, const char *module, ManualEntry entry,
                     Manual *manual) {
    const char *bar = end_of_cell(row + 1);
    if (*bar != '|')
        return;
    entry.meaning = plain_text(arena, bar + 1, end_of_cell(bar + 1));
    for (const char *open = row, *close; (open = memchr(open, '`', (size_t)(bar - open))) &&
                                         (close = memchr(open + 1, '`', (size_t)(bar - open - 1)));
         open = close + 1) {
        const char *end = starts_with(close, "` macro") ? close + strlen("` macro") : close;
        name_entry(arena, &entry, plain_text(arena, open, end), module);
        PUSH(arena, *manual, entry);
    }
}

static void read_pages(Arena *arena, const char *text, bool is_machinery, Manual *manual) {
    ManualEntry entry = {.topic = "", .section = text, .is_machinery = is_machinery};
    const char *module = NULL;
    bool in_names = false;
    for (const char *line = text; *line; line = next_line(line)) {
        if (*line == '#') {
            entry.topic = plain_text(arena, line + strspn(line, "#"), end_of_cell(line));
            entry.section = line;
            if (!starts_with(line, "###"))
                module = islower((unsigned char)entry.topic[0]) ? entry.topic : NULL;
            if (module)
                entry.topic = arena_format(arena, "(import %s)", module);
        }
        if (in_names && *line == '|')
            read_row(arena, line, module, entry, manual);
        else
            in_names = starts_with(line, "| Name |") || starts_with(line, "| Call |");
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
