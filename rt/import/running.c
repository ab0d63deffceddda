// The natives by which a running program imports, and by which a compiled one tells the VM what it
// has imported.
#include "rt/core/native.h"
#include "rt/data/pair.h"
#include "rt/import/import.h"
#include "rt/io/origin.h"
#include "rt/io/reader.h"
#include "rt/io/stream.h"
#include "rt/platform/descriptor.h"

#include <string.h>

static BelValue fail_at(BelVM *vm, const char *error, const char *detail, BelSpot spot) {
    BelValue place = BEL_NIL;
    if (spot.file)
        place = bel_cons(vm, bel_symbol_named(vm, spot.file),
                         BEL_FIX(bel_position((size_t)spot.line, (size_t)spot.column)));
    bel_fail(vm, error, detail, BEL_MISSING);
    vm->roots[BEL_ROOT_CONTEXT] = place;
    return BEL_FAIL;
}

// Only whole lists have origins, so a fault in a part of `form` may have to take the form's.
static BelValue report(const BelImporter *importer, BelValue form) {
    BelWhere where = {0};
    if (!importer->fault)
        return BEL_FAIL;
    if (!bel_origins_find(importer->vm, importer->culprit, &where))
        bel_origins_find(importer->vm, form, &where);
    return fail_at(importer->vm, importer->is_confined ? "forbidden" : "bad-import",
                   importer->fault, where.spot);
}

static BelValue read_file(BelImporter *importer, const char *path, BelValue import) {
    BelVM *vm = importer->vm;
    BelBuffer bytes = {0}, *text = bel_scratch_text(vm);
    int error = bel_buffer_add_file(&bytes, path);
    const char *fault =
        error ? bel_explain_errno(error)
              : bel_decode_source(bytes.length ? bytes.bytes : "", bytes.length, text);
    bel_buffer_free(&bytes);
    bel_scratch_check(vm, text);
    if (fault)
        return bel_import_fail(importer, import,
                               bel_format_detail(vm, "cannot import %s: %s", path, fault));
    BelTextReader reader = {.text = text->bytes, .length = text->length};
    BelListBuilder forms = BEL_LIST_BUILDER;
    size_t position = bel_position(1, 1);
    for (BelValue form; (form = bel_read_code(vm, &reader, path, &position)) != BEL_MISSING;) {
        if (form == BEL_FAIL)
            return fail_at(vm, reader.error, reader.detail,
                           bel_spot_in_stream(vm, bel_symbol_named(vm, path), reader.error_offset));
        bel_list_add(vm, &forms, form);
    }
    return forms.head;
}

// Each native that changes or consults what has been imported starts with this.
static bool may_proceed(BelVM *vm, bool is_well_formed, BelValue argument) {
    if (!is_well_formed)
        bel_fail(vm, "mistype", "this is not part of an import", argument);
    return is_well_formed && bel_permit(vm, BEL_EFFECT_STATE);
}

static bool are_aliases(BelVM *vm, BelValue list) {
    if (bel_list_length(vm, list) < 0)
        return false;
    for (; BEL_IS_CONS(list) && BEL_IS_CONS(BEL_CAR(list)); list = BEL_CDR(list)) {
        BelValue name = BEL_CAR(BEL_CAR(list));
        if (!BEL_IS_SYMBOL(BEL_IS_CONS(name) ? BEL_CAR(name) : name) ||
            !BEL_IS_SYMBOL(BEL_CDR(BEL_CAR(list))))
            return false;
    }
    return list == BEL_NIL;
}

static bool is_record(BelVM *vm, BelValue v) {
    return BEL_IS_CONS(v) && BEL_IS_SYMBOL(BEL_CAR(v)) && BEL_IS_CONS(BEL_CDR(v)) &&
           BEL_IS_SYMBOL(BEL_CAR(BEL_CDR(v))) && are_aliases(vm, BEL_CDR(BEL_CDR(v)));
}

BelValue bel_plan_import(BelVM *vm, BelValue import, BelValue file) {
    if (!may_proceed(vm, BEL_IS_SYMBOL(file), file))
        return BEL_FAIL;
    BelImporter importer = bel_importer(vm);
    importer.is_confined = vm->refused_effects & BEL_EFFECT_SYSTEM;
    importer.read = read_file;
    BelValue plan =
        bel_import(&importer, import, file == BEL_NIL ? NULL : bel_symbol(vm, file)->name);
    return plan == BEL_FAIL ? report(&importer, import) : bel_cons(vm, importer.aliases, plan);
}

BelValue bel_resolve_form(BelVM *vm, BelValue form) {
    BelImporter importer = bel_importer(vm);
    BelValue holder = BEL_LIST(vm, form);
    return bel_apply_aliases(&importer, holder) ? BEL_CAR(holder) : report(&importer, form);
}

// Code that was compiled apart may have given one prefix to two modules, or two to one.
BelValue bel_module_is_new(BelVM *vm, BelValue record) {
    BelValue key = bel_car(vm, record), prefix = bel_element(vm, record, 1);
    if (!may_proceed(vm, is_record(vm, record), record))
        return BEL_FAIL;
    for (BelValue rest = vm->roots[BEL_ROOT_IMPORTED]; rest != BEL_NIL; rest = BEL_CDR(rest)) {
        BelValue other = bel_car(vm, BEL_CAR(rest));
        if (bel_element(vm, BEL_CAR(rest), 1) != prefix)
            continue;
        if (other == key)
            return BEL_NIL;
        return bel_fail(vm, "bad-import",
                        bel_format_detail(vm, "%s and %s were compiled apart, under the same name",
                                          bel_symbol(vm, key)->name, bel_symbol(vm, other)->name),
                        BEL_MISSING);
    }
    return BEL_T;
}

BelValue bel_note_imported(BelVM *vm, BelValue record) {
    if (!may_proceed(vm, is_record(vm, record), record))
        return BEL_FAIL;
    vm->roots[BEL_ROOT_IMPORTED] = bel_cons(vm, record, vm->roots[BEL_ROOT_IMPORTED]);
    return BEL_NIL;
}

BelValue bel_note_aliases(BelVM *vm, BelValue aliases) {
    if (!may_proceed(vm, are_aliases(vm, aliases), aliases))
        return BEL_FAIL;
    BelValue *known = &vm->roots[BEL_ROOT_ALIASES];
    for (BelValue old = *known; aliases != BEL_NIL && aliases != old;
         aliases = bel_cdr(vm, aliases))
        *known = bel_cons(vm, bel_car(vm, aliases), *known);
    return BEL_NIL;
}
