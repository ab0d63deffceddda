#include "belc/command/workspace.h"

#include "belc/command/import.h"
#include "belc/command/jit.h"
#include "belc/command/output.h"
#include "belc/driver/compile.h"
#include "belc/front/source.h"
#include "rt/data/pair.h"

#include <stdio.h>

// Slots are never given back. Once fewer than this are left, forms go to the evaluator.
enum { SPARE_SLOTS = 1 << 14 };

// What a variable's value lets the compiler do with a call of it.
typedef enum Standing {
    STANDING_UNKNOWN,
    STANDING_UNBOUND,
    STANDING_CALLABLE,
    STANDING_COMPILED_MACRO,
    STANDING_OTHER_MACRO
} Standing;

// A name that code was compiled to be wary of. That code stays right, but is slower than it need
// be once the name's standing has changed.
typedef struct Doubt {
    const BelVariable *variable;
    Standing standing;
} Doubt;

// Where a pair or a step came from, and where the pair's car did. A file of -1 stands for nowhere.
typedef struct Origin {
    Position start, car;
} Origin;

// A module in the workspace's VM.
typedef struct Unit {
    Jit jit;
    BelInstance *instance;

    int broken; // how many false assumptions another compilation would not mend
    VECTOR(Doubt) doubts;
    Origin *pairs, *steps;
} Unit;

// The making of a unit, from a piece or else from the functions of a stale unit.
typedef struct Compilation {
    Workspace *workspace;
    const Piece *piece;
    const Unit *stale;
    Arena arena;
    Program program;
    Importer importer;
    Emitted emitted;
    bool has_source;
    Unit *unit; // once it is linked
} Compilation;

Workspace workspace_start(BelVM *vm, Options options, const BuildOptions *build) {
    options.open_world = true;
    options.base = bel_library_module.slot_count;
    return (Workspace){.vm = vm, .options = options, .build = build};
}

void workspace_free(Workspace *workspace) {
    for (int i = 0; i < workspace->units.count; i++)
        jit_free(&workspace->units.items[i]->jit);
    arena_free(&workspace->arena);
}

// Staleness

static Standing standing_of(BelVM *vm, const BelVariable *variable) {
    BelValue value = variable->global.value;
    if (value == BEL_UNBOUND)
        return STANDING_UNBOUND;
    if (!bel_is_macro_or_unbound(vm, value))
        return STANDING_CALLABLE;
    return is_compiled_definition(vm, value) ? STANDING_COMPILED_MACRO : STANDING_OTHER_MACRO;
}

static int count_broken(const BelInstance *instance) {
    int count = 0;
    for (int i = 0; i < instance->module->slot_count; i++)
        count += instance->broken[i];
    return count;
}

static bool is_stale(const Workspace *workspace, const Unit *unit) {
    for (int i = 0; i < unit->doubts.count; i++) {
        Doubt doubt = unit->doubts.items[i];
        if (standing_of(workspace->vm, doubt.variable) != doubt.standing)
            return true;
    }
    return count_broken(unit->instance) != unit->broken;
}

static void note_doubts(const Compilation *compilation, Unit *unit) {
    Workspace *workspace = compilation->workspace;
    const Program *program = &compilation->program;
    for (int i = 0; i < program->names.count; i++) {
        const Name *name = program->names.items[i];
        bool was_macro = name->ever_macro || (name->is_standard && BEL_IS_CONS(name->library));
        if (!(name->relied_on || name->mentioned) || name_meaning(name) != MEANING_VARIABLE ||
            name->dynamic || bel_is_hook(name->symbol) ||
            (!was_macro && (name->assigned || !name->relied_on)))
            continue;
        // A piece that replaces a macro cannot tell its own functions which one they will meet.
        Doubt doubt = {importer_variable(&compilation->importer, name->symbol), STANDING_UNKNOWN};
        if (compilation->stale || !was_macro)
            doubt.standing = standing_of(workspace->vm, doubt.variable);
        PUSH(&workspace->arena, unit->doubts, doubt);
    }
}

// Positions, kept so that a function that is compiled again reports its errors as it did before

static Position describe_position(const Program *program, uintptr_t position) {
    return position ? program->source.positions.items[position] : (Position){.file = -1};
}

static void note_origins(const Compilation *compilation, Unit *unit) {
    Arena *arena = &compilation->workspace->arena;
    const Program *program = &compilation->program;
    const Data *data = &compilation->emitted.data;
    unit->pairs = NEW_ARRAY(arena, Origin, data->pairs.count);
    for (int i = 0; i < data->pairs.count; i++) {
        BelValue pair = data->pairs.items[i];
        unit->pairs[i].start =
            describe_position(program, map_get(&program->source.pair_positions, pair));
        unit->pairs[i].car =
            describe_position(program, map_get(&program->source.car_positions, pair));
    }
    unit->steps = NEW_ARRAY(arena, Origin, program->steps.count);
    for (int i = 0; i < program->steps.count; i++)
        unit->steps[i].start =
            describe_position(program, (uintptr_t)program->steps.items[i]->position);
}

