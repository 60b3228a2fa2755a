static uint8_t text[401], pattern[4];
static int16_t length(uint8_t *start) {
    uint8_t *at = start;
    while (*at) at++;
    return at - start;
}
static void upper(uint8_t *at) {
    uint8_t c;
    for (; (c = *at) != 0; at++)
        if (c >= 'a' && c <= 'z') *at = c - 32;
}
static void reverse(uint8_t *left) {
    uint8_t c, *right = left + length(left) - 1;
    for (; left < right; left++, right--) { c = *left; *left = *right; *right = c; }
}
static uint8_t starts_with(uint8_t *at, uint8_t *wanted) {
    for (; *wanted; at++, wanted++)
        if (*at != *wanted) return 0;
    return 1;
}
int16_t bench(void) {
    uint16_t i, n, found = 0;
    for (i = 0; i < 400; i++) text[i] = ((i ^ i >> 3) & 7) + 'a';
    text[400] = 0;
    pattern[0] = 'C'; pattern[1] = 'B'; pattern[2] = 'A'; pattern[3] = 0;
    upper(text);
    reverse(text);
    n = length(text);
    for (i = 0; i < n; i++)
        if (starts_with(text + i, pattern)) found++;
    return found;
}
