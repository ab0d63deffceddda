// Writes one function. Continuations are labels, and the code is flat, with no nested branches.
#include "belc/emit/c_text.h"
#include "belc/emit/emit_primitive.h"
#include "belc/lower/liveness.h"

#include <string.h>

static void emit_term(Writer *w, const Term *term);

// Jumps

static bool is_parameter_of(const Cont *cont, const Var *var) {
    for (int i = 0; i < cont->count; i++)
        if (cont->parameters[i] == var)
            return true;
    return false;
}

// The first jump decides where a continuation finds its variables. What a loop does not change
// goes to the frame, so that neither its calls nor its slow paths have to save that again.
static void arrange_for(Writer *w, Cont *cont) {
    if (cont->frame) {
        frame_conform(w, cont->frame);
        if (w->frame.room < cont->frame->room)
            cont->frame->room = w->frame.room;
        return;
    }
    frame_keep(&w->frame, cont->live);
    if (cont->is_loop) {
        frame_spill(w);
        w->frame.room = 0;
    }
    cont->frame = NEW(w->arena, Frame);
    *cont->frame = frame_copy(w, &w->frame);
}

static void emit_jump(Writer *w, const Term *term) {
    Cont *cont = term->cont;
    if (!cont->body) {
        write_line(w, "return %s;", c_operand(w, term->operands[0]));
        return;
    }
    const char **values = NEW_ARRAY(w->arena, const char *, term->count);
    bool crossed = false;
    for (int i = 0; i < term->count; i++) {
        Var *operand = term->operands[i];
        if (is_live(cont->live, cont->parameters[i])) {
            values[i] = c_operand(w, operand);
            crossed |= operand != cont->parameters[i] && is_parameter_of(cont, operand);
        }
    }
    if (crossed)
        write_line(w, "{");
    for (int i = 0; crossed && i < term->count; i++) {
        if (values[i])
            write_line(w, "    BelValue next%d = %s;", i, values[i]);
        values[i] = values[i] ? arena_format(w->arena, "next%d", i) : NULL;
    }
    for (int i = 0; i < term->count; i++)
        if (values[i] && values[i] != c_variable(w, cont->parameters[i]))
            write_line(w, "%s%s = %s;", crossed ? "    " : "", c_variable(w, cont->parameters[i]),
                       values[i]);
    if (crossed)
        write_line(w, "}");
    arrange_for(w, cont);
    write_goto(w, cont);
}

static void emit_cont(Writer *w, Cont *cont) {
    if (w->pending == cont)
        w->pending = NULL;
    if (cont->is_loop || map_get(&w->jumped_to, (uintptr_t)cont))
        write_label(w, cont->is_loop ? "loop" : "join", label_of(w, cont));
    w->frame = frame_copy(w, cont->frame);
    for (int i = 0; i < cont->count; i++)
        if (is_live(cont->live, cont->parameters[i]))
            frame_add(w, cont->parameters[i]);
    if (cont->is_loop)
        emit_poll(w, "BEL_MUST_POLL", cont->atomic == ATOMIC_YES ? "bel_poll_locked" : "bel_poll",
                  "");
}

// Calls

static const char *c_operands(Writer *w, int count, Var *const *operands) {
    const char *text = "";
    for (int i = 0; i < count; i++)
        text = arena_format(w->arena, "%s, %s", text, c_operand(w, operands[i]));
    return text;
}

static const char *callee_of(Writer *w, const Term *term) {
    switch (term->call) {
    case CALL_VALUE:
        return arena_format(w->arena, "BEL_CALL(%d, %s)", term->count - 1,
                            c_operand(w, term->operands[0]));
    case CALL_APPLY:
        return "bel_apply";
    case CALL_CCC:
        return "bel_ccc";
    case CALL_LOCATE:
        return "bel_locate";
    case CALL_LATE:
        return "bel_call_late";
    case CALL_DIRECT:
        break;
    }
    return term->function ? term->function->c_name
                          : declare_library_function(w->emitter, term->global);
}

static const char *arguments_of(Writer *w, const Term *term) {
    if (term->call != CALL_LATE)
        return c_operands(w, term->count, term->operands);
    return arena_format(
        w->arena, "%s, &%s, BEL_SLOT(%d)", c_operands(w, 1, term->operands),
        w->emitter->emitted->module_name,
        add_slot(w->emitter, BEL_SLOT_DATUM, describe_view(w->program->vm, term->view)));
}

// The variables of a late call go just above the frame.
static void pass_variables(Writer *w, const Term *term, const char *const *values, int size) {
    for (int i = 1; term->call == CALL_LATE && i < term->count; i++)
        write_line(w, "sp[%d] = %s;", size + i - 1, values[i]);
}

