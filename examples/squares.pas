{ Squares a table in a loop that a machine with vectors does several at a time. }
program Squares;
var
  numbers, squares: array[1..100] of single;
  i: integer;
begin
  for i := 1 to 100 do
    numbers[i] := i / 4;
  for i := 1 to 100 do
    squares[i] := numbers[i] * numbers[i];
  for i := 1 to 4 do
    writeln(numbers[i * 25]:6:2, ' squared is ', squares[i * 25]:8:4)
end.
