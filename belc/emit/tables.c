// Writes the tables that describe a module to the runtime. Each is gone through twice: to count its
// data, and then to write it.
#include "belc/base/library.h"
#include "belc/emit/c_text.h"
#include "belc/emit/foreign.h"
#include "belc/emit/loader.h"
#include "belc/emit/twin.h"

#include <string.h>

typedef struct Tables {
    Emitter *emitter;
    Data data;
    BelBuffer *out; // null while counting
    BelValue *sources;
    BelBuffer twin; // the latest
    int assumption_count;
} Tables;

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
                      signature.count, signature.rest, signature.required, function->is_expander,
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
    begin_table(tables, "BelReading bel_own_readings");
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
    begin_table(tables, "BelPosition bel_own_positions");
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
    begin_table(tables, "BelCode *const bel_own_codes");
    for (int i = 0; tables->out && i < functions->count; i++)
        bel_buffer_format(tables->out, "    &%s_code,\n", functions->items[i]->c_name);
    if (tables->out)
        bel_buffer_add_text(tables->out, "    0};\n");
    begin_table(tables, "BelSlot bel_own_slots");
    for (int i = 0; i < emitter->slots.count; i++) {
        Slot slot = emitter->slots.items[i];
        write_row(tables, 2, (int[]){slot.kind, datum(tables, slot.value)}, "");
    }
    end_table(tables);
    begin_table(tables, "BelAssumption bel_own_assumptions");
    tables->assumption_count = 0;
    for (int i = 0; i < functions->count; i++)
        write_assumptions(tables, functions->items[i]->gate, &functions->items[i]->assumptions);
    for (int i = 0; i < program->steps.count; i++)
        write_assumptions(tables, program->steps.items[i]->gate,
                          &program->steps.items[i]->assumptions);
    end_table(tables);
    begin_table(tables, "BelStep bel_own_steps");
    for (int i = 0; i < program->steps.count; i++)
        write_step(tables, program->steps.items[i]);
    end_table(tables);
    write_readings(tables);
    write_positions(tables);
}

// Reports show source lines, and an executable has no source files.
static void write_files(const Program *program, BelBuffer *out) {
    bel_buffer_add_text(out, "\nstatic const BelFile bel_own_files[] = {\n");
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

int first_slot(const Options *options) {
    return options->base ? options->base : options->library ? 0 : bel_library_module.slot_count;
}

// See rt/import/standard.h.
static void write_main(const Program *program, BelBuffer *out) {
    for (int i = 0; i < program->standard_modules.count; i++)
        bel_buffer_format(out, "\nextern const struct BelStandardModule bel_importable_%s;",
                          program->standard_modules.items[i]);
    bel_buffer_add_text(out, "\nconst struct BelStandardModule *const bel_standard_modules[] = {");
    for (int i = 0; i < program->standard_modules.count; i++)
        bel_buffer_format(out, "&bel_importable_%s, ", program->standard_modules.items[i]);
    bool holds_vm = program->options.holds_vm;
    bel_buffer_format(out,
                      "0};\n%s\nint main(int argc, char **argv) {\n"
                      "    return %s&bel_program, argc, argv);\n}\n",
                      holds_vm ? "_Alignas(64) BelValue bel_own_home[BEL_HOME_WORDS];\n" : "",
                      holds_vm ? "bel_main_at(bel_own_home, " : "bel_main(");
}

void write_module(Emitter *emitter, const Functions *functions, BelBuffer *out) {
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
                (options->exact && !options->keeps_tier ? BEL_MODULE_EXACT : 0) |
                (options->floats ? BEL_MODULE_FLOAT : 0) | (options->bytes ? BEL_MODULE_BYTES : 0);
    bel_buffer_format(
        out,
        "const BelModule %s = {\n    BEL_ABI_VERSION, %d, %d, %s, %d, %d, %d, %d, %d, %d,\n"
        "    bel_own_codes, bel_own_slots, bel_own_pairs, bel_own_atoms, bel_own_assumptions,\n"
        "    bel_own_steps, bel_own_readings, bel_own_positions, bel_own_files, bel_own_origins,\n"
        "    %s};\n",
        emitter->emitted->module_name, flags, first_slot(options),
        options->module ? "&bel_own_base" : "0", emitter->slots.count, tables.data.pairs.count,
        tables.data.atom_count, tables.assumption_count, program->steps.count,
        program->passages.count,
        program->foreigns.count > 0 ? "bel_own_foreigns, bel_define_foreign" : "0, 0");
    if (options->module)
        module_write_loader(options->module, out);
    else if (!options->library)
        write_main(program, out);
}
