static FAR int16_t ring[32];
static int16_t head, tail, held;
static void put(int16_t item) {
    if (held == 32) return;
    ring[head] = item; head = (head + 1) & 31; held++;
}
static int16_t take(void) {
    int16_t item = ring[tail];
    tail = (tail + 1) & 31; held--;
    return item;
}
int16_t bench(void) {
    int16_t burst, i, sum = 0;
    head = tail = held = 0;
    for (burst = 0; burst < 200; burst++) {
        for (i = 0; i < (burst & 15); i++) put(i + burst);
        if ((burst & 3) == 0)
            while (held) sum = (sum + take()) & 16383;
    }
    return sum;
}
