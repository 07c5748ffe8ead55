/* For CBMC, in place of main.c, trace.c and inputs.c: an environment that may give any input at
 * any tick. The properties are assertions in system.c, and a run-time error fails the one here. */
#include "trace.h"

#ifdef __CPROVER__
#include <assert.h>

tt_bool nondet_bool(void);
tt_int nondet_int(void);
tt_float nondet_float(void);

static void choose(const tt_type *type, char *value) {
    if (type->kind == TT_INT) *(tt_int *)value = nondet_int();
    if (type->kind == TT_FLOAT) *(tt_float *)value = nondet_float();
    if (type->kind == TT_BOOL) *(tt_bool *)value = nondet_bool() ? true : false;
    if (type->kind == TT_ENUM) {
        *(tt_int *)value = nondet_int();
        __CPROVER_assume(*(tt_int *)value >= 0 && *(tt_int *)value < (tt_int)type->len);
    }
    for (size_t at = 0; at < type->len; at++) {
        if (type->kind == TT_ARRAY) choose(type->element, value + at * type->element->size);
        if (type->kind == TT_RECORD) choose(type->fields[at].type, value + type->fields[at].offset);
    }
}

bool tt_input(size_t number, tt_tick now, void *value) {
    const tt_channel *channel = &tt_channels[number];
    if (nondet_bool()) return false;
    choose(channel->type, value);
    if (channel->type->kind == TT_INT) {
        __CPROVER_assume(*(tt_int *)value >= channel->least && *(tt_int *)value <= channel->most);
    }
    if (channel->has_float_range) {
        tt_float x = *(tt_float *)value;
        __CPROVER_assume(x >= channel->float_least && x <= channel->float_most);
    }
    return true;
}

void tt_sent(size_t channel, const void *value) {}

void tt_faulted(size_t thread, const tt_fault *fault) { assert(fault->kind == TT_NO_FAULT); }

int main(void) {
    tt_start();
    for (tt_tick now = 0; now < tt_ticks; now++) tt_react(now);
    return 0;
}
#endif
