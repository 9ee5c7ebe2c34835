/* The little that the programs need of Arm's MPS2 board, with no C library and no heap. */

#pragma once

#include <stdint.h>

#define ARRAY(array) array, (int32_t)(sizeof array / sizeof *array)
#define NONE 0, 0

/* For the reason that a call failed. */
extern char message[256];

/* Ends the program with `message` unless the status is MKH_OK. */
void check(int32_t status);

/* Prints a line: the name, and the bits of the value in hexadecimal. */
void print_bits(const char *name, double value);

/* Prints a line: the name, and the count in decimal. */
void print_count(const char *name, uint32_t count);

/* Prints the bytes of a call's workspace, and the most stack in use since the last report. */
void report_memory(const char *call, int32_t workspace_len);
