//! The reference vectors. Those of the convolutions are unit tests of the core.

use makeham::life::{Extent, Observations};
use makeham::models::calendar::{
    Annuity, Baseline, Filter, GaussianCohort, Jumps, Kernel, Parameters, Process, Settings, State,
    ValueAtRisk,
};
use serde_json::Value;

use crate::fixtures::{self, annuity, field, future_values, moments, value};
use crate::support::{assert_all_close, extent, numbers, vectors};

/// One case, with the tables that it names.
pub(crate) struct Case<'a> {
    all: &'a Value,
    case: &'a Value,
    rates: Vec<f64>,
}

/// Runs `check` on the cases of `kind`, of which there must be `count`.
pub(crate) fn each(kind: &str, count: usize, check: impl Fn(&Case<'_>)) {
    let all = vectors("calendar-year");
    let cases: Vec<_> =
        all["cases"].as_array().unwrap().iter().filter(|case| case["kind"] == kind).collect();
    assert_eq!(cases.len(), count);
    for case in cases {
        let state = case["input"]["state"].as_str();
        let rates = state.map_or(Vec::new(), |name| numbers(&all["states"][name]["mu"]));
        check(&Case { all: &all, case, rates });
    }
}

fn kernel(name: &Value) -> Kernel {
    if name == "gram" { Kernel::Gram } else { Kernel::Elementwise }
}

impl Case<'_> {
    pub(crate) fn input(&self, key: &str) -> &Value {
        &self.case["input"][key]
    }

    pub(crate) fn number(&self, key: &str) -> f64 {
        self.input(key).as_f64().unwrap()
    }

    pub(crate) fn list(&self, key: &str) -> Vec<f64> {
        numbers(self.input(key))
    }

    fn named(&self, table: &str, key: &str) -> &Value {
        &self.all[table][self.input(key).as_str().unwrap()]
    }

    pub(crate) fn parameters(&self, key: &str) -> Parameters<'static> {
        let given = self.named("params", key);
        let get = |name: &str| given[name].as_f64().unwrap();
        let mut parameters = Parameters::default();
        parameters.baseline = Baseline::Makeham { a: get("a"), b: get("b"), c: get("c") };
        [parameters.sigma0, parameters.sigma1] = ["sigma0", "sigma1"].map(get);
        [parameters.sigma2, parameters.kappa] = ["sigma2", "kappa"].map(get);
        [parameters.alpha, parameters.nu, parameters.gamma] = ["alpha", "nu", "gamma"].map(get);
        [parameters.theta0, parameters.theta_bar] = ["theta0", "theta_bar"].map(get);
        [parameters.lambda, parameters.rho] = ["lam", "rho"].map(get);
        parameters.kernel = kernel(&given["kernel"]);
        parameters
    }

    pub(crate) fn process(&self) -> Process<'_> {
        let mut parameters = self.parameters("params");
        if self.input("jumps") == false {
            parameters.lambda = 0.0;
        }
        let state = self.named("states", "state");
        let [time, theta, age] =
            ["t", "theta", "first_age"].map(|key| state[key].as_f64().unwrap());
        Process::new(parameters, State::new(time, theta, age as i32, &self.rates)).unwrap()
    }

    /// The first `years` of the rates at ages 20 to 100 from 1950.
    pub(crate) fn data(&self, years: usize) -> (Extent, Vec<f64>) {
        let rates = numbers(&self.named("data", "data")["rates"])[..81 * years].to_vec();
        (extent((20, 100), (1950, 1949 + years as i32)), rates)
    }

    fn method(&self) -> Filter {
        if self.input("exact") == true { Filter::Exact } else { Filter::Paper }
    }

    pub(crate) fn filter(&self) -> (f64, Vec<f64>, Vec<f64>) {
        let (extent, rates) = self.data(self.number("years") as usize);
        let data = Observations::from_rates(extent, &rates).unwrap();
        fixtures::filter(&self.parameters("params"), &data, self.method()).unwrap()
    }

    /// Fits the data, and checks every expected field.
    pub(crate) fn check_fit(&self) {
        let (extent, rates) = self.data(self.number("years") as usize);
        let mut settings = Settings::default();
        (settings.kernel, settings.filter) = (kernel(self.input("kernel")), self.method());
        settings.alpha = self.input("fixed")["alpha"].as_f64().unwrap();
        settings.theta_bar = self.input("fixed")["theta_bar"].as_f64().unwrap();
        let packed = fixtures::fit(&Observations::from_rates(extent, &rates).unwrap(), &settings);
        for name in self.case["expected"].as_object().unwrap().keys() {
            self.check(name, [field(packed.as_ref().unwrap(), name)]);
        }
    }

    pub(crate) fn annuities(&self) -> Vec<Annuity<'static>> {
        let (age, rate) = (self.number("age"), self.number("force").exp_m1());
        self.list("terms").into_iter().map(|term| annuity(age, term as usize, rate)).collect()
    }

    pub(crate) fn check_annuities(&self) {
        self.check("value", self.annuities().iter().map(|annuity| value(&self.process(), annuity)));
    }

    #[track_caller]
    pub(crate) fn check(&self, name: &str, got: impl IntoIterator<Item = f64>) {
        let tolerance = &self.case["tolerance"];
        let tolerance = tolerance.get(name).unwrap_or(tolerance);
        let [absolute, relative] = ["abs", "rel"].map(|key| tolerance[key].as_f64().unwrap_or(0.0));
        let (got, expected) = (Vec::from_iter(got), numbers(&self.case["expected"][name]));
        assert_all_close(
            &format!("{} {name}", self.case["id"]),
            &got,
            &expected,
            absolute,
            relative,
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn survival_terms() {
    each("survival", 23, |case| {
        let (process, age) = (case.process(), case.number("age"));
        let mut workspace = vec![0.0; process.workspace_len(1)];
        let terms: Vec<_> = (case.list("horizons").into_iter())
            .map(|horizon| process.survival_terms(age, horizon, &mut workspace).unwrap())
            .collect();
        case.check("drift", terms.iter().map(|terms| terms.drift));
        case.check("var_theta", terms.iter().map(|terms| terms.longevity_variance));
        case.check("var_field", terms.iter().map(|terms| terms.field_variance));
        case.check("jump", terms.iter().map(|terms| terms.jump));
        case.check("survival", terms.iter().map(|terms| terms.survival()));
    });
}

#[test]
#[ignore = "needs ../shared"]
fn covariances_and_transitions() {
    each("field_covariance", 3, |case| {
        let rates = vec![0.0; case.number("ages") as usize];
        let state = State::new(0.0, 1.0, case.number("first_age") as i32, &rates);
        let process = Process::new(case.parameters("params"), state).unwrap();
        let mut matrix = vec![0.0; rates.len().pow(2)];
        let mut workspace = vec![0.0; process.moments_workspace_len()];
        process.shock_covariance(&mut matrix, &mut workspace).unwrap();
        case.check("C", matrix);
    });
    each("transition", 15, |case| {
        let (mean, covariance) = moments(&case.process(), case.number("dt"));
        case.check("mean", mean);
        case.check("cov", covariance);
    });
}

#[test]
#[ignore = "needs ../shared"]
fn filters_jumps_and_fits() {
    each("filter", 14, |case| {
        let (loglik, theta, variance) = case.filter();
        case.check("loglik", [loglik]);
        case.check("theta", theta);
        case.check("variance", variance);
    });
    each("peaks", 7, |case| {
        let theta = case.list("theta");
        let jumps = Jumps::over_threshold(&theta, case.number("level"), &mut [0.0; 71]).unwrap();
        case.check("lam", [jumps.lambda]);
        case.check("rho", [jumps.rho]);
        case.check("threshold", [jumps.threshold]);
        case.check("times", jumps.times(&theta).map(|time| time as f64));
    });
    each("fit", 5, |case| case.check_fit());
}

#[test]
#[ignore = "needs ../shared"]
fn annuities_and_their_value_at_risk() {
    each("annuity", 5, |case| case.check_annuities());
    each("annuity_var", 2, |case| {
        let (process, paths) = (case.process(), case.number("paths") as usize);
        let risks: Vec<_> = (case.annuities().iter())
            .flat_map(|annuity| future_values(&process, annuity, 5, paths))
            .map(|mut values| ValueAtRisk::of(&mut values, 0.99).unwrap())
            .collect();
        case.check("q01", risks.iter().map(|risk| risk.lower));
        case.check("mean", risks.iter().map(|risk| risk.mean));
        case.check("q99", risks.iter().map(|risk| risk.upper));
        case.check("relative_var", risks.iter().map(|risk| risk.relative));
    });
}

#[test]
#[ignore = "needs ../shared"]
fn negative_rates_prices_of_risk_and_cohorts() {
    each("negative_rate", 2, |case| {
        let process = case.process();
        let chance = |age: f64, years| {
            let (mut chances, mut workspace) = ([0.0; 111], vec![0.0; process.workspace_len(0)]);
            process.negative_rate_probabilities(years, &mut chances, &mut workspace).unwrap();
            chances[age as usize]
        };
        let row = |age| case.list("horizons").into_iter().map(move |years| chance(age, years));
        case.check("probability", case.list("ages").into_iter().flat_map(row));
    });
    each("measure", 1, |case| {
        let (process, pricing) = (case.process(), case.parameters("params_q"));
        let mut workspace = vec![0.0; process.workspace_len(0)];
        let prices = process.prices_of_risk(&pricing, &mut [0.0; 111], &mut workspace).unwrap();
        case.check("phi_mu_norm", [prices.field]);
        case.check("phi_theta", [prices.longevity]);
        case.check("phi_n", [prices.jump_frequency]);
    });
    each("cohort", 3, |case| {
        let [a, lambda0, kappa, sigma] =
            ["a", "lambda0", "kappa", "sigma"].map(|key| case.number(key));
        let cohort = GaussianCohort::new(a, lambda0, kappa, sigma).unwrap();
        case.check(
            "survival",
            case.list("t").into_iter().map(|years| cohort.survival(years).unwrap()),
        );
    });
}
