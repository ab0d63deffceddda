// Writes a module: the ABI, the functions, and the tables that describe them to the runtime.
#include "belc/base/library.h"
#include "belc/emit/c_text.h"
#include "belc/emit/data.h"
#include "belc/emit/emitter.h"
#include "belc/emit/thunks.h"
#include "belc/emit/twin.h"

#include <string.h>

enum { CHUNK_BYTES = 40 << 10 };

// The text of rt/core/abi.h.
extern const char abi_text[];

int add_slot(Emitter *emitter, int kind, BelValue value) {
    PUSH(emitter->program->arena, emitter->slots, (Slot){kind, value});
    return emitter->slots.count - 1;
}

static int shared_slot(Emitter *emitter, Map *slots, int kind, BelValue value) {
    if (!map_get(slots, value))
        map_set(emitter->program->arena, slots, value,
                (uintptr_t)add_slot(emitter, kind, value) + 1);
    return (int)map_get(slots, value) - 1;
}

int constant_slot(Emitter *emitter, BelValue value) {
    return shared_slot(emitter, &emitter->constant_slots, BEL_SLOT_CONSTANT, value);
}

int global_slot(Emitter *emitter, const Name *name) {
    return shared_slot(emitter, &emitter->global_slots, BEL_SLOT_GLOBAL, name->symbol);
}

int position_index(Emitter *emitter, int position) {
    Program *program = emitter->program;
    if (position && !map_get(&emitter->position_indexes, (uintptr_t)position)) {
        position_index(emitter, program->source.positions.items[position].caller);
        PUSH(program->arena, emitter->positions, position);
        map_set(program->arena, &emitter->position_indexes, (uintptr_t)position,
                (uintptr_t)emitter->positions.count);
    }
    return (int)map_get(&emitter->position_indexes, (uintptr_t)position);
}

static bool is_new(Emitter *emitter, const void *object) {
    bool declared = map_get(&emitter->declared, (uintptr_t)object);
    map_set(emitter->program->arena, &emitter->declared, (uintptr_t)object, 1);
    return !declared;
}

static void add_prototype(Emitter *emitter, const char *storage, const char *name,
                          const char *first, int count) {
    bel_buffer_format(&emitter->prototypes, "%sBelValue %s(%s", storage, name, first);
    while (count-- > 0)
        bel_buffer_add_text(&emitter->prototypes, ", BelValue");
    bel_buffer_add_text(&emitter->prototypes, ");\n");
}

void declare_native(Emitter *emitter, const BelNative *native) {
    if (is_new(emitter, native))
        add_prototype(emitter, "", native->c_name, "BelVM *", native->arity);
}

const char *declare_library_function(Emitter *emitter, Name *name) {
    const char *c_name = library_c_name(emitter->program, name);
    if (is_new(emitter, name)) {
        add_prototype(emitter, "", c_name, "BelVM *, BelValue *",
                      1 + library_signature(emitter->program, name).count);
        PUSH(emitter->program->arena, emitter->emitted->library_calls, name);
    }
    return c_name;
}

bool is_exported(const Program *program, const Function *function) {
    return program->options.library && function->global;
}

// Functions

static void declare_function(Emitter *emitter, Function *function, int number) {
    Program *program = emitter->program;
    char stem[C_STEM_SIZE] = "top";
    function->number = number;
    if (function->name != BEL_NIL)
        make_c_stem(stem, program_spelling(program, function->name));
    if (is_exported(program, function)) {
        function->c_name = declare_library_function(emitter, function->global);
    } else {
        function->c_name = arena_format(program->arena, "%sf%d_%s",
                                        program->options.library ? "bel_" : "", number, stem);
        if (function->body)
            add_prototype(emitter, "BEL_LOCAL ", function->c_name, "BelVM *, BelValue *",
                          1 + function->signature.count);
    }
    bel_buffer_format(&emitter->prototypes, "BEL_DECLARED const BelCode %s_code;\n",
                      function->c_name);
    if (function->escapes && function->body && !program->options.library)
        function->gate = add_slot(emitter, BEL_SLOT_GATE, BEL_NIL);
}

static void write_functions(Emitter *emitter, const Functions *functions, BelBuffer *out) {
    size_t chunk_start = 0;
    bel_buffer_add_text(out, "#if BEL_IN_PART(0)\n\n");
    emitter->emitted->chunk_count = 1;
    for (int i = 0; i < functions->count; i++) {
        if (out->length - chunk_start > CHUNK_BYTES) {
            chunk_start = out->length;
            bel_buffer_format(out, "#endif\n#if BEL_IN_PART(%d)\n\n",
                              emitter->emitted->chunk_count++);
        }
        if (functions->items[i]->body)
            emit_function(emitter, functions->items[i], out);
    }
    bel_buffer_add_text(out, "#endif\n");
}

