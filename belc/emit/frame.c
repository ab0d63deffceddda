#include "belc/emit/frame.h"

#include "belc/emit/c_text.h"
#include "belc/lower/liveness.h"
#include "rt/number/floating.h"

#include <assert.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

int label_of(Writer *w, const void *target) {
    if (!map_get(&w->labels, (uintptr_t)target))
        map_set(w->arena, &w->labels, (uintptr_t)target, (uintptr_t)++w->label_count);
    return (int)map_get(&w->labels, (uintptr_t)target);
}

static void write_pending(Writer *w) {
    const Cont *cont = w->pending;
    if (!cont)
        return;
    w->pending = NULL;
    map_set(w->arena, &w->jumped_to, (uintptr_t)cont, 1);
    write_line(w, "goto %s%d;", cont->is_loop ? "loop" : "join", label_of(w, cont));
}

void write_goto(Writer *w, const Cont *cont) {
    write_pending(w);
    w->pending = cont;
}

void write_end(Writer *w) {
    write_pending(w);
}

void write_line_directive(const Program *program, int position, BelBuffer *out) {
    const char *file =
        program->source.files.items[program->source.positions.items[position].file].name;
    bel_buffer_format(out, "#line %d ", locate(&program->source, position).line);
    add_c_string(out, file, strlen(file), false);
    bel_buffer_add_text(out, "\n");
}

static void write_source_line(Writer *w) {
    const Program *program = w->program;
    if (!w->position || (w->position == w->noted_position && !program->options.line_directives))
        return;
    w->noted_position = w->position;
    Location at = locate(&program->source, w->position);
    if (program->options.line_directives) {
        write_line_directive(program, w->position, &w->body);
    } else if (at.text != w->noted_line && !is_divided(w->emitter)) {
        w->noted_line = at.text;
        bel_buffer_format(&w->body, "%*s// %d: ", w->indent, "", at.line);
        add_c_comment(&w->body, at.text, at.length);
        bel_buffer_add_text(&w->body, "\n");
    }
}

void write_line(Writer *w, const char *format, ...) {
    write_pending(w);
    write_source_line(w);
    va_list arguments;
    va_start(arguments, format);
    char start[256];
    size_t length = (size_t)vsnprintf(start, sizeof start, format, arguments);
    va_end(arguments);
    char *line = length < sizeof start ? start : arena_allocate(w->arena, length + 1);
    if (line != start) {
        va_start(arguments, format);
        vsnprintf(line, length + 1, format, arguments);
        va_end(arguments);
    }
    bel_buffer_add(&w->body, "                ", (size_t)w->indent);
    bel_buffer_add(&w->body, line, length);
    bel_buffer_add(&w->body, "\n", 1);
}

void write_named_label(Writer *w, const char *name) {
    write_pending(w);
    bel_buffer_format(&w->body, "%*s%s:;\n", w->indent - 4, "", name);
}

void write_label(Writer *w, const char *kind, int number) {
    write_named_label(w, arena_format(w->arena, "%s%d", kind, number));
}

const char *c_variable(Writer *w, const Var *var) {
    w->variables[var->index] = var;
    if (!w->names[var->index]) {
        char stem[C_STEM_SIZE] = "";
        if (var->value != BEL_NIL)
            make_c_stem(stem, program_spelling(w->program, var->value));
        w->names[var->index] = arena_format(w->arena, "%s_%d", *stem ? stem : "v", var->index);
    }
    return w->names[var->index];
}

static const char *c_constant(Writer *w, BelValue value) {
    static const struct {
        BelValue value;
        const char *text;
    } named[] = {{BEL_NIL, "BEL_NIL"},
                 {BEL_T, "BEL_T"},
                 {BEL_A, "BEL_A"},
                 {BEL_D, "BEL_D"},
                 {BEL_LIT, "BEL_LIT"},
                 {BEL_TAB, "BEL_TAB"},
                 {BEL_ARR, "BEL_ARR"},
                 {BEL_MISSING, "BEL_MISSING"},
                 {BEL_UNBOUND, "BEL_UNBOUND"}};
    for (size_t i = 0; i < sizeof named / sizeof named[0]; i++)
        if (named[i].value == value)
            return named[i].text;
    if (BEL_IS_FIXNUM(value))
        return arena_format(w->arena, "BEL_FIX(%" PRIdPTR ")", BEL_UNFIX(value));
    if (BEL_IS_SHORT_FLOAT(value))
        return arena_format(w->arena, "(BelValue)%#" PRIxPTR, value);
    if (BEL_IS_CHAR(value))
        return arena_format(w->arena, "BEL_CHAR(%" PRIu32 ")", bel_char_code(value));
    return arena_format(w->arena, "BEL_SLOT(%d)", constant_slot(w->emitter, value));
}

static Home *home_of(const Frame *frame, const Var *var) {
    for (int i = frame->homes.count - 1; i >= 0; i--)
        if (frame->homes.items[i].var == var)
            return &frame->homes.items[i];
    return NULL;
}

int slot_of(const Frame *frame, const Var *var) {
    return home_of(frame, var)->slot;
}

static const char *c_slot(Writer *w, const Var *var, int slot) {
    return arena_format(w->arena, var->is_double ? "BEL_DOUBLE(sp[%d])" : "sp[%d]", slot);
}

