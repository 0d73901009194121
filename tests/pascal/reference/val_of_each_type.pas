program ValOfEachType;
var
  s: string;
  b: byte;
  h: shortint;
  c: cardinal;
  small: 1..10;
  large: 0..200;
  x: real;
  code: integer;
  letters: array[1..4] of char;
  ended: array[0..3] of char;
begin
  letters := 'wxyz';
  readln(letters); readln(ended);
  writeln(ord(letters[3]), letters[4], ended);
  while not eof do
  begin
    readln(s); write(s:12);
    val(s, b, code); write(b:4, code:3);
    val(s, h, code); write(h:5, code:3);
    val(s, c, code); write(c:11, code:3);
    val(s, small, code); write(code:3);
    val(s, large, code); write(code:3);
    val(s, x, code); writeln(x:14:1, code:3)
  end
end.
