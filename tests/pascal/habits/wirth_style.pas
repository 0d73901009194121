(* The habits of the Report: file parameters, numbered labels, packed arrays, variants, and short headings. *)
program wirthstyle(input, output);
label 10, 99;
const n = 5; neg = -n; blank = '        ';
type
  alfa = packed array [1..8] of char;
  symbol = (ident, number, plus, eofsym);
  symset = set of symbol;
  link = ^node;
  shape = (circle, box, nothing);
  node = packed record
    next: link;
    case kind: shape of
      circle: (radius: real);
      box: (w, h: integer; case filled: boolean of true: (ink: char); false: ());
      nothing: ()
  end;
var
  id: alfa; ch: char; sym: symbol; value, k: integer;
  line: array [1..20] of char;
  head, p: link;
  count: array [symbol] of integer;
  table: array [neg..n, boolean] of 0..99;

procedure getsym; forward;
function even(k: integer): boolean; forward;

function uneven(k: integer): boolean;
begin if k = 0 then uneven := false else uneven := even(k - 1) end;

function even;
begin if k = 0 then even := true else even := uneven(k - 1) end;

procedure nextch;
begin
  if eof(input) then goto 99;
  if eoln(input) then begin readln(input); ch := ' ' end else read(input, ch)
end;

procedure getsym;
var k: integer;
begin
  while ch = ' ' do nextch;
  if ch in ['a'..'z'] then
  begin
    id := blank; k := 0;
    repeat
      if k < 8 then begin k := k + 1; id[k] := ch end;
      nextch
    until not (ch in ['a'..'z', '0'..'9']);
    sym := ident
  end
  else if ch in ['0'..'9'] then
  begin
    value := 0; sym := number;
    repeat value := 10 * value + ord(ch) - ord('0'); nextch until not (ch in ['0'..'9'])
  end
  else begin sym := plus; nextch end
end;

procedure test(wanted: symset);
begin if not (sym in wanted + [eofsym]) then writeln(output, ' unexpected ', sym) end;

begin
  head := nil;
  new(p); p^.kind := circle; p^.radius := 1.5; p^.next := head; head := p;
  new(p);
  with p^ do begin kind := box; w := 2; h := 3; filled := true; ink := '#'; next := head end;
  while p <> nil do
    with p^ do
    begin
      case kind of
        circle: writeln('circle', radius:6:2);
        box: writeln('box', w * h:3, ink:2);
        nothing: ;
      end;
      p := next
    end;
  dispose(head);
  for k := neg to n do begin table[k, odd(k)] := abs(k); table[k][not odd(k)] := 0 end;
  writeln(table[-3, true]:2, table[4, false]:2, even(10):6, uneven(4):6);
  for k := 1 to 20 do line[k] := chr(ord('a') + k);
  writeln(line);
  ch := ' ';
10: getsym; test([ident, number]);
  count[sym] := succ(count[sym]);
  case sym of
    ident: if id = 'begin   ' then writeln('keyword') else writeln(id, '|', id < 'm       ');
    number: if value = 1then writeln('one')else writeln(value:5)
    otherwise writeln('other')
  end;
  goto 10;
99: for sym := ident to pred(eofsym) do write(sym:7, count[sym]:2, ' ');
  writeln
end.
