// A makeham survival curve as a QuantLib term structure: death takes the place of default.
// QuantLib then prices a life annuity as a risky bond that recovers nothing.
//
//     c++ -std=c++17 pension.cpp $(pkg-config --cflags --libs makeham quantlib) -o pension
//     ./pension <../usa.csv

#include <cmath>
#include <iomanip>
#include <iostream>

#include <ql/cashflows/simplecashflow.hpp>
#include <ql/instruments/bond.hpp>
#include <ql/pricingengines/bond/riskybondengine.hpp>
#include <ql/termstructures/credit/survivalprobabilitystructure.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/thirty360.hpp>

#include <makeham.hpp>

#include "../cpp/fit.hpp"

namespace ql = QuantLib;
using makeham::none;

/// The best-estimate survival of a life aged `age` on 1 January of `year`, under any packed model.
/// Like QuantLib's own curves, it serves one thread at a time.
class LifeCurve : public ql::SurvivalProbabilityStructure {
public:
    LifeCurve(std::vector<double> model, double age, ql::Year year, const ql::DayCounter &days)
        : SurvivalProbabilityStructure(ql::Date(1, ql::January, year), ql::NullCalendar(), days),
          model_(std::move(model)),
          age_(age),
          basis_{MKH_VALUATION_YEAR, static_cast<double>(year)},
          workspace_(mkh_model_workspace_len, model_, basis_) {}

    ql::Date maxDate() const override { return ql::Date::maxDate(); }

private:
    ql::Probability survivalProbabilityImpl(ql::Time years) const override {
        double survival;
        makeham::call(mkh_model_survival, model_, age_, makeham::Span(&years, 1), basis_,
                      makeham::Span(&survival, 1), workspace_);
        return survival;
    }

    std::vector<double> model_;
    double age_;
    double basis_[2];
    mutable makeham::Workspace workspace_;
};

int main() try {
    const std::vector<double> model = fit_lee_carter(std::cin);
    const ql::Date today(1, ql::January, 2020);
    ql::Settings::instance().evaluationDate() = today;
    // Under 30/360 each anniversary is a whole number of years away, as an actuary counts.
    const ql::Thirty360 days(ql::Thirty360::BondBasis);
    const double rate[] = {0.03};

    const ql::Handle<ql::DefaultProbabilityTermStructure> life(
        ql::ext::make_shared<LifeCurve>(model, 65.0, today.year(), days));
    const ql::Handle<ql::YieldTermStructure> interest(
        ql::ext::make_shared<ql::FlatForward>(today, rate[0], days, ql::Compounded, ql::Annual));

    ql::Leg payments;
    for (int year = 1; year <= 60; ++year) {
        payments.push_back(ql::ext::make_shared<ql::SimpleCashFlow>(1.0, today + year * ql::Years));
    }
    ql::Bond pension(0, ql::NullCalendar(), 1.0, payments.back()->date(), today, payments);
    pension.setPricingEngine(ql::ext::make_shared<ql::RiskyBondEngine>(life, 0.0, interest));

    double annuity;
    makeham::call(mkh_value, MKH_SOURCE_MODEL, model, none, 0, 65.0, none, rate, none, &annuity,
                  makeham::Workspace(mkh_value_workspace_len, MKH_SOURCE_MODEL, model, none, none, none));

    std::cout << std::setprecision(17) << "survival " << life->survivalProbability(today + 20 * ql::Years)
              << "\nannuity " << annuity << "\nquantlib " << pension.NPV() << '\n';
    // QuantLib discounts with the platform's pow and adds in its own order, so last digits may differ.
    return std::abs(pension.NPV() / annuity - 1) < 1e-14 ? 0 : 1;
} catch (const std::exception &error) {
    std::cerr << "pension: " << error.what() << '\n';
    return 1;
}
