// A VM for tests that play a host with an unusual process. Each test has a process of its own.
#ifndef TESTS_HOST_H
#define TESTS_HOST_H

#include "rt/include/bel.h"
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>

extern BelVM *guest;

// The VM has `from-c`, which calls its argument from C.
void open_guest(void);
void close_guest(void);

// What some source gives, as `print` shows it; or else the error's message.
const char *guest_answer(const char *source);

#define EXPECT_ANSWER(source, expected) \
    do { \
        const char *answer = guest_answer(source); \
        cr_expect_str_eq(answer, expected, "%s gave %s", source, answer); \
    } while (0)

#endif
