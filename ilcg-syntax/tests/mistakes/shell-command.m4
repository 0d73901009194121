register int32 A assembles['a'];
register int32 B assembles['b'];
reserved register int32 Frame assembles['fr'];
alias register int32 FP = Frame(0:31) assembles['fr'];
pattern gen means[A|B|FP];
instruction pattern Copy(gen d, gen s) means[d := ^(s)] assembles['cpy ' d ', ' s];
esyscmd(`echo pattern more means[A]'); /* error: switched off */
instructionset[Copy]
