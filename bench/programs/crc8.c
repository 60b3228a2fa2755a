int16_t bench(void) {
    uint8_t crc = 0, n, bit;
    for (n = 0; n < 240; n++) {
        crc ^= n;
        for (bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8c : crc >> 1;
    }
    return crc & 0x7f;
}
