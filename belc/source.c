#include "belc/source.h"

#include "belc/macro.h"
#include "rt/origin.h"
#include "rt/pair.h"
#include "rt/printer.h"
#include "rt/reader.h"
#include "rt/stream.h"

#include <errno.h>
#include <stdio.h>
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
} Reading;

static bool read_forms(Program *program, const char *name, const BelBuffer *bytes, int depth);

// Returns 0 or an errno.
static int read_bytes(const char *path, BelBuffer *bytes) {
    enum { MOST_BYTES = 1 << 30 };
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rb");
    if (!file)
        return errno;
    char block[1 << 14];
    for (size_t count; bytes->length < MOST_BYTES && !bytes->failed &&
                       (count = fread(block, 1, sizeof block, file)) > 0;)
        bel_buffer_add(bytes, block, count);
    int error = ferror(file) ? errno : bytes->failed || bytes->length >= MOST_BYTES ? EFBIG : 0;
    if (file != stdin)
        fclose(file);
    return error;
}

static bool add_file(Program *program, const char *path, int position, int depth) {
    BelBuffer bytes = {0};
    int error = read_bytes(path, &bytes);
    if (error)
        program_error(program, position,
                      arena_format(program->arena, "cannot read %s: %s", path, strerror(error)));
    bool read = !error && read_forms(program, strcmp(path, "-") ? path : "<stdin>", &bytes, depth);
    bel_buffer_free(&bytes);
    return read;
}

static int position_at(const Reading *reading, size_t offset) {
    return program_add_position(reading->program, (Position){reading->file, offset, BEL_NIL, 0});
}

// If a form that has just been read is a definition, the positions from `first` on are in it.
static void name_positions(Program *program, BelValue form, int first) {
    BelValue function = first ? bel_defined_name(program->vm, form) : BEL_NIL;
    for (int i = first; i < program->positions.count && function != BEL_NIL; i++)
        if (program->positions.items[i].function == BEL_NIL)
            program->positions.items[i].function = function;
}

static void note_position(void *context, BelValue pair, size_t offset, size_t car_offset) {
    const Reading *reading = context;
    Program *program = reading->program;
    // `throw`, other than as an operator, is a continuation that may outlive its `catch`.
    program->calls_ccc |=
        BEL_CAR(pair) == BEL_SYM(CCC) || (BEL_CAR(pair) == BEL_SYM(THROW) && car_offset == offset);
    program->handles_errors |= BEL_CAR(pair) == BEL_SYM(ERR) && car_offset == offset;
    if (BEL_IS_CHAR(BEL_CAR(pair)))
        return;
    program->mentions_syntax |= BEL_CAR(pair) == BEL_SYM(SYNTAX) ||
                                BEL_CAR(pair) == BEL_SYM(NAMECS) || BEL_CAR(pair) == reading->syn;
    if (BEL_IS_CONS(BEL_CAR(pair)))
        name_positions(program, BEL_CAR(pair),
                       (int)map_get(&program->pair_positions, BEL_CAR(pair)));
    int start = position_at(reading, offset);
    map_set(program->arena, &program->pair_positions, pair, (uintptr_t)start);
    if (car_offset != offset)
        map_set(program->arena, &program->car_positions, pair,
                (uintptr_t)position_at(reading, car_offset));
}

static bool is_definition(Program *program, BelValue form) {
    BelValue head = bel_car(program->vm, form);
    return head == BEL_SYM(DEF) || head == BEL_SYM(MAC);
}

static void add_form(Program *program, BelValue value, int position) {
    BelValue name = bel_element(program->vm, value, 1);
    if ((is_definition(program, value) || bel_car(program->vm, value) == BEL_SYM(SET)) &&
        BEL_IS_SYMBOL(name) && name != BEL_NIL)
        map_set(program->arena, &program->definers, name, value);
    PUSH(program->arena, program->forms, (Form){value, position, 0});
}

static bool is_call_of(Program *program, BelValue form, const char *name) {
    return BEL_IS_CONS(form) && BEL_CAR(form) == bel_symbol_named(program->vm, name);
}

// Whether a form before this one has given the name a meaning of its own.
static bool is_redefined(Program *program, BelValue name) {
    return map_get(&program->definers, name);
}

// The file that (function "name") names, if the form is that; or null.
static const char *named_file(Program *program, BelValue form, const char *function) {
    BelVM *vm = program->vm;
    if (!is_call_of(program, form, function) || bel_list_length(vm, form) != 2 ||
        !bel_is_string(vm, bel_element(vm, form, 1)) || is_redefined(program, BEL_CAR(form)))
        return NULL;
    BelBuffer name = {0};
    bel_buffer_add_string(vm, &name, bel_element(vm, form, 1));
    const char *copy = name.length > 0 && strlen(name.bytes) == name.length
                           ? arena_format(program->arena, "%s", name.bytes)
                           : NULL;
    bel_buffer_free(&name);
    return copy;
}

