/* A host in another floating-point mode gets the bits of the default mode, and its own mode back. */

#include <fenv.h>
#include <float.h>
#include <stdio.h>
#include <string.h>

#include <makeham.h>

#if defined(__x86_64__) || defined(__i386__)

/* MXCSR, and above it the control word of the x87, which 32-bit code uses for conversions. */
static uint64_t read_mode(void) {
    uint32_t vector;
    uint16_t x87;
    __asm__ volatile("stmxcsr %0\n\tfnstcw %1" : "=m"(vector), "=m"(x87));
    return (uint64_t)x87 << 32 | vector;
}

static void write_mode(uint64_t mode) {
    uint32_t vector = (uint32_t)mode;
    uint16_t x87 = (uint16_t)(mode >> 32);
    __asm__ volatile("fnclex\n\tldmxcsr %0\n\tfldcw %1" : : "m"(vector), "m"(x87) : "memory");
}

static const uint64_t FLUSH_TO_ZERO = 0x8040;
/* Cleared, these unmask every trap but that on inexact results, and cut the x87 to 24 bits. */
static const uint64_t MASKS = 0x031f00000f80;

#elif defined(__aarch64__)

static uint64_t read_mode(void) {
    uint64_t mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
}

static void write_mode(uint64_t mode) { __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory"); }

static const uint64_t FLUSH_TO_ZERO = 1 << 24;
static const uint64_t MASKS = 0;

#else
#error "this test does not know the processor's floating-point mode"
#endif

struct results {
    int32_t statuses[4];
    double annuity, subnormal, normals[64];
    char message[256];
};

static void compute(struct results *results) {
    static const double law[] = {0.00022, 2.7e-6, 1.124}, rate = 0.05, huge_rate = 1e3;
    /* 1001^-104 is about 9e-313. */
    static const double long_time = 104;
    static double workspace[4096];
    memset(results, 0, sizeof *results);
    results->statuses[0] = mkh_value(MKH_SOURCE_MAKEHAM, law, 3, NULL, 0, 0, 65, NULL, 0, &rate, 1,
                                     NULL, 0, &results->annuity, workspace, 4096, NULL, 0);
    results->statuses[1] = mkh_discount_factors(NULL, 0, &huge_rate, 1, &long_time, 1, NULL, 0,
                                                &results->subnormal, 1, workspace, 4096, NULL, 0);
    results->statuses[2] =
        mkh_random(9007199254740991.0, 123456789, MKH_RANDOM_NORMAL, results->normals, 64, NULL, 0);
    /* A failure, too, must give the mode back. Its seed overflows an integer. */
    results->statuses[3] = mkh_random(1e300, 0, MKH_RANDOM_NORMAL, results->normals, 64,
                                      results->message, sizeof results->message);
}

int main(void) {
    static const int32_t statuses[] = {MKH_OK, MKH_OK, MKH_OK, MKH_INVALID_INPUT};
    static const int roundings[] = {FE_TONEAREST, FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    static struct results expected, got;
    const uint64_t usual = read_mode();
    int failures = 0;

    compute(&expected);
    if (memcmp(expected.statuses, statuses, sizeof statuses) != 0 ||
        !(expected.subnormal > 0 && expected.subnormal < DBL_MIN)) {
        fputs("the calls do not give what this test relies on\n", stderr);
        return 1;
    }
    for (int variant = 0; variant < 16; variant++) {
        fesetround(roundings[variant % 4]);
        write_mode((read_mode() | (variant & 4 ? FLUSH_TO_ZERO : 0)) & ~(variant & 8 ? MASKS : 0));
        const uint64_t before = read_mode();
        compute(&got);
        const uint64_t after = read_mode();
        write_mode(usual);
        if (after != before || memcmp(&got, &expected, sizeof got) != 0) {
            fprintf(stderr, "mode %d: %s\n", variant, after != before ? "not restored" : "other bits");
            failures++;
        }
    }
    if (failures == 0) puts("16 floating-point modes give the same bits, and are restored");
    return failures != 0;
}
