#error "<stdatomic.h> is not supported: this compiler has no atomic types"
