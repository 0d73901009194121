program SmallHabits;
type
  Code = (Ok = 1, Moved = 5, Gone, Broken = 300);
  Day = (Mon, Tue, Wed);
  Action = procedure;
  Pair = record a, b: word end;
var
  k: Code; d: Day; i: integer; c: char; pairs: array[0..3] of Pair; p, q: ^Pair; text: pchar; raw: pinteger;
  entry: pointer; square: array[1..2, 1..2] of integer = ((1, 2), (3, 4));

procedure Greet; begin write('hi ') end;
procedure Say(n: integer; const ending: string = '.'); overload; begin write('integer ', n, ending) end;
procedure Say(x: double); overload; begin write('real ', x:0:1) end;
procedure Say(const s: string); overload; begin write('text ', s) end;

begin
  k := Gone; writeln(k, ord(k), ord(high(Code)), sizeof(k), low(Code), 'a'^I'b'^J, ord(^[));
  for d in Day do write(d);
  for c in ['z', 'a'..'c'] do write(c);
  for c in 'text' do if c = 'x' then break else write(c);
  for i in square do if odd(i) then continue else write(i);
  writeln;
  p := @pairs[0];
  for i := 0 to 3 do begin p^.b := i * 10; inc(p) end;
  q := p; dec(q, 3); writeln(q^.b, ' ', ptruint(p) - ptruint(q));
  text := 'hello'; inc(text); writeln(text, text[1], (text + 2)^, strlen(text));
  getmem(raw, 40); raw[9] := 6; writeln(raw[9]); freemem(raw);
  entry := @Greet; Action(entry)();
  Say(1); Say(2, '!'); Say(1.5); Say('c'); writeln;
  exitcode := 3
end.
