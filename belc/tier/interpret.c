#include "belc/tier/interpret.h"

#include "belc/tier/floats.h"
#include "rt/control/apply.h"
#include "rt/control/continuation.h"
#include "rt/evaluate/tier.h"

#include <string.h>

// Dispatch is by GNU C's labels as values, which gives each operation a branch of its own to
// predict.
#pragma GCC diagnostic ignored "-Wpedantic"

typedef BelValue V;

static V interpret(BelVM *vm, V *fp, const Routine *routine, const Code *pc);

// Entries from C

static inline V start(BelVM *vm, V *sp, const BelCode *code, V self, int count,
                      const V *parameters) {
    sp[REGISTER_SELF] = self;
    for (int i = 0; i < count; i++)
        sp[REGISTER_PARAMETERS + i] = parameters[i];
    return interpret(vm, sp, (const Routine *)code, NULL);
}

#define ENTRY(count, ...) return start(vm, sp, BEL_CODE(self), self, count, (V[]){__VA_ARGS__})

static V enter0(BelVM *vm, V *sp, V self) {
    ENTRY(0, 0);
}

static V enter1(BelVM *vm, V *sp, V self, V a) {
    ENTRY(1, a);
}

static V enter2(BelVM *vm, V *sp, V self, V a, V b) {
    ENTRY(2, a, b);
}

static V enter3(BelVM *vm, V *sp, V self, V a, V b, V c) {
    ENTRY(3, a, b, c);
}

static V enter4(BelVM *vm, V *sp, V self, V a, V b, V c, V d) {
    ENTRY(4, a, b, c, d);
}

static V enter5(BelVM *vm, V *sp, V self, V a, V b, V c, V d, V e) {
    ENTRY(5, a, b, c, d, e);
}

static V enter6(BelVM *vm, V *sp, V self, V a, V b, V c, V d, V e, V f) {
    ENTRY(6, a, b, c, d, e, f);
}

static V enter7(BelVM *vm, V *sp, V self, V a, V b, V c, V d, V e, V f, V g) {
    ENTRY(7, a, b, c, d, e, f, g);
}

static V enter8(BelVM *vm, V *sp, V self, V a, V b, V c, V d, V e, V f, V g, V h) {
    ENTRY(8, a, b, c, d, e, f, g, h);
}

static bool has_forced_cell(const BelSite *site, const V *fp) {
    const int *lazy = site->code->lazy;
    for (int i = bel_lazy_list(site); i; i = lazy[i + 1])
        if (BEL_IS_FORWARD(fp[lazy[i]]))
            return true;
    return false;
}

// `ccc` never returns to bytecode, so a frame whose cells it has forced can come back only this
// way.
static V resume(BelVM *vm, V *sp, V value) {
    const BelSite *site = vm->control.resumed;
    const Code *pc = (const Code *)site;
    const Routine *routine =
        (const Routine *)((const char *)site->code - offsetof(Routine, frames));
    sp[pc->resumption.result] = value;
    if (routine->diversions && has_forced_cell(site, sp))
        return interpret(vm, sp, NULL, routine->code + routine->diversions[site->index]);
    return interpret(vm, sp, NULL, pc + 1);
}

V bel_run_unit(BelVM *vm, V *sp, const BelUnit *unit, V self, const V *parameters) {
    return start(vm, sp, unit->code, self, unit->code->parameters, parameters);
}

void set_entries(Routine *routine, Signature signature) {
    static const BelBody bodies[BEL_MAX_PARAMETERS + 1] = {
        (BelBody)enter0, (BelBody)enter1, (BelBody)enter2, (BelBody)enter3, (BelBody)enter4,
        (BelBody)enter5, (BelBody)enter6, (BelBody)enter7, (BelBody)enter8};
    BelCode *code = &routine->base.code;
    int exact = signature.rest ? -1 : signature.count;
    code->call0 = exact == 0 ? enter0 : bel_call0;
    code->call1 = exact == 1 ? enter1 : bel_call1;
    code->call2 = exact == 2 ? enter2 : bel_call2;
    code->call3 = exact == 3 ? enter3 : bel_call3;
    code->call4 = exact == 4 ? enter4 : bel_call4;
    code->body = bodies[signature.count];
    routine->frames.body = (BelBody)resume;
}

