static int16_t gcd(int16_t a, int16_t b) {
    int16_t rest;
    while (b) { rest = a % b; a = b; b = rest; }
    return a;
}
static int16_t digit_sum(int16_t n) {
    int16_t sum = 0;
    for (; n; n /= 10) sum += n % 10;
    return sum;
}
int16_t bench(void) {
    int16_t i, n, sum = 0;
    for (i = 0; i < 300; i++) { n = i * 97 + 1; sum = (sum + gcd(n, 27720) + digit_sum(n)) & 16383; }
    return sum;
}
