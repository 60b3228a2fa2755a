struct ball { int16_t x, y, dx, dy; };
static struct ball balls[20];
static void move(struct ball *b) {
    b->x += b->dx; b->y += b->dy;
    if (b->x < 0 || b->x > 319) b->dx = -b->dx;
    if (b->y < 0 || b->y > 199) b->dy = -b->dy;
}
int16_t bench(void) {
    int16_t i, turn, sum = 0;
    struct ball *b;
    for (i = 0; i < 20; i++) {
        b = balls + i;
        b->x = i * 15; b->y = i * 9; b->dx = (i & 7) + 1; b->dy = 3 - (i & 3);
    }
    for (turn = 0; turn < 100; turn++)
        for (i = 0; i < 20; i++) move(balls + i);
    for (i = 0; i < 20; i++) sum += balls[i].x + balls[i].y;
    return sum;
}
