int16_t bench(void) {
    uint16_t crc = 0xffff, n;
    uint8_t bit;
    for (n = 0; n < 1000; n++) {
        crc ^= n & 255;
        for (bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
    }
    return crc & 0x7fff;
}
