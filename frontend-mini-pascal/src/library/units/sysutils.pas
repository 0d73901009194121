{ The unit sysutils, but for the formatting of reals. What would raise an exception ends the program. }

type
  TBytes = array of byte;
  TStringArray = array of ansistring;
  TSysCharSet = set of char;
  TReplaceFlags = set of (rfReplaceAll, rfIgnoreCase);

var
  DefaultFormatSettings: record
    DecimalSeparator, ThousandSeparator: char
  end = (DecimalSeparator: '.'; ThousandSeparator: ',');

function TrimLeft(const s: ansistring): ansistring;
var
  i: integer;
begin
  i := 1;
  while (i <= length(s)) and (s[i] <= ' ') do inc(i);
  Result := copy(s, i)
end;

function TrimRight(const s: ansistring): ansistring;
var
  i: integer;
begin
  i := length(s);
  while (i > 0) and (s[i] <= ' ') do dec(i);
  Result := copy(s, 1, i)
end;

function Trim(const s: ansistring): ansistring;
begin
  Result := TrimLeft(TrimRight(s))
end;

procedure RefuseText(const s: ansistring; const wanted: string);
begin
  Fail(217, 0, '"' + copy(s, 1, 100) + '" is not a valid ' + wanted)
end;

function IntToStr(value: qword): ansistring; overload;
begin
  str(value, Result)
end;

function IntToStr(value: int64): ansistring; overload;
begin
  str(value, Result)
end;

function IntToStr(value: integer): ansistring; overload;
begin
  str(value, Result)
end;

function UIntToStr(value: qword): ansistring;
begin
  str(value, Result)
end;

function IntToHex(value: int64; digits: integer): ansistring; overload;
begin
  Result := HexStr(value, 16);
  while (length(Result) > max(digits, 1)) and (Result[1] = '0') do delete(Result, 1, 1);
  Result := stringofchar('0', digits - length(Result)) + Result
end;

function IntToHex(value, digits: integer): ansistring; overload;
begin
  Result := IntToHex(int64(cardinal(value)), digits)
end;

function IntToHex(value: shortint): ansistring; overload;
begin
  Result := HexStr(value, 2)
end;

function IntToHex(value: byte): ansistring; overload;
begin
  Result := HexStr(value, 2)
end;

function IntToHex(value: smallint): ansistring; overload;
begin
  Result := HexStr(value, 4)
end;

function IntToHex(value: word): ansistring; overload;
begin
  Result := HexStr(value, 4)
end;

function IntToHex(value: integer): ansistring; overload;
begin
  Result := HexStr(value, 8)
end;

function IntToHex(value: cardinal): ansistring; overload;
begin
  Result := HexStr(value, 8)
end;

function IntToHex(value: int64): ansistring; overload;
begin
  Result := HexStr(value, 16)
end;

function IntToHex(value: qword): ansistring; overload;
begin
  Result := HexStr(value, 16)
end;

function TryStrToInt(const s: ansistring; out value: integer): boolean;
var
  fault: integer;
begin
  val(s, value, fault);
  Result := fault = 0
end;

function StrToInt(const s: ansistring): integer;
begin
  if not TryStrToInt(s, Result) then RefuseText(s, 'integer')
end;

function StrToIntDef(const s: ansistring; otherwise: integer): integer;
begin
  if not TryStrToInt(s, Result) then Result := otherwise
end;

function TryStrToInt64(const s: ansistring; out value: int64): boolean;
var
  fault: integer;
begin
  val(s, value, fault);
  Result := fault = 0
end;

function StrToInt64(const s: ansistring): int64;
begin
  if not TryStrToInt64(s, Result) then RefuseText(s, 'integer')
end;

function StrToInt64Def(const s: ansistring; otherwise: int64): int64;
begin
  if not TryStrToInt64(s, Result) then Result := otherwise
end;

function TryStrToFloat(const s: ansistring; out value: real): boolean;
var
  fault: integer;
begin
  val(Replaced(Trim(s), Trim(s), DefaultFormatSettings.DecimalSeparator, '.', false), value, fault);
  Result := (fault = 0) and ((DefaultFormatSettings.DecimalSeparator = '.') or (pos('.', s) = 0))
end;

function StrToFloat(const s: ansistring): extended;
begin
  if not TryStrToFloat(s, Result) then RefuseText(s, 'real')
end;

function StrToFloatDef(const s: ansistring; otherwise: real): extended;
begin
  if not TryStrToFloat(s, Result) then Result := otherwise
end;

function TryStrToQWord(const s: ansistring; out value: qword): boolean;
var
  fault: integer;
begin
  val(s, value, fault);
  Result := fault = 0
end;

function StrToQWord(const s: ansistring): qword;
begin
  if not TryStrToQWord(s, Result) then RefuseText(s, 'qword')
end;

function StrToQWordDef(const s: ansistring; otherwise: qword): qword;
begin
  if not TryStrToQWord(s, Result) then Result := otherwise
end;

function UpperCase(const s: ansistring): ansistring;
begin
  Result := upcase(s)
end;

function AnsiUpperCase(const s: ansistring): ansistring;
begin
  Result := upcase(s)
end;

function AnsiLowerCase(const s: ansistring): ansistring;
begin
  Result := lowercase(s)
end;

function CompareStr(const a, b: ansistring): integer;
var
  i: integer;
