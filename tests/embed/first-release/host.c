// A host that is compiled against the bel.h beside it, which is the first release's and must not
// change. It uses each constant, structure and kind of callback that the header fixes.
#include "bel.h"

#include <stdio.h>
#include <string.h>

static void announce(void *data) {
    printf("finalized %s\n", (const char *)data);
}

static const BelClass label_class = {"label", announce};

static BelHandle *label_of(BelVM *vm, void *data, size_t count, BelHandle *const *arguments) {
    if (count != 1)
        return bel_raise(vm, "miscount", "%s got %zu", (const char *)data, count);
    const char *label = bel_as_object(vm, arguments[0], &label_class);
    return label ? bel_new_string(vm, label) : NULL;
}

static ptrdiff_t give(void *data, char *bytes, size_t capacity) {
    const char **text = data;
    size_t length = strlen(*text) < capacity ? strlen(*text) : capacity;
    memcpy(bytes, *text, length);
    *text += length;
    return (ptrdiff_t)length;
}

static int take(void *data, const char *bytes, size_t length) {
    fwrite(bytes, 1, length, data);
    return 0;
}

static void expect(BelVM *vm, const char *source, BelStatus status, BelType type) {
    BelHandle *value;
    bool agrees = bel_eval(vm, "host", source, &value) == status;
    const char *text = value ? bel_show(vm, value, NULL) : bel_error_message(vm);
    printf("%.*s\n", (int)strcspn(text, ":"), text);
    if (!agrees || bel_type(vm, value) != type)
        printf("%s has another status or type\n", source);
}

int main(void) {
    const char *input = "(a b)";
    BelVM *vm = bel_open(BEL_SANDBOX | BEL_USE_FLOATS);
    bel_define(vm, "label-of", BEL_VARIADIC, label_of, "label-of");
    bel_set(vm, "thing", bel_new_object(vm, &label_class, "thing"));
    bel_set(vm, "ins", bel_new_input(vm, give, NULL, (void *)&input));
    bel_set(vm, "outs", bel_new_output(vm, take, NULL, stdout));

    expect(vm, "nil", BEL_OK, BEL_TYPE_NIL);
    expect(vm, "(pr \"out \") 'a", BEL_OK, BEL_TYPE_SYMBOL);
    expect(vm, "\\a", BEL_OK, BEL_TYPE_CHAR);
    expect(vm, "(/ 3 2)", BEL_OK, BEL_TYPE_NUMBER);
    expect(vm, "(label-of thing)", BEL_OK, BEL_TYPE_STRING);
    expect(vm, "(table)", BEL_OK, BEL_TYPE_TABLE);
    expect(vm, "car", BEL_OK, BEL_TYPE_FUNCTION);
    expect(vm, "(read)", BEL_OK, BEL_TYPE_PAIR);
    if (bel_type(vm, bel_get(vm, "ins")) != BEL_TYPE_STREAM ||
        bel_type(vm, bel_get(vm, "thing")) != BEL_TYPE_OBJECT)
        puts("a stream or an object has another type");

    expect(vm, "(label-of)", BEL_ERROR, BEL_TYPE_NONE);
    expect(vm, "(sys \"true\")", BEL_ERROR, BEL_TYPE_NONE);
    expect(vm, "(exit 3)", BEL_EXITED, BEL_TYPE_NONE);
    bel_interrupt(vm);
    expect(vm, "(while t)", BEL_INTERRUPTED, BEL_TYPE_NONE);
    bel_limit_heap(vm, 4 << 20);
    expect(vm, "(nof 1000000 'a)", BEL_NO_MEMORY, BEL_TYPE_NONE);
    bel_limit_steps(vm, 1000);
    expect(vm, "(while t)", BEL_NO_STEPS, BEL_TYPE_NONE);
    bel_close(vm);
    bel_close(bel_open(BEL_NO_POLLING));
    return 0;
}
