/* Fits Lee-Carter, projects survival, values an annuity and states capital, in C89.
 *
 *     cc annuity.c $(pkg-config --cflags --libs makeham) -o annuity && ./annuity <../usa.csv
 */

#include <stdio.h>
#include <stdlib.h>

#include <makeham.h>

enum { FIRST_AGE = 60, LAST_AGE = 94, FIRST_YEAR = 1995, LAST_YEAR = 2019 };
enum { CELLS = (LAST_AGE - FIRST_AGE + 1) * (LAST_YEAR - FIRST_YEAR + 1) };

#define ARRAY(array) array, (int32_t)(sizeof array / sizeof *array)
#define NONE NULL, 0

static const double rate[] = {0.03};
static double deaths[CELLS], exposures[CELLS];
static char message[256];

static void fail(const char *reason) {
    fprintf(stderr, "annuity: %s\n", reason);
    exit(EXIT_FAILURE);
}

static void check(int32_t status) {
    if (status != MKH_OK) fail(message);
}

static double *allocate(int32_t len) {
    double *memory = malloc(sizeof(double) * (size_t)len);
    if (!memory && len > 0) fail("out of memory");
    return memory;
}

/* The rows run through the ages of each year in turn, which is the order of a grid. */
static void read_data(void) {
    int cell;
    if (scanf("%*s") == EOF) fail("give usa.csv on the standard input");
    for (cell = 0; cell < CELLS; cell++) {
        if (scanf("%*d,%*d,%lf,%lf", &deaths[cell], &exposures[cell]) != 2) fail("a row is bad");
    }
}

static double *fit(int32_t *model_len) {
    static const double settings[] = {MKH_GAPC_STRUCTURE, MKH_GAPC_LC};
    double *model, *workspace;
    int32_t workspace_len;
    check(mkh_gapc_fit_workspace_len(FIRST_AGE, LAST_AGE, FIRST_YEAR, LAST_YEAR, ARRAY(settings),
                                     model_len, &workspace_len, ARRAY(message)));
    model = allocate(*model_len);
    workspace = allocate(workspace_len);
    check(mkh_gapc_fit(ARRAY(deaths), ARRAY(exposures), FIRST_AGE, LAST_AGE, FIRST_YEAR, LAST_YEAR,
                       ARRAY(settings), model, *model_len, workspace, workspace_len,
                       ARRAY(message)));
    free(workspace);
    return model;
}

/* The chance of living from 65 to 85, and the value at 65 of 1 a year in arrears. */
static void value(const double *model, int32_t model_len) {
    static const double years[] = {20};
    double survival[1], annuity, *workspace;
    int32_t workspace_len;
    check(mkh_value_workspace_len(MKH_SOURCE_MODEL, model, model_len, NONE, NONE, NONE,
                                  &workspace_len, ARRAY(message)));
    workspace = allocate(workspace_len);
    check(mkh_value_survival(MKH_SOURCE_MODEL, model, model_len, 0, 65, ARRAY(years), NONE,
                             ARRAY(survival), workspace, workspace_len, ARRAY(message)));
    check(mkh_value(MKH_SOURCE_MODEL, model, model_len, NONE, 0, 65, NONE, ARRAY(rate), NONE,
                    &annuity, workspace, workspace_len, ARRAY(message)));
    free(workspace);
    printf("survival %.17g\nannuity %.17g\n", survival[0], annuity);
}

/* The value of three annuities, and their one-year value at risk at 99.5%. */
static void capital(const double *model, int32_t model_len) {
    static const int32_t columns[] = {MKH_POLICY_AGE, MKH_POLICY_AMOUNT};
    static const double policies[] = {65, 12000, 72, 8000, 80, 5000};
    static const double settings[] = {MKH_CAPITAL_SCENARIOS, 1000};
    double results[MKH_CAPITAL_RESULTS], *workspace;
    int32_t workspace_len;
    check(mkh_capital_workspace_len(model, model_len, ARRAY(policies), ARRAY(columns), NONE,
                                    ARRAY(settings), &workspace_len, ARRAY(message)));
    workspace = allocate(workspace_len);
    check(mkh_capital(model, model_len, ARRAY(policies), ARRAY(columns), NONE, NONE, ARRAY(rate),
                      ARRAY(settings), ARRAY(results), NONE, workspace, workspace_len,
                      ARRAY(message)));
    free(workspace);
    printf("book %.17g\ncapital %.17g\n", results[MKH_CAPITAL_RESULT_VALUE],
           results[MKH_CAPITAL_RESULT_VAR]);
}

int main(void) {
    double *model;
    int32_t model_len;
    read_data();
    model = fit(&model_len);
    value(model, model_len);
    capital(model, model_len);
    free(model);
    return EXIT_SUCCESS;
}
