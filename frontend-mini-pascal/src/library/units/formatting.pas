{ The rest of the unit sysutils: reals as text, and format. }

type
  TFloatFormat = (ffGeneral, ffExponent, ffFixed, ffNumber);

function DigitsOf(const number: Decimal; first, last: integer): ansistring;
var
  place: integer;
begin
  for place := first downto last do Result := Result + chr(ord('0') + DigitAt(number, place))
end;

function WithoutTrailingZeros(const digits: ansistring; least: integer): ansistring;
begin
  Result := digits;
  while (length(Result) > least) and (Result[length(Result)] = '0') do setlength(Result, length(Result) - 1)
end;

function WithPoint(const whole, fraction: ansistring): ansistring;
begin
  if fraction = '' then Result := whole else Result := whole + DefaultFormatSettings.DecimalSeparator + fraction
end;

function WithCommas(const digits: ansistring): ansistring;
var
  i: integer;
begin
  Result := digits;
  for i := 1 to (length(digits) - 1) div 3 do
    insert(DefaultFormatSettings.ThousandSeparator, Result, length(digits) + 1 - 3 * i)
end;

function WithZeros(const digits: ansistring; least: integer): ansistring;
begin
  Result := stringofchar('0', least - length(digits)) + digits
end;

function Exponent(place, digits: integer; const plus: ansistring): ansistring;
begin
  Result := 'E' + BoolToStr(place < 0, '-', plus) + WithZeros(IntToStr(abs(place)), digits)
end;

{ So many significant digits. The decimals are those of the exponent, if the form has one. A short number is taken
  for its nearest decimal of 15 digits. }
function Formatted(x: real; form: TFloatFormat; digits, decimals: integer; isShort: boolean = false): ansistring;
var
  number: Decimal;
  first: integer;
begin
  if x <> x then exit('Nan');
  if abs(x) = Infinity then exit(BoolToStr(x < 0, '-Inf', '+Inf'));
  ToDecimal(x, number);
  if isShort then RoundAt(number, LeadingPlace(number) - 14);
  if form in [ffFixed, ffNumber] then
  begin
    if decimals < 0 then decimals := 2;
    decimals := min(decimals, 18);
    RoundAt(number, -decimals)
  end
  else
  begin
    if (digits < 0) or (digits > 17) then digits := 17;
    digits := max(digits, 1 + ord(form = ffExponent));
    RoundAt(number, LeadingPlace(number) + 1 - digits)
  end;
  first := LeadingPlace(number);
  Result := DigitsOf(number, max(first, 0), 0);
  case form of
    ffFixed: Result := WithPoint(Result, DigitsOf(number, -1, -decimals));
    ffNumber: Result := WithPoint(WithCommas(Result), DigitsOf(number, -1, -decimals));
    ffExponent:
      Result := WithPoint(DigitsOf(number, first, first), DigitsOf(number, first - 1, first + 1 - digits))
        + Exponent(first, min(decimals, 4), '+')
  else
    if (first < digits) and (first > -6) then
      Result := WithPoint(Result, WithoutTrailingZeros(DigitsOf(number, -1, first + 1 - digits), 0))
    else
      Result := WithPoint(DigitsOf(number, first, first),
        WithoutTrailingZeros(DigitsOf(number, first - 1, first + 1 - digits), 0)) + Exponent(first, 0, '')
  end;
  if (x < 0) and (number.count > 0) then Result := '-' + Result
end;

{ Free Pascal rounds twice here, which makes 2.68 of 2.675. }
function FloatToStrF(x: real; form: TFloatFormat; digits, decimals: integer): ansistring;
begin
  Result := Formatted(x, form, digits, decimals, (form >= ffFixed) and (abs(x) < 1e9) and (decimals <= 4))
end;

function FloatToStr(x: single): ansistring; overload;
begin
  Result := Formatted(x, ffGeneral, 10, 0)
end;

