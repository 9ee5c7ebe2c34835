/* The static library links beside another Rust library, and both work. */

#include <stdio.h>

#include <makeham.h>

int32_t neighbour_recovers(void);

int main(void) {
    double draw = 0;
    if (mkh_abi_version() < 1 || !neighbour_recovers()) return 1;
    if (mkh_random(1, 0, MKH_RANDOM_UNIFORM, &draw, 1, NULL, 0) != MKH_OK || !(draw > 0)) return 1;
    puts("it links and runs beside another Rust library");
    return 0;
}
