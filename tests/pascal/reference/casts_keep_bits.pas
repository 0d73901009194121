program CastsKeepBits;
type
  Source = function: integer;
var
  i: integer;
  c: cardinal;
  s: single;
  f, g: Source;

function Bits: integer; begin Bits := $40490FDB end;

begin
  i := $3F800000; c := $C0000000; s := 1;
  writeln(single(c):0:1, ' ', single(i + $400000):0:1, ' ', single(Bits):0:4, ' ', single($3F000000):0:1);
  writeln(integer(s), ' ', cardinal(-s), ' ', integer(1.5));
  writeln(double($4008000000000000):0:1, ' ', double(trunc(s) shl 62):0:1);
  single(i) := 2; writeln(i);
  f := nil; g := Bits;
  writeln(@f = nil, @g = nil, @f = @g)
end.
