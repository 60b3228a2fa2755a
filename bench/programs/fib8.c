static uint8_t fib(uint8_t n) __reentrant { return n < 2 ? n : fib(n - 1) + fib(n - 2); }
int16_t bench(void) { return fib(13) & 127; }
