/* The manual's examples, with as few casts as a reader would write. */
(ref int32)mem(+(^(FP), 10)) := (int32)2;
(ref int32)mem(+(^(fr),10)) := +(^((ref int32)mem(+(^(FP),10))), *(9, 1));
mem(+(↑(FP), 10)) := +(^(mem(+(^(FP), 10))), (int16)1);
mem(8, ieee32) := *(^(mem(total)), 2);
(ref ref int8)mem(^(SP)) := text;
A := ^(mem(^(a)));
A := (int32)^((ref int8)mem(^(B)));
A := (int32)<(^(Blow), 200);
again;
if(<(^(A), 10)) goto again;
for (ref int32)mem(FP) := 0 to 9 step 1 do mem(+(text, ^(mem(FP))), uint8) := 0;
text: loc (int8)65; loc again;
bss(room, 64);
interrupt 3
