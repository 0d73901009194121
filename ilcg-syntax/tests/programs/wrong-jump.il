procedure f(int32 i) { /* error: the IR's own check */
  goto inside;
  for i := 0 to 9 step 1 do { inside: }
}
