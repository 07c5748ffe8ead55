/* Timetide's scalars, its checked operators and its delay lines. Nothing here does I/O. */
#ifndef TIMETIDE_H
#define TIMETIDE_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Timetide rounds each operation to a double, so none may be fused or kept wider. */
#if defined(__FAST_MATH__) || FLT_EVAL_METHOD == 2 || DBL_MANT_DIG != 53
#error "this needs IEEE 754 doubles: leave out -ffast-math, and on x87 add -msse2 -mfpmath=sse"
#endif

typedef int64_t tt_int;
typedef double tt_float;
typedef bool tt_bool;
typedef uint64_t tt_tick;

#define TT_NEVER UINT64_MAX

static inline tt_tick tt_later(tt_tick now, tt_tick ticks) {
    return ticks > TT_NEVER - now ? TT_NEVER : now + ticks;
}

typedef enum {
    TT_NO_FAULT, TT_OVERFLOW, TT_DIVISION_BY_ZERO, TT_OUT_OF_RANGE, TT_BAD_SHIFT, TT_SHORT_SYNC
} tt_fault_kind;

/* A thread's first run-time error. The operator that meets it gives 0 and the reaction runs on to
 * its end, but what it sends does not count. */
typedef struct {
    tt_fault_kind kind;
    const char *place; /* "file:line:column" */
    tt_int index, len; /* the index, count or ticks at fault, and the size of the array */
} tt_fault;

static inline tt_int tt_fail(tt_fault *fault, tt_fault_kind kind, const char *place) {
    if (!fault->kind) {
        fault->kind = kind;
        fault->place = place;
    }
    return 0;
}

static inline tt_int tt_fail_on(tt_fault *fault, tt_fault_kind kind, tt_int index, const char *place) {
    if (!fault->kind) fault->index = index;
    return tt_fail(fault, kind, place);
}

static inline tt_int tt_index(tt_fault *fault, tt_int index, tt_int len, const char *place) {
    if (index >= 0 && index < len) return index;
    if (!fault->kind) fault->len = len;
    return tt_fail_on(fault, TT_OUT_OF_RANGE, index, place);
}

/* The length of a wait. It is 1 after an error, so that time passes whatever happens. */
static inline tt_int tt_sync_ticks(tt_fault *fault, tt_int ticks, const char *place) {
    return ticks >= 1 ? ticks : 1 + tt_fail_on(fault, TT_SHORT_SYNC, ticks, place);
}

/* The int with these bits. */
static inline tt_int tt_signed(uint64_t bits) {
    return bits <= INT64_MAX ? (tt_int)bits : -(tt_int)~bits - 1;
}

static inline tt_int tt_wrapping_add(tt_int a, tt_int b) { return tt_signed((uint64_t)a + (uint64_t)b); }
static inline tt_int tt_wrapping_multiply(tt_int a, tt_int b) { return tt_signed((uint64_t)a * (uint64_t)b); }

static inline tt_int tt_shift_left(tt_fault *fault, tt_int a, tt_int count, const char *place) {
    if (count < 0 || count > 63) return tt_fail_on(fault, TT_BAD_SHIFT, count, place);
    return tt_signed((uint64_t)a << count);
}

static inline tt_int tt_shift_right(tt_fault *fault, tt_int a, tt_int count, const char *place) {
    if (count < 0 || count > 63) return tt_fail_on(fault, TT_BAD_SHIFT, count, place);
    return a < 0 ? ~(~a >> count) : a >> count;
}

static inline tt_int tt_add(tt_fault *fault, tt_int a, tt_int b, const char *place) {
    bool over = b > 0 ? a > INT64_MAX - b : a < INT64_MIN - b;
    return over ? tt_fail(fault, TT_OVERFLOW, place) : a + b;
}

static inline tt_int tt_subtract(tt_fault *fault, tt_int a, tt_int b, const char *place) {
    bool over = b > 0 ? a < INT64_MIN + b : a > INT64_MAX + b;
    return over ? tt_fail(fault, TT_OVERFLOW, place) : a - b;
}