// The tables. Each is gone through twice: to count its data, and then to write it.

typedef struct Tables {
    Emitter *emitter;
    Data data;
    BelBuffer *out; // null while counting
    BelValue *sources;
    BelBuffer twin; // the latest
    int assumption_count;
} Tables;

static int datum(void *context, BelValue value) {
    Tables *tables = context;
    if (tables->out)
        return data_datum(&tables->data, value);
    data_count(&tables->data, value);
    return 0;
}

// A library function is entered through its variants, where it has them.
static const char *entry_for(Emitter *emitter, const Function *function, int count) {
    Program *program = emitter->program;
    if (is_exported(program, function)) {
        const Name *variant = library_value_variant(program, function->global, count);
        if (variant != function->global)
            return library_c_name(program, variant);
    }
    if (!function->signature.rest && function->signature.count == count)
        return function->c_name;
    return arena_format(program->arena, "bel_call%d", count);
}

static void write_code(Tables *tables, const Function *function, BelValue source) {
    int name = datum(tables, function->name);
    int described = datum(tables, source);
    BelBuffer *twin = &tables->twin;
    twin->length = 0;
    if (function->twin)
        write_twin(tables->emitter, function, datum, tables, twin);
    if (!tables->out)
        return;
    tables->out->failed |= twin->failed;
    Signature signature = function->signature;
    if (function->lazy_table)
        bel_buffer_format(tables->out, "static const int %s_lazy[] = {%s};\n", function->c_name,
                          function->lazy_table);
    bel_buffer_format(tables->out, "BEL_LOCAL const BelCode %s_code = {\n   ", function->c_name);
    for (int count = 0; count <= BEL_MAX_DIRECT; count++)
        bel_buffer_format(tables->out, " %s,", entry_for(tables->emitter, function, count));
    Program *program = tables->emitter->program;
    bel_buffer_format(
        tables->out, "\n    (BelBody)%s, &%s, %s,\n    ",
        function->body ? function->c_name : "bel_run_source", tables->emitter->emitted->module_name,
        function->lazy_table ? arena_format(program->arena, "%s_lazy", function->c_name) : "0");
    add_c_bytes(tables->out, twin->bytes, twin->length);
    bel_buffer_format(tables->out, ",\n    %d, %d, %d, %d, %d, %d, %d, %d, %d, %d};\n",
                      signature.count, signature.required, signature.rest, function->is_expander,
                      function->free.count,
                      is_exported(program, function) && function->global->brings_code,
                      function->gate, function->twin ? function->twin->slot : 0, name, described);
}

static void write_row(const Tables *tables, int count, const int *numbers, const char *last) {
    for (int i = 0; tables->out && i < count; i++)
        bel_buffer_format(tables->out, "%s%d", i == 0 ? "    {" : ", ", numbers[i]);
    if (tables->out)
        bel_buffer_format(tables->out, "%s},\n", last);
}

static void begin_table(const Tables *tables, const char *declaration) {
    if (tables->out)
        bel_buffer_format(tables->out, "\nstatic const %s[] = {\n", declaration);
}

// C has no empty arrays.
static void end_table(const Tables *tables) {
    if (tables->out)
        bel_buffer_add_text(tables->out, "    {0}};\n");
}

static void write_assumptions(Tables *tables, int gate, const Assumptions *assumptions) {
    Arena *arena = &tables->emitter->scratch;
    Map written = {0};
    for (int i = 0; gate && i < assumptions->count; i++) {
        Assumption assumption = assumptions->items[i];
        uintptr_t key = assumption.name->symbol << 24 ^ (uintptr_t)assumption.kind;
        if (map_get(&written, key))
            continue;
        map_set(arena, &written, key, 1);
        int name = datum(tables, assumption.name->symbol);
        write_row(tables, 3, (int[]){gate, name, assumption.kind}, "");
        tables->assumption_count++;
    }
    arena_clear(arena);
}

