// The roots of the heap. These are in line so that each walk of the heap calls its visitor
// directly.
#ifndef BEL_ROOTS_H
#define BEL_ROOTS_H

#include "rt/core/vm.h"

typedef void BelRootVisitor(void *context, BelValue *slots, size_t count);

__attribute__((always_inline)) static inline void
bel_visit_threads(const BelThreadQueue *queue, size_t last, BelRootVisitor *visit, void *context) {
    for (size_t i = last < queue->count ? queue->count - last : 0; i < queue->count; i++) {
        BelThread *thread = bel_thread_at(queue, i);
        visit(context, &thread->continuation, 1);
        visit(context, &thread->value, 1);
        visit(context, &thread->group, 1);
    }
}

__attribute__((always_inline)) static inline void
bel_visit_handles(const BelHandleTable *table, BelRootVisitor *visit, void *context) {
    for (size_t i = 0; i < table->count; i++)
        visit(context, &table->slots[i].value, 1);
}

// The roots that are written with no barrier, and so may hold young values. The stack ends at `sp`.
// The threads that this visits count as old from then on.
__attribute__((always_inline)) static inline void
bel_visit_roots(BelVM *vm, const BelValue *sp, BelRootVisitor *visit, void *context) {
    visit(context, vm->control.stack, (size_t)(sp - vm->control.stack));
    visit(context, &vm->core.segment, 1);
    visit(context, &vm->core.dynamic, 1);
    visit(context, vm->roots, BEL_ROOT_COUNT);
    bel_visit_handles(&vm->host.locals, visit, context);
    bel_visit_handles(&vm->host.kept, visit, context);
    for (BelVariable *v = vm->globals.newest; v; v = v->next) {
        visit(context, &v->global.value, 1);
        visit(context, &v->global.binding, 1);
    }
    for (BelScheduler *scheduler = &vm->scheduler; scheduler; scheduler = scheduler->outer) {
        bel_visit_threads(&scheduler->ready, scheduler->ready.added, visit, context);
        bel_visit_threads(&scheduler->waiting, scheduler->waiting.added, visit, context);
        scheduler->ready.added = scheduler->waiting.added = 0;
    }
}

// The rest of the roots, once the nursery is empty.
__attribute__((always_inline)) static inline void
bel_visit_old_roots(BelVM *vm, BelRootVisitor *visit, void *context) {
    for (BelVariable *v = vm->globals.newest; v; v = v->next) {
        visit(context, &v->global.library, 1);
        visit(context, &v->cell, 1);
    }
    for (BelScheduler *scheduler = &vm->scheduler; scheduler; scheduler = scheduler->outer) {
        bel_visit_threads(&scheduler->ready, scheduler->ready.count, visit, context);
        bel_visit_threads(&scheduler->waiting, scheduler->waiting.count, visit, context);
    }
    for (BelInstance *instance = vm->modules.newest; instance; instance = instance->next) {
        const BelModule *module = instance->module;
        visit(context, bel_slot(vm, instance->base + module->slot_count - 1),
              (size_t)module->slot_count);
        visit(context, instance->data, (size_t)module->pair_count + (size_t)module->atom_count);
        visit(context, instance->definitions, (size_t)module->step_count);
    }
}

#endif
