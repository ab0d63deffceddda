// Queues. A queue is any pair whose car is the list of its items.
#ifndef BEL_QUEUE_H
#define BEL_QUEUE_H

#include "rt/core/value.h"

// `enq` returns the queue, and `deq` the front item or nil. Either may return BEL_FAIL. They take
// amortised constant time, and leave a list of items that need not be made of real pairs: read it
// with bel_car and bel_cdr.
BelValue bel_enqueue(BelVM *vm, BelValue item, BelValue queue);
BelValue bel_dequeue(BelVM *vm, BelValue queue);

// The car of a BEL_KIND_QUEUE, and the real pair that holds its halves.
BelValue bel_items_first(BelValue items);
BelValue bel_items_pair(BelVM *vm, BelValue items);

#endif
