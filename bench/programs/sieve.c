static FAR uint8_t struck[8000];

int16_t bench(void) {
    int16_t primes = 0, n, multiple;
    for (n = 0; n < 8000; n++) struck[n] = 0;
    for (n = 2; n < 8000; n++) {
        if (struck[n]) continue;
        primes++;
        for (multiple = n + n; multiple < 8000; multiple += n) struck[multiple] = 1;
    }
    return primes;
}
