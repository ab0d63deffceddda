// Writes one function. Continuations are labels, and the code is flat, with no nested branches.
#include "belc/emit/branch.h"
#include "belc/emit/c_text.h"
#include "belc/emit/cases.h"
#include "belc/emit/emit_primitive.h"
#include "belc/emit/exits.h"
#include "belc/lower/liveness.h"

#include <string.h>

static void emit_term(Writer *w, const Term *term);

// Jumps

// Whether a loop makes a call on its way back to its top, other than where a likely test fails.
static bool calls_often(const Term *term, int *budget) {
    for (; term && --*budget > 0; term = term->kind == TERM_CONT ? term->cont->body
                                         : term->kind == TERM_IF ? term->other
                                                                 : term->next) {
        if (term->kind == TERM_CALL)
            return term->cont->body;
        if ((term->kind == TERM_CONT || term->kind == TERM_IF) && calls_often(term->next, budget))
            return true;
        const Term *test = term->kind == TERM_IF ? term->operands[0]->definition : NULL;
        if (test && test->kind == TERM_PRIM && primitives[test->primitive].flags & LIKELY)
            return false;
    }
    return false;
}

// The first jump decides where a continuation finds its variables. If a loop makes calls, what it
// does not change goes to the frame, so that they need not save that again.
static void arrange_for(Writer *w, Cont *cont) {
    enum { FURTHEST = 400 };
    if (cont->frame) {
        frame_conform(w, cont->frame);
        return;
    }
    frame_keep(&w->frame, cont->live);
    if (cont->is_loop && calls_often(cont->body, &(int){FURTHEST}))
        frame_spill(w);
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
            write_line(w, "    %s next%d = %s;",
                       cont->parameters[i]->is_double ? "double" : "BelValue", i, values[i]);
        values[i] = values[i] ? arena_format(w->arena, "next%d", i) : NULL;
    }
    for (int i = 0; i < term->count; i++)
        if (values[i] && values[i] != c_variable(w, cont->parameters[i]))
            write_line(w, "%s%s = %s;", crossed ? "    " : "", c_variable(w, cont->parameters[i]),
                       values[i]);
    if (crossed)
        write_line(w, "}");
    frame_forget(&w->frame, cont->count, cont->parameters);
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
    if (cont->reentry)
        PUSH(w->arena, w->loops, cont);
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
        if (term->calls_closure && term->count <= 1 + BEL_MAX_DIRECT)
            return arena_format(w->arena, "BEL_CODE(%s)->call%d", c_operand(w, term->operands[0]),
                                term->count - 1);
        return arena_format(w->arena, "BEL_CALL%s(%d, %s)",
                            term->count > 1 + BEL_MAX_DIRECT ? "_WIDE" : "", term->count - 1,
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
    return term->function ? declare_function(w->emitter, term->function)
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
    enum { MOST_WORDS_IN_LINE = 12 };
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
    const char *start = result ? arena_format(w->arena, "%s = ", c_variable(w, result)) : "";
    if (term->call == CALL_CCC && term->function && size <= MOST_WORDS_IN_LINE)
        write_line(w, "%sbel_ccc_in_line(vm, sp, %d, &%s_sites[%d]%s, %s);", start, size,
                   w->function->c_name, w->sites.count - 1, arguments,
                   declare_function(w->emitter, term->function));
    else
        write_line(w, "%s%s(vm, sp + %d%s);", start, callee, size, arguments);
    write_label(w, "resume", w->sites.count - 1);
    arrange_for(w, cont);
    write_goto(w, cont);
}

// Terms

static void emit_closure(Writer *w, const Term *term) {
    const char *closure = c_variable(w, term->result);
    write_line(w, "BEL_CLOSURE(%s, &%s_code, %d);", closure, term->function->c_name, term->count);
    for (int i = 0; i < term->count; i++)
        write_line(w, "BEL_FREE(%s, %d) = %s;", closure, i, c_operand(w, term->operands[i]));
    frame_add(w, term->result);
}

