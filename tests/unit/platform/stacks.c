// A VM on fibers, on small stacks, and on one thread after another.
#include "tests/unit/platform/host.h"

#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

TestSuite(host_stacks, .init = open_guest, .fini = close_guest, .timeout = 120);

enum { KB = 1 << 10, GUARD_BYTES = 512 * KB };

// With a wide guard below it, so that an overflow is sure to fault.
static char *new_stack(size_t bytes) {
    char *memory = mmap(NULL, GUARD_BYTES + bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    cr_assert_neq(memory, MAP_FAILED);
    cr_assert_eq(mprotect(memory + GUARD_BYTES, bytes, PROT_READ | PROT_WRITE), 0);
    return memory + GUARD_BYTES;
}

static void on_fiber(void (*work)(void), char *stack, size_t bytes) {
    ucontext_t caller, fiber;
    getcontext(&fiber);
    fiber.uc_stack = (stack_t){.ss_sp = stack, .ss_size = bytes};
    fiber.uc_link = &caller;
    makecontext(&fiber, work, 0);
    swapcontext(&caller, &fiber);
}

static const char *result;

// Deep recursion, hot code, callbacks without end, and the division that needs most stack.
static void work_hard(void) {
    result = guest_answer(
        "(def deep (n) (if (= n 0) 0 (+ 1 (deep (- n 1))))) (def nest () (from-c nest))"
        "(list (deep 20000) (from-c (fn () (deep 20000))) (eif e (nest) e)"
        "      (eif e (mod (floor (/ (^w 7 200000) (^w 3 150000))) 1) e e))");
}

static const char with_room[] = "(20000 20000 too-deep 0)";
static const char without_room[] = "(20000 20000 too-deep out-of-memory)";

static void *start_thread(void *context) {
    work_hard();
    return context;
}

Test(host_stacks, a_vm_fits_itself_to_each_thread) {
    const size_t sizes[] = {4096 * KB, 64 * KB, 256 * KB, 128 * KB};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        pthread_attr_t attributes;
        pthread_t thread;
        pthread_attr_init(&attributes);
        pthread_attr_setstack(&attributes, new_stack(sizes[i]), sizes[i]);
        cr_assert_eq(pthread_create(&thread, &attributes, start_thread, NULL), 0);
        pthread_join(thread, NULL);
        cr_expect_str_eq(result, sizes[i] < 256 * KB ? without_room : with_room, "%s", result);
    }
}

Test(host_stacks, a_fiber_of_256_kb_is_enough) {
    on_fiber(work_hard, new_stack(256 * KB), 256 * KB);
    cr_expect_str_eq(result, with_room, "%s", result);
}

Test(host_stacks, a_host_can_say_that_a_fiber_is_smaller) {
    bel_limit_stack(guest, 64 * KB);
    on_fiber(work_hard, new_stack(64 * KB), 64 * KB);
    cr_expect_str_eq(result, without_room, "%s", result);
}

static char *inner_stack;

static BelHandle *switch_fiber(BelVM *vm, void *data, size_t count, BelHandle *const *arguments) {
    (void)data, (void)count, (void)arguments;
    on_fiber(work_hard, inner_stack, 256 * KB);
    return bel_new_boolean(vm, strcmp(result, with_room) == 0);
}

static void call_across(void) {
    result = guest_answer("(list (switch-fiber) (deep 20000))");
}

Test(host_stacks, a_callback_may_run_on_a_higher_or_a_lower_fiber) {
    char *stacks[] = {new_stack(256 * KB), new_stack(256 * KB)};
    bel_define(guest, "switch-fiber", 0, switch_fiber, NULL);
    for (int i = 0; i < 2; i++) {
        inner_stack = stacks[i];
        on_fiber(call_across, stacks[1 - i], 256 * KB);
        cr_expect_str_eq(result, "(t 20000)", "%s", result);
    }
}