static void emit_call(Writer *w, const Term *term) {
    Cont *cont = term->cont;
    if (cont->body || term->call == CALL_LATE)
        frame_rescue(w, term->count, term->operands, cont->live);
    const char *callee = callee_of(w, term);
    const char *arguments = arguments_of(w, term);
    const char **values = NEW_ARRAY(w->arena, const char *, term->count);
    for (int i = 1; term->call == CALL_LATE && i < term->count; i++)
        values[i] = c_operand(w, term->operands[i]);
    w->makes_calls |= term->call != CALL_LATE;
    if (!cont->body) {
        pass_variables(w, term, values, 0);
        write_line(w, "return %s(vm, sp%s);", callee, arguments);
        return;
    }
    const Var *result = is_live(cont->live, cont->parameters[0]) ? cont->parameters[0] : NULL;
    frame_keep(&w->frame, cont->live);
    int size = frame_complete(w, result);
    pass_variables(w, term, values, size);
    write_line(w, "%s%s%s(vm, sp + %d%s);", result ? c_variable(w, result) : "",
               result ? " = " : "", callee, size, arguments);
    frame_resume(w, NULL);
    w->frame.room = 0;
    arrange_for(w, cont);
    write_goto(w, cont);
}

// Terms

static void emit_closure(Writer *w, const Term *term) {
    emit_heap_check(w, 2 + term->count);
    const char *closure = c_variable(w, term->result);
    write_line(w, "BEL_CLOSURE(%s, &%s_code, %d);", closure, term->function->c_name, term->count);
    for (int i = 0; i < term->count; i++)
        write_line(w, "BEL_FREE(%s, %d) = %s;", closure, i, c_operand(w, term->operands[i]));
    frame_add(w, term->result);
}

// Writes the first branch, and returns the second.
static const Term *emit_if(Writer *w, const Term *term) {
    int otherwise = ++w->label_count;
    if (term->kind == TERM_IF) {
        write_line(w, "if (%s == BEL_NIL) goto else%d;", c_operand(w, term->operands[0]),
                   otherwise);
    } else {
        emit_test(w, term, otherwise);
        term = term->next;
    }
    Frame frame = frame_copy(w, &w->frame);
    emit_term(w, term->next);
    write_label(w, "else", otherwise);
    w->frame = frame;
    return term->other;
}

static void emit_term(Writer *w, const Term *term) {
    while (term) {
        frame_keep(&w->frame, term->live);
        frame_limit_registers(w);
        if (term->position && term->kind != TERM_CONT && term->kind != TERM_JUMP)
            w->position = term->position;
        if (term->kind == TERM_IF || only_decides(term)) {
            term = emit_if(w, term);
        } else if (term->kind == TERM_CONT) {
            emit_term(w, term->next);
            emit_cont(w, term->cont);
            term = term->cont->body;
        } else {
            if (term->kind == TERM_JUMP)
                emit_jump(w, term);
            else if (term->kind == TERM_CALL)
                emit_call(w, term);
            else if (!is_dead(term))
                (term->kind == TERM_PRIM ? emit_primitive : emit_closure)(w, term);
            term = term->next;
        }
    }
}

// The function as a whole

static void write_sites(const Writer *w, BelBuffer *out) {
    const char *name = w->function->c_name;
    if (w->sites.count == 0)
        return;
    bel_buffer_format(out, "static const BelSite %s_sites[] = {\n", name);
    for (int i = 0; i < w->sites.count; i++)
        bel_buffer_format(out, "    {&%s_code, %d, %d, %d},\n", name, w->sites.items[i].size, i,
                          position_index(w->emitter, w->sites.items[i].position));
    bel_buffer_add_text(out, "};\n\n");
}

// The elements of the table that BelCode describes, or null if no site has a lazy cell.
static const char *lazy_table(Writer *w) {
    BelBuffer *text = &w->scratch;
    int start = w->sites.count + 1;
    text->length = 0;
    for (int i = 0; i < w->sites.count; start += w->sites.items[i++].lazy_slots.count)
        bel_buffer_format(text, "%d, ", start);
    if (start == w->sites.count + 1)
        return NULL;
    bel_buffer_format(text, "%d", start);
    for (int i = 0; i < w->sites.count; i++)
        for (int j = 0; j < w->sites.items[i].lazy_slots.count; j++)
            bel_buffer_format(text, ", %d", w->sites.items[i].lazy_slots.items[j]);
    w->body.failed |= text->failed;
    return text->failed ? NULL : arena_format(w->program->arena, "%s", text->bytes);
}

