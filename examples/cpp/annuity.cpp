// Fits Lee-Carter, projects survival, values an annuity and states capital, in C++17.
//
//     cmake -S . -B build && cmake --build build && build/annuity <../usa.csv

#include <iomanip>
#include <iostream>

#include <makeham.hpp>

#include "fit.hpp"

using makeham::call, makeham::none, makeham::Workspace;

int main() try {
    const std::vector<double> model = fit_lee_carter(std::cin);
    const double rate[] = {0.03};

    // The chance of living from 65 to 85, and the value at 65 of 1 a year in arrears.
    const double years[] = {20};
    double survival[1], annuity;
    Workspace workspace(mkh_value_workspace_len, MKH_SOURCE_MODEL, model, none, none, none);
    call(mkh_value_survival, MKH_SOURCE_MODEL, model, 0, 65.0, years, none, survival, workspace);
    call(mkh_value, MKH_SOURCE_MODEL, model, none, 0, 65.0, none, rate, none, &annuity, workspace);

    // The value of three annuities, and their one-year value at risk at 99.5%.
    const std::int32_t columns[] = {MKH_POLICY_AGE, MKH_POLICY_AMOUNT};
    const double policies[] = {65, 12000, 72, 8000, 80, 5000};
    const double settings[] = {MKH_CAPITAL_SCENARIOS, 1000};
    double results[MKH_CAPITAL_RESULTS];
    call(mkh_capital, model, policies, columns, none, none, rate, settings, results, none,
         Workspace(mkh_capital_workspace_len, model, policies, columns, none, settings));

    std::cout << std::setprecision(17) << "survival " << survival[0] << "\nannuity " << annuity
              << "\nbook " << results[MKH_CAPITAL_RESULT_VALUE] << "\ncapital "
              << results[MKH_CAPITAL_RESULT_VAR] << '\n';
} catch (const makeham::Error &error) {
    std::cerr << "annuity: " << error.what() << '\n';
    return 1;
}
