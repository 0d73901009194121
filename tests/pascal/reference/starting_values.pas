{ A local starts afresh in each call, and a typed constant only once. }
program StartingValues;
type
  Item = record n: integer; name: string; rest: array[1..40] of word end;
  Source = function: integer;

function One: integer; begin One := 1 end;
function Two: integer; begin Two := 2 end;

procedure Visit(depth: integer);
const
  calls: integer = 0;
var
  n: integer = 10;
  w: word = 65535;
  x: single = 0.5;
  s: string = 'ab';
  letters: array[1..4] of char = 'ab';
  thing: Item = (n: 1; name: 'x');
  reals: array[1..3] of real = (1, 2, 3);
  few: set of 0..7 = [1];
  many: set of char = ['a'];
  p: ^integer = nil;
  f: Source = One;

  procedure Inner;
  var step: byte = 3;
  begin
    inc(step); inc(n, step)
  end;

begin
  inc(calls); Inner; Inner;
  s := s + 'c'; inc(thing.n); inc(thing.rest[40]); reals[2] := reals[2] * 2;
  if depth > 0 then Visit(depth - 1);
  writeln(calls, ' ', n, ' ', w, x:4:1, s, ord(letters[3]), thing.n, thing.name, thing.rest[40], reals[2]:4:1);
  writeln(1 in few, 'a' in many, p = nil, f);
  w := 0; x := 0; letters := 'wxyz'; few := []; many := []; p := @n; f := Two
end;

begin
  Visit(1); Visit(0)
end.
