{ A comparison that a variable's type decides is a constant, so `not` of its `ord` is no longer that of a byte. }
var
  w: word;
  b: byte;
  i: integer;

function Three: byte;
begin
  write('called ');
  Three := 3
end;

begin
  w := 3;
  b := w;
  i := w;
  writeln(not ord(w < 915233399), ' ', not ord(w < 9), ' ', not ord(b <= 255), ' ', not ord(b < 255));
  writeln(not ord(w >= 0), ' ', not ord(w = -1), ' ', not ord(w <> 70000), ' ', not ord(w = 3));
  writeln(not ord(300 > b), ' ', not ord(b + 1 < 999), ' ', not ord(i <= maxint), ' ', not ord(Three < 300))
end.
