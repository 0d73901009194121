{ The parser goes on after an error. }
program SeveralSyntaxErrors;
const Size := 10; { error: = expected }
var
  a: array[10] of integer; { error: a range needs both ends }
  n: integer
  m: integer; { error: semicolon missing before }
begin
  n = 1; { error: := expected }
  if n > 0 begin n := 2; m := 3 end; { error: then expected }
  writeln("text"); { error: double quotes }
  m := 4
  n := 5; { error: semicolon missing before }
  for n := 1 until 5 do m := n { error: to expected }
end.
