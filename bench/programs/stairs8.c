static uint8_t ways(uint8_t stairs) __reentrant {
    if (stairs > 2) return ways(stairs - 3) + ways(stairs - 1);
    return 1;
}

int16_t bench(void) { return ways(15); }
