#include "belc/emit/emit_primitive.h"

#include "belc/lower/liveness.h"

#include <assert.h>
#include <string.h>

// What a heap check guarantees, less some room for the runtime's own needs.
enum { CHECKED_WORDS = BEL_HEAP_SLACK - 16 };

static bool is_small_fixnum(const Var *var) {
    return is_fixnum(var) && var->value + ((BelValue)1 << 40) < (BelValue)1 << 41;
}

static void add_fixnum_test(Writer *w, BelBuffer *text, const Term *term, bool addable) {
    const char *separator = "!((";
    for (int i = 0; i < term->count; i++) {
        if (is_small_fixnum(term->operands[i]))
            continue;
        bel_buffer_format(text, addable ? "%sBEL_ADDABLE(%s)" : "%s%s", separator,
                          c_operand(w, term->operands[i]));
        separator = " | ";
    }
    bel_buffer_add_text(text, *separator == '!' ? "1"
                              : addable         ? ") & BEL_ADDABLE_MASK)"
                                                : ") & 7)");
}

static const char *fill(Writer *w, const Term *term, const char *template) {
    BelBuffer *text = &w->scratch;
    text->length = 0;
    for (const char *mark; (mark = strchr(template, '$')) != NULL; template = mark + 2) {
        bel_buffer_add(text, template, (size_t)(mark - template));
        if (mark[1] == 'r')
            bel_buffer_add_text(text, c_variable(w, term->result));
        else if (mark[1] == 'g')
            bel_buffer_format(text, "BEL_GLOBAL(%d)", global_slot(w->emitter, term->global));
        else if (mark[1] == 'c')
            bel_buffer_format(text, "BEL_SLOT(%d)", term->global->definition->function->gate);
        else if (mark[1] == 's')
            bel_buffer_add_text(text, is_immediate(term->operands[term->count - 1])
                                          ? "BEL_STORE_IMMEDIATE"
                                          : "BEL_STORE");
        else if (mark[1] == 'f' || mark[1] == 'a')
            add_fixnum_test(w, text, term, mark[1] == 'a');
        else
            bel_buffer_add_text(text, c_operand(w, term->operands[mark[1] - '0']));
    }
    bel_buffer_add(text, template, strlen(template) + 1);
    return arena_copy(w->arena, text->bytes, text->length);
}

static const char *slow_template(Writer *w, const Term *term) {
    static const char *const arguments[] = {"", ", $0", ", $0, $1", ", $0, $1, $2",
                                            ", $0, $1, $2, $3"};
    const PrimitiveInfo *info = &primitives[term->primitive];
    if (info->slow)
        return info->slow;
    const BelNative *native = info->native ? primitive_native(term->primitive) : term->native;
    declare_native(w->emitter, native);
    return arena_format(w->arena, "%s(vm%s)", native->c_name, arguments[native->arity]);
}

static bool cannot_fail(const Term *term) {
    return primitives[term->primitive].flags & (PURE | SAFE) ||
           (term->certain && term->primitive != PRIM_GLOBAL_GET);
}

static const char *native_return(const Term *term) {
    return term->atomic == ATOMIC_YES ? "bel_native_return_locked" : "bel_native_return";
}

// A slow path that has a fast one beside it puts things back as they were.
static void emit_slow_path(Writer *w, const Term *term, bool restores) {
    const uint64_t *live = term->next->live;
    const Var *result = is_live(live, term->result) ? term->result : NULL;
    if (cannot_fail(term)) {
        write_line(w, "%s%s%s;", result ? c_variable(w, result) : "", result ? " = " : "",
                   fill(w, term, slow_template(w, term)));
        return;
    }
    Frame before = frame_copy(w, &w->frame);
    frame_rescue(w, term->count, term->operands, live);
    const char *call = fill(w, term, slow_template(w, term));
    frame_keep(&w->frame, live);
    int size = frame_complete(w, result);
    write_line(w, "%s%s%s(vm, sp + %d, %s);", result ? c_variable(w, result) : "",
               result ? " = " : "", native_return(term), size, call);
    frame_resume(w, restores ? &before : NULL);
}

// A native mostly gives a value, and then its frame need not be completed. If it has asked for a
// collection, the next poll sees to that.
static void emit_native(Writer *w, const Term *term) {
    const char *result = c_variable(w, term->result);
    write_line(w, "%s = %s;", result, fill(w, term, slow_template(w, term)));
    write_line(w, "if (BEL_UNLIKELY(%s == BEL_FAIL)) {", result);
    w->indent += 4;
    frame_keep(&w->frame, term->next->live);
    Frame before = frame_copy(w, &w->frame);
    write_line(w, "%s = %s(vm, sp + %d, BEL_FAIL);", result, native_return(term),
               frame_complete(w, term->result));
    frame_resume(w, &before);
    w->indent -= 4;
    write_line(w, "}");
}

