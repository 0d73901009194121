{ Names that mean something to an assembler, and predefined names declared again. }
program section;
type byte = char;
var eax, _start, main, text, dword, near, ra, sp, zero, FlushOutput: integer; b: byte;
function abs(x: integer): integer; begin abs := x + 1000 end;
procedure write(n: integer); begin writeln('<', n, '>') end;
procedure mov; procedure mov2; begin inc(eax, _start + main + text + dword + near + ra + sp + zero) end; begin mov2 end;
begin
  eax := 1; _start := 2; main := 3; text := 4; FlushOutput := 5; b := '"';
  mov; write(abs(eax + FlushOutput));
  writeln(b, '\n;`%1 é', #0#255#13, '''')
end.
