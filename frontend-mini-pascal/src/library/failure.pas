{ The ends of a program. A failure's status is the number of Free Pascal's run-time error. }

procedure Stop(status: integer);
begin
  FlushOutput;
  if cardinal(status) > 255 then status := 255;
  SystemExit(status)
end;

procedure Fail(status, line: integer; const cause: string);
begin
  FlushOutput;
  OutputDescriptor := 2;
  write('Runtime error ', status);
  if line > 0 then write(' at line ', line);
  writeln(': ', cause);
  Stop(status)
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

procedure RealDivisionByZero(line: integer);
begin
  Fail(208, line, 'division by zero')
end;

procedure DivisionOverflow(line: integer);
begin
  Fail(215, line, 'the lowest integer is divided by -1')
end;

procedure NilPointer(line: integer);
begin
  Fail(216, line, 'a nil pointer is dereferenced')
end;

