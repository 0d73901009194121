{ Matsumoto and Nishimura's Mersenne Twister, so that a seed gives the numbers that it gives under Free Pascal. }

const
  TwisterWords = 624;

var
  RandSeed, SeedInUse: cardinal;
  IsSeeded: boolean;
  Twister: array[0..TwisterWords - 1] of cardinal;
  TwisterNext: integer;

{ No service tells the time, but most systems start the heap at a random address. }
procedure Randomize;
begin
  RandSeed := RandSeed + cardinal(SystemBreak(0) shr 12)
end;

procedure SeedTwister;
var
  i: integer;
begin
  Twister[0] := RandSeed;
  for i := 1 to TwisterWords - 1 do Twister[i] := 1812433253 * (Twister[i - 1] xor Twister[i - 1] shr 30) + i;
  TwisterNext := 0;
  { Changing it here lets a later assignment of the same seed be noticed. }
  RandSeed := not RandSeed;
  SeedInUse := RandSeed;
  IsSeeded := true
end;

function RandomBits: cardinal;
var
  here: integer;
begin
  if not IsSeeded or (RandSeed <> SeedInUse) then SeedTwister;
  here := TwisterNext;
  TwisterNext := (here + 1) mod TwisterWords;
  Result := (Twister[here] and $80000000) or (Twister[TwisterNext] and $7FFFFFFF);
  Result := Twister[(here + 397) mod TwisterWords] xor Result shr 1 xor (Result and 1) * $9908B0DF;
  Twister[here] := Result;
  Result := Result xor Result shr 11;
  Result := Result xor Result shl 7 and $9D2C5680;
  Result := Result xor Result shl 15 and $EFC60000;
  Result := Result xor Result shr 18
end;

function RandomBelow(limit: integer): integer;
begin
  if limit < 0 then inc(limit);
  WideMultiply(RandomBits, 0, limit, -ord(limit < 0));
  Result := LatestHigh
end;

function RandomReal: extended;
begin
  Result := RandomBits / TwoTo32
end;

