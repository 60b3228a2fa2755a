static FAR uint8_t cells[20][20], next[20][20];
static uint8_t neighbours(int16_t y, int16_t x) {
    return cells[y - 1][x - 1] + cells[y - 1][x] + cells[y - 1][x + 1] + cells[y][x - 1] + cells[y][x + 1]
        + cells[y + 1][x - 1] + cells[y + 1][x] + cells[y + 1][x + 1];
}
static void generation(void) {
    int16_t y, x;
    for (y = 1; y < 19; y++)
        for (x = 1; x < 19; x++) next[y][x] = (neighbours(y, x) | cells[y][x]) == 3;
    for (y = 1; y < 19; y++)
        for (x = 1; x < 19; x++) cells[y][x] = next[y][x];
}
int16_t bench(void) {
    int16_t y, x, alive = 0;
    for (y = 0; y < 20; y++)
        for (x = 0; x < 20; x++) cells[y][x] = (x * y + x) >> 2 & 1;
    for (y = 0; y < 5; y++) generation();
    for (y = 0; y < 20; y++)
        for (x = 0; x < 20; x++) alive += cells[y][x];
    return alive;
}
