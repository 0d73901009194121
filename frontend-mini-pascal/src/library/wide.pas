{ 64-bit integers in two halves. Each function gives the low half of its result, and HighHalf then the other. }

const
  TwoTo32 = 4294967296.0;

var
  LatestHigh: integer;

function HighHalf: integer;
begin
  Result := LatestHigh
end;

function WideAdd(aLow: cardinal; aHigh: integer; bLow: cardinal; bHigh: integer): cardinal;
begin
  Result := aLow + bLow;
  LatestHigh := aHigh + bHigh + ord(Result < aLow)
end;

function WideSubtract(aLow: cardinal; aHigh: integer; bLow: cardinal; bHigh: integer): cardinal;
begin
  Result := aLow - bLow;
  LatestHigh := aHigh - bHigh - ord(aLow < bLow)
end;

function WideMultiply(aLow: cardinal; aHigh: integer; bLow: cardinal; bHigh: integer): cardinal;
var
  middle, other: cardinal;
begin
  middle := (aLow shr 16) * (bLow and $FFFF) + ((aLow and $FFFF) * (bLow and $FFFF)) shr 16;
  other := (aLow and $FFFF) * (bLow shr 16) + middle and $FFFF;
  LatestHigh := (aLow shr 16) * (bLow shr 16) + middle shr 16 + other shr 16 + aLow * bHigh + bLow * aHigh;
  Result := aLow * bLow
end;

function WideShiftLeft(low: cardinal; high: integer; count: cardinal; unused: integer): cardinal;
begin
  Result := low shl count;
  if count and 32 = 0 then
    LatestHigh := (high shl count) or (low shr 1 shr (31 - count and 31))
  else
  begin
    LatestHigh := Result;
    Result := 0
  end
end;

function WideShiftRight(low: cardinal; high: integer; count: cardinal; unused: integer): cardinal;
begin
  LatestHigh := high shr count;
  if count and 32 = 0 then
    Result := (low shr count) or cardinal(high shl 1 shl (31 - count and 31))
  else
  begin
    Result := LatestHigh;
    LatestHigh := 0
  end
end;

type
  Halves = record
    low, high: cardinal
  end;

function Magnitude(low: cardinal; high: integer): Halves;
begin
  Result.low := low;
  Result.high := high;
  if high < 0 then
  begin
    Result.low := WideSubtract(0, 0, low, high);
    Result.high := LatestHigh
  end
end;

function WithSign(const value: Halves; isNegative: boolean): cardinal;
begin
  LatestHigh := value.high;
  if isNegative then Result := WideSubtract(0, 0, value.low, value.high) else Result := value.low
end;

{ Leaves the quotient in place of the dividend, and gives the remainder. }
function DivideHalves(var dividend: Halves; const divisor: Halves): Halves;
var
  bit: integer;
begin
  Result.low := 0;
  Result.high := 0;
  if dividend.high or divisor.high = 0 then
  begin
    Result.low := dividend.low mod divisor.low;
    dividend.low := dividend.low div divisor.low;
    exit
  end;
  for bit := 1 to 64 do
  begin
    Result.high := Result.high shl 1 + Result.low shr 31;
    Result.low := Result.low shl 1 + dividend.high shr 31;
    dividend.high := dividend.high shl 1 + dividend.low shr 31;
    dividend.low := dividend.low shl 1;
    if (Result.high > divisor.high) or ((Result.high = divisor.high) and (Result.low >= divisor.low)) then
    begin
      Result.low := WideSubtract(Result.low, Result.high, divisor.low, divisor.high);
      Result.high := LatestHigh;
      inc(dividend.low)
    end
  end
end;

function WideDivide(aLow: cardinal; aHigh: integer; bLow: cardinal; bHigh: integer): cardinal;
var
  quotient: Halves;
begin
  quotient := Magnitude(aLow, aHigh);
  DivideHalves(quotient, Magnitude(bLow, bHigh));
  Result := WithSign(quotient, aHigh xor bHigh < 0)
end;

function WideRemainder(aLow: cardinal; aHigh: integer; bLow: cardinal; bHigh: integer): cardinal;
var
  quotient: Halves;
begin
  quotient := Magnitude(aLow, aHigh);
  Result := WithSign(DivideHalves(quotient, Magnitude(bLow, bHigh)), aHigh < 0)
end;

{ A product is right if dividing it gives the other factor back, unless that division itself overflows. }
function WideProductOverflows(aLow: cardinal; aHigh: integer; bLow: cardinal; bHigh: integer): boolean;
var
  low: cardinal;
begin
  if (aLow = 0) and (aHigh = 0) then exit(false);
  if (aLow = $FFFFFFFF) and (aHigh = -1) then exit((bLow = 0) and (bHigh = -maxint - 1));
  low := WideMultiply(aLow, aHigh, bLow, bHigh);
  low := WideDivide(low, LatestHigh, aLow, aHigh);
  Result := (low <> bLow) or (LatestHigh <> bHigh)
end;

procedure WriteWide(low: cardinal; high, width: integer);
const
  Ten: Halves = (low: 10; high: 0);
var
  digits: Numeral;
  first: integer;
  rest: Halves;
begin
  rest := Magnitude(low, high);
  first := LongestNumber + 1;
  repeat
    dec(first);
    digits[first] := chr(ord('0') + DivideHalves(rest, Ten).low)
  until rest.low or rest.high = 0;
  WriteNumeral(digits, first, high < 0, width)
end;

{ The whole part of a real's magnitude. What is left of it stays in x. }
function WholePart(var x: real; line: integer): Halves;
var
  upper, lower: integer;
begin
  if not ((x >= -TwoTo32 * TwoTo32 / 2) and (x < TwoTo32 * TwoTo32 / 2)) then InvalidReal(line);
  x := abs(x);
  { Negated, the high half of even the lowest integer fits. }
  upper := trunc(x / -TwoTo32);
  Result.high := -upper;
  x := x + upper * TwoTo32;
  upper := trunc(x / 65536);
  x := x - upper * 65536.0;
  lower := trunc(x);
  x := x - lower;
  Result.low := upper shl 16 + lower
end;

function WideTruncate(x: real; line: integer): cardinal;
var
  fraction: real;
begin
  fraction := x;
  Result := WithSign(WholePart(fraction, line), x < 0)
end;

function WideRound(x: real; line: integer): cardinal;
var
  fraction: real;
  whole: Halves;
begin
  fraction := x;
  whole := WholePart(fraction, line);
  whole.low := WideAdd(whole.low, whole.high, ord((fraction > 0.5) or ((fraction = 0.5) and odd(whole.low))), 0);
  whole.high := LatestHigh;
  Result := WithSign(whole, x < 0)
end;

