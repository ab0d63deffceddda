#include "belc/front/modules.h"

#include "belc/base/tree.h"
#include "belc/front/analyse.h"
#include "belc/front/source.h"
#include "rt/data/pair.h"
#include "rt/import/definitions.h"
#include "rt/import/import.h"
#include "rt/import/walk.h"

bool modules_is_import(Program *program, BelValue form) {
    BelVM *vm = program->vm;
    BelValue import = bel_symbol_named(vm, "import");
    if (!BEL_IS_CONS(form) || BEL_CAR(form) != import || program->options.library ||
        source_defines(program, import))
        return false;
    BelValue defined = BEL_NIL;
    for (int i = program->forms.count - 1; i >= 0 && !program->forms.items[i].is_own; i--)
        bel_add_defined_names(vm, BEL_LIST(vm, program->forms.items[i].value), &defined, &defined);
    if (bel_is_member(import, defined))
        source_note_redefinition(program, import);
    return !source_defines(program, import);
}

// The position of a pair's car, or else `fallback`.
static int position_of_car(const Program *program, BelValue pair, int fallback) {
    uintptr_t position = map_get(&program->source.car_positions, pair);
    position = position ? position : map_get(&program->source.pair_positions, pair);
    return position ? (int)position : fallback;
}

static bool report(Program *program, const BelImporter *importer, int position) {
    if (importer->fault)
        program_error(program, position_of_car(program, importer->culprit, position),
                      arena_format(program->arena, "%s", importer->fault));
    return false;
}

static BelValue read_file(BelImporter *importer, const char *path, BelValue import) {
    Program *program = importer->context;
    return source_read_module(program, path, position_of_car(program, import, 0));
}

// Adds (native 'argument), and returns its index.
static int add_notice(Program *program, const char *native, BelValue argument, int position) {
    BelVM *vm = program->vm;
    BelValue call =
        BEL_LIST(vm, bel_library_value(vm, native), BEL_LIST(vm, BEL_SYM(QUOTE), argument));
    PUSH(program->arena, program->forms,
         (Form){.value = call, .position = position, .is_own = true});
    return program->forms.count - 1;
}

// Whether a form of a standard module does nothing but give a name a function or a macro.
static bool is_plain_definition(BelVM *vm, BelValue form) {
    BelValue head = bel_car(vm, form);
    return head == bel_library_value(vm, "def") || head == bel_library_value(vm, "mac") ||
           bel_car(vm, bel_element(vm, form, 2)) == bel_library_value(vm, "%module-native");
}

// Like the library, a standard module has no positions, so an error is shown at the call of it.
static bool is_built_in(int position) {
    return position == 0;
}

static void add_standard_form(Program *program, BelValue holder) {
    Form form = {.value = BEL_CAR(holder), .position = position_of_car(program, holder, 0)};
    form.is_dormant = is_built_in(form.position) && is_plain_definition(program->vm, form.value);
    PUSH(program->arena, program->forms, form);
}

static bool add_module(Program *program, BelValue module, int position) {
    BelVM *vm = program->vm;
    BelValue record = BEL_CAR(module), path = bel_element(vm, module, 1);
    int guard = add_notice(program, "%module-is-new", record, position);
    if (path == BEL_NIL)
        PUSH(program->arena, program->standard_modules, program_spelling(program, BEL_CAR(record)));
    for (BelValue rest = BEL_CDR(BEL_CDR(module)); rest != BEL_NIL; rest = BEL_CDR(rest)) {
        if (path == BEL_NIL)
            add_standard_form(program, rest);
        else if (!source_add_form(program, BEL_CAR(rest), position_of_car(program, rest, position)))
            return false;
    }
    int last = add_notice(program, "%note-imported", record, position);
    program->forms.items[guard].covers = last - guard;
    return true;
}

static bool add_import(Program *program, BelValue form, const char *file, int position,
                       BelValue draft) {
    BelVM *vm = program->vm;
    BelImporter importer = bel_importer(vm);
    importer.read = read_file;
    importer.context = program;
    importer.draft = draft;
    BelValue plan = bel_import(&importer, form, file);
    if (plan == BEL_FAIL)
        return report(program, &importer, position);
    BelValue added = BEL_NIL;
    for (BelValue rest = importer.aliases; rest != vm->roots[BEL_ROOT_ALIASES];
         rest = BEL_CDR(rest))
        added = bel_cons(vm, BEL_CAR(rest), added);
    vm->roots[BEL_ROOT_IMPORTED] = importer.records;
    vm->roots[BEL_ROOT_ALIASES] = importer.aliases;
    for (; plan != BEL_NIL; plan = BEL_CDR(plan))
        if (!add_module(program, BEL_CAR(plan), position))
            return false;
    add_notice(program, "%note-aliases", added, position);
    return true;
}

