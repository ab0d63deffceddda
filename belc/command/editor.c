#include "belc/command/editor.h"

#include "rt/core/vm.h"

#include <dlfcn.h>
#include <errno.h>
#include <histedit.h>
#include <langinfo.h>
#include <limits.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

enum { HISTORY_LINES = 1000, DEFAULT_COLUMNS = 80 };

#define LIBEDIT_FUNCTIONS(X) \
    X(el_init) \
    X(el_end) \
    X(el_set) \
    X(el_source) X(el_gets) X(el_line) X(el_insertstr) X(history_init) X(history_end) X(history)

struct Editor {
    BelVM *vm;
    const char *prompt;
    bool cancelled;
    EditLine *line; // null without libedit
    History *lines;
    char history_path[PATH_MAX]; // empty if history is not kept
    char *plain;                 // the last line that was read without libedit
    size_t plain_size;
#define DECLARE(function) __typeof__(function) *(function);
    LIBEDIT_FUNCTIONS(DECLARE)
#undef DECLARE
};

// libedit gives its callbacks nothing but its own state, and a process has one terminal.
static Editor *current;

static bool load_libedit(Editor *editor) {
    void *library = dlopen("libedit.so.2", RTLD_NOW);
    library = library ? library : dlopen("libedit.so.0", RTLD_NOW);
    bool found = library != NULL;
#define FIND(function) \
    found = found && \
            (editor->function = (__typeof__(function) *)(uintptr_t)dlsym(library, #function));
    LIBEDIT_FUNCTIONS(FIND)
#undef FIND
    return found;
}

// Completion

typedef struct Matches {
    const char **names;
    size_t count;
    size_t common; // the length of the start that they share
    size_t longest;
} Matches;

static bool is_offered(BelVM *vm, BelValue symbol) {
    const BelVariable *variable = bel_symbol(vm, symbol)->variable;
    return bel_is_special(symbol) || symbol == BEL_SYM(APPLY) || symbol == BEL_LIT ||
           symbol == BEL_SYM(SCOPE) || symbol == BEL_SYM(GLOBE) || symbol == BEL_NIL ||
           (variable && variable->global.value != BEL_UNBOUND);
}

static int compare_names(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static Matches find_matches(BelVM *vm, const char *start, size_t length) {
    Matches matches = {.names = (const char **)calloc(vm->symbols.count, sizeof(char *))};
    for (uint32_t i = 0; matches.names && i < vm->symbols.count; i++) {
        const char *name = bel_symbol(vm, BEL_SYMBOL(i))->name;
        if (!name || strncmp(name, start, length) != 0 || !is_offered(vm, BEL_SYMBOL(i)))
            continue;
        matches.names[matches.count++] = name;
        size_t common = 0;
        while (name[common] && name[common] == matches.names[0][common])
            common++;
        while ((name[common] & 0xC0) == 0x80) // not within a character
            common--;
        if (matches.count == 1 || common < matches.common)
            matches.common = common;
        if (strlen(name) > matches.longest)
            matches.longest = strlen(name);
    }
    return matches;
}

static void list_matches(const Matches *matches) {
    struct winsize window = {0};
    ioctl(STDOUT_FILENO, TIOCGWINSZ, &window);
    size_t width = matches->longest + 2;
    size_t columns = (window.ws_col ? window.ws_col : DEFAULT_COLUMNS) / width;
    qsort((void *)matches->names, matches->count, sizeof(char *), compare_names);
    for (size_t i = 0; i < matches->count; i++)
        printf("%s%-*s", columns == 0 || i % columns == 0 ? "\n" : "", (int)width,
               matches->names[i]);
    putchar('\n');
}

static unsigned char insert(EditLine *line, const char *text, size_t length) {
    char *copy = strndup(text, length);
    bool inserted = copy && current->el_insertstr(line, copy) == 0;
    free(copy);
    return inserted ? CC_REFRESH : CC_ERROR;
}

// With no name begun, a tab indents, which also lets pasted code through.
static unsigned char complete(EditLine *line, int key) {
    (void)key;
    const LineInfo *info = current->el_line(line);
    const char *start = info->cursor;
    while (start > info->buffer && !strchr(" \t()[]'`,@\";:.!~|", start[-1]))
        start--;
    size_t length = (size_t)(info->cursor - start);
    if (length == 0)
        return insert(line, "  ", 2);
    Matches matches = find_matches(current->vm, start, length);
    unsigned char result = CC_ERROR;
    if (matches.common > length) {
        result = insert(line, matches.names[0] + length, matches.common - length);
    } else if (matches.count > 1) {
        list_matches(&matches);
        result = CC_REDISPLAY;
    }
    free((void *)matches.names);
    return result;
}

// History

static void load_history(Editor *editor) {
    const char *path = getenv("BELC_HISTORY");
    const char *home = getenv("HOME");
    if (path || (home && *home))
        snprintf(editor->history_path, sizeof editor->history_path, "%s%s", path ? path : home,
                 path ? "" : "/.belc_history");
    HistEvent event;
    editor->history(editor->lines, &event, H_SETSIZE, HISTORY_LINES);
    editor->history(editor->lines, &event, H_SETUNIQUE, 1);
    if (editor->history_path[0])
        editor->history(editor->lines, &event, H_LOAD, editor->history_path);
}

// It is saved at once, in case what the line does ends the process.
static void remember(Editor *editor, const char *line) {
    if (!line[strspn(line, " \t\n")])
        return;
    HistEvent event;
    editor->history(editor->lines, &event, H_ENTER, line);
    struct stat status;
    const char *path = editor->history_path;
    if (path[0] && (stat(path, &status) != 0 || S_ISREG(status.st_mode)))
        editor->history(editor->lines, &event, H_SAVE, path);
}

static const char *give_prompt(EditLine *line) {
    (void)line;
    return current->prompt;
}

// Ctrl-C is a key while a line is edited. A signal would be missed if it came between two reads.
static unsigned char cancel(EditLine *line, int key) {
    (void)line, (void)key;
    current->cancelled = true;
    fputs("^C", stdout);
    fflush(stdout);
    return CC_EOF;
}

// libedit puts the terminal's modes back when it has read the line.
static void make_interrupt_a_key(Editor *editor) {
    editor->el_set(editor->line, EL_PREP_TERM, 1);
    struct termios modes;
    if (tcgetattr(STDIN_FILENO, &modes) == 0) {
        modes.c_cc[VINTR] = _POSIX_VDISABLE;
        tcsetattr(STDIN_FILENO, TCSANOW, &modes);
    }
}

// Source is UTF-8, whatever the locale says.
static void choose_locale(void) {
    if (!setlocale(LC_CTYPE, "") || strcmp(nl_langinfo(CODESET), "UTF-8") != 0)
        setlocale(LC_CTYPE, "C.UTF-8");
}

static void start_libedit(Editor *editor) {
    choose_locale();
    editor->lines = editor->history_init();
    EditLine *line = editor->line =
        editor->lines ? editor->el_init("belc", stdin, stdout, stderr) : NULL;
    if (!line)
        return;
    load_history(editor);
    editor->el_set(line, EL_EDITOR, "emacs");
    editor->el_set(line, EL_SIGNAL, 1);
    editor->el_set(line, EL_PROMPT, give_prompt);
    editor->el_set(line, EL_HIST, editor->history, editor->lines);
    editor->el_set(line, EL_ADDFN, "complete", "Complete a name", complete);
    editor->el_set(line, EL_BIND, "^I", "complete", NULL);
    editor->el_set(line, EL_BIND, "^R", "em-inc-search-prev", NULL);
    editor->el_set(line, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    editor->el_set(line, EL_BIND, "\\e[3~", "ed-delete-next-char", NULL);
    editor->el_source(line, NULL);
    editor->el_set(line, EL_ADDFN, "cancel", "Drop the form", cancel);
    editor->el_set(line, EL_BIND, "^C", "cancel", NULL);
    editor->el_set(line, EL_BIND, "-a", "^C", "cancel", NULL);
}

Editor *editor_open(BelVM *vm) {
    Editor *editor = current = calloc(1, sizeof *editor);
    if (!editor)
        return NULL;
    editor->vm = vm;
    if (isatty(STDOUT_FILENO) && load_libedit(editor))
        start_libedit(editor);
    return editor;
}

static const char *read_plainly(Editor *editor) {
    fputs(editor->prompt, stderr);
    clearerr(stdin);
    errno = 0;
    return getline(&editor->plain, &editor->plain_size, stdin) < 0 ? NULL : editor->plain;
}

const char *editor_read_line(Editor *editor, const char *prompt) {
    editor->prompt = prompt;
    if (!editor->line)
        return read_plainly(editor);
    int count;
    editor->cancelled = false;
    make_interrupt_a_key(editor);
    const char *line = editor->el_gets(editor->line, &count);
    if (line)
        remember(editor, line);
    else if (count == 0 || editor->cancelled)
        errno = editor->cancelled ? EINTR : 0;
    return line;
}

void editor_close(Editor *editor) {
    if (!editor)
        return;
    if (editor->line)
        editor->el_end(editor->line);
    if (editor->lines)
        editor->history_end(editor->lines);
    free(editor->plain);
    free(editor);
    current = NULL;
}
