// Warnings about what the tree no longer shows: how a string was spelt, and which loop was written.
#include "belc/check/checker.h"

#include "belc/front/syntax.h"
#include "rt/data/pair.h"
#include "rt/report/hints.h"

#include <string.h>

// Strings

static const char *escape_hint(Arena *arena, char letter) {
    const char *name = letter == 'n' || letter == 'l' ? "lf"
                       : letter == 't'                ? "tab"
                       : letter == 'r'                ? "cr"
                                                      : NULL;
    if (!name)
        return "for a backslash, write two; for a character by its code, (nchar 27)";
    return arena_format(arena,
                        "put the character \\%s outside the string, as in (pr \"text\" \\%s); "
                        "for a backslash, write two",
                        name, name);
}

// In a string a backslash only quotes the next character. Each string gets at most one warning.
static void warn_of_escape(Checker *checker, int position) {
    Program *program = checker->program;
    const char *start = text_at(checker, position), *at = start + 1;
    while (*(at += strcspn(at, "\\\"")) == '\\' && (at[1] == '\\' || at[1] == '"'))
        at += 2;
    if (*at != '\\' || (unsigned char)at[1] <= ' ')
        return;
    int size = 1;
    while ((at[1 + size] & 0xC0) == 0x80)
        size++;
    Position escape = program->source.positions.items[position];
    escape.offset += (size_t)(at - start);
    add_warning(checker, program_add_position(program, escape),
                arena_format(program->arena, "in a string, \\%.*s is just %.*s", size, at + 1, size,
                             at + 1),
                escape_hint(program->arena, at[1]));
}

// Loops

static bool is_call_of(const Checker *checker, BelValue form, const char *names) {
    Program *program = checker->program;
    return BEL_IS_CONS(form) && BEL_IS_SYMBOL(BEL_CAR(form)) &&
           bel_has_word(names, program_spelling(program, BEL_CAR(form))) &&
           !program_name(program, BEL_CAR(form))->definition;
}

// Whether a form is a `readline` that gives nil at the end, as it does for a blank line.
static bool reads_line(const Checker *checker, BelValue form) {
    return is_call_of(checker, form, "readline") && bel_list_length(checker->vm, form) <= 2;
}

// The `readline` whose value a loop takes for its test, or nil.
static BelValue tested_read(const Checker *checker, BelValue form) {
    BelVM *vm = checker->vm;
    BelValue first = bel_element(vm, form, 1), second = bel_element(vm, form, 2),
             third = bel_element(vm, form, 3);
    if (is_call_of(checker, form, "whilet"))
        return second;
    if (is_call_of(checker, form, "drain"))
        return second == BEL_NIL ? first : BEL_NIL;
    if (is_call_of(checker, form, "while"))
        return is_call_of(checker, first, "set") ? bel_element(vm, first, 2) : first;
    if (is_call_of(checker, form, "til"))
        return is_call_of(checker, third, "no") && bel_element(vm, third, 1) == first ? second
                                                                                      : BEL_NIL;
    if (is_call_of(checker, form, "loop"))
        return bel_element(vm, form, 4) == first ? third : BEL_NIL;
    return BEL_NIL;
}

static void warn_of_loop(Checker *checker, BelValue form, int position) {
    BelVM *vm = checker->vm;
    BelValue read = tested_read(checker, form);
    if (!reads_line(checker, read))
        return;
    BelValue stream = bel_element(vm, read, 1);
    const char *source = stream == BEL_NIL       ? "ins"
                         : BEL_IS_SYMBOL(stream) ? program_spelling(checker->program, stream)
                                                 : "stream";
    add_warning(checker, position,
                "this loop stops at the first blank line, since an empty string is nil",
                arena_format(checker->program->arena,
                             is_call_of(checker, form, "drain")
                                 ? "to read every line, write (drain (readline %s 'eof) (is 'eof))"
                                 : "to read every line, write "
                                   "(til line (readline %s 'eof) (= line 'eof) ...)",
                             source));
}

// Data may be circular, or nested deeper than any stack, hence `seen` and `pending`.
static void warn_of_loops(Checker *checker, Map *seen, BelValue form) {
    Program *program = checker->program;
    for (BelValue pending = BEL_LIST(checker->vm, form); pending != BEL_NIL;) {
        BelValue list = BEL_CAR(pending);
        pending = BEL_CDR(pending);
        int position = BEL_IS_CONS(list) ? (int)map_get(&program->source.pair_positions, list) : 0;
        if (!position || BEL_CAR(list) == BEL_SYM(QUOTE))
            continue;
        warn_of_loop(checker, list, position);
        for (; BEL_IS_CONS(list) && !map_get(seen, list); list = BEL_CDR(list)) {
            map_set(program->arena, seen, list, 1);
            pending = bel_cons(checker->vm, BEL_CAR(list), pending);
        }
    }
}

void warn_of_source(Checker *checker) {
    Program *program = checker->program;
    Map seen = {0};
    for (int i = 0; i < program->forms.count; i++)
        warn_of_loops(checker, &seen, program->forms.items[i].value);
    if (syntax_is_own(program))
        return; // the program may read strings in its own way
    // Each element of each list has a position, so these include the start of every string.
    for (int i = 1, count = program->source.positions.count; i < count; i++)
        if (text_at(checker, i)[0] == '"')
            warn_of_escape(checker, i);
}