static void write_step(Tables *tables, const Step *step) {
    Emitter *emitter = tables->emitter;
    BelValue value = step->name ? step->name->symbol : step->function ? BEL_NIL : step->form;
    int position = position_index(emitter, step->position);
    write_row(tables, 6,
              (int[]){step->kind, datum(tables, value), position, step->skip, step->gate,
                      datum(tables, step->test)},
              step->function
                  ? arena_format(emitter->program->arena, ", &%s_code", step->function->c_name)
                  : ", 0");
}

static void write_readings(Tables *tables) {
    const Program *program = tables->emitter->program;
    begin_table(tables, "BelReading readings");
    for (int i = 0; i < program->passages.count; i++) {
        const Passage *passage = &program->passages.items[i];
        Position start = program->source.positions.items[passage->position];
        Location at = locate(&program->source, passage->position);
        write_row(tables, 7,
                  (int[]){program_first_step(program, passage->form),
                          program_first_step(program, program->source.files.items[start.file].end),
                          start.file, (int)start.offset, at.line, at.column,
                          datum(tables, passage->read)},
                  "");
    }
    end_table(tables);
}

static void write_positions(Tables *tables) {
    Emitter *emitter = tables->emitter;
    const Program *program = emitter->program;
    begin_table(tables, "BelPosition positions");
    write_row(tables, 1, (int[]){0}, "");
    for (int i = 0; i < emitter->positions.count; i++) {
        Position position = program->source.positions.items[emitter->positions.items[i]];
        Location at = locate(&program->source, emitter->positions.items[i]);
        write_row(tables, 5,
                  (int[]){position.file, at.line, at.column, datum(tables, position.function),
                          position_index(emitter, position.caller)},
                  "");
    }
    end_table(tables);
}

static void write_tables(Tables *tables, const Functions *functions) {
    const Emitter *emitter = tables->emitter;
    const Program *program = emitter->program;
    for (int i = 0; i < functions->count; i++)
        write_code(tables, functions->items[i], tables->sources[i]);
    begin_table(tables, "BelCode *const codes");
    for (int i = 0; tables->out && i < functions->count; i++)
        bel_buffer_format(tables->out, "    &%s_code,\n", functions->items[i]->c_name);
    if (tables->out)
        bel_buffer_add_text(tables->out, "    0};\n");

    begin_table(tables, "BelSlot slots");
    for (int i = 0; i < emitter->slots.count; i++) {
        Slot slot = emitter->slots.items[i];
        write_row(tables, 2, (int[]){slot.kind, datum(tables, slot.value)}, "");
    }
    end_table(tables);
    begin_table(tables, "BelAssumption assumptions");
    tables->assumption_count = 0;
    for (int i = 0; i < functions->count; i++)
        write_assumptions(tables, functions->items[i]->gate, &functions->items[i]->assumptions);
    for (int i = 0; i < program->steps.count; i++)
        write_assumptions(tables, program->steps.items[i]->gate,
                          &program->steps.items[i]->assumptions);
    end_table(tables);
    begin_table(tables, "BelStep steps");
    for (int i = 0; i < program->steps.count; i++)
        write_step(tables, program->steps.items[i]);
    end_table(tables);
    write_readings(tables);
    write_positions(tables);
}

// Reports show source lines, and an executable has no source files.
static void write_files(const Program *program, BelBuffer *out) {
    bel_buffer_add_text(out, "\nstatic const BelFile files[] = {\n");
    for (int i = 0; i < program->source.files.count && !program->options.library; i++) {
        const SourceFile *file = &program->source.files.items[i];
        bel_buffer_add_text(out, "    {");
        add_c_string(out, file->name, strlen(file->name), false);
        bel_buffer_add_text(out, ",\n     ");
        add_c_string(out, file->text, file->length, true);
        bel_buffer_format(out, ", %zu},\n", file->length);
    }
    bel_buffer_add_text(out, "    {0}};\n\n");
}

static int first_slot(const Options *options) {
    return options->base ? options->base : options->library ? 0 : bel_library_module.slot_count;
}

// See rt/import/standard.h.
static void write_main(const Program *program, BelBuffer *out) {
    for (int i = 0; i < program->standard_modules.count; i++)
        bel_buffer_format(out, "\nextern const struct BelStandardModule bel_standard_%s;",
                          program->standard_modules.items[i]);
    bel_buffer_add_text(out, "\nconst struct BelStandardModule *const bel_standard_modules[] = {");
    for (int i = 0; i < program->standard_modules.count; i++)
        bel_buffer_format(out, "&bel_standard_%s, ", program->standard_modules.items[i]);
    bel_buffer_add_text(out, "0};\n\nint main(int argc, char **argv) {\n"
                             "    return bel_main(&bel_program, argc, argv);\n}\n");
}

