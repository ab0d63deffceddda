// A till whose prices and offers are written in Bel.
//
// Each line of input is a basket, such as "tea 2 scone 3", or else Bel source from the manager,
// which starts with a bracket. That source is not trusted: it runs in a sandbox, within limits.
#include "rules.h"

#include <bel.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_ITEMS = 32, HEAP_BYTES = 32 << 20, STEPS = 1000000 };

typedef struct Item {
    char name[32];
    int quantity;
} Item;

typedef struct Basket {
    Item items[MOST_ITEMS];
    size_t count;
} Basket;

// Bel may keep a basket after its checkout, so the collector frees it.
static const BelClass basket_class = {"basket", free};

// (basket-items basket)
static BelHandle *basket_items(BelVM *vm, void *data, size_t count, BelHandle *const *arguments) {
    (void)data, (void)count;
    const Basket *basket = bel_as_object(vm, arguments[0], &basket_class);
    if (!basket)
        return NULL;
    BelHandle *items[MOST_ITEMS];
    for (size_t i = 0; i < basket->count; i++)
        items[i] = bel_new_pair(vm, bel_new_symbol(vm, basket->items[i].name),
                                bel_new_integer(vm, basket->items[i].quantity));
    return bel_new_list(vm, basket->count, items);
}

// (add-line basket label cents)
static BelHandle *add_line(BelVM *vm, void *receipt, size_t count, BelHandle *const *arguments) {
    (void)count;
    const char *label = bel_as_string(vm, arguments[1], NULL);
    int64_t cents;
    if (!label || !bel_as_object(vm, arguments[0], &basket_class) ||
        bel_as_integer(vm, arguments[2], &cents) != BEL_OK)
        return NULL;
    if (cents < -100000)
        return bel_raise(vm, "too-generous", "\"%s\" takes off more than 1000", label);
    fprintf(receipt, "%-20s %8.2f\n", label, (double)cents / 100);
    return arguments[0];
}

static BelHandle *read_basket(BelVM *vm, const char *line) {
    Basket *basket = calloc(1, sizeof *basket);
    if (!basket)
        return bel_raise(vm, "out-of-memory", "there is no room for a basket");
    for (int length; basket->count < MOST_ITEMS; basket->count++, line += length) {
        Item *item = &basket->items[basket->count];
        if (sscanf(line, "%31s %4d%n", item->name, &item->quantity, &length) != 2)
            break;
    }
    BelHandle *object = bel_new_object(vm, &basket_class, basket);
    char extra[32];
    if (sscanf(line, "%31s", extra) == 1)
        return bel_raise(vm, "bad-basket", "cannot read on from \"%s\"", extra);
    return object;
}

static BelStatus check_out(BelVM *vm, const char *line) {
    BelHandle *basket = read_basket(vm, line);
    BelHandle *result;
    double total;
    // A failure gives a null handle, which the next call passes on, so one test is enough.
    bel_call(vm, bel_get(vm, "checkout"), 1, &basket, &result);
    BelStatus status = bel_as_double(vm, result, &total);
    if (status == BEL_OK)
        printf("%-20s %8.2f\n\n", "TOTAL", total);
    return status;
}

int main(void) {
    BelVM *vm = bel_open(BEL_SANDBOX);
    if (!vm || bel_define(vm, "basket-items", 1, basket_items, NULL) != BEL_OK ||
        bel_define(vm, "add-line", 3, add_line, stdout) != BEL_OK || rules_load(vm) != BEL_OK) {
        fprintf(stderr, "till: %s\n", vm ? bel_error_message(vm) : "out of memory");
        bel_close(vm);
        return 1;
    }
    bel_limit_heap(vm, HEAP_BYTES);
    bel_limit_steps(vm, STEPS);
    for (char line[1024]; fgets(line, sizeof line, stdin);) {
        size_t scope = bel_scope_begin(vm);
        if ((line[0] == '(' ? bel_eval(vm, "input", line, NULL) : check_out(vm, line)) != BEL_OK)
            printf("refused: %s\n\n", bel_error_message(vm));
        bel_scope_end(vm, scope);
    }
    bel_close(vm);
    return 0;
}
