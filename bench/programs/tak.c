static int16_t tak(int16_t x, int16_t y, int16_t z) {
    return y >= x ? z : tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y));
}
int16_t bench(void) { return tak(14, 9, 4); }
