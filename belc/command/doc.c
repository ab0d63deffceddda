// `belc doc`, and the REPL's (doc name).
#include "belc/command/doc.h"

#include "belc/command/commands.h"
#include "belc/command/manual.h"
#include "belc/system/output.h"
#include "rt/core/vm.h"
#include "rt/data/pair.h"
#include "rt/io/printer.h"
#include "rt/report/hints.h"

#include <stdio.h>
#include <string.h>

enum { LONGEST_VALUE = 200, INDEX_COLUMNS = 78 };

static const ManualEntry *find_entry(const Manual *manual, const char *name) {
    for (int i = 0; i < manual->count; i++)
        if (strcmp(manual->items[i].name, name) == 0)
            return &manual->items[i];
    return NULL;
}

static void add_entry(const ManualEntry *entry, BelBuffer *text) {
    bel_buffer_format(text, "%s\n  %s\n", entry->signature, entry->meaning);
}

// The REPL

static bool describe_standard(const char *name, BelBuffer *text) {
    Arena arena = {0};
    Manual manual = manual_read(&arena);
    const ManualEntry *entry = find_entry(&manual, name);
    bool found = entry != NULL;
    if (found)
        add_entry(entry, text);
    arena_free(&arena);
    return found;
}

// A module may have renamed a parameter: `x` is `shapes//x` if it has a global of that name.
static void add_without_prefixes(BelBuffer *text, const char *signature) {
    const char *rest = signature + strcspn(signature, " ");
    bel_buffer_add(text, signature, (size_t)(rest - signature));
    for (const char *slashes; (slashes = strstr(rest, "//")); rest = slashes + 2) {
        const char *word = slashes;
        while (word > rest && !strchr(" (", word[-1]))
            word--;
        bel_buffer_add(text, rest, (size_t)((word < slashes ? word : slashes + 2) - rest));
    }
    bel_buffer_add_text(text, rest);
}

static bool describe_definition(BelVM *vm, BelValue symbol, BelValue value, BelBuffer *text) {
    bool is_macro = bel_is_lit(vm, value, BEL_SYM(MAC));
    BelValue function = is_macro ? bel_element(vm, value, 2) : value;
    if (!bel_is_lit(vm, function, BEL_SYM(CLO)))
        return false;
    BelBuffer signature = {0};
    bel_print(vm, &signature, bel_cons(vm, symbol, bel_element(vm, function, 3)), 0);
    add_without_prefixes(text, signature.length ? signature.bytes : "");
    bel_buffer_free(&signature);
    bel_buffer_add_text(text, is_macro ? " macro\n" : "\n");
    return true;
}

// No other module can have the prefix of a standard one, so the manual is right about `text/trim`.
static void describe_name(BelVM *vm, BelValue symbol, BelBuffer *text) {
    BelValue alias = bel_associate(vm, symbol, vm->roots[BEL_ROOT_ALIASES]);
    symbol = alias ? BEL_CDR(alias) : symbol;
    const char *name = bel_symbol(vm, symbol)->name;
    const BelGlobal *global = &bel_variable(vm, symbol)->global;
    BelValue value = global->value;
    bool is_standard = value == global->library || value == BEL_UNBOUND || bel_is_hook(symbol) ||
                       (name[0] != '/' && strchr(name, '/'));
    if ((is_standard && describe_standard(name, text)) ||
        (value != BEL_UNBOUND && describe_definition(vm, symbol, value, text)))
        return;
    bel_print(vm, text, symbol, 0);
    bel_buffer_add_text(text, value == BEL_UNBOUND ? " is not defined" : " is ");
    if (value != BEL_UNBOUND)
        bel_print(vm, text, value, LONGEST_VALUE);
    bel_buffer_add_text(text, "\n");
}

bool answer_doc(BelVM *vm, BelValue form, BelBuffer *text) {
    BelValue doc = bel_symbol_named(vm, "doc");
    if (!BEL_IS_CONS(form) || BEL_CAR(form) != doc || bel_list_length(vm, form) != 2 ||
        bel_global_value(vm, doc) != BEL_UNBOUND)
        return false;
    BelValue name = bel_element(vm, form, 1);
    if (BEL_IS_CONS(name) && BEL_CAR(name) == BEL_SYM(QUOTE))
        name = bel_element(vm, name, 1);
    if (BEL_IS_SYMBOL(name))
        describe_name(vm, name, text);
    else
        bel_buffer_add_text(text, "doc takes a name, as in (doc map)\n");
    return true;
}

