#include "belc/emit/emit_primitive.h"

#include "belc/emit/branch.h"
#include "belc/emit/exits.h"
#include "belc/lower/liveness.h"
#include "belc/specialise/kinds.h"

#include <string.h>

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

static const char *store_for(const Term *term) {
    const Var *value = term->operands[term->count - 1];
    return term->stores_immediate || is_immediate(value) ? "BEL_STORE_IMMEDIATE"
           : value->born == KIND_FLOAT                   ? "BEL_STORE_FLOAT"
                                                         : "BEL_STORE";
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
        else if (mark[1] == 'p')
            bel_buffer_format(text, "BEL_FIX(%d)",
                              program_name(w->program, term->operands[1]->value)->element);
        else if (mark[1] == 's')
            bel_buffer_add_text(text, store_for(term));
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

const char *test_of(Writer *w, Primitive primitive, const char *operand) {
    const char *template = primitives[primitive].code;
    const char *mark = strstr(template, "$0");
    return arena_format(w->arena, "%.*s%s%s", (int)(mark - template), template, operand, mark + 2);
}

static bool is_used(const Term *term) {
    return is_live(term->next->live, term->result);
}

static const char *exit_name(Writer *w, const Exit *exit) {
    return arena_format(w->arena, "exit%d", exit_label(w, exit));
}

// Writes the call of a slow path or a native, which leaves if that fails.
static void emit_slow_path(Writer *w, const void *context) {
    const Term *term = context;
    const char *call = fill(w, term, slow_template(w, term));
    if (!term->exit && !is_used(term)) {
        write_line(w, "%s;", call);
        return;
    }
    const char *result = c_variable(w, term->result);
    write_line(w, "%s = %s;", result, call);
    if (!term->exit)
        return;
    frame_add(w, term->result);
    write_branch(w, "BEL_UNLIKELY", arena_format(w->arena, "%s == BEL_FAIL", result), false,
                 exit_name(w, term->exit));
    w->frame.homes.count--;
}

static void emit_code(Writer *w, const void *context) {
    const Term *term = context;
    const PrimitiveInfo *info = &primitives[term->primitive];
    const char *code = fill(w, term, info->code);
    if (info->flags & ACTS) {
        if (*code)
            write_line(w, "%s;", code);
    } else if (!is_used(term)) {
        write_line(w, "(void)(%s);", code);
    } else {
        write_line(w, info->flags & TEST ? "%s = BEL_TRUTH(%s);" : "%s = %s;",
                   c_variable(w, term->result), code);
    }
}

void emit_primitive(Writer *w, const Term *term) {
    const PrimitiveInfo *info = &primitives[term->primitive];
    if (term->primitive == PRIM_DIVERSION) {
        add_diversion(w, term->exit, term->operands[0]);
    } else if (!info->code) {
        emit_slow_path(w, term);
    } else if (info->fast && term->rejoins) {
        write_choice(w, fill(w, term, info->fast), *info->code ? emit_code : NULL, emit_slow_path,
                     term);
    } else {
        if (info->fast)
            write_branch(w, "BEL_LIKELY", fill(w, term, info->fast), true,
                         exit_name(w, term->exit));
        emit_code(w, term);
    }
    if (!is_used(term) && info->code && primitive_mentions(term->primitive, 'r'))
        write_line(w, "(void)%s;", c_variable(w, term->result));
    frame_add(w, term->result);
}

// A test that goes to `label` if its outcome is `truth`.
typedef struct Test {
    const Term *term;
    bool truth;
    const char *label, *hint;
} Test;

static void test_quickly(Writer *w, const void *context) {
    const Test *test = context;
    write_branch(w, test->hint, fill(w, test->term, primitives[test->term->primitive].code),
                 !test->truth, test->label);
}

static void test_slowly(Writer *w, const void *context) {
    const Test *test = context;
    emit_slow_path(w, test->term);
    write_line(w, "if (%s %s BEL_NIL) goto %s;", c_variable(w, test->term->result),
               test->truth ? "!=" : "==", test->label);
}

void emit_test(Writer *w, const Term *term, bool truth, const char *label, bool is_exit) {
    const PrimitiveInfo *info = &primitives[term->primitive];
    Test test = {term, truth, label,
                 is_exit && truth                  ? "BEL_UNLIKELY"
                 : is_exit || info->flags & LIKELY ? "BEL_LIKELY"
                                                   : ""};
    if (info->fast)
        write_choice(w, fill(w, term, info->fast), test_quickly, test_slowly, &test);
    else
        test_quickly(w, &test);
}
