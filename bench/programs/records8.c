struct ball { uint8_t x, speed, bounces; };
static FAR struct ball balls[20];
static void advance(FAR struct ball *b) {
    if ((b->x += b->speed) < 100) return;
    b->speed = -b->speed;
    b->bounces++;
}
int16_t bench(void) {
    uint8_t i, round, sum = 0;
    for (i = 0; i < 60; i++) ((FAR uint8_t *)balls)[i] = i;
    for (round = 0; round < 20; round++)
        for (i = 0; i < 20; i++) advance(balls + i);
    for (i = 0; i < 60; i++) sum += ((FAR uint8_t *)balls)[i];
    return sum & 127;
}
