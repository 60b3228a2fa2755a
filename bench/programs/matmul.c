static FAR int16_t left[16][16], right[16][16], product[16][16];

int16_t bench(void) {
    int16_t y, x, n, sum;
    for (y = 0; y < 16; y++)
        for (x = 0; x < 16; x++) {
            left[y][x] = y + y + x;
            right[y][x] = y | x;
        }
    for (y = 0; y < 16; y++)
        for (x = 0; x < 16; x++) {
            sum = 0;
            for (n = 0; n < 16; n++) sum += left[y][n] * right[n][x];
            product[y][x] = sum;
        }
    sum = 0;
    for (y = 0; y < 16; y++)
        for (x = 0; x < 16; x++) sum = ((sum ^ product[y][x]) + 1) & 0x3fff;
    return sum;
}
