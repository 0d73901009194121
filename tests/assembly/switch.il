/* A jump table, a division by a literal, and bytes. */
export classify;
procedure classify(WORD text, int32 n) returns int32 {
  switch(^((ref uint8)mem(text))) {
    case 48..52 { return div(n, 10) }
    case 53 { return MAX(n, 7) }
    case 54 { return *(n, 9) }
    case 55 { return NEG(n) }
    case 57 { (ref uint8)mem(+(text, 1)) := 0 }
  }
  return n;
}
