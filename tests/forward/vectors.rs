//! Every case of the reference values, with the published figures that they carry.

use makeham::life::{DiscountCurve, Span};
use makeham::models::forward::{
    Catastrophe, DahlMoller, Expectancies, Factor, Forecasts, HazardModel, Likelihood, Settings,
    Shocks, Variant, Windows,
};
use makeham::models::{Model, gapc};
use makeham::risk::derivatives::{AnnuityOption, CallSpread, Instrument, Vasicek};
use serde_json::Value;

use crate::common::*;
use crate::support::{self, Counts, assert_all_close, extent, numbers};

type Results = Vec<(&'static str, Vec<f64>)>;

#[test]
#[ignore = "needs ../shared"]
fn every_reference_case_passes() {
    let file = support::vectors("forward");
    let cases = file["cases"].as_array().unwrap();
    for case in cases {
        let inputs = &case["inputs"];
        let source = cases.iter().find(|other| other["id"] == inputs["pipeline"]);
        let data = || Pipeline::new(&source.unwrap_or(case)["inputs"]);
        let results = match case["kind"].as_str().unwrap() {
            "curve" => curve(inputs),
            "state_law" => state_law(inputs),
            "gamma_path" => gamma_path(inputs),
            "catastrophe" => catastrophe(inputs),
            "calibrate" => calibrate(inputs),
            "surface_curve" => surface_curve(inputs),
            "f_moments" => change_moments(inputs),
            "pipeline" => data().components(inputs),
            "forecast" => data().forecast(inputs),
            "likelihood" => data().likelihood(inputs),
            "fit" => data().estimate(inputs),
            "spread" => call_spread(inputs),
            "vasicek" => bonds(inputs),
            "annuity_option" => annuity_option(inputs),
            "dahl_moller" => dahl_moller(inputs),
            other => panic!("no test for {other}"),
        };
        compare(case, &results);
    }
}

fn compare(case: &Value, results: &Results) {
    for (name, expected) in case["expected"].as_object().unwrap() {
        let what = format!("{} {name}", case["id"]);
        let got = &results.iter().find(|(key, _)| key == name).expect(&what).1;
        let tolerance = case["tolerance_by_field"].get(name).unwrap_or(&case["tolerance"]);
        assert_all_close(
            &what,
            got,
            &numbers(expected),
            number(tolerance, "abs"),
            number(tolerance, "rel"),
        );
        if let Some(published) = case["published"].get(name) {
            assert_all_close(
                &what,
                got,
                &numbers(&published[0]),
                published[1].as_f64().unwrap(),
                0.0,
            );
        }
    }
}

fn number(value: &Value, key: &str) -> f64 {
    value[key].as_f64().expect(key)
}

fn count(value: &Value, key: &str) -> usize {
    number(value, key) as usize
}

fn factor(inputs: &Value) -> Factor {
    let [k, c, r, a, b] = ["k", "c", "r", "a", "b"].map(|key| number(&inputs["model"], key));
    Factor::new(k, c, r, a, b)
}

fn hazard_model(inputs: &Value) -> HazardModel {
    let shocks = match inputs["theta"].as_f64() {
        Some(theta) => Shocks::Gamma { theta },
        None if inputs["dynamics"] == "annual" => Shocks::Normal,
        None => Shocks::Continuous,
    };
    let state = inputs.get("state").map_or([0.0; 2], |state| numbers(state).try_into().unwrap());
    HazardModel::new(factor(inputs), number(&inputs["model"], "d"), state, shocks)
}

/// A, B and p at the case's terms, from `rows` that start at the term 1.
fn at_terms(inputs: &Value, mut rows: Vec<Vec<f64>>) -> Results {
    rows.insert(0, vec![0.0; rows[0].len()]);
    let state = numbers(&inputs["state"]);
    let chosen: Vec<_> =
        numbers(&inputs["terms"]).iter().map(|&term| &rows[term as usize]).collect();
    let survival = |row: &&Vec<f64>| {
        (row[0] + row[1..].iter().zip(&state).map(|(b, z)| b * z).sum::<f64>()).exp()
    };
    vec![
        ("A", chosen.iter().map(|row| row[0]).collect()),
        ("B", chosen.iter().flat_map(|row| row[1..].to_vec()).collect()),
        ("p", chosen.iter().map(survival).collect()),
    ]
}

fn curve(inputs: &Value) -> Results {
    let (model, age, step) = (hazard_model(inputs), number(inputs, "age"), number(inputs, "step"));
    let (mut exponents, mut survival) =
        (vec![[0.0; 3]; count(inputs, "n")], vec![0.0; count(inputs, "n")]);
    model.exponents(age, step, &mut exponents).unwrap();
    model.survival(age, step, &mut survival).unwrap();
    let mut results = at_terms(inputs, exponents.iter().map(|row| row.to_vec()).collect());
    results.push(("expectancy", vec![survival.iter().sum()]));
    results
}

fn state_law(inputs: &Value) -> Results {
    let (mean, covariance) = hazard_model(inputs).state_law(count(inputs, "years")).unwrap();
    vec![("mean", mean.to_vec()), ("covariance", covariance.concat())]
}

fn gamma_path(inputs: &Value) -> Results {
    let (start, theta) = (hazard_model(inputs), number(inputs, "theta"));
    let states = numbers(&inputs["shocks"]).into_iter().scan(start, |model, draw| {
        *model = model.after_shock(draw - theta);
        Some(model.state)
    });
    let mut floor = std::iter::successors(Some(start), |model| Some(model.after_shock(-theta)));
    let first_negative = floor.position(|model| model.state[1] < 0.0).unwrap();
    vec![
        ("states", states.flatten().collect()),
        ("first_year_floor_is_negative", vec![first_negative as f64]),
    ]
}

fn catastrophe(inputs: &Value) -> Results {
    let [rate, size, decay, level] =
        ["rate", "size", "kappa", "level"].map(|key| number(inputs, key));
    let jumps = Catastrophe::new(rate, size, decay, level);
    vec![(
        "factor",
        numbers(&inputs["terms"]).iter().map(|&term| jumps.survival(term).unwrap()).collect(),
    )]
}

fn calibrate(inputs: &Value) -> Results {
    let mut model = hazard_model(inputs);
    model.state[0] = number(inputs, "z1");
    let age = number(inputs, "age") as i32;
    let ages = Span::new(age, age + count(inputs, "n") as i32 - 1);
    let target =
        Expectancies::new(ages, number(inputs, "now"), count(inputs, "t"), number(inputs, "later"));
    let model = model.calibrated(&target).unwrap();
    vec![("xi", vec![model.state[1]]), ("d", vec![model.trend])]
}

fn surface_curve(inputs: &Value) -> Results {
    let (hazards, age, years) =
        (numbers(&inputs["initial_hazards"]), number(inputs, "age") as i32, count(inputs, "years"));
    let packed = surface_on(
        extent((age, age + hazards.len() as i32 - 1), (2016, 2016)),
        &hazards,
        &[factor(inputs)],
    );
    at_terms(inputs, quoted_curve(&packed, age + years as i32, years, hazards.len() - years))
}

fn change_moments(inputs: &Value) -> Results {
    let law = |cell: &[f64]| factor(inputs).change_law(cell[0] as usize, cell[1]).unwrap();
    let laws: Vec<_> = numbers(&inputs["components"]).chunks(2).map(law).collect();
    let row =
        |left: [f64; 2]| laws.iter().map(move |(_, right)| left[0] * right[0] + left[1] * right[1]);
    vec![
        ("mean", laws.iter().map(|law| law.0).collect()),
        ("covariance", laws.iter().flat_map(|law| row(law.1)).collect()),
    ]
}

fn call_spread(inputs: &Value) -> Results {
    let (model, discount) = (hazard_model(inputs), number(inputs, "discount"));
    let (age, years) = (number(inputs, "age_at_expiry"), count(inputs, "years"));
    let [low, high] = ["attachment", "exhaustion"].map(|key| number(inputs, key));
    let mut spread = CallSpread::new(
        age as i32,
        years,
        low,
        high,
        DiscountCurve::flat(1.0 / discount - 1.0).unwrap(),
    );
    spread.payments = Some(count(inputs, "n"));
    let price = if let Shocks::Gamma { .. } = model.shocks {
        let mut survival = vec![0.0; count(inputs, "n")];
        model.expected_survival(age, years, &mut survival).unwrap();
        let mean = survival.iter().rev().fold(0.0, |later, alive| discount * (alive + later));
        let mut price = by_simulation(&packed(model), &Instrument::CallSpread(spread), 1_000_000);
        price.mean = Some(mean);
        price
    } else {
        by_quadrature(&packed(model), &Instrument::CallSpread(spread)).unwrap()
    };
    vec![
        ("mean_annuity", vec![price.mean.unwrap()]),
        ("value", vec![price.value]),
        ("P1", vec![price.trigger_probability.unwrap()]),
        ("P2", vec![price.exhaustion_probability.unwrap()]),
    ]
}

fn rates(inputs: &Value) -> Vasicek {
    let [speed, level, volatility, rate] =
        ["speed", "level", "vol", "r0"].map(|key| number(&inputs["vasicek"], key));
    Vasicek::new(speed, level, volatility, rate)
}

fn bonds(inputs: &Value) -> Results {
    vec![(
        "price",
        numbers(&inputs["terms"]).iter().map(|&term| rates(inputs).bond(term).unwrap()).collect(),
    )]
}

fn annuity_option(inputs: &Value) -> Results {
    let model = packed(hazard_model(inputs));
    let mut option =
        AnnuityOption::new(number(inputs, "age") as i32, count(inputs, "years"), rates(inputs));
    option.payments = Some(count(inputs, "n") - option.expiry);
    let option = Instrument::AnnuityOption(option);
    let price =
        by_quadrature(&model, &option).unwrap_or_else(|_| by_simulation(&model, &option, 400_000));
    vec![
        ("guaranteed_rate", vec![price.guaranteed_rate.unwrap()]),
        ("markup_rates_only", vec![price.rates_only.unwrap()]),
        ("markup", vec![price.value]),
    ]
}

fn dahl_moller(inputs: &Value) -> Results {
    let [alpha, beta, c, delta, gamma, sigma] =
        ["alpha", "beta", "c", "delta", "gamma", "sigma"].map(|key| number(&inputs["model"], key));
    let (packed, age) = (
        packed_dahl_moller(DahlMoller::new(alpha, beta, c, delta, gamma, sigma)),
        count(inputs, "age"),
    );
    at_terms(inputs, quoted_curve(&packed, age as i32, count(inputs, "time"), 96 - age))
}

/// A case's data, and the forecasts of its windows.
struct Pipeline {
    counts: Counts,
    settings: Settings,
    windows: Windows,
    tables: Vec<f64>,
}

impl Pipeline {
    fn new(inputs: &Value) -> Self {
        let counts = if let Some(by_age) = inputs["deaths"].as_array() {
            let (ages, years) = (numbers(&inputs["ages"]), numbers(&by_age[0]).len() as i32);
            let extent = extent((ages[0] as i32, ages[1] as i32), (1, years));
            let cell = |key, (age, year)| {
                inputs[key][(age - extent.ages().first) as usize][year as usize - 1]
                    .as_f64()
                    .unwrap()
            };
            let [deaths, exposures] =
                ["deaths", "exposure"].map(|key| extent.cells().map(|at| cell(key, at)).collect());
            Counts { extent, deaths, exposures }
        } else {
            us_women()
        };
        let settings = settings(|settings| {
            (settings.window, settings.lead) =
                (count(inputs, "window"), number(inputs, "lead") as i32)
        });
        let windows = Windows::new(counts.extent, &settings).unwrap();
        let mut workspace = vec![0.0; windows.workspace_len().unwrap()];
        let mut tables = vec![0.0; windows.table_years() * windows.extent().cell_count()];
        for (year, table) in
            windows.extent().years().iter().zip(tables.chunks_mut(2 * counts.extent.ages().len()))
        {
            windows.forecast(&counts.observations(), year, table, &mut workspace).unwrap();
        }
        Self { counts, settings, windows, tables }
    }

    fn forecasts(&self) -> Forecasts<'_> {
        Forecasts::new(self.windows.extent(), &self.tables).unwrap()
    }

    fn fit(&self, variant: Variant, factors: usize) -> Vec<f64> {
        let mut settings = self.settings;
        (settings.variant, settings.factors) = (variant, factors);
        fit(&self.counts.observations(), &settings).unwrap()
    }

    /// The last window's Lee-Carter model, fitted on its own.
    fn last_lee_carter(&self) -> Vec<f64> {
        let (ages, last) = (self.counts.extent.ages(), self.counts.extent.years().last);
        let extent =
            extent((ages.first, ages.last), (last + 1 - self.settings.window as i32, last));
        let tail = |cells: &[f64]| cells[cells.len() - extent.cell_count()..].to_vec();
        let window = Counts {
            extent,
            deaths: tail(&self.counts.deaths),
            exposures: tail(&self.counts.exposures),
        };
        let mut settings = gapc::Settings::default();
        (settings.method, settings.refit_kappa) = (gapc::Method::Wilmoth, true);
        let mut packed = vec![0.0; gapc::packed_len(extent, &settings).unwrap()];
        let mut workspace = vec![0.0; gapc::fit_workspace_len(extent, &settings).unwrap()];
        gapc::fit(&window.observations(), &settings, &mut packed, &mut workspace).unwrap();
        packed
    }

    fn components(&self, inputs: &Value) -> Results {
        let (model, lee_carter) = (self.fit(Variant::Factor, 1), self.last_lee_carter());
        let (ages, years) = (self.counts.extent.ages(), self.windows.extent().years());
        let cells: Vec<_> = numbers(&inputs["components"])
            .chunks(2)
            .map(|at| (at[0] as usize, at[1] as i32))
            .collect();
        let changes = |year| {
            cells
                .iter()
                .map(|&(term, age)| self.forecasts().change(year, term, age).unwrap())
                .collect()
        };
        let stored = |name, unit: f64| {
            let index =
                |term, age: i32| (0..(age - ages.first) as usize + term).sum::<usize>() + term;
            cells.iter().map(|&(term, age)| field(&model, name)[index(term, age)] / unit).collect()
        };
        let eigenvalues = field(&model, "eigenvalues");
        let total: f64 = eigenvalues.iter().sum();
        let expectancies = numbers(&inputs["expectancy_ages"])
            .into_iter()
            .map(|age| expectancy(&model, age as i32, &[], 0));
        assert_eq!(Model::open(&model).unwrap().extent(), self.counts.extent);
        vec![
            ("last_alpha", field(&lee_carter, "alpha")),
            ("last_beta", field(&lee_carter, "beta")),
            ("last_kappa", field(&lee_carter, "kappa")),
            ("N", vec![field(&model, "forecasts")[0] - 1.0]),
            ("K", vec![field(&model, "mean_change").len() as f64]),
            ("expectancy", expectancies.collect()),
            ("first_F", changes(years.first + 1)),
            ("last_F", changes(years.last)),
            ("mean_F", stored("mean_change", 1.0)),
            ("eigenvalues", eigenvalues[..4].to_vec()),
            ("shares", eigenvalues[..4].iter().map(|value| value / total).collect()),
            ("ridge", field(&self.fit(Variant::Surface, 1), "ridge")),
            ("first_eigenvector", stored("loadings", eigenvalues[0].sqrt())),
        ]
    }

    fn forecast(&self, inputs: &Value) -> Results {
        let (age, drawn) =
            (number(inputs, "age_now") as i32, numbers(&inputs["bootstrap_indices"]));
        let changes = self.windows.extent().years().len() - 1;
        let one_hot = |&index: &f64| {
            (0..changes).map(move |other| f64::from(u8::from(other == index as usize)))
        };
        let weights: Vec<_> = drawn.iter().flat_map(one_hot).collect();
        let draws = numbers(&inputs["factor_draws"]);
        vec![
            (
                "bootstrap_expectancy",
                vec![expectancy(&self.fit(Variant::Bootstrap, 1), age, &weights, drawn.len())],
            ),
            (
                "factor_expectancy",
                vec![expectancy(&self.fit(Variant::Factor, 2), age, &draws, draws.len() / 2)],
            ),
        ]
    }

    fn likelihood(&self, inputs: &Value) -> Results {
        let mut workspace = vec![0.0; Likelihood::workspace_len(self.windows.extent(), 1)];
        let (ridge, constrained) = (number(inputs, "ridge"), inputs["self_consistent"] == true);
        let mut likelihood =
            Likelihood::new(self.forecasts(), 1, ridge, constrained, &mut workspace).unwrap();
        vec![
            ("log_likelihood", vec![likelihood.at(&[factor(inputs)]).unwrap()]),
            ("filtered_state", likelihood.filtered_state(&factor(inputs)).unwrap().to_vec()),
        ]
    }

    fn estimate(&self, inputs: &Value) -> Results {
        let mut settings = self.settings;
        (settings.ridge, settings.self_consistent) =
            (Some(number(inputs, "ridge")), inputs["self_consistent"] == true);
        let model = fit(&self.counts.observations(), &settings).unwrap();
        let parameters = ["k", "c", "r", "a", "b"].map(|name| (name, field(&model, name)));
        parameters.into_iter().chain([("log_likelihood", field(&model, "loglik"))]).collect()
    }
}

/// The curtate expectancy after `years` of revisions by `weights`, for a life aged `age` today.
fn expectancy(packed: &[f64], age: i32, weights: &[f64], years: usize) -> f64 {
    let last_age = Model::open(packed).unwrap().extent().ages().last;
    let mut hazards = vec![0.0; Span::new(age, last_age).len() - years];
    open(packed).revised_hazards(age, weights, &mut hazards).unwrap();
    hazards.iter().rev().fold(0.0, |later, hazard| (-hazard).exp() * (1.0 + later))
}