function FloatToStr(x: real): ansistring; overload;
begin
  Result := Formatted(x, ffGeneral, 15, 0)
end;

function FloatToStr(x: int64): ansistring; overload;
begin
  Result := Formatted(x, ffGeneral, 15, 0)
end;

{ The section of a pattern that is for this number. A negative one with its own section loses its sign. }
function SectionFor(pattern: ansistring; var x: real): ansistring;
var
  section, stop: integer;
begin
  for section := 0 to 2 do
  begin
    stop := pos(';', pattern + ';');
    if (section = 0) or ((stop > 1) and ((section = 1) and (x < 0) or (section = 2) and (x = 0))) then
    begin
      Result := copy(pattern, 1, stop - 1);
      if section = 1 then x := -x
    end;
    delete(pattern, 1, stop)
  end
end;

{ A section is any text, then digit places with commas, a point and an exponent, and then any text. }
function FormatFloat(const pattern: ansistring; x: real): ansistring;
var
  section, before, after, whole, fraction, plus: ansistring;
  i, first, places, leastWhole, leastDecimals, decimals, exponentDigits, scale: integer;
  hasPoint, hasCommas: boolean;
  quote: char;
  number: Decimal;
begin
  section := SectionFor(pattern, x);
  if (section = '') or not (abs(x) < Infinity) then exit(FloatToStr(x));
  places := 0;
  leastWhole := 0;
  leastDecimals := 0;
  decimals := 0;
  exponentDigits := -1;
  hasPoint := false;
  hasCommas := false;
  quote := #0;
  for i := 1 to length(section) do
    if (section[i] in ['"', '''']) and (quote in [#0, section[i]]) then
      quote := chr(ord(quote) xor ord(section[i]))
    else if (quote = #0) and (exponentDigits >= 0) and (section[i] in ['0', '+', '-']) then
      inc(exponentDigits, ord(section[i] = '0'))
    else if (quote = #0) and (section[i] in ['e', 'E']) and (section[i + 1] in ['+', '-']) then
    begin
      exponentDigits := 0;
      plus := BoolToStr(section[i + 1] = '+', '+', '')
    end
    else if (quote = #0) and (section[i] in ['0', '#']) then
    begin
      if hasPoint then inc(decimals) else inc(places);
      if hasPoint and (section[i] = '0') then leastDecimals := decimals;
      if not hasPoint and ((section[i] = '0') or (leastWhole > 0)) then inc(leastWhole)
    end
    else if (quote = #0) and (section[i] = '.') then hasPoint := true
    else if (quote = #0) and (section[i] = ',') then hasCommas := true
    else if (places > 0) or hasPoint then after := after + section[i]
    else before := before + section[i];
  if places + decimals = 0 then exit(before + after);
  ToDecimal(x, number);
  RoundAt(number, LeadingPlace(number) - 14);
  scale := 0;
  if exponentDigits >= 0 then
  begin
    RoundAt(number, LeadingPlace(number) + 1 - max(places, 1) - decimals);
    if number.count > 0 then scale := LeadingPlace(number) + 1 - max(places, 1);
    after := Exponent(scale, exponentDigits, plus) + after
  end;
  RoundAt(number, scale - decimals);
  first := LeadingPlace(number) - ord(number.count = 0);
  whole := WithZeros(DigitsOf(number, first, scale), leastWhole);
  if hasCommas then whole := WithCommas(whole);
  fraction := WithoutTrailingZeros(DigitsOf(number, scale - 1, scale - decimals), leastDecimals);
  Result := BoolToStr(x < 0, '-', '') + before + WithPoint(whole, fraction) + after
end;

type
  ItemKind = (IsInteger, IsLong, IsReal, IsText);
  { An argument of format. The compiler makes each with one of the functions below. }
  FormatItem = record
    Kind: ItemKind;
    Whole: int64;
    Number: real;
    IsShort: boolean;
    Text: ansistring
  end;

function LongItem(value: int64): FormatItem;
begin
  Result.Kind := IsLong;
  Result.Whole := value;
  Result.Number := 0;
  Result.IsShort := false
end;

function IntegerItem(value: integer): FormatItem;
begin
  Result := LongItem(value);
  Result.Kind := IsInteger
end;

function RealItem(value: real; isShort: boolean): FormatItem;
begin
  Result := LongItem(0);
  Result.Kind := IsReal;
  Result.Number := value;
  Result.IsShort := isShort
end;

function TextItem(const value: ansistring): FormatItem;
begin
  Result := LongItem(0);
  Result.Kind := IsText;
  Result.Text := value
end;

{ An item as a letter asks for it, or false if it is of another kind. The precision is -1 if there is none. }
function Convert(const item: FormatItem; letter: char; precision: integer; var text: ansistring): boolean;
var
  bits: qword;
begin
  bits := item.Whole;
  if item.Kind = IsInteger then bits := cardinal(bits);
  case letter of
    'D': text := BoolToStr(item.Whole < 0, '-', '') + WithZeros(UIntToStr(abs(item.Whole)), precision);
    'U': text := WithZeros(UIntToStr(bits), precision);
    'X': text := IntToHex(int64(bits), precision);
    'E': text := Formatted(item.Number, ffExponent, precision, 3, item.IsShort);
    'F': text := Formatted(item.Number, ffFixed, 0, precision, item.IsShort);
    'G': text := Formatted(item.Number, ffGeneral, precision, 0, item.IsShort);
    'N': text := Formatted(item.Number, ffNumber, 0, precision, item.IsShort);
    'M': text := Formatted(item.Number, ffNumber, 0, precision, item.IsShort) + '$';
    'S': if precision < 0 then text := item.Text else text := copy(item.Text, 1, precision)
  end;
  case item.Kind of
    IsReal: Result := letter in ['E', 'F', 'G', 'N', 'M'];
    IsText: Result := letter = 'S'
  else
    Result := letter in ['D', 'U', 'X']
  end
end;

{ The number at a place in a pattern, or the next item for a star; or else -1. }
function TakeNumber(const pattern: ansistring; var at: integer; const items: array of FormatItem;
  var next: integer): integer;
begin
  Result := -1;
  if pattern[at] = '*' then
  begin
    if (next > high(items)) or (items[next].Kind > IsLong) then RefuseText(pattern, 'format for its arguments');
    inc(at);
    inc(next);
    exit(items[next - 1].Whole)
  end;
  while pattern[at] in ['0'..'9'] do
  begin
    Result := min(max(Result, 0), 99999) * 10 + ord(pattern[at]) - ord('0');
    inc(at)
  end
end;

function Format(const pattern: ansistring; const items: array of FormatItem): ansistring;
var
  at, next, width, precision: integer;
  isAtLeft: boolean;
  text: ansistring;
begin
  at := 1;
  next := 0;
  while at <= length(pattern) do
  begin
    if (pattern[at] <> '%') or (pattern[at + 1] = '%') then
    begin
      Result := Result + pattern[at];
      inc(at, 1 + ord(pattern[at] = '%'));
      continue
    end;
    repeat
      inc(at);
      isAtLeft := pattern[at] = '-';
      inc(at, ord(isAtLeft));
      width := TakeNumber(pattern, at, items, next);
      if pattern[at] = ':' then next := max(width, 0)
    until pattern[at] <> ':';
    precision := -1;
    if pattern[at] = '.' then
    begin
      inc(at);
      precision := max(TakeNumber(pattern, at, items, next), 0)
    end;
    if (next > high(items)) or not Convert(items[next], upcase(pattern[at]), precision, text) then
      RefuseText(pattern, 'format for its arguments');
    if isAtLeft then Result := Result + text;
    Result := Result + stringofchar(' ', width - length(text));
    if not isAtLeft then Result := Result + text;
    inc(at);
    inc(next)
  end
end;

begin end.
