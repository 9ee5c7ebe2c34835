//! What `fit` says about a benchmark model.

use makeham::models::FittedModel;
use makeham::models::gapc::{CohortProcess, Exposure, GapcModel, Link, Method, Settings};

use crate::families::Factor;
use crate::output::{Output, Table, fixed, significant};

/// `asked` are the settings that the fit was given.
pub(super) fn describe(model: &GapcModel<'_>, asked: &Settings<'_>, output: &mut Output) {
    let settings = model.settings();
    if let Some(statistics) = model.statistics() {
        output.fact("cells", statistics.cells, "Cells with weight", statistics.cells);
        let parameters = statistics.parameters;
        output.json("free_parameters", parameters);
        match settings.lambdas {
            Some(_) => output.fact(
                "effective_dimension",
                parameters,
                "Effective dimension",
                fixed(parameters, 2),
            ),
            None => output.line("Free parameters", parameters),
        }
        let dispersion = statistics.dispersion();
        output.fact("dispersion", dispersion, "Dispersion", fixed(dispersion, 2));
    }
    let (link, response) =
        if settings.link == Link::Log { ("log", "log m") } else { ("logit", "logit q") };
    output.json("link", link);
    output.fact(
        "predictor",
        model.formula(),
        "Predictor",
        format!("{response} = {}", model.formula()),
    );
    let constraints: Vec<_> = model.constraints().collect();
    let shown = if constraints.is_empty() { "none".to_owned() } else { constraints.join(", ") };
    output.fact("constraints", constraints, "Constraints", shown);
    if let (Some(segments), Some(lambdas)) = (settings.segments, settings.lambdas) {
        let by_axis = |[age, year]: [String; 2]| format!("{age} along age, {year} along years");
        output.fact(
            "segments",
            segments,
            "Segments",
            by_axis(segments.map(|count| count.to_string())),
        );
        let source = if asked.lambdas.is_none() { ", by BIC" } else { "" };
        output.fact(
            "lambdas",
            lambdas,
            "Penalties",
            by_axis(lambdas.map(|lambda| significant(lambda, 3))) + source,
        );
    }
    describe_processes(model, output);
    state_conventions(model, asked, output);
}

/// `kappa`, or `kappa1` and so on if there are several.
pub(super) fn index_name(model: &GapcModel<'_>, index: usize) -> String {
    if model.drift().len() == 1 { "kappa".to_owned() } else { format!("kappa{}", index + 1) }
}

fn describe_processes(model: &GapcModel<'_>, output: &mut Output) {
    if let (Some((cohorts, _)), Some(own)) = (model.gamma(), model.cohort_process()) {
        let [first, second] = own.coefficients.map(|coefficient| fixed(coefficient, 4));
        let (mean, deviation) = (significant(own.mean, 3), significant(own.variance.sqrt(), 3));
        output.fact("cohorts", [cohorts.first, cohorts.last], "Estimated cohorts", cohorts);
        let process = match own.process {
            CohortProcess::Integrated => format!("ARIMA(1,1,0): coefficient {first}, drift {mean}"),
            _ => format!("AR(2): coefficients {first} and {second}, mean {mean}"),
        };
        output.line("Later cohorts", format!("{process}, shocks of {deviation}"));
    }
    if model.drift().is_empty() {
        return;
    }
    let years = model.extent().years();
    let window =
        model.settings().lookback.map_or(years.first, |count| years.last + 1 - count as i32);
    let caption =
        format!("Period indices, as a random walk with the drift of {window}-{}", years.last);
    let headings =
        ["Index", &years.first.to_string(), &years.last.to_string(), "Drift", "Volatility"];
    let mut table = Table::new(&caption, headings);
    for (index, (kappa, covariance)) in model.kappa().zip(model.step_covariance()).enumerate() {
        let figures =
            [kappa[0], kappa[kappa.len() - 1], model.drift()[index], covariance[index].sqrt()];
        table.row(
            [index_name(model, index)]
                .into_iter()
                .chain(figures.map(|figure| significant(figure, 5))),
        );
    }
    output.table(table);
}

fn state_conventions(model: &GapcModel<'_>, asked: &Settings<'_>, output: &mut Output) {
    output.convention(match (asked.link, asked.exposure) {
        (Link::Log, Exposure::Initial) => {
            "Deaths are Poisson on the initial exposure less half the deaths; q = 1 - exp(-m)."
        }
        (Link::Log, _) => "Deaths are Poisson on the central exposure; q = 1 - exp(-m).",
        (_, Exposure::Initial) => "Deaths are binomial on the initial exposure.",
        _ => "Deaths are binomial on the central exposure plus half the deaths.",
    });
    if asked.method != Method::Likelihood {
        let weights = if asked.method == Method::Wilmoth { ", weighted by deaths" } else { "" };
        output.convention(format!(
            "Fitted by least squares on log rates{weights}; the statistics are Poisson's."
        ));
    }
    if asked.clip > 0 {
        output.convention(format!(
            "The {0} oldest and {0} youngest cohorts have no weight.",
            asked.clip
        ));
    }
    if model.beta().is_empty() && model.drift().len() > 1 {
        let ages = model.extent().ages();
        output
            .convention(format!("u is the age less {}.", f64::from(ages.first + ages.last) / 2.0));
    }
    if asked.parameter_uncertainty.is_some() {
        output.convention("Each scenario has the parameters of its own bootstrap replicate.");
    }
    output.convention("Compare AIC and BIC only between fits with the same cells and link.");
}

pub(super) fn factors(model: &GapcModel<'_>) -> Vec<Factor> {
    let factor =
        |name, axis, first, values: &[f64]| Factor { name, axis, first, values: values.to_vec() };
    let first_year = model.extent().years().first;
    let periods = model
        .kappa()
        .enumerate()
        .map(|(index, kappa)| factor(index_name(model, index), "Year", first_year, kappa));
    let cohorts = model
        .gamma()
        .map(|(cohorts, gamma)| factor("gamma".to_owned(), "Year of birth", cohorts.first, gamma));
    periods.chain(cohorts).collect()
}
