{ Elementary functions: the argument is reduced to a small range, where a Taylor series is summed. }

const
  { Each is a sum of parts. Those with few bits can be multiplied by a whole number without rounding. }
  QuarterTurn: array[1..4] of real = (
    1.5707963267341256, 6.077100506303966e-11, 2.0222662487111665e-21, 8.4784276603689e-32);
  LnTwoHead = 0.6931471805592082;
  LnTwoTail = 7.371002565167799e-13;
  TwoTo52 = 4503599627370496.0;

type
  { A real and what rounding has taken from it. }
  Precise = record
    head, tail: real
  end;

function ExactSum(a, b: real): Precise;
var
  ofB: real;
begin
  Result.head := a + b;
  ofB := Result.head - a;
  Result.tail := (a - (Result.head - ofB)) + (b - ofB)
end;

function Int(x: real): extended;
begin
  if not (abs(x) < TwoTo52) then exit(x);
  Result := (abs(x) + TwoTo52) - TwoTo52;
  if Result > abs(x) then Result := Result - 1;
  if x < 0 then Result := 0 - Result
end;

function Frac(x: real): extended;
begin
  Result := x - Int(x)
end;

function Floor(x: real): integer;
begin
  Result := integer(WideTruncate(x, 0)) - ord(x < Int(x))
end;

function Ceil(x: real): integer;
begin
  Result := -Floor(-x)
end;

function Exponential(x: real): extended;
const
  LnOfLargestExtended = 11356.523406294144;
var
  twos: integer;
  head, tail, r, rest: real;
begin
  if x < -746 then exit(0);
  if (x > LnOfLargestExtended) and (x < Infinity) then InvalidReal(0);
  if not (x < 710) then exit(x * Infinity);
  twos := round(x * (1 / (LnTwoHead + LnTwoTail)));
  head := x - twos * LnTwoHead;
  tail := twos * LnTwoTail;
  r := head - tail;
  rest := r * r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * (1 / 40320
    + r * (1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800 + r * (1 / 479001600 + r * (1 / 6227020800))))))))))));
  Result := TimesPowerOfTwo(1 + (head + (rest - tail)), twos)
end;

{ With s = f / (2 + f), ln(1 + f) is 2 artanh s, whose first term 2s equals f - sf. }
function Logarithm(x: real): real;
var
  twos: integer;
  f, s, z, rest: real;
begin
  if BiasedExponent(x) = SpecialExponent then exit(x);
  twos := -ExponentBias;
  if BiasedExponent(x) = 0 then
  begin
    x := x * TwoTo52;
    dec(twos, 52)
  end;
  inc(twos, BiasedExponent(x));
  x := FromWords(HighWord(x) and $FFFFF + ExponentBias shl 20, LowWord(x));
  if x > sqrt(2) then
  begin
    x := x / 2;
    inc(twos)
  end;
  f := x - 1;
  s := f / (2 + f);
  z := s * s;
  rest := z * (2 / 3 + z * (2 / 5 + z * (2 / 7 + z * (2 / 9 + z * (2 / 11 + z * (2 / 13 + z * (2 / 15
    + z * (2 / 17 + z * (2 / 19 + z * (2 / 21))))))))));
  with ExactSum(twos * LnTwoHead, f) do
    Result := head + (tail + (twos * LnTwoTail - s * (f - rest)))
end;

{ Takes whole quarter turns off an angle, at most 20 bits of their number at a time, and gives that number mod 4. }
function Reduce(x: real; var angle: Precise): integer;
var
  scale, lost: real;
  part: integer;
begin
  angle.head := x;
  angle.tail := 0;
  if BiasedExponent(x) = SpecialExponent then angle.head := x - x;
  if not (abs(angle.head) > pi / 4) then exit(0);
  repeat
    scale := 1;
    while abs(angle.head) / 1048576 > scale do scale := scale * 1024;
    Result := round(angle.head / scale * (2 / pi));
    lost := angle.tail;
    angle.head := (angle.head / scale - Result * QuarterTurn[1]) * scale;
    for part := 2 to 4 do
    begin
      angle := ExactSum(angle.head, -Result * QuarterTurn[part] * scale);
      lost := lost + angle.tail
    end;
    angle := ExactSum(angle.head, lost)
  until scale = 1;
  Result := Result and 3
