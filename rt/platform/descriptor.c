// See descriptor.h. A standard descriptor is shared with other processes, so it is never made
// non-blocking: it is polled instead.
#include "rt/platform/descriptor.h"

#include "rt/platform/kernel.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// If it cannot be polled, as when the limit on open files is 0, it has to be tried.
static bool is_ready(int fd, short events, int milliseconds) {
    int count = poll(&(struct pollfd){.fd = fd, .events = events}, 1, milliseconds);
    return count > 0 || (count < 0 && errno != EINTR);
}

// Returns false if it is interrupted.
static bool await_room(int fd, const atomic_bool *interrupt) {
    for (int pause = 0; !is_ready(fd, POLLOUT, pause);
         pause = interrupt ? BEL_INTERRUPT_MILLISECONDS : -1)
        if (interrupt && atomic_load(interrupt))
            return false;
    return true;
}

// Opening

int bel_adopt_descriptor(int fd) {
    if (fd < 0 || fd > STDERR_FILENO)
        return fd < 0 ? -errno : fd;
    int moved = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    moved = moved < 0 ? -errno : moved;
    close(fd);
    return moved;
}

static bool is_named_pipe(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISFIFO(status.st_mode);
}

// Opening a named pipe to write waits for a reader. With O_NONBLOCK it gives ENXIO instead.
int bel_open_descriptor(const char *path, int flags, unsigned mode, const atomic_bool *interrupt) {
    bool is_polled = interrupt && is_named_pipe(path);
    flags |= O_CLOEXEC | O_NOCTTY | (is_polled ? O_NONBLOCK : 0);
    for (;;) {
        int fd = bel_adopt_descriptor(open(path, flags, mode));
        if (fd != -EINTR && !(is_polled && fd == -ENXIO))
            return fd;
        if (interrupt && atomic_load(interrupt))
            return -ECANCELED;
        poll(NULL, 0, BEL_INTERRUPT_MILLISECONDS);
    }
}

// Reading

static ptrdiff_t read_once(int fd, void *bytes, size_t capacity) {
    ptrdiff_t count = read(fd, bytes, capacity);
    return count >= 0 ? count : errno == EINTR ? -EAGAIN : -errno;
}

ptrdiff_t bel_read_ready(int fd, void *bytes, size_t capacity) {
    return is_ready(fd, POLLIN, 0) ? read_once(fd, bytes, capacity) : -EAGAIN;
}

ptrdiff_t bel_read_some(int fd, void *bytes, size_t capacity) {
    ptrdiff_t count;
    while ((count = read_once(fd, bytes, capacity)) == -EAGAIN)
        is_ready(fd, POLLIN, -1);
    return count;
}

// Writing

static bool is_regular(int fd) {
    struct stat status;
    return fstat(fd, &status) == 0 && S_ISREG(status.st_mode);
}

// A pipe that is ready has room for PIPE_BUF bytes. A longer write might wait inside the kernel,
// out of an interrupt's reach.
int bel_write_all(int fd, const void *bytes, size_t length, const atomic_bool *interrupt) {
    bool is_polled = interrupt && !is_regular(fd), may_be_full = is_polled;
    for (const char *next = bytes; length > 0;) {
        if (may_be_full && !await_room(fd, interrupt))
            return ECANCELED;
        ptrdiff_t count = write(fd, next, is_polled && length > PIPE_BUF ? PIPE_BUF : length);
        if (count < 0 && errno != EAGAIN && errno != EINTR)
            return errno;
        may_be_full = is_polled || count < 0;
        next += count > 0 ? count : 0;
        length -= count > 0 ? (size_t)count : 0;
    }
    return 0;
}

// A write sends these two signals to its own thread, so they can be blocked there and then taken,
// with no change to how the process handles them.
static sigset_t block_write_signals(void) {
    sigset_t signals, before;
    sigemptyset(&signals);
    sigaddset(&signals, SIGPIPE);
    sigaddset(&signals, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &signals, &before);
    return before;
}

static int unblock_write_signals(const sigset_t *before, int error) {
    int number = error == EPIPE ? SIGPIPE : error == EFBIG ? SIGXFSZ : 0;
    sigset_t signals;
    if (number && sigpending(&signals) == 0 && sigismember(&signals, number)) {
        sigemptyset(&signals);
        sigaddset(&signals, number);
        sigwait(&signals, &number);
    }
    pthread_sigmask(SIG_SETMASK, before, NULL);
    return error;
}

int bel_write_quietly(int fd, const void *bytes, size_t length, const atomic_bool *interrupt) {
    sigset_t before = block_write_signals();
    return unblock_write_signals(&before, bel_write_all(fd, bytes, length, interrupt));
}

// C's streams lose their buffers on EAGAIN and EINTR, so the bytes go past them if they can.
static int write_past(FILE *file, const void *bytes, size_t length, const atomic_bool *interrupt) {
    int fd = fileno(file);
    errno = EIO;
    if (fd < 0)
        return fwrite(bytes, 1, length, file) == length && fflush(file) == 0 ? 0 : errno;
    if (bel_has_unwritten(file)) {
        if (!await_room(fd, interrupt))
            return ECANCELED;
        if (fflush(file) != 0)
            return errno;
    }
    return bel_write_all(fd, bytes, length, interrupt);
}

int bel_write_after(FILE *file, const void *bytes, size_t length, const atomic_bool *interrupt) {
    sigset_t before = block_write_signals();
    return unblock_write_signals(&before, write_past(file, bytes, length, interrupt));
}

const char *bel_explain_errno(int error) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return strerror(error);
    const char *text = strerror_l(error, plain);
    freelocale(plain);
    return text;
}
