static uint8_t n, x, steps, best, ones;
int16_t bench(void) {
    best = ones = 0;
    for (n = 1; n <= 200; n++) {
        x = n;
        for (steps = 0; x != 1 && steps != 50; steps++)
            if (x & 1) { x = x * 3 + 1; ones++; } else x >>= 1;
        if (steps > best && steps < 50) best = steps;
    }
    return best + ones & 127;
}
