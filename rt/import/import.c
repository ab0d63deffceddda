#include "rt/import/import.h"

#include "rt/data/pair.h"
#include "rt/import/definitions.h"
#include "rt/import/locate.h"
#include "rt/import/rename.h"
#include "rt/import/walk.h"
#include "rt/io/reader.h"
#include "rt/io/stream.h"

#include <string.h>

enum { DEEPEST_IMPORT = 64 };

// A module that is being read.
typedef struct Module {
    BelImporter *importer;
    BelListBuilder *plan;
    const struct Module *outer; // which imports it, or null
    BelModuleFile file;
    BelValue prefix, aliases;
    BelValue exported; // for each name, the pair of an `export` that holds it
} Module;

static bool add_import(BelImporter *importer, BelListBuilder *plan, const Module *outer,
                       BelValue import, const char *file, BelValue *aliases);

BelImporter bel_importer(BelVM *vm) {
    return (BelImporter){vm, vm->roots[BEL_ROOT_IMPORTED], vm->roots[BEL_ROOT_ALIASES],
                         .culprit = BEL_NIL};
}

BelValue bel_import_fail(BelImporter *importer, BelValue culprit, const char *fault) {
    importer->fault = fault;
    importer->culprit = culprit;
    return BEL_FAIL;
}

#define REFUSE(importer, culprit, ...) \
    (bel_import_fail(importer, culprit, bel_format_detail((importer)->vm, __VA_ARGS__)), false)

static const char *spelling(BelVM *vm, BelValue symbol) {
    return bel_symbol(vm, symbol)->name;
}

static const char *title(BelVM *vm, const BelModuleFile *file) {
    return spelling(vm, file->standard ? file->key : file->path);
}

static bool is_name(BelVM *vm, BelValue value) {
    return BEL_IS_SYMBOL(value) && bel_is_variable(vm, value) && !bel_is_special(value) &&
           !bel_is_hook(value);
}

static bool are_names(BelVM *vm, BelValue list) {
    if (bel_list_length(vm, list) < 0)
        return false;
    while (BEL_IS_CONS(list) && is_name(vm, BEL_CAR(list)))
        list = BEL_CDR(list);
    return list == BEL_NIL;
}

static void push_alias(BelVM *vm, BelValue *aliases, BelValue name, BelValue global) {
    *aliases = bel_cons(vm, bel_cons(vm, name, global), *aliases);
}

static bool refuse_redefinition(BelImporter *importer, BelValue form, BelValue alias) {
    return REFUSE(importer, form, "%s is imported, as %s, so it cannot be defined here",
                  spelling(importer->vm, BEL_CAR(alias)), spelling(importer->vm, BEL_CDR(alias)));
}

// A module's own names

static bool is_taken(const Module *module, BelValue prefix) {
    BelVM *vm = module->importer->vm;
    for (BelValue rest = module->importer->records; rest != BEL_NIL; rest = BEL_CDR(rest))
        if (bel_element(vm, BEL_CAR(rest), 1) == prefix)
            return true;
    return prefix == bel_symbol_named(vm, "bel") ||
           (!module->file.standard && bel_standard_module(vm, prefix));
}

// The second module to be called `util` has the prefix `util-2`.
static BelValue choose_prefix(const Module *module) {
    BelVM *vm = module->importer->vm;
    BelValue prefix = module->file.stem;
    for (int count = 2; is_taken(module, prefix); count++)
        prefix = bel_symbol_named(
            vm, bel_format_detail(vm, "%s-%d", spelling(vm, module->file.stem), count));
    return prefix;
}

static bool is_exported(const Module *module, BelValue name) {
    return bel_associate(module->importer->vm, name, module->exported) != 0;
}

static void add_own_names(Module *module, BelValue names) {
    BelVM *vm = module->importer->vm;
    for (; names != BEL_NIL; names = BEL_CDR(names)) {
        BelValue name = BEL_CAR(names);
        if (is_name(vm, name) && !bel_associate(vm, name, module->aliases) &&
            strncmp(spelling(vm, name), "bel/", 4) != 0)
            push_alias(
                vm, &module->aliases, name,
                bel_qualify(vm, module->prefix, is_exported(module, name) ? "/" : "//", name));
    }
}

