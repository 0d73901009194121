/* Results at the ends of each real type's range, used again before they are stored. A wider format would keep what
   overflows or underflows, and would round a subnormal product or quotient twice. */
start main;
data edges = [1e-200, 1e200, 1.7976931348623157e308, -1.5e308, 5e-324, 2.2250738585072014e-308, 0.5, 3.0, 1e-160];
data singleEdges = [(ieee32)1e-30, (ieee32)1e30, (ieee32)3.4028235e38, (ieee32)-3e38, (ieee32)1e-45,
                    (ieee32)1.1754944e-38, (ieee32)0.5, (ieee32)3.0, (ieee32)1e-21];
data out align 8 = [zeros(72)];

procedure doubles(ieee64 a, ieee64 b) {
  (ref ieee64)mem(out) := *(a, b);
  (ref ieee64)mem(+(out, 8)) := div(a, b);
  (ref ieee64)mem(+(out, 16)) := div(*(a, b), b);
  (ref ieee64)mem(+(out, 24)) := *(div(a, b), b);
  (ref ieee64)mem(+(out, 32)) := -(+(a, b), b);
  (ref ieee64)mem(+(out, 40)) := +(-(a, NEG(b)), NEG(b));
  (ref ieee64)mem(+(out, 48)) := SQRT(SQR(a));
  (ref ieee64)mem(+(out, 56)) := (ieee64)EXTEND((ieee32)NARROW(*(a, b)));
  (ref int32)mem(+(out, 64)) := >(*(a, b), 0.0);
  SYSTEM(write, [1, out, 68]);
}

procedure singles(ieee32 a, ieee32 b) {
  (ref ieee32)mem(out) := *(a, b);
  (ref ieee32)mem(+(out, 4)) := div(*(a, b), b);
  (ref ieee32)mem(+(out, 8)) := *(div(a, b), b);
  (ref ieee32)mem(+(out, 12)) := -(+(a, b), b);
  (ref ieee32)mem(+(out, 16)) := SQRT(SQR(a));
  SYSTEM(write, [1, out, 20]);
}

procedure main() {
  var int32 i, j;
  var ieee64 a, b;
  for i := 0 to 8 step 1 do for j := 0 to 8 step 1 do {
    APPLY(doubles, [^((ref ieee64)mem(+(edges, (ref int8)*(i, 8)))), ^((ref ieee64)mem(+(edges, (ref int8)*(j, 8))))]);
    APPLY(singles, [^((ref ieee32)mem(+(singleEdges, (ref int8)*(i, 4)))), ^((ref ieee32)mem(+(singleEdges, (ref int8)*(j, 4))))]);
  }
  /* Just below the least normal double, a good share of results lie where two roundings differ from one. */
  a := 1.1e-308; b := 0.7;
  for i := 1 to 200 step 1 do { APPLY(doubles, [a, b]); a := *(a, 1.003); b := *(b, 1.005) }
  SYSTEM(exit, [0]);
}
