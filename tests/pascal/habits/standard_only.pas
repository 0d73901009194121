{ Parts of ISO 7185 that Free Pascal's Delphi mode refuses, so the expected output follows from the standard. }
program StandardOnly(output);
label 0099;
type
  kinds = (plain, fancy);
  item = record case kind: kinds of plain: (); fancy: (trim: integer) end;
var
  object, unit, xor, string, uses: integer;
  line: array (.1..8.) of char;
  word: packed array [1..3] of char;
  p: ↑item;

function sum(n: integer): integer;
var result: integer;
begin
  result := n * (n + 1);
  sum := result div 2
end;

begin
  line := 'abcdefgh';
  pack(line, 3, word); writeln(word);
  unpack(word, line, 6); writeln(line, line(.2.));
  new(p, fancy); p↑.trim := sum(4); writeln(p↑.trim:1); dispose(p, fancy);
  object := 1; unit := 2; xor := 4; string := 8; uses := 16;
  writeln(object + unit + xor + string + uses:1);
  page(output);
  goto 99;
  writeln('skipped');
99: writeln('done')
end.
