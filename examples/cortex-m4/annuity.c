/* Fits Lee-Carter, projects survival, values an annuity and states capital, in static memory. */

#include <makeham.h>

#include "board.h"

/* The build writes these from the columns of usa.csv. They stay in flash. */
static const double deaths[] = {
#include "deaths.inc"
};
static const double exposures[] = {
#include "exposures.inc"
};

static const double rate[] = {0.03};
static double model[2000], workspace[45000];

/* The queries only report how much of the workspace each call needs. */
int main(void) {
    static const double fitting[] = {MKH_GAPC_STRUCTURE, MKH_GAPC_LC};
    int32_t model_len, needed;
    check(mkh_gapc_fit_workspace_len(60, 94, 1995, 2019, ARRAY(fitting), &model_len, &needed,
                                     ARRAY(message)));
    check(mkh_gapc_fit(ARRAY(deaths), ARRAY(exposures), 60, 94, 1995, 2019, ARRAY(fitting),
                       ARRAY(model), ARRAY(workspace), ARRAY(message)));
    report_memory("mkh_gapc_fit", needed);
    print_count("# packed model", sizeof(double) * (uint32_t)model_len);

    static const double years[] = {20};
    double survival[1], annuity;
    check(mkh_value_workspace_len(MKH_SOURCE_MODEL, ARRAY(model), NONE, NONE, NONE, &needed,
                                  ARRAY(message)));
    check(mkh_value_survival(MKH_SOURCE_MODEL, ARRAY(model), 0, 65, ARRAY(years), NONE,
                             ARRAY(survival), ARRAY(workspace), ARRAY(message)));
    check(mkh_value(MKH_SOURCE_MODEL, ARRAY(model), NONE, 0, 65, NONE, ARRAY(rate), NONE, &annuity,
                    ARRAY(workspace), ARRAY(message)));
    report_memory("mkh_value_survival, mkh_value", needed);

    static const int32_t columns[] = {MKH_POLICY_AGE, MKH_POLICY_AMOUNT};
    static const double policies[] = {65, 12000, 72, 8000, 80, 5000};
    static const double simulation[] = {MKH_CAPITAL_SCENARIOS, 1000};
    double results[MKH_CAPITAL_RESULTS];
    check(mkh_capital_workspace_len(ARRAY(model), ARRAY(policies), ARRAY(columns), NONE,
                                    ARRAY(simulation), &needed, ARRAY(message)));
    check(mkh_capital(ARRAY(model), ARRAY(policies), ARRAY(columns), NONE, NONE, ARRAY(rate),
                      ARRAY(simulation), ARRAY(results), NONE, ARRAY(workspace), ARRAY(message)));
    report_memory("mkh_capital", needed);

    print_bits("survival", survival[0]);
    print_bits("annuity", annuity);
    print_bits("book", results[MKH_CAPITAL_RESULT_VALUE]);
    print_bits("capital", results[MKH_CAPITAL_RESULT_VAR]);
    return 0;
}