// Writes one branch, and returns the other.
static const Term *emit_if(Writer *w, const Term *term) {
    const Term *branch = term->kind == TERM_IF ? term : term->next;
    bool truth = branch->next->kind == TERM_LEAVE;
    const Term *away = truth ? branch->next : branch->other;
    bool is_exit = away->kind == TERM_LEAVE;
    int number = is_exit ? exit_label(w, away->exit) : ++w->label_count;
    const char *label = arena_format(w->arena, "%s%d", is_exit ? "exit" : "else", number);
    if (term == branch)
        write_branch(w, "",
                     arena_format(w->arena, "%s %s BEL_NIL", c_operand(w, term->operands[0]),
                                  truth ? "!=" : "=="),
                     false, label);
    else
        emit_test(w, term, truth, label, is_exit);
    if (is_exit)
        return truth ? branch->other : branch->next;
    Frame frame = frame_copy(w, &w->frame);
    emit_term(w, branch->next);
    write_branch_label(w, label);
    w->frame = frame;
    return branch->other;
}

static void emit_term(Writer *w, const Term *term) {
    while (term) {
        frame_keep(&w->frame, term->live);
        if (term->kind != TERM_PRIM || term->primitive != PRIM_DIVERSION)
            frame_limit_registers(w);
        if (term->position && term->kind != TERM_CONT && term->kind != TERM_JUMP)
            w->position = term->position;
        write_cases(w, term);
        if (term->kind == TERM_IF || only_decides(term)) {
            term = emit_if(w, term);
        } else if (term->kind == TERM_CONT) {
            emit_term(w, term->next);
            emit_cont(w, term->cont);
            term = term->cont->body;
        } else {
            if (term->kind == TERM_JUMP)
                emit_jump(w, term);
            else if (term->kind == TERM_LEAVE)
                write_line(w, "goto exit%d;", exit_label(w, term->exit));
            else if (term->kind == TERM_CALL)
                emit_call(w, term);
            else if (!is_dead(term))
                (term->kind == TERM_PRIM ? emit_primitive : emit_closure)(w, term);
            term = term->next;
        }
    }
}

// The function as a whole

static int form_of_site(const Writer *w, int index) {
    bool is_direct = w->function->signature.count <= 3 && !w->sites.items[index].has_diversion;
    return (is_direct ? BEL_SITE_DIRECT : 0) | (w->lazy.sites.items[index] ? 0 : BEL_SITE_PLAIN);
}

// They hold positions, so in a divided program they go with the tables.
static void write_sites(const Writer *w, BelBuffer *out) {
    const char *name = w->function->c_name;
    if (w->sites.count == 0)
        return;
    if (is_divided(w->emitter)) {
        bel_buffer_format(out, "BEL_DECLARED const BelSite %s_sites[];\n", name);
        out = &tables_part(w->emitter)->definitions;
    }
    bel_buffer_format(out, "%s const BelSite %s_sites[] = {\n",
                      is_divided(w->emitter) ? "BEL_LOCAL" : "static", name);
    for (int i = 0; i < w->sites.count; i++)
        bel_buffer_format(out, "    {&%s_code, %d, %d, %d, %d},\n", name, w->sites.items[i].size, i,
                          position_index(w->emitter, w->sites.items[i].position),
                          form_of_site(w, i));
    bel_buffer_add_text(out, "};\n\n");
}

// The elements of the table that BelCode describes, or null if no site has a lazy cell.
static const char *lazy_table(Writer *w) {
    BelBuffer *text = &w->scratch;
    Numbers table = finish_lazy_table(w->arena, &w->lazy);
    if (table.count == 0)
        return NULL;
    text->length = 0;
    for (int i = 0; i < table.count; i++)
        bel_buffer_format(text, i ? ", %d" : "%d", table.items[i]);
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
    for (int doubles = 0; doubles <= 1; doubles++) {
        const char *type = doubles ? "double" : "BelValue";
        int count = 0;
        for (int i = parameter_count; i < variable_count; i++)
            if (w->names[i] && w->variables[i]->is_double == doubles)
                bel_buffer_format(out,
                                  count++ % NAMES_IN_A_LINE ? "%.0s, %s"
                                  : count > 1               ? ";\n    %s %s"
                                                            : "\n    %s %s",
                                  type, w->names[i]);
        bel_buffer_add_text(out, count ? ";" : "");
    }
    bel_buffer_add_text(out, w->program->options.holds_vm ? "\n    vm = BEL_HOME_VM;\n" : "\n");
}