static bool mentions(BelVM *vm, BelValue forms, BelValue name) {
    for (; forms != BEL_NIL; forms = BEL_CDR(forms))
        if (bel_list_length(vm, BEL_CAR(forms)) > 0 && bel_is_member(name, BEL_CAR(forms)))
            return true;
    return false;
}

// An export that no form is seen to define may be the operand of a macro that does.
static BelValue list_exports(Module *module, BelValue forms) {
    BelVM *vm = module->importer->vm;
    BelValue exports = BEL_NIL;
    for (BelValue rest = module->exported; rest != BEL_NIL; rest = BEL_CDR(rest)) {
        BelValue name = BEL_CAR(BEL_CAR(rest));
        if (mentions(vm, forms, name))
            add_own_names(module, BEL_LIST(vm, name));
        BelValue alias = bel_associate(vm, name, module->aliases);
        if (!alias)
            return bel_import_fail(
                module->importer, BEL_CAR(rest),
                bel_format_detail(vm, "%s is exported, and not defined", spelling(vm, name)));
        exports = bel_cons(vm, alias, exports);
    }
    return exports;
}

// A module's forms

static BelValue read_standard(const Module *module) {
    BelImporter *importer = module->importer;
    const BelStandardModule *standard = module->file.standard;
    BelVM *vm = importer->vm;
    BelListBuilder forms = BEL_LIST_BUILDER;
    BelValue name = BEL_LIST(vm, BEL_SYM(QUOTE), bel_symbol_named(vm, standard->name));
    for (const BelModuleNative *native = standard->natives; native && native->name; native++) {
        BelValue variable = bel_symbol_named(vm, native->name);
        BelValue value = BEL_LIST(vm, bel_symbol_named(vm, "%module-native"), name,
                                  BEL_LIST(vm, BEL_SYM(QUOTE), variable));
        bel_list_add(vm, &forms, BEL_LIST(vm, BEL_SYM(SET), variable, value));
    }
    if (importer->draft && !module->outer)
        return bel_list_finish(&forms, importer->draft);
    BelTextReader reader = {.text = standard->text, .length = strlen(standard->text)};
    for (BelValue form; (form = bel_read_text(vm, &reader)) != BEL_MISSING;) {
        if (form == BEL_FAIL)
            return bel_import_fail(importer, BEL_NIL, reader.detail);
        bel_list_add(vm, &forms, form);
    }
    return forms.head;
}

static bool add_exports(Module *module, BelValue form) {
    BelVM *vm = module->importer->vm;
    if (!are_names(vm, BEL_CDR(form)))
        return REFUSE(module->importer, form, "export takes names, as in (export area perimeter)");
    for (BelValue rest = BEL_CDR(form); rest != BEL_NIL; rest = BEL_CDR(rest))
        module->exported = bel_cons(vm, rest, module->exported);
    return true;
}

// Obeys each `import` and `export`, and takes it out of the list. `own` are the module's names.
static bool take_declarations(Module *module, BelValue *forms, BelValue own) {
    BelVM *vm = module->importer->vm;
    const char *path = module->file.standard ? NULL : spelling(vm, module->file.path);
    while (*forms != BEL_NIL) {
        BelValue form = BEL_CAR(*forms);
        BelValue head = BEL_IS_CONS(form) ? BEL_CAR(form) : BEL_NIL;
        if (!bel_is_among(vm, head, "import export") || bel_is_member(head, own)) {
            forms = &BEL_CDR(*forms);
            continue;
        }
        if (!(bel_is_among(vm, head, "export") ? add_exports(module, form)
                                               : add_import(module->importer, module->plan, module,
                                                            form, path, &module->aliases)))
            return false;
        *forms = BEL_CDR(*forms);
    }
    return true;
}

