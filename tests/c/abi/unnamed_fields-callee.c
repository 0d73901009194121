/* A bit-field with no name makes its word an integer one on x86-64. */
struct gap { float f; int : 32; _Bool b; };
union empty_field { int : 0; double d; };

struct gap next_gap(struct gap g) { g.f += 1, g.b = !g.b; return g; }
union empty_field halve(union empty_field u) { u.d /= 2; return u; }
