// kernel.h for Linux, with glibc or musl.
#include "rt/platform/kernel.h"

#include "rt/platform/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

const char bel_own_executable[] = "/proc/self/exe";

// Memory

// The text is empty if the file cannot be read.
static void read_kernel_file(const char *path, char *text, size_t capacity) {
    int fd = bel_open_descriptor(path, O_RDONLY, 0, NULL);
    ptrdiff_t count = fd < 0 ? 0 : bel_read_some(fd, text, capacity - 1);
    text[count > 0 ? count : 0] = '\0';
    if (fd >= 0)
        close(fd);
}

// Version 1 of cgroups has a tree for memory alone, and version 2 one for everything.
static const struct {
    char marker[12], tree[8], limit[24];
} cgroup_versions[] = {{":memory:", "/memory", "memory.limit_in_bytes"}, {"0::", "", "memory.max"}};

// A limit holds for all the groups below it. For the line `0::/a/b` this looks in /a/b, /a and /.
// In a container the first two may be missing, since the container's own group is mounted as /.
size_t bel_usable_memory(const char *root) {
    size_t bytes = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    char path[PATH_MAX], groups[PATH_MAX], number[32];
    snprintf(path, sizeof path, "%s/proc/self/cgroup", root);
    read_kernel_file(path, groups, sizeof groups);
    int version = strstr(groups, cgroup_versions[0].marker) ? 0 : 1;
    const char *group = strstr(groups, cgroup_versions[version].marker);
    group = group ? group + strlen(cgroup_versions[version].marker) : "";
    for (int length = (int)strcspn(group, "\n"); length >= 0; length--) {
        if (length > 0 && (!strchr("/\n", group[length]) || group[length - 1] == '/'))
            continue;
        if (snprintf(path, sizeof path, "%s/sys/fs/cgroup%s%.*s/%s", root,
                     cgroup_versions[version].tree, length, group,
                     cgroup_versions[version].limit) >= (int)sizeof path)
            continue;
        read_kernel_file(path, number, sizeof number);
        size_t limit = strtoull(number, NULL, 10);
        if (limit > 0 && limit < bytes)
            bytes = limit;
    }
    return bytes;
}

static void advise_kernel(void *start, size_t bytes, int advice) {
    madvise((void *)((uintptr_t)start & -(uintptr_t)sysconf(_SC_PAGESIZE)), bytes, advice);
}

void bel_prefer_huge_pages(void *start, size_t bytes) {
    advise_kernel(start, bytes, MADV_HUGEPAGE);
}

void bel_supply_pages(void *start, size_t bytes) {
    enum { POPULATE_WRITE = 23 }; // which not every C library names
    advise_kernel(start, bytes, POPULATE_WRITE);
}

// Threads

// For the first thread glibc would read all of /proc/self/maps, and musl would give only the pages
// that have been used. That stack ends with the program's name, and may grow to its limit.
static bool find_first_stack(BelThreadStack *stack) {
    enum { MOST_BYTES = 64 << 20 }; // the kernel maps nothing else this near
    struct rlimit limit;
    uintptr_t name = getauxval(AT_EXECFN), page = getauxval(AT_PAGESZ);
    if (!name || syscall(SYS_gettid) != getpid() || getrlimit(RLIMIT_STACK, &limit) != 0)
        return false;
    stack->high = (name + strlen((const char *)name) + sizeof name + page) & -page;
    stack->low = stack->high - (limit.rlim_cur < MOST_BYTES ? limit.rlim_cur : MOST_BYTES);
    stack->is_lasting = true;
    return true;
}

__attribute__((noinline)) static void ask_for_stack(BelThreadStack *stack) {
    pthread_attr_t attributes;
    if (find_first_stack(stack) || pthread_getattr_np(pthread_self(), &attributes) != 0)
        return;
    void *low;
    size_t bytes;
    pthread_attr_getstack(&attributes, &low, &bytes);
    pthread_attr_destroy(&attributes);
    stack->low = (uintptr_t)low;
    stack->high = stack->low + bytes;
}

// A new thread often has the pthread_t of one that has ended. Its clock is named for the kernel's
// number for it, which needs no system call.
void bel_find_thread_stack(BelThreadStack *stack) {
    clockid_t clock = 0;
    pthread_getcpuclockid(pthread_self(), &clock);
    if (stack->thread == (uint64_t)clock)
        return;
    *stack = (BelThreadStack){.thread = (uint64_t)clock};
    ask_for_stack(stack);
}

int bel_count_cores(void) {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

// Descriptors

static int adopt_both(int result, int ends[2]) {
    if (result != 0)
        return errno;
    ends[0] = bel_adopt_descriptor(ends[0]);
    ends[1] = bel_adopt_descriptor(ends[1]);
    if (ends[0] >= 0 && ends[1] >= 0)
        return 0;
    int failed = ends[0] < 0 ? 0 : 1;
    if (ends[!failed] >= 0)
        close(ends[!failed]);
    return -ends[failed];
}

int bel_make_pipe(int ends[2]) {
    return adopt_both(pipe2(ends, O_CLOEXEC), ends);
}

int bel_make_channel(int ends[2]) {
    return adopt_both(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends), ends);
}

int bel_make_memory_file(const char *name) {
    return bel_adopt_descriptor(memfd_create(name, MFD_CLOEXEC));
}

int bel_make_watcher(void) {
    return bel_adopt_descriptor(epoll_create1(EPOLL_CLOEXEC));
}

int bel_start_watching(int watcher, int fd) {
    struct epoll_event event = {.events = EPOLLIN};
    return epoll_ctl(watcher, EPOLL_CTL_ADD, fd, &event) == 0 ? 0 : errno;
}

void bel_stop_watching(int watcher, int fd) {
    epoll_ctl(watcher, EPOLL_CTL_DEL, fd, NULL);
}

void bel_poll_descriptors(struct pollfd *polls, size_t count, double seconds) {
    time_t whole = (time_t)seconds;
    ppoll(polls, count, &(struct timespec){whole, (long)((seconds - (double)whole) * 1e9)}, NULL);
}

void bel_close_all_but(int fd) {
    long end = sysconf(_SC_OPEN_MAX);
#ifdef SYS_close_range
    if (syscall(SYS_close_range, fd + 1, ~0U, 0) == 0)
        end = fd;
#endif
    for (int other = 0; other < end; other++)
        if (other != fd)
            close(other);
}

// C's streams

bool bel_has_unwritten(FILE *file) {
    return __fpending(file) > 0;
}

#ifdef __GLIBC__
static ssize_t write_for_stdio(void *fd, const char *bytes, size_t length) {
    errno = bel_write_all((int)(intptr_t)fd, bytes, length, NULL);
    return errno ? 0 : (ssize_t)length;
}

// A terminal's stream is left alone, since a line editor needs its descriptor.
static void make_stream_wait(FILE **stream, int buffering) {
    int fd = fileno(*stream), flags = fcntl(fd, F_GETFL);
    if (flags < 0 || !(flags & O_NONBLOCK) || isatty(fd))
        return;
    FILE *waiting =
        fopencookie((void *)(intptr_t)fd, "w", (cookie_io_functions_t){.write = write_for_stdio});
    if (waiting && setvbuf(waiting, NULL, buffering, 0) == 0)
        *stream = waiting;
}
#endif

// musl's standard streams cannot be replaced.
void bel_make_stdio_wait(void) {
#ifdef __GLIBC__
    make_stream_wait(&stdout, _IOFBF);
    make_stream_wait(&stderr, _IONBF);
#endif
}
