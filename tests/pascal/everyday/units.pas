{$mode objfpc}{$H+}
program Units;
uses SysUtils, Math;
var i, r: integer; l: int64; x: double; b: byte;
begin
  i := -3; l := -3; x := 2; b := 2;
  writeln(-2 ** 2, ' ', 2 ** 3 ** 2, ' ', 2 * 3 ** 2, ' ', b ** 40, ' ', x ** 0.5:0:4, ' ', power(x, i):0:3);
  writeln(trunc(log10(1000)), log2(x * 4):4:1, hypot(3, 4):4:1, arctan2(-1, -x):8:4, arccos(0.5):7:4, sinh(x):7:4);
  writeln(sign(i), ' ', ifthen(x > 1, 5, 6), ensurerange(i, 0, 9), floor64(-1e12 * x - 0.5));
  divmod(17, 5, i, r); writeln(i, r, mean([1.0, x]):4:1, maxvalue([i, r]), roundto(x / 3, -2):5:2, isnan(nan));
  writeln(IntToHex(-1, 2), ' ', IntToHex(l, 2), ' ', IntToHex(b), ' ', BoolToStr(true), BoolToStr(false, true));
  writeln(StrToIntDef('x', 4), StrToInt64('-5000000000'), StrToFloat('1.5e1'):5:1, CompareText('a', 'D'), QuotedStr('it''s'));
  writeln(StringReplace('aXbxc', 'x', '--', [rfReplaceAll, rfIgnoreCase]), ChangeFileExt('a/b.c', '.d'));
  writeln(FloatToStr(1e15), ' ', FloatToStr(0.00001), ' ', FloatToStr(0.000001234), ' ', FloatToStr(x / -3), ' ', FloatToStr(b));
  writeln(Format('[%.3e][%.3g][%n][%f][%8.3d][%-5x][%u][%5.2s][%0:.1f][%%]', [1234.5, 1234.5, 1234567.891, -0.001, -5, 255, -1, 'abc']));
  writeln(Format('%*d|%s|%d', [4, b, 'c', l * maxint]), FloatToStrF(1234.567, ffExponent, 4, 2), FloatToStrF(x, ffFixed, 8, 1));
  writeln(FormatFloat('#,##0.00', -1234.567), FormatFloat(' #.##', 0.5), FormatFloat(' 000.0#', 1.5), FormatFloat(' 0.00E+00', 1234.6));
  writeln(Format('%g %.2f ', [3.14, 2.675]), FloatToStrF(x + 0.675, ffFixed, 8, 2));
  writeln(StrToInt('4x'))
end.
