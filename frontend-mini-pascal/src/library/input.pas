{ Buffered standard input, and the reading of everything but reals. A line ends with LF, CR LF or CR. }

const
  { What is read at the end of the input. }
  EndMark = #26;

var
  InputBuffer: array[0..BufferSize - 1] of char;
  InputNext, InputCount: integer;
  { Where the latest number went wrong, counted from 1; or 0. }
  FaultPosition: integer;

procedure Refill;
begin
  FlushOutput;
  InputNext := 0;
  InputCount := max(integer(SystemRead(0, address(@InputBuffer), BufferSize)), 0)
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
  if AtEndOfFile then exit(EndMark);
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
  while not AtEndOfFile and (InputBuffer[InputNext] <= ' ') do inc(InputNext);
  Result := InputCount = 0
end;

function SeekEndOfLine: boolean;
begin
  while not AtEndOfLine and (InputBuffer[InputNext] <= ' ') do inc(InputNext);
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
  fillchar(target[count], size - count, 0)
end;

procedure RefuseNumber;
begin
  Fail(106, 0, 'the input is not a number of the kind that is read')
end;

{ Takes the next word of the input, and gives its length: 0 at the end. }
function ReadWord(var text: Characters; size: integer): integer;
begin
  Result := 0;
  if SeekEndOfFile then exit;
  repeat
    if Result = size then RefuseNumber;
    text[Result] := InputBuffer[InputNext];
    inc(Result);
    inc(InputNext)
  until AtEndOfFile or (InputBuffer[InputNext] <= ' ')
end;

function ParseFault: integer;
begin
  Result := FaultPosition
end;

{ Steps over blanks and a sign, and tells whether that was a minus. }
function ParseSign(var text: Characters; count: integer; var next: integer): boolean;
begin
  while (next < count) and (text[next] in [' ', #9]) do inc(next);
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

function ParseInteger(var text: Characters; count: integer; isCardinal: boolean): integer;
var
  next: integer;
  isNegative: boolean;
  value, limit, radix, digit: cardinal;
begin
  Result := 0;
  next := 0;
  isNegative := ParseSign(text, count, next);
  FaultPosition := next;
  if isCardinal and isNegative then exit;
  radix := ParseRadix(text, count, next);
  if isCardinal or (radix <> 10) then limit := $FFFFFFFF else limit := maxint + ord(isNegative);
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
  until next = count;
  FaultPosition := 0;
  if isNegative then Result := -value else Result := value
end;

const
  LongestWord = 255;

type
  InputWord = array[1..LongestWord] of char;
  CharactersPointer = ^Characters;

function ReadInteger(isCardinal: boolean): integer;
var
  text: InputWord;
  count: integer;
begin
  count := ReadWord(CharactersPointer(@text)^, LongestWord);
  if count = 0 then exit(0);
  Result := ParseInteger(CharactersPointer(@text)^, count, isCardinal);
  if FaultPosition <> 0 then RefuseNumber
end;

