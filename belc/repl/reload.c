#include "belc/repl/reload.h"

#include "belc/repl/kept.h"
#include "rt/data/pair.h"
#include "rt/import/locate.h"
#include "rt/import/walk.h"

#include <string.h>
#include <unistd.h>

// A file with an error in it counts, since it will be mended. A name that was mistyped does not.
static bool brings_in_file(BelVM *vm, BelValue form) {
    BelValue head = BEL_IS_CONS(form) ? BEL_CAR(form) : BEL_NIL;
    if (!bel_is_among(vm, head, "load use import") ||
        bel_global_value(vm, head) != bel_variable(vm, head)->global.library)
        return false;
    BelValue name = bel_element(vm, form, 1);
    BelImporter importer = bel_importer(vm);
    if (bel_is_among(vm, head, "import"))
        return (BEL_IS_SYMBOL(name) || bel_is_string(vm, name)) &&
               bel_locate_module(&importer, form, NULL, &(BelModuleFile){0});
    BelBuffer path = {0};
    bool exists =
        bel_buffer_add_string(vm, &path, name) && path.length > 0 && access(path.bytes, F_OK) == 0;
    bel_buffer_free(&path);
    return exists;
}

static const char *spelling_of(const Piece *piece) {
    return piece->is_file ? piece->name : piece->text->bytes;
}

void note_loading(Loadings *loadings, Workspace *workspace, const Piece *piece) {
    if (!piece->is_file && !(piece->text && brings_in_file(workspace->vm, piece->form)))
        return;
    for (int i = 0; i < loadings->count; i++)
        if (strcmp(spelling_of(&loadings->items[i]), spelling_of(piece)) == 0)
            return;
    Arena *arena = &workspace->arena;
    Piece copy = {arena_format(arena, "%s", piece->name), piece->is_file, .form = BEL_FAIL};
    if (!piece->is_file) {
        BelBuffer *text = NEW(arena, BelBuffer);
        text->length = piece->text->length;
        text->bytes = arena_copy(arena, piece->text->bytes, text->length + 1);
        copy.text = text;
    }
    PUSH(arena, *loadings, copy);
}

static BelValue standard_modules_among(BelVM *vm, BelValue records) {
    BelListBuilder standard = BEL_LIST_BUILDER;
    for (; records != BEL_NIL; records = BEL_CDR(records))
        if (bel_standard_module(vm, BEL_CAR(BEL_CAR(records))))
            bel_list_add(vm, &standard, BEL_CAR(records));
    return standard.head;
}

// Adds to a list of records or of aliases those of `earlier` whose keys it lacks.
static void restore_missing(BelVM *vm, BelRoot root, BelValue earlier) {
    for (; earlier != BEL_NIL; earlier = BEL_CDR(earlier))
        if (!bel_associate(vm, BEL_CAR(BEL_CAR(earlier)), vm->roots[root]))
            vm->roots[root] = bel_cons(vm, BEL_CAR(earlier), vm->roots[root]);
}

// Modules come in the same order as before, so each gets the prefix that it had. After a failure
// the names that were imported still mean the old definitions.
bool reload(const Loadings *loadings, Workspace *workspace, BelOutcome *outcome) {
    static const char earlier[] = "%earlier-imports";
    BelVM *vm = workspace->vm;
    keep_value(vm, earlier,
               bel_cons(vm, vm->roots[BEL_ROOT_IMPORTED], vm->roots[BEL_ROOT_ALIASES]));
    vm->roots[BEL_ROOT_IMPORTED] = standard_modules_among(vm, vm->roots[BEL_ROOT_IMPORTED]);
    vm->roots[BEL_ROOT_ALIASES] = BEL_NIL;
    bel_xar(vm, bel_library_value(vm, "%used-files"), BEL_NIL);
    bool started = true;
    *outcome = BEL_OUTCOME_VALUE;
    for (int i = 0; i < loadings->count && started && *outcome == BEL_OUTCOME_VALUE; i++)
        started = workspace_run(workspace, &loadings->items[i], outcome);
    if (!vm->heap.broken && (!started || *outcome != BEL_OUTCOME_VALUE)) {
        restore_missing(vm, BEL_ROOT_IMPORTED, BEL_CAR(kept_value(vm, earlier)));
        restore_missing(vm, BEL_ROOT_ALIASES, BEL_CDR(kept_value(vm, earlier)));
    }
    return started;
}
