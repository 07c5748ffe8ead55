/* Reads the top module's inputs from a CSV file with the columns tick, channel and value, or
 * from a trace, whose rows of other channels are skipped. */
#include "trace.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define SPACE " \t\r\n"
#define DIGITS "0123456789"
#define MOST_CELLS 64

typedef struct {
    size_t channel;
    tt_tick tick;
    unsigned long line;
    void *value;
} input;

/* The inputs, by channel and then by tick; and for each channel, the first that is not taken yet. */
static input *inputs;
static size_t input_count, *next_of;

/* The file and the line that are being read. */
static const char *file_name;
static unsigned long line, next_line = 1;

static void expected(const char *what, const char *found) {
    if (!*found) tt_refuse("%s:%lu: expected %s, found nothing", file_name, line, what);
    tt_refuse("%s:%lu: expected %s, found `%.40s`", file_name, line, what, found);
}

static void *reallocate(void *memory, size_t size) {
    memory = realloc(memory, size);
    if (!memory) tt_refuse("out of memory");
    return memory;
}

static char *read_file(void) {
    FILE *file = fopen(file_name, "rb");
    char *text = NULL;
    size_t size = 0, room = 2048;
    if (!file) tt_refuse("cannot read %s: %s", file_name, strerror(errno));
    do {
        text = reallocate(text, (room *= 2) + 1);
        size += fread(text + size, 1, room - size, file);
        if (ferror(file)) tt_refuse("cannot read %s: %s", file_name, strerror(errno));
        if (memchr(text, 0, size)) tt_refuse("%s is not UTF-8 text", file_name);
    } while (size == room);
    fclose(file);
    text[size] = 0;
    return text;
}

/* Splits the row at *rest in place, and gives the number of cells up to the last that is filled. */
static size_t split_row(char **rest, const char **cells) {
    char *from = *rest, end;
    size_t count = 0, filled = 0;
    line = next_line++;
    if (*from == '#') from += strcspn(from, "\r\n");
    do {
        char *start = from += strspn(from, " \t"), *to = start;
        if (*from == '"') {
            for (from++; *from != '"' || *++from == '"'; *to++ = *from++) {
                if (!*from) expected("a closing quotation mark", "");
                next_line += *from == '\n';
            }
        }
        while (!strchr(",\r\n", *from)) *to++ = *from++;
        end = *from;
        if (end) from += 1 + (end == '\r' && from[1] == '\n');
        while (to > start && strchr(SPACE, to[-1])) to--;
        *to = 0;
        if (count == MOST_CELLS) expected("fewer cells", start);
        cells[count++] = start;
        if (*start) filled = count;
    } while (end == ',');
    *rest = from;
    return filled;
}

/* Passes a word, in any letter case, if it comes next. */
static bool accept_word(const char **rest, const char *word) {
    const char *text = *rest + strspn(*rest, SPACE);
    for (; *word; word++, text++) {
        if (tolower((unsigned char)*text) != *word) return false;
    }
    *rest = text;
    return true;
}

static void require_mark(const char **rest, char mark) {
    char word[] = {mark, 0}, shown[] = {'`', mark, '`', 0};
    if (!accept_word(rest, word)) expected(shown, *rest);
}

static void parse_value(const char **rest, const tt_type *type, void *value);

static void parse_record(const char **rest, const tt_type *type, char *value) {
    bool *seen = tt_allocate(type->len, sizeof *seen);
    for (size_t count = 0; count < type->len; count++) {
        size_t at = 0, len;
        require_mark(rest, count ? ',' : '{');
        require_mark(rest, '"');
        len = strcspn(*rest, "\"");
        for (; at < type->len; at++) {
            const char *name = type->fields[at].name;
            if (!seen[at] && strlen(name) == len && !memcmp(name, *rest, len)) break;
        }
        if (at == type->len) expected("a field that is still missing", *rest);
        seen[at] = true;
        *rest += len;
        require_mark(rest, '"');
        require_mark(rest, ':');
        parse_value(rest, type->fields[at].type, value + type->fields[at].offset);
    }
    require_mark(rest, '}');
    free(seen);
}

/* Passes a string, whose quotation marks may be left out. Gives its start, and its length in *len. */
static const char *take_string(const char **rest, size_t *len) {
    const char *start = *rest;
    *len = strcspn(start, SPACE ",]}");
    *rest += *len;
    if (*len < 2 || *start != '"' || start[*len - 1] != '"') return start;
    *len -= 2;
    return start + 1;
}

