{ The unit math, beside min, max, tan and the constants that are no numbers, which the compiler has. }

const
  MinSingle = 1.1754943508e-38;
  MaxSingle = 3.4028234664e38;
  MinDouble = 2.2250738585072014e-308;
  MaxDouble = 1.7976931348623157e308;
  LessThanValue = -1;
  EqualsValue = 0;
  GreaterThanValue = 1;

type
  Float = extended;

function IsNan(x: real): boolean;
begin
  Result := x <> x
end;

function IsInfinite(x: real): boolean;
begin
  Result := abs(x) = Infinity
end;

function Floor64(x: real): int64;
begin
  Result := WideTruncate(x, 0);
  Result := (Result or int64(LatestHigh) shl 32) - ord(x < Int(x))
end;

function Ceil64(x: real): int64;
begin
  Result := -Floor64(-x)
end;

function CheckedLn(x: real): real;
begin
  if x <= 0 then InvalidLogarithm(x, 0);
  Result := ln(x)
end;

function CheckedRoot(x: real): real;
begin
  if x < 0 then InvalidReal(0);
  Result := sqrt(x)
end;

function Quotient(dividend, divisor: real): real;
begin
  if divisor = 0 then RealDivisionByZero(dividend, 0);
  Result := dividend / divisor
end;

function IntPower(base: real; exponent: integer): extended;
var
  rest: cardinal;
begin
  Result := 1;
  rest := cardinal(abs(exponent));
  while rest > 0 do
  begin
    if odd(rest) then Result := Result * base;
    base := sqr(base);
    rest := rest shr 1
  end;
  if exponent < 0 then Result := Quotient(1, Result)
end;

function Power(base, exponent: real): extended;
begin
  if (abs(exponent) <= maxint) and (Frac(exponent) = 0) then exit(IntPower(base, trunc(exponent)));
  if (base = 0) and (exponent > 0) then exit(0);
  if exponent = 0.5 then Result := CheckedRoot(base) else Result := exp(exponent * CheckedLn(base))
end;

function RealPower(base, exponent: real): extended;
begin
  Result := Power(base, exponent)
end;

function IntegerPower(base, exponent: int64): int64;
begin
  Result := ord(exponent >= 0);
  while exponent > 0 do
  begin
    if odd(exponent) then Result := Result * base;
    base := sqr(base);
    exponent := exponent shr 1
  end
end;

{ Free Pascal has more digits to spare, so a whole power is made to give its exponent exactly. }
function LogN(base, x: real): extended;
begin
  Result := Quotient(CheckedLn(x), CheckedLn(base));
  if (abs(Result) < 2000) and (IntPower(base, round(Result)) = x) then Result := round(Result)
end;

function Log10(x: real): extended;
begin
  Result := LogN(10, x)
end;

function Log2(x: real): extended;
begin
  Result := LogN(2, x)
end;

function LnXP1(x: real): extended;
begin
  if 1 + x = 1 then Result := x else Result := CheckedLn(1 + x) * (x / ((1 + x) - 1))
end;

function Ldexp(x: real; exponent: integer): extended;
begin
  Result := x * IntPower(2, exponent)
end;

procedure Frexp(x: real; var mantissa: real; var exponent: integer);
begin
  exponent := 0;
  if (x <> 0) and (abs(x) < Infinity) then
    while (abs(x) >= 1) or (abs(x) < 0.5) do
    begin
      if abs(x) >= 1 then inc(exponent) else dec(exponent);
      if abs(x) >= 1 then x := x / 2 else x := x * 2
    end;
  mantissa := x
end;

function Hypot(x, y: real): extended;
var
  scale: real;
begin
  scale := 1;
  if max(abs(x), abs(y)) > 1e150 then scale := PowerOfTwo(600);
  if max(abs(x), abs(y)) < 1e-150 then scale := PowerOfTwo(-600);
  Result := sqrt(sqr(x / scale) + sqr(y / scale)) * scale
end;

function FMod(x, y: real): real;
begin
  Result := x - y * Int(Quotient(x, y))
end;

function DegToRad(degrees: real): extended;
begin
  Result := degrees * (pi / 180)
end;

function RadToDeg(radians: real): extended;
begin
  Result := radians * (180 / pi)
end;

function ArcTan2(y, x: real): extended;
begin
  if x = 0 then exit((ord(y > 0) - ord(y < 0)) * (pi / 2));
  Result := arctan(y / x);
  if x < 0 then
    if y < 0 then Result := Result - pi else Result := Result + pi
