#error "<complex.h> is not supported: this compiler has no complex types"