// The loop

// Completes the frame for the site after an instruction, and returns the end of the stack.
static inline V *complete_frame(V *fp, const Code *pc) {
    const Resumption *resumption = &pc[1].resumption;
    const uint16_t *holes = (const uint16_t *)((const char *)resumption + resumption->holes);
    for (int i = 0; i < resumption->hole_count; i++)
        fp[holes[i]] = 0;
    fp[resumption->site.size] = (V)resumption;
    return fp + resumption->site.size + 1;
}

static V make_closure(BelVM *vm, const V *fp, const Code *pc) {
    int count = pc->instruction.a;
    const uint16_t *registers = (const uint16_t *)(pc + 1);
    V *words = bel_allocate(vm, 2 + (size_t)count);
    words[0] = pc->instruction.word;
    words[1] = BEL_NIL;
    for (int i = 0; i < count; i++)
        words[2 + i] = fp[registers[i]];
    return (V)words | BEL_TAG_CLOSURE;
}

static V call_late(BelVM *vm, V *sp, const Instruction *late, V object) {
    V op = sp[REGISTER_SELF];
    memmove(sp, sp + REGISTER_PARAMETERS, (late->a - 1U) * sizeof(V));
    return bel_run_late(vm, sp, op, bel_fields(object)[late->word], bel_unit_of(object)->depth);
}

static V call_stale(BelVM *vm, V *fp, const Routine *routine) {
    V arguments = bel_arguments_of(vm, &routine->base.code, fp + REGISTER_PARAMETERS);
    return bel_run_source(vm, fp, fp[REGISTER_SELF], arguments);
}

// A twin's frame is never called from bytecode, so nothing is left to do after its C returns.
static V reenter(BelVM *vm, V *fp, const Code *pc) {
    const uint16_t *registers = (const uint16_t *)(pc + 1);
    V *gathered = fp + pc->instruction.b;
    for (int i = 0; i < pc->instruction.a; i++)
        gathered[i] = fp[registers[i]];
    for (int i = 0; i < pc->instruction.a; i++)
        fp[i] = gathered[i];
    return bel_resume_compiled(vm, (const BelCode *)pc->instruction.word, pc->instruction.target,
                               fp, BEL_NIL);
}

V go_on(BelVM *vm, V *fp, const Code *pc, bool follows_native) {
    if (!follows_native)
        return interpret(vm, fp, NULL, pc);
    V *result = &fp[pc[1].resumption.result];
    if (*result == BEL_FAIL) {
        V value = (pc->instruction.locked ? bel_native_return_locked : bel_native_return)(
            vm, complete_frame(fp, pc), BEL_FAIL);
        *result = value;
    }
    return interpret(vm, fp, NULL, pc + 2);
}

// What primitives.def expects.
#define BEL_FLOATS 1

#define I (pc->instruction)
#define DISPATCH goto *labels[I.op]
#define NEXT(count) \
    do { \
        pc += (count); \
        DISPATCH; \
    } while (0)
#define GO(bytes) \
    do { \
        pc = (const Code *)((const char *)pc + (bytes)); \
        DISPATCH; \
    } while (0)
#define BRANCH(condition) \
    do { \
        if (condition) \
            NEXT(1); \
        GO(I.target); \
    } while (0)
#define GIVE \
    do { \
        fp[I.r] = r; \
        NEXT(1); \
    } while (0)

// An allocation comes out of the heap's slack, and the test for room follows it.
#define GIVE_NEW \
    do { \
        fp[I.r] = r; \
        if (BEL_MUST_COLLECT) \
            GO(I.slow); \
        NEXT(1); \
    } while (0)

// Reads the holder and the key of an access, and jumps unless they pass a test.
#define ACCESS(has, key) \
    do { \
        a = fp[I.a]; \
        b = (key); \
        if (!BEL_LIKELY(has(a, b))) \
            goto no_access; \
    } while (0)

// Goes on after an instruction that has a site.
#define RESUME \
    do { \
        fp[pc[1].resumption.result] = r; \
        NEXT(2); \
    } while (0)

