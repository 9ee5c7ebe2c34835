/* Values an annuity under Makeham's law, which needs no workspace. */

#include <makeham.h>

#include "board.h"

int main(void) {
    /* The Standard Ultimate Life Table of Dickson, Hardy and Waters prints 13.5498 at 65 and 5%. */
    static const double law[] = {0.00022, 2.7e-6, 1.124}, rate[] = {0.05};
    static const double settings[] = {MKH_POLICY_TIMING, MKH_TIMING_ADVANCE};
    double annuity;
    check(mkh_value(MKH_SOURCE_MAKEHAM, ARRAY(law), NONE, 0, 65, NONE, ARRAY(rate), ARRAY(settings),
                    &annuity, NONE, ARRAY(message)));
    report_memory("mkh_value", 0);
    print_bits("annuity", annuity);
    return !(annuity > 13.54975 && annuity < 13.54985);
}
