/* Structures as values: packed, volatile, chosen, passed through `...`, and assigned over their own source. */
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>

struct point { int32_t x; int16_t y[2]; };
struct __attribute__((packed)) odd { char tag; struct point point; int32_t list[2]; float real; };
#pragma pack(push, 2)
struct even { char tag; int32_t number; uint32_t field : 20, rest : 20; };
#pragma pack(pop)
struct link { struct link *next; int32_t value, more[11]; };

static struct point moved(struct point p) { p.x++; p.y[1]--; return p; }

static long total(int count, ...)
{
    va_list list, again;
    long sum = 0;
    va_start(list, count);
    va_copy(again, list);
    while (count--) {
        sum += va_arg(list, struct point).y[1];
        sum += va_arg(list, int);
        sum += va_arg(list, long long) >> 32;
    }
    sum += va_arg(again, struct point).x;
    va_end(again);
    va_end(list);
    return sum;
}

static struct odd odds[2] = { [1] = { 'a', { 70000, { 1, 2 } }, { -5, 6 }, 2.5f } };
static volatile struct point device = { 9, { 8, 7 } };
volatile int one = 1;

int main(void)
{
    struct odd *odd = &odds[one];
    struct point a = one ? odd->point : moved(odd->point), b;
    odd->list[one] += odd->list[0]--;
    odd->real *= 3;
    b = odd->point = moved(device);
    device = a;
    printf("%ld %ld %ld %d %ld %d\n", (long)a.x, (long)b.x, (long)odd->list[1], (int)odd->real, (long)device.x, odd->point.y[1]);
    printf("%ld %d\n", total(2, a, 'a', 3LL << 32, moved(b), -1, -1LL), moved(moved(a)).y[1]);

    struct even even = { 1, -2, 0xFFFFF, 0x12345 };
    even.field++;
    printf("%d %ld %lx %lx\n", (int)sizeof even, (long)even.number, (long)even.field, (long)(even.rest <<= 4));

    struct link third = { 0, 3, { [10] = 30 } }, second = { &third, 2, { [10] = 20 } }, first = { &second, 1 };
    first = *first.next;
    printf("%ld %ld\n", (long)first.value, (long)first.more[10]);
    union { int32_t number; char text[6]; } last = { .text = "hello", .number = 0 }, ranged[3] = { [0 ... 2].number = b.x };
    printf("%d %ld\n", last.text[4], (long)ranged[2].number);
    return 0;
}
