#error "<threads.h> is not supported: this compiler has no thread-local storage"
