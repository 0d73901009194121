data d = [1];
data d = [2]; /* error: twice */
procedure f(int32 x) {
  here:
  here: /* error: twice */
  APPLY(f, void); /* error: one argument */
  return x; /* error: no result */
}
goto here; /* error: another procedure's label */