void emit_poll(Writer *w, const char *condition, const char *function, const char *more) {
    write_line(w, "if (%s) {", condition);
    w->indent += 4;
    Frame before = frame_copy(w, &w->frame);
    write_line(w, "%s(vm, sp + %d%s);", function, frame_complete(w, NULL), more);
    frame_resume(w, &before);
    w->indent -= 4;
    write_line(w, "}");
}

void emit_heap_check(Writer *w, int words) {
    assert(words <= CHECKED_WORDS);
    if (w->frame.room < words) {
        emit_poll(w, "BEL_MUST_COLLECT", "bel_native_return", ", BEL_NIL");
        w->frame.room = CHECKED_WORDS;
    }
    w->frame.room -= words;
}

static void emit_code(Writer *w, const Term *term) {
    const PrimitiveInfo *info = &primitives[term->primitive];
    const char *code = fill(w, term, info->code);
    if (info->flags & ACTS) {
        if (*code)
            write_line(w, "%s;", code);
    } else if (!is_live(term->next->live, term->result)) {
        write_line(w, "(void)(%s);", code);
    } else {
        write_line(w, info->flags & TEST ? "%s = BEL_TRUTH(%s);" : "%s = %s;",
                   c_variable(w, term->result), code);
    }
}

// A second fast path, for programs that use floats; or null. It is a condition, which for
// arithmetic also leaves the result.
static const char *float_path(Writer *w, const Term *term) {
    static const char *const operators[] = {
        [PRIM_ADD] = "+", [PRIM_SUBTRACT] = "-", [PRIM_MULTIPLY] = "*", [PRIM_DIVIDE] = "/"};
    if (!w->emitter->uses_floats || term->count != 2 || is_immediate(term->operands[0]) ||
        is_immediate(term->operands[1]))
        return NULL;
    if (term->primitive == PRIM_LESS)
        return fill(w, term, "BEL_ARE_FLOATS($0, $1) && !BEL_CORE->order_guard");
    if (term->primitive >= sizeof operators / sizeof operators[0] || !operators[term->primitive] ||
        !is_live(term->next->live, term->result))
        return NULL;
    return fill(
        w, term,
        arena_format(w->arena, "BEL_FLOAT_RESULT($r, $0, %s, $1)", operators[term->primitive]));
}

static void emit_guarded(Writer *w, const Term *term) {
    const PrimitiveInfo *info = &primitives[term->primitive];
    const char *fast = fill(w, term, info->fast);
    const char *floats = *info->code ? NULL : float_path(w, term);
    if (floats)
        write_line(w, "if (!BEL_LIKELY((%s) || %s)) {", fast, floats);
    else
        write_line(w, *info->code ? "if (BEL_LIKELY(%s)) {" : "if (!BEL_LIKELY(%s)) {", fast);
    w->indent += 4;
    if (*info->code) {
        emit_code(w, term);
        w->indent -= 4;
        write_line(w, "} else {");
        w->indent += 4;
    }
    emit_slow_path(w, term, true);
    w->indent -= 4;
    write_line(w, "}");
    if (strstr(info->fast, "$r") && !is_live(term->next->live, term->result))
        write_line(w, "(void)%s;", c_variable(w, term->result));
}

void emit_primitive(Writer *w, const Term *term) {
    const PrimitiveInfo *info = &primitives[term->primitive];
    if (info->flags & ALLOCATES)
        emit_heap_check(w, 2);
    if (info->fast) {
        emit_guarded(w, term);
    } else if (info->code) {
        emit_code(w, term);
    } else if (cannot_fail(term) || term->primitive == PRIM_MISMATCH) {
        emit_slow_path(w, term, false);
    } else {
        emit_native(w, term);
    }
    frame_add(w, term->result);
}

void emit_test(Writer *w, const Term *term, int otherwise) {
    const PrimitiveInfo *info = &primitives[term->primitive];
    const char *jump = arena_format(w->arena, "if (!%s(%s)) goto else%d;",
                                    info->flags & LIKELY ? "BEL_LIKELY" : "",
                                    fill(w, term, info->code), otherwise);
    if (!info->fast) {
        write_line(w, "%s", jump);
        return;
    }
    write_line(w, "if (BEL_LIKELY(%s)) {", fill(w, term, info->fast));
    write_line(w, "    %s", jump);
    if (float_path(w, term)) {
        write_line(w, "} else if (%s) {", float_path(w, term));
        write_line(w, "    if (!(%s)) goto else%d;",
                   fill(w, term, "BEL_DOUBLE($0) < BEL_DOUBLE($1)"), otherwise);
    }
    write_line(w, "} else {");
    w->indent += 4;
    emit_slow_path(w, term, true);
    write_line(w, "if (%s == BEL_NIL) goto else%d;", c_variable(w, term->result), otherwise);
    w->indent -= 4;
    write_line(w, "}");
}
