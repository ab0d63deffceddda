// Pasted text must not be taken for keys: a tab in it is a tab. A terminal that is asked to will
// put brackets round a paste. For one that does not, a tab is judged by what arrives with it.
#include "belc/repl/editor.h"

#include "belc/repl/completion.h"
#include "belc/repl/history.h"
#include "rt/core/buffer.h"

#include <errno.h>
#include <langinfo.h>
#include <locale.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#define ASK_FOR_BRACKETS "\033[?2004h"
#define REFUSE_BRACKETS "\033[?2004l"
#define PASTE_START L"\033[200~"
#define PASTE_END "\033[201~"

// No keyboard has this key. It stands for PASTE_START, which could not be bound in vi's mode, where
// Escape is a key of its own.
#define PASTE_KEY L'\237'
#define PASTE_KEY_NAME "\\237"

enum { SEQUENCE_MILLISECONDS = 20, MOST_AHEAD = 32 };

struct Editor {
    BelVM *vm;
    FILE *input, *output;
    const Libedit *libedit;
    EditLine *line; // null without libedit
    SavedHistory history;
    BelBuffer entry; // the lines that are not in the history yet
    const char *prompt;
    BelValue names;
    bool cancelled;
    bool has_typed_tab;         // on this line
    bool may_bracket, brackets; // whether the terminal can be asked, and has been
    wchar_t ahead[MOST_AHEAD];  // keys that have been read and not yet taken
    size_t ahead_count;
    char *plain; // the last line that was read without libedit
    size_t plain_size;
};

// libedit gives its callbacks nothing but its own state.
static Editor *current;

// Keys

static int give_key(EditLine *line, wchar_t *key);

// libedit's own reader knows the locale, and what to do after a signal.
static int read_key(Editor *editor, wchar_t *key) {
    editor->libedit->el_set(editor->line, EL_GETCFN, EL_BUILTIN_GETCFN);
    int count = editor->libedit->el_wgetc(editor->line, key);
    editor->libedit->el_set(editor->line, EL_GETCFN, give_key);
    return count;
}

// The key that is `index` places ahead, or 0 if it does not arrive in time.
static wchar_t peek_key(Editor *editor, size_t index, int milliseconds) {
    struct pollfd input = {.fd = fileno(editor->input), .events = POLLIN};
    while (editor->ahead_count <= index) {
        if (index >= MOST_AHEAD || poll(&input, 1, milliseconds) != 1 ||
            read_key(editor, &editor->ahead[editor->ahead_count]) != 1)
            return 0;
        editor->ahead_count++;
    }
    return editor->ahead[index];
}

static void drop_keys(Editor *editor, size_t count) {
    editor->ahead_count -= count;
    wmemmove(editor->ahead, editor->ahead + count, editor->ahead_count);
}

static int take_key(Editor *editor, wchar_t *key) {
    if (editor->ahead_count == 0)
        return read_key(editor, key);
    *key = editor->ahead[0];
    drop_keys(editor, 1);
    return 1;
}

static bool take_sequence(Editor *editor, const wchar_t *keys) {
    for (size_t i = 0; keys[i]; i++)
        if (peek_key(editor, i, SEQUENCE_MILLISECONDS) != keys[i])
            return false;
    drop_keys(editor, wcslen(keys));
    return true;
}

static void set_brackets(Editor *editor, bool wanted) {
    if (!editor->may_bracket || editor->brackets == wanted)
        return;
    editor->brackets = wanted;
    fputs(wanted ? ASK_FOR_BRACKETS : REFUSE_BRACKETS, editor->output);
    fflush(editor->output);
}

// The brackets are given up before a line ends, so the codes are all on the prompt's line.
static int give_key(EditLine *line, wchar_t *key) {
    (void)line;
    set_brackets(current, true);
    int count = take_key(current, key);
    if (count == 1 && *key == PASTE_START[0] && take_sequence(current, &PASTE_START[1]))
        *key = PASTE_KEY;
    if (count == 1 && (*key == '\r' || *key == '\n'))
        set_brackets(current, false);
    return count;
}

static unsigned char insert(const char *text, size_t length) {
    char *copy = strndup(text, length);
    bool inserted = copy && current->libedit->el_insertstr(current->line, copy) == 0;
    free(copy);
    return inserted ? CC_REFRESH : CC_ERROR;
}

// Pasting

static bool remove_suffix(BelBuffer *text, const char *suffix) {
    size_t length = strlen(suffix);
    if (text->length < length || strcmp(text->bytes + text->length - length, suffix) != 0)
        return false;
    bel_buffer_truncate(text, text->length - length);
    return true;
}

