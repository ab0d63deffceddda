// Commands, the environment, the command line and the clock.
#include "rt/io/system.h"

#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/io/stream.h"
#include "rt/number/number.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

BelBuffer *bel_system_string(BelVM *vm, BelValue string, const char *detail) {
    BelBuffer *text = bel_scratch_string(vm, string, detail);
    if (text && strlen(text->bytes) < text->length) {
        bel_fail(vm, "mistype", detail, string);
        return NULL;
    }
    return text;
}

int bel_start_program(pid_t *child, const char *program, const posix_spawn_file_actions_t *actions,
                      char **arguments, char **environment) {
    posix_spawnattr_t attributes;
    int error = posix_spawnattr_init(&attributes);
    if (error)
        return error;
    sigset_t defaults;
    sigemptyset(&defaults);
    sigaddset(&defaults, SIGPIPE);
    sigaddset(&defaults, SIGXFSZ);
    posix_spawnattr_setsigdefault(&attributes, &defaults);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);
    error = posix_spawnp(child, program, actions, &attributes, arguments, environment);
    posix_spawnattr_destroy(&attributes);
    return error;
}

int bel_shell_status(int status) {
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

BelValue bel_prim_sys(BelVM *vm, BelValue command) {
    BelBuffer *text = bel_system_string(vm, command, "sys needs a string with no NUL");
    if (!text || !bel_permit(vm, BEL_EFFECT_SYSTEM))
        return BEL_FAIL;
    bel_streams_drain(vm);
    pid_t child;
    int status = 0;
    char *arguments[] = {"sh", "-c", "--", text->bytes, NULL};
    int error = bel_start_program(&child, "/bin/sh", NULL, arguments, environ);
    while (!error && waitpid(child, &status, 0) < 0)
        error = errno == EINTR ? 0 : errno;
    if (error)
        return bel_fail(vm, "io-error",
                        bel_format_detail(vm, "cannot run a command: %s", strerror(error)),
                        BEL_MISSING);
    return BEL_FIX(bel_shell_status(status));
}

BelValue bel_getenv(BelVM *vm, BelValue name) {
    const BelBuffer *text = bel_system_string(vm, name, "getenv needs a string with no NUL");
    if (!text || !bel_permit(vm, BEL_EFFECT_SYSTEM))
        return BEL_FAIL;
    const char *value = getenv(text->bytes);
    return value ? bel_string(vm, value, strlen(value)) : BEL_NIL;
}

BelValue bel_arguments(BelVM *vm) {
    BelListBuilder list = BEL_LIST_BUILDER;
    for (int i = 0; i < vm->argc; i++)
        bel_list_add(vm, &list, bel_string(vm, vm->argv[i], strlen(vm->argv[i])));
    return list.head;
}

BelValue bel_exit(BelVM *vm, BelValue status) {
    int64_t n;
    if (!bel_to_integer(vm, status, &n) || n < 0 || n > 255)
        return bel_fail(vm, "mistype", "exit needs a status from 0 to 255", status);
    return bel_permit(vm, BEL_EFFECT_STATE) ? bel_request_exit(vm, (int)n) : BEL_FAIL;
}

BelValue bel_microseconds(BelVM *vm, BelValue monotonic) {
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    struct timespec now;
    clock_gettime(monotonic == BEL_NIL ? CLOCK_REALTIME : CLOCK_MONOTONIC, &now);
    return BEL_FIX((BelInt)now.tv_sec * 1000000 + now.tv_nsec / 1000);
}

BelValue bel_sleep(BelVM *vm, BelValue seconds) {
    double duration;
    if (!bel_to_double(vm, seconds, &duration) || !(duration >= 0))
        return bel_fail(vm, "mistype", "sleep needs a number of seconds, at least 0", seconds);
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    bel_stream_drain(vm, vm->streams->output);
    return bel_request_wait(vm, -1, duration);
}
