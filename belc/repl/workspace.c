#include "belc/repl/workspace.h"

#include "belc/cc/code_memory.h"
#include "belc/cc/defc_faults.h"
#include "belc/cc/jit.h"
#include "belc/driver/compile.h"
#include "belc/front/source.h"
#include "belc/repl/import.h"
#include "belc/system/output.h"
#include "rt/data/closure.h"
#include "rt/data/pair.h"
#include "rt/io/origin.h"
#include "rt/io/reader.h"

#include <stdio.h>
#include <string.h>

// Slots are never given back. Once fewer than this are left, forms go to the evaluator.
enum { SPARE_SLOTS = 1 << 14 };

// Renewing a function that is not stale is a luxury, and takes slots. So one piece may renew only
// so much source, in pairs, and all of them together only what their credit covers.
enum { MOST_RENEWED = 10000, FIRST_CREDIT = 20000, CREDIT_FOR_A_PIECE = 100 };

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
    int first_step; // after the imports

    bool is_whole; // renewing its functions would make no call direct
    int broken;    // how many false assumptions another compilation would not mend
    VECTOR(Doubt) doubts;
    Origin *pairs, *steps;
} Unit;

// The step that gave a function its code.
typedef struct Home {
    const Unit *unit;
    int step;
} Home;

// The making of a unit.
typedef struct Compilation {
    Workspace *workspace;
    const Piece *piece;
    Arena arena;
    Program program;
    Importer importer;
    Emitted emitted;
    bool has_source;
    bool takes_files; // by `load` or `use`
    bool renews;      // all the functions near it, and not just the stale ones
    Unit *unit;       // once it is linked
} Compilation;

