/* What every case can use. The counted loops keep these procedures from being inlined. */
start main;
data x align 32 = [zeros(256)]; /* 1, 4, 7, ... */
data y align 32 = [zeros(256)]; /* 100000, 99999, ... */
data z align 32 = [zeros(256)]; /* 0, 1, 2, ... 63 */
data g = [(int32)2];
data k = [(int32)0]; /* Never shown, so it can be a loop's index. */
data buffer = [(int32)0];

procedure show(int32 value) {
  var int32 once;
  for once := 0 to 0 step 1 do { (ref int32)mem(buffer) := value; SYSTEM(write, [1, buffer, 4]) }
}

procedure peek() returns int32 {
  var int32 sum;
  sum := +(+(int32@g[0], int32@k[0]), int32@x[1]);
  APPLY(show, [sum]);
  var int32 once;
  for once := 0 to 0 step 1 do sum := +(sum, 1);
  return sum
}

procedure poke() {
  var POINTER i;
  int32@g[0] := 3;
  int32@k[0] := 50;
  for i := 0 to 63 step 1 do int32@x[i] := (int32)i
}

procedure stop() {
  var POINTER i;
  for i := 0 to 63 step 1 do { APPLY(show, [int32@x[i]]); APPLY(show, [int32@y[i]]); APPLY(show, [int32@z[i]]) }
  APPLY(show, [int32@g[0]]);
  SYSTEM(exit, [0])
}

procedure main() {
  var int32 i;
  for i := 0 to 63 step 1 do {
    int32@x[(POINTER)i] := +(*(i, 3), 1);
    int32@y[(POINTER)i] := -(100000, i);
    int32@z[(POINTER)i] := i
  }
  APPLY(show, [APPLY(f, [ARGUMENTS])]);
  APPLY(stop, void)
}
