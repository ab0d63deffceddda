#include "belc/repl/import.h"

#include "rt/data/closure.h"
#include "rt/data/pair.h"
#include "rt/number/number.h"

Importer importer_start(BelVM *vm, Program *program) {
    Importer importer = {.vm = vm, .program = program};
    for (const BelVariable *variable = vm->globals.newest; variable; variable = variable->next) {
        BelValue value = variable->global.library;
        if (BEL_IS_PAIR(value) && !BEL_IS_FIXNUM(value) && !bel_is_hook(variable->name))
            map_set(program->arena, &importer.library, value, variable->name);
    }
    return importer;
}

static BelValue carry_symbol(BelVM *from, BelVM *to, BelValue symbol) {
    const BelSymbol *entry = bel_symbol(from, symbol);
    return bel_intern(to, entry->name, entry->length);
}

BelVariable *importer_variable(const Importer *importer, BelValue symbol) {
    return bel_variable(importer->vm, carry_symbol(importer->program->vm, importer->vm, symbol));
}

static BelValue carry_number(BelVM *from, BelVM *to, BelValue number) {
    BelBuffer text = {0};
    bel_number_encode(from, &text, number);
    BelValue copy = text.failed ? BEL_FAIL : bel_number_decode(to, text.bytes, text.length);
    bel_buffer_free(&text);
    return copy;
}

BelValue carry_tree(BelVM *from, BelVM *to, BelValue tree) {
    BelListBuilder copy = BEL_LIST_BUILDER;
    for (; BEL_IS_CONS(tree); tree = BEL_CDR(tree))
        bel_list_add(to, &copy, carry_tree(from, to, BEL_CAR(tree)));
    return bel_list_finish(&copy, BEL_IS_SYMBOL(tree) ? carry_symbol(from, to, tree)
                                  : BEL_IS_CHAR(tree) ? tree
                                                      : carry_number(from, to, tree));
}

// A new pair is left empty, at the end of the importer's.
static BelValue start_copy(Importer *importer, Map *copies, BelValue value) {
    Program *program = importer->program;
    if (BEL_IS_FIXNUM(value) || BEL_IS_CHAR(value))
        return value;
    if (BEL_IS_SYMBOL(value))
        return carry_symbol(importer->vm, program->vm, value);
    BelValue name = map_get(&importer->library, value);
    if (name)
        return program_name(program, carry_symbol(importer->vm, program->vm, name))->library;
    if (bel_is_native_number(value))
        return carry_number(importer->vm, program->vm, value);
    if (!BEL_IS_CONS(value) && !bel_has_kind(value, BEL_KIND_SLICE))
        return BEL_FAIL;
    if (!map_get(copies, value)) {
        BelValue copy = bel_cons(program->vm, BEL_NIL, BEL_NIL);
        map_set(program->arena, copies, value, copy);
        PUSH(program->arena, importer->pairs, (Copy){value, copy});
    }
    return map_get(copies, value);
}

static bool is_value(BelValue copy) {
    return !BEL_IS_MARKER(copy);
}

BelValue import_value(Importer *importer, BelValue value) {
    Map copies = {0};
    int next = importer->pairs.count;
    BelValue whole = start_copy(importer, &copies, value);
    for (; next < importer->pairs.count; next++) {
        Copy pair = importer->pairs.items[next];
        BelValue car = start_copy(importer, &copies, bel_car(importer->vm, pair.original));
        BelValue cdr = start_copy(importer, &copies, bel_cdr(importer->vm, pair.original));
        if (!is_value(car) || !is_value(cdr))
            return BEL_FAIL;
        BEL_CAR(pair.copy) = car;
        BEL_CDR(pair.copy) = cdr;
    }
    return is_value(whole) ? whole : BEL_FAIL;
}

static bool is_macro(BelVM *vm, BelValue value) {
    return BEL_IS_CONS(value) && bel_is_lit(vm, value, BEL_SYM(MAC));
}