// A line end at the end of a paste is taken for Enter.
static unsigned char paste(EditLine *line, int ignored) {
    (void)ignored;
    BelBuffer text = {0};
    for (wchar_t key, last = 0;
         !text.failed && !remove_suffix(&text, PASTE_END) && take_key(current, &key) == 1;
         last = key)
        if (key != 0 && !(last == '\r' && key == '\n'))
            bel_buffer_add_char(&text, key == '\r' ? '\n' : (uint32_t)key);
    if (remove_suffix(&text, "\n")) {
        set_brackets(current, false);
        current->libedit->el_push(line, "\n");
    }
    unsigned char result = text.length > 0 ? insert(text.bytes, text.length) : CC_NORM;
    bel_buffer_free(&text);
    return result;
}

// The Tab key

// Follows source text, and returns what would close the string, the bars or the comment that is
// open at its end; or 0. `closer` is the same for its start.
static char closer_after(const char *text, const char *end, char closer) {
    static const char bar[] = "¦";
    for (; text < end; text++) {
        if (*text == '\\' && closer != '\n')
            text++;
        else if (closer)
            closer = (char)(*text == closer ? 0 : closer);
        else if (*text == '"' || *text == ';')
            closer = *text == ';' ? '\n' : '"';
        else if (strncmp(text, bar, strlen(bar)) == 0)
            closer = *++text;
    }
    return closer;
}

static bool is_in_literal(const Editor *editor, const LineInfo *info) {
    const char *earlier = editor->entry.length ? editor->entry.bytes : "";
    return closer_after(info->buffer, info->cursor,
                        closer_after(earlier, earlier + editor->entry.length, 0));
}

// The key that has already arrived after a run of tabs, or 0.
static wchar_t key_after_tabs(Editor *editor) {
    size_t index = 0;
    while (peek_key(editor, index, 0) == '\t')
        index++;
    return peek_key(editor, index, 0);
}

// When more has arrived after a tab, that is a paste, or typing over a slow line. It is taken for
// typing only if the tab parts nothing, and either the key has been used on this line or the word
// is the operator of a whole form, where just the start of a name could only be an error:
//
//     (pairw<tab> f xs)    is completed
//     (+ 1<tab>2)          and (let pairw<tab> 1 ...) are not
static bool is_typed_ahead(const Editor *editor, const char *line, const char *word, wchar_t next) {
    bool is_operator = editor->entry.length == 0 && word == line + 1 && *line == '(';
    return (next == ' ' || next == ')') && (editor->has_typed_tab || is_operator);
}

static unsigned char complete(EditLine *line, int key) {
    (void)key;
    wchar_t next = key_after_tabs(current);
    const LineInfo *info = current->libedit->el_line(line);
    const char *start = info->cursor;
    while (start > info->buffer && !strchr(" \t\n()[]'`,@\";:.!~|", start[-1]))
        start--;
    if (is_in_literal(current, info) ||
        (next && !is_typed_ahead(current, info->buffer, start, next)))
        return insert("\t", 1);
    current->has_typed_tab |= !next;
    size_t length = (size_t)(info->cursor - start);
    if (length == 0)
        return next ? insert("\t", 1) : insert("  ", 2);
    Matches matches = find_matches(current->vm, current->names, start, length);
    unsigned char result = CC_ERROR;
    if (matches.common > length && (!next || matches.count == 1)) {
        result = insert(matches.names[0] + length, matches.common - length);
    } else if (next) {
        result = insert("\t", 1);
    } else if (matches.count > 1) {
        list_matches(&matches, current->output);
        result = CC_REDISPLAY;
    }
    free((void *)matches.names);
    return result;
}

// Ctrl-C is a key while a line is edited. A signal would be missed if it came between two reads.
static unsigned char cancel(EditLine *line, int key) {
    (void)line, (void)key;
    current->cancelled = true;
    fputs("^C", current->output);
    fflush(current->output);
    return CC_EOF;
}

// libedit puts the terminal's modes back when it has read the line.
static void make_interrupt_a_key(Editor *editor) {
    editor->libedit->el_set(editor->line, EL_PREP_TERM, 1);
    struct termios modes;
    if (tcgetattr(fileno(editor->input), &modes) == 0) {
        modes.c_cc[VINTR] = _POSIX_VDISABLE;
        tcsetattr(fileno(editor->input), TCSANOW, &modes);
    }
}

// Bindings

// libedit has no way to tell of a binding but to print it.
static bool has_first_binding(const Editor *editor, const char *key) {
    char text[256] = "";
    FILE *memory = fmemopen(text, sizeof text - 1, "w");
    if (!memory)
        return true;
    editor->libedit->el_set(editor->line, EL_SETFP, STDOUT_FILENO, memory);
    editor->libedit->el_set(editor->line, EL_BIND, key, NULL);
    editor->libedit->el_set(editor->line, EL_SETFP, STDOUT_FILENO, editor->output);
    fclose(memory);
    return strstr(text, "ed-insert") || strstr(text, "ed-unassigned") ||
           strstr(text, "ed-redisplay");
}