Workspace workspace_start(BelVM *vm, Options options, const BuildOptions *build) {
    options.open_world = true;
    prepare_for_libtcc(&options);
    options.base = bel_library_module.slot_count;
    return (Workspace){.vm = vm, .options = options, .build = build, .credit = FIRST_CREDIT};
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

static void note_doubts(const Compilation *compilation, Unit *unit, bool defines) {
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
        if (!defines || !was_macro)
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

// Adds the unit's file to the program, unless that has it already.
static int restore_position(Program *program, const Unit *unit, Position position) {
    const BelFile *file = position.file < 0 ? NULL : &unit->jit.module->files[position.file];
    if (!file || position.offset > (size_t)file->length)
        return 0;
    int index = program->source.files.count - 1;
    for (; index >= 0; index--) {
        const SourceFile *other = &program->source.files.items[index];
        if (other->length == (size_t)file->length && strcmp(other->name, file->name) == 0 &&
            memcmp(other->text, file->text, other->length) == 0)
            break;
    }
    if (index < 0) {
        index = program->source.files.count;
        source_add_unread(program, file->name, file->text, (size_t)file->length);
    }
    return program_add_position(
        program, (Position){.file = index, .offset = position.offset, .function = BEL_NIL});
}

static void restore_origins(Compilation *compilation, const Unit *unit, const Map *copies) {
    Program *program = &compilation->program;
    for (int i = 0; i < unit->instance->module->pair_count; i++) {
        BelValue copy = unit->instance->data[i] ? map_get(copies, unit->instance->data[i]) : 0;
        if (!copy || (unit->pairs[i].start.file < 0 && unit->pairs[i].car.file < 0))
            continue;
        map_set(program->arena, &program->source.pair_positions, copy,
                (uintptr_t)restore_position(program, unit, unit->pairs[i].start));
        map_set(program->arena, &program->source.car_positions, copy,
                (uintptr_t)restore_position(program, unit, unit->pairs[i].car));
    }
}

// Renewal. What a piece does is judged by its spelling, since a wrong guess costs only time.

// Returns null unless the import is a function that a piece defined under this name, and that the
// present piece does not replace.
static const Home *home_of(Compilation *compilation, const Import *import, const Map *replaced) {
    const BelVariable *variable = importer_variable(&compilation->importer, import->name);
    const Home *home = (const Home *)map_get(&compilation->workspace->homes, (uintptr_t)variable);
    return home && home->unit->instance->definitions[home->step] == variable->global.value &&
                   !map_get(replaced, import->name)
               ? home
               : NULL;
}

// Whether the piece has a loop of its own, in which it would pay to inline earlier functions.
static bool has_loop(Program *program) {
    static const char *const loops[] = {"for", "repeat", "while", "whilet", "til", "loop", "each",
                                        "nof", "drain",  "poll",  "afn",    "rfn", NULL};
    VECTOR(BelValue) pending = {0};
    Map seen = {0};
    for (int i = 0; i < program->forms.count; i++)
        PUSH(program->arena, pending, program->forms.items[i].value);
    while (pending.count > 0) {
        BelValue form = pending.items[--pending.count];
        if (BEL_IS_CONS(form) && program_spells(program, BEL_CAR(form), loops))
            return true;
        for (; BEL_IS_CONS(form) && !map_get(&seen, form); form = BEL_CDR(form)) {
            map_set(program->arena, &seen, form, 1);
            PUSH(program->arena, pending, BEL_CAR(form));
        }
    }
    return false;
}

static bool wants_renewal(Compilation *compilation, const Map *replaced, int most) {
    Program *program = &compilation->program;
    Map units = {0};
    for (int i = 0; i < program->imports.count; i++) {
        const Import *import = &program->imports.items[i];
        const Home *home = home_of(compilation, import, replaced);
        if (!home)
            continue;
        if (!map_get(&units, (uintptr_t)home->unit))
            map_set(program->arena, &units, (uintptr_t)home->unit,
                    1 + is_stale(compilation->workspace, home->unit));
        if (map_get(&units, (uintptr_t)home->unit) > 1 ||
            (!home->unit->is_whole && compilation->importer.ends.items[i] <= most))
            return true;
    }
    return most > 0 && units.count > 0 && has_loop(program);
}

// The imports are in order of their distance from the piece.
static void renew_imports(Compilation *compilation, const Map *replaced, int most) {
    Program *program = &compilation->program;
    const Importer *importer = &compilation->importer;
    Map copies = {0};
    for (int i = 0; i < importer->pairs.count; i++)
        map_set(program->arena, &copies, importer->pairs.items[i].original,
                importer->pairs.items[i].copy);
    Map restored = {0};
    for (int i = 0; i < program->imports.count; i++) {
        Import *import = &program->imports.items[i];
        const Home *home = home_of(compilation, import, replaced);
        if (!home ||
            (importer->ends.items[i] > most && !is_stale(compilation->workspace, home->unit)))
            continue;
        import->renewed = true;
        import->position =
            restore_position(program, home->unit, home->unit->steps[home->step].start);
        if (!map_get(&restored, (uintptr_t)home->unit))
            restore_origins(compilation, home->unit, &copies);
        map_set(program->arena, &restored, (uintptr_t)home->unit, 1);
    }
}

static void plan_renewal(Compilation *compilation) {
    Program *program = &compilation->program;
    Map replaced = {0};
    bool runs_code = false;
    for (int i = 0; i < program->forms.count; i++) {
        BelValue name = bel_defined_name(program->vm, program->forms.items[i].value);
        if (name == BEL_NIL)
            runs_code = true;
        else
            map_set(program->arena, &replaced, name, 1);
    }
    Workspace *workspace = compilation->workspace;
    int pairs = compilation->importer.pairs.count;
    int cost = pairs < MOST_RENEWED ? pairs : MOST_RENEWED;
    workspace->credit += CREDIT_FOR_A_PIECE;
    int most = cost <= workspace->credit ? cost : 0;
    if (!runs_code || !wants_renewal(compilation, &replaced, most))
        return;
    workspace->credit -= most;
    compilation->renews = most > 0;
    renew_imports(compilation, &replaced, most);
}

// Compiling

static bool is_read_by_compiler(const Piece *piece) {
    return piece->is_file || piece->text;
}

static bool read_piece(Program *program, void *context) {
    const Compilation *compilation = context;
    const Piece *piece = compilation->piece;
    for (const char *const *name = (const char *[]){"use", "load", "import", NULL}; *name; name++) {
        BelVM *vm = compilation->workspace->vm;
        if (bel_global_value(vm, bel_symbol_named(vm, *name)) != bel_library_value(vm, *name))
            source_note_redefinition(program, bel_symbol_named(program->vm, *name));
    }
    import_modules(compilation->workspace->vm, program);
    return piece->is_file
               ? source_add_file(program, piece->name)
               : source_add_text(program, piece->name, piece->text->bytes, piece->text->length);
}

static void import(BelVM *compiler, void *context) {
    (void)compiler;
    Compilation *compilation = context;
    Program *program = &compilation->program;
    compilation->importer = importer_start(compilation->workspace->vm, program);
    compilation->takes_files = program->source.files.count > 1;
    if (!is_read_by_compiler(compilation->piece)) {
        BelValue form = import_value(&compilation->importer, compilation->piece->form);
        PUSH(program->arena, program->forms, (Form){.value = form});
        compilation->has_source = form != BEL_FAIL;
    }
    if (compilation->has_source && !program->options.exact) {
        import_globals(&compilation->importer);
        plan_renewal(compilation);
    }
}

static bool run_passes(Program *program, void *context) {
    return compile(program, STAGE_C, &((Compilation *)context)->emitted);
}

// A renewed closure stays the same object, so whatever holds it gets the new code.
static void take_functions(Compilation *compilation, Unit *unit) {
    Workspace *workspace = compilation->workspace;
    const Program *program = &compilation->program;
    const BelModule *module = unit->jit.module;
    bool has_functions = false, defines = false;
    unit->is_whole = true;
    for (int i = 0; i < module->step_count; i++) {
        const Step *step = program->steps.items[i];
        bool is_import = i < unit->first_step;
        defines |= step->name && !is_import;
        if (step->kind != BEL_STEP_FUNCTION)
            continue;
        if (!module->steps[i].code) {
            unit->is_whole &= compilation->renews && step->name->definition == step;
            continue;
        }
        if (is_import)
            bel_set_code(unit->instance->definitions[i], module->steps[i].code);
        Home *home = NEW(&workspace->arena, Home);
        *home = (Home){unit, i};
        map_set(&workspace->arena, &workspace->homes,
                (uintptr_t)importer_variable(&compilation->importer, step->name->symbol),
                (uintptr_t)home);
        has_functions = true;
    }
    if (!has_functions)
        return;
    unit->broken = defines ? 0 : count_broken(unit->instance);
    note_doubts(compilation, unit, defines);
    note_origins(compilation, unit);
}

static void link_unit(Compilation *compilation) {
    Workspace *workspace = compilation->workspace;
    Unit *unit = NEW(&workspace->arena, Unit);
    PUSH(&workspace->arena, workspace->units, unit);
    if (!jit_compile(&unit->jit, &compilation->program, &compilation->emitted, workspace->build)) {
        blame_declarations(&compilation->program, workspace->build, true);
        program_error(&compilation->program, 0, "the C for this input could not be compiled");
        return;
    }
    workspace->options.base += unit->jit.module->slot_count;
    unit->instance = bel_module_add(workspace->vm, unit->jit.module);
    supply_imports(&compilation->importer, &compilation->emitted, unit->instance);
    bel_module_bind(workspace->vm, unit->instance);
    unit->first_step = compilation->program.imports.count;
    take_functions(compilation, unit);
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

// Running

static bool evaluate(Workspace *workspace, const Piece *piece, BelOutcome *outcome) {
    workspace->vm->modules.running = NULL;
    workspace->vm->modules.running_position = 0;
    BelValue form = piece->form;
    if (piece->text) { // read again, so that its errors have places
        BelTextReader reader = {.text = piece->text->bytes, .length = piece->text->length};
        size_t position = bel_position(1, 1);
        form = bel_read_code(workspace->vm, &reader, piece->name, &position);
    }
    BelVM *vm = workspace->vm;
    if (vm->roots[BEL_ROOT_ALIASES] != BEL_NIL)
        form =
            BEL_LIST(vm, bel_library_value(vm, "%eval-read"), BEL_LIST(vm, BEL_SYM(QUOTE), form));
    *outcome = bel_run_form(vm, form);
    return true;
}

static BelValue used_files(BelVM *vm) {
    return bel_library_value(vm, "%used-files");
}

// As with `use` at run time, a file that fails has not been used, and can be tried again.
static BelOutcome run_unit(BelVM *vm, const Unit *unit) {
    ptrdiff_t used = bel_list_length(vm, bel_car(vm, used_files(vm)));
    vm->roots[BEL_ROOT_VALUE] = BEL_NIL;
    BelOutcome outcome = bel_module_run_from(vm, unit->instance, unit->first_step);
    while (outcome != BEL_OUTCOME_VALUE && !vm->heap.broken &&
           bel_list_length(vm, bel_car(vm, used_files(vm))) > used)
        bel_xar(vm, used_files(vm), bel_cdr(vm, bel_car(vm, used_files(vm))));
    return outcome;
}

bool workspace_run(Workspace *workspace, const Piece *piece, BelOutcome *outcome) {
    bool needs_aliases = !piece->text && workspace->vm->roots[BEL_ROOT_ALIASES] != BEL_NIL;
    if (!piece->is_file && piece->form != BEL_FAIL && (needs_aliases || !has_room(workspace)))
        return evaluate(workspace, piece, outcome);
    Compilation compilation = {.workspace = workspace, .piece = piece};
    run_compilation(&compilation);
    const BelBuffer *errors = &compilation.program.errors;
    bool failed = errors->length > 0;
    fputs(failed ? errors->bytes : "", stderr);
    end_compilation(&compilation);
    if (!compilation.unit)
        return !failed && evaluate(workspace, piece, outcome);
    *outcome = run_unit(workspace->vm, compilation.unit);
    if (compilation.takes_files) // the value of `load` and `use`
        workspace->vm->roots[BEL_ROOT_VALUE] = BEL_NIL;
    return true;
}
