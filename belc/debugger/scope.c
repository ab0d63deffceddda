#include "belc/debugger/scope.h"

#include "rt/data/pair.h"
#include "rt/import/locate.h"
#include "rt/import/rename.h"
#include "rt/import/walk.h"
#include "rt/io/reader.h"
#include "rt/report/report.h"

#include <string.h>

BelValue frame_locals(BelVM *vm, const Frame *frame) {
    BelValue locals = BEL_NIL;
    for (BelValue rest = frame->environment; BEL_IS_PAIR(rest); rest = bel_cdr(vm, rest)) {
        BelValue cell = bel_car(vm, rest), name = bel_car(vm, cell);
        if (BEL_IS_SYMBOL(name) && name != BEL_SYM(HIDDEN) && name != BEL_SYM(SEALED) &&
            !bel_associate(vm, name, locals))
            locals = bel_cons(vm, bel_cons(vm, name, bel_cdr(vm, cell)), locals);
    }
    return locals;
}

// A module's aliases are forgotten once it has been read, so they are worked out again.

static BelValue refuse_to_read(BelImporter *importer, const char *path, BelValue import) {
    (void)importer, (void)path, (void)import;
    return BEL_FAIL;
}

static BelValue imported_names(BelVM *vm, BelSpot spot) {
    BelImporter importer = bel_importer(vm);
    importer.aliases = BEL_NIL;
    importer.read = refuse_to_read;
    BelBuffer text = {0};
    bel_recover_text(&spot, &text);
    BelTextReader reader = {.text = spot.text, .length = spot.length};
    for (BelValue form; spot.text && !BEL_IS_MARKER(form = bel_read_text(vm, &reader));)
        if (bel_is_among(vm, bel_car(vm, form), "import"))
            bel_import(&importer, form, spot.file);
    bel_buffer_free(&text);
    return importer.aliases;
}

// Returns nil for a file that cannot be a module. One that is still running has no record yet, and
// is taken to have its own name for a prefix.
static BelValue prefix_of(BelVM *vm, const char *path) {
    BelImporter importer = bel_importer(vm);
    BelModuleFile file;
    if (!bel_locate_module(&importer, BEL_LIST(vm, BEL_NIL, bel_string(vm, path, strlen(path))),
                           NULL, &file))
        return BEL_NIL;
    BelValue prefix = file.stem;
    for (BelValue rest = importer.records; rest != BEL_NIL; rest = BEL_CDR(rest)) {
        if (BEL_CAR(BEL_CAR(rest)) == file.key)
            return bel_element(vm, BEL_CAR(rest), 1);
        if (bel_element(vm, BEL_CAR(rest), 1) == file.stem)
            prefix = BEL_NIL;
    }
    return prefix;
}

static BelValue add_own_names(BelVM *vm, BelValue prefix, BelValue aliases) {
    const char *start = bel_symbol(vm, prefix)->name;
    size_t length = strlen(start);
    for (const BelVariable *variable = vm->globals.newest; variable; variable = variable->next) {
        const char *spelling = bel_symbol(vm, variable->name)->name;
        if (strncmp(spelling, start, length) != 0 || spelling[length] != '/')
            continue;
        BelValue name = bel_symbol_named(vm, spelling + length + 1 + (spelling[length + 1] == '/'));
        aliases = bel_cons(vm, bel_cons(vm, name, variable->name), aliases);
    }
    return aliases;
}

// The entries for prefixes are left out, since they would forbid `shapes//square`. A name that is
// a local as it stands is left alone.
static void add_aliases(BelVM *vm, BelListBuilder *all, BelValue aliases, const Frame *frame) {
    for (; aliases != BEL_NIL; aliases = BEL_CDR(aliases)) {
        BelValue name = BEL_CAR(BEL_CAR(aliases));
        if (BEL_IS_SYMBOL(name) && !bel_associate(vm, name, frame->environment))
            bel_list_add(vm, all, BEL_CAR(aliases));
    }
}

BelValue frame_aliases(BelVM *vm, const Frame *frame) {
    BelListBuilder all = BEL_LIST_BUILDER;
    BelSpot spot = frame->where.spot;
    BelValue prefix = spot.file ? prefix_of(vm, spot.file) : BEL_NIL;
    if (prefix != BEL_NIL)
        add_aliases(vm, &all, add_own_names(vm, prefix, imported_names(vm, spot)), frame);
    add_aliases(vm, &all, vm->roots[BEL_ROOT_ALIASES], frame);
    return all.head;
}

BelValue frame_names(BelVM *vm, const Frame *frame) {
    BelValue names = frame_aliases(vm, frame);
    for (BelValue rest = frame_locals(vm, frame); rest != BEL_NIL; rest = BEL_CDR(rest))
        names = bel_cons(vm, BEL_CAR(rest), names);
    return names;
}

BelValue apply_aliases(BelVM *vm, BelValue form, BelValue aliases) {
    BelImporter importer = bel_importer(vm);
    BelValue holder = BEL_LIST(vm, form);
    if (!bel_is_among(vm, bel_car(vm, form), "import"))
        bel_rename(&importer, holder, aliases, BEL_RENAME_MODULE, false);
    return BEL_CAR(holder);
}
