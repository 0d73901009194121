/* Loops that are vectorised, at every short length and with arrays that overlap in every way. */
#include <stdio.h>
#include <stdlib.h>

enum { ROOM = 192, LONGEST = 70 };
static int words[ROOM];
static short shorts[ROOM];
static unsigned char bytes[ROOM];
static long long longs[ROOM];

typedef void Loop(int to, int from, int n);
#define LOOP(name, type, array, ...) \
    static void name(int to, int from, int n) { type *p = array + to, *q = array + from; __VA_ARGS__ }

LOOP(upwards, int, words, while (n--) *p++ = *q++ ^ 5;)
LOOP(downwards, short, shorts, p += n; q += n; while (n-- > 0) *--p = *--q + 1;)
LOOP(to_an_end, int, words, for (int *end = p + n; p != end; p++) *p ^= *q++ >> 1;)
LOOP(tested_last, unsigned char, bytes, if (n) do *p++ += *q++; while (--n);)
LOOP(reversed, unsigned char, bytes, for (int i = 0; i < n; i++) p[i] = q[n - 1 - i];)
LOOP(exchanged, short, shorts, for (int i = 0; i < n / 2; i++) { short t = p[i]; p[i] = q[n - i]; q[n - i] = t; })
LOOP(thinned, short, shorts, for (int i = 0; i < n; i++) p[i] = q[2 * i];)
LOOP(paired, int, words, for (int i = 0; i < n; i++) { int t = q[i]; p[2 * i] = t; p[2 * i + 1] = ~t; })
LOOP(by_twos, unsigned char, bytes, for (int i = 0; i < n; i += 2) { int t = q[i]; p[i] = q[i + 1]; p[i + 1] = t; })
LOOP(distances, unsigned char, bytes, int s = 0; for (int i = 0; i < n; i++) s += abs(p[i] - q[i]); words[0] = s;)
LOOP(widened, int, words, for (int i = 0; i < n; i++) p[i] = (q[i] >> 4) + bytes[i] * shorts[i];)
LOOP(narrowed, unsigned char, bytes, for (int i = 0; i < n; i++) p[i] = q[i] + (words[i] >> 9);)
LOOP(lengthened, long long, longs, for (int i = 0; i < n; i++) p[i] = (q[i] ^ shorts[i]) + words[n - i];)

static unsigned digest(Loop *loop)
{
    static const int offsets[] = {-9, -1, 0, 1, 2, 7, 16, 33};
    unsigned state = 1, sum = 0;
    for (int n = 0; n <= LONGEST; n++)
        for (int way = 0; way < 8; way++) {
            for (int i = 0; i < ROOM; i++) {
                state = state * 1664525 + 1013904223;
                longs[i] = words[i] = (int)state;
                shorts[i] = (short)(state >> 9);
                bytes[i] = (unsigned char)(state >> 20);
            }
            loop(9 + offsets[way], 9, n);
            for (int i = 0; i < ROOM; i++)
                sum = sum * 31 + words[i] + shorts[i] + bytes[i] + (unsigned)(longs[i] ^ longs[i] >> 32);
        }
    return sum;
}

#define SHOW(loop) printf("%s %08x\n", #loop, digest(loop))

int main(void)
{
    SHOW(upwards), SHOW(downwards), SHOW(to_an_end), SHOW(tested_last), SHOW(reversed), SHOW(exchanged);
    SHOW(thinned), SHOW(paired), SHOW(by_twos), SHOW(distances), SHOW(widened), SHOW(narrowed), SHOW(lengthened);
    return 0;
}
