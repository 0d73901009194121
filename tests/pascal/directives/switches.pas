program Switches;
type
  {$Z4} Wide = (w1, w2);
  {$packenum 2} Middle = (m1, m2);
  {$Z-} Narrow = (n1, n2);
var
  i, n, sum: integer;
  hash: cardinal;
  s: string;

function Noisy(value: boolean): boolean;
begin
  write(value, ' ');
  Noisy := value
end;

begin
  writeln(sizeof(Wide), sizeof(Middle), sizeof(Narrow));
  {$B+} writeln(Noisy(false) and Noisy(true), Noisy(true) or Noisy(false));
  {$booleval off} writeln(Noisy(false) and Noisy(true));
  {$minfpconstprec 64} writeln(1.0 / 3.0:0:12);
  {$minfpconstprec default} writeln(1.0 / 3.0:0:7);

  repeat
    {$I-} readln(n); {$I+}
  until ioresult = 0;
  writeln(n);
  {$I-} read(n); writeln('lost'); readln(s); {$I+}
  i := ioresult;
  writeln(i, ' ', n, '[', s, ']', ioresult);
  readln(s); writeln(s);

  {$Q+}
  hash := 1; sum := 0;
  for i := 1 to 5 do hash := (hash * 31 + 200) mod 1000003;
  {$Q-} hash := hash * $FFFFFFF; {$overflowchecks on}
  writeln(hash);
  for i := 1 to 40 do
  begin
    sum := sum * 2 + i;
    if i > 27 then writeln(sum)
  end
end.