static tt_int parse_enum(const char **rest, const tt_type *type) {
    size_t len;
    const char *text = *rest, *name = take_string(rest, &len);
    for (size_t at = 0; at < type->len; at++) {
        const char *value = type->fields[at].name;
        if (strlen(value) == len && !memcmp(value, name, len)) return (tt_int)at;
    }
    expected("a value of the enum", text);
    return 0;
}

static tt_float parse_float(const char **rest) {
    size_t len;
    const char *text = *rest, *word = take_string(rest, &len);
    char *end;
    tt_float x = strtod(text, &end);
    if (len == 3 && accept_word(&word, "nan")) return NAN;
    if (len == 3 && accept_word(&word, "inf")) return INFINITY;
    if (len == 4 && accept_word(&word, "-inf")) return -INFINITY;
    if (end == text || end != *rest || end != text + strspn(text, "+-.0123456789eE") || !isfinite(x)) {
        expected("a float", text);
    }
    return x;
}

/* Reads a decimal number exactly, such as 1e3 or 2.0. Gives whether it is whole and an int holds it. */
static bool parse_whole(const char **rest, tt_int *value) {
    bool negative = **rest == '-';
    const char *digit = *rest + (negative || **rest == '+');
    size_t whole = strspn(digit, DIGITS);
    size_t fraction = digit[whole] == '.' ? strspn(digit + whole + 1, DIGITS) : 0;
    const char *after = digit + whole + (digit[whole] == '.') + fraction;
    uint64_t size = 0, most = (uint64_t)INT64_MAX + negative;
    long long places = (long long)whole; /* the digits before the point, once that has moved */
    *rest = after;
    if (*after == 'e' || *after == 'E') {
        const char *power = after + 1 + (after[1] == '+' || after[1] == '-');
        long long exponent = strtoll(after + 1, NULL, 10);
        if (!isdigit((unsigned char)*power) || exponent > INT32_MAX || exponent < INT32_MIN) return false;
        places += exponent;
        *rest = power + strspn(power, DIGITS);
    }
    for (; digit < after || (places > 0 && size); places--) {
        unsigned next = 0;
        digit += digit < after && *digit == '.';
        if (digit < after) next = (unsigned)(*digit++ - '0');
        if (places > 0 ? size > (most - next) / 10 : next != 0) return false;
        if (places > 0) size = 10 * size + next;
    }
    *value = tt_signed(negative ? 0 - size : size);
    return whole + fraction > 0 && strchr(SPACE ",]}", **rest);
}

static void parse_value(const char **rest, const tt_type *type, void *value) {
    const char *text = *rest += strspn(*rest, SPACE);
    switch (type->kind) {
    case TT_INT:
        if (!parse_whole(rest, value)) expected("an int", text);
        break;
    case TT_ENUM: *(tt_int *)value = parse_enum(rest, type); break;
    case TT_FLOAT: *(tt_float *)value = parse_float(rest); break;
    case TT_BOOL:
        *(tt_bool *)value = accept_word(rest, "true");
        if (!*(tt_bool *)value && !accept_word(rest, "false")) expected("`true` or `false`", *rest);
        break;
    case TT_ARRAY:
        for (size_t at = 0; at < type->len; at++) {
            require_mark(rest, at ? ',' : '[');
            parse_value(rest, type->element, (char *)value + at * type->element->size);
        }
        require_mark(rest, ']');
        break;
    case TT_RECORD: parse_record(rest, type, value); break;
    }
}

static int by_name(const void *name, const void *channel) {
    return strcmp(name, ((const tt_channel *)channel)->name);
}

static const tt_channel *find_input(const char *name) {
    const tt_channel *channel = bsearch(name, tt_channels, tt_channel_count, sizeof *channel, by_name);
    return channel && channel->is_input ? channel : NULL;
}