// The command

static void add_index(const Manual *manual, BelBuffer *text) {
    const char *section = NULL;
    size_t line_start = 0;
    bel_buffer_add_text(text, "`belc doc NAME` describes one of these, and other words search.\n");
    for (int i = 0; i < manual->count && !manual->items[i].is_machinery; i++) {
        const ManualEntry *entry = &manual->items[i];
        if (entry->section != section)
            bel_buffer_format(text, "\n%s", entry->topic);
        if (entry->section != section ||
            text->length - line_start + strlen(entry->name) > INDEX_COLUMNS) {
            line_start = text->length;
            bel_buffer_add_text(text, "\n ");
        }
        bel_buffer_format(text, " %s", entry->name);
        section = entry->section;
    }
    bel_buffer_add_text(text, "\n");
}

static void add_description(const Manual *manual, const ManualEntry *first, BelBuffer *text) {
    add_entry(first, text);
    for (const ManualEntry *entry = first; entry < manual->items + manual->count; entry++) {
        if (strcmp(entry->name, first->name) != 0)
            continue;
        bel_buffer_format(text, "\n%s%s\n", entry->is_machinery ? "Machinery: " : "", entry->topic);
        manual_add_examples(entry, text);
    }
}

// Beside `split` there is text/split.
static void add_namesakes(const Manual *manual, const char *name, BelBuffer *text) {
    int count = 0;
    for (int i = 0; i < manual->count; i++) {
        const ManualEntry *entry = &manual->items[i];
        const char *slash = strchr(entry->name, '/');
        if (slash && strcmp(slash + 1, name) == 0 && find_entry(manual, entry->name) == entry)
            bel_buffer_format(text, "%s %s", count++ ? "," : "\nSee also", entry->name);
    }
    bel_buffer_add_text(text, count ? ".\n" : "");
}

// Whoever asks for `string` may want to know about strings.
static void add_plural(const Manual *manual, const char *plural, BelBuffer *text) {
    for (int i = 0; i < manual->count; i++) {
        const char *topic = manual->items[i].topic;
        if (bel_has_word(topic, plural) && !find_entry(manual, plural)) {
            bel_buffer_format(text, "\n`belc doc %s` lists more.\n", plural);
            return;
        }
    }
}

static bool has_all_words(const ManualEntry *entry, const Words *words) {
    for (int i = 0; i < words->count; i++)
        if (!strcasestr(entry->name, words->items[i]) &&
            !strcasestr(entry->meaning, words->items[i]) &&
            !strcasestr(entry->topic, words->items[i]))
            return false;
    return true;
}

static void add_matches(Arena *arena, const Manual *manual, const Words *words, bool of_machinery,
                        BelBuffer *text) {
    Map shown = {0};
    for (int i = 0; i < manual->count; i++) {
        const ManualEntry *entry = &manual->items[i];
        if (entry->is_machinery != of_machinery || !has_all_words(entry, words))
            continue;
        uintptr_t first = (uintptr_t)find_entry(manual, entry->name);
        if (!map_get(&shown, first))
            add_entry(entry, text);
        map_set(arena, &shown, first, 1);
    }
}

// The machinery is searched only if nothing else answers.
static void add_answer(Arena *arena, const Manual *manual, const Words *words, BelBuffer *text) {
    const ManualEntry *entry = words->count == 1 ? find_entry(manual, words->items[0]) : NULL;
    const char *hint = words->count == 1 ? bel_foreign_hint(words->items[0]) : NULL;
    if (entry) {
        add_description(manual, entry, text);
        add_namesakes(manual, entry->name, text);
        add_plural(manual, arena_format(arena, "%ss", entry->name), text);
        return;
    }
    if (hint)
        bel_buffer_format(text, "%s: %s\n", words->items[0], hint);
    add_matches(arena, manual, words, false, text);
    if (text->length == 0)
        add_matches(arena, manual, words, true, text);
}

int command_doc(const Arguments *arguments) {
    Arena arena = {0};
    BelBuffer text = {0};
    Manual manual = manual_read(&arena);
    if (arguments->files.count == 0)
        add_index(&manual, &text);
    else
        add_answer(&arena, &manual, &arguments->files, &text);
    bool done = text.length > 0 ? write_output("-", text.bytes, text.length, false)
                                : complain("the manual has no match; `belc doc` lists the names");
    bel_buffer_free(&text);
    arena_free(&arena);
    return done ? 0 : 1;
}
