program LongIntegers;
const
  Prime = 1000000007;
  Table: array[1..3] of int64 = (-1, 5000000000, low(int64));
  Basis: qword = 14695981039346656037;
type Big = 0..10000000000;
var l, m: int64; q: qword; i, code: integer; c: cardinal; b: Big; x: real; s: string[30]; n: nativeint;

function PowerMod(base, exponent: int64): int64;
begin
  Result := 1;
  while exponent > 0 do
  begin
    if odd(exponent) then Result := Result * base mod Prime;
    base := sqr(base) mod Prime;
    exponent := exponent shr 1
  end
end;

begin
  read(l, q, i); c := 7;
  writeln(l, ' ', q, ' ', low(int64), ' ', high(qword), ' ', PowerMod(3, l), ' ', Table[2]:12, sizeof(b));
  writeln(l div i, ' ', l mod i, ' ', -l shr 3, ' ', l shl i, ' ', abs(-l), ' ', not l, ' ', Table[3] div (i + 2));
  writeln(q + i, ' ', q + Table[1], ' ', q + c, ' ', q div 10000000000, ' ', q div i, ' ', q mod c, ' ', q and Table[1]);
  writeln(q > 0, q > l, q < 10000000000, l < high(qword), q = high(qword) - 5, l > c, i < l);
  writeln(qword(c) <= -7, qword(c) <= -7000000000, i = 18446744073709551613);
  writeln(qword(1) shl 63, ' ', high(qword) div 2, ' ', high(int64) + 1, ' ', $FFFFFFFFFFFFFFFF, ' ', int64(i) * maxint);
  q := Basis;
  for i := 1 to 5 do q := (q xor i) * 1099511628211;
  x := q; m := round(l / 7); b := 9999999999; inc(b); n := integer(l);
  writeln(q, ' ', x / 1e10:0:2, ' ', m, ' ', trunc(-1e15 - 0.5 * c), ' ', b, ' ', n, ' ', byte(l), ' ', hi(l), ' ', lo(l));
  str(l:16, s); val(s, m, code); writeln(s, m = l, code);
  val('9223372036854775808', m, code); write(code, ' '); val('-9223372036854775808', m, code); writeln(m, code:2);
  case l of
    1..5: writeln('small');
    123456789012: writeln('found')
  else
    writeln('other')
  end;
  dec(l, maxint); inc(q, l); writeln(pred(l), ' ', succ(q), ' ', hexstr(l, 12), ' ', popcnt(q));
  m := 0;
  for i := 1 to 200 do
  begin
    q := q * 6364136223846793005 + 1442695040888963407; c := cardinal(q shr 20) shr (i mod 32) or 1;
    if i mod 5 = 0 then q := qword(c) shl 32 - 1;
    m := m * 31 + q div c + q mod c
  end;
  writeln(m);
  randseed := 5; writeln(random(l), ' ', random(int64(10)))
end.
