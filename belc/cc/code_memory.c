#include "belc/cc/code_memory.h"

#include <sys/mman.h>
#include <unistd.h>

enum { TCC_PAGE_BYTES = 4096 };

// libtcc rounds to pages of 4 KB, whatever size the system's are.
static int protect_pages(void *start, size_t bytes, int protection) {
    size_t offset = (uintptr_t)start % (size_t)sysconf(_SC_PAGESIZE);
    return mprotect((char *)start - offset, offset + bytes, protection);
}

// Asks for what libtcc will, which may start at any multiple of 4 KB.
static bool try_code_memory(void) {
    size_t bytes = 2 * (size_t)TCC_PAGE_BYTES;
    char *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        return false;
    int all = PROT_READ | PROT_WRITE | PROT_EXEC;
    bool is_granted = protect_pages(memory, bytes, all) == 0 &&
                      protect_pages(memory + TCC_PAGE_BYTES, TCC_PAGE_BYTES, all) == 0;
    munmap(memory, bytes);
    return is_granted;
}

bool can_run_new_code(void) {
    static enum { UNKNOWN, GRANTED, REFUSED } answer;
    if (answer == UNKNOWN)
        answer = try_code_memory() ? GRANTED : REFUSED;
    return answer == GRANTED;
}

void prepare_for_libtcc(Options *options) {
    options->for_tcc = true;
    if (!options->exact && !can_run_new_code())
        options->exact = options->keeps_tier = true;
}

int protect_for_libtcc(void *start, size_t bytes, int protection) {
    return can_run_new_code() ? protect_pages(start, bytes, protection) : 0;
}
