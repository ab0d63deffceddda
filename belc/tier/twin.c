// Leaving a C function for its twin. See bytecode/twin.h.
#include "belc/bytecode/twin.h"

#include "belc/lower/liveness.h"
#include "belc/tier/interpret.h"
#include "belc/tier/link.h"
#include "rt/data/closure.h"
#include "rt/data/datum.h"

#include <stdlib.h>

// A routine's `exits` starts with the offset of each exit. That has these numbers, and then a
// register and a source for each move. A source is a slot, or minus a field of the unit's object.
enum { EXIT_INSTRUCTION, EXIT_FOLLOWS_NATIVE, EXIT_SPARE, EXIT_MOVE_COUNT, EXIT_MOVES };

typedef struct Reader {
    BelVM *vm;
    BelInstance *instance;
    const unsigned char *next;
    Arena arena;
    Program program;
    Assembly assembly;
    VECTOR(Var *) variables;
    VECTOR(Cont *) conts;
    Terms terms;
} Reader;

static int read_number(Reader *r) {
    unsigned number = 0;
    for (int shift = 0;; shift += 7) {
        number |= (*r->next & 127U) << shift;
        if (*r->next++ < 128)
            return (int)number;
    }
}

static BelValue constant_of(Reader *r, int constant) {
    return constant == TWIN_MISSING   ? BEL_MISSING
           : constant == TWIN_UNBOUND ? BEL_UNBOUND
                                      : bel_datum(r->vm, r->instance, constant - TWIN_DATUMS);
}

static BelValue read_datum(Reader *r) {
    return bel_datum(r->vm, r->instance, read_number(r));
}

static Var *new_variable(Reader *r) {
    Var *var = NEW(&r->arena, Var);
    PUSH(&r->arena, r->variables, var);
    return var;
}

static void read_operands(Reader *r, Term *term) {
    term->count = read_number(r);
    term->operands = NEW_ARRAY(&r->arena, Var *, term->count);
    for (int i = 0; i < term->count; i++) {
        int operand = read_number(r);
        term->operands[i] = operand % 2 ? ir_constant(&r->program, constant_of(r, operand / 2))
                                        : r->variables.items[operand / 2];
    }
}

static Function *compiled_function(Reader *r, const BelCode *code) {
    Function *function = NEW(&r->arena, Function);
    function->code = code;
    return function;
}

// C calls the library's own code, even if its closure has been edited.
static const BelCode *library_code_of(BelVM *vm, BelValue name) {
    BelValue closure = bel_variable(vm, name)->global.library;
    if (!bel_closure_is_edited(closure))
        return BEL_CODE(closure);
    BelInstance *library = bel_instance_of(vm, &bel_library_module);
    const BelStep *step = bel_library_module.steps;
    while (bel_datum(vm, library, step->datum) != name)
        step++;
    return step->code;
}

static void read_primitive(Reader *r, Term *term) {
    term->primitive = (Primitive)read_number(r);
    term->atomic = (Atomicity)read_number(r);
    term->position = read_number(r);
    read_operands(r, term);
    int global = read_number(r) - 1;
    if (term->primitive == PRIM_GATE_IS_OPEN) {
        term->function = compiled_function(r, r->instance->module->codes[global]);
    } else if (global >= 0) {
        term->global = NEW(&r->arena, Name);
        term->global->symbol = bel_datum(r->vm, r->instance, global);
    }
    if (term->primitive == PRIM_NATIVE)
        term->native = bel_native_named(bel_symbol(r->vm, read_datum(r))->name);
}

static void read_cont(Reader *r, Term *term) {
    Cont *cont = term->cont = NEW(&r->arena, Cont);
    cont->count = read_number(r);
    cont->is_loop = read_number(r);
    cont->atomic = (Atomicity)read_number(r);
    cont->parameters = NEW_ARRAY(&r->arena, Var *, cont->count);
    for (int i = 0; i < cont->count; i++)
        cont->parameters[i] = new_variable(r);
    PUSH(&r->arena, r->conts, cont);
}

