import printf;
export main, "odd name";
start main;
routine SIN ieee64 = sine;
data "odd name" = ['it\x27s\n\xff', (uint64)0xffffffffffffffff, (ieee32)0.1, REAL(0x7ff8000000000000), -0.0, main, zeros(3)];
data data align 16 = [zeros(64)];

procedure sine(ieee64 x) returns ieee64 information 7 { return x }

procedure main() {
  var int32 i, loop;
  var uint8 vector(16) pixels;
  var ieee32 r;
  slot buffer(32) align 16;
  r := NARROW(APPLY(sine, 1));
  r := FLOAT(ROUND(SQRT(r)));
  pixels := +:(^(mem(data)), 1);
  pixels := CHOOSE(<(pixels, RANGE(0, 15)), pixels, >>(pixels, 1));
  loop := (int32)SUBSCRIPT(pixels, 3);
  loop {
    if(=(i, 0)) goto out; else if(<(i, 0)) { i := NEG(i) } else i := -(i, 1);
    switch(i) {
      case 1, 3..5 { APPLY(printf, [data, i, 2.5]) }
      case -1 { }
      default { i := (int32)APPLY(^(mem(buffer)), void) }
    }
  }
out:
  evaluate (int32)BITS(r);
  for i := 9 to 0 step -1 do { mem(+(buffer, i)) := (int8)i; }
  if(i) goto (int32)out;
  SYSTEM(exit, [0]);
  unreachable
}

{ PUSH(Ring, 1); if(FULL(Ring)) A := POP(Ring) }
{ }
