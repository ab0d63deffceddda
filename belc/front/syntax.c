#include "belc/front/syntax.h"

#include "belc/front/macro.h"
#include "belc/front/state.h"
#include "rt/data/pair.h"
#include "rt/io/origin.h"
#include "rt/io/printer.h"
#include "rt/io/stream.h"

#include <string.h>

// Other forms get a dry run only in case a reader looks at what they leave.
static const Budget CHANGE_BUDGET = {4000000, 32 << 20};
static const Budget OTHER_BUDGET = {100000, 4 << 20};
enum { MOST_DRY_RUN_BYTES = 128 << 20, MOST_RUNAWAYS = 3 };

static bool is_hook(BelValue value) {
    return value == BEL_SYM(SYNTAX) || value == BEL_SYM(NAMECS);
}

static bool is_assigner(Program *program, BelValue op) {
    static const char *const assigners[] = {"set", "push", "pushnew", "pop", "pull", "clean",
                                            "zap", "wipe", "swap",    "xar", "xdr",  NULL};
    return program_spells(program, op, assigners);
}

// Whether a `syn`, or an assignment that mentions a hook, lies within a form or within the
// definitions that it leads to.
static bool reaches_syn(Program *program, BelValue form) {
    typedef struct Part {
        BelValue value;
        bool in_assignment;
    } Part;
    BelValue syn = bel_symbol_named(program->vm, "syn");
    Arena arena = {0};
    Map seen = {0};
    VECTOR(Part) pending = {0};
    bool found = false;
    PUSH(&arena, pending, (Part){form, false});
    while (pending.count > 0 && !found) {
        Part part = pending.items[--pending.count];
        found = part.in_assignment && is_hook(part.value);
        if (BEL_IS_SYMBOL(part.value) && map_get(&front_of(program)->read.definers, part.value))
            part = (Part){map_get(&front_of(program)->read.definers, part.value), false};
        if (!BEL_IS_CONS(part.value))
            continue;
        found |= BEL_CAR(part.value) == syn && !map_get(&front_of(program)->read.definers, syn);
        part.in_assignment |= is_assigner(program, BEL_CAR(part.value));
        for (BelValue rest = part.value; BEL_IS_CONS(rest) && !map_get(&seen, rest);
             rest = BEL_CDR(rest)) {
            map_set(&arena, &seen, rest, 1);
            PUSH(&arena, pending, (Part){BEL_CAR(rest), part.in_assignment});
        }
    }
    arena_free(&arena);
    return found;
}

static bool is_definition(Program *program, BelValue form) {
    BelValue head = bel_car(program->vm, form);
    return head == BEL_SYM(DEF) || head == BEL_SYM(MAC);
}

static bool may_change_syntax(Program *program, BelValue form) {
    return front_of(program)->read.holds_syn && !is_definition(program, form) &&
           reaches_syn(program, form);
}

bool syntax_is_own(Program *program) {
    return bel_is_touched(program->vm, BEL_SYM(SYNTAX)) ||
           bel_is_touched(program->vm, BEL_SYM(NAMECS));
}

// Notes the pairs of a form as source. Returns false if it holds some other object from before
// `start`, of which compiled code could have only a copy.
static bool note_source(Program *program, BelValue form, BelCursor start) {
    BelVM *vm = program->vm;
    for (BelValue pending = BEL_LIST(vm, form); pending != BEL_NIL;) {
        BelValue part = BEL_CAR(pending);
        pending = BEL_CDR(pending);
        if (value_is_leaf(program, part) || map_get(&front_of(program)->read.source_pairs, part))
            continue;
        if (!BEL_IS_CONS(part) || bel_is_older(part, start))
            return false;
        map_set(program->arena, &front_of(program)->read.source_pairs, part, 1);
        pending = bel_cons(vm, BEL_CAR(part), bel_cons(vm, BEL_CDR(part), pending));
    }
    return true;
}

// A reader that the program defines may need its functions, macros and variables.
static void dry_run_forms(Program *program) {
    for (; front_of(program)->read.dry_runs < program->forms.count;
         front_of(program)->read.dry_runs++) {
        BelValue form = program->forms.items[front_of(program)->read.dry_runs].value;
        bool matters = front_of(program)->runaways < MOST_RUNAWAYS &&
                       (is_definition(program, form) || may_change_syntax(program, form));
        Budget budget = matters ? CHANGE_BUDGET : OTHER_BUDGET;
        note_source(program, form, (BelCursor){0});
        bel_heap_fence(program->vm);
        if ((!matters && program->vm->heap.old_bytes > MOST_DRY_RUN_BYTES) ||
            !macro_dry_run(program, form, &budget))
            front_of(program)->read.syntax_in_doubt = true;
        front_of(program)->runaways +=
            matters && (budget.steps == 0 || budget.bytes < CHANGE_BUDGET.bytes / 2);
    }
}

