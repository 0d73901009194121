/* What C has to know about x86-64. It is read before each source file. */