bool modules_import(Program *program, BelValue form, int file, int position) {
    return add_import(program, form, program->source.files.items[file].name, position, 0);
}

bool modules_add_draft(Program *program, const char *path, BelValue name) {
    BelVM *vm = program->vm;
    BelValue draft = source_read_module(program, path, 0);
    return draft != BEL_FAIL &&
           add_import(program, BEL_LIST(vm, bel_symbol_named(vm, "import"), name), path,
                      position_of_car(program, draft, 0), draft);
}

bool modules_resolve(Program *program, BelValue *form, int position) {
    BelImporter importer = bel_importer(program->vm);
    BelValue holder = BEL_LIST(program->vm, *form);
    if (!bel_apply_aliases(&importer, holder))
        return report(program, &importer, position);
    *form = BEL_CAR(holder);
    return true;
}

// Shaking

typedef struct Shaker {
    Program *program;
    Map definitions; // from a name to its dormant form
    VECTOR(Form *) pending;
} Shaker;

static BelValue wake(BelWalk *walk, BelValue symbol, BelValue pair) {
    (void)pair;
    Shaker *shaker = walk->context;
    Form *form = (Form *)map_get(&shaker->definitions, symbol);
    if (form && form->is_dormant) {
        form->is_dormant = false;
        PUSH(shaker->program->arena, shaker->pending, form);
    }
    return symbol;
}

void modules_shake(Program *program) {
    Shaker shaker = {.program = program};
    for (int i = 0; i < program->forms.count && program->standard_modules.count > 0; i++) {
        Form *form = &program->forms.items[i];
        form->is_dormant &= !program->options.open_world;
        if (form->is_dormant)
            map_set(program->arena, &shaker.definitions, bel_element(program->vm, form->value, 1),
                    (uintptr_t)form);
        else
            PUSH(program->arena, shaker.pending, form);
    }
    BelWalk walk = {program->vm, .builds_code = true, .symbol = wake, .context = &shaker};
    while (shaker.pending.count > 0) {
        const Form *form = shaker.pending.items[--shaker.pending.count];
        bel_walk(&walk, BEL_LIST(program->vm, form->value));
    }
}

// Trimming

// A macro may have computed a name that the shaker did not see.
static bool may_reach_dormant(Program *program) {
    for (int i = 0; i < program->forms.count; i++) {
        const Form *form = &program->forms.items[i];
        if (form->is_dormant &&
            program_name(program, bel_element(program->vm, form->value, 1))->mentioned)
            return true;
    }
    return program->facts.is_open || program->options.exact;
}

// The names in the program's own code, apart from top-level forms that run straight through.
static Map names_in_repeated_code(Program *program) {
    Map names = {0};
    for (int i = 0; i < program->steps.count; i++) {
        const Step *step = program->steps.items[i];
        if (!step->lambda || is_built_in(step->position) || (!step->name && step->lambda->is_flat))
            continue;
        for (int j = 0; j < step->lambda->references.count; j++) {
            const Name *name = step->lambda->references.items[j]->name;
            if (name)
                map_set(program->arena, &names, name->symbol, 1);
        }
    }
    return names;
}

// Most of a standard module runs once, or spends its time in natives, and compiling it would take
// longer than running it. So only what the program may gain by inlining is compiled.
static void defer_compilation(Program *program) {
    enum { MOST_NODES = 64 };
    Map wanted = names_in_repeated_code(program);
    for (int i = 0; i < program->steps.count; i++) {
        Step *step = program->steps.items[i];
        if (step->lambda && is_built_in(step->position) &&
            !(step->name && map_get(&wanted, step->name->symbol) &&
              step->lambda->size <= MOST_NODES))
            leave_step_to_evaluator(step, "it is in a standard module");
    }
}

void modules_trim(Program *program) {
    if (program->standard_modules.count == 0)
        return;
    bool keeps_dormant = may_reach_dormant(program);
    for (int i = 0; i < program->forms.count && !keeps_dormant; i++)
        if (program->forms.items[i].is_dormant)
            program->steps.items[program->forms.items[i].step]->form = BEL_NIL;
    if (program->options.for_tcc)
        defer_compilation(program);
}
