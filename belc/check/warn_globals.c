// Warnings about globals: one that is defined twice, or that a function makes by accident.
#include "belc/check/checker.h"

#include "rt/data/pair.h"
#include "rt/report/hints.h"

#include <string.h>

// What the walk notes

const Usage *usage_of(const Checker *checker, const Name *name) {
    return (const Usage *)map_get(&checker->usages, (uintptr_t)name);
}

static Usage *usage_for(Checker *checker, const Name *name) {
    Usage *usage = (Usage *)map_get(&checker->usages, (uintptr_t)name);
    if (!usage) {
        usage = NEW(checker->program->arena, Usage);
        usage->home = checker->step;
        map_set(checker->program->arena, &checker->usages, (uintptr_t)name, (uintptr_t)usage);
    }
    return usage;
}

void note_mention(Checker *checker, const Name *name) {
    Usage *usage = usage_for(checker, name);
    usage->mentions++;
    if (usage->home != checker->step)
        usage->home = NULL;
}

static bool starts_with_word(const char *text, const char *word) {
    return bel_name_length(text) == strlen(word) && strncmp(text, word, strlen(word)) == 0;
}

// A global as the source has it: in a module, `count` stands for shapes//count.
static const char *written_name(const Checker *checker, const Node *place) {
    const char *name = program_spelling(checker->program, place->name->symbol);
    const char *mark = strstr(name, "//");
    return mark ? mark + strlen("//") : name;
}

static bool is_written_with(const Checker *checker, const Node *node, const char *operator_name) {
    const char *text = text_at(checker, node->position);
    return text[0] == '(' && starts_with_word(text + 1, operator_name);
}

static void warn_of_inner_definition(Checker *checker, const Node *set, bool is_macro) {
    Arena *arena = checker->program->arena;
    const char *name = written_name(checker, set->parts[0]);
    add_warning(
        checker, set->position,
        arena_format(arena, "this %s is inside a function, but it sets the global %s at every call",
                     is_macro ? "mac" : "def", name),
        is_macro
            ? arena_format(arena, "for a local macro, write (let %s (macro (x) body) ...)", name)
            : arena_format(arena,
                           "for a local function, write (let %s (fn (x) body) ...), "
                           "or (rfn %s (x) body) if it calls itself",
                           name, name));
}

void note_assignment_to(Checker *checker, const Node *node) {
    const Node *place = node->parts[0];
    if (place->kind == NODE_CONSTANT && bel_reserved_hint(place->value))
        add_warning(checker, place->position, "this assigns to a constant",
                    bel_reserved_hint(place->value));
    if (place->kind != NODE_GLOBAL || !checker->step)
        return;
    Usage *usage = usage_for(checker, place->name);
    if (node->kind == NODE_PLACE) {
        usage->update = usage->update ? usage->update : place;
        return;
    }
    usage->sets++;
    usage->first_set = usage->first_set ? usage->first_set : node;
    usage->set_at_top |= !checker->in_function;
    bool is_macro = is_written_with(checker, node, "mac");
    if (checker->in_function && (is_macro || is_written_with(checker, node, "def")))
        warn_of_inner_definition(checker, node, is_macro);
}

// Globals that are made by accident

// Gives a near name, if there is one, before the hint.
static void warn_of_name(Checker *checker, const Node *place, const char *message,
                         const char *hint) {
    Program *program = checker->program;
    BelBuffer near = {0};
    bel_hint_near_name(checker->vm, &near, written_name(checker, place),
                       spot_of(&program->source, place->position));
    add_warning(checker, place->position, message,
                near.length ? arena_format(program->arena, "%s If not, %s", near.bytes, hint)
                            : hint);
    bel_buffer_free(&near);
}

// A function may make a global for others to read, so that alone is no cause for a warning.
static void warn_of_stray(Checker *checker, const Name *name, const Usage *usage) {
    Arena *arena = checker->program->arena;
    const Node *place = usage->first_set ? usage->first_set->parts[0] : usage->update;
    if (!place)
        return;
    const char *spelling = written_name(checker, place);
    if (!name->is_set && usage->update)
        warn_of_name(
            checker, usage->update,
            arena_format(arena, "%s is changed here, but never gets a first value", spelling),
            arena_format(arena, "bind it with (let %s value ...), or set it first", spelling));
    if (!usage->first_set || usage->set_at_top)
        return;
    bool is_read = usage->mentions > usage->sets;
    if ((is_read && !usage->home) ||
        !starts_with_word(text_at(checker, place->position), spelling) ||
        !is_written_with(checker, usage->first_set, "set"))
        return;
    warn_of_name(checker, place,
                 arena_format(arena, "this set makes a new global, %s, which %s", spelling,
                              is_read ? "no other function uses" : "nothing reads"),
                 arena_format(arena,
                              "bind a local with (let %s value ...), "
                              "or set the global at the top level first",
                              spelling));
}

static void warn_of_strays(Checker *checker) {
    for (int i = 0; i < checker->program->names.count; i++) {
        const Name *name = checker->program->names.items[i];
        const Usage *usage = usage_of(checker, name);
        if (usage && !name->definition && !name->dynamic && name->library == BEL_UNBOUND &&
            !bel_is_hook(name->symbol) && !is_in_doubt(checker, name))
            warn_of_stray(checker, name, usage);
    }
}

// Names that are defined twice

// Whether code between two definitions may have had the use of the first.
static bool runs_code_between(const Checker *checker, const Step *first, const Step *second) {
    for (int i = first->index + 1; i < second->index; i++) {
        const Step *step = checker->program->steps.items[i];
        if ((step->kind == BEL_STEP_RUN || step->kind == BEL_STEP_EVALUATE) && !step->skip &&
            bel_car(checker->vm, step->form) != BEL_SYM(SET))
            return true;
    }
    return false;
}

// The file of the command line that brought a step in.
static int root_file(const Program *program, const Step *step) {
    int file = 0;
    while (file + 1 < program->source.files.count &&
           program_first_step(program, program->source.files.items[file].end) <= step->index)
        file++;
    return file;
}

// One file may define a name anew once it has run the old definition. So may the next of the files
// given to `belc check`, which can be another program.
static void warn_of_redefinition(Checker *checker, const Step *first, const Step *second) {
    Program *program = checker->program;
    BelSpot before = spot_of(&program->source, first->position);
    BelSpot now = spot_of(&program->source, second->position);
    if (!before.file || !now.file)
        return;
    bool same_file = strcmp(before.file, now.file) == 0;
    bool may_be_apart =
        checker->purpose == CHECK_ALONE && root_file(program, first) != root_file(program, second);
    if ((same_file && before.line == now.line && before.column == now.column) ||
        ((same_file || may_be_apart) && runs_code_between(checker, first, second)))
        return;
    add_warning(checker, second->position,
                arena_format(program->arena, "%s is already defined, at %s:%d:%d",
                             program_spelling(program, second->name->symbol), before.file,
                             before.line, before.column),
                "this definition replaces that one, for every caller; rename one of them");
}

static void warn_of_redefinitions(Checker *checker) {
    Program *program = checker->program;
    Map latest = {0};
    for (int i = 0; i < program->steps.count; i++) {
        const Step *step = program->steps.items[i];
        if (!step->name)
            continue;
        const Step *earlier = (const Step *)map_get(&latest, (uintptr_t)step->name);
        if (earlier)
            warn_of_redefinition(checker, earlier, step);
        map_set(program->arena, &latest, (uintptr_t)step->name, (uintptr_t)step);
    }
}

void warn_of_globals(Checker *checker) {
    warn_of_strays(checker);
    warn_of_redefinitions(checker);
}
