static FAR uint8_t ring[16];
static uint8_t head, tail, held, total;
static void put(uint8_t x) {
    if (held == 16) return;
    ring[head] = x; head = head + 1 & 15; held++;
}
static uint8_t get(void) {
    uint8_t x = ring[tail];
    tail = tail + 1 & 15; held--;
    return x;
}
int16_t bench(void) {
    uint8_t i;
    head = tail = held = total = 0;
    for (i = 0; i < 200; i++) {
        put(i); put(i ^ 7);
        if (i & 3) continue;
        while (held) total += get();
    }
    return total & 127;
}
