int16_t bench(void) {
    uint16_t state = 0xace1, sum = 0;
    uint8_t i, odd;
    for (i = 0; i < 200; i++) {
        sum += i * i;
        odd = state & 1;
        state >>= 1;
        if (odd) state ^= 0xb400;
        sum += state << 3;
    }
    return (sum >> 8 ^ sum) & 127;
}
