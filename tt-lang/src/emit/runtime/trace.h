/* The environment of a run: its inputs, its trace and its errors. Channels are numbered in the
 * order of their names, and threads in the order in which they react. */
#ifndef TT_TRACE_H
#define TT_TRACE_H

#include "timetide.h"

typedef enum { TT_INT, TT_FLOAT, TT_BOOL, TT_ARRAY, TT_RECORD, TT_ENUM } tt_kind;

typedef struct {
    const char *name;
    size_t offset;
    const struct tt_type *type;
} tt_field;

typedef struct tt_type {
    tt_kind kind;
    size_t size;
    size_t len; /* elements, fields or values */
    const struct tt_type *element;
    const tt_field *fields; /* of an enum: the names of its values */
} tt_type;

typedef struct {
    const char *name;
    const tt_type *type;
    tt_tick delay;
    bool has_reader, is_input, is_property, has_float_range;
    tt_int least, most; /* of an int input */
    tt_float float_least, float_most;
} tt_channel;

/* The program, as tables.c describes it. */
extern const tt_channel tt_channels[];
extern const size_t tt_channel_count;
extern const char *const tt_thread_names[];

/* The number of ticks in the run. */
extern tt_tick tt_ticks;

/* The threads and channels together, as system.c or the Esterel program joins them. tt_react runs
 * a tick and gives the next at which anything may happen. */
void tt_start(void);
tt_tick tt_react(tt_tick now);

/* Reads the inputs, if there is a path, and prints the header of the trace. Only the first call
 * does anything. */
void tt_open(const char *inputs);
/* Notes the value that a channel carries in this tick. */
void tt_sent(size_t channel, const void *value);
/* Notes a thread's run-time error in this tick, if it has one. */
void tt_faulted(size_t thread, const tt_fault *fault);
/* Prints the tick's rows. Gives false instead if an error has ended the run. */
bool tt_end_tick(tt_tick now);
/* Reports violations and the error, and gives the exit status. */
int tt_close(void);

void tt_read_inputs(const char *path);
/* Takes an input's values up to now, and gives whether there were any, with the newest in *value. */
bool tt_input(size_t channel, tt_tick now, void *value);

/* Prints an error and exits with status 2. */
void tt_refuse(const char *format, ...);
/* Allocates zeroed memory, or exits with an error. */
void *tt_allocate(size_t count, size_t size);
/* Reads a text of digits alone. */
bool tt_parse_tick(const char *text, tt_tick *tick);

#endif
