/* Frames beyond any short offset, with more arguments than registers, large constants, and values kept across calls. */
start main;
export relay;
data results = [zeros(16)];

procedure relay(int32 depth, int32 a, ieee64 x, int32 b, int32 c, int32 d, int32 e, int32 f, int32 g, int32 h, int32 i,
                ieee32 y, int8 j) returns ieee64 {
  slot big(100000) align 8;
  var ieee64 inner;
  var int32 k;
  (ref int32)mem(+(big, 99980)) := *(^(depth), 305419896);
  SYSTEM(write, [1, +(big, 99980), 4]);
  if(=(^(depth), 0)) return +(^(x), (ieee64)EXTEND(^(y)));
  inner := (ieee64)APPLY(relay, [-(^(depth), 1), ^(b), *(^(x), 1.5), ^(c), ^(d), ^(e), ^(f), ^(g), ^(h), ^(i),
                                 ^((ref int32)mem(+(big, 99980))), ^(y), NEG(^(j))]);
  k := XOR(+(+(*(^(a), 3), *(^(b), 5)), +(*(^(c), 7), *(^(d), 11))), +(-(^(e), ^(f)), +(-(^(g), ^(h)), ^(i))));
  return +(+(^(inner), ^(x)), (ieee64)FLOAT(+(^(k), (int32)EXTEND(^(j)))))
}

procedure main() {
  (ref ieee64)mem(results) := (ieee64)APPLY(relay, [5, 1, 2.5, 2, 3, 4, 5, 6, 7, 8, 2000000000, (ieee32)0.25, (int8)-7]);
  SYSTEM(write, [1, results, 8]);
  SYSTEM(exit, [0]);
}