// The alias of the name that a form defines, or 0.
static BelValue redefined_alias(BelVM *vm, BelValue form, BelValue aliases) {
    return bel_is_among(vm, bel_car(vm, form), "def mac defc")
               ? bel_associate(vm, bel_element(vm, form, 1), aliases)
               : 0;
}

// Returns the module's record, having added the module to the plan.
static BelValue add_module(Module *module, BelValue forms) {
    BelImporter *importer = module->importer;
    BelVM *vm = importer->vm;
    BelValue defined = BEL_NIL, assigned = BEL_NIL;
    for (BelValue rest = forms; rest != BEL_NIL; rest = BEL_CDR(rest))
        bel_add_defined_names(vm, rest, &defined, &assigned);
    if (!take_declarations(module, &forms, defined))
        return BEL_FAIL;
    for (BelValue rest = forms; rest != BEL_NIL; rest = BEL_CDR(rest)) {
        BelValue alias = redefined_alias(vm, BEL_CAR(rest), module->aliases);
        if (alias && !refuse_redefinition(importer, BEL_CAR(rest), alias))
            return BEL_FAIL;
    }
    module->prefix = choose_prefix(module);
    add_own_names(module, defined);
    add_own_names(module, assigned);
    BelValue exports = list_exports(module, forms);
    if (exports == BEL_FAIL)
        return BEL_FAIL;
    BelValue builders = bel_code_builders(vm, forms);
    for (BelValue rest = forms; rest != BEL_NIL; rest = BEL_CDR(rest))
        if (!bel_rename(importer, rest, module->aliases,
                        module->file.standard ? BEL_RENAME_SEALED : BEL_RENAME_MODULE,
                        bel_car(vm, BEL_CAR(rest)) == BEL_SYM(DEF) &&
                            bel_is_member(bel_element(vm, BEL_CAR(rest), 1), builders)))
            return BEL_FAIL;
    BelValue record = bel_cons(vm, module->file.key, bel_cons(vm, module->prefix, exports));
    importer->records = bel_cons(vm, record, importer->records);
    bel_list_add(vm, module->plan, bel_cons(vm, record, bel_cons(vm, module->file.path, forms)));
    return record;
}

// Imports

static void describe_cycle(BelBuffer *text, const Module *module, const Module *first) {
    if (module != first) {
        describe_cycle(text, module->outer, first);
        bel_buffer_add_text(text, module->outer == first ? " imports " : ", which imports ");
    }
    bel_buffer_add_text(text, title(module->importer->vm, &module->file));
}

static bool check_nesting(const Module *module, BelValue import) {
    int depth = 0;
    for (const Module *outer = module->outer; outer; outer = outer->outer, depth++) {
        if (outer->file.key != module->file.key)
            continue;
        BelBuffer *text = bel_scratch_text(module->importer->vm);
        describe_cycle(text, module, outer);
        bel_scratch_check(module->importer->vm, text);
        return REFUSE(module->importer, import, "imports cannot form a cycle: %s", text->bytes);
    }
    return depth < DEEPEST_IMPORT ||
           REFUSE(module->importer, import, "imports may be only %d deep", DEEPEST_IMPORT);
}

static BelValue record_of(Module *module, BelValue import) {
    BelImporter *importer = module->importer;
    BelVM *vm = importer->vm;
    if (importer->is_confined && !module->outer &&
        !bel_is_member(module->file.key, vm->roots[BEL_ROOT_IMPORTABLE]))
        return bel_import_fail(
            importer, import,
            bel_format_detail(vm, "this VM's host has not allowed %s", title(vm, &module->file)));
    BelValue record = bel_associate(vm, module->file.key, importer->records);
    if (record)
        return record;
    if (!check_nesting(module, import))
        return BEL_FAIL;
    BelValue forms = module->file.standard
                         ? read_standard(module)
                         : importer->read(importer, spelling(vm, module->file.path), import);
    return forms == BEL_FAIL ? BEL_FAIL : add_module(module, forms);
}