static void bind_in_both_modes(const Editor *editor, const char *key, const char *command) {
    editor->libedit->el_set(editor->line, EL_BIND, key, command, NULL);
    editor->libedit->el_set(editor->line, EL_BIND, "-a", key, command, NULL);
}

// `bind -v` or `bind -e` in .editrc undoes every binding before it. So the keys that matter most
// are bound afterwards, unless that file has given them a use.
static void bind_keys(const Editor *editor) {
    const Libedit *libedit = editor->libedit;
    EditLine *line = editor->line;
    libedit->el_set(line, EL_ADDFN, "complete", "Complete a name", complete);
    libedit->el_set(line, EL_ADDFN, "cancel", "Drop the form", cancel);
    libedit->el_set(line, EL_ADDFN, "paste", "Take pasted text", paste);
    libedit->el_set(line, EL_EDITOR, "emacs");
    libedit->el_set(line, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    libedit->el_set(line, EL_BIND, "\\e[3~", "ed-delete-next-char", NULL);
    libedit->el_source(line, NULL);
    if (has_first_binding(editor, "^I"))
        libedit->el_set(line, EL_BIND, "^I", "complete", NULL);
    if (has_first_binding(editor, "^R"))
        libedit->el_set(line, EL_BIND, "^R", "em-inc-search-prev", NULL);
    bind_in_both_modes(editor, "^C", "cancel");
    bind_in_both_modes(editor, PASTE_KEY_NAME, "paste");
}

// Starting

static const char *give_prompt(EditLine *line) {
    (void)line;
    return current->prompt;
}

// Source is UTF-8, whatever the locale says.
static void choose_locale(void) {
    if (!setlocale(LC_CTYPE, "") || strcmp(nl_langinfo(CODESET), "UTF-8") != 0)
        setlocale(LC_CTYPE, "C.UTF-8");
}

static void start_libedit(Editor *editor) {
    const Libedit *libedit = editor->libedit;
    choose_locale();
    if (!open_history(&editor->history, libedit) ||
        !(editor->line = libedit->el_init("belc", editor->input, editor->output, stderr)))
        return;
    const char *terminal = getenv("TERM");
    editor->may_bracket = terminal && strcmp(terminal, "dumb") != 0;
    libedit->el_set(editor->line, EL_SIGNAL, 1);
    libedit->el_set(editor->line, EL_PROMPT, give_prompt);
    libedit->el_set(editor->line, EL_HIST, libedit->history, editor->history.entries);
    libedit->el_set(editor->line, EL_GETCFN, give_key);
    bind_keys(editor);
}

Editor *editor_open(BelVM *vm, FILE *input, FILE *output) {
    Editor *editor = current = calloc(1, sizeof *editor);
    if (!editor)
        return NULL;
    *editor = (Editor){.vm = vm, .input = input, .output = output};
    if (isatty(fileno(output)) && (editor->libedit = load_libedit()))
        start_libedit(editor);
    return editor;
}

// Reading

static const char *read_plainly(Editor *editor) {
    fputs(editor->prompt, stderr);
    clearerr(editor->input);
    errno = 0;
    return getline(&editor->plain, &editor->plain_size, editor->input) < 0 ? NULL : editor->plain;
}

const char *editor_read(Editor *editor, const char *prompt, BelValue names) {
    editor->prompt = prompt;
    editor->names = names;
    if (!editor->line)
        return read_plainly(editor);
    int count;
    editor->cancelled = editor->has_typed_tab = false;
    make_interrupt_a_key(editor);
    const char *line = editor->libedit->el_gets(editor->line, &count);
    int error = editor->cancelled ? EINTR : count == 0 ? 0 : errno;
    set_brackets(editor, false);
    if (line)
        bel_buffer_add_text(&editor->entry, line);
    errno = error;
    return line;
}

void editor_end_entry(Editor *editor) {
    const char *entry = editor->entry.length ? editor->entry.bytes : "";
    if (entry[strspn(entry, " \t\n")])
        add_to_history(&editor->history, entry);
    bel_buffer_reset(&editor->entry);
}

void editor_close(Editor *editor) {
    if (!editor)
        return;
    editor_end_entry(editor);
    if (editor->line)
        editor->libedit->el_end(editor->line);
    close_history(&editor->history);
    bel_buffer_free(&editor->entry);
    free(editor->plain);
    free(editor);
    current = NULL;
}