void syntax_note_form(Program *program, BelValue form) {
    BelValue name = bel_element(program->vm, form, 1);
    front_of(program)->read.holds_syn |=
        front_of(program)->read.mentions_syntax && reaches_syn(program, form);
    if ((is_definition(program, form) || bel_car(program->vm, form) == BEL_SYM(SET)) &&
        BEL_IS_SYMBOL(name) && name != BEL_NIL)
        map_set(program->arena, &front_of(program)->read.definers, name, form);
    if (may_change_syntax(program, form))
        dry_run_forms(program);
    front_of(program)->read.mentions_syntax = false;
}

// The stream is read as code, so a fault in the text comes with its line and column in the stream.
static size_t offset_of_failure(Program *program, const BelTextReader *reader) {
    BelValue place = program->vm->roots[BEL_ROOT_CONTEXT];
    if (!program->vm->control.detail || !BEL_IS_CONS(place) || !BEL_IS_FIXNUM(BEL_CDR(place)))
        return reader->start;
    BelInt position = BEL_UNFIX(BEL_CDR(place));
    const char *at =
        bel_spot_text((BelSpot){.text = reader->text + front_of(program)->read.syntax_start,
                                .line = (int)(position >> BEL_COLUMN_BITS),
                                .column = (int)(position & BEL_COLUMN_MASK),
                                .length = reader->length - front_of(program)->read.syntax_start});
    return at ? (size_t)(at - reader->text) : reader->start;
}

static void describe_failure(Program *program, BelTextReader *reader) {
    BelBuffer error = {0};
    bel_print(program->vm, &error, program->vm->roots[BEL_ROOT_ERROR], 200);
    if (program->vm->control.detail)
        bel_buffer_format(&error, ": %s", program->vm->control.detail);
    reader->error = "reading with the program's own syntax failed";
    reader->detail = arena_format(program->arena, "%s", error.failed ? "" : error.bytes);
    reader->error_offset = offset_of_failure(program, reader);
    bel_buffer_free(&error);
}

static ptrdiff_t read_nothing(void *program, char *bytes, size_t capacity) {
    (void)bytes, (void)capacity;
    front_of(program)->read.syntax_in_doubt = true;
    return 0;
}

static int write_nothing(void *program, const char *bytes, size_t length) {
    (void)program, (void)bytes, (void)length;
    return 0;
}

// A reader does its input and output when the program reads the form again.
static void set_streams_aside(Program *program) {
    static const BelDevice nowhere = {.read = read_nothing, .write = write_nothing};
    static const BelRoot roots[] = {BEL_ROOT_STDIN, BEL_ROOT_STDOUT, BEL_ROOT_STDERR};
    for (size_t i = 0; i < sizeof roots / sizeof roots[0]; i++) {
        BelStream *stream = bel_stream_of(program->vm->roots[roots[i]]);
        stream->device = &nowhere;
        stream->context = program;
        stream->fd = -1;
    }
}

BelValue syntax_read(Program *program, int file, BelTextReader *reader) {
    BelVM *vm = program->vm;

    dry_run_forms(program);
    if (front_of(program)->read.syntax_file != file + 1) {
        set_streams_aside(program);
        front_of(program)->read.syntax_file = file + 1;
        front_of(program)->read.syntax_start = reader->offset;
        front_of(program)->read.syntax_stream =
            bel_stream_on_text(vm, reader->text + reader->offset, reader->length - reader->offset);
        bel_stream_of(front_of(program)->read.syntax_stream)->is_code = true;
    }
    reader->start = reader->offset + strspn(reader->text + reader->offset, " \t\n");
    BelCursor start = bel_heap_end(vm);
    vm->heap.fence = (BelCursor){0}; // the reader may change what it likes
    BelOutcome outcome = macro_read(program, front_of(program)->read.syntax_stream);
    if (outcome != BEL_OUTCOME_VALUE) {
        front_of(program)->read.syntax_in_doubt =
            outcome != BEL_OUTCOME_STOPPED &&
            (front_of(program)->read.syntax_in_doubt || vm->effect_attempted);
        describe_failure(program, reader);
        return BEL_FAIL;
    }
    reader->offset = front_of(program)->read.syntax_start +
                     bel_stream_offset(vm, front_of(program)->read.syntax_stream);
    BelValue form = vm->roots[BEL_ROOT_VALUE];
    if (!note_source(program, form, start)) {
        reader->error = "the form holds an object";
        reader->detail = "it exists only at run time";
        reader->error_offset = reader->start;
        front_of(program)->read.syntax_in_doubt = true;
        return BEL_FAIL;
    }
    return form == BEL_NIL ? BEL_MISSING : BEL_CAR(form);
}

void syntax_finish(Program *program) {
    if (front_of(program)->read.dry_runs == 0)
        return;
    for (BelVariable *variable = program->vm->globals.newest; variable; variable = variable->next)
        variable->global.value = program_spelling(program, variable->name)[0] == '%'
                                     ? BEL_UNBOUND
                                     : variable->global.library;
}
