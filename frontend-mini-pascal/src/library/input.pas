{ The reading of everything but reals, from the current input. A line ends with LF, CR LF or CR. }

const
  { What is read at the end of the input. }
  EndMark = #26;

var
  { Where the latest number went wrong, counted from 1; or 0. }
  FaultPosition: integer;

procedure FailToTransfer(status: integer);
begin
  if status = NotANumber then
    Fail(status, 0, 'the input is not a number of the kind that is read')
{$ifdef Files}
  else if status = 2 then
    Fail(status, 0, 'the file is not found')
  else if status = EndOfRecords then
    Fail(status, 0, 'a record is read beyond the end of its file')
  else if status = NotAssigned then
    Fail(status, 0, 'the file has not been assigned a name')
  else if status in [NotOpen, NotOpenToRead, NotOpenToWrite] then
    Fail(status, 0, 'the file is not open for this')
{$endif}
  else
    Fail(status, 0, 'input or output fails')
end;

{$ifndef Files}
{ Until IoResult is asked, the input seems to have ended. }
procedure KeepError(status: integer);
begin
  FlushOutput;
  if WaitingError <> 0 then exit;
  WaitingError := status;
  HeldNext := InputNext;
  HeldCount := InputCount;
  InputNext := 0;
  InputCount := 0
end;

procedure NoteError(status: integer);
begin
  if MayKeepErrors then
    if KeepsErrors then KeepError(status) else FailToTransfer(status)
  else
    FailToTransfer(status)
end;

procedure SetIoChecks(isOn: boolean);
begin
  KeepsErrors := not isOn;
  if isOn and (WaitingError <> 0) then FailToTransfer(WaitingError)
end;

function IoResult: word;
begin
  Result := WaitingError;
  if Result = 0 then exit;
  { This drops what has been written since the error. }
  FlushOutput;
  WaitingError := 0;
  if HeldCount = 0 then exit;
  InputNext := HeldNext;
  InputCount := HeldCount;
  HeldCount := 0
end;
{$endif}

{ No service waits for input that is not ready, so this asks until it is, as Free Pascal does. }
procedure Refill;
var
  count: offset;
begin
{$ifdef Files}
  if InputDescriptor = 0 then Drain(Output);
{$else}
  FlushOutput;
{$endif}
  InputNext := 0;
  InputCount := 0;
  if MayKeepErrors then
    if WaitingError <> 0 then exit;
  repeat
    count := integer(SystemRead(InputDescriptor, address(@InputBuffer[0]), BufferSize))
  until (count <> Interrupted) and (count <> NotReady);
  if count >= 0 then InputCount := count else NoteError(StatusOfError(-count))
end;

function AtEndOfFile: boolean;
begin
  if InputNext = InputCount then Refill;
  Result := InputCount = 0
end;

function AtEndOfLine: boolean;
begin
  Result := AtEndOfFile or (InputBuffer[InputNext] in [#10, #13])
end;

function ReadChar: char;
begin
  if AtEndOfFile then
  begin
    if MayKeepErrors then
      if WaitingError <> 0 then exit(#0);
    exit(EndMark)
  end;
  Result := InputBuffer[InputNext];
  inc(InputNext)
end;

procedure ReadLine;
begin
  while not AtEndOfLine do inc(InputNext);
  if InputCount = 0 then exit;
  if (ReadChar = #13) and not AtEndOfFile and (InputBuffer[InputNext] = #10) then inc(InputNext)
end;

function SeekEndOfFile: boolean;
begin
  while not AtEndOfFile and (InputBuffer[InputNext] in [#9, #10, #13, EndMark, ' ']) do inc(InputNext);
  Result := InputCount = 0
end;

function SeekEndOfLine: boolean;
begin
  while not AtEndOfLine and (InputBuffer[InputNext] in [#9, EndMark, ' ']) do inc(InputNext);
  Result := AtEndOfLine
end;

procedure ReadString(var target: string; capacity: integer);
begin
  target := '';
  while (length(target) < capacity) and not AtEndOfLine do AppendChar(target, capacity, ReadChar)
end;

procedure ReadChars(var target: Characters; size: integer);
var
  count: integer;
begin
  count := 0;
  while (count < size) and not AtEndOfLine do
  begin
    target[count] := ReadChar;
    inc(count)
  end;
  if count < size then target[count] := #0
end;

{ For an array that starts at 0, which always gets its final #0. }
procedure ReadTerminatedChars(var target: Characters; size: integer);
begin
  ReadChars(target, size);
  if TerminatedLength(target, size) = size then target[size - 1] := #0
end;

procedure RefuseNumber;
begin
  NoteError(NotANumber)
end;

{ Takes the next word of the input, or as much of it as fits, and gives its length: 0 at the end. }
function ReadWord(var text: Characters; size: integer): integer;
begin
  Result := 0;
  while not AtEndOfFile and (InputBuffer[InputNext] <= ' ') do inc(InputNext);
  if InputCount = 0 then exit;
  repeat
    text[Result] := InputBuffer[InputNext];
    inc(Result);
    inc(InputNext)
  until (Result = size) or AtEndOfFile or (InputBuffer[InputNext] <= ' ')
end;

function ParseFault: integer;
begin
  Result := FaultPosition
end;

{ Steps over a sign, and tells whether that was a minus. }
function ParseSign(var text: Characters; count: integer; var next: integer): boolean;
begin
  Result := (next < count) and (text[next] = '-');
  if (next < count) and (text[next] in ['+', '-']) then inc(next)
end;

function ParseRadix(var text: Characters; count: integer; var next: integer): integer;
begin
  if (next + 1 < count) and (text[next] = '0') and (upcase(text[next + 1]) = 'X') then inc(next);
  Result := 10;
  if next < count then
    case text[next] of
      '$', 'x', 'X': Result := 16;
      '&': Result := 8;
      '%': Result := 2
    end;
  if Result <> 10 then inc(next)
end;

function ParseInteger(var text: Characters; count: integer; isUnsigned: boolean): integer;
var
  next: integer;
  isNegative: boolean;
  value, limit, radix, digit: cardinal;
begin
  Result := 0;
  next := 0;
  while (next < count) and (text[next] in [' ', #9]) do inc(next);
  isNegative := ParseSign(text, count, next);
  radix := ParseRadix(text, count, next);
  if isUnsigned and isNegative then
  begin
    while (next + 1 < count) and (text[next] = '0') do inc(next);
    FaultPosition := next + 1;
    exit
  end;
  if isUnsigned or (radix <> 10) then limit := $FFFFFFFF else limit := maxint + ord(isNegative);
  value := 0;
  repeat
    FaultPosition := next + 1;
    if next = count then exit;
    case text[next] of
      '0'..'9': digit := ord(text[next]) - ord('0');
      'a'..'f', 'A'..'F': digit := ord(upcase(text[next])) - ord('A') + 10
    else
      exit
    end;
    if digit >= radix then exit;
    if (value >= 1 shl 27) and (value > cardinal(limit - digit) div radix) then exit;
    value := value * radix + digit;
    inc(next)
  until (next = count) or (text[next] = #0);
  FaultPosition := 0;
  if isNegative then Result := -value else Result := value
end;

const
  LongestWord = 255;

type
  InputWord = array[1..LongestWord] of char;

function ReadInteger(isUnsigned: boolean): integer;
var
  text: InputWord;
  count: integer;
begin
  count := ReadWord(CharactersPointer(@text)^, LongestWord);
  if count = 0 then exit(0);
  Result := ParseInteger(CharactersPointer(@text)^, count, isUnsigned);
  if FaultPosition <> 0 then RefuseNumber
end;

