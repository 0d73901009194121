{ The types int64 and qword, whose arithmetic is the back end's. }

procedure WriteMagnitude(rest: qword; isNegative: boolean; width: integer);
var
  digits: Numeral;
  first: offset;
  tens: qword;
begin
  first := LongestNumber + 1;
  repeat
    tens := rest div 10;
    dec(first);
    digits[first] := chr(ord('0') + byte(rest - tens * 10));
    rest := tens
  until rest = 0;
  WriteNumeral(digits, first, isNegative, width)
end;

procedure WriteLong(value: int64; width: integer);
begin
  WriteMagnitude(qword(abs(value)), value < 0, width)
end;

procedure WriteUnsignedLong(value: qword; width: integer);
begin
  WriteMagnitude(value, false, width)
end;

function ParseLong(var text: Characters; count: integer; isUnsigned: boolean): int64;
var
  next, radix: integer;
  isNegative: boolean;
  value, limit: qword;
  digit: byte;
begin
  Result := 0;
  next := 0;
  while (next < count) and (text[next] in [' ', #9]) do inc(next);
  isNegative := ParseSign(text, count, next);
  radix := ParseRadix(text, count, next);
  FaultPosition := next + 1;
  if isUnsigned and isNegative then exit;
  if isUnsigned or (radix <> 10) then limit := high(qword) else limit := qword(high(int64)) + ord(isNegative);
  value := 0;
  repeat
    FaultPosition := next + 1;
    if next = count then exit;
    case text[next] of
      '0'..'9': digit := ord(text[next]) - ord('0');
      'a'..'f', 'A'..'F': digit := ord(upcase(text[next])) - ord('A') + 10
    else
      exit
    end;
    if digit >= radix then exit;
    if (value shr 59 <> 0) and (value > (limit - digit) div byte(radix)) then exit;
    value := value * byte(radix) + digit;
    inc(next)
  until (next = count) or (text[next] = #0);
  FaultPosition := 0;
  if isNegative then Result := -value else Result := value
end;

function ReadLong(isUnsigned: boolean): int64;
var
  text: InputWord;
  count: integer;
begin
  count := ReadWord(CharactersPointer(@text)^, LongestWord);
  if count = 0 then exit(0);
  Result := ParseLong(CharactersPointer(@text)^, count, isUnsigned);
  if FaultPosition <> 0 then RefuseNumber
end;

function UnsignedLongProductOverflows(a, b: qword): boolean;
begin
  Result := ((a or b) shr 32 <> 0) and (a <> 0) and (b > high(qword) div a)
end;

function LongProductOverflows(a, b: int64): boolean;
var
  left, right: qword;
begin
  left := abs(a);
  right := abs(b);
  Result := UnsignedLongProductOverflows(left, right) or (left * right > qword(high(int64)) + ord(a xor b < 0))
end;

function LongIsoRemainder(dividend, divisor: int64): int64;
begin
  if divisor <= 0 then DivisionByZero(0);
  Result := dividend mod divisor;
  if Result < 0 then inc(Result, divisor)
end;

function RandomLong(limit: int64): int64;
begin
  Result := RandomBits;
  Result := (Result or int64(RandomBits) shl 32) and high(int64);
  if limit = 0 then Result := 0 else Result := Result mod limit
end;

{ What lies above the two halves is left for the caller to drop. }
function SwappedHalves(value: qword; halfBits: integer): qword;
begin
  Result := value shl halfBits or value shr halfBits
end;

function PopCnt(value: qword): integer;
begin
  Result := 0;
  while value <> 0 do
  begin
    value := value and (value - 1);
    inc(Result)
  end
end;

function RolQWord(value: qword; count: byte = 1): qword;
begin
  Result := value shl count or value shr (64 - count)
end;

function RorQWord(value: qword; count: byte = 1): qword;
begin
  Result := value shr count or value shl (64 - count)
end;

function RolDWord(value: cardinal; count: byte = 1): cardinal;
begin
  Result := value shl count or value shr (32 - count)
end;

function RorDWord(value: cardinal; count: byte = 1): cardinal;
begin
  Result := value shr count or value shl (32 - count)
end;

function SarInt64(value: int64; count: byte = 1): int64;
begin
  if value < 0 then Result := not (not value shr count) else Result := value shr count
end;

function SarLongint(value: integer; count: byte = 1): integer;
begin
  Result := SarInt64(value, count and 31)
end;

{ The last so many digits, each of so many bits. }
function BitDigits(value: int64; count, bits: integer): shortstring;
const
  Digits = '0123456789ABCDEF';
var
  i: integer;
begin
  setlength(Result, count);
  for i := length(Result) downto 1 do
  begin
    Result[i] := Digits[1 + value and (1 shl bits - 1)];
    value := value shr bits
  end
end;

function HexStr(value: int64; count: byte): shortstring;
begin
  Result := BitDigits(value, count, 4)
end;

function OctStr(value: int64; count: byte): shortstring;
begin
  Result := BitDigits(value, count, 3)
end;

function BinStr(value: int64; count: byte): shortstring;
begin
  Result := BitDigits(value, count, 1)
end;