end;

function ArcSin(x: real): extended;
begin
  Result := ArcTan2(x, CheckedRoot((1 - x) * (1 + x)))
end;

function ArcCos(x: real): extended;
begin
  Result := ArcTan2(CheckedRoot((1 - x) * (1 + x)), x)
end;

procedure SinCos(angle: real; out sine, cosine: real);
begin
  sine := sin(angle);
  cosine := cos(angle)
end;

function Cotan(x: real): extended;
begin
  Result := Quotient(cos(x), sin(x))
end;

function Cot(x: real): extended;
begin
  Result := Cotan(x)
end;

function Secant(x: real): extended;
begin
  Result := 1 / cos(x)
end;

function Sec(x: real): extended;
begin
  Result := Secant(x)
end;

function Cosecant(x: real): extended;
begin
  Result := Quotient(1, sin(x))
end;

function Csc(x: real): extended;
begin
  Result := Cosecant(x)
end;

function Cosh(x: real): extended;
begin
  Result := (exp(x) + exp(-x)) / 2
end;

function Sinh(x: real): extended;
begin
  if abs(x) < 1e-3 then Result := x + x * x * x * (1 / 6 + x * x / 120) else Result := (exp(x) - exp(-x)) / 2
end;

function Tanh(x: real): extended;
begin
  if abs(x) > 30 then Result := x / abs(x) else Result := Sinh(x) / Cosh(x)
end;

function ArcSinh(x: real): extended;
begin
  Result := ln(abs(x) + Hypot(x, 1));
  if x < 0 then Result := -Result
end;

function ArcCosh(x: real): extended;
begin
  Result := CheckedLn(x + CheckedRoot((x - 1) * (x + 1)))
end;

function ArcTanh(x: real): extended;
begin
  Result := (LnXP1(x) - LnXP1(-x)) / 2
end;

function RoundTo(x: real; place: integer): real;
var
  scaled: real;
begin
  if place < 0 then scaled := x * IntPower(10, -place) else scaled := x / IntPower(10, place);
  if abs(scaled) < TwoTo52 then scaled := (abs(scaled) + TwoTo52 - TwoTo52) * (1 - 2 * ord(scaled < 0)) + 0;
  if place < 0 then Result := scaled / IntPower(10, -place) else Result := scaled * IntPower(10, place)
end;

function SimpleRoundTo(x: real; place: integer = -2): real;
var
  scale: real;
begin
  scale := IntPower(10, -place);
  Result := Int(x * scale + 0.5 - ord(x < 0)) / scale
end;

function Sign(x: integer): integer; overload;
begin
  Result := ord(x > 0) - ord(x < 0)
end;

function CompareValue(a, b: integer): integer; overload;
begin
  Result := ord(a > b) - ord(a < b)
end;

function InRange(x, least, most: integer): boolean; overload;
begin
  Result := (x >= least) and (x <= most)
end;

function EnsureRange(x, least, most: integer): integer; overload;
begin
  Result := min(max(x, least), most)
end;

function IfThen(condition: boolean; yes: integer; no: integer = 0): integer; overload;
begin
  if condition then Result := yes else Result := no
end;

function Sign(x: int64): integer; overload;
begin
  Result := ord(x > 0) - ord(x < 0)
end;

function CompareValue(a, b: int64): integer; overload;
begin
  Result := ord(a > b) - ord(a < b)
end;

function InRange(x, least, most: int64): boolean; overload;
begin
  Result := (x >= least) and (x <= most)
end;

function EnsureRange(x, least, most: int64): int64; overload;
begin
  Result := min(max(x, least), most)
end;

function IfThen(condition: boolean; yes: int64; no: int64 = 0): int64; overload;
begin
  if condition then Result := yes else Result := no
end;

function Sign(x: real): integer; overload;
begin
  Result := ord(x > 0) - ord(x < 0)
end;

function CompareValue(a, b: real): integer; overload;
begin
  Result := ord(a > b) - ord(a < b)
end;

function InRange(x, least, most: real): boolean; overload;
begin
  Result := (x >= least) and (x <= most)
end;

function EnsureRange(x, least, most: real): real; overload;
begin
  Result := min(max(x, least), most)
end;

function IfThen(condition: boolean; yes: real; no: real = 0): real; overload;
begin
  if condition then Result := yes else Result := no
end;

