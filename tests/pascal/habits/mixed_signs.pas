{ Expressions that Free Pascal works out in 64 bits, though no variable has more than 32. }
program MixedSigns;
uses math;
const
  Signed: array[1..7] of integer = (0, 1, -1, 7, -1000003, maxint, -maxint - 1);
  Unsigned: array[1..5] of cardinal = (0, 3, 2147483648, 4000000000, 4294967295);
var
  i, j, n, seed: integer;
  c, hash: cardinal;
  b: byte; w: word; s: shortint;
  x: real;
begin
  for i := 1 to 7 do
    for j := 1 to 5 do
    begin
      n := Signed[i]; c := Unsigned[j];
      write(c + n, ' ', n - c, ' ', c * n, ' ', c or n, ' ', c and n, ' ', c xor n, ' ', c > n, ' ', c = n, ' ');
      if n <> 0 then write(c div n, ' ', c mod n, ' ', (c - 5) * 1000 div n, ' ', (c - 5) * 1000 mod n, ' ');
      if c <> 0 then write(n div c, ' ', n mod c, ' ');
      writeln(abs(n - c), ' ', (c + n) shl 20, ' ', (c + n) shr (i * 9), ' ', min(c - 1, n), ' ', max(c + n, 0), ' ',
              (c + n) / 4:0:2, ' ', odd(c - 1), ' ', not (c + n), ' ', -(c + n))
    end;
  b := 200; w := 60000; s := -3;
  writeln(b - w, ' ', w * w, ' ', b * w * w, ' ', not b, ' ', not w, ' ', not s, ' ', b shl 24, ' ', s shr 1, ' ',
          sqr(w), ' ', (w * w) div 7, ' ', w * b - w * w, ' ', succ(b + 55), ' ', not (b and w), ' ', not (b or 1));
  writeln(maxint + 1, ' ', 1 shl 40, ' ', $FFFFFFFF, ' ', -1 shr 28, ' ', not 4000000000, ' ', 3000000000 * 3);
  seed := 42; hash := 5381; n := 1009;
  for i := 1 to 5 do
  begin
    seed := (seed * 1103515245 + 12345) mod 2147483648;
    hash := hash * 33 + seed;
    write(seed, ' ', hash mod n, ' ')
  end;
  writeln;
  x := 0.625;
  for i := 1 to 18 do
  begin
    x := x * -10;
    n := trunc(x); c := round(x + 0.25);
    writeln(trunc(x), ' ', round(x), ' ', n, ' ', c, ' ', trunc(x) mod 1000, ' ', x - trunc(x):0:2, ' ', round(x) > 5)
  end;
  x := 4294967296.5; writeln(round(x), ' ', round(x + 1), ' ', round(-x), ' ', floor(-2.5), ' ', ceil(2.5), ' ', floor(x / 1e5))
end.