end;

{ The sine of an angle from Reduce plus so many quarter turns. }
function TurnedSine(const angle: Precise; quarters: integer): Precise;
var
  x, z: real;
begin
  x := angle.head;
  z := x * x;
  if odd(quarters) then
    with ExactSum(1, -z / 2) do
      Result := ExactSum(head, tail + (z * z * (1 / 24 - z * (1 / 720 - z * (1 / 40320 - z * (1 / 3628800
        - z * (1 / 479001600 - z * (1 / 87178291200 - z * (1 / 20922789888000))))))) - x * angle.tail))
  else
    Result := ExactSum(x, angle.tail * (1 - z / 2) - x * z * (1 / 6 - z * (1 / 120 - z * (1 / 5040 - z * (1 / 362880
      - z * (1 / 39916800 - z * (1 / 6227020800 - z * (1 / 1307674368000 - z * (1 / 355687428096000)))))))));
  if quarters and 2 <> 0 then
  begin
    Result.head := -Result.head;
    Result.tail := -Result.tail
  end
end;

function Sine(x: real): real;
var
  angle: Precise;
  quarters: integer;
begin
  if x = 0 then exit(x);
  quarters := Reduce(x, angle);
  Result := TurnedSine(angle, quarters).head
end;

function Cosine(x: real): real;
var
  angle: Precise;
  quarters: integer;
begin
  quarters := Reduce(x, angle);
  Result := TurnedSine(angle, quarters + 1).head
end;

function Tangent(x: real): real;
var
  angle, above, below: Precise;
  quarters: integer;
begin
  if x = 0 then exit(x);
  quarters := Reduce(x, angle);
  above := TurnedSine(angle, quarters);
  below := TurnedSine(angle, quarters + 1);
  Result := above.head / below.head;
  Result := Result + (above.tail - Result * below.tail) / below.head
end;

{ With c the nearest eighth, arctan x is arctan c + arctan((x - c) / (1 + xc)). }
function ArcTangent(x: real): extended;
const
  Heads: array[0..8] of real = (
    0.0, 0.12435499454676144, 0.24497866312686414, 0.35877067027057225,
    0.4636476090008061, 0.5585993153435624, 0.6435011087932844, 0.7188299996216245,
    0.7853981633974483);
  Tails: array[0..8] of real = (
    0.0, -3.1253241424539383e-18, 1.0698755618734451e-17, -2.4623815582638635e-17,
    2.2698777452961687e-17, -5.4556305485916264e-18, 1.5834785051444286e-17, -2.1478388444456983e-17,
    3.061616997868383e-17);
var
  eighths: integer;
  t, z, rest: real;
begin
  if (x = 0) or (x <> x) then exit(x);
  t := abs(x);
  if t > 1 then t := 1 / t;
  eighths := round(t * 8);
  { The sum for 1/8 would cancel, so the series covers that far. }
  if eighths = 1 then eighths := 0;
  t := (t - eighths / 8) / (1 + t * (eighths / 8));
  z := t * t;
  rest := Tails[eighths] - t * z * (1 / 3 - z * (1 / 5 - z * (1 / 7 - z * (1 / 9 - z * (1 / 11 - z * (1 / 13
    - z * (1 / 15 - z * (1 / 17 - z * (1 / 19 - z * (1 / 21 - z * (1 / 23)))))))))));
  if abs(x) <= 1 then
    Result := Heads[eighths] + (t + rest)
  else
    with ExactSum(2 * Heads[8], -Heads[eighths]) do
      Result := head + ((tail + 2 * Tails[8] - rest) - t);
  if x < 0 then Result := -Result
end;

