static FAR uint8_t list[120];

int16_t bench(void) {
    uint8_t n, place, item = 7, sum = 0;
    for (n = 0; n < 120; n++) list[n] = item = item * 9 + 11;
    for (n = 0; n < 120; n++) {
        item = list[n];
        for (place = n; place && list[place - 1] > item; place--) list[place] = list[place - 1];
        list[place] = item;
    }
    for (n = 0; n < 120; n++) sum = (sum + sum + list[n]) & 0x7f;
    return sum;
}