static int restore_position(Program *program, Position position) {
    if (position.file < 0 || position.offset > program->source.files.items[position.file].length)
        return 0;
    return program_add_position(
        program, (Position){.file = position.file, .offset = position.offset, .function = BEL_NIL});
}

static void restore_origins(Compilation *compilation) {
    Program *program = &compilation->program;
    const BelInstance *instance = compilation->stale->instance;
    Map origins = {0};
    for (int i = 0; i < instance->module->pair_count; i++)
        if (instance->data[i])
            map_set(program->arena, &origins, instance->data[i],
                    (uintptr_t)&compilation->stale->pairs[i]);
    for (int i = 0; i < compilation->importer.pairs.count; i++) {
        Copy pair = compilation->importer.pairs.items[i];
        const Origin *origin = (const Origin *)map_get(&origins, pair.original);
        if (!origin)
            continue;
        map_set(program->arena, &program->source.pair_positions, pair.copy,
                (uintptr_t)restore_position(program, origin->start));
        map_set(program->arena, &program->source.car_positions, pair.copy,
                (uintptr_t)restore_position(program, origin->car));
    }
}

// Compiling

static bool defines_function(const BelStep *step) {
    return step->kind == BEL_STEP_FUNCTION && step->code;
}

// Returns whether any of the stale unit's functions is still in use.
static bool import_stale_functions(Compilation *compilation) {
    BelVM *vm = compilation->workspace->vm;
    Program *program = &compilation->program;
    BelInstance *instance = compilation->stale->instance;
    const BelModule *module = instance->module;
    for (const BelFile *file = module->files; file->name; file++)
        source_add_unread(program, file->name, file->text, (size_t)file->length);
    for (int i = 0; i < module->step_count; i++) {
        if (!defines_function(&module->steps[i]))
            continue;
        const BelVariable *variable =
            bel_variable(vm, bel_datum(vm, instance, module->steps[i].datum));
        Import *import = variable->global.value == instance->definitions[i]
                             ? import_definition(&compilation->importer, variable)
                             : NULL;
        if (import) {
            import->renewed = true;
            import->position = restore_position(program, compilation->stale->steps[i].start);
        }
    }
    restore_origins(compilation);
    return program->imports.count > 0;
}

static bool is_read_by_compiler(const Piece *piece) {
    return piece && (piece->is_file || piece->text);
}

static bool read_piece(Program *program, void *context) {
    const Compilation *compilation = context;
    const Piece *piece = compilation->piece;
    for (const char *const *name = (const char *[]){"use", "load", NULL}; *name; name++) {
        BelVM *vm = compilation->workspace->vm;
        if (bel_global_value(vm, bel_symbol_named(vm, *name)) != bel_library_value(vm, *name))
            source_note_redefinition(program, bel_symbol_named(program->vm, *name));
    }
    return piece->is_file
               ? source_add_file(program, piece->name)
               : source_add_text(program, piece->name, piece->text->bytes, piece->text->length);
}

static void import(BelVM *compiler, void *context) {
    (void)compiler;
    Compilation *compilation = context;
    Program *program = &compilation->program;
    compilation->importer = importer_start(compilation->workspace->vm, program);
    if (compilation->stale) {
        compilation->has_source = import_stale_functions(compilation);
    } else if (!is_read_by_compiler(compilation->piece)) {
        BelValue form = import_value(&compilation->importer, compilation->piece->form);
        PUSH(program->arena, program->forms, (Form){.value = form});
        compilation->has_source = form != BEL_FAIL;
    }
    if (compilation->has_source && !program->options.exact)
        import_globals(&compilation->importer);
}

static bool run_passes(Program *program, void *context) {
    return compile(program, STAGE_C, &((Compilation *)context)->emitted);
}

// The closures stay the same objects, so whatever holds one gets the new code.
static void replace_code(BelInstance *instance) {
    for (int i = 0; i < instance->module->step_count; i++)
        if (defines_function(&instance->module->steps[i]))
            bel_words(instance->definitions[i])[0] = (BelValue)instance->module->steps[i].code;
}

static void watch(const Compilation *compilation, Unit *unit) {
    const BelModule *module = unit->jit.module;
    for (int i = 0; i < module->step_count; i++) {
        if (defines_function(&module->steps[i])) {
            note_doubts(compilation, unit);
            note_origins(compilation, unit);
            PUSH(&compilation->workspace->arena, compilation->workspace->watched, unit);
            return;
        }
    }
}

