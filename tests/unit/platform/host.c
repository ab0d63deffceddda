#include "tests/unit/platform/host.h"

BelVM *guest;

static BelHandle *call_back(BelVM *vm, void *data, size_t count, BelHandle *const *arguments) {
    (void)data, (void)count;
    BelHandle *result;
    bel_call(vm, arguments[0], 0, NULL, &result);
    return result;
}

void open_guest(void) {
    guest = bel_open(0);
    cr_assert_not_null(guest);
    cr_assert_eq(bel_define(guest, "from-c", 1, call_back, NULL), BEL_OK);
}

void close_guest(void) {
    bel_close(guest);
}

const char *guest_answer(const char *source) {
    BelHandle *result;
    return bel_eval(guest, "test", source, &result) == BEL_OK ? bel_show(guest, result, NULL)
                                                              : bel_error_message(guest);
}