function IsZero(x: real; tolerance: real = 0): boolean;
begin
  if tolerance = 0 then tolerance := 1e-12;
  Result := abs(x) <= tolerance
end;

function SameValue(a, b: real; tolerance: real = 0): boolean;
begin
  if tolerance = 0 then tolerance := max(min(abs(a), abs(b)) * 1e-12, 1e-12);
  Result := abs(a - b) <= tolerance
end;

function CompareValue(a, b, tolerance: real): integer; overload;
begin
  if abs(a - b) <= tolerance then Result := EqualsValue else Result := CompareValue(a, b)
end;

procedure DivMod(dividend, divisor: integer; var quotient, remainder: smallint); overload;
begin
  if divisor = 0 then DivisionByZero(0);
  quotient := dividend div divisor;
  remainder := dividend mod divisor
end;

procedure DivMod(dividend, divisor: integer; var quotient, remainder: word); overload;
begin
  if divisor = 0 then DivisionByZero(0);
  quotient := dividend div divisor;
  remainder := dividend mod divisor
end;

procedure DivMod(dividend, divisor: integer; var quotient, remainder: integer); overload;
begin
  if divisor = 0 then DivisionByZero(0);
  quotient := dividend div divisor;
  remainder := dividend mod divisor
end;

procedure DivMod(dividend, divisor: cardinal; var quotient, remainder: cardinal); overload;
begin
  if divisor = 0 then DivisionByZero(0);
  quotient := dividend div divisor;
  remainder := dividend mod divisor
end;

function RandomRange(from, before: integer): integer;
begin
  Result := random(abs(before - from)) + min(from, before)
end;

function MinValue(const values: array of integer): integer; overload;
var
  i: integer;
begin
  Result := values[0];
  for i := 1 to high(values) do Result := min(Result, values[i])
end;

function MaxValue(const values: array of integer): integer; overload;
var
  i: integer;
begin
  Result := values[0];
  for i := 1 to high(values) do Result := max(Result, values[i])
end;

function MinValue(const values: array of real): real; overload;
var
  i: integer;
begin
  Result := values[0];
  for i := 1 to high(values) do Result := min(Result, values[i])
end;

function MaxValue(const values: array of real): real; overload;
var
  i: integer;
begin
  Result := values[0];
  for i := 1 to high(values) do Result := max(Result, values[i])
end;

function MinIntValue(const values: array of integer): integer;
begin
  Result := MinValue(values)
end;

function MaxIntValue(const values: array of integer): integer;
begin
  Result := MaxValue(values)
end;

function SumInt(const values: array of int64): int64; overload;
var
  i: integer;
begin
  Result := 0;
  for i := 0 to high(values) do inc(Result, values[i])
end;

function SumInt(const values: array of integer): int64; overload;
var
  i: integer;
begin
  Result := 0;
  for i := 0 to high(values) do inc(Result, values[i])
end;

function Sum(const values: array of single): extended; overload;
var
  i: integer;
begin
  Result := 0;
  for i := 0 to high(values) do Result := Result + values[i]
end;

function Sum(const values: array of real): extended; overload;
var
  i: integer;
begin
  Result := 0;
  for i := 0 to high(values) do Result := Result + values[i]
end;

function Mean(const values: array of integer): extended; overload;
begin
  Result := Quotient(SumInt(values), length(values))
end;

function Mean(const values: array of single): extended; overload;
begin
  Result := Quotient(Sum(values), length(values))
end;

function Mean(const values: array of real): extended; overload;
begin
  Result := Quotient(Sum(values), length(values))
end;

function SquaredDistances(const values: array of real; centre: real): real;
var
  i: integer;
begin
  Result := 0;
  for i := 0 to high(values) do Result := Result + sqr(values[i] - centre)
end;

function SumOfSquares(const values: array of real): extended;
begin
  Result := SquaredDistances(values, 0)
end;

function Norm(const values: array of real): extended;
begin
  Result := sqrt(SumOfSquares(values))
end;

function PopnVariance(const values: array of real): extended;
begin
  Result := SquaredDistances(values, Mean(values)) / length(values)
end;

function Variance(const values: array of real): extended;
begin
  Result := SquaredDistances(values, Mean(values)) / max(high(values), 1)
end;

function PopnStdDev(const values: array of real): extended;
begin
  Result := sqrt(PopnVariance(values))
end;

function StdDev(const values: array of real): extended;
begin
  Result := sqrt(Variance(values))
end;

begin end.