static void write_module(Emitter *emitter, const Functions *functions, BelBuffer *out) {
    Program *program = emitter->program;
    const Options *options = &program->options;
    Tables tables = {.emitter = emitter, .data = {.program = program}};
    tables.sources = NEW_ARRAY(program->arena, BelValue, functions->count);
    for (int i = 0; i < functions->count; i++) {
        const Function *function = functions->items[i];
        tables.sources[i] =
            function->escapes ? describe_view(program->vm, function->view) : BEL_NIL;
    }
    write_tables(&tables, functions);
    tables.out = out;
    write_tables(&tables, functions);
    bel_buffer_free(&tables.twin);
    write_files(program, out);
    data_write(&tables.data, out);
    emitter->emitted->data = tables.data;
    if (program->foreigns.count > 0)
        foreign_write_thunks(program, out);
    int flags = (options->library ? BEL_MODULE_LIBRARY : 0) |
                (options->exact ? BEL_MODULE_EXACT : 0) | (options->floats ? BEL_MODULE_FLOAT : 0) |
                (options->bytes ? BEL_MODULE_BYTES : 0);
    bel_buffer_format(
        out,
        "const BelModule %s = {\n    BEL_ABI_VERSION, %d, %d, %s, %d, %d, %d, %d, %d, %d,\n"
        "    codes, slots, pairs, atoms, assumptions, steps, readings, positions, files, origins, "
        "%s};\n",
        emitter->emitted->module_name, flags, first_slot(options), options->module ? "&base" : "0",
        emitter->slots.count, tables.data.pairs.count, tables.data.atom_count,
        tables.assumption_count, program->steps.count, program->passages.count,
        program->foreigns.count > 0 ? "foreigns" : "0");
    if (options->module)
        module_write_loader(options->module, out);
    else if (!options->library)
        write_main(program, out);
}

static void write_preamble(const Emitter *emitter, BelBuffer *out) {
    const Options *options = &emitter->program->options;
    bel_buffer_add_text(out, "// Generated by belc. The program follows the ABI, at BEL_BASE.\n\n");
    bel_buffer_add_text(out, abi_text);
    if (options->module)
        bel_buffer_add_text(out, "\nstatic int base;\n#define BEL_BASE base\n");
    else
        bel_buffer_format(out, "\n#define BEL_BASE %d\n", first_slot(options));
    bel_buffer_format(out, "#define BEL_FLOATS %d\n\n",
                      options->floats || options->library || options->module);
    bel_buffer_format(out, "extern const BelModule %s;\n", emitter->emitted->module_name);
    if (emitter->prototypes.length)
        bel_buffer_add(out, emitter->prototypes.bytes, emitter->prototypes.length);
    bel_buffer_add_text(out, "\n");
}

void emit(Program *program, const Functions *functions, Emitted *emitted) {
    const Options *options = &program->options;
    Emitter emitter = {.program = program, .emitted = emitted};
    emitted->module_name = options->library ? "bel_library_module"
                           : options->module
                               ? arena_format(program->arena, "bel_module_%s", options->module)
                               : "bel_program";

    add_slot(&emitter, BEL_SLOT_GATE, BEL_NIL);
    for (int i = 0; i < functions->count; i++)
        declare_function(&emitter, functions->items[i], i);
    for (int i = 0; i < program->steps.count; i++)
        if (program->steps.items[i]->kind == BEL_STEP_GUARD)
            program->steps.items[i]->gate = add_slot(&emitter, BEL_SLOT_GATE, BEL_NIL);
    BelBuffer rest = {0};
    write_functions(&emitter, functions, &rest);
    bel_buffer_add_text(&rest, "#if BEL_IN_PART(0)\n\n");
    write_module(&emitter, functions, &rest);
    bel_buffer_add_text(&rest, "\n#endif\n");
    write_preamble(&emitter, &emitted->text);
    bel_buffer_add(&emitted->text, rest.bytes, rest.length);
    emitted->calls_c = program->foreigns.count > 0;
    emitted->slot_count = emitter.slots.count;
    if (rest.failed || emitter.prototypes.failed || emitted->text.failed)
        program_error(program, 0, "out of memory");
    if (first_slot(options) + emitter.slots.count > BEL_MAX_SLOTS / 2)
        program_error(program, 0, "the program has too many functions and constants");
    bel_buffer_free(&rest);
    bel_buffer_free(&emitter.prototypes);
    arena_free(&emitter.scratch);
}