const char *c_operand(Writer *w, const Var *var) {
    if (var->kind == VAR_CONSTANT && var->is_double)
        return arena_format(w->arena, "(%.17e)", bel_float_value(var->value));
    if (var->kind == VAR_CONSTANT)
        return c_constant(w, var->value);
    int slot = slot_of(&w->frame, var);
    return slot == IN_C ? c_variable(w, var) : c_slot(w, var, slot);
}

void write_store(Writer *w, const Var *var, int slot) {
    write_line(w, var->is_double ? "sp[%d] = bel_box_double(vm, %s);" : "sp[%d] = %s;", slot,
               c_variable(w, var));
}

Frame frame_copy(Writer *w, const Frame *frame) {
    Frame copy = *frame;
    copy.homes.items =
        arena_copy(w->arena, frame->homes.items, sizeof(Home) * (size_t)frame->homes.count);
    copy.homes.capacity = copy.homes.count;
    return copy;
}

void frame_add(Writer *w, Var *var) {
    PUSH(w->arena, w->frame.homes, (Home){var, IN_C});
}

void frame_keep(Frame *frame, const uint64_t *live) {
    int kept = 0;
    for (int i = 0; i < frame->homes.count; i++)
        if (is_live(live, frame->homes.items[i].var))
            frame->homes.items[kept++] = frame->homes.items[i];
    frame->homes.count = kept;
}

void frame_forget(Frame *frame, int count, Var *const *vars) {
    for (int i = 0; i < count; i++) {
        Home *home = home_of(frame, vars[i]);
        if (home)
            *home = frame->homes.items[--frame->homes.count];
    }
}

static void load(Writer *w, Home *home) {
    if (home->slot != IN_C)
        write_line(w, "%s = %s;", c_variable(w, home->var), c_slot(w, home->var, home->slot));
    home->slot = IN_C;
}

static void store(Writer *w, Home *home, int slot) {
    if (home->var->is_double)
        write_line(w, "BEL_BOX(sp[%d], %s);", slot, c_variable(w, home->var));
    else
        write_store(w, home->var, slot);
    home->slot = slot;
}

void frame_rescue(Writer *w, int count, Var *const *operands, const uint64_t *live) {
    for (int i = 0; i < count; i++)
        if (operands[i]->kind == VAR_LOCAL && !is_live(live, operands[i]))
            load(w, home_of(&w->frame, operands[i]));
}

// Returns which slots are in use, and sets `size` to just past the last of them.
static bool *slots_in_use(Writer *w, int *size) {
    const Frame *frame = &w->frame;
    *size = 0;
    for (int i = 0; i < frame->homes.count; i++)
        if (frame->homes.items[i].slot >= *size)
            *size = frame->homes.items[i].slot + 1;
    bool *used = NEW_ARRAY(w->arena, bool, *size + frame->homes.count);
    for (int i = 0; i < frame->homes.count; i++)
        if (frame->homes.items[i].slot != IN_C)
            used[frame->homes.items[i].slot] = true;
    return used;
}

void frame_spill(Writer *w) {
    int size;
    const bool *used = slots_in_use(w, &size);
    for (int i = 0, slot = 0; i < w->frame.homes.count; i++) {
        if (w->frame.homes.items[i].slot != IN_C)
            continue;
        while (used[slot])
            slot++;
        store(w, &w->frame.homes.items[i], slot++);
    }
}

void frame_limit_registers(Writer *w) {
    enum { MOST_IN_C = 16 };
    int count = 0;
    for (int i = 0; i < w->frame.homes.count; i++)
        count += w->frame.homes.items[i].slot == IN_C;
    if (count > MOST_IN_C)
        frame_spill(w);
}

// The collector reads every word of a frame, so a slot that is not in use is cleared.
int frame_complete(Writer *w, const Var *result) {
    frame_spill(w);
    int size;
    const bool *used = slots_in_use(w, &size);
    for (int slot = 0; slot < size; slot++)
        if (!used[slot])
            write_line(w, "sp[%d] = 0;", slot);
    write_line(w, "sp[%d] = (BelValue)&%s_sites[%d];", size, w->function->c_name, w->sites.count);
    assert(size < BEL_FRAME_WORDS - BEL_HEAP_SLACK);
    Site site = {.size = size, .position = w->position, .result = result};
    int lazy = 0;

    for (int i = 0; i < w->frame.homes.count; i++)
        if (made_by(w->frame.homes.items[i].var, PRIM_LAZY_CELL))
            lazy = lazy_link(w->arena, &w->lazy, w->frame.homes.items[i].slot, lazy);
    PUSH(w->arena, w->lazy.sites, lazy);
    PUSH(w->arena, w->sites, site);
    return size + 1;
}

void frame_conform(Writer *w, const Frame *target) {
    for (int i = 0; i < target->homes.count; i++) {
        Home *home = home_of(&w->frame, target->homes.items[i].var);
        if (home->slot != target->homes.items[i].slot)
            load(w, home);
    }
    for (int i = 0; i < target->homes.count; i++) {
        Home *home = home_of(&w->frame, target->homes.items[i].var);
        if (home->slot != target->homes.items[i].slot)
            store(w, home, target->homes.items[i].slot);
    }
}
