/* Timetide's maths built-ins. Libraries differ in the last bit, so these take the same steps as
 * `bittide-sim exec`, each of which IEEE 754 fixes. The library gives only special values, and the
 * sine, cosine and tangent of angles past 1e15. */
#ifndef TT_MATHS_H
#define TT_MATHS_H

#include "timetide.h"

/* A double-double of about 106 bits: the nearest double, and its rounding error. */
typedef struct { double hi, lo; } tt_wide;

#define TT_WIDE(x) ((tt_wide){x, 0})
#define TT_ONE TT_WIDE(1)
#define TT_LN_2 ((tt_wide){0.6931471805599453, 2.3190468138462996e-17})
#define TT_LN_10 ((tt_wide){2.302585092994046, -2.1707562233822494e-16})
#define TT_HALF_PI ((tt_wide){1.5707963267948966, 6.123233995736766e-17})

static inline tt_wide tt_sum(double a, double b) {
    double total = a + b, part = total - a;
    return (tt_wide){total, (a - (total - part)) + (b - part)};
}

static inline tt_wide tt_opposite(tt_wide a) { return (tt_wide){-a.hi, -a.lo}; }

static inline tt_wide tt_plus(tt_wide a, tt_wide b) {
    tt_wide head = tt_sum(a.hi, b.hi);
    return tt_sum(head.hi, head.lo + (a.lo + b.lo));
}

static inline tt_wide tt_minus(tt_wide a, tt_wide b) { return tt_plus(a, tt_opposite(b)); }

static inline tt_wide tt_times(tt_wide a, tt_wide b) {
    double head = tt_product(a.hi, b.hi), error = fma(a.hi, b.hi, -head);
    return tt_sum(head, fma(a.hi, b.lo, fma(a.lo, b.hi, error)));
}

static inline tt_wide tt_over(tt_wide a, tt_wide b) {
    volatile double head = a.hi / b.hi;
    volatile double rest = fma(-head, b.lo, fma(-head, b.hi, a.hi) + a.lo) / b.hi;
    return tt_sum(head, rest);
}

static inline tt_wide tt_root(tt_wide a) {
    double root = sqrt(a.hi);
    return root == 0 ? TT_WIDE(0) : tt_sum(root, (fma(-root, root, a.hi) + a.lo) / (root + root));
}

typedef enum { TT_EXP, TT_ODD, TT_SINE, TT_COSINE } tt_series_kind;

/* 1 + z r(1) (1 + z r(2) (1 + ...)), with the ratios r of one of the series. */
static inline tt_wide tt_series(tt_wide z, int terms, tt_series_kind kind) {
    tt_wide rest = TT_ONE;
    for (int n = terms; n > 0; n--) {
        int belows[] = {n + 1, 2 * n + 1, 2 * n * (2 * n + 1), 2 * n * (2 * n - 1)};
        double above = kind == TT_ODD ? 2 * n - 1 : 1, below = belows[kind];
        if (n > 3) {
            rest.hi = fma(z.hi * above / below, rest.hi, 1);
        } else {
            tt_wide ratio = tt_over(tt_times(z, TT_WIDE(above)), TT_WIDE(below));
            rest = tt_plus(TT_ONE, tt_times(ratio, rest));
        }
    }
    return rest;
}

/* e and k such that exp(x) = (1 + e) 2^k. */
static inline tt_wide tt_exp_parts(tt_wide x, int *k) {
    double whole = round(x.hi / TT_LN_2.hi);
    tt_wide r = tt_minus(x, tt_times(TT_WIDE(whole), TT_LN_2));
    *k = (int)whole;
    return tt_times(r, tt_series(r, 16, TT_EXP));
}

static inline double tt_scaled_exp(tt_wide x, int shift) {
    int k;
    tt_wide e = tt_exp_parts(x, &k);
    return ldexp(tt_plus(TT_ONE, e).hi, k + shift);
}

static inline tt_wide tt_exp_less_one(double x) {
    int k;
    tt_wide e = tt_exp_parts(TT_WIDE(x), &k);
    return k ? tt_minus(tt_times(tt_plus(TT_ONE, e), TT_WIDE(ldexp(1, k))), TT_ONE) : e;
}

static inline double tt_exp(double x) { return fabs(x) < 800 ? tt_scaled_exp(TT_WIDE(x), 0) : exp(x); }

static inline tt_wide tt_hyperbolic(double x, double sign) {
    tt_wide e = tt_exp_less_one(fabs(x));
    return tt_plus(e, tt_over(tt_times(TT_WIDE(sign), e), tt_plus(TT_ONE, e)));
}

static inline double tt_sinh(double x) {
    if (fabs(x) < 40) return copysign(tt_hyperbolic(x, 1).hi / 2, x);
    return fabs(x) < 800 ? copysign(tt_scaled_exp(TT_WIDE(fabs(x)), -1), x) : sinh(x);
}

static inline double tt_cosh(double x) {
    return fabs(x) < 40 ? tt_product(tt_plus(TT_WIDE(2), tt_hyperbolic(x, -1)).hi, 0.5) : fabs(tt_sinh(x));
}

static inline double tt_tanh(double x) {
    if (!(fabs(x) < 40)) return tanh(x);
    tt_wide e = tt_exp_less_one(2 * fabs(x));
    return copysign(tt_over(e, tt_plus(e, TT_WIDE(2))).hi, x);
}

