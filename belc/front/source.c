#include "belc/front/source.h"

#include "belc/front/modules.h"
#include "belc/front/state.h"
#include "belc/front/syntax.h"
#include "rt/core/native.h"
#include "rt/data/pair.h"
#include "rt/io/origin.h"
#include "rt/io/reader.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { DEEPEST_LOAD = 16, MOST_RELOADS = 500 };

// A file that is being read.
typedef struct Reading {
    Program *program;
    int file;
    int depth;    // of `load`
    BelValue syn; // the symbol
    BelTextReader reader;
    BelListBuilder *module; // gathers the forms, if they are not to be added yet
} Reading;

static bool read_forms(Program *program, const char *name, const BelBuffer *bytes, int depth,
                       BelListBuilder *module);

int source_read_bytes(Program *program, BelBuffer *bytes, const char *path) {
    return program->file_system ? program->file_system->read(program->file_system, bytes, path)
                                : bel_buffer_add_file(bytes, strcmp(path, "-") ? path : NULL);
}

static bool read_file(Program *program, const char *path, int position, int depth,
                      BelListBuilder *module) {
    BelBuffer bytes = {0};
    const char *name = strcmp(path, "-") == 0 ? "<stdin>" : path;
    int error = source_read_bytes(program, &bytes, path);
    if (error)
        program_error(program, position,
                      arena_format(program->arena, "cannot read %s: %s", name, strerror(error)));
    bool read = !error && read_forms(program, name, &bytes, depth, module);
    bel_buffer_free(&bytes);
    return read;
}

static bool add_file(Program *program, const char *path, int position, int depth) {
    return read_file(program, path, position, depth, NULL);
}

static int position_at(const Reading *reading, size_t offset) {
    return program_add_position(
        reading->program, (Position){.file = reading->file, .offset = offset, .function = BEL_NIL});
}

// If a form that has just been read is a definition, the positions from `first` on are in it.
static void name_positions(Program *program, BelValue form, int first) {
    BelValue function = first ? bel_defined_name(program->vm, form) : BEL_NIL;
    for (int i = first; i < program->source.positions.count && function != BEL_NIL; i++)
        if (program->source.positions.items[i].function == BEL_NIL)
            program->source.positions.items[i].function = function;
}

static void note_position(void *context, BelValue pair, size_t offset, size_t car_offset) {
    const Reading *reading = context;
    Program *program = reading->program;
    if (BEL_IS_CHAR(BEL_CAR(pair)))
        return;
    front_of(program)->read.mentions_syntax |= BEL_CAR(pair) == BEL_SYM(SYNTAX) ||
                                               BEL_CAR(pair) == BEL_SYM(NAMECS) ||
                                               BEL_CAR(pair) == reading->syn;
    if (BEL_IS_CONS(BEL_CAR(pair)))
        name_positions(program, BEL_CAR(pair),
                       (int)map_get(&program->source.pair_positions, BEL_CAR(pair)));
    int start = position_at(reading, offset);
    map_set(program->arena, &program->source.pair_positions, pair, (uintptr_t)start);
    if (car_offset != offset)
        map_set(program->arena, &program->source.car_positions, pair,
                (uintptr_t)position_at(reading, car_offset));
}

static void add_form(Program *program, BelValue value, int position) {
    PUSH(program->arena, program->forms, (Form){.value = value, .position = position});
}

static bool is_call_of(Program *program, BelValue form, const char *name) {
    return BEL_IS_CONS(form) && BEL_CAR(form) == bel_symbol_named(program->vm, name);
}

void source_note_redefinition(Program *program, BelValue name) {
    map_set(program->arena, &front_of(program)->read.definers, name, BEL_T);
}

bool source_defines(Program *program, BelValue name) {
    return map_get(&front_of(program)->read.definers, name);
}