static bool add_alias(BelImporter *importer, BelValue import, BelValue *aliases, BelValue name,
                      BelValue global) {
    BelVM *vm = importer->vm;
    BelValue alias = bel_associate(vm, name, *aliases);
    if (!alias)
        push_alias(vm, aliases, name, global);
    return !alias || BEL_CDR(alias) == global ||
           REFUSE(importer, import, "%s is imported already, as %s; import one of them with `as`",
                  spelling(vm, name), spelling(vm, BEL_CDR(alias)));
}

static bool add_listed(const Module *module, BelValue import, BelValue exports, BelValue *aliases) {
    BelImporter *importer = module->importer;
    BelVM *vm = importer->vm;
    for (BelValue rest = bel_element(vm, import, 2); rest != BEL_NIL; rest = BEL_CDR(rest)) {
        BelValue export = bel_associate(vm, BEL_CAR(rest), exports);
        if (!export)
            return REFUSE(importer, rest, "%s does not export %s", title(vm, &module->file),
                          spelling(vm, BEL_CAR(rest)));
        if (!add_alias(importer, import, aliases, BEL_CAR(rest), BEL_CDR(export)))
            return false;
    }
    return true;
}

static bool add_prefixed(const Module *module, BelValue import, BelValue prefix, BelValue exports,
                         BelValue *aliases) {
    BelVM *vm = module->importer->vm;
    for (; exports != BEL_NIL; exports = BEL_CDR(exports))
        if (!add_alias(module->importer, import, aliases,
                       bel_qualify(vm, prefix, "/", BEL_CAR(BEL_CAR(exports))),
                       BEL_CDR(BEL_CAR(exports))))
            return false;
    push_alias(vm, aliases, BEL_LIST(vm, prefix), BEL_NIL);
    return true;
}

static bool is_well_formed(BelVM *vm, BelValue import) {
    ptrdiff_t length = bel_list_length(vm, import);
    BelValue name = bel_element(vm, import, 1), option = bel_element(vm, import, 2);
    return name != BEL_NIL && (BEL_IS_SYMBOL(name) || bel_is_string(vm, name)) &&
           (length == 2 || (length == 3 && are_names(vm, option)) ||
            (length == 4 && bel_is_among(vm, option, "as") &&
             BEL_IS_SYMBOL(bel_element(vm, import, 3))));
}

static bool add_import(BelImporter *importer, BelListBuilder *plan, const Module *outer,
                       BelValue import, const char *file, BelValue *aliases) {
    BelVM *vm = importer->vm;
    Module module = {importer, plan, outer, .aliases = BEL_NIL, .exported = BEL_NIL};
    if (!is_well_formed(vm, import))
        return REFUSE(importer, import,
                      "an import is (import module), (import module as prefix) or (import module "
                      "(name ...)), and a module is a name or a path");
    BelValue record = bel_locate_module(importer, import, file, &module.file)
                          ? record_of(&module, import)
                          : BEL_FAIL;
    if (record == BEL_FAIL)
        return false;
    BelValue exports = BEL_CDR(BEL_CDR(record));
    ptrdiff_t length = bel_list_length(vm, import);
    if (length == 3)
        return add_listed(&module, import, exports, aliases);
    return add_prefixed(&module, import,
                        length == 4 ? bel_element(vm, import, 3) : module.file.stem, exports,
                        aliases);
}

BelValue bel_import(BelImporter *importer, BelValue import, const char *file) {
    BelListBuilder plan = BEL_LIST_BUILDER;
    return add_import(importer, &plan, NULL, import, file, &importer->aliases) ? plan.head
                                                                               : BEL_FAIL;
}

bool bel_apply_aliases(BelImporter *importer, BelValue holder) {
    BelVM *vm = importer->vm;
    BelValue form = BEL_CAR(holder);
    if (importer->aliases == BEL_NIL || bel_is_among(vm, bel_car(vm, form), "import export"))
        return true;
    BelValue alias = redefined_alias(vm, form, importer->aliases);
    return alias ? refuse_redefinition(importer, form, alias)
                 : bel_rename(importer, holder, importer->aliases, BEL_RENAME_PROGRAM, false);
}
