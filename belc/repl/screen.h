// The size of a terminal.
#ifndef BELC_SCREEN_H
#define BELC_SCREEN_H

#include <sys/ioctl.h>

typedef struct Screen {
    int rows, columns;
} Screen;

// What is no terminal, or does not know its size, has the usual one.
static inline Screen screen_of(int fd) {
    struct winsize window = {0};
    ioctl(fd, TIOCGWINSZ, &window);
    return (Screen){window.ws_row ? window.ws_row : 24, window.ws_col ? window.ws_col : 80};
}

#endif
