/* What C has to know about ia32. It is read before each source file. */
