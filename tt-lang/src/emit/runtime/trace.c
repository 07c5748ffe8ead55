/* Prints the trace as `bittide-sim exec` does. */
#include "trace.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    void *value;
    bool is_sent, is_violated;
    tt_tick violated_at;
} slot;

static slot *slots;
/* The channels sent on in this tick, and the violated properties, the earliest first. */
static size_t *sent, sent_count, *violated, violated_count;
static tt_fault first_fault;
static size_t faulty_thread;
static tt_tick faulty_tick = TT_NEVER;

void tt_refuse(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("error: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(2);
}

void *tt_allocate(size_t count, size_t size) {
    void *memory = calloc(count ? count : 1, size);
    if (!memory) tt_refuse("out of memory");
    return memory;
}

bool tt_parse_tick(const char *text, tt_tick *tick) {
    errno = 0;
    *tick = strtoull(text, NULL, 10);
    return *text && !text[strspn(text, "0123456789")] && !errno;
}

void tt_open(const char *inputs) {
    if (slots) return;
    slots = tt_allocate(tt_channel_count, sizeof *slots);
    sent = tt_allocate(tt_channel_count, sizeof *sent);
    violated = tt_allocate(tt_channel_count, sizeof *violated);
    if (inputs) tt_read_inputs(inputs);
    puts("channel,sent,received,value");
}

/* Whether digits times ten to the power reads back as x. */
static bool reads_back(uint64_t digits, int power, double x) {
    char text[48];
    sprintf(text, "%" PRIu64 "e%d", digits, power);
    return strtod(text, NULL) == x;
}

/* Writes the fewest digits that read back as a positive x, and gives the exponent of the first.
 * Of two such, it takes the nearer, and the greater at a tie, where printf would take the even. */
static int shortest(double x, char *text) {
    char exact[80];
    uint64_t below = 0, digits;
    int count = 0, exponent;
    sprintf(exact, "%.60e", x);
    exponent = atoi(exact + 63);
    exact[1] = exact[0];
    for (;;) {
        bool down, up;
        below = 10 * below + (uint64_t)(exact[++count] - '0');
        down = reads_back(below, exponent + 1 - count, x);
        up = reads_back(below + 1, exponent + 1 - count, x);
        digits = below + (up && (!down || exact[count + 1] >= '5'));
        if (down || up || count == 17) break;
    }
    exponent += sprintf(text, "%" PRIu64, digits) - count;
    for (size_t end = strlen(text) - 1; text[end] == '0'; end--) text[end] = 0;
    return exponent;
}

static void print_float(double x) {
    char digits[24] = "0";
    int exponent = 0, count;
    if (!isfinite(x)) {
        printf("\"\"%s\"\"", isnan(x) ? "nan" : x > 0 ? "inf" : "-inf");
        return;
    }
    if (signbit(x)) putchar('-');
    if (x != 0) exponent = shortest(x < 0 ? -x : x, digits);
    count = (int)strlen(digits);
    if (exponent < -4 || exponent >= 16) {
        printf("%c%s%se%d", digits[0], count > 1 ? "." : "", digits + 1, exponent);
    } else if (exponent < 0) {
        printf("0.%.*s%s", -exponent - 1, "000", digits);
    } else if (count <= exponent + 1) {
        printf("%s%.*s.0", digits, exponent + 1 - count, "000000000000000");
    } else {
        printf("%.*s.%s", exponent + 1, digits, digits + exponent + 1);
    }
}

/* Prints JSON with its quotation marks doubled, for a quoted cell. */
static void print_value(const tt_type *type, const void *value) {
    const char *bytes = value;
    switch (type->kind) {
    case TT_INT: printf("%" PRId64, *(const tt_int *)value); break;
    case TT_FLOAT: print_float(*(const tt_float *)value); break;
    case TT_BOOL: fputs(*(const tt_bool *)value ? "true" : "false", stdout); break;
    case TT_ENUM: printf("\"\"%s\"\"", type->fields[*(const tt_int *)value].name); break;
    case TT_ARRAY:
        for (size_t at = 0; at < type->len; at++) {
            putchar(at ? ',' : '[');
            print_value(type->element, bytes + at * type->element->size);
        }
        putchar(']');
        break;
    case TT_RECORD:
        for (size_t at = 0; at < type->len; at++) {
            printf("%c\"\"%s\"\":", at ? ',' : '{', type->fields[at].name);
            print_value(type->fields[at].type, bytes + type->fields[at].offset);
        }
        putchar('}');
        break;
    }
}

static void print_row(const tt_channel *channel, tt_tick now, const void *value) {
    tt_kind kind = channel->type->kind;
    bool quoted = kind == TT_FLOAT ? !isfinite(*(const tt_float *)value) : kind >= TT_ARRAY;
    tt_tick due = tt_later(now, channel->delay);
    printf("%s,%" PRIu64 ",", channel->name, now);
    if (channel->has_reader && due < tt_ticks) printf("%" PRIu64, due);
    fputs(quoted ? ",\"" : ",", stdout);
    print_value(channel->type, value);
    fputs(quoted ? "\"\n" : "\n", stdout);
}

void tt_sent(size_t channel, const void *value) {
    slot *own = &slots[channel];
    size_t size = tt_channels[channel].type->size;
    if (!own->value) own->value = tt_allocate(1, size);
    if (!own->is_sent) sent[sent_count++] = channel;
    own->is_sent = true;
    memcpy(own->value, value, size);
}

void tt_faulted(size_t thread, const tt_fault *fault) {
    if (fault->kind && faulty_tick == TT_NEVER && (!first_fault.kind || thread < faulty_thread)) {
        first_fault = *fault;
        faulty_thread = thread;
    }
}

static int ascending(const void *left, const void *right) {
    size_t a = *(const size_t *)left, b = *(const size_t *)right;
    return (a > b) - (a < b);
}

bool tt_end_tick(tt_tick now) {
    if (first_fault.kind) {
        if (faulty_tick == TT_NEVER) faulty_tick = now;
        return false;
    }
    qsort(sent, sent_count, sizeof *sent, ascending);
    for (size_t at = 0; at < sent_count; at++) {
        const tt_channel *channel = &tt_channels[sent[at]];
        slot *own = &slots[sent[at]];
        own->is_sent = false;
        print_row(channel, now, own->value);
        if (channel->is_property && *(tt_bool *)own->value && !own->is_violated) {
            own->is_violated = true;
            own->violated_at = now;
            violated[violated_count++] = sent[at];
        }
    }
    sent_count = 0;
    return !ferror(stdout);
}

int tt_close(void) {
    if (fflush(stdout) || ferror(stdout)) tt_refuse("cannot write to standard output");
    for (size_t at = 0; at < violated_count; at++) {
        fprintf(stderr, "warning: `%s` is violated at tick %" PRIu64 "\n",
                tt_channels[violated[at]].name, slots[violated[at]].violated_at);
    }
    switch (first_fault.kind) {
    case TT_NO_FAULT: return 0;
    case TT_OVERFLOW: fputs("error: integer overflow", stderr); break;
    case TT_DIVISION_BY_ZERO: fputs("error: division by zero", stderr); break;
    case TT_BAD_SHIFT:
        fprintf(stderr, "error: shift count %" PRId64 " outside 0 to 63", first_fault.index);
        break;
    case TT_SHORT_SYNC:
        fprintf(stderr, "error: `sync` of %" PRId64 " ticks instead of at least 1", first_fault.index);
        break;
    case TT_OUT_OF_RANGE:
        fprintf(stderr, "error: index %" PRId64 " out of range for an array of %" PRId64,
                first_fault.index, first_fault.len);
        break;
    }
    fprintf(stderr, " in thread `%s` at tick %" PRIu64 "\n --> %s\n",
            tt_thread_names[faulty_thread], faulty_tick, first_fault.place);
    return 1;
}