static void link_unit(Compilation *compilation) {
    Workspace *workspace = compilation->workspace;
    Unit *unit = NEW(&workspace->arena, Unit);
    PUSH(&workspace->arena, workspace->units, unit);
    if (!jit_compile(&unit->jit, &compilation->program, &compilation->emitted, workspace->build)) {
        program_error(&compilation->program, 0, "the C for this input could not be compiled");
        return;
    }
    workspace->options.base += unit->jit.module->slot_count;
    unit->instance = bel_module_add(workspace->vm, unit->jit.module);
    supply_imports(&compilation->importer, &compilation->emitted, unit->instance);
    bel_module_bind(workspace->vm, unit->instance);

    if (compilation->stale) {
        replace_code(unit->instance);
        unit->broken = count_broken(unit->instance);
    }
    watch(compilation, unit);
    compilation->unit = unit;
}

static void make_unit(BelVM *vm, void *context) {
    (void)vm;
    Compilation *compilation = context;
    Program *program = &compilation->program;
    if (is_read_by_compiler(compilation->piece) &&
        !(compilation->has_source = with_compiler_stack(program, read_piece, compilation)))
        return;
    if (!bel_try(program->vm, import, compilation))
        program_error(program, 0, "out of memory");
    else if (compilation->has_source && with_compiler_stack(program, run_passes, compilation))
        link_unit(compilation);
}

// Whatever happens, end_compilation must follow.
static void run_compilation(Compilation *compilation) {
    Workspace *workspace = compilation->workspace;
    if (program_open(&compilation->program, &compilation->arena, workspace->options) &&
        !bel_try(workspace->vm, make_unit, compilation))
        program_error(&compilation->program, 0, "out of memory");
}

static void end_compilation(Compilation *compilation) {
    bel_buffer_free(&compilation->emitted.text);
    program_close(&compilation->program);
    arena_free(&compilation->arena);
}

static bool has_room(const Workspace *workspace) {
    return workspace->options.base < BEL_MAX_SLOTS / 2 - SPARE_SLOTS;
}

// A function that cannot be compiled again is left to the evaluator, with no message.
static void renew_stale_units(Workspace *workspace, const Unit *not_yet_run) {
    for (int i = workspace->watched.count - 1; i >= 0 && has_room(workspace); i--) {
        Compilation compilation = {.workspace = workspace, .stale = workspace->watched.items[i]};
        if (compilation.stale == not_yet_run || !is_stale(workspace, compilation.stale))
            continue;
        workspace->watched.items[i] = workspace->watched.items[--workspace->watched.count];
        run_compilation(&compilation);
        end_compilation(&compilation);
    }
}

// Running

static bool evaluate(Workspace *workspace, const Piece *piece, BelOutcome *outcome) {
    workspace->vm->modules.running = NULL;
    workspace->vm->modules.running_position = 0;
    *outcome = bel_run_form(workspace->vm, piece->form);
    return true;
}

static BelValue used_files(BelVM *vm) {
    return bel_library_value(vm, "%used-files");
}

// As with `use` at run time, a file that fails has not been used, and can be tried again.
static BelOutcome run_unit(BelVM *vm, const Unit *unit) {
    ptrdiff_t used = bel_list_length(vm, bel_car(vm, used_files(vm)));
    vm->roots[BEL_ROOT_VALUE] = BEL_NIL;
    BelOutcome outcome = bel_module_run(vm, unit->instance);
    while (outcome != BEL_OUTCOME_VALUE && !vm->heap.broken &&
           bel_list_length(vm, bel_car(vm, used_files(vm))) > used)
        bel_xar(vm, used_files(vm), bel_cdr(vm, bel_car(vm, used_files(vm))));
    return outcome;
}

bool workspace_run(Workspace *workspace, const Piece *piece, BelOutcome *outcome) {
    if (!piece->is_file && piece->form != BEL_FAIL && !has_room(workspace))
        return evaluate(workspace, piece, outcome);
    Compilation compilation = {.workspace = workspace, .piece = piece};
    run_compilation(&compilation);
    const BelBuffer *errors = &compilation.program.errors;
    bool failed = errors->length > 0;
    bool took_files = compilation.program.source.files.count > 1;
    fputs(failed ? errors->bytes : "", stderr);
    end_compilation(&compilation);
    if (!compilation.unit)
        return !failed && evaluate(workspace, piece, outcome);
    renew_stale_units(workspace, compilation.unit);
    *outcome = run_unit(workspace->vm, compilation.unit);
    if (took_files) // the value of `load` and `use`
        workspace->vm->roots[BEL_ROOT_VALUE] = BEL_NIL;
    return true;
}
