{ Reals to and from decimal text, correctly rounded.

  Both ways use exact decimal numbers. Halving one is multiplying by 5 and moving the point, so multiplication by small
  factors is the only arithmetic that they need. }

type
  RealBits = record
    case boolean of
      false: (value: real);
      true: (words: array[0..1] of integer)
  end;

const
  { Its first byte is the index of a real's high word, whichever the byte order is. }
  ByteOrder: record
    case boolean of
      false: (one: integer);
      true: (high: byte)
  end = (one: 1);
  ExponentBias = 1023;
  SpecialExponent = 2047;

function HighWord(x: real): integer;
var
  bits: RealBits;
begin
  bits.value := x;
  Result := bits.words[ByteOrder.high]
end;

function LowWord(x: real): integer;
var
  bits: RealBits;
begin
  bits.value := x;
  Result := bits.words[1 - ByteOrder.high]
end;

function BiasedExponent(x: real): integer;
begin
  Result := HighWord(x) shr 20 and SpecialExponent
end;

function FromWords(high, low: integer): real;
var
  bits: RealBits;
begin
  bits.words[ByteOrder.high] := high;
  bits.words[1 - ByteOrder.high] := low;
  Result := bits.value
end;

function RealWithBits(low: cardinal; high: integer): real;
begin
  Result := FromWords(high, integer(low))
end;

function SingleWithBits(bits: integer): single;
begin
  integer(Result) := bits
end;

function BitsOfSingle(x: single): integer;
begin
  single(Result) := x
end;

function PowerOfTwo(exponent: integer): real;
begin
  Result := FromWords((exponent + ExponentBias) shl 20, 0)
end;

{ In two steps, since the power itself need not be a normal real. }
function TimesPowerOfTwo(x: real; exponent: integer): real;
begin
  Result := x * PowerOfTwo(exponent div 2) * PowerOfTwo(exponent - exponent div 2)
end;

function Infinity: real;
begin
  Result := FromWords(SpecialExponent shl 20, 0)
end;

const
  LimbBase = 10000;
  LimbPlaces: array[0..3] of integer = (1, 10, 100, 1000);

type
  { The whole number in the limbs, lowest first, times 10 to the power scale. }
  Decimal = record
    count, scale: integer;
    limbs: array[0..299] of integer
  end;

procedure MultiplyAdd(var number: Decimal; factor, carry: cardinal);
var
  i: integer;
begin
  i := 0;
  while (i < number.count) or (carry > 0) do
  begin
    if i < number.count then carry := carry + cardinal(number.limbs[i]) * factor;
    number.limbs[i] := carry mod LimbBase;
    carry := carry div LimbBase;
    inc(i)
  end;
  number.count := i
end;

procedure ScaleByTwos(var number: Decimal; exponent: integer);
const
  Fives: array[1..8] of cardinal = (5, 25, 125, 625, 3125, 15625, 78125, 390625);
var
  step: integer;
begin
  while exponent <> 0 do
  begin
    step := max(min(exponent, 18), -8);
    if step > 0 then MultiplyAdd(number, 1 shl step, 0) else MultiplyAdd(number, Fives[-step], 0);
    inc(number.scale, min(step, 0));
    dec(exponent, step)
  end
end;

{ The digit that counts 10 to the power place. }
function DigitAt(const number: Decimal; place: integer): integer;
begin
  dec(place, number.scale);
  if (place < 0) or (place >= 4 * number.count) then exit(0);
  Result := number.limbs[place shr 2] div LimbPlaces[place and 3] mod 10
end;

function LeadingPlace(const number: Decimal): integer;
begin
  if number.count = 0 then exit(0);
  Result := number.scale + 4 * number.count - 1;
  while DigitAt(number, Result) = 0 do dec(Result)
end;

{ Clears the digits below a place. A half goes up, as in Free Pascal. }
procedure RoundAt(var number: Decimal; place: integer);
var
  i, carry: integer;
begin
  carry := ord(DigitAt(number, place - 1) >= 5);
  dec(place, number.scale);
  if place <= 0 then exit;
  if place > 4 * number.count then
  begin
    number.count := 0;
    exit
  end;
  number.limbs[number.count] := 0;
  i := place shr 2;
  fillchar(number.limbs, i * sizeof(integer), 0);
  inc(number.limbs[i], carry * LimbPlaces[place and 3] - number.limbs[i] mod LimbPlaces[place and 3]);
  inc(number.count);
  MultiplyAdd(number, 1, 0);
  while (number.count > 0) and (number.limbs[number.count - 1] = 0) do dec(number.count)
end;

procedure ToDecimal(x: real; var number: Decimal);
var
  exponent: integer;
begin
  exponent := BiasedExponent(x);
  number.count := 0;
  number.scale := 0;
  MultiplyAdd(number, 1, HighWord(x) and $FFFFF + ord(exponent > 0) shl 20);
  MultiplyAdd(number, 65536, LowWord(x) shr 16);
  MultiplyAdd(number, 65536, LowWord(x) and $FFFF);
  if number.count > 0 then ScaleByTwos(number, max(exponent, 1) - ExponentBias - 52)
end;

procedure PutDigits(const number: Decimal; first, last: integer);
var
  place: integer;
begin
  for place := first downto last do Put(chr(ord('0') + DigitAt(number, place)))
end;

{ False, with nothing written, if this form would be too long. }
function WriteFixed(var number: Decimal; isNegative: boolean; width, decimals, digits: integer): boolean;
var
  first: integer;
begin
  decimals := min(decimals, 216);
  Result := ord(isNegative) + max(LeadingPlace(number), 0) + 1 + ord(decimals > 0) + decimals <= 255;
  if not Result then exit;
  RoundAt(number, max(-decimals, LeadingPlace(number) + 1 - digits));
  first := max(LeadingPlace(number), 0);
  StartItem(ord(isNegative) + first + 1 + ord(decimals > 0) + decimals, width);
  if isNegative then Put('-');
  PutDigits(number, first, 0);
  if decimals > 0 then Put('.');
  PutDigits(number, -1, -decimals)
end;

var
  ExponentMark: char = 'E';

procedure WriteScientific(var number: Decimal; isNegative: boolean; width, digits, exponentDigits: integer);
var
  decimals, first, place: integer;
begin
  decimals := digits - 1;
  if width <> NoWidth then decimals := min(max(width, exponentDigits + 6) - exponentDigits - 5, decimals);
  RoundAt(number, LeadingPlace(number) - decimals);
  first := LeadingPlace(number);
  if abs(first) >= 100 then exponentDigits := max(exponentDigits, 3);
  StartItem(decimals + exponentDigits + 5, width);
  if isNegative then Put('-') else Put(' ');
  PutDigits(number, first, first);
  Put('.');
  PutDigits(number, first - 1, first - decimals);
  Put(ExponentMark);
  if first < 0 then Put('-') else Put('+');
  for place := exponentDigits - 1 downto 0 do Put(chr(ord('0') + abs(first) div LimbPlaces[place] mod 10))
end;

procedure WriteReal(x: real; width, decimals, digits, exponentDigits: integer);
var
  number: Decimal;
  isNegative: boolean;
begin
  isNegative := HighWord(x) < 0;
  if BiasedExponent(x) = SpecialExponent then
  begin
    if width = NoWidth then width := digits + exponentDigits + 4;
    if x <> x then write('Nan':width) else if isNegative then write('-Inf':width) else write('+Inf':width);
    exit
  end;
  ToDecimal(x, number);
  if (decimals < 0) or not WriteFixed(number, isNegative, width, decimals, digits) then
    WriteScientific(number, isNegative, width, digits, exponentDigits)
end;

{ The whole part, which is below 2 to the power 53. }
function WholeValue(const number: Decimal): real;
var
  place: integer;
begin
  Result := 0;
  for place := LeadingPlace(number) downto 0 do Result := Result * 10 + DigitAt(number, place)
end;

{ The nearest real with so many bits, none of which counts less than 2 to the power least. }
function FromDecimal(var number: Decimal; bits, least: integer): real;
var
  exponent, step, place: integer;
  isAboveHalf: boolean;
begin
  if (number.count = 0) or (LeadingPlace(number) < -330) then exit(0);
  if LeadingPlace(number) > 310 then exit(Infinity);
  { Each step keeps the whole part below 2 to the power bits: a decimal place is worth between 3 and 4 bits. }
  exponent := 0;
  repeat
    place := LeadingPlace(number) + 1 - bits * 3 div 10;
    if place > 0 then step := -3 * place else step := min(-3 * place, exponent - least);
    ScaleByTwos(number, step);
    dec(exponent, step)
  until step = 0;
  while (exponent > least) and (WholeValue(number) < PowerOfTwo(bits - 1)) do
  begin
    ScaleByTwos(number, 1);
    dec(exponent)
  end;
  Result := WholeValue(number);
  isAboveHalf := DigitAt(number, -1) > 5;
  for place := -2 downto number.scale do isAboveHalf := isAboveHalf or (DigitAt(number, place) > 0);
  if (DigitAt(number, -1) >= 5) and (isAboveHalf or odd(DigitAt(number, 0))) then Result := Result + 1;
  Result := TimesPowerOfTwo(Result, exponent)
end;

{ Takes digits onto the end of a number, and gives how many there were. }
function ParseDigits(var text: Characters; count: integer; var next: integer; var number: Decimal): integer;
begin
  Result := 0;
  while (next < count) and (text[next] in ['0'..'9']) do
  begin
    MultiplyAdd(number, 10, ord(text[next]) - ord('0'));
    inc(next);
    inc(Result)
  end
end;

{ What follows an E. False if that is nothing. }
function ParseExponent(var text: Characters; count: integer; var next, scale: integer): boolean;
var
  isNegative: boolean;
  exponent: integer;
begin
  Result := next < count;
  isNegative := ParseSign(text, count, next);
  exponent := 0;
  while (next < count) and (text[next] in ['0'..'9']) do
  begin
    exponent := min(exponent * 10 + ord(text[next]) - ord('0'), 9999);
    inc(next)
  end;
  if isNegative then dec(scale, exponent) else inc(scale, exponent)
end;

{ Whether the text from next on is this name, in any letter case. }
function IsNamed(var text: Characters; count, next: integer; const name: string): boolean;
var
  i: integer;
begin
  Result := count - next = length(name);
  for i := 1 to length(name) do Result := Result and (upcase(text[next + i - 1]) = name[i])
end;

{ For a real of so many bytes in Free Pascal, which lets every digit be left out. It reads an extended, and so
  overflows where that holds the number and the real does not. }
function ParseReal(var text: Characters; count, bytes: integer): real;
const
  HighestPlaceOfExtended = 4932;
var
  number: Decimal;
  next, place: integer;
  isNegative, isValid: boolean;
begin
  count := min(count, LongestWord);
  next := 0;
  while (next < count) and (text[next] = ' ') do inc(next);
  isNegative := ParseSign(text, count, next);
  FaultPosition := 0;
  if IsNamed(text, count, next, 'NAN') then exit(FromWords(-1 shl 19, 0));
  if IsNamed(text, count, next, 'INF') then
    if isNegative then exit(-Infinity) else exit(Infinity);
  isValid := next < count;
  number.count := 0;
  number.scale := 0;
  ParseDigits(text, count, next, number);
  if (next < count) and (text[next] = '.') then
  begin
    inc(next);
    number.scale := -ParseDigits(text, count, next, number)
  end;
  if (next < count) and (text[next] in ['e', 'E']) then
  begin
    inc(next);
    isValid := ParseExponent(text, count, next, number.scale)
  end;
  FaultPosition := next + 1;
  if not isValid or (next < count) then exit(0);
  FaultPosition := 0;
  place := LeadingPlace(number);
  if bytes = 4 then Result := FromDecimal(number, 24, -149) else Result := FromDecimal(number, 53, -1074);
  if (bytes <= 8) and (place <= HighestPlaceOfExtended) then
    if (Result = Infinity) or (bytes = 4) and (Result >= PowerOfTwo(128)) then
      Fail(205, 0, 'the number is too large for its real');
  if isNegative then Result := -Result
end;

{ Free Pascal takes blanks before the end of the input for 0, but fails if the input has already ended. }
function ReadReal(bytes: integer): real;
var
  text: InputWord;
  count: integer;
begin
  if AtEndOfFile then RefuseNumber;
  count := ReadWord(CharactersPointer(@text)^, LongestWord);
  if count = 0 then exit(0);
  Result := ParseReal(CharactersPointer(@text)^, count, bytes);
  if FaultPosition <> 0 then RefuseNumber
end;