// Returns (parameters . body), or BEL_FAIL.
static BelValue definition_source(BelVM *vm, BelValue value) {
    BelValue closure = is_macro(vm, value) ? bel_element(vm, value, 2) : value;
    if (!bel_is_plain_function(closure) || BEL_CODE(closure)->module == &bel_library_module ||
        bel_is_source_closure(closure))
        return BEL_FAIL;
    BelDescription description = bel_read_description(bel_description_of(vm, BEL_CODE(closure)));
    return description.hidden == BEL_NIL ? description.source : BEL_FAIL;
}

bool is_compiled_definition(BelVM *vm, BelValue value) {
    return definition_source(vm, value) != BEL_FAIL;
}

// Imports the value of a variable, if it is a compiled definition.
static bool import_definition(Importer *importer, const BelVariable *variable) {
    Program *program = importer->program;
    BelValue value = variable->global.value;
    BelValue source = definition_source(importer->vm, value);
    if (source == BEL_FAIL || (source = import_value(importer, source)) == BEL_FAIL)
        return false;
    PUSH(program->arena, importer->values, value);
    PUSH(program->arena, importer->ends, importer->pairs.count);
    PUSH(program->arena, program->imports,
         (Import){.kind = BEL_IS_CLOSURE(value) ? BEL_STEP_FUNCTION : BEL_STEP_MACRO,
                  .name = carry_symbol(importer->vm, program->vm, variable->name),
                  .source = source});
    return true;
}

// The runtime counts such a name as dynamic, which sends code that assumes otherwise to the
// evaluator. So the compiler must be left to assume otherwise.
static bool is_own_special_form(BelVM *vm, const BelVariable *variable) {
    BelValue forms = bel_global_value(vm, BEL_SYM(FORMS));
    return variable->dynamic && bel_list_length(vm, forms) > 0 &&
           bel_associate(vm, variable->name, forms);
}

static void import_global(Importer *importer, BelValue symbol) {
    BelVM *vm = importer->vm;
    Program *program = importer->program;
    const BelVariable *variable = bel_symbol(vm, carry_symbol(program->vm, vm, symbol))->variable;
    if (variable && bel_is_extension_hook(symbol))
        program_name(program, symbol)->assigned |= variable->touched;
    if (!variable || bel_is_hook(symbol) || is_own_special_form(vm, variable))
        return;
    BelValue value = variable->global.value;
    Name *name = program_name(program, symbol);
    name->dynamic |= variable->dynamic;
    name->is_set = value != BEL_UNBOUND;
    if (value == BEL_UNBOUND) {
        name->assigned = name->is_standard;
    } else if (value != variable->global.library && !import_definition(importer, variable)) {
        name->assigned = name->holds_unknown = true;
        name->ever_macro = is_macro(vm, value);
    }
}

// An import adds its symbols to the end of the table, so they have their turn too.
void import_globals(Importer *importer) {
    Program *program = importer->program;
    for (uint32_t i = 0; i < program->vm->symbols.count; i++)
        if (bel_symbol(program->vm, BEL_SYMBOL(i))->name)
            import_global(importer, BEL_SYMBOL(i));
}

void supply_imports(const Importer *importer, const Emitted *emitted, BelInstance *instance) {
    for (int i = 0; i < importer->values.count; i++)
        bel_store(importer->vm, &instance->definitions[i], importer->values.items[i]);
    for (int i = 0; i < importer->pairs.count; i++) {
        Copy pair = importer->pairs.items[i];
        int datum = (int)map_get(&emitted->data.datums, pair.copy) - 1;
        if (datum < 0)
            continue;
        int first = (datum & 3) == BEL_DATUM_ATOM ? instance->module->pair_count : 0;
        bel_store(importer->vm, &instance->data[first + (datum >> 2)], pair.original);
    }
}

void import_modules(BelVM *vm, Program *program) {
    program->vm->roots[BEL_ROOT_IMPORTED] =
        carry_tree(vm, program->vm, vm->roots[BEL_ROOT_IMPORTED]);
    program->vm->roots[BEL_ROOT_ALIASES] = carry_tree(vm, program->vm, vm->roots[BEL_ROOT_ALIASES]);
}