static void write_head(Writer *w, BelBuffer *out, int variable_count) {
    enum { NAMES_IN_A_LINE = 8 };
    const Function *function = w->function;
    int parameter_count = 1 + function->signature.count;
    bel_buffer_format(out, "%s%sBelValue %s(BelVM *vm, BelValue *sp",
                      function->is_cold ? "BEL_COLD " : "",
                      is_exported(w->program, function) ? "" : "BEL_LOCAL ", function->c_name);
    for (int i = 0; i < parameter_count; i++)
        bel_buffer_format(out, ", BelValue %s", w->names[i]);
    bel_buffer_add_text(out, ") {");
    int count = 0;
    for (int i = parameter_count; i < variable_count; i++) {
        if (w->names[i]) {
            bel_buffer_add_text(out, count % NAMES_IN_A_LINE ? ", "
                                     : count                 ? ";\n    BelValue "
                                                             : "\n    BelValue ");
            bel_buffer_add_text(out, w->names[i]);
            count++;
        }
    }
    bel_buffer_add_text(out, count ? ";\n" : "\n");
}

static void write_entry(Writer *w, BelBuffer *out) {
    const Function *function = w->function;
    bel_buffer_format(out, "    if (BEL_CANNOT_ENTER%s(%d)) {\n", w->makes_calls ? "" : "_LEAF",
                      function->gate);
    if (w->sites.count > 0) {
        bel_buffer_add_text(out, "        if (sp == BEL_RESUMING) {\n"
                                 "            sp = BEL_CORE->resume_sp;\n"
                                 "            switch (BEL_CORE->resume_index) {\n");
        for (int i = 0; i < w->sites.count; i++) {
            const Var *result = w->sites.items[i].result;
            bel_buffer_format(
                out, i + 1 < w->sites.count ? "            case %d: " : "            default: ", i);
            if (result)
                bel_buffer_format(out, "%s = self; ", c_variable(w, result));
            bel_buffer_format(out, "goto resume%d;\n", i);
        }
        bel_buffer_add_text(out, "            }\n        }\n");
    }
    for (int i = 0; i <= function->signature.count; i++)
        bel_buffer_format(out, "        sp[%d] = %s;\n", i, w->names[i]);
    bel_buffer_format(out, "        return bel_enter(vm, sp, &%s_code);\n    }\n",
                      function->c_name);
}

static void write_title(const Writer *w, BelBuffer *out) {
    const Program *program = w->program;
    const Function *function = w->function;
    const BelSymbol *name = bel_symbol(program->vm, function->name);
    bel_buffer_add_text(out, "// ");
    if (function->name == BEL_NIL)
        bel_buffer_add_text(out, "top level");
    else
        add_c_comment(out, name->name, name->length);
    if (function->position) {
        const SourceFile *file =
            &program->source.files.items[program->source.positions.items[function->position].file];
        bel_buffer_add_text(out, ", at ");
        add_c_comment(out, file->name, strlen(file->name));
        bel_buffer_format(out, ":%d", locate(&program->source, function->position).line);
    }
    bel_buffer_add_text(out, "\n");
}

// A line with no directive of its own would count as the next line of the source. Here it is given
// to the function's first, and what follows the function to no source at all.
static void attribute_lines(const Writer *w, BelBuffer *out, size_t start) {
    const char *text = arena_format(w->arena, "%s", out->bytes + start);
    bel_buffer_truncate(out, start);
    for (bool directed = false; *text;) {
        size_t length = strcspn(text, "\n") + 1;
        if (!directed && text[0] != '#' && length > 1)
            write_line_directive(w->program, w->function->position, out);
        directed = text[0] == '#';
        bel_buffer_add(out, text, length);
        text += length;
    }
    bel_buffer_add_text(out, "#line 1 \"<belc>\"\n");
}

void emit_function(Emitter *emitter, Function *function, BelBuffer *out) {
    Arena *arena = &emitter->scratch;
    Writer w = {
        .emitter = emitter, .program = emitter->program, .arena = arena, .function = function};
    w.indent = 4;
    w.position = function->position;
    int variable_count = find_liveness(w.program, arena, function);
    w.names = NEW_ARRAY(arena, const char *, variable_count);
    w.names[function->self->index] = "self";
    frame_add(&w, function->self);
    for (int i = 0; i < function->signature.count; i++) {
        c_variable(&w, function->parameters[i]);
        frame_add(&w, function->parameters[i]);
    }
    emit_term(&w, function->body);
    write_end(&w);
    write_title(&w, out);
    write_sites(&w, out);
    function->lazy_table = lazy_table(&w);
    size_t start = out->length;
    write_head(&w, out, variable_count);
    write_entry(&w, out);
    bel_buffer_add(out, w.body.bytes, w.body.length);
    if (w.program->options.line_directives && function->position && !out->failed)
        attribute_lines(&w, out, start);
    out->failed |= w.body.failed;
    bel_buffer_free(&w.body);
    bel_buffer_free(&w.scratch);
    arena_clear(arena);
}
