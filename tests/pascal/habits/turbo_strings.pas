PROGRAM TurboStrings; {$V-} {$S+,D+}
{ Strings as Turbo Pascal programs use them. }
{$IFDEF FPC}{$DEFINE MODERN}{$ELSE} it's not compiled
{$ENDIF}
TYPE
  Name = STRING[10];
  Person = RECORD First, Last: Name; Age: BYTE END;
CONST
  Hex = '0123456789ABCDEF';
  Staff: ARRAY[1..2] OF Person = ((First: 'Ada'; Last: 'Lovelace'; Age: 36), (First: 'B'; Last: 'Pascal-Etienne'; Age: 39));
  Days: ARRAY[0..2] OF STRING[3] = ('Mon', 'Tue', 'Wed');
  Vowels: SET OF CHAR = ['a', 'e', 'i', 'o', 'u'];
  Key: ARRAY[1..4] OF CHAR = 'wxyz';
  Area: INTEGER = (3 + 4) * 2;
VAR
  s, t: STRING;
  n: Name;
  p: Person;
  i, Code: INTEGER;
  Small: WORD;
  r: REAL;
  Zero: ARRAY[0..7] OF CHAR;
  Counter: INTEGER = 10;

FUNCTION Padded(s: Name; Width: INTEGER): STRING;
BEGIN
  Result := s;
  WHILE Length(Result) < Width DO Result := Result + '.'
END;

FUNCTION NextId: INTEGER;
CONST Last: INTEGER = 100;
BEGIN
  Inc(Last); NextId := Last
END;

PROCEDURE Locals;
VAR Words: ARRAY[1..3] OF STRING; Line: STRING; i: INTEGER;
BEGIN
  FOR i := 1 TO 3 DO BEGIN Words[i] := Words[i] + Days[i - 1]; Line := Line + Words[i] + '/' END;
  WriteLn(Line)
END;

BEGIN
  {$IFDEF MODERN} WriteLn('modern'); {$ELSE} WriteLn('old'); {$ENDIF}
  n := 'Wolfeschlegelstein'; WriteLn(n, ' ', Length(n), ' ', Ord(n[0]), ' ', SizeOf(n), ' ', High(n));
  n[0] := #4; n := n + '-' + n + n; WriteLn(n);
  p := Staff[2]; WITH p DO WriteLn(Padded(First, 5), Padded(Last, 12), Age:3);
  s := 'Hello world';
  Insert('big ', s, 7); WriteLn(s); Insert('>', s, -4); Insert('<', s, 99); WriteLn(s); Insert(s, s, 3); WriteLn(s);
  Delete(s, 3, 17); WriteLn(s); Delete(s, 8, 100); Delete(s, 0, 2); Delete(s, 50, 1); WriteLn(s);
  Insert('0123456789', n, 3); WriteLn(n);
  Str(-42, t); Str(3.14159:8:2, s); WriteLn(t, '|', s, '|'); Str(7:4, n); WriteLn(n, Length(n));
  Val('123', i, Code); WriteLn(i, ' ', Code); Val('12x', i, Code); WriteLn(Code); Val('', i, Code); WriteLn(Code);
  Val(' -$1F', i, Code); WriteLn(i, ' ', Code); Val('2147483648', i, Code); WriteLn(Code);
  Val('2.5e2', r, Small); WriteLn(r:0:1, ' ', Small); Val('2.5q', r, Code); WriteLn(Code);
  FOR i := 15 DOWNTO 9 DO Write(Hex[i + 1]); WriteLn(Hex[1], Length(Hex));
  s := Concat('a', 'bc', Key, Key[1]); WriteLn(s, ' ', UpCase(s), ' ', LowerCase('MiXed'), ' ', Copy(s, 3), Pos(Key, s), Pos('z', s));
  SetLength(s, 3); WriteLn(s, StringOfChar('=', 4), High(s), Low(s));
  FOR i := 1 TO Length(s) DO IF s[i] IN Vowels THEN s[i] := '*'; WriteLn(s);
  Zero := 'abc'; s := Zero; WriteLn(Zero, '|', Length(s), Zero = 'abc', Zero:5);
  FillChar(Key, SizeOf(Key), '#'); Move(s[2], Key[2], 2); WriteLn(Key);
  Locals; Locals;
  WriteLn(NextId, ' ', NextId, ' ', Area + Counter, 'a' < 'ab', '' < s, s <> '', 'b' > s);
  RandSeed := 7; FOR i := 1 TO 700 DO Code := Random(1000); WriteLn(Code, ' ', Random:0:6, ' ', Random(6) + 1);
  RandSeed := 7; WriteLn(Random(1000), ' ', Int(-3.7):0:1, ' ', Frac(3.25):0:2, ' ', Pi:0:5)
END.
This text, after the program's end, isn't read.