static void read_call(Reader *r, Term *term) {
    term->call = (CallKind)read_number(r);
    term->position = read_number(r);
    read_operands(r, term);
    term->cont = r->conts.items[read_number(r)];
    if (term->call == CALL_DIRECT) {
        int code = read_number(r) - 1;
        term->function = compiled_function(r, code < 0 ? library_code_of(r->vm, read_datum(r))
                                                       : r->instance->module->codes[code]);
    } else if (term->call == CALL_LATE) {
        View *view = NEW(&r->arena, View);
        view->description = read_datum(r);
        term->view = view;
    }
}

static Term *read_term(Reader *r) {
    Term *term = NEW(&r->arena, Term);
    term->kind = (TermKind)read_number(r);
    switch (term->kind) {
    case TERM_PRIM:
        read_primitive(r, term);
        break;
    case TERM_FUNCTION:
        term->position = read_number(r);
        read_operands(r, term);
        term->function = compiled_function(r, r->instance->module->codes[read_number(r)]);
        break;
    case TERM_CONT:
        read_cont(r, term);
        break;
    case TERM_IF:
        read_operands(r, term);
        break;
    case TERM_JUMP:
        read_operands(r, term);
        term->cont = r->conts.items[read_number(r)];
        break;
    case TERM_CALL:
        read_call(r, term);
        break;
    case TERM_LEAVE:
        break;
    }
    if (term->kind == TERM_PRIM || term->kind == TERM_FUNCTION) {
        term->result = new_variable(r);
        term->result->definition = term;
    }
    return term;
}

static void read_function(Reader *r, Function *function, const BelCode *code) {
    *function = (Function){.signature = {code->parameters, code->required, code->rest},
                           .self = new_variable(r),
                           .exit = NEW(&r->arena, Cont)};
    function->parameters = NEW_ARRAY(&r->arena, Var *, code->parameters);
    for (int i = 0; i < code->parameters; i++)
        function->parameters[i] = new_variable(r);
    PUSH(&r->arena, r->conts, function->exit);
    VECTOR(Term **) holes = {0};
    PUSH(&r->arena, holes, &function->body);
    while (holes.count > 0) {
        Term *term = *holes.items[--holes.count] = read_term(r);
        PUSH(&r->arena, r->terms, term);
        if (term->kind == TERM_IF || term->kind == TERM_CONT)
            PUSH(&r->arena, holes, term->kind == TERM_IF ? &term->other : &term->cont->body);
        if (term->kind != TERM_JUMP && term->kind != TERM_CALL)
            PUSH(&r->arena, holes, &term->next);
    }
}

static void read_entry(Reader *r) {
    Entry *entry = NEW(&r->arena, Entry);
    entry->loop = r->conts.items[read_number(r)];
    entry->resume_index = read_number(r);
    entry->count = read_number(r);
    entry->variables = NEW_ARRAY(&r->arena, int, entry->count);
    for (int i = 0; i < entry->count; i++)
        entry->variables[i] = read_number(r);
    map_set(&r->arena, &r->assembly.entries, (uintptr_t)entry->loop->body, (uintptr_t)entry);
}

// Gives a variable and a source for each move of the next exit.
static Numbers read_moves(Reader *r, Numbers before) {
    Numbers moves = {0};
    int front = 2 * read_number(r);
    int back = 2 * read_number(r);
    int own = 2 * read_number(r);
    moves.count = moves.capacity = front + own + back;
    moves.items = NEW_ARRAY(&r->arena, int, moves.count);
    for (int i = 0; i < moves.count; i++)
        moves.items[i] = i < front         ? before.items[i]
                         : i < front + own ? read_number(r)
                                           : before.items[before.count - (moves.count - i)];
    return moves;
}

