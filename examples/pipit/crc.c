/* The CRC-16 of XMODEM, a bit at a time, over all of the input. That of "123456789" is 31c3. */
#include <stdint.h>
#include <stdio.h>

static uint16_t update(uint16_t crc, uint8_t byte) {
    crc ^= (uint16_t)byte << 8;
    for (int bit = 0; bit < 8; bit++)
        crc = crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1;
    return crc;
}

int main(void) {
    uint16_t crc = 0;
    for (int byte; (byte = getchar()) != EOF;)
        crc = update(crc, byte);
    printf("%04x\n", crc);
    return 0;
}
