#include "belc/base/program.h"

#include "rt/core/native.h"
#include "rt/data/pair.h"
#include "rt/number/number.h"

#include <string.h>

static void pin_heap(BelVM *vm, void *program) {
    bel_heap_pin(vm, vm->core.base);
    program_index_library(program);
}

bool program_open(Program *program, Arena *arena, Options options) {
    *program = (Program){.options = options, .arena = arena, .vm = bel_vm_new()};
    PUSH(arena, program->source.positions, (Position){.function = BEL_NIL});
    if (!program->vm || !bel_load_library(program->vm) ||
        !bel_try(program->vm, pin_heap, program)) {
        program_error(program, 0, "out of memory");
        return false;
    }
    program->vm->floats = options.floats;
    program->vm->refused_effects = BEL_EFFECT_SYSTEM;
    return true;
}

void program_close(Program *program) {
    bel_vm_free(program->vm);
    bel_buffer_free(&program->errors);
}

void program_note_library(Program *program, Name *name, BelValue value) {
    name->library = value;
    name->is_standard = program_spelling(program, name->symbol)[0] != '%' &&
                        (value_is_function(program, value) || value_is_macro(program, value));
    name->brings_code = BEL_IS_CLOSURE(value) && BEL_CODE(value)->brings_code;
}

void program_index_library(Program *program) {
    for (BelVariable *variable = program->vm->globals.newest; variable; variable = variable->next) {
        BelValue value = variable->global.library;
        if (BEL_IS_PAIR(value) && !BEL_IS_FIXNUM(value) && !bel_is_hook(variable->name)) {
            Name *name = program_name(program, variable->name);
            program_note_library(program, name, value);
            map_set(program->arena, &program->names_by_value, value, (uintptr_t)name);
        }
    }
}

Name *program_name(Program *program, BelValue symbol) {
    Name *name = (Name *)map_get(&program->names_by_symbol, symbol);
    if (name)
        return name;
    name = NEW(program->arena, Name);
    name->symbol = symbol;
    name->library = name->constant = BEL_UNBOUND;
    name->fields = BEL_NIL;
    // The library binds these, whether or not the program does.
    name->dynamic = symbol >= BEL_SYM(INS) && symbol <= BEL_SYM(THROW);
    map_set(program->arena, &program->names_by_symbol, symbol, (uintptr_t)name);
    PUSH(program->arena, program->names, name);
    if (program->linkage)
        program->linkage->describe(program, name);
    return name;
}

Name *program_name_of(Program *program, const char *text) {
    return program_name(program, bel_symbol_named(program->vm, text));
}

const char *program_spelling(Program *program, BelValue symbol) {
    return bel_symbol(program->vm, symbol)->name;
}

Meaning name_meaning(const Name *name) {
    if (name->assigned || name->dynamic || bel_is_hook(name->symbol))
        return MEANING_VARIABLE;
    if (name->definition)
        return MEANING_DEFINED;
    return name->is_standard ? MEANING_LIBRARY : MEANING_VARIABLE;
}

bool program_spells(Program *program, BelValue symbol, const char *const *spellings) {
    for (; BEL_IS_SYMBOL(symbol) && *spellings; spellings++)
        if (strcmp(program_spelling(program, symbol), *spellings) == 0)
            return true;
    return false;
}

bool program_uses(Program *program, const char *spelling) {
    const Name *name = program_name_of(program, spelling);
    return name->mentioned && !name->definition && !name->assigned;
}

Name *program_name_holding(Program *program, BelValue value) {
    return program->linkage ? program->linkage->library_name(program, value)
                            : (Name *)map_get(&program->names_by_value, value);
}

Name *program_library_name(Program *program, BelValue value) {
    Name *name = program_name_holding(program, value);
    return name && name->library == value ? name : NULL;
}

int program_first_step(const Program *program, int form) {
    return form < program->forms.count ? program->forms.items[form].step : program->steps.count;
}

bool value_is_leaf(Program *program, BelValue value) {
    return BEL_IS_SYMBOL(value) || BEL_IS_CHAR(value) || bel_is_native_number(value) ||
           program_library_name(program, value);
}

bool value_is_macro(Program *program, BelValue value) {
    return BEL_IS_CONS(value) && bel_is_lit(program->vm, value, BEL_SYM(MAC));
}

bool value_is_function(Program *program, BelValue value) {
    return BEL_IS_PAIR(value) && bel_function_kind(program->vm, value) != BEL_NIL;
}

int program_add_position(Program *program, Position position) {
    PUSH(program->arena, program->source.positions, position);
    return program->source.positions.count - 1;
}

void program_add_message(Program *program, BelBuffer *text, Message message) {
    PUSH(program->arena, program->messages, message);
    bel_describe(text, message.spot, message.label, message.text, program->options.colour);
    if (message.hint)
        bel_describe_more(text, "help", message.hint, program->options.colour);
}

void program_describe(Program *program, BelBuffer *text, int position, const char *label,
                      const char *message) {
    if (!position)
        bel_buffer_add_text(text, "belc: ");
    program_add_message(program, text,
                        (Message){spot_of(&program->source, position), label,
                                  arena_format(program->arena, "%s", message), NULL});
}

void program_error(Program *program, int position, const char *message) {
    program_describe(program, &program->errors, position, "error", message);
}

void assume(Program *program, Assumptions *assumptions, Name *name, int kind) {
    // Repeats are mostly recent, and the emitter drops the rest.
    enum { RECENT = 32 };
    for (int i = assumptions->count - 1; i >= 0 && i >= assumptions->count - RECENT; i--)
        if (assumptions->items[i].name == name && assumptions->items[i].kind == kind)
            return;
    PUSH(program->arena, *assumptions, (Assumption){name, kind});
}

void assume_all(Program *program, Assumptions *assumptions, const Assumptions *more) {
    for (int i = 0; i < more->count; i++)
        assume(program, assumptions, more->items[i].name, more->items[i].kind);
}
