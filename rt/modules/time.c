// The native of stdlib/modules/time.bel that reads ISO 8601, as in 2024-02-29, 20240229T1205Z or
// 2024-02-29 12:05:30.25+01:00.
#include "rt/import/standard.h"
#include "rt/io/stream.h"
#include "rt/number/integer.h"

#include <string.h>

typedef struct Scanner {
    const char *next;
    const char *wanted; // at `next`, once the scan has failed
} Scanner;

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool take(Scanner *scanner, const char *choices) {
    bool found = !scanner->wanted && *scanner->next && strchr(choices, *scanner->next);
    scanner->next += found;
    return found;
}

static void want(Scanner *scanner, const char *what) {
    if (!scanner->wanted)
        scanner->wanted = what;
}

static BelInt take_digits(Scanner *scanner, int count) {
    BelInt n = 0;
    while (count-- > 0) {
        if (take(scanner, "0123456789"))
            n = 10 * n + (scanner->next[-1] - '0');
        else
            want(scanner, "a digit");
    }
    return n;
}

// Minutes or seconds, with or without a colon. Returns -1 if there are none.
static BelInt take_sixtieths(Scanner *scanner) {
    return take(scanner, ":") || is_digit(*scanner->next) ? take_digits(scanner, 2) : -1;
}

// Digits beyond the fifteenth place are dropped.
static BelValue take_fraction(BelVM *vm, Scanner *scanner, BelInt whole) {
    BelInt n = 10 * whole + take_digits(scanner, 1), unit = 10;
    while (take(scanner, "0123456789"))
        if (unit < 1000000000000000)
            n = 10 * n + (scanner->next[-1] - '0'), unit *= 10;
    return bel_divide(vm, BEL_FIX(n), BEL_FIX(unit));
}

static BelValue take_zone(Scanner *scanner) {
    if (take(scanner, "Zz"))
        return BEL_FIX(0);
    if (!take(scanner, "+-"))
        return BEL_NIL;
    const char *start = scanner->next;
    BelInt hours = take_digits(scanner, 2), minutes = take_sixtieths(scanner);
    if (!scanner->wanted && (hours > 23 || minutes > 59))
        *scanner = (Scanner){start, "an offset up to 23:59"};
    BelInt seconds = 3600 * hours + 60 * (minutes < 0 ? 0 : minutes);
    return BEL_FIX(start[-1] == '-' ? -seconds : seconds);
}

// Gives (year month day hour minute second offset). The last may be nil.
static BelValue scan(BelVM *vm, BelValue string) {
    const BelBuffer *text = bel_scratch_string(vm, string, "time/parse needs a string");
    if (!text)
        return BEL_FAIL;
    Scanner scanner = {text->bytes, NULL};
    BelInt year = take_digits(&scanner, 4);
    bool has_dashes = take(&scanner, "-");
    BelInt month = take_digits(&scanner, 2);
    if (has_dashes && !take(&scanner, "-"))
        want(&scanner, "a dash");
    BelInt day = take_digits(&scanner, 2), hour = 0, minute = -1, whole = -1;
    BelValue second = BEL_FIX(0), zone = BEL_NIL;
    if (take(&scanner, "Tt ")) {
        hour = take_digits(&scanner, 2);
        if ((minute = take_sixtieths(&scanner)) >= 0)
            whole = take_sixtieths(&scanner);
        if (whole >= 0)
            second = take(&scanner, ".,") ? take_fraction(vm, &scanner, whole) : BEL_FIX(whole);
        zone = take_zone(&scanner);
    }
    if (scanner.next != text->bytes + text->length)
        want(&scanner, "nothing");
    if (scanner.wanted)
        return bel_fail(vm, "bad-date",
                        bel_format_detail(vm, "time/parse needs ISO 8601, with %s at character %td",
                                          scanner.wanted, scanner.next - text->bytes + 1),
                        string);
    return BEL_LIST(vm, BEL_FIX(year), BEL_FIX(month), BEL_FIX(day), BEL_FIX(hour),
                    BEL_FIX(minute < 0 ? 0 : minute), second, zone);
}

BEL_MODULE_NATIVES(time, BEL_MODULE_NATIVE("%scan", scan, 1));