static void add_move(Reader *r, Numbers *exits, int start, int reg, int source) {
    int last = source % 2 || source / 2 < reg ? reg : source / 2;
    PUSH(&r->arena, *exits, reg);
    PUSH(&r->arena, *exits,
         source % 2 ? -constant_field(&r->assembly, constant_of(r, source / 2)) : source / 2);
    exits->items[start + EXIT_MOVE_COUNT]++;
    if (exits->items[start + EXIT_SPARE] <= last)
        exits->items[start + EXIT_SPARE] = last + 1;
}

static Numbers read_exits(Reader *r, const Listing *listing) {
    Numbers exits = {0}, moves = {0};
    int count = read_number(r);
    for (int i = 0; i < count; i++)
        PUSH(&r->arena, exits, 0);
    for (int i = 0; i < count; i++) {
        int start = exits.items[i] = exits.count;
        int term = read_number(r);
        bool follows_native = read_number(r);
        int instruction = (follows_native ? listing->calls : listing->starts)[term];
        PUSH(&r->arena, exits, instruction);
        PUSH(&r->arena, exits, follows_native);
        PUSH(&r->arena, exits, 0);
        PUSH(&r->arena, exits, 0);
        if (follows_native)
            add_move(r, &exits, start, listing->code.items[instruction + 1].resumption.result,
                     read_number(r));
        moves = read_moves(r, moves);
        for (int j = 0; j < moves.count; j += 2)
            add_move(r, &exits, start, listing->registers[moves.items[j]], moves.items[j + 1]);
    }
    return exits;
}

static void on_growth(void *context, size_t bytes) {
    Reader *r = context;
    if (bytes > 0)
        return;
    arena_free(&r->arena);
    bel_out_of_memory(r->vm);
}

// Nothing here collects, or runs Bel code.
__attribute__((noinline)) static BelValue assemble_twin(BelVM *vm, const BelCode *code) {
    Reader r = {.vm = vm,
                .instance = bel_instance_of(vm, code->module),
                .next = (const unsigned char *)code->twin,
                .arena = {.growing = on_growth, .context = &r}};
    r.program = (Program){.arena = &r.arena, .vm = vm};
    r.assembly = (Assembly){.program = &r.program, .compiled = code};
    Function function;
    read_function(&r, &function, code);
    for (int entries = read_number(&r); entries > 0; entries--)
        read_entry(&r);
    Listing listing = {0};
    if (!assemble(&r.assembly, &function, &listing))
        abort(); // the front end's limits on a form rule this out
    Numbers exits = read_exits(&r, &listing);
    BelValue object = link_twin(&r.assembly, &function, &listing, &exits)->object;
    arena_free(&r.arena);
    return object;
}

BelValue bel_leave(BelVM *vm, BelValue *sp, const BelCode *code, int exit) {
    BelValue *slot = bel_slot_of(vm, code, code->twin_slot);
    if (BEL_UNLIKELY(!*slot))
        bel_store(vm, slot, assemble_twin(vm, code));
    const BelValue *fields = bel_fields(*slot);
    const Routine *routine = (const Routine *)bel_unit_of(*slot)->code;
    const int *numbers = routine->exits + routine->exits[exit];
    const int *moves = numbers + EXIT_MOVES;
    BelValue *gathered = sp + numbers[EXIT_SPARE];
    for (int i = 0; i < numbers[EXIT_MOVE_COUNT]; i++, moves += 2)
        gathered[i] = moves[1] < 0 ? fields[-moves[1]] : sp[moves[1]];
    moves = numbers + EXIT_MOVES;
    for (int i = 0; i < numbers[EXIT_MOVE_COUNT]; i++, moves += 2)
        sp[moves[0]] = gathered[i];
    sp[REGISTER_UNIT] = *slot;
    return go_on(vm, sp, routine->code + numbers[EXIT_INSTRUCTION], numbers[EXIT_FOLLOWS_NATIVE]);
}
