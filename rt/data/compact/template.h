// Plans, with which a compiled `make` builds its record without reading the template.
//
// A plan is a constant that only compiled code holds:
//
//     (epoch shape defaults misses name . fields)
//
// `fields` has the keys for which the call has values, in the order of the record, and 0 for each
// gap between them. While `epoch` is core.hook_epoch, the instance is a record of that shape.
// `defaults` lists its other fields, as (field . function), for `%add-defaults` to fill with
// `%record-fill`. A plan never holds for a call that gives a field that the template lacks.
#ifndef BEL_TEMPLATE_H
#define BEL_TEMPLATE_H

#include "rt/core/value.h"

// A plan that does not hold yet. `%review-plan` tries to make it hold.
BelValue bel_make_plan(BelVM *vm, BelValue name, BelValue fields);

// The name of the record's element, a fixnum, in which the call puts one of its values.
BelValue bel_plan_field(BelVM *vm, BelValue plan, BelValue element);

#endif
