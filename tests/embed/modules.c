// A host with two modules. It is both C and C++.
#include "greetings.h"
#include "manners.h"

#include <stdio.h>
#include <string.h>

static void show(BelVM *vm, const char *source) {
    BelHandle *result;
    bel_eval(vm, "modules", source, &result);
    puts(result ? bel_show(vm, result, NULL) : bel_error_message(vm));
}

static BelHandle *load_manners(BelVM *vm, void *data, size_t count, BelHandle *const *arguments) {
    (void)data, (void)count, (void)arguments;
    printf("from the host\n");
    return manners_load(vm) == BEL_OK ? bel_new_boolean(vm, true) : NULL;
}

int main(void) {
    BelVM *vm = bel_open(0);
    if (greetings_load(vm) != BEL_OK) {
        puts(bel_error_message(vm));
        bel_close(vm);
        return 1;
    }
    bel_define(vm, "load-manners", 0, load_manners, NULL);
    show(vm, "(print (greet 'ann)) (prc \\lf) (load-manners) (meet 'bo)");
    show(vm, "(set greeting \"good day\") (meet 'bo)");
    show(vm, "(def greet (who) 'gone) (meet 'bo)");
    greetings_load(vm);
    show(vm, "(initial 'ann)");
    puts(strstr(bel_error_backtrace(vm), "greetings.bel:9:9") ? "with a position"
                                                              : bel_error_backtrace(vm));
    bel_limit_steps(vm, 1000);
    show(vm, "(spin 0)");
    bel_close(vm);
    return 0;
}
