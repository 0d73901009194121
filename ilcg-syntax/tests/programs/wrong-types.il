var int32 i; var ieee32 r;
i := r; /* error: a real for an integer */
mem(i) := ^(mem(i)); /* error: no type on either side */
(ref int8)mem(i) := 300; /* error: does not fit */
r := MOD(r, 2); /* error: not for reals */
i := (int32)^((ref ieee64)mem(i)); /* error: a cast does not round */
i := mod(i, 2); /* error: it is MOD */
fp := 1; /* error: it is FP */
+(i, 1); /* error: no statement */
PUSH(A, 1); /* error: no stack */
