static FAR uint8_t a[8][8], b[8][8], c[8][8];
int16_t bench(void) {
    uint8_t i, j, k, sum;
    for (i = 0; i < 8; i++)
        for (j = 0; j < 8; j++) { a[i][j] = i + j + 1; b[i][j] = i * 3 ^ j; }
    for (i = 0; i < 8; i++)
        for (j = 0; j < 8; j++) {
            for (sum = k = 0; k < 8; k++) sum += a[i][k] * b[k][j];
            c[i][j] = sum;
        }
    for (sum = i = 0; i < 8; i++) sum += c[i][i];
    return sum & 127;
}
