#include "belc/tier/import.h"

#include "belc/front/speculate.h"
#include "belc/optimise/optimise.h"
#include "rt/data/closure.h"
#include "rt/data/datum.h"
#include "rt/data/pair.h"

static BelValue expander_of(BelVM *vm, BelValue value) {
    return BEL_IS_CONS(value) && bel_is_lit(vm, value, BEL_SYM(MAC)) ? bel_element(vm, value, 2)
                                                                     : value;
}

static Name *library_name(Program *program, BelValue value) {
    BelVM *vm = program->vm;
    BelValue closure = expander_of(vm, value);
    if (!BEL_IS_CLOSURE(closure))
        return NULL;
    const BelCode *code = BEL_CODE(closure);
    const BelNative *native = bel_native_of(closure);
    if (!native && code->module != &bel_library_module)
        return NULL;
    Name *name =
        native
            ? program_name_of(program, native->name)
            : program_name(program, bel_datum(vm, bel_instance_of(vm, code->module), code->name));
    return name->library == value ? name : NULL;
}

static void define(Program *program, Name *name, BelValue value) {
    Step *step = name->definition = NEW(program->arena, Step);
    *step = (Step){.kind = name->ever_macro ? BEL_STEP_MACRO : BEL_STEP_FUNCTION,
                   .index = program->steps.count,
                   .value = value,
                   .name = name};
    PUSH(program->arena, program->steps, step);
}

static void describe(Program *program, Name *name) {
    BelVM *vm = program->vm;
    const BelVariable *variable = bel_symbol(vm, name->symbol)->variable;
    if (!variable)
        return;
    BelValue value = variable->global.value, library = variable->global.library;
    name->dynamic |= variable->dynamic;
    name->is_set = value != BEL_UNBOUND;
    if (variable->special)
        notes_on(program, name)->ever_form = true;
    if (bel_is_hook(name->symbol)) {
        name->assigned = bel_is_extension_hook(name->symbol) && variable->touched;
        return;
    }
    if (BEL_IS_PAIR(library) && !BEL_IS_FIXNUM(library))
        program_note_library(program, name, library);
    predict(program, name, value);
    if (value == library &&
        (!name->is_standard || bel_assumption_holds(vm, variable, BEL_ASSUME_LIBRARY, 0)))
        return;
    name->ever_macro = value_is_macro(program, value);
    if ((name->ever_macro || (bel_is_plain_function(value) && !variable->reassigned)) &&
        bel_assumption_holds(vm, variable, BEL_ASSUME_DEFINED, value))
        define(program, name, value);
    else
        name->assigned = true;
}

void open_in_vm(Program *program, Arena *arena, BelVM *vm) {
    static const Linkage linkage = {describe, library_name};
    *program =
        (Program){.options = {.in_vm = true, .floats = vm->floats, .verify = wants_verifier()},
                  .arena = arena,
                  .vm = vm,
                  .linkage = &linkage,
                  .facts = {.is_open = true,
                            .uses_tables = true,
                            .uses_arrays = vm->tier.made_array,
                            .spells_arrays = vm->tier.made_array}};
    program_add_position(program, (Position){.function = BEL_NIL, .forms = BEL_NIL});
}

BelValue source_of_closure(BelVM *vm, BelValue closure) {
    if (bel_is_source_closure(closure))
        return BEL_LIST(vm, BEL_FREE(closure, BEL_SOURCE_PARAMETERS),
                        BEL_FREE(closure, BEL_SOURCE_BODY));
    return bel_read_description(bel_description_of(vm, BEL_CODE(closure))).source;
}

// A cell's name is in the cell, and not in the description.
void capture_described(Program *program, Surroundings *surroundings, BelValue description,
                       BelValue closure) {
    BelDescription described = bel_read_description(description);
    surroundings->hidden = described.hidden;
    for (BelValue rest = described.captured; rest != BEL_NIL; rest = BEL_CDR(rest)) {
        BelValue entry = BEL_CAR(rest);
        Capture capture = {.value = BEL_MISSING, .is_cell = BEL_IS_FIXNUM(entry)};
        capture.is_self = !capture.is_cell && BEL_CDR(entry) == BEL_T;
        capture.index =
            capture.is_self ? -1 : (int)BEL_UNFIX(capture.is_cell ? entry : BEL_CDR(entry));
        capture.name = BEL_CAR(capture.is_cell ? BEL_FREE(closure, capture.index) : entry);
        PUSH(program->arena, surroundings->captures, capture);
    }
}

// See rt/evaluate/environment.c.
static bool take_marker(BelVM *vm, Surroundings *surroundings, BelValue marker) {
    BelValue rest = bel_cdr(vm, marker);
    bool is_sealed = bel_car(vm, marker) == BEL_SYM(SEALED);
    surroundings->hidden = is_sealed ? BEL_T : rest;
    return is_sealed ? rest == BEL_NIL : bel_list_length(vm, rest) >= 0;
}

// A cell that is not a real pair holds a copy of a compiled variable.
BelValue capture_environment(Program *program, Surroundings *surroundings, BelValue closure) {
    enum { LONGEST = 1000 };
    BelVM *vm = program->vm;
    BelValue environment = BEL_FREE(closure, BEL_SOURCE_ENVIRONMENT);
    if (!bel_is_environment(vm, environment) || bel_list_length(vm, environment) > LONGEST)
        return BEL_FAIL;
    BelListBuilder seen = BEL_LIST_BUILDER;
    surroundings->hidden = BEL_NIL;
    for (BelValue rest = environment; rest != BEL_NIL; rest = bel_cdr(vm, rest)) {
        BelValue cell = bel_car(vm, rest), name = bel_car(vm, cell);
        bel_list_add(vm, &seen, bel_cons(vm, cell, name));
        if (name == BEL_SYM(SEALED) || name == BEL_SYM(HIDDEN))
            return bel_cdr(vm, rest) == BEL_NIL && take_marker(vm, surroundings, cell) ? seen.head
                                                                                       : BEL_FAIL;
        bool is_cell = BEL_IS_CONS(cell);
        if (!is_cell && !bel_is_owned_by(cell, BEL_SYM(SCOPE)) &&
            !(bel_has_kind(cell, BEL_KIND_OWNED) &&
              BEL_IS_CLOSURE(bel_fields(cell)[BEL_OWNED_OWNER])))
            return BEL_FAIL;
        bool is_self = rest == environment && name == BEL_FREE(closure, BEL_SOURCE_NAME) &&
                       bel_cdr(vm, cell) == closure;
        PUSH(program->arena, surroundings->captures,
             (Capture){.name = name,
                       .value = is_cell ? cell : bel_cdr(vm, cell),
                       .is_cell = is_cell,
                       .is_self = is_self});
    }
    return seen.head;
}
