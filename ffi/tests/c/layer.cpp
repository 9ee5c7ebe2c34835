// makeham.hpp takes each kind of container, and turns each failure into an exception.

#include <array>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <source_location>
#include <span>
#include <string_view>

#include <makeham.hpp>

using makeham::call, makeham::none, makeham::Span, makeham::Workspace;

namespace {

void expect(bool holds, std::source_location where = std::source_location::current()) {
    if (!holds) {
        std::cerr << where.file_name() << ':' << where.line() << " failed\n";
        std::exit(1);
    }
}

template <class Law>
double annuity_due(const Law &law) {
    const std::array<double, 2> settings{MKH_POLICY_TIMING, MKH_TIMING_ADVANCE};
    double value = 0;
    call(mkh_value, MKH_SOURCE_MAKEHAM, law, none, 0, 65.0, none, std::vector{0.05}, settings, &value,
         Workspace(mkh_value_workspace_len, MKH_SOURCE_MAKEHAM, law, none, none, settings));
    return value;
}

template <class Work>
bool throws(std::int32_t status, std::string_view words, Work work) {
    try {
        work();
    } catch (const makeham::Error &error) {
        return error.status() == status && std::string_view(error.what()).find(words) != words.npos;
    }
    return false;
}

}  // namespace

int main() {
    // The Standard Ultimate Life Table of Dickson, Hardy and Waters, at 5%.
    const double law[] = {0.00022, 2.7e-6, 1.124};
    const double value = annuity_due(law);
    expect(std::abs(value - 13.5498) <= 0.5e-4);
    expect(annuity_due(std::span(law)) == value);
    expect(annuity_due(Span(law, 3)) == value);
    expect(annuity_due(std::to_array(law)) == value);
    expect(annuity_due(std::vector(law, law + 3)) == value);

    expect(throws(MKH_BAD_LENGTH, "3", [&] { annuity_due(Span(law, 2)); }));
    // Cut to 32 bits, this length would be the right one.
    expect(throws(MKH_LIMIT_EXCEEDED, "int32_t", [&] { annuity_due(Span(law, (1ULL << 32) + 3)); }));
    std::int32_t count = 0;
    expect(throws(MKH_WORKSPACE_TOO_SMALL, "workspace", [&] { call(mkh_selftest, &count, none); }));
    expect(throws(MKH_BAD_MODEL, "model",
                  [&] { call(mkh_model_field_size, law, "loglik", &count, &count); }));

    Workspace workspace(mkh_selftest_workspace_len), copy = workspace;
    expect(copy.size() == workspace.size() && copy.data() != workspace.data());
    call(mkh_selftest, &count, copy);
    expect(count > 0);
    std::cout << "the C++ layer passes\n";
}
