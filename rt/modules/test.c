// The natives of stdlib/modules/test.bel.
#include "rt/core/vm.h"
#include "rt/import/standard.h"
#include "rt/io/stream.h"
#include "rt/io/system.h"
#include "rt/platform/descriptor.h"

#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

// Has the process ended by SIGALRM after so many seconds, unless this is called again. 0 is never.
static BelValue set_alarm(BelVM *vm, BelValue seconds) {
    if (!bel_permit(vm, BEL_EFFECT_SYSTEM))
        return BEL_FAIL;
    if (!BEL_IS_FIXNUM(seconds) || BEL_UNFIX(seconds) < 0 || BEL_UNFIX(seconds) > INT_MAX)
        return bel_fail(vm, "mistype", "a time limit is a whole number of seconds", seconds);
    sigset_t only_alarm;
    sigemptyset(&only_alarm);
    sigaddset(&only_alarm, SIGALRM);
    sigprocmask(SIG_UNBLOCK, &only_alarm, NULL);
    signal(SIGALRM, SIG_DFL);
    alarm((unsigned)BEL_UNFIX(seconds));
    return BEL_NIL;
}

// A spool is an output stream that keeps only the end of what it is given, followed by NULs, in a
// mapped file. So that is there to be read however the process ends.

enum { SPOOL_KEPT = 24 << 10, SPOOL_SIZE = 2 * SPOOL_KEPT };

typedef struct Spool {
    char *bytes;
    size_t length;
} Spool;

static void keep_last(Spool *spool, size_t count) {
    memmove(spool->bytes, spool->bytes + spool->length - count, count);
    memset(spool->bytes + count, 0, spool->length - count);
    spool->length = count;
}

static int write_spool(void *context, const char *bytes, size_t length) {
    Spool *spool = context;
    size_t count = length < SPOOL_KEPT ? length : SPOOL_KEPT;
    if (spool->length + count > SPOOL_SIZE)
        keep_last(spool, SPOOL_KEPT);
    memcpy(spool->bytes + spool->length, bytes + length - count, count);
    spool->length += count;
    return 0;
}

static int close_spool(void *context) {
    munmap(((Spool *)context)->bytes, SPOOL_SIZE);
    free(context);
    return 0;
}

static const BelDevice spool_device = {.write = write_spool, .close = close_spool};

// The file is written out first, since a full disk would otherwise show itself as a signal.
static char *map_new_file(const char *path) {
    int fd = bel_open_descriptor(path, O_RDWR | O_CREAT | O_TRUNC, 0600, NULL);
    if (fd < 0)
        return NULL;
    char *bytes = posix_fallocate(fd, 0, SPOOL_SIZE) == 0
                      ? mmap(NULL, SPOOL_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0)
                      : MAP_FAILED;
    close(fd);
    return bytes == MAP_FAILED ? NULL : bytes;
}

static BelValue open_spool(BelVM *vm, BelValue name) {
    const BelBuffer *path = bel_system_string(vm, name, "a path is a string with no NUL");
    if (!path || !bel_permit(vm, BEL_EFFECT_SYSTEM))
        return BEL_FAIL;
    Spool *spool = calloc(1, sizeof *spool);
    if (!spool || !(spool->bytes = map_new_file(path->bytes))) {
        free(spool);
        return bel_fail(vm, "io-error", "cannot make a file for what the tests print", name);
    }
    BelValue stream = bel_stream_new(vm, &spool_device, spool, BEL_STREAM_OUT);
    bel_stream_of(stream)->buffering = BEL_BUFFER_NOTHING;
    return stream;
}

// Empties a spool, into standard output if `is_wanted`, and undoes any `wrb` or `bytemode`.
// Returns whether it is open.
static BelValue empty_spool(BelVM *vm, BelValue stream, BelValue is_wanted) {
    BelStream *state = bel_has_kind(stream, BEL_KIND_STREAM) ? bel_stream_of(stream) : NULL;
    if (!state || state->device != &spool_device || state->direction != BEL_STREAM_OUT)
        return BEL_NIL;
    Spool *spool = state->context;
    if (is_wanted != BEL_NIL && vm->streams->output)
        bel_stream_write(vm, vm->streams->output, spool->bytes, spool->length);
    keep_last(spool, 0);
    state->bit = 0;
    state->encoding = BEL_ENCODING_UTF8;
    state->encoding_chosen = false;
    return BEL_T;
}

BEL_MODULE_NATIVES(test, BEL_MODULE_NATIVE("%alarm", set_alarm, 1),
                   BEL_MODULE_NATIVE("%open-spool", open_spool, 1),
                   BEL_MODULE_NATIVE("%empty-spool", empty_spool, 2));
