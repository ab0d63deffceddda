#include "belc/ir/ir.h"

#include "rt/data/closure.h"

#include <string.h>

const PrimitiveInfo primitives[] = {
#define PRIMITIVE(id, native, flags, fast, code, slow) {#id, native, flags, fast, code, slow},
#include "belc/ir/primitives.def"
#include "belc/ir/specialised.def"
#undef PRIMITIVE
};

const int primitive_count = sizeof primitives / sizeof primitives[0];

static bool has_mark(const char *template, char mark) {
    for (; template && (template = strchr(template, '$')) != NULL; template += 2)
        if (template[1] == mark)
            return true;
    return false;
}

bool primitive_mentions(Primitive primitive, char mark) {
    const PrimitiveInfo *info = &primitives[primitive];
    return has_mark(info->fast, mark) || has_mark(info->code, mark) || has_mark(info->slow, mark);
}

const BelNative *primitive_native(Primitive primitive) {
    return primitives[primitive].native ? bel_native_named(primitives[primitive].native) : NULL;
}

typedef struct IrPool {
    Map constants; // from a value to its one Var
    int id_count;
} IrPool;

static IrPool *pool_of(Program *program) {
    if (!program->ir)
        program->ir = NEW(program->arena, IrPool);
    return program->ir;
}

int ir_new_id(Program *program) {
    return ++pool_of(program)->id_count;
}

Var *ir_variable(Program *program, BelValue name) {
    Var *var = NEW(program->arena, Var);
    var->id = ir_new_id(program);
    var->value = BEL_IS_SYMBOL(name) ? name : BEL_NIL;
    return var;
}

Var *ir_constant(Program *program, BelValue value) {
    Var *var = (Var *)map_get(&pool_of(program)->constants, value);
    if (!var) {
        var = NEW(program->arena, Var);
        var->kind = VAR_CONSTANT;
        var->value = value;
        map_set(program->arena, &pool_of(program)->constants, value, (uintptr_t)var);
    }
    return var;
}

Var *ir_callee(Program *program, Name *global) {
    Var *callee = ir_variable(program, BEL_NIL);
    callee->kind = VAR_GLOBAL;
    callee->global = global;
    return callee;
}

Cont *ir_cont(Program *program, int count) {
    Cont *cont = NEW(program->arena, Cont);
    cont->id = ir_new_id(program);
    cont->count = count;
    cont->parameters = NEW_ARRAY(program->arena, Var *, count);
    for (int i = 0; i < count; i++)
        cont->parameters[i] = ir_variable(program, BEL_NIL);
    return cont;
}

Var **ir_operands(Program *program, int count, Var *const *operands) {
    return arena_copy(program->arena, operands, (size_t)count * sizeof(Var *));
}

Term *build_term(Builder *builder, TermKind kind, int count, Var *const *operands) {
    Term *term = NEW(builder->program->arena, Term);
    term->kind = kind;
    term->position = builder->position;
    term->atomic = builder->atomic;
    term->count = count;
    term->operands = ir_operands(builder->program, count, operands);
    *builder->hole = term;
    builder->hole =
        kind == TERM_JUMP || kind == TERM_CALL || kind == TERM_LEAVE ? NULL : &term->next;
    return term;
}

Var *build_global(Builder *builder, Primitive primitive, Name *global, int count,
                  Var *const *operands) {
    Term *term = build_term(builder, TERM_PRIM, count, operands);
    term->primitive = primitive;
    term->global = global;
    term->result = ir_variable(builder->program, BEL_NIL);
    term->result->definition = term;
    return term->result;
}

Var *build_primitive(Builder *builder, Primitive primitive, int count, Var *const *operands) {
    return build_global(builder, primitive, NULL, count, operands);
}

Var *build_list(Builder *builder, int count, Var *const *elements, Var *tail) {
    while (count > 0) {
        count--;
        tail = build_primitive(builder, PRIM_JOIN, OPERANDS(elements[count], tail));
    }
    return tail;
}

Cont *build_cont(Builder *builder, int count) {
    Term *term = build_term(builder, TERM_CONT, 0, NULL);
    term->cont = ir_cont(builder->program, count);
    term->cont->atomic = builder->atomic;
    return term->cont;
}

Term **build_if(Builder *builder, Var *test) {
    return &build_term(builder, TERM_IF, OPERANDS(test))->other;
}

void build_jump(Builder *builder, Cont *cont, int count, Var *const *operands) {
    build_term(builder, TERM_JUMP, count, operands)->cont = cont;
}

Term *build_call(Builder *builder, CallKind kind, Cont *cont, int count, Var *const *operands) {
    Term *term = build_term(builder, TERM_CALL, count, operands);
    term->call = kind;
    term->cont = cont;
    return term;
}

Term *build_copy(Builder *builder, const Term *call) {
    Term *copy = *builder->hole = arena_copy(builder->program->arena, call, sizeof *call);
    copy->operands = ir_operands(builder->program, call->count, call->operands);
    return copy;
}

Var **build_parameters(Builder *builder, Signature signature, int count, Var *const *arguments) {
    Program *program = builder->program;
    Var **parameters = NEW_ARRAY(program->arena, Var *, signature.count);
    int fixed = signature.count - signature.rest;
    for (int i = 0; i < fixed; i++)
        parameters[i] = i < count ? arguments[i] : ir_constant(program, BEL_MISSING);
    if (signature.rest) {
        Var *nil = ir_constant(program, BEL_NIL);
        parameters[fixed] =
            count > fixed ? build_list(builder, count - fixed, arguments + fixed, nil) : nil;
    }
    return parameters;
}

Step *known_definition(const Name *name) {
    if (name_meaning(name) != MEANING_DEFINED)
        return NULL;
    Step *step = name->definition;
    return step->kind == BEL_STEP_FUNCTION && step->lambda && !step->lambda->interpreted ? step
                                                                                         : NULL;
}

Name *defined_callee(const Var *callee) {
    const Term *read = made_by(callee, PRIM_GLOBAL_GET);
    Name *name = callee->kind == VAR_GLOBAL       ? callee->global
                 : read && read->gives_definition ? read->global
                                                  : NULL;
    return name && known_definition(name) ? name : NULL;
}

BelValue describe_view(BelVM *vm, const View *view) {
    if (view->description)
        return view->description;
    BelValue captured = BEL_NIL;
    for (int i = view->count - 1; i >= 0; i--) {
        int index = view->indexes ? view->indexes[i] : i;
        BelValue entry = index < 0 ? BEL_T : BEL_FIX(index);
        if (view->names[i] != BEL_MISSING)
            entry = bel_cons(vm, view->names[i], entry);
        captured = bel_cons(vm, entry, captured);
    }
    return ((View *)view)->description = bel_description(vm, captured, view->hidden, view->source);
}
