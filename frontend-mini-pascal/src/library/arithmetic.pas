{ Multiplication and division from shifts and additions, for machines that have neither; the checks of
  products; and ranges in sets. }

function MultiplyAddresses(a, b: address): address;
begin
  Result := 0;
  while b <> 0 do
  begin
    if b and 1 <> 0 then Result := Result + a;
    a := a + a;
    b := b shr 1
  end
end;

function DivideAddresses(dividend, divisor: address): address;
var
  bit: address;
begin
  bit := 1;
  while divisor <= dividend shr 1 do
  begin
    divisor := divisor + divisor;
    bit := bit + bit
  end;
  Result := 0;
  repeat
    if dividend >= divisor then
    begin
      dividend := dividend - divisor;
      Result := Result + bit
    end;
    divisor := divisor shr 1;
    bit := bit shr 1
  until bit = 0
end;

function RemainderAddresses(dividend, divisor: address): address;
begin
  Result := dividend - MultiplyAddresses(divisor, DivideAddresses(dividend, divisor))
end;

function MultiplyUnsigned(a, b: cardinal): cardinal;
begin
  Result := cardinal(MultiplyAddresses(max(a, b), min(a, b)))
end;

function DivideUnsigned(dividend, divisor: cardinal): cardinal;
begin
  Result := cardinal(DivideAddresses(dividend, divisor))
end;

function RemainderUnsigned(dividend, divisor: cardinal): cardinal;
begin
  Result := cardinal(RemainderAddresses(dividend, divisor))
end;

function MultiplySigned(a, b: integer): integer;
begin
  Result := MultiplyUnsigned(a, b)
end;

function DivideSigned(dividend, divisor: integer): integer;
begin
  Result := DivideUnsigned(abs(dividend), abs(divisor));
  if dividend xor divisor < 0 then Result := -Result
end;

function RemainderSigned(dividend, divisor: integer): integer;
begin
  Result := RemainderUnsigned(abs(dividend), abs(divisor));
  if dividend < 0 then Result := -Result
end;

function UnsignedProductOverflows(a, b: cardinal): boolean;
begin
  Result := (a or b > $FFFF) and (a <> 0) and (b > $FFFFFFFF div a)
end;

function SignedProductOverflows(a, b: integer): boolean;
var
  left, right: cardinal;
begin
  left := cardinal(abs(a));
  right := cardinal(abs(b));
  Result := UnsignedProductOverflows(left, right) or (left * right > cardinal(maxint + ord(a xor b < 0)))
end;

{ The word of the set [first..last] whose lowest bit stands for the member start. }
function SetSpan(first, last, start: integer): cardinal;
const
  Ones = $FFFFFFFF;
begin
  first := max(first, start);
  last := min(last, start + 31);
  if first > last then Result := 0 else Result := (Ones shl (first - start)) and (Ones shr (start + 31 - last))
end;

