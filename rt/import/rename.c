#include "rt/import/rename.h"

#include "rt/data/pair.h"
#include "rt/import/definitions.h"
#include "rt/import/walk.h"
#include "rt/io/stream.h"

#include <string.h>

typedef struct Renamer {
    BelImporter *importer;
    BelValue aliases;
    BelRenaming renaming;
    BelValue locals;
    bool failed;
} Renamer;

BelValue bel_qualify(BelVM *vm, BelValue prefix, const char *separator, BelValue name) {
    BelBuffer *text = bel_scratch_text(vm);
    bel_buffer_add_text(text, bel_symbol(vm, prefix)->name);
    bel_buffer_add_text(text, separator);
    bel_buffer_add(text, bel_symbol(vm, name)->name, bel_symbol(vm, name)->length);
    bel_scratch_check(vm, text);
    return bel_intern(vm, text->bytes, text->length);
}

// The reader's own words stay as they are, since the backquote and the compiler look for them.
static BelValue sealed(BelVM *vm, BelValue name) {
    BelValue value = bel_variable(vm, name)->global.library;
    bool is_code =
        value != BEL_UNBOUND && (BEL_IS_CLOSURE(value) || bel_is_lit(vm, value, BEL_SYM(MAC)));
    return is_code && !bel_is_hook(name) && !bel_is_among(vm, name, "bquote comma comma-at") ? value
                                                                                             : name;
}

// A name that no program has keeps a local from being hidden by `dyn`. A standard name has to stay,
// since it may have its standard meaning elsewhere in the form.
static BelValue sealed_local(BelVM *vm, BelValue name) {
    bool is_standard = bel_variable(vm, name)->global.library != BEL_UNBOUND ||
                       bel_is_special(name) || bel_is_among(vm, name, "it self _");
    return is_standard ? name : bel_qualify(vm, bel_symbol_named(vm, "bel"), "//", name);
}

// The entry for the prefix that a spelling starts with, or 0.
static BelValue prefix_entry(BelVM *vm, BelValue aliases, const char *spelling) {
    for (; aliases != BEL_NIL; aliases = BEL_CDR(aliases)) {
        BelValue key = BEL_CAR(BEL_CAR(aliases));
        const BelSymbol *prefix = BEL_IS_CONS(key) ? bel_symbol(vm, BEL_CAR(key)) : NULL;
        if (prefix && strncmp(spelling, prefix->name, prefix->length) == 0 &&
            spelling[prefix->length] == '/')
            return BEL_CAR(aliases);
    }
    return 0;
}

static BelValue rename_symbol(BelWalk *walk, BelValue symbol, BelValue pair) {
    BelVM *vm = walk->vm;
    Renamer *renamer = walk->context;
    BelValue alias = bel_associate(vm, symbol, renamer->aliases);
    if (alias)
        return BEL_CDR(alias);
    const char *spelling = bel_symbol(vm, symbol)->name;
    const char *slash = strchr(spelling, '/');
    BelValue prefix = slash ? prefix_entry(vm, renamer->aliases, spelling) : 0;
    if (prefix) {
        renamer->failed = true;
        bel_import_fail(renamer->importer, pair,
                        bel_format_detail(vm, "%.*s does not export %s", (int)(slash - spelling),
                                          spelling, slash + 1));
        return symbol;
    }
    if (renamer->renaming != BEL_RENAME_PROGRAM && strncmp(spelling, "bel/", 4) == 0 &&
        bel_library_value(vm, slash + 1) != BEL_UNBOUND)
        symbol = bel_symbol_named(vm, slash + 1);
    else if (bel_is_member(symbol, renamer->locals))
        return sealed_local(vm, symbol);
    return renamer->renaming == BEL_RENAME_SEALED ? sealed(vm, symbol) : symbol;
}

bool bel_rename(BelImporter *importer, BelValue holder, BelValue aliases, BelRenaming renaming,
                bool builds_code) {
    BelVM *vm = importer->vm;
    Renamer renamer = {importer, aliases, renaming,
                       renaming == BEL_RENAME_SEALED ? bel_local_names(vm, holder) : BEL_NIL,
                       false};
    bel_walk(&(BelWalk){vm, builds_code, .symbol = rename_symbol, .context = &renamer}, holder);
    return !renamer.failed;
}
