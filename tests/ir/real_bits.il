/* Bitwise operators on reals, which no shipped machine has a pattern for. */
start main;
data values align 16 = [-2.75, 1.5, (ieee32)-2.75, (ieee32)1.5, zeros(40)];

procedure main() {
  SYSTEM(write, [1, values, 1]);
  (ref ieee64)mem(+(values, 24)) := AND(^((ref ieee64)mem(values)), ^((ref ieee64)mem(+(values, 8))));
  (ref ieee32)mem(+(values, 32)) := OR(^((ref ieee32)mem(+(values, 16))), ^((ref ieee32)mem(+(values, 20))));
  (ref ieee64 vector(2))mem(+(values, 48)) :=
    XOR(^((ref ieee64 vector(2))mem(values)), ^((ref ieee64 vector(2))mem(+(values, 8))));
  SYSTEM(write, [1, values, 64]);
  SYSTEM(exit, [0]);
}
