/* Every function must give the reference bits. */

#include <makeham.h>

#include "board.h"

static double workspace[65536];

int main(void) {
    int32_t cases;
    check(mkh_selftest(&cases, ARRAY(workspace), ARRAY(message)));
    report_memory("mkh_selftest", sizeof workspace / sizeof *workspace);
    print_count("cases with the reference bits:", (uint32_t)cases);
    return 0;
}
