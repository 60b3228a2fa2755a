static FAR uint8_t marked[250];
int16_t bench(void) {
    uint8_t round, count, p, k;
    for (round = 0; round < 10; round++) {
        for (k = 0; k < 250; k++) marked[k] = 0;
        count = 0;
        for (p = 2; p < 250; p++) {
            if (marked[p]) continue;
            count++;
            for (k = p; k < (uint8_t)(250 - p);) { k += p; marked[k] = 1; }
        }
    }
    return count;
}