// The file that (function "name") names, if the form is that; or null.
static const char *named_file(Program *program, BelValue form, const char *function) {
    BelVM *vm = program->vm;
    if (!is_call_of(program, form, function) || bel_list_length(vm, form) != 2 ||
        !bel_is_string(vm, bel_element(vm, form, 1)) || source_defines(program, BEL_CAR(form)))
        return NULL;
    BelBuffer name = {0};
    bel_buffer_add_string(vm, &name, bel_element(vm, form, 1));
    const char *copy = name.length > 0 && strlen(name.bytes) == name.length
                           ? arena_format(program->arena, "%s", name.bytes)
                           : NULL;
    bel_buffer_free(&name);
    return copy;
}

bool is_same_file(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool name_same_file(const char *path, const char *other) {
    struct stat a;
    struct stat b;
    return strcmp(path, other) == 0 || // an editor may not have saved it yet
           (stat(path, &a) == 0 && stat(other, &b) == 0 && is_same_file(&a, &b));
}

bool source_has_file(const Program *program, const char *path) {
    for (int i = 0; i < program->source.files.count; i++)
        if (name_same_file(path, program->source.files.items[i].name))
            return true;
    return false;
}

static BelValue string_of(Program *program, const char *text) {
    return bel_string(program->vm, text, strlen(text));
}

// Gives nil. The call is quoted, since its operator may be a macro of the program's.
static BelValue make_call(BelVM *vm, BelValue call) {
    BelValue evaluation =
        BEL_LIST(vm, bel_library_value(vm, "%eval"), BEL_LIST(vm, BEL_SYM(QUOTE), call), BEL_NIL);
    return BEL_LIST(vm, vm->roots[BEL_ROOT_DO], evaluation, BEL_NIL);
}

// Makes a `use` or `load` the guard of the forms that have come after it. If the program turns out
// to have a function of its own by that name, the guard calls that.
static void cover_forms(Program *program, int guard, BelValue test) {
    BelVM *vm = program->vm;
    Form *form = &program->forms.items[guard];
    BelValue op = BEL_LIST(vm, BEL_SYM(QUOTE), BEL_CAR(form->value));
    form->value = BEL_LIST(vm, BEL_SYM(IF), BEL_LIST(vm, bel_library_value(vm, "%is-standard"), op),
                           test, make_call(vm, form->value));
    form->covers = program->forms.count - guard - 1;
}

static bool use_file(const Reading *reading, BelValue form, const char *name, int position) {
    Program *program = reading->program;
    const char *user = program->source.files.items[reading->file].name;
    const char *slash = strrchr(user, '/');
    const char *path = name[0] == '/' || !slash ? name
                                                : arena_format(program->arena, "%.*s/%s",
                                                               (int)(slash - user), user, name);
    if (source_has_file(program, path))
        return true;
    int guard = program->forms.count;
    add_form(program, form, position);
    program->forms.items[guard].is_own = true;
    bool added = add_file(program, strcmp(path, "-") ? path : "./-", position, reading->depth);
    cover_forms(
        program, guard,
        BEL_LIST(program->vm, bel_library_value(program->vm, "%used"), string_of(program, path)));
    return added;
}

// A file is compiled in at each `load` of it, since the evaluator's definitions would make the
// compiled ones stale. One that loads itself has no end.
static bool may_load(Program *program, const char *path) {
    for (int i = 0; i < program->source.files.count; i++)
        if (program->source.files.items[i].is_open &&
            name_same_file(path, program->source.files.items[i].name))
            return false;
    return !source_has_file(program, path) || front_of(program)->read.reloads++ < MOST_RELOADS;
}

// A file that cannot be compiled in is left for run time, when it may be there and be sound.
static void load_file(const Reading *reading, BelValue form, const char *path, int position) {
    Program *program = reading->program;
    BelVM *vm = program->vm;
    int guard = program->forms.count;
    int file = program->source.files.count;
    int passages = program->passages.count;
    size_t error_length = program->errors.length;
    int messages = program->messages.count;
    int standard_modules = program->standard_modules.count;
    BelValue imported = vm->roots[BEL_ROOT_IMPORTED], aliases = vm->roots[BEL_ROOT_ALIASES];
    add_form(program, form, position);
    struct stat status;
    if (reading->depth == DEEPEST_LOAD || stat(path, &status) != 0 || !S_ISREG(status.st_mode) ||
        strcmp(path, "-") == 0 || !may_load(program, path))
        return;
    if (!add_file(program, path, position, reading->depth + 1)) {
        program->forms.count = guard + 1;
        program->passages.count = passages;
        program->errors.length = error_length;
        program->messages.count = messages;
        program->standard_modules.count = standard_modules;
        vm->roots[BEL_ROOT_IMPORTED] = imported;
        vm->roots[BEL_ROOT_ALIASES] = aliases;
        return;
    }
    const SourceFile *source = &program->source.files.items[file];
    BelValue test = BEL_LIST(vm, bel_library_value(vm, "%same-file"), bel_element(vm, form, 1),
                             bel_string(vm, source->text, source->length));
    cover_forms(program, guard, BEL_LIST(vm, BEL_SYM(IF), test, BEL_T, make_call(vm, form)));
}

static BelValue read_form(Reading *reading) {
    Program *program = reading->program;
    BelTextReader *reader = &reading->reader;
    if (syntax_is_own(program))
        return syntax_read(program, reading->file, reader);
    return bel_read_text(program->vm, reader);
}

static bool add_top_level(const Reading *reading, BelValue form, int position) {
    Program *program = reading->program;
    const char *path = named_file(program, form, "use");
    if (path)
        return use_file(reading, form, path, position);
    path = named_file(program, form, "load");
    if (path) {
        load_file(reading, form, path, position);
        return true;
    }
    add_form(program, form, position);
    syntax_note_form(program, form);
    return true;
}

// The positions from `first` on are those within the form.
static bool take_form(const Reading *reading, BelValue form, int first) {
    Program *program = reading->program;
    int position = position_at(reading, reading->reader.start);
    name_positions(program, form, first);
    BelValue holder = BEL_LIST(program->vm, form);
    PUSH(program->arena, program->source.forms, (SourceForm){holder, position});
    bool reads_on = program->options.reads_on;
    if (modules_is_import(program, form))
        return modules_import(program, form, reading->file, position) || reads_on;
    if (!modules_resolve(program, &form, position) && !reads_on)
        return false;
    bel_store(program->vm, &BEL_CAR(holder), form);
    return add_top_level(reading, form, position) || reads_on;
}

static void add_passage(const Reading *reading, size_t offset, BelValue form) {
    Program *program = reading->program;
    BelValue read = front_of(program)->read.holds_syn ? BEL_LIST(program->vm, form) : BEL_NIL;
    if (!program->options.library)
        PUSH(program->arena, program->passages,
             (Passage){program->forms.count, position_at(reading, offset), read});
}

// Text that makes no sense now may do so with the syntax that the program has when it gets there.
// A temporary is equal to nothing that it could read.
static bool take_unreadable(const Reading *reading, size_t offset) {
    Program *program = reading->program;
    const BelTextReader *reader = &reading->reader;
    int position = position_at(reading, reader->error_offset);
    const char *message = arena_format(program->arena, "%s: %s", reader->error, reader->detail);
    if (!front_of(program)->read.syntax_in_doubt) {
        program_error(program, position, message);
        return false;
    }
    add_passage(reading, offset, bel_make_temp(program->vm));
    add_form(program, BEL_NIL, position);
    program->unread_files++;
    PUSH(program->arena, program->fallbacks,
         (Fallback){position, FATE_COMPILED_LATE,
                    arena_format(program->arena, "the rest of this file cannot be read yet (%s)",
                                 message)});
    return true;
}

static bool take_forms(Reading *reading) {
    for (;;) {
        int first = reading->program->source.positions.count;
        size_t offset = reading->reader.offset;
        BelValue form = read_form(reading);
        if (form == BEL_MISSING)
            return true;
        if (form == BEL_FAIL)
            return take_unreadable(reading, offset);
        add_passage(reading, offset, form);
        if (!take_form(reading, form, first))
            return false;
    }
}

// A module is read whole, in the standard syntax, before any of it is added.
static bool gather_forms(Reading *reading) {
    Program *program = reading->program;
    BelTextReader *reader = &reading->reader;
    for (;;) {
        int first = program->source.positions.count;
        BelValue form = bel_read_text(program->vm, reader);
        if (form == BEL_FAIL)
            program_error(program, position_at(reading, reader->error_offset),
                          arena_format(program->arena, "%s: %s", reader->error, reader->detail));
        if (form == BEL_FAIL || form == BEL_MISSING)
            return form == BEL_MISSING;
        bel_list_add(program->vm, reading->module, form);
        SourceForm read = {reading->module->last, position_at(reading, reader->start)};
        PUSH(program->arena, program->source.forms, read);
        map_set(program->arena, &program->source.car_positions, read.holder,
                (uintptr_t)read.position);
        name_positions(program, form, first);
    }
}

static int add_source_file(Program *program, const char *name, const BelBuffer *text) {
    SourceFile file = {
        .name = arena_format(program->arena, "%s", name),
        .text = text->length ? arena_copy(program->arena, text->bytes, text->length + 1) : "",
        .length = text->length};
    for (size_t i = 0, characters = 0; i <= file.length; i++) {
        if (i == 0 || file.text[i - 1] == '\n')
            PUSH(program->arena, file.line_starts, i);
        if (i % MILESTONE_BYTES == 0)
            PUSH(program->arena, file.milestones, characters);
        characters += (file.text[i] & 0xC0) != 0x80;
    }
    PUSH(program->arena, program->source.files, file);
    return program->source.files.count - 1;
}

static bool read_forms(Program *program, const char *name, const BelBuffer *bytes, int depth,
                       BelListBuilder *module) {
    BelBuffer text = {0};
    const char *fault = bel_decode_source(bytes->length ? bytes->bytes : "", bytes->length, &text);
    Reading reading = {program, add_source_file(program, name, &text),
                       depth,   bel_symbol_named(program->vm, "syn"),
                       {0},     module};
    bel_buffer_free(&text);
    const SourceFile *file = &program->source.files.items[reading.file];
    if (fault) {
        program_error(program, position_at(&reading, file->length), fault);
        return false;
    }
    reading.reader = (BelTextReader){.text = file->text, .length = file->length};
    reading.reader.note = program->options.library ? NULL : note_position;
    reading.reader.context = &reading;
    program->source.files.items[reading.file].is_open = true;
    bool taken = module ? gather_forms(&reading) : take_forms(&reading);
    program->source.files.items[reading.file].is_open = false;
    program->source.files.items[reading.file].end = program->forms.count;
    return taken;
}

bool source_add_file(Program *program, const char *path) {
    return add_file(program, path, 0, 0);
}

void source_add_unread(Program *program, const char *name, const char *text, size_t length) {
    add_source_file(program, name, &(BelBuffer){.bytes = (char *)text, .length = length});
}

bool source_add_text(Program *program, const char *name, const char *bytes, size_t length) {
    const BelBuffer text = {.bytes = (char *)bytes, .length = length};
    return read_forms(program, name, &text, 0, NULL);
}

BelValue source_read_module(Program *program, const char *path, int position) {
    BelListBuilder forms = BEL_LIST_BUILDER;
    return read_file(program, strcmp(path, "-") ? path : "./-", position, 0, &forms) ? forms.head
                                                                                     : BEL_FAIL;
}

bool source_add_form(Program *program, BelValue form, int position) {
    Reading reading = {program, .file = program->source.positions.items[position].file};
    return add_top_level(&reading, form, position);
}