#define START(called) \
    do { \
        routine = (const Routine *)(called); \
        fp[REGISTER_UNIT] = routine->base.unit->object; \
        if (BEL_UNLIKELY((V)fp >= *routine->gate) || BEL_MUST_POLL) \
            goto cannot_start; \
        pc = routine->start; \
        DISPATCH; \
    } while (0)

// The arguments are read before the callee's frame, which may overlap them, is written.
#define READ0
#define READ1 a = fp[I.a];
#define READ2 READ1 b = fp[I.b];
#define READ3 READ2 c = fp[I.c];
#define READ4 READ3 d = fp[I.d];
#define WRITE0 fp[REGISTER_SELF] = r;
#define WRITE1 WRITE0 fp[REGISTER_PARAMETERS] = a;
#define WRITE2 WRITE1 fp[REGISTER_PARAMETERS + 1] = b;
#define WRITE3 WRITE2 fp[REGISTER_PARAMETERS + 2] = c;
#define WRITE4 WRITE3 fp[REGISTER_PARAMETERS + 3] = d;
#define PASS0
#define PASS1 , a
#define PASS2 , a, b
#define PASS3 , a, b, c
#define PASS4 , a, b, c, d

// The frame of a call that may be a tail call.
#define CALLEE_FRAME (I.frame ? complete_frame(fp, pc) : fp)
#define CALLED \
    do { \
        if (!I.frame) \
            goto leave; \
        RESUME; \
    } while (0)

