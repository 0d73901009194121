register int32 A assembles['a'];
register int32 B assembles['b'];
reserved register int32 Frame assembles['fr'];
alias register int32 FP = Frame(0:31) assembles['fr'];
pattern gen means[A|B|FP];
instruction pattern Copy(gen d, gen s) means[d := ^(s)] assembles['cpy ' d ', ' s];
include(`nowhere.m4') /* error: m4 finds no such file */
instructionset[Copy]