static void write_entry(Writer *w, BelBuffer *out) {
    const Function *function = w->function;
    bel_buffer_format(out, "    if (BEL_CANNOT_ENTER%s(%d)) {\n", w->makes_calls ? "" : "_LEAF",
                      function->gate);
    int count = w->sites.count + w->loops.count;
    if (count > 0) {
        bel_buffer_add_text(out, "        if (sp == BEL_RESUMING) {\n"
                                 "            sp = BEL_CORE->resume_sp;\n"
                                 "            switch (BEL_CORE->resume_index) {\n");
        for (int i = 0; i < count; i++) {
            bool is_site = i < w->sites.count;
            bel_buffer_format(out,
                              i + 1 < count ? "            case %d: " : "            default: ", i);
            if (is_site && w->sites.items[i].result)
                bel_buffer_format(out, "%s = self; ", c_variable(w, w->sites.items[i].result));
            bel_buffer_format(out, is_site ? "goto resume%d;\n" : "goto reenter%d;\n",
                              is_site ? i : i - w->sites.count);
        }
        bel_buffer_add_text(out, "            }\n        }\n");
    }
    for (int i = 0; i <= function->signature.count; i++)
        bel_buffer_format(out, "        sp[%d] = %s;\n", i, w->names[i]);
    bel_buffer_format(out, "        return bel_enter(vm, sp, &%s_code);\n    }\n",
                      function->c_name);
}

// For tcc the usual path comes first. See branch.h.
static void write_entry_and_body(Writer *w, BelBuffer *out) {
    bool is_body_first = w->program->options.for_tcc;
    if (is_body_first)
        bel_buffer_format(out, "    if (!BEL_CANNOT_ENTER_LEAF(%d)%s) {\nentered:;\n",
                          w->function->gate, w->makes_calls ? " && !BEL_IS_TRIPPED" : "");
    else
        write_entry(w, out);
    bel_buffer_add(out, w->body.bytes, w->body.length);
    if (is_body_first) {
        bel_buffer_add_text(out, "    }\n");
        write_entry(w, out);
        bel_buffer_add_text(out, "    goto entered;\n");
    }
    bel_buffer_add_text(out, "}\n\n");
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

void emit_function(Emitter *emitter, Function *generic, BelBuffer *out) {
    Function *function = generic->specialised;
    function->c_name = generic->c_name;
    function->gate = generic->gate;
    Arena *arena = &emitter->scratch;
    Writer w = {
        .emitter = emitter, .program = emitter->program, .arena = arena, .function = function};
    w.indent = 4;
    w.position = function->position;
    w.twin = NEW(w.program->arena, Twin);
    Terms terms = list_terms(arena, function);
    int variable_count = find_liveness(arena, function, &terms);
    w.variables = NEW_ARRAY(arena, const Var *, variable_count);
    w.names = NEW_ARRAY(arena, const char *, variable_count);
    w.names[function->self->index] = "self";
    frame_add(&w, function->self);
    for (int i = 0; i < function->signature.count; i++) {
        c_variable(&w, function->parameters[i]);
        frame_add(&w, function->parameters[i]);
    }
    emit_term(&w, function->body);
    close_blocks(&w);
    write_exits(&w);
    write_end(&w);
    if (w.twin->departures.count > 0) {
        generic->twin = w.twin;
        w.twin->slot = add_slot(emitter, BEL_SLOT_TWIN, BEL_NIL);
    }
    if (!is_divided(emitter))
        write_title(&w, out);
    write_sites(&w, out);
    generic->lazy_table = lazy_table(&w);
    size_t start = out->length;
    write_head(&w, out, variable_count);
    write_entry_and_body(&w, out);

    if (w.program->options.line_directives && function->position && !out->failed)
        attribute_lines(&w, out, start);
    out->failed |= w.body.failed;
    bel_buffer_free(&w.body);
    bel_buffer_free(&w.scratch);
    arena_clear(arena);
}