static inline tt_wide tt_ln(double x) {
    int k;
    double m = frexp(x, &k);
    if (m < 0.7071067811865476) m += m, k--;
    tt_wide s = tt_over(TT_WIDE(m - 1), tt_plus(TT_WIDE(m), TT_ONE));
    tt_wide ln_m = tt_times(tt_plus(s, s), tt_series(tt_times(s, s), 15, TT_ODD));
    return tt_plus(tt_times(TT_WIDE(k), TT_LN_2), ln_m);
}

static inline double tt_logarithm(double x, tt_wide ln_base) {
    return x > 0 && isfinite(x) ? tt_over(tt_ln(x), ln_base).hi : log(x);
}

static inline double tt_log(double x) { return tt_logarithm(x, TT_ONE); }
static inline double tt_log2(double x) { return tt_logarithm(x, TT_LN_2); }
static inline double tt_log10(double x) { return tt_logarithm(x, TT_LN_10); }

static inline double tt_pow(double x, double y) {
    if (x != 0 && isfinite(x) && isfinite(y) && (x > 0 || floor(y) == y)) {
        tt_wide ln = tt_ln(fabs(x));
        if (fabs(ln.hi * y) < 800) {
            double size = tt_scaled_exp(tt_times(ln, TT_WIDE(y)), 0);
            return x < 0 && fmod(y, 2) != 0 ? -size : size;
        }
    }
    return pow(x, y);
}

/* sin(x + quarters * pi / 2). */
static inline tt_wide tt_sine(double x, uint64_t quarters) {
    tt_wide k = TT_WIDE(round(x / TT_HALF_PI.hi)), rest = {TT_HALF_PI.lo, -1.4973849048591698e-33};
    tt_wide r = tt_minus(tt_minus(TT_WIDE(x), tt_times(k, TT_WIDE(TT_HALF_PI.hi))), tt_times(k, rest));
    tt_wide z = tt_opposite(tt_times(r, r));
    quarters += (uint64_t)(int64_t)k.hi;
    tt_wide size = quarters & 1 ? tt_series(z, 11, TT_COSINE) : tt_times(r, tt_series(z, 11, TT_SINE));
    return quarters & 2 ? tt_opposite(size) : size;
}

static inline bool tt_is_plain(double angle) { return angle != 0 && fabs(angle) < 1e15; }
static inline double tt_sin(double x) { return tt_is_plain(x) ? tt_sine(x, 0).hi : sin(x); }
static inline double tt_cos(double x) { return tt_is_plain(x) ? tt_sine(x, 1).hi : cos(x); }

static inline double tt_tan(double x) {
    return tt_is_plain(x) ? tt_over(tt_sine(x, 0), tt_sine(x, 1)).hi : tan(x);
}

/* The angle of a point that is not below the x axis. */
static inline double tt_angle(tt_wide y, tt_wide x) {
    tt_wide across = x.hi < 0 ? tt_opposite(x) : x;
    bool is_steep = y.hi > across.hi;
    tt_wide t = is_steep ? tt_over(across, y) : tt_over(y, across);
    double times = 1;
    for (; t.hi > 0.2; times += times) {
        t = tt_over(t, tt_plus(TT_ONE, tt_root(tt_plus(TT_ONE, tt_times(t, t)))));
    }
    tt_wide flat = tt_times(tt_times(TT_WIDE(times), t), tt_series(tt_opposite(tt_times(t, t)), 15, TT_ODD));
    tt_wide acute = is_steep ? tt_minus(TT_HALF_PI, flat) : flat;
    return x.hi < 0 ? tt_minus(tt_plus(TT_HALF_PI, TT_HALF_PI), acute).hi : acute.hi;
}

static inline tt_wide tt_complement(double x) {
    return tt_root(tt_times(tt_minus(TT_ONE, TT_WIDE(x)), tt_plus(TT_ONE, TT_WIDE(x))));
}

static inline double tt_asin(double x) {
    return fabs(x) <= 1 ? copysign(tt_angle(TT_WIDE(fabs(x)), tt_complement(x)), x) : NAN;
}

static inline double tt_acos(double x) {
    return fabs(x) <= 1 ? tt_angle(tt_complement(x), TT_WIDE(x)) : NAN;
}

/* Divides two numbers by the 2^k that brings the greater near 1, unless one is special. */
static inline bool tt_rescale(double *x, double *y, int *k) {
    if (!isfinite(*x) || !isfinite(*y) || *x == 0 || *y == 0) return false;
    frexp(fmax(fabs(*x), fabs(*y)), k);
    *x = ldexp(*x, -*k);
    *y = ldexp(*y, -*k);
    return true;
}

static inline double tt_atan2(double y, double x) {
    int k;
    return tt_rescale(&x, &y, &k) ? copysign(tt_angle(TT_WIDE(fabs(y)), TT_WIDE(x)), y) : atan2(y, x);
}

static inline double tt_atan(double x) { return tt_atan2(x, 1); }

static inline double tt_hypot(double x, double y) {
    int k;
    if (!tt_rescale(&x, &y, &k)) return hypot(x, y);
    return ldexp(tt_root(tt_plus(tt_times(TT_WIDE(x), TT_WIDE(x)), tt_times(TT_WIDE(y), TT_WIDE(y)))).hi, k);
}

#endif
