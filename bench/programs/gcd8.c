static uint8_t euclid(uint8_t large, uint8_t small) {
    while (small) {
        uint8_t rest = large % small;
        large = small;
        small = rest;
    }
    return large;
}

int16_t bench(void) {
    uint8_t first, second, pairs = 0;
    for (first = 1; first <= 36; first++)
        for (second = 1; second <= 36; second++)
            if (euclid(second, first) == 1) pairs++;
    return pairs & 0x7f;
}
