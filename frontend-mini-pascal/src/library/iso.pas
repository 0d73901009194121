{ What ISO mode does in its own way. }

function IsoRemainder(dividend, divisor: integer): integer;
begin
  if divisor <= 0 then DivisionByZero(0);
  Result := dividend mod divisor;
  if Result < 0 then inc(Result, divisor)
end;

{ A text that is longer than its field is cut short. A width of -1 stands for none. }
procedure WriteIsoText(var text: Characters; count, width: integer);
begin
  if width <> -1 then count := min(count, width);
  WriteText(text, count, width)
end;

procedure WriteIsoBoolean(value: boolean; width: integer);
begin
  if value then write(copy('true', 1, width):width) else write(copy('false', 1, width):width)
end;

procedure WriteIsoReal(x: real; width, decimals, digits, exponentDigits: integer);
begin
  ExponentMark := 'e';
  WriteReal(x, width, decimals, digits, exponentDigits);
  ExponentMark := 'E'
end;

{ The end of a line is read as a space. }
function ReadIsoChar: char;
begin
  if not AtEndOfLine then exit(ReadChar);
  ReadLine;
  Result := ' '
end;

type
  CharacterSet = set of char;

{ Takes up to so many characters of a set from the input, and tells whether there were any. }
function Take(const wanted: CharacterSet; most: integer; var text: string): boolean;
begin
  Result := false;
  while (most > 0) and (length(text) < LongestWord) and not AtEndOfFile and (InputBuffer[InputNext] in wanted) do
  begin
    text := text + ReadChar;
    dec(most);
    Result := true
  end
end;

function TakeDigits(var text: string): boolean;
begin
  Result := Take(['0'..'9'], LongestWord, text)
end;

function StartOfNumber: string;
begin
  while not AtEndOfFile and (InputBuffer[InputNext] <= ' ') do inc(InputNext);
  Take(['+', '-'], 1, Result)
end;

{ A number ends at the first character that cannot be part of it, and must be there. }
function ReadIsoInteger(isUnsigned: boolean): integer;
var
  text: string;
begin
  text := StartOfNumber;
  if Take(['%'], 1, text) then
    Take(['0', '1'], LongestWord, text)
  else if Take(['&'], 1, text) then
    Take(['0'..'7'], LongestWord, text)
  else if Take(['$', 'x', 'X'], 1, text) or Take(['0'], 1, text) and Take(['x', 'X'], 1, text) then
    Take(['0'..'9', 'a'..'f', 'A'..'F'], LongestWord, text)
  else
    TakeDigits(text);
  Result := ParseInteger(CharactersPointer(@text[1])^, length(text), isUnsigned);
  if FaultPosition <> 0 then RefuseNumber
end;

function ReadIsoReal(bytes: integer): real;
var
  text: string;
  hasDigits: boolean;
begin
  text := StartOfNumber;
  hasDigits := TakeDigits(text);
  if Take(['.'], 1, text) and TakeDigits(text) then hasDigits := true;
  if hasDigits and Take(['e', 'E'], 1, text) then
  begin
    Take(['+', '-'], 1, text);
    TakeDigits(text)
  end;
  Result := ParseReal(CharactersPointer(@text[1])^, length(text), bytes);
  if FaultPosition <> 0 then RefuseNumber
end;

