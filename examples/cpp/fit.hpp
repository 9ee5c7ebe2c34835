// Reads usa.csv and fits Lee-Carter to it.

#pragma once

#include <cstdint>
#include <istream>
#include <string>
#include <vector>

#include <makeham.hpp>

/// The packed model. The rows run through the ages of each year in turn, as a grid does.
inline std::vector<double> fit_lee_carter(std::istream &csv) {
    std::vector<double> deaths, exposures;
    std::string header;
    std::getline(csv, header);
    char comma;
    for (double year, age, died, exposure;
         csv >> year >> comma >> age >> comma >> died >> comma >> exposure;) {
        deaths.push_back(died);
        exposures.push_back(exposure);
    }

    const double settings[] = {MKH_GAPC_STRUCTURE, MKH_GAPC_LC};
    std::int32_t model_len = 0;
    makeham::Workspace workspace(mkh_gapc_fit_workspace_len, 60, 94, 1995, 2019, settings, &model_len);
    std::vector<double> model(static_cast<std::size_t>(model_len));
    makeham::call(mkh_gapc_fit, deaths, exposures, 60, 94, 1995, 2019, settings, model, workspace);
    return model;
}
