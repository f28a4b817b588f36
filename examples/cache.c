/* A small cache behind the line protocol. It is meant to be LRU, but forgets to record a hit.
 *
 *     cc -o cache examples/cache.c
 *     adversary diff --policy 'exec:./cache {k}' --k 4
 */
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    int size = argc > 1 ? atoi(argv[1]) : 4, used = 0;
    long long *keys = calloc(size, sizeof *keys), *stamps = calloc(size, sizeof *stamps), now = 0;
    char line[64];
    while (fgets(line, sizeof line, stdin)) {
        if (line[0] == '\n') { /* an empty line empties the cache, and gets no answer */
            used = 0;
            continue;
        }
        long long key = atoll(line);
        int found = -1, oldest = 0;
        for (int i = 0; i < used; i++) {
            if (keys[i] == key) found = i;
            if (stamps[i] < stamps[oldest]) oldest = i;
        }
        if (found < 0) {
            int slot = used < size ? used++ : oldest;
            keys[slot] = key;
            stamps[slot] = ++now;
        } /* the bug: a hit should set stamps[found] = ++now */
        puts(found < 0 ? "miss" : "hit");
        fflush(stdout);
    }
    return 0;
}
