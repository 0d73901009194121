{ The checks of products, and ranges in sets. }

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

