#include "belc/driver/compile.h"

#include "belc/front/analyse.h"
#include "belc/front/size_limit.h"
#include "belc/ir/cps.h"
#include "belc/ir/usual_arguments.h"
#include "belc/lower/calls.h"
#include "belc/lower/lazy_cells.h"
#include "belc/optimise/optimise.h"
#include "belc/specialise/evidence.h"
#include "belc/specialise/specialise.h"

typedef void Pass(Program *program, Function *function);

static void run_pass(Program *program, Pass *pass) {
    for (int i = 0; i < program->steps.count; i++) {
        note_activity(program, "optimising");
        if (program->steps.items[i]->function)
            pass(program, program->steps.items[i]->function);
    }
}

static void convert_to_cps(Program *program) {
    find_usual_arguments(program);
    for (int i = 0; i < program->steps.count; i++)
        cps_convert_step(program, program->steps.items[i]);
}

// Returns every function of the program, inner ones included.
static Functions convert_all_closures(Program *program) {
    Functions functions = {0};
    for (int i = 0; i < program->steps.count; i++)
        if (program->steps.items[i]->function)
            convert_closures(program, program->steps.items[i]->function, &functions);
    return functions;
}

static void print_step(Program *program, const Step *step, BelBuffer *text) {
    if (step->kind == BEL_STEP_GUARD || step->kind == BEL_STEP_REPEAT)
        return;
    bel_buffer_format(text, "%s; %s\n", text->length ? "\n" : "",
                      step->name ? program_spelling(program, step->name->symbol) : "top level");
    if (step->function) {
        ir_print(program, text,
                 step->function->specialised ? step->function->specialised : step->function);
    } else if (step->lambda && step->kind != BEL_STEP_EVALUATE) {
        tree_print(program, text, step->lambda);
    } else {
        bel_buffer_add_text(text, "evaluate ");
        print_constant(program, text, step->form);
        bel_buffer_add_text(text, "\n");
    }
}

static void print_program(Program *program, BelBuffer *text) {
    for (int i = 0; i < program->steps.count; i++)
        print_step(program, program->steps.items[i], text);
}

// Every pass, in order.
bool compile(Program *program, Stage last, Emitted *emitted) {
    if (!analyse_program(program))
        return false;
    limit_size(program);

    if (last >= STAGE_CPS)
        convert_to_cps(program);

    if (last >= STAGE_OPT) {
        run_pass(program, optimise_function);
        run_pass(program, look_for_base_cases);
    }

    Functions functions = {0};
    if (last >= STAGE_CLOSURES) {
        run_pass(program, defer_cells);
        run_pass(program, lower_calls);
        functions = convert_all_closures(program);
        for (int i = 0; i < functions.count; i++)
            make_captured_cells(program, functions.items[i]);
    }

    if (last >= STAGE_SPECIALISE)
        gather_evidence(program, &functions);
    for (int i = 0; last >= STAGE_SPECIALISE && i < functions.count; i++) {
        note_activity(program, "specialising");
        specialise(program, functions.items[i]);
    }

    if (last == STAGE_C)
        emit(program, &functions, emitted);
    else
        print_program(program, &emitted->text);
    return program->errors.length == 0;
}
