/* Runs the program and prints its trace. */
#include "trace.h"

int main(int count, char **words) {
    const char *inputs = NULL;
    for (int at = 1; at < count; at++) {
        const char *word = words[at];
        if (!strcmp(word, "--inputs") && at + 1 < count) {
            inputs = words[++at];
            continue;
        }
        if (!strcmp(word, "--ticks") && at + 1 < count) word = words[++at];
        if (!tt_parse_tick(word, &tt_ticks)) {
            tt_refuse("unexpected `%s`\nusage: %s [--ticks N] [--inputs CSV]", word, words[0]);
        }
    }
    tt_open(inputs);
    tt_start();
    for (tt_tick now = 0, next; now < tt_ticks; now = next) {
        next = tt_react(now);
        if (!tt_end_tick(now)) break;
    }
    return tt_close();
}
