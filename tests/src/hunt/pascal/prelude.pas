program Hunt;
uses math;
const
  Three: integer = 3;
  Half: single = 0.5;
  DoubleHalf: double = 0.5;
type
  Mixed = record
    fbyte: byte; fdouble: double; fshortint: shortint; fword: word; finteger: integer;
    fboolean: boolean; fsingle: single; fsmallint: smallint; fcardinal: cardinal
  end;
  Members = set of 0..127;
  Short = string[12];
var
  seed, check: integer;

function Next: integer;
begin
  seed := seed * 1403630845 + 86421357;
  Next := seed xor (seed shr 15)
end;

procedure Mix(n: integer);
begin
  check := (check xor (check shr 13)) * 31 + n
end;

procedure MixReal(x: double);
var bits: record case boolean of false: (value: double); true: (low, high: integer) end;
begin
  bits.value := x;
  if x <> 0 then Mix(bits.low + bits.high)
end;

