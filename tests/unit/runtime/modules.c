// Linking a module: its data, its gates and its steps.
#include "rt/control/module.h"
#include "tests/unit/support/machine.h"

#include <criterion/criterion.h>

TestSuite(modules, .init = machine_open, .fini = machine_close);

#define PAIR(index) ((index) << 2 | BEL_DATUM_PAIR)
#define ATOM(index) ((index) << 2 | BEL_DATUM_ATOM)
#define INTEGER(value) ((value) << 2 | BEL_DATUM_INTEGER)
#define ENTRY(car, link) ((car) << 2 | BEL_LINK_##link)

enum { NIL, MAP, TEXT, PLUS, ATOM_COUNT };
enum { ALWAYS_OPEN, GATE, CONSTANT, SLOT_COUNT };
enum { CIRCLE = 0, SUM = 3, PAIR_COUNT = 6 };

static const BelAtom atoms[] = {{"ynil", 3}, {"ymap", 3}, {"sab", 2}, {"y+", 1}};
static const int pairs[] = {
    ENTRY(ATOM(TEXT), NEXT), ENTRY(INTEGER(7), DATUM), PAIR(CIRCLE),
    ENTRY(ATOM(PLUS), NEXT), ENTRY(INTEGER(1), NEXT),  ENTRY(INTEGER(2), NIL)};
static const BelSlot slots[] = {
    {BEL_SLOT_GATE, 0}, {BEL_SLOT_GATE, 0}, {BEL_SLOT_CONSTANT, PAIR(CIRCLE)}};
static const BelAssumption assumptions[] = {
    {.gate = GATE, .name = ATOM(MAP), .kind = BEL_ASSUME_LIBRARY}};
static const BelStep steps[] = {{.kind = BEL_STEP_EVALUATE, .datum = PAIR(SUM)},
                                {.kind = BEL_STEP_EVALUATE, .datum = ATOM(NIL), .skip = 1},
                                {.kind = BEL_STEP_EVALUATE, .datum = INTEGER(9)}};

static BelModule *make_module(int step_count) {
    BelModule *module = allocate_lasting(sizeof *module);
    *module = (BelModule){.abi_version = BEL_ABI_VERSION,
                          .base = bel_library_module.slot_count,
                          .slot_count = SLOT_COUNT,
                          .pair_count = PAIR_COUNT,
                          .atom_count = ATOM_COUNT,
                          .assumption_count = 1,
                          .step_count = step_count,
                          .slots = slots,
                          .pairs = pairs,
                          .atoms = atoms,
                          .assumptions = assumptions,
                          .steps = steps};
    return module;
}

static BelValue slot_of(const BelInstance *instance, int index) {
    return *bel_slot(machine, instance->base + index);
}

Test(modules, a_datum_is_built_once_and_follows_the_collector) {
    BelInstance *instance = bel_module_link(machine, make_module(0));
    machine_collect_major();
    cr_assert_eq(bel_datum(machine, instance, PAIR(CIRCLE)), slot_of(instance, CONSTANT));
    cr_assert_str_eq(machine_show(slot_of(instance, CONSTANT)), "#1=(\"ab\" 7 . #1)");
}

Test(modules, a_gate_is_closed_just_while_its_assumption_is_false) {
    BelInstance *instance = bel_module_link(machine, make_module(0));
    cr_assert_neq(slot_of(instance, GATE), 0);
    machine_run("(set old map map nil)");
    cr_assert_eq(slot_of(instance, GATE), 0);
    cr_assert_neq(slot_of(instance, ALWAYS_OPEN), 0);
    machine_run("(set map old)");
    cr_assert_neq(slot_of(instance, GATE), 0);
}

Test(modules, a_gate_starts_closed_if_its_name_has_been_bound_dynamically) {
    machine_run("(dyn map 1 2)");
    cr_assert_eq(slot_of(bel_module_link(machine, make_module(0)), GATE), 0);
}

Test(modules, a_step_is_evaluated) {
    cr_assert_eq(bel_module_run(machine, bel_module_link(machine, make_module(1))),
                 BEL_OUTCOME_VALUE);
    cr_assert_eq(machine->roots[BEL_ROOT_VALUE], BEL_FIX(3));
}

Test(modules, a_step_that_gives_nil_skips_those_that_it_covers) {
    cr_assert_eq(bel_module_run(machine, bel_module_link(machine, make_module(3))),
                 BEL_OUTCOME_VALUE);
    cr_assert_eq(machine->roots[BEL_ROOT_VALUE], BEL_NIL);
}

Test(modules, another_version_or_taken_slots_are_refused) {
    BelModule *other = make_module(0);
    other->abi_version++;
    cr_assert_null(bel_module_link(machine, other));
    cr_assert_not_null(bel_module_link(machine, make_module(0)));
    cr_assert_null(bel_module_link(machine, make_module(0)));
}
