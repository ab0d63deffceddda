#include "belc/driver/compile.h"

#include "belc/front/analyse.h"
#include "belc/front/size_limit.h"
#include "belc/ir/cps.h"
#include "belc/optimise/optimise.h"

#include <malloc.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static bool is_compiled(const Step *step) {
    return step->lambda && step->kind != BEL_STEP_EVALUATE;
}

static void print_step(Program *program, Step *step, Stage stage, BelBuffer *text) {
    if (step->kind == BEL_STEP_GUARD || step->kind == BEL_STEP_REPEAT)
        return;
    bel_buffer_format(text, "%s; %s\n", text->length ? "\n" : "",
                      step->name ? program_spelling(program, step->name->symbol) : "top level");
    if (!is_compiled(step)) {
        bel_buffer_add_text(text, "evaluate ");
        print_constant(program, text, step->form);
        bel_buffer_add_text(text, "\n");
    } else if (stage == STAGE_EXPAND) {
        tree_print(program, text, step->lambda);
    } else if (stage == STAGE_CPS) {
        Name *global = step->name && known_definition(program, step->name) ? step->name : NULL;
        ir_print(program, text, cps_convert(program, step->lambda, global, step->batch));
    } else {
        ir_print(program, text, step->function);
    }
}

bool compile(Program *program, Stage stage, Emitted *emitted) {
    if (!analyse_program(program))
        return false;
    limit_size(program);
    Functions functions = {0};
    for (int i = 0; i < program->steps.count && stage >= STAGE_OPT; i++)
        optimise_step(program, program->steps.items[i]);
    for (int i = 0; i < program->steps.count && stage >= STAGE_CLOSURES; i++) {
        const Step *step = program->steps.items[i];
        if (!is_compiled(step))
            continue;
        int first = functions.count;
        step->function->is_expander = step->kind == BEL_STEP_MACRO;
        convert_closures(program, step->function, &functions);
        verify(program, step->function, "closure conversion");
        for (; first < functions.count; first++)
            functions.items[first]->is_cold = step->kind == BEL_STEP_MACRO;
    }
    if (stage == STAGE_C)
        emit(program, &functions, emitted);
    for (int i = 0; i < program->steps.count && stage < STAGE_C; i++)
        print_step(program, program->steps.items[i], stage, &emitted->text);
    return program->errors.length == 0;
}

void explain(Program *program, BelBuffer *text) {
    if (program->options.exact)
        program_describe(program, text, 0, "note", "under --exact, the evaluator runs every form");
    Map told = {0};
    for (int i = 0; i < program->fallbacks.count; i++) {
        Fallback fallback = program->fallbacks.items[i];
        if (map_get(&told, (uintptr_t)fallback.position))
            continue;
        map_set(program->arena, &told, (uintptr_t)fallback.position, 1);
        program_describe(
            program, text, fallback.position, "note",
            arena_format(program->arena, "left to the evaluator: %s", fallback.reason));
    }
}

typedef struct Job {
    Program *program;
    bool (*work)(Program *program, void *context);
    void *context;
    bool done;
} Job;

static void do_job(BelVM *vm, void *context) {
    (void)vm;
    Job *job = context;
    job->done = job->work(job->program, job->context);
}

static void *guard_job(void *context) {
    Job *job = context;
    if (!bel_try(job->program->vm, do_job, job))
        program_error(job->program, 0, "out of memory");
    return NULL;
}

static size_t stack_bytes(void) {
    enum { MOST_BYTES = 64 << 20, UNIT = 1 << 20 };
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur / 4 > MOST_BYTES)
        return MOST_BYTES;
    return limit.rlim_cur / 4 / UNIT * UNIT;
}

static bool run_on_stack(Job *job, char *stack, size_t bytes) {
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    bool started = mprotect(stack, (size_t)sysconf(_SC_PAGESIZE), PROT_NONE) == 0 &&
                   pthread_attr_setstack(&attributes, stack, bytes) == 0 &&
                   pthread_create(&thread, &attributes, guard_job, job) == 0;
    if (started)
        pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
    return started;
}

// Left to itself, the C library would keep the thread's stack and a malloc arena mapped, and they
// would count against the address space of the program that is then run.
bool with_compiler_stack(Program *program, bool (*work)(Program *program, void *context),
                         void *context) {
#ifdef M_ARENA_MAX
    mallopt(M_ARENA_MAX, 1);
#endif
    Job job = {program, work, context, false};
    size_t bytes = stack_bytes();
    char *stack = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    if (stack == MAP_FAILED || !run_on_stack(&job, stack, bytes))
        program_error(program, 0, "there is no memory for the compiler's stack");
    if (stack != MAP_FAILED)
        munmap(stack, bytes);
    return job.done;
}
