static int16_t fibonacci(int16_t n) {
    if (n > 1) return fibonacci(n - 2) + fibonacci(n - 1);
    return n;
}

int16_t bench(void) { return fibonacci(23); }
