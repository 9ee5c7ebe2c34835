/* Starts a Cortex-M4, prints through the debugger (semihosting) and measures the stack. */

#include "board.h"

#include <makeham.h>

/* From board.ld. */
extern uint32_t stack_bottom[], stack_top[], data_in_flash[], data_start[], data_end[], bss_end[];

int main(void);
void reset(void);

enum { WRITE_TEXT = 0x04, EXIT = 0x18, EXIT_SUCCEEDED = 0x20026, EXIT_FAILED = 0x20023 };
enum { UNUSED_STACK = 0x5a5a5a5a };

char message[256];

static void ask_debugger(uint32_t request, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = request;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

static void print(const char *text) { ask_debugger(WRITE_TEXT, (uintptr_t)text); }

static void print_number(uint64_t number, uint32_t base) {
    char digits[21], *first = &digits[20];
    *first = 0;
    do {
        *--first = "0123456789abcdef"[number % base];
    } while (number /= base);
    print(first);
}

static void fail(const char *reason) {
    print(reason);
    print("\n");
    ask_debugger(EXIT, EXIT_FAILED);
}

void check(int32_t status) {
    if (status != MKH_OK) fail(message);
}

void print_bits(const char *name, double value) {
    const union { double value; uint64_t bits; } both = {value};
    print(name);
    print(" 0x");
    print_number(both.bits, 16);
    print("\n");
}

void print_count(const char *name, uint32_t count) {
    print(name);
    print(" ");
    print_number(count, 10);
    print("\n");
}

static void mark_unused_stack(void) {
    volatile uint32_t *in_use;
    __asm__ volatile("mov %0, sp" : "=r"(in_use));
    for (volatile uint32_t *word = stack_bottom; word < in_use; word++) *word = UNUSED_STACK;
}

void report_memory(const char *call, int32_t workspace_len) {
    const volatile uint32_t *deepest = stack_bottom;
    while (*deepest == UNUSED_STACK) deepest++;
    print("# ");
    print(call);
    print(": workspace ");
    print_number(sizeof(double) * (uint32_t)workspace_len, 10);
    print_count(", stack", (uintptr_t)stack_top - (uintptr_t)deepest);
    mark_unused_stack();
}

void reset(void) {
    /* Doubles are computed in software, but travel in the registers of the FPU: turn it on. */
    *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20;
    __asm__ volatile("dsb\n\tisb");
    const uint32_t *initial = data_in_flash;
    for (volatile uint32_t *word = data_start; word < bss_end; word++) {
        *word = word < data_end ? *initial++ : 0;
    }
    mark_unused_stack();
    ask_debugger(EXIT, main() == 0 ? EXIT_SUCCEEDED : EXIT_FAILED);
}

static void report_fault(void) __attribute__((used));
static void report_fault(void) { fail("the processor faulted: the stack may have overflowed"); }

/* Starts a new stack, since the old one may be the cause. */
__attribute__((naked)) static void fault(void) { __asm__("ldr sp, =stack_top\n\tb report_fault"); }

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};
