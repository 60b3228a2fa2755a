#define SIZE 7
static FAR uint8_t column_taken[7], rising_taken[14], falling_taken[14];
static int16_t solutions(int16_t row) {
    int16_t column, found = 0;
    if (row == SIZE) return 1;
    for (column = 0; column < SIZE; column++) {
        if (column_taken[column] | rising_taken[row + column] | falling_taken[row + SIZE - column]) continue;
        column_taken[column] = rising_taken[row + column] = falling_taken[row + SIZE - column] = 1;
        found += solutions(row + 1);
        column_taken[column] = rising_taken[row + column] = falling_taken[row + SIZE - column] = 0;
    }
    return found;
}
int16_t bench(void) {
    uint8_t i;
    for (i = 0; i < 7; i++) column_taken[i] = 0;
    for (i = 0; i < 14; i++) rising_taken[i] = falling_taken[i] = 0;
    return solutions(0);
}
