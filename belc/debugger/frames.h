// The frames of a stopped thread, as a programmer counts them: one for each call of a function of
// the program's, and one for the top-level form. None of this collects.
#ifndef BELC_FRAMES_H
#define BELC_FRAMES_H

#include "belc/repl/display.h"
#include "rt/io/origin.h"

typedef struct Frame {
    BelValue call; // see notes.h
    BelValue form; // the latest from the source, or nil
    BelValue environment;
    BelWhere where; // of that form, or no place
    BelValue *mark; // on which the call began, or null at top level
} Frame;

// Hears of each frame of a continuation, innermost first, until it returns false.
typedef bool FrameVisitor(void *context, const Frame *frame);
void visit_frames(BelVM *vm, BelValue continuation, FrameVisitor *visit, void *context);

// Finds a frame by its number, from 0. If there is none such it returns false, and gives a top
// level that has no place.
bool find_frame(BelVM *vm, BelValue continuation, BelInt number, Frame *frame);

// The name of a frame's function, or nil.
BelValue frame_name(BelVM *vm, const Frame *frame);

// Adds the call with its arguments, as in `(area 2 3)`, in about so many columns.
void describe_frame(Display *display, BelBuffer *out, const Frame *frame, int columns);

#endif
