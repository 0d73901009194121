/* Recursion, a value that outlives a call, and a slot. */
export walk; import visit;
procedure walk(WORD node) returns WORD {
  slot depth(8);
  if(=(node, 0)) return 0;
  (ref WORD)mem(depth) := APPLY(walk, [^((ref WORD)mem(node))]);
  APPLY(visit, [node, depth]);
  return +(^((ref WORD)mem(depth)), 1);
}
