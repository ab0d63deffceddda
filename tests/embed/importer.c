// A host that prints the value of each of its arguments, or why it has none. With -DWANTED=... it
// carries only some of the standard modules.
#include <bel.h>
#include <stdio.h>

#ifdef WANTED
BEL_ONLY_MODULES(WANTED);
#endif

int main(int argc, char **argv) {
    BelVM *vm = bel_open(0);
    if (!vm)
        return 1;
    for (int i = 1; i < argc; i++) {
        BelHandle *value;
        BelStatus status = bel_eval(vm, "argument", argv[i], &value);
        puts(status == BEL_OK ? bel_show(vm, value, NULL) : bel_error_message(vm));
    }
    bel_close(vm);
    return 0;
}
