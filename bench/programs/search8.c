static FAR uint8_t t[80];
static uint8_t holds(uint8_t key) {
    uint8_t low = 0, high = 80, middle;
    while (low < high) {
        middle = (uint8_t)(low + high) >> 1;
        if (t[middle] == key) return 1;
        if (t[middle] < key) low = middle + 1; else high = middle;
    }
    return 0;
}
int16_t bench(void) {
    uint8_t i, count = 0;
    for (i = 0; i < 80; i++) t[i] = i * 3;
    for (i = 0; i < 255; i++) count += holds(i);
    return count;
}
