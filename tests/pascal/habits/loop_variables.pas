{ What a for variable holds after its loop, and loops whose variable other code can see. }
program LoopVariables;
label again, inside;
var
  i, shared, total: integer;
  b: byte;
  letter: char;

procedure Vowels; begin for letter := 'a' to 'f' do write(pos(letter, 'aeiou'), letter + '!' = 'b!', ' ') end;

procedure Show; begin write(shared, ' ') end;
procedure Clobber; begin for shared := shared to shared + 1 do inc(total) end;
procedure Sum(n: integer); begin for shared := 1 to n do inc(total, shared) end;
procedure Look(var n: integer); begin write(n, ' ') end;

function Find(wanted: integer): integer;
begin
  for Result := 1 to 10 do if sqr(Result) >= wanted then exit
end;

procedure Nested;
var k, copy: integer;
  procedure Inner; begin write(k * k, ' ') end;
begin
  for k := 3 downto 1 do Inner;
  for k := 1 to 2 do begin move(k, copy, sizeof(k)); write(copy, ' ') end;
  Look(k);
  writeln
end;

begin
  for i := 1 to 5 do total := i; write(i, ' ');
  for i := 9 to total do; write(i, ' ');
  for i := total downto 2 do if i = 3 then continue; write(i, ' ');
  for i := i to i + 6 do if i = 4 then break; write(i, ' ');
  for b := 250 to 255 do; writeln(b);
  for shared := 1 to 3 do Show;
  Sum(4); Show; Sum(0); Show;
  total := 0;
  for shared := 1 to 6 do Clobber;
  writeln(total, ' ', Find(30), ' ', Find(500));
  Vowels;
  Nested;
  total := 0;
  for i := 1 to 4 do
  begin
    again: inc(total);
    if total mod 3 <> 0 then goto again;
    if odd(i) then goto inside;
    write('even ');
    inside:
  end;
  writeln(total)
end.
