// Makes one instruction of the terms that reach into a record or an array:
//
//     if is-not-macro(p)
//       if record-has(p, 'x)
//         v = member(p, 'x)        =>    v = MEMBER_GET p 'x, or else go to A or B
//       A
//     B
//
// A twin is entered at any term, so it has none of these.
#include "belc/bytecode/assembler.h"

typedef struct Access {
    Opcode op;
    const Term *last; // null if there is no access
    const Var *stored;
} Access;

static bool has_same_operands(const Term *term, Primitive primitive, const Term *test) {
    return is_primitive(term, primitive) && !is_dead(term) &&
           term->operands[0] == test->operands[0] && term->operands[1] == test->operands[1];
}

static Access find_member_access(const Term *test, const Term *term) {
    if (has_same_operands(term, PRIM_MEMBER, test))
        return (Access){OP_MEMBER_GET, term, NULL};
    if (!has_same_operands(term, PRIM_MEMBER_FIELD, test))
        return (Access){0};
    const Term *store = term->next;
    if (is_primitive(store, PRIM_ELEMENT_SET) && store->operands[0] == test->operands[0] &&
        store->operands[1] == term->result && !is_live(store->next->live, term->result))
        return (Access){OP_MEMBER_PUT, store, store->operands[2]};
    return (Access){OP_MEMBER_FIND, term, NULL};
}

static Access find_access(const Term *test) {
    if (!only_decides(test))
        return (Access){0};
    const Term *term = test->next->next;
    if (test->primitive == PRIM_RECORD_HAS && is_immediate(test->operands[1]))
        return find_member_access(test, term);
    if (test->primitive == PRIM_ARRAY_HAS && has_same_operands(term, PRIM_ELEMENT, test))
        return (Access){OP_ELEMENT_GET, term, NULL};
    if (test->primitive == PRIM_ARRAY_HAS && has_same_operands(term, PRIM_ELEMENT_SET, test))
        return (Access){OP_ELEMENT_PUT, term, term->operands[2]};
    return (Access){0};
}

static const Term *skip_labels(const Term *term) {
    while (term->kind == TERM_CONT)
        term = term->next;
    return term;
}

// Whether an access will test for a macro too. Nothing before it may write a register, which the
// late call might need.
static bool access_follows(const Assembler *a, const Term *macro_test) {
    const Term *test = skip_labels(macro_test->next->next);
    const Term *read = a->is_quick && is_primitive(test, PRIM_LAZY_GET) ? test : NULL;
    test = read ? skip_labels(read->next) : test;
    Access access = find_access(test);
    if (!access.last || test->operands[0] != macro_test->operands[0] ||
        test->operands[0]->kind != VAR_LOCAL ||
        (access.stored && access.stored->kind != VAR_LOCAL) ||
        (test->primitive == PRIM_ARRAY_HAS && test->operands[1]->kind != VAR_LOCAL))
        return false;
    return !read || is_live(access.last->next->live, read->operands[0]) ||
           a->registers[read->result->index] == a->registers[read->operands[0]->index];
}

const Term *fuse_access(Assembler *a, const Term *test) {
    if (a->assembly->compiled)
        return NULL;
    if (test->primitive == PRIM_IS_NOT_MACRO && access_follows(a, test)) {
        a->if_macro = branch_to(a, test->next->other);
        return test->next;
    }
    Access access = find_access(test);
    if (!access.last)
        return NULL;
    keep_aliases(a, access.last->next->live);
    reserve_live(a, test->live, NULL);
    bool is_member = test->primitive == PRIM_RECORD_HAS;
    int holder = operand_register(a, test->operands[0]);
    int index = is_member ? 0 : operand_register(a, test->operands[1]);
    int value = access.stored ? operand_register(a, access.stored)
                              : define_variable(a, access.last->result, access.last->next->live, 0);
    Instruction *fused = add_instruction(a, access.op);
    fused->r = (uint16_t)value;
    fused->a = (uint16_t)holder;
    fused->b = (uint16_t)index;
    if (is_member) {
        fused->word = test->operands[1]->value;
        constant_field(a->assembly, fused->word);
    }
    int otherwise = branch_to(a, test->next->other);
    aim(a, otherwise, false);
    aim(a, a->if_macro != NO_LABEL ? a->if_macro : otherwise, true);
    a->if_macro = NO_LABEL;
    return access.last;
}
