{ The ends of a program. A failure's status is the number of Free Pascal's run-time error. }

procedure Stop(status: integer);
begin
  FlushOutput;
{$ifdef Files}
  WaitingError := 0;
  Drain(Output);
  if (WaitingError <> 0) and (status = 0) then status := WaitingError;
{$endif}
  if cardinal(status) > 255 then status := 255;
  SystemExit(status)
end;

{ Adds to a buffer that is known to have room. Every program holds Fail, and this is much less code than write. }
procedure Say(const text: string);
var
  i: offset;
begin
  i := 0;
  repeat
    inc(i);
    OutputBuffer[OutputCount] := text[i];
    inc(OutputCount)
  until i = length(text)
end;

procedure Fail(status, line: integer; const cause: string);
begin
{$ifdef Files}
  Drain(Output);
  Drain(StdErr);
  StdErr.Descriptor := 2;
  AttachOutput(@StdErr);
{$else}
  FlushOutput;
  if MayKeepErrors then WaitingError := 0;
  OutputDescriptor := 2;
{$endif}
  Say('Runtime error ');
  write(status);
  if line > 0 then
  begin
    Say(' at line ');
    write(line)
  end;
  Say(': ');
  Say(cause);
  writeln;
{$ifdef Exceptions}
  status := 217;
{$endif}
  Stop(status)
end;

procedure RunError(status: integer = 0);
begin
  Fail(status, 0, 'the program calls runerror')
end;

procedure FailedAssertion(const message: string);
begin
  if length(message) in [1..200] then Fail(227, 0, message) else Fail(227, 0, 'an assertion fails')
end;

procedure DivisionByZero(line: integer);
begin
  Fail(200, line, 'division by zero')
end;

procedure OutOfRange(line: integer);
begin
  Fail(201, line, 'a value is out of range')
end;

procedure InvalidReal(line: integer);
begin
  Fail(207, line, 'invalid operation on a real')
end;

procedure RealDivisionByZero(dividend: real; line: integer);
begin
  if dividend = 0 then InvalidReal(line);
  Fail(208, line, 'division by zero')
end;

procedure InvalidLogarithm(x: real; line: integer);
begin
  if x < 0 then InvalidReal(line);
  Fail(208, line, 'the logarithm of zero')
end;

procedure Overflow(line: integer);
begin
  Fail(215, line, 'an integer overflows')
end;

procedure DivisionOverflow(line: integer);
begin
  Fail(215, line, 'the lowest integer is divided by -1')
end;

procedure NilPointer(line: integer);
begin
  Fail(216, line, 'a nil pointer is dereferenced')
end;

