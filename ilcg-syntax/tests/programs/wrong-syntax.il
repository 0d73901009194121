A := 1 /* error: no semicolon */
B := 2;
A := +(1, 2; /* error: not closed */