// clang-format off
#define CALLS(n) \
    op_NATIVE##n: READ##n \
        r = ((V(*)(BelVM * BEL_PARAMETERS_##n))I.word)(vm PASS##n); \
        goto native_returned; \
    op_COMPILED##n: r = I.r ? fp[I.r] : 0; READ##n \
        r = ((V(*)(BelVM *, V *, V BEL_PARAMETERS_##n))I.word)(vm, CALLEE_FRAME, r PASS##n); \
        CALLED; \
    op_CALL##n: r = fp[I.r]; READ##n \
        if (BEL_LIKELY(BEL_IS_CLOSURE(r)) && BEL_CODE(r)->call##n == enter##n) { \
            fp = complete_frame(fp, pc); WRITE##n \
            START(BEL_CODE(r)); \
        } \
        r = BEL_CALL(n, r)(vm, complete_frame(fp, pc), r PASS##n); \
        RESUME; \
    op_TAIL_CALL##n: r = fp[I.r]; READ##n \
        if (BEL_LIKELY(BEL_IS_CLOSURE(r)) && BEL_CODE(r)->call##n == enter##n) { \
            WRITE##n \
            START(BEL_CODE(r)); \
        } \
        r = BEL_CALL(n, r)(vm, fp, r PASS##n); \
        goto leave; \
    op_LOCAL##n: r = fp[I.r]; READ##n \
        fp = complete_frame(fp, pc); WRITE##n \
        START(I.word); \
    op_TAIL_LOCAL##n: r = fp[I.r]; READ##n WRITE##n \
        START(I.word);

#define RUNTIME_CALL(n) \
    op_RUNTIME##n: READ##n \
        r = ((V(*)(BelVM *, V * BEL_PARAMETERS_##n))I.word)(vm, CALLEE_FRAME PASS##n); \
        CALLED;
// clang-format on

// Starts `routine`, whose parameters are in place; or if that is null, goes on at `pc`. Returns
// what the frame at `fp` does.
// NOLINTNEXTLINE(readability-function-size,readability-function-cognitive-complexity)
static V interpret(BelVM *vm, V *fp, const Routine *routine, const Code *pc) {
#define LABEL(name) [OP_##name] = &&op_##name,
#define OPERATION(primitive, variant, constant, ...) \
    [PRIMITIVE_OPCODE(primitive, (variant) + (constant))] = &&primitive##_##variant##constant,
    static const void *const labels[] = {OPERATIONS(LABEL)
#include <operations.inc>
    };
#undef OPERATION
    const V *const base = fp;
    V r, a, b, c, d;

    if (!routine)
        DISPATCH;
    if (BEL_LIKELY(BEL_C_STACK >= vm->core.floor))
        START(routine);
    fp[REGISTER_UNIT] = routine->base.unit->object;
cannot_start:
    pc = routine->poll;
    if (*routine->gate && !vm->tier.suspended)
        DISPATCH;
    r = call_stale(vm, fp, routine);
    goto leave;

op_MOVE:
    r = fp[I.a];
    GIVE;
op_LOAD:
    r = I.word;
    GIVE;
op_CONSTANT:
    r = bel_fields(fp[REGISTER_UNIT])[I.word];
    GIVE;
op_LOOP:
    if (BEL_MUST_POLL)
        GO(I.slow);
    GO(I.target);
op_JUMP:
    GO(I.target);
op_IF:
    BRANCH(fp[I.a] != BEL_NIL);
op_RETURN:
    r = fp[I.a];
leave:
    if (fp == base)
        return r;
    pc = (const Code *)fp[-1];
    fp -= pc->resumption.site.size + 1;
    fp[pc->resumption.result] = r;
    NEXT(1);
op_CLOSURE:
    fp[I.r] = make_closure(vm, fp, pc);
    if (BEL_MUST_COLLECT)
        GO(I.slow);
    NEXT(1 + (I.a + REGISTERS_IN_A_CODE - 1) / REGISTERS_IN_A_CODE);
op_MEMBER_GET:
    ACCESS(BEL_RECORD_HAS, I.word);
    r = BEL_MEMBER(a, b);
    GIVE;
op_MEMBER_FIND:
    ACCESS(BEL_RECORD_HAS, I.word);
    r = BEL_MEMBER_FIELD(a, b);
    GIVE;
op_MEMBER_PUT:
    ACCESS(BEL_RECORD_HAS, I.word);
    BEL_STORE(a, BEL_MEMBER(a, b), fp[I.r]);
    NEXT(1);
op_ELEMENT_GET:
    ACCESS(BEL_ARRAY_HAS, fp[I.b]);
    r = BEL_ELEMENT(a, b);
    GIVE;
op_ELEMENT_PUT:
    ACCESS(BEL_ARRAY_HAS, fp[I.b]);
    BEL_STORE(a, BEL_ELEMENT(a, b), fp[I.r]);
    NEXT(1);
no_access:
    if (BEL_IS_NOT_MACRO(a))
        GO(I.target);
    GO(I.slow);
op_POLL:
    (I.locked ? bel_poll_locked : bel_poll)(vm, complete_frame(fp, pc));
    NEXT(2);
op_COLLECT:
    bel_native_return(vm, complete_frame(fp, pc), BEL_NIL);
    NEXT(2);
native_returned:
    if (BEL_UNLIKELY(r == BEL_FAIL))
        r = (I.locked ? bel_native_return_locked : bel_native_return)(vm, complete_frame(fp, pc),
                                                                      r);
    RESUME;
op_LATE:
    r = call_late(vm, CALLEE_FRAME, &I, fp[REGISTER_UNIT]);
    CALLED;
op_LOCAL_PLACED:
    fp = CALLEE_FRAME;
    START(I.word);
op_CALL_PLACED:
    r = bel_call_with(vm, CALLEE_FRAME, fp[I.frame + REGISTER_SELF], I.a - 1,
                      fp + I.frame + REGISTER_PARAMETERS);
    CALLED;
op_REENTER:
    if (BEL_C_STACK < vm->core.floor)
        GO(I.slow);
    return reenter(vm, fp, pc);
op_COMPILED_PLACED:
    r = bel_call_body(vm, CALLEE_FRAME, (const BelCode *)I.word, fp[I.frame + REGISTER_SELF],
                      fp + I.frame + REGISTER_PARAMETERS);
    CALLED;

    // clang-format off
    CALLS(0) CALLS(1) CALLS(2) CALLS(3) CALLS(4)
    RUNTIME_CALL(1) RUNTIME_CALL(2) RUNTIME_CALL(3)
    // clang-format on

#define OPERATION(primitive, variant, constant, ...) primitive##_##variant##constant : __VA_ARGS__
#include <operations.inc>
}