static inline tt_int tt_multiply(tt_fault *fault, tt_int a, tt_int b, const char *place) {
    bool over = false;
    if (a > INT32_MAX || a < INT32_MIN || b > INT32_MAX || b < INT32_MIN) {
        if (a > 0) over = b > 0 ? a > INT64_MAX / b : b < INT64_MIN / a;
        if (a < 0) over = b > 0 ? a < INT64_MIN / b : b < INT64_MAX / a;
    }
    return over ? tt_fail(fault, TT_OVERFLOW, place) : a * b;
}

static inline tt_int tt_divide(tt_fault *fault, tt_int a, tt_int b, const char *place) {
    if (b == 0) return tt_fail(fault, TT_DIVISION_BY_ZERO, place);
    return a == INT64_MIN && b == -1 ? tt_fail(fault, TT_OVERFLOW, place) : a / b;
}

static inline tt_int tt_modulo(tt_fault *fault, tt_int a, tt_int b, const char *place) {
    if (b == 0) return tt_fail(fault, TT_DIVISION_BY_ZERO, place);
    return b == -1 ? 0 : a % b;
}

static inline tt_int tt_negate(tt_fault *fault, tt_int a, const char *place) {
    return tt_subtract(fault, 0, a, place);
}

static inline tt_int tt_abs(tt_fault *fault, tt_int a, const char *place) {
    return a < 0 ? tt_negate(fault, a, place) : a;
}

static inline tt_int tt_truncate(tt_fault *fault, tt_float a, const char *place) {
    return a >= -0x1p63 && a < 0x1p63 ? (tt_int)a : tt_fail(fault, TT_OVERFLOW, place);
}

/* The product passes through memory, so that no compiler fuses it with a sum. */
static inline tt_float tt_product(tt_float a, tt_float b) {
    volatile tt_float product = a * b;
    return product;
}

/* The quotient passes through memory too, since a division by a power of two may become a product. */
static inline tt_float tt_quotient(tt_fault *fault, tt_float a, tt_float b, const char *place) {
    volatile tt_float quotient = b == 0 ? (tt_float)tt_fail(fault, TT_DIVISION_BY_ZERO, place) : a / b;
    return quotient;
}

static inline tt_float tt_remainder(tt_fault *fault, tt_float a, tt_float b, const char *place) {
    return b == 0 ? (tt_float)tt_fail(fault, TT_DIVISION_BY_ZERO, place) : fmod(a, b);
}

static inline tt_int tt_min(tt_int a, tt_int b) { return b < a ? b : a; }
static inline tt_int tt_max(tt_int a, tt_int b) { return b > a ? b : a; }
static inline tt_float tt_float_min(tt_float a, tt_float b) { return b < a ? b : a; }
static inline tt_float tt_float_max(tt_float a, tt_float b) { return b > a ? b : a; }

static inline tt_int tt_hash(tt_int state, tt_int word) {
    uint64_t z = (uint64_t)state + ((uint64_t)word + 1) * UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
    return (tt_int)((z ^ (z >> 31)) >> 1);
}

/* Defines line_NAME, a queue of the values in flight on a channel, which is empty when zeroed.
 * put_NAME adds one that is due at a tick. take_NAME removes those due by now, and gives whether
 * there were any, with the newest in *value. */
#define TT_LINE(NAME, TYPE, ROOM)                                               \
    typedef struct {                                                            \
        size_t first, count;                                                    \
        tt_tick due[ROOM];                                                      \
        TYPE value[ROOM];                                                       \
    } line_##NAME;                                                              \
    static inline void put_##NAME(line_##NAME *line, tt_tick due, TYPE value) { \
        size_t at = (line->first + line->count++) % ROOM;                       \
        line->due[at] = due;                                                    \
        line->value[at] = value;                                                \
    }                                                                           \
    static inline bool take_##NAME(line_##NAME *line, tt_tick now, TYPE *value) { \
        size_t taken = 0;                                                       \
        for (; taken < ROOM && line->count && line->due[line->first] <= now; taken++) { \
            *value = line->value[line->first];                                  \
            line->first = (line->first + 1) % ROOM;                             \
            line->count--;                                                      \
        }                                                                       \
        return taken > 0;                                                       \
    }

#endif
