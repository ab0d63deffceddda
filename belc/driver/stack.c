#include "belc/driver/stack.h"

#include <malloc.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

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
