static FAR int16_t items[300];
static void quicksort(int16_t low, int16_t high) {
    int16_t i = low, j = high, pivot, kept;
    if (low >= high) return;
    pivot = items[(uint16_t)(low + high) >> 1];
    while (i <= j) {
        while (items[i] < pivot) i++;
        while (items[j] > pivot) j--;
        if (i <= j) { kept = items[i]; items[i++] = items[j]; items[j--] = kept; }
    }
    quicksort(low, j);
    quicksort(i, high);
}
static int16_t holds(int16_t wanted) {
    int16_t low = 0, high = 299, middle;
    while (low <= high) {
        middle = (uint16_t)(low + high) >> 1;
        if (items[middle] == wanted) return 1;
        if (items[middle] < wanted) low = middle + 1; else high = middle - 1;
    }
    return 0;
}
int16_t bench(void) {
    int16_t i, seed = 7, found = 0;
    for (i = 0; i < 300; i++) items[i] = seed = (seed * 13 + 5) & 2047;
    quicksort(0, 299);
    for (i = 0; i < 500; i++) found += holds(i);
    return found;
}
