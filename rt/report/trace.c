#include "rt/report/trace.h"

#include "rt/control/apply.h"
#include "rt/control/thread.h"
#include "rt/data/datum.h"
#include "rt/data/unit.h"
#include "rt/evaluate/machine.h"

#include <string.h>

enum { DEEPEST_CAUSE = 16 };

typedef struct Tracer {
    BelVM *vm;
    BelCallVisitor *visit;
    void *context;
    bool going;
    BelValue library;   // the outermost public function in the present run of the library's frames
    BelValue evaluated; // the function whose frame the evaluator has just reported, or BEL_MISSING
    bool explicit_err;  // the last `err` has no frame of the runtime's below it
    int causes;
} Tracer;

BelValue bel_public_name(BelVM *vm, BelValue name) {
    const char *text = bel_symbol(vm, name)->name;
    if (text[0] != '%')
        return name;
    const char *slash = text[1] ? strchr(text + 2, '/') : NULL;
    BelValue stem = slash ? bel_intern(vm, text + 1, (size_t)(slash - text - 1)) : BEL_NIL;
    return stem != BEL_NIL && bel_variable(vm, stem)->global.library != BEL_UNBOUND ? stem
                                                                                    : BEL_NIL;
}

static void tell(Tracer *tracer, BelWhere call) {
    tracer->going = tracer->going && tracer->visit(tracer->context, &call);
}

static void leave_library(Tracer *tracer) {
    if (tracer->library != BEL_NIL)
        tell(tracer, (BelWhere){.function = tracer->library});
    tracer->library = BEL_NIL;
}

static void report(Tracer *tracer, BelWhere call) {
    leave_library(tracer);
    tell(tracer, call);
}

static void report_in(Tracer *tracer, BelWhere call, BelEngine engine) {
    call.engine = engine;
    report(tracer, call);
}

// `calls` lists, for each function that was inlined at a site, the forms around the place in it.
static void trace_bytecode(Tracer *tracer, BelValue calls) {
    BelValue evaluated = tracer->evaluated;
    tracer->evaluated = BEL_MISSING;
    for (; calls != BEL_NIL; calls = BEL_CDR(calls), evaluated = BEL_MISSING) {
        BelWhere where;
        BelValue forms = BEL_CAR(calls);
        while (forms != BEL_NIL && !bel_origins_find(tracer->vm, BEL_CAR(forms), &where))
            forms = BEL_CDR(forms);
        if (forms != BEL_NIL && where.function != evaluated)
            report_in(tracer, where, BEL_BYTECODE);
    }
}

static void trace_compiled(Tracer *tracer, const BelCode *code, int position) {
    BelVM *vm = tracer->vm;
    const BelModule *module = code->module;
    BelValue evaluated = tracer->evaluated;
    tracer->evaluated = BEL_MISSING;
    if (module->flags & BEL_MODULE_LIBRARY) {
        BelValue name = bel_datum(vm, bel_instance_of(vm, module), code->name);
        tracer->explicit_err |= name == BEL_SYM(ERR);
        if (name != BEL_SYM(ERR) && (name = bel_public_name(vm, name)) != BEL_NIL)
            tracer->library = name;
    }
    for (; position; position = module->positions[position].caller, evaluated = BEL_MISSING) {
        BelWhere call = bel_where_in_module(vm, module, &module->positions[position]);
        if (call.function != evaluated) // or else it left the same call to the evaluator
            report(tracer, call);
    }
}

// A function that is about to start has a name, and no position yet.
static void trace_entry(Tracer *tracer, const BelCode *code) {
    const BelModule *module = code->module;
    if (module->flags & BEL_MODULE_LIBRARY) {
        trace_compiled(tracer, code, 0);
        return;
    }
    BelValue name = bel_datum(tracer->vm, bel_instance_of(tracer->vm, module), code->name);
    if (name != BEL_NIL)
        report(tracer, (BelWhere){.function = name});
}

// Reports the latest form of a mark, and the call that led to it. In (f (g x)) both forms have
// marks, so a mark in the function that was just reported is skipped.
static void trace_mark(Tracer *tracer, const BelValue *mark) {
    BelVM *vm = tracer->vm;
    BelWhere where;
    BelValue latest = BEL_NIL;
    for (int i = BEL_MARK_FORM; i < BEL_MARK_CALL && latest == BEL_NIL; i++)
        if (bel_origins_find(vm, mark[i], &where))
            latest = mark[i];
    if (latest != BEL_NIL) {
        if (where.function != tracer->evaluated)
            report_in(tracer, where, BEL_EVALUATOR);
        tracer->evaluated = where.function;
    }
    if (mark[BEL_MARK_CALL] != latest && bel_origins_find(vm, mark[BEL_MARK_CALL], &where)) {
        report_in(tracer, where, BEL_EVALUATOR);
        tracer->evaluated = where.function;
    }
}

static bool trace_frame(void *context, const BelSite *site, const BelValue *frame) {
    Tracer *tracer = context;
    if (site->code->module) {
        trace_compiled(tracer, site->code, site->position);
    } else if (bel_is_bytecode(site)) {
        const BelCode *compiled = bel_unit_of(frame[0])->compiled;
        BelValue position = bel_fields(frame[0])[site->position];
        if (compiled)
            trace_compiled(tracer, compiled, (int)BEL_UNFIX(position));
        else
            trace_bytecode(tracer, position);
    } else if (site == &bel_mark_site.site) {
        trace_mark(tracer, frame);
    } else if (bel_entering(site, frame)) {
        trace_entry(tracer, bel_entering(site, frame));
    } else if (bel_awaits_handler(site)) {
        tracer->explicit_err = false;
    } else if (bel_thread_cause(site, frame) != BEL_NIL && tracer->causes < DEEPEST_CAUSE) {
        tracer->causes++;
        bel_walk_frames(bel_thread_cause(site, frame), trace_frame, tracer);
        tracer->causes--;
    }
    return tracer->going;
}

static Tracer start(BelVM *vm, BelCallVisitor *visit, void *context) {
    return (Tracer){vm, visit, context, true, .library = BEL_NIL, .evaluated = BEL_MISSING};
}

bool bel_trace_continuation(BelVM *vm, BelValue continuation, BelCallVisitor *visit,
                            void *context) {
    Tracer tracer = start(vm, visit, context);
    if (continuation != BEL_NIL)
        bel_walk_frames(continuation, trace_frame, &tracer);
    leave_library(&tracer);
    return !tracer.explicit_err;
}

void bel_trace_stack(BelVM *vm, const BelValue *sp, BelCallVisitor *visit, void *context) {
    Tracer tracer = start(vm, visit, context);
    bel_walk_stack(vm, sp, trace_frame, &tracer);
    leave_library(&tracer);
}