begin
  for i := 1 to min(length(a), length(b)) do
    if a[i] <> b[i] then exit(ord(a[i]) - ord(b[i]));
  Result := length(a) - length(b)
end;

function CompareText(const a, b: ansistring): integer;
begin
  Result := CompareStr(upcase(a), upcase(b))
end;

function AnsiCompareStr(const a, b: ansistring): integer;
begin
  Result := CompareStr(a, b)
end;

function AnsiCompareText(const a, b: ansistring): integer;
begin
  Result := CompareText(a, b)
end;

function SameStr(const a, b: ansistring): boolean;
begin
  Result := a = b
end;

function SameText(const a, b: ansistring): boolean;
begin
  Result := CompareText(a, b) = 0
end;

function AnsiSameText(const a, b: ansistring): boolean;
begin
  Result := SameText(a, b)
end;

function CompareMem(a, b: pointer; bytes: integer): boolean;
begin
  Result := EqualText(CharactersPointer(a)^, bytes, CharactersPointer(b)^, bytes)
end;

function AnsiPos(const part, whole: ansistring): integer;
begin
  Result := pos(part, whole)
end;

function CharInSet(c: char; const members: TSysCharSet): boolean;
begin
  Result := c in members
end;

function LeftStr(const s: ansistring; count: integer): ansistring;
begin
  Result := copy(s, 1, count)
end;

function RightStr(const s: ansistring; count: integer): ansistring;
begin
  Result := copy(s, length(s) + 1 - min(count, length(s)))
end;

function BoolToStr(value: boolean; const yes, no: ansistring): ansistring; overload;
begin
  if value then Result := yes else Result := no
end;

function BoolToStr(value: boolean; usesWords: boolean = false): ansistring; overload;
begin
  if usesWords then Result := BoolToStr(value, 'True', 'False') else Result := BoolToStr(value, '-1', '0')
end;

function TryStrToBool(const s: ansistring; out value: boolean): boolean;
var
  number: real;
begin
  Result := TryStrToFloat(s, number);
  if Result then value := number <> 0 else value := SameText(s, 'true');
  Result := Result or value or SameText(s, 'false')
end;

function StrToBool(const s: ansistring): boolean;
begin
  if not TryStrToBool(s, Result) then RefuseText(s, 'boolean')
end;

function StrToBoolDef(const s: ansistring; otherwise: boolean): boolean;
begin
  if not TryStrToBool(s, Result) then Result := otherwise
end;

function StrComp(a, b: pchar): integer;
var
  i: integer;
begin
  i := 0;
  while (a[i] = b[i]) and (a[i] <> #0) do inc(i);
  Result := ord(a[i]) - ord(b[i])
end;

function IsDelimiter(const delimiters, s: ansistring; at: integer): boolean;
begin
  Result := (at >= 1) and (at <= length(s)) and (pos(s[at], delimiters) > 0)
end;

function StringReplace(const s, pattern, replacement: ansistring; flags: TReplaceFlags): ansistring;
begin
  if rfIgnoreCase in flags then
    Result := Replaced(s, upcase(s), upcase(pattern), replacement, rfReplaceAll in flags)
  else
    Result := Replaced(s, s, pattern, replacement, rfReplaceAll in flags)
end;

function QuotedStr(const s: ansistring): ansistring;
begin
  Result := '''' + Replaced(s, s, '''', '''''', true) + ''''
end;

function LastDelimiter(const delimiters, s: ansistring): integer;
begin
  Result := length(s);
  while (Result > 0) and (pos(s[Result], delimiters) = 0) do dec(Result)
end;

function ExtractFilePath(const path: ansistring): ansistring;
begin
  Result := copy(path, 1, LastDelimiter('/\', path))
end;

function ExtractFileDir(const path: ansistring): ansistring;
begin
  Result := ExtractFilePath(path);
  if length(Result) > 1 then setlength(Result, length(Result) - 1)
end;

function ExtractFileName(const path: ansistring): ansistring;
begin
  Result := copy(path, LastDelimiter('/\', path) + 1)
end;

function ExtractFileExt(const path: ansistring): ansistring;
var
  dot: integer;
begin
  dot := LastDelimiter('.', path);
  if dot > LastDelimiter('/\', path) + 1 then Result := copy(path, dot)
end;

function ChangeFileExt(const path, extension: ansistring): ansistring;
begin
  Result := copy(path, 1, length(path) - length(ExtractFileExt(path))) + extension
end;

{ A folder can be opened too, but not read. }
function FileExists(const path: ansistring): boolean;
const
  NotAllowed = -13;
var
  descriptor: integer;
  nothing: char;
begin
  descriptor := integer(SystemOpen(address(pchar(path)), 0));
  if descriptor < 0 then exit(descriptor = NotAllowed);
  Result := integer(SystemRead(descriptor, address(@nothing), 0)) >= 0;
  SystemClose(descriptor)
end;

function DeleteFile(const path: ansistring): boolean;
begin
  Result := integer(SystemRemove(address(pchar(path)))) >= 0
end;

function RenameFile(const old, new: ansistring): boolean;
begin
  Result := integer(SystemRename(address(pchar(old)), address(pchar(new)))) >= 0
end;

function IsLeapYear(year: word): boolean;
begin
  Result := (year mod 4 = 0) and ((year mod 100 <> 0) or (year mod 400 = 0))
end;

