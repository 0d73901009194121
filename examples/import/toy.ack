/* A table in the language of ACK's target optimiser, for a made-up machine. */
LABEL_STARTER 'L';
%%;
REG	{ VAL[0] == 'r' && isdigit(VAL[1]) };
NUM	{ is_number(VAL) };
L1,L2	{ VAL[0] == LABEL_STARTER };
X,BITS	{ TRUE };
%%;
/* Shifts are quicker than products. */
mul #NUM,REG { bits(NUM,BITS) }	-> shl #BITS,REG ;
beq L1 : jmp L2 : labdef L1	-> bne L2 : labdef L1 ;
add #1,X { keeps_carry(REST) }	-> inc X ;
%%;
int bits(s, out)
	char *s, *out;
{
	int n = atoi(s), count = 0;

	while (n > 1 && n % 2 == 0) {
		n /= 2;
		count++;
	}
	sprintf(out, "%d", count);
	return n == 1;
}
