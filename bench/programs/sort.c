static FAR int16_t list[300];

int16_t bench(void) {
    int16_t n, place, item = 7, sum = 0;
    for (n = 0; n < 300; n++) list[n] = item = (item * 9 + 11) & 2047;
    for (n = 0; n < 300; n++) {
        item = list[n];
        for (place = n; place && list[place - 1] > item; place--) list[place] = list[place - 1];
        list[place] = item;
    }
    for (n = 0; n < 300; n++) sum = (sum + sum + list[n]) & 8191;
    return sum;
}
