// Commands, the environment, the command line and the clock.
#include "rt/io/system.h"

#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/io/stream.h"
#include "rt/number/number.h"
#include "rt/platform/child.h"
#include "rt/platform/descriptor.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

BelValue bel_string_from_bytes(BelVM *vm, const char *text, size_t length) {
    BelListBuilder string = BEL_LIST_BUILDER;
    for (const char *end = text + length; text < end;) {
        uint32_t code;
        int size = bel_decode_char(BEL_ENCODING_UTF8, text, (size_t)(end - text), &code);
        if (size <= 0 || bel_is_escaped_byte(code)) {
            code = BEL_ESCAPED_BYTES + (unsigned char)*text;
            size = 1;
        }
        bel_list_add(vm, &string, BEL_CHAR(code));
        text += size;
    }
    return string.head;
}

BelValue bel_string_from_system(BelVM *vm, const char *text) {
    return bel_string_from_bytes(vm, text, strlen(text));
}

void bel_unescape_bytes(BelBuffer *text) {
    enum { SURROGATE_LEAD = 0xED };
    if (text->length == 0 || !memchr(text->bytes, SURROGATE_LEAD, text->length))
        return;
    size_t length = 0;
    for (size_t offset = 0; offset < text->length;) {
        uint32_t code = bel_next_char(text->bytes, text->length, &offset);
        if (bel_is_escaped_byte(code))
            text->bytes[length++] = (char)(code - BEL_ESCAPED_BYTES);
        else
            length += (size_t)bel_encode_char(code, text->bytes + length);
    }
    bel_buffer_truncate(text, length);
}

BelBuffer *bel_system_string(BelVM *vm, BelValue string, const char *detail) {
    BelBuffer *text = bel_scratch_string(vm, string, detail);
    if (text && strlen(text->bytes) < text->length) {
        bel_fail(vm, "mistype", detail, string);
        return NULL;
    }
    if (text)
        bel_unescape_bytes(text);
    return text;
}

// Only a host's interrupt ends a command. Ctrl-C reaches the command too, and is its own affair.
static int await_command(BelVM *vm, BelChild *child, int *status) {
    if (!vm->host.call || !vm->control.interruptible)
        return bel_child_wait(child, true, status);
    return bel_child_wait_or_kill(child, &vm->control.interrupt, status);
}

BelValue bel_prim_sys(BelVM *vm, BelValue command) {
    BelBuffer *text = bel_system_string(vm, command, "sys needs a string with no NUL");
    if (!text || !bel_permit(vm, BEL_EFFECT_SYSTEM))
        return BEL_FAIL;
    bel_streams_drain(vm);
    bel_give_back_input(vm);
    BelChild child;
    int status = 0;
    char *arguments[] = {"sh", "-c", "--", text->bytes, NULL};
    int error = bel_child_start(&child, &(BelProgram){"/bin/sh", arguments, environ, NULL});
    if (!error)
        error = await_command(vm, &child, &status);
    if (error == ECANCELED)
        return bel_request_wait(vm, -1, 0); // which is where the run stops
    if (error)
        return bel_fail(vm, "io-error",
                        bel_format_detail(vm, "cannot run a command: %s", bel_explain_errno(error)),
                        BEL_MISSING);
    return BEL_FIX(status);
}

BelValue bel_getenv(BelVM *vm, BelValue name) {
    const BelBuffer *text = bel_system_string(vm, name, "getenv needs a string with no NUL");
    if (!text || !bel_permit(vm, BEL_EFFECT_SYSTEM))
        return BEL_FAIL;
    const char *value = getenv(text->bytes);
    return value ? bel_string_from_system(vm, value) : BEL_NIL;
}

BelValue bel_arguments(BelVM *vm) {
    BelListBuilder list = BEL_LIST_BUILDER;
    for (int i = 0; i < vm->argc; i++)
        bel_list_add(vm, &list, bel_string_from_system(vm, vm->argv[i]));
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
