{ Every call of F changes all the variables, so each result shows when its operands were read. }
program EvaluationOrder;
uses math;
type
  Large = set of 0..100;
  Pair = record a, b: integer end;
var
  g, i: integer;
  b: byte;
  c: cardinal;
  x: real;
  ch: char;
  s: string;
  members: Large;
  a: array[0..9] of integer;
  m: array[0..3, 0..3] of integer;
  texts: array[0..3] of string;
  p: ^Pair;
  one, two: Pair;

function F(n: integer): integer;
begin
  write('F', n, ' ');
  inc(g); inc(b); inc(c); inc(ch); inc(a[1], 100);
  x := x + 1; s := s + '!'; p := @two;
  F := n
end;

function Small(n: integer): byte; begin Small := F(n) end;
function Fraction(n: integer): real; begin Fraction := F(n) end;
function Word1(n: integer): string; begin F(n); Word1 := 'x' end;
function Only(n: integer): Large; begin Only := [F(n)] end;

procedure Five(u, v, w, y, z: integer); begin writeln(u, v, w, y, z) end;
procedure Reals(u, v: real); begin writeln(u:2:0, v:2:0) end;

procedure Start;
var k, l: integer;
begin
  g := 1; b := 1; c := 1; x := 1; ch := 'a'; s := 's'; p := @one; one.a := 1; two.a := 2;
  for k := 0 to 3 do
  begin
    a[k] := k; texts[k] := chr(48 + k);
    for l := 0 to 3 do m[k, l] := 10 * k + l
  end
end;

procedure Loops;
var k, j: integer;
  function Last: integer; begin inc(k); Last := 3 end;
begin
  Start; for i := g + 1 to F(3) do write(i); writeln;
  Start; for i := g downto F(0) do write(i); writeln;
  Start; for i := a[g] to F(3) + g do write(i); writeln;
  Start; for i := F(1) to g do write(i); writeln;
  k := 1; for j := k to Last do write(j); writeln
end;

procedure Ordinals;
begin
  Start; writeln(g + F(0));
  Start; writeln(g * 10 + F(0));
  Start; writeln(a[g] + F(0));
  Start; writeln(p^.a + F(0));
  Start; writeln(b + F(0));
  Start; writeln(c + F(0));
  Start; writeln(c + Small(0));
  Start; writeln(c div F(1));
  Start; writeln(length(s) + F(0));
  Start; writeln(b = Small(1));
  Start; writeln(b = F(1));
  Start; writeln(max(F(1), F(2)))
end;

procedure Others;
begin
  Start; writeln(x * 2 + Fraction(0):0:0);
  Start; writeln(Fraction(1) - Fraction(2) * Fraction(3):0:0);
  Start; writeln(Word1(1) + Word1(2));
  Start; writeln(ch + Word1(1));
  Start; writeln(texts[g] + Word1(1));
  Start; writeln(Word1(1) < Word1(2));
  Start; writeln(g in Only(1));
  Start; writeln(F(1) in [F(2), F(3)]);
  Start; members := [g, F(5)]; writeln(1 in members);
  Start; writeln(Only(1) <= Only(2) + Only(3))
end;

procedure Places;
begin
  Start; writeln(m[g, F(0)]);
  Start; a[g] := a[g] + F(5); writeln(a[2]);
  Start; inc(a[g], F(5)); writeln(a[2]);
  Start; inc(a[F(3)], F(4)); writeln(a[3]);
  Start; texts[F(1)] := Word1(2); writeln(texts[1])
end;

procedure Arguments;
begin
  Start; Five(g, F(2), g, g, g * 2);
  Start; Five(F(1), F(2), F(3), F(4), F(5));
  Start; Reals(x, Fraction(1));
  Start; writeln(Fraction(4):F(3):F(1));
  Start; str(F(1):F(2), s); writeln(s)
end;

begin
  Loops; Ordinals; Others; Places; Arguments
end.
