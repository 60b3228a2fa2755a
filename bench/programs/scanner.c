enum { BETWEEN, IN_NAME, IN_NUMBER };
static int16_t state, names, number, total;
static uint8_t is_digit(uint8_t c) { return c >= '0' && c <= '9'; }
static uint8_t is_letter(uint8_t c) { return c >= 'A' && c <= 'Z'; }
static void feed(uint8_t c) {
    if (state == BETWEEN) {
        if (is_digit(c)) { state = IN_NUMBER; number = c - '0'; }
        else if (is_letter(c)) state = IN_NAME;
    } else if (state == IN_NAME) {
        if (!is_letter(c) && !is_digit(c)) { names++; state = BETWEEN; }
    } else if (is_digit(c)) number = number * 10 + c - '0';
    else { total += number; state = BETWEEN; }
}
int16_t bench(void) {
    uint16_t i, seed = 1;
    state = BETWEEN; names = total = 0;
    for (i = 0; i < 3000; i++) { seed = seed * 5 + 1; feed((seed >> 8 & 63) + 32); }
    return (total ^ names) & 32767;
}
