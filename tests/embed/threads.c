// A host for the sanitizers. On each of several small thread stacks it opens VMs, loads a module
// into them, takes them to their limits, and closes them with everything still in use.
#include "greetings.h"

#include <bel.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { THREADS = 4, ROUNDS = 3 };

static void expect(BelVM *vm, const char *source, BelStatus status) {
    if (bel_eval(vm, "threads", source, NULL) != status) {
        fprintf(stderr, "%s: %s\n", source, bel_error_message(vm));
        exit(1);
    }
}

static BelHandle *call_back(BelVM *vm, void *data, size_t count, BelHandle *const *arguments) {
    (void)data;
    BelHandle *result;
    bel_show(vm, bel_keep(vm, bel_new_list(vm, count, arguments)), NULL);
    bel_call(vm, arguments[0], count - 1, arguments + 1, &result);
    return result;
}

static BelHandle *new_block(BelVM *vm, void *data, size_t count, BelHandle *const *arguments) {
    static const BelClass block = {"block", free};
    (void)data, (void)count, (void)arguments;
    return bel_new_object(vm, &block, malloc(100));
}

static int discard(void *data, const char *bytes, size_t length) {
    (void)data, (void)bytes, (void)length;
    return 0;
}

static void *interrupt(void *vm) {
    bel_interrupt(vm);
    return NULL;
}

static void exercise(BelVM *vm) {
    bel_define(vm, "from-c", BEL_VARIADIC, call_back, NULL);
    bel_define(vm, "block", 0, new_block, NULL);
    bel_set(vm, "outs", bel_new_output(vm, discard, free, malloc(1)));
    bel_limit_heap(vm, 4 << 20);
    expect(vm, "(or (= (greet 'bel) \"hello, bel\") (err 'wrong))", BEL_OK);
    expect(vm, "(set blocks (table)) (for i 1 1000 (set (blocks (block)) (rand 100)))", BEL_OK);
    expect(vm, "(repeat 10 (thread (prn (^w 7 5000) (sym \"new\")))) (sleep 1/1000)", BEL_OK);
    expect(vm, "(after (apply from-c + (nof 20 'a)) (prn 1))", BEL_ERROR);
    expect(vm, "((afn () (from-c self)))", BEL_ERROR);
    expect(vm, "(from-c (afn () (+ 1 (self))))", BEL_NO_MEMORY);
    expect(vm, "(unfinished", BEL_ERROR);
}

static void *work(void *unused) {
    for (int round = 0; round < ROUNDS; round++) {
        BelVM *vm = bel_open(0);
        pthread_t watchdog;
        if (!vm || greetings_load(vm) != BEL_OK)
            exit(1);
        exercise(vm);
        if (pthread_create(&watchdog, NULL, interrupt, vm) != 0)
            exit(1);
        expect(vm, "(do (thread (sleep 100)) (while t))", BEL_INTERRUPTED);
        pthread_join(watchdog, NULL);
        bel_close(vm);
    }
    return unused;
}

// LeakSanitizer does not see mappings. The other sanitizers make many of their own.
static long mapped_pages(void) {
    long pages = 0;
    FILE *status = fopen("/proc/self/statm", "r");
    if (!status || fscanf(status, "%ld", &pages) != 1)
        exit(1);
    fclose(status);
    return pages;
}

static void check_mappings(void) {
    enum { OPENINGS = 200, PAGES_EACH = 128 }; // half of the smallest mapping that a VM makes
    long before = mapped_pages();
    for (int i = 0; i < OPENINGS; i++) {
        BelVM *vm = bel_open(0);
        bel_collect_garbage(vm);
        bel_close(vm);
    }
    if (mapped_pages() - before > (long)OPENINGS * PAGES_EACH) {
        fprintf(stderr, "closed VMs have left memory mapped\n");
        exit(1);
    }
}

int main(int argc, char **argv) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 256 << 10);
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], &attributes, work, NULL) != 0)
            return 1;
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    if (argc > 1 && strcmp(argv[1], "--mappings") == 0)
        check_mappings();
    puts("done");
    return 0;
}
