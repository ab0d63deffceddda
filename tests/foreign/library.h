// A C library for the transcripts beside it to call.
#ifndef TESTS_FOREIGN_LIBRARY_H
#define TESTS_FOREIGN_LIBRARY_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define GREETING "héllo"
#define TWICE(x) x + x
enum colour { RED, GREEN = 5, BLUE };

typedef struct {
    float x, y;
} Point;

// Its two words travel in different kinds of register.
typedef struct {
    double weight;
    long count;
} Tally;

struct __attribute__((packed)) packet {
    uint8_t kind;
    const char *body;
};

struct shape {
    char name[8];
    bool is_filled;
    enum colour colour;
    int16_t grid[2][3];
    Point corners[2];
    const char *note;
    struct shape *next;
    union {
        uint32_t word;
        uint8_t bytes[4];
    } u;
    int (*measure)(int);
    unsigned flag : 1;
};

static inline Point midpoint(Point a, Point b) {
    return (Point){(a.x + b.x) / 2, (a.y + b.y) / 2};
}

static inline struct shape renamed(struct shape shape, const char *name) {
    strcpy(shape.name, name);
    return shape;
}

static inline Tally add_to_tally(Tally tally, double weight) {
    return (Tally){tally.weight + weight, tally.count + 1};
}

static inline int count_shapes(const struct shape *shape) {
    return shape ? 1 + count_shapes(shape->next) : 0;
}

static inline int measure_shape(const struct shape *shape) {
    return shape->measure(shape->grid[1][2]);
}

static inline void exchange(long *a, long *b) {
    long first = *a;
    *a = *b;
    *b = first;
}

static inline int total(const int *numbers, size_t count) {
    return count ? *numbers + total(numbers + 1, count - 1) : 0;
}

// Callbacks. `unfinished` is not 0 if a jump has passed over repeat's frame.

static int unfinished, last_answer;
static int (*listener)(int);

static inline int repeat(int (*f)(int), int times) {
    int sum = 0;
    unfinished++;
    for (int i = 1; i <= times; i++)
        sum += last_answer = f(i);
    unfinished--;
    return sum;
}

static inline double weigh(Point (*f)(Point, float, const char *, int8_t)) {
    Point point = f((Point){1, 2}, 0.5F, "kg", -3);
    return point.x + point.y;
}

static inline void set_listener(int (*f)(int)) {
    listener = f;
}

static inline bool is_listener(int (*f)(int)) {
    return f == listener;
}

static inline int notify(int n) {
    return listener ? listener(n) : -1;
}

// Things to be closed.

typedef struct door *Door;
static int open_doors;

static inline Door open_door(void) {
    open_doors++;
    return malloc(1);
}

static inline Door same_door(Door door) {
    return door;
}

static inline int use_door(Door door, int (*f)(int)) {
    return f(door != NULL);
}

static inline int close_door(Door door) {
    free(door);
    return --open_doors;
}

#endif