static bool is_same_file(const char *path, const char *other) {
    struct stat a;
    struct stat b;
    return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

bool source_has_file(const Program *program, const char *path) {
    for (int i = 0; i < program->files.count; i++)
        if (is_same_file(path, program->files.items[i].name))
            return true;
    return false;
}

static BelValue string_of(Program *program, const char *text) {
    return bel_string(program->vm, text, strlen(text));
}

static bool use_file(const Reading *reading, const char *name, int position) {
    Program *program = reading->program;
    const char *user = program->files.items[reading->file].name;
    const char *slash = strrchr(user, '/');
    const char *path = name[0] == '/' || !slash ? name
                                                : arena_format(program->arena, "%.*s/%s",
                                                               (int)(slash - user), user, name);
    if (source_has_file(program, path))
        return true;
    int guard = program->forms.count;
    add_form(
        program,
        BEL_LIST(program->vm, bel_library_value(program->vm, "%used"), string_of(program, path)),
        position);
    bool added = add_file(program, strcmp(path, "-") ? path : "./-", position, reading->depth);
    if (program->options.open_world) // an earlier module may have used it
        program->forms.items[guard].covers = program->forms.count - guard - 1;
    return added;
}

// A file is compiled in at each `load` of it, since the evaluator's definitions would make the
// compiled ones stale. One that loads itself has no end.
static bool may_load(Program *program, const char *path) {
    for (int i = 0; i < program->files.count; i++)
        if (program->files.items[i].is_open && is_same_file(path, program->files.items[i].name))
            return false;
    return !source_has_file(program, path) || program->reloads++ < MOST_RELOADS;
}

// A file that cannot be compiled in is left for run time, when it may be there and be sound.
static void load_file(const Reading *reading, BelValue form, const char *path, int position) {
    Program *program = reading->program;
    BelVM *vm = program->vm;
    int guard = program->forms.count;
    int file = program->files.count;
    size_t error_length = program->errors.length;
    add_form(program, form, position);
    struct stat status;
    if (reading->depth == DEEPEST_LOAD || stat(path, &status) != 0 || !S_ISREG(status.st_mode) ||
        strcmp(path, "-") == 0 || !may_load(program, path))
        return;
    if (!add_file(program, path, position, reading->depth + 1)) {
        program->forms.count = guard + 1;
        program->errors.length = error_length;
        return;
    }
    const SourceFile *source = &program->files.items[file];
    BelValue test = BEL_LIST(vm, bel_library_value(vm, "%same-file"), bel_element(vm, form, 1),
                             bel_string(vm, source->text, source->length));
    program->forms.items[guard].value = BEL_LIST(vm, BEL_SYM(IF), test, BEL_T, form);
    program->forms.items[guard].covers = program->forms.count - guard - 1;
}

static bool changes_syntax(Program *program, BelValue form) {
    static const char *const assigners[] = {"set", "push", "pushnew", "pull", "zap"};
    if (is_call_of(program, form, "syn"))
        return !is_redefined(program, BEL_CAR(form));
    for (size_t i = 0; i < sizeof assigners / sizeof assigners[0]; i++) {
        if (!is_call_of(program, form, assigners[i]))
            continue;
        BelValue place = bel_element(program->vm, form, i == 0 ? 1 : 2);
        return place == BEL_SYM(SYNTAX) || place == BEL_SYM(NAMECS);
    }
    return false;
}

// Whether a change of syntax lies within a form, or within the definitions that it leads to.
static bool reaches_syn(Program *program, BelValue form) {
    Arena arena = {0};
    Map seen = {0};
    VECTOR(BelValue) pending = {0};
    bool found = false;
    PUSH(&arena, pending, form);
    while (pending.count > 0 && !found) {
        BelValue part = pending.items[--pending.count];
        if (BEL_IS_SYMBOL(part) && is_redefined(program, part))
            part = map_get(&program->definers, part);
        found = changes_syntax(program, part);
        for (; BEL_IS_CONS(part) && !map_get(&seen, part); part = BEL_CDR(part)) {
            map_set(&arena, &seen, part, 1);
            PUSH(&arena, pending, BEL_CAR(part));
        }
    }
    arena_free(&arena);
    return found;
}

static bool may_change_syntax(Program *program, BelValue form) {
    return program->holds_syn && !is_definition(program, form) && reaches_syn(program, form);
}

static bool has_own_syntax(Program *program) {
    return bel_is_touched(program->vm, BEL_SYM(SYNTAX)) ||
           bel_is_touched(program->vm, BEL_SYM(NAMECS));
}

static void report_failure(Program *program, int position) {
    BelBuffer message = {0};
    bel_buffer_add_text(&message, "reading with the program's own syntax failed: ");
    bel_print(program->vm, &message, program->vm->roots[BEL_ROOT_ERROR], 200);
    program_error(program, position, message.bytes);
    bel_buffer_free(&message);
}

// A reader that the program defines may need its functions, macros and variables.
static void rehearse_forms(Program *program) {
    for (; program->rehearsed < program->forms.count; program->rehearsed++) {
        const Form *form = &program->forms.items[program->rehearsed];
        if (changes_syntax(program, form->value) || is_definition(program, form->value))
            macro_run_for_reader(program, form->value);
        else if (may_change_syntax(program, form->value))
            macro_rehearse_for_reader(program, form->value);
        else if (bel_car(program->vm, form->value) == BEL_SYM(SET))
            macro_assign_for_reader(program, form->value);
    }
}

static BelValue read_with_own_syntax(Reading *reading) {
    Program *program = reading->program;
    BelVM *vm = program->vm;
    BelTextReader *reader = &reading->reader;
    program->calls_ccc = program->handles_errors = true; // for all that can be told
    rehearse_forms(program);
    if (program->syntax_file != reading->file + 1) {
        program->syntax_file = reading->file + 1;
        program->syntax_start = reader->offset;
        program->syntax_stream =
            bel_stream_on_text(vm, reader->text + reader->offset, reader->length - reader->offset);
    }
    reader->start = reader->offset + strspn(reader->text + reader->offset, " \t\n");
    BelValue end = bel_cons(vm, BEL_NIL, BEL_NIL);
    BelValue call = BEL_LIST(vm, bel_library_value(vm, "read"), program->syntax_stream, BEL_FIX(10),
                             BEL_LIST(vm, BEL_SYM(QUOTE), end));
    if (!macro_run_for_reader(program, call)) {
        report_failure(program, position_at(reading, reader->start));
        return BEL_FAIL;
    }
    reader->offset = program->syntax_start + bel_stream_offset(vm, program->syntax_stream);
    return vm->roots[BEL_ROOT_VALUE] == end ? BEL_MISSING : vm->roots[BEL_ROOT_VALUE];
}

static BelValue read_form(Reading *reading) {
    if (has_own_syntax(reading->program))
        return read_with_own_syntax(reading);
    BelTextReader *reader = &reading->reader;
    BelValue form = bel_read_text(reading->program->vm, reader);
    if (form == BEL_FAIL)
        program_error(
            reading->program, position_at(reading, reader->error_offset),
            arena_format(reading->program->arena, "%s: %s", reader->error, reader->detail));
    return form;
}

// The positions from `first` on are those within the form.
static bool take_form(const Reading *reading, BelValue form, int first) {
    Program *program = reading->program;
    int position = position_at(reading, reading->reader.start);
    name_positions(program, form, first);
    const char *path = named_file(program, form, "use");
    if (path)
        return use_file(reading, path, position);
    path = named_file(program, form, "load");
    if (path) {
        load_file(reading, form, path, position);
        return true;
    }
    program->holds_syn |= program->mentions_syntax && reaches_syn(program, form);
    program->mentions_syntax = has_own_syntax(program); // whose reader notes nothing
    add_form(program, form, position);
    if (may_change_syntax(program, form))
        rehearse_forms(program);
    return true;
}

static bool take_forms(Reading *reading) {
    for (;;) {
        int first = reading->program->positions.count;
        BelValue form = read_form(reading);
        if (form == BEL_MISSING)
            return true;
        if (form == BEL_FAIL || !take_form(reading, form, first))
            return false;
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
    PUSH(program->arena, program->files, file);
    return program->files.count - 1;
}

static bool read_forms(Program *program, const char *name, const BelBuffer *bytes, int depth) {
    BelBuffer text = {0};
    const char *fault = bel_decode_source(bytes->length ? bytes->bytes : "", bytes->length, &text);
    Reading reading = {program,
                       add_source_file(program, name, &text),
                       depth,
                       bel_symbol_named(program->vm, "syn"),
                       {0}};
    bel_buffer_free(&text);
    const SourceFile *file = &program->files.items[reading.file];
    if (fault) {
        program_error(program, position_at(&reading, file->length), fault);
        return false;
    }
    reading.reader = (BelTextReader){.text = file->text, .length = file->length};
    reading.reader.note = program->options.library ? NULL : note_position;
    reading.reader.context = &reading;
    program->files.items[reading.file].is_open = true;
    bool taken = take_forms(&reading);
    program->files.items[reading.file].is_open = false;
    return taken;
}

bool source_add_file(Program *program, const char *path) {
    return add_file(program, path, 0, 0);
}

void source_add_unread(Program *program, const char *name, const char *text) {
    add_source_file(program, name, &(BelBuffer){.bytes = (char *)text, .length = strlen(text)});
}

bool source_add_text(Program *program, const char *name, const char *bytes, size_t length) {
    const BelBuffer text = {.bytes = (char *)bytes, .length = length};
    return read_forms(program, name, &text, 0);
}
