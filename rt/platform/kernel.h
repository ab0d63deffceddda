// What POSIX has no call for, and each system does in its own way. linux.c is the only version.
// A new descriptor is one that no child inherits, and is never a standard one.
#ifndef BEL_KERNEL_H
#define BEL_KERNEL_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct pollfd;

// A path at which the running executable can be opened, and which links to its real one.
extern const char bel_own_executable[];

// Memory

// The machine's memory in bytes, or the least share of it that any group around this process has.
// `root` is "", or a folder that stands for the file system.
size_t bel_usable_memory(const char *root);

// Advice, which may have no effect. The second is for memory that is about to be written.
void bel_prefer_huge_pages(void *start, size_t bytes);
void bel_supply_pages(void *start, size_t bytes);

// Threads

typedef struct BelThreadStack {
    uint64_t thread;     // whose it is, or 0
    bool is_lasting;     // its memory is never used for anything else
    uintptr_t low, high; // both 0 if the system cannot tell
} BelThreadStack;

// Makes `stack` that of the calling thread. That is quick if it is so already.
void bel_find_thread_stack(BelThreadStack *stack);

// How many processors this process may use.
int bel_count_cores(void);

// Descriptors. Those that make a pair return 0 or an errno, and the others that make one return it
// or a negated errno.

int bel_make_pipe(int ends[2]);
int bel_make_channel(int ends[2]); // both ways
int bel_make_memory_file(const char *name);

// A watcher is ready to read whenever one of the descriptors that it watches is.
int bel_make_watcher(void);
int bel_start_watching(int watcher, int fd); // returns 0 or an errno
void bel_stop_watching(int watcher, int fd);

// As `poll`, for a time that may be less than a millisecond.
void bel_poll_descriptors(struct pollfd *polls, size_t count, double seconds);

void bel_close_all_but(int fd);

// C's streams

bool bel_has_unwritten(FILE *file);

// Makes `stdout` and `stderr` wait for room if they are non-blocking, and not lose their text.
void bel_make_stdio_wait(void);

#endif
