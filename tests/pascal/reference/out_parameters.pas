{ The caller empties the long strings of an out argument, and nothing else. }
program OutParameters;
type
  Five = string[5];
  Mixed = record n: integer; long: string; sized: Five; short: shortstring; list: array[1..2] of ansistring end;
var
  v: Mixed;
  s: string;
  indirect: procedure(out t: string);

procedure Whole(out m: Mixed);
begin
  writeln(m.n, '[', m.long, '][', m.sized, '][', m.short, '][', m.list[2], ']')
end;

procedure Long(out t: string); begin writeln('[', t, ']') end;
procedure Both(given: string; out t: string); begin writeln('[', given, ']') end;
{$H-}
procedure Short(out t: string); begin writeln('[', t, ']', low(t), high(t)) end;

begin
  v.n := 1; v.long := 'a'; v.sized := 'b'; v.short := 'c'; v.list[2] := 'd';
  Whole(v);
  Short(v.short);
  s := 'old'; Both(s + '!', s);
  s := 'old'; indirect := Long; indirect(s)
end.
