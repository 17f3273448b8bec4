// The arithmetic that Debian's libgcc leaves to the ESP8266's ROM.
#include <stdint.h>

// qemu's de233_fpu has an instruction for most of it, though the assembler does not know them.
#define ROUTINE(name, bytes) asm(".text\n.align 4\n.global " #name "\n" #name ": .byte " bytes "\nret");
#define TO_FPU "0x50,0x02,0xfa, 0x50,0x13,0xfa, " // wfr f0, a2; wfr f1, a3
#define FROM_FPU ", 0x40,0x20,0xfa" // rfr a2, f0

ROUTINE(__addsf3, TO_FPU "0x10,0x00,0x0a" FROM_FPU) // add.s
ROUTINE(__subsf3, TO_FPU "0x10,0x00,0x1a" FROM_FPU) // sub.s
ROUTINE(__mulsf3, TO_FPU "0x10,0x00,0x2a" FROM_FPU) // mul.s
ROUTINE(__floatsisf, "0x00,0x02,0xca" FROM_FPU) // float.s
ROUTINE(__floatunsisf, "0x00,0x02,0xda" FROM_FPU) // ufloat.s
ROUTINE(__fixunssfsi, TO_FPU "0x00,0x20,0xea") // utrunc.s
ROUTINE(__udivsi3, "0x30,0x22,0xc2") // quou
ROUTINE(__divsi3, "0x30,0x22,0xd2") // quos
ROUTINE(__umodsi3, "0x30,0x22,0xe2") // remu

// Doubles occur only as the "d" of struct and array. These work on the bits, and make subnormal singles zero.
#define EXTRA_BIAS (1023 - 127)

uint64_t __extendsfdf2(uint32_t single) {
    uint64_t sign = (uint64_t)(single >> 31) << 63, exponent = single >> 23 & 255, fraction = single & 0x7fffff;
    if (!exponent) {
        return sign;
    }
    return sign | (exponent == 255 ? 2047 : exponent + EXTRA_BIAS) << 52 | fraction << 29;
}

uint32_t __truncdfsf2(uint64_t bits) {
    uint32_t sign = bits >> 63 << 31, exponent = bits >> 52 & 2047;
    if (exponent <= EXTRA_BIAS) {
        return sign;
    }
    if (exponent >= EXTRA_BIAS + 255) {
        int is_nan = exponent == 2047 && bits << 12;
        return sign | 0x7f800000 | (is_nan ? 0x400000 : 0);
    }
    bits = (bits << 1 >> 1) - ((uint64_t)EXTRA_BIAS << 52);
    return sign | (bits + 0xfffffff + (bits >> 29 & 1)) >> 29; // a tie rounds to even
}

uint64_t __floatsidf(int whole) {
    union { float value; uint32_t bits; } single = { whole };
    return __extendsfdf2(single.bits);
}
