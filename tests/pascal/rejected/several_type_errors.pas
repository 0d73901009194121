{ Each mistake is reported once, and what depends on it is passed over. }
program SeveralTypeErrors;
type
  Point = record x, y: integr end; { error: misspelt type }
  Link = ^Nod; { error: the target is never declared }
  Row = array[1..3] of real;
var
  p: Point; l: Link; r: Row; n: integer; c: char;
  s: set of 1..300; { error: too many members }
  other: array[1..4] of real;

procedure Later(n: integer); forward; { error: no body }

procedure Change(const limit: integer; var x: real);
begin
  limit := 0 { error: const parameter }
end;

begin
  p.x := 1; l^.next := nil; s := [];
  n := totl; { error: undeclared }
  n := totl + 1;
  if n > 0 and n < 9 then c := 'a'; { error: missing brackets }
  r := other; { error: different bounds }
  Change(1, n); { error: var parameter of another type }
  c := 'ab'; { error: string to char }
  writeln(r); { error: cannot be written }
  writeln(n:2:1); { error: decimals of an integer }
  n := max(n, 1); { error: needs uses math }
  n := Change(1, r[1]); { error: a procedure has no value }
  break; { error: outside a loop }
  goto 5 { error: undeclared label }
end.
