/* A bit-field with no name makes its word an integer one on x86-64. */
#include <stdio.h>

struct gap { float f; int : 32; _Bool b; };
union empty_field { int : 0; double d; };

struct gap next_gap(struct gap g);
union empty_field halve(union empty_field u);

int main(void)
{
    struct gap g = next_gap((struct gap){ 1.5f, 0 });
    printf("%g %d %g\n", g.f, g.b, halve((union empty_field){ 5 }).d);
    return 0;
}