static input parse_row(const char *tick, const char *name, const char *value) {
    const tt_channel *channel = find_input(name);
    const char *rest = tick;
    tt_int when = 0;
    input row;
    if (!parse_whole(&rest, &when) || *rest || when < 0) expected("a tick", tick);
    if (!channel) expected("an input of the top module", name);
    rest = value;
    row.tick = (tt_tick)when;
    row.channel = (size_t)(channel - tt_channels);
    row.line = line;
    row.value = tt_allocate(1, channel->type->size);
    parse_value(&rest, channel->type, row.value);
    if (*rest) expected("one value", value);
    if (channel->type->kind == TT_INT) {
        tt_int n = *(tt_int *)row.value;
        if (n < channel->least || n > channel->most) {
            tt_refuse("%s:%lu: %s is outside the range %" PRId64 "..%" PRId64 " of `%s`", file_name,
                      line, value, channel->least, channel->most, name);
        }
    }
    if (channel->has_float_range) {
        tt_float x = *(tt_float *)row.value;
        if (!(x >= channel->float_least && x <= channel->float_most)) {
            tt_refuse("%s:%lu: %s is outside the range %g..%g of `%s`", file_name, line, value,
                      channel->float_least, channel->float_most, name);
        }
    }
    return row;
}

/* The number of headings with this name. The position of the last goes to *found. */
static size_t count_columns(const char **cells, size_t count, const char *name, size_t *found) {
    size_t matches = 0;
    for (size_t at = 0; at < count; at++) {
        const char *rest = cells[at];
        if (accept_word(&rest, name) && !*rest) *found = at, matches++;
    }
    return matches;
}

static size_t find_column(const char **cells, size_t count, const char *name) {
    size_t found = count;
    if (count_columns(cells, count, name, &found) != 1) {
        tt_refuse("%s:%lu: the header needs one column `%s`", file_name, line, name);
    }
    return found;
}

static int in_order(const void *left, const void *right) {
    const input *a = left, *b = right;
    if (a->channel != b->channel) return a->channel < b->channel ? -1 : 1;
    if (a->tick != b->tick) return a->tick < b->tick ? -1 : 1;
    return (a->line > b->line) - (a->line < b->line);
}

static void index_inputs(void) {
    qsort(inputs, input_count, sizeof *inputs, in_order);
    next_of = tt_allocate(tt_channel_count, sizeof *next_of);
    for (size_t at = 1; at < input_count; at++) {
        const input *row = &inputs[at], *before = row - 1;
        const tt_channel *channel = &tt_channels[row->channel];
        if (before->channel != row->channel) {
            next_of[row->channel] = at;
        } else if (before->tick == row->tick && memcmp(before->value, row->value, channel->type->size)) {
            tt_refuse("%s:%lu: line %lu gives `%s` another value for this tick", file_name,
                      row->line, before->line, channel->name);
        }
    }
}

void tt_read_inputs(const char *path) {
    const char *cells[MOST_CELLS];
    size_t columns = 0, room = 64, skipped = 0, tick, channel, value;
    bool is_trace;
    char *text, *rest;
    file_name = path;
    rest = text = read_file();
    if (!strncmp(rest, "\357\273\277", 3)) rest += 3;
    do columns = split_row(&rest, cells);
    while (!columns && *rest);
    is_trace = !count_columns(cells, columns, "tick", &tick) && count_columns(cells, columns, "sent", &tick);
    tick = find_column(cells, columns, is_trace ? "sent" : "tick");
    channel = find_column(cells, columns, "channel");
    value = find_column(cells, columns, "value");
    inputs = tt_allocate(room, sizeof *inputs);
    while (*rest) {
        size_t count = split_row(&rest, cells);
        if (!count) continue;
        if (count > columns) expected("no more cells than the header has", cells[count - 1]);
        while (count < columns) cells[count++] = "";
        if (is_trace && !find_input(cells[channel])) {
            skipped++;
            continue;
        }
        if (input_count == room) inputs = reallocate(inputs, (room *= 2) * sizeof *inputs);
        inputs[input_count++] = parse_row(cells[tick], cells[channel], cells[value]);
    }
    if (skipped && !input_count) tt_refuse("%s: no row of this trace is for an input of the top module", path);
    free(text);
    index_inputs();
}

/* A channel's first input that is not taken yet, or NULL. */
static const input *next_input(size_t channel) {
    const input *row = input_count && next_of[channel] < input_count ? &inputs[next_of[channel]] : NULL;
    return row && row->channel == channel ? row : NULL;
}

bool tt_input(size_t channel, tt_tick now, void *value) {
    const input *row, *newest = NULL;
    for (; (row = next_input(channel)) && row->tick <= now; next_of[channel]++) newest = row;
    if (newest) memcpy(value, newest->value, tt_channels[channel].type->size);
    return newest != NULL;
}
