{$mode objfpc}{$H+}
program CountedValues;
type
  { Naming ansistring makes every string long on a small machine too. }
  Line = ansistring;
  Numbers = array of integer;
  Person = record name: string; marks: Numbers; tags: array[1..2] of string end;
  Tree = record value: integer; children: array of Tree end;
const
  Names: array[0..2] of string = ('ann', '', 'cy');
  Primes: Numbers = (2, 3, 5);
var
  a, b: Numbers; grid: array of array of char; s, t: Line; p, q: Person; people: array of Person;
  root: Tree; heap: ^Person; i, j: integer; c: char; short: string[5];

function Doubled(s: string): string;
begin
  s[1] := upcase(s[1]);
  if length(s) > 300 then exit(s);
  Result := Doubled(s + s)
end;

function Made(const name: string; n: integer): Person;
begin
  Result.name := name + '!';
  Result.marks := nil;
  setlength(Result.marks, n);
  Result.tags[2] := Result.name
end;

procedure Show(const values: array of integer);
var v: integer;
  procedure Last; begin if length(values) > 0 then write('last ', values[high(values)]) end;
begin
  for v in values do write(v, ' ');
  Last; writeln
end;

procedure Spoil(values: array of string; out emptied: string);
begin
  values[0] := 'spoilt' + emptied;
  write(values[0], high(values), ' ')
end;

begin
  s := 'abc'; t := s; t[2] := 'X'; s := s + s + t + s; writeln(s, ' ', t, ' ', s < t, pos('X', s), pos('a', s, 5));
  t := Doubled(s); writeln(length(t), copy(t, 380, 99), s); short := t; writeln(short, high(t));
  insert(s, s, 3); delete(s, 1, 4); setlength(s, 6); writeln(s, upcase(s):8, stringofchar('-', 3));
  readln(s); readln(t); writeln(length(s), t = '', s[300]);
  setlength(a, 3); b := a; b[0] := 7; setlength(b, 4); b[1] := 8; Show(a); Show(b); Show(copy(b, 1, 2)); Show([]);
  Show(b[1..2]);
  insert(9, b, 1); delete(b, 3, 1); a := concat(b, Primes); Show(a); a := [4, 5]; Show(a); a := Numbers.Create(6);
  Show(a); Show(length(a)); a := nil; writeln(a = nil, assigned(b), high(a));
  setlength(grid, 2, 3);
  for i := 0 to 1 do for j := 0 to 2 do grid[i, j] := chr(97 + 3 * i + j);
  setlength(grid[1], 2);
  for i := low(grid) to high(grid) do for c in grid[i] do write(c);
  p := Made('pat', 2); q := p; q.name[1] := 'c'; q.marks[1] := 5; p := p; writeln(p.name, q.name, p.marks[1], q.tags[2]);
  for i := 1 to 50 do begin setlength(people, i); people[i - 1] := Made(Names[i mod 3], i) end;
  setlength(people, 3);
  for p in people do write(p.name, length(p.marks));
  new(heap); heap^ := people[1]; people := nil; writeln(heap^.name, Made('x', 1).tags[2]); dispose(heap);
  setlength(root.children, 2); setlength(root.children[1].children, 1); root.children[1].children[0].value := 4;
  root := root.children[1]; writeln(root.children[0].value);
  Spoil(Names, s); Spoil([t + 'a', 'b'], t); writeln(Names[0]);
  for s in Names do
    case s of
      'ann', 'bob': write('first ');
      'c'..'d': write('range ')
    else
      write('other ')
    end;
  writeln
end.
