//! Every case of `../shared/vectors/deaths-curve.json`.

use makeham::Error;
use makeham::life::{Observations, Span};
use makeham::models::deaths_curve::{
    Change, Classification, Curve, Direction, Graduation, Line, Obstacle, Pace, Settings, Splines,
    Statistic, Statistics, TrendSearch,
};
use makeham_cli::saved::SavedModel;
use serde_json::{Value, json};

use crate::fixtures::{
    cohort_expectancy, curve, fit, garbage, open, swiss_females, swiss_settings, what_if,
};
use crate::support::{assert_all_close, extent, numbers, vectors};

const STATISTIC_KEYS: [&str; 5] = ["mode", "ub", "doi", "peak", "start"];

#[test]
#[ignore = "needs ../shared"]
fn every_case_passes() {
    let all = vectors("deaths-curve");
    let cases = all["cases"].as_array().unwrap();
    assert!(cases.len() >= 44);
    for case in cases {
        let input = &case["input"];
        let base = input["base"].as_str().map(|name| base_of(cases, &all["bases"], name));
        let got = match case["kind"].as_str().unwrap() {
            "basis" => basis(input),
            "observed_stats" => observed(input, &numbers(&input["rates"])),
            "graduate" => graduate(input),
            "base_fit" => base_fit(input),
            "curve" => life_table(input),
            "trends" => trends(input),
            "scenario_code" => codes(input),
            "forecast_year" => forecast_year(input, &base.unwrap()),
            "forecast_path" => forecast_path(input, &base.unwrap()),
            "published" => published(input),
            kind => panic!("no test for {kind}"),
        };
        for (key, expected) in case["expected"].as_object().unwrap() {
            let what = format!("{}: {key}", case["id"]);
            let got = got.get(key).unwrap_or_else(|| panic!("{what} is absent from {got}"));
            if expected.is_string() || expected.is_null() {
                assert_eq!(got, expected, "{what}");
            } else {
                let tolerance = case["tolerance"].as_f64().or(case["tolerance"][key].as_f64());
                let tolerance = tolerance.unwrap_or(0.0);
                assert_all_close(&what, &numbers(got), &numbers(expected), tolerance, 0.0);
            }
        }
    }
}

fn number(input: &Value, key: &str) -> f64 {
    input[key].as_f64().unwrap()
}

fn splines(input: &Value) -> Splines {
    Splines::new(number(input, "x0"), number(input, "mode"), number(input, "ub")).unwrap()
}

/// A base has weights alone; its knots are those of the case that fits it.
fn base_of(cases: &[Value], bases: &Value, name: &str) -> Curve {
    let fitting = cases.iter().find(|case| case["id"] == format!("{name}-fit")).unwrap();
    Curve::new(splines(&fitting["input"]), &numbers(&bases[name]["weights"])).unwrap()
}

fn basis(input: &Value) -> Value {
    let (splines, ages) = (splines(input), numbers(&input["ages"]));
    let at_ages = |order| ages.iter().map(|&age| splines.values(age, order)).collect::<Vec<_>>();
    json!({
        "knots": splines.knots(),
        "derivatives_0_to_3": ([0, 1, 2, 3].map(at_ages)),
        "integrals": splines.integrals(splines.start_age(), splines.upper_bound()),
    })
}

fn observed(input: &Value, rates: &[f64]) -> Value {
    match Statistics::of_rates(number(input, "x0") as i32, rates, number(input, "tail")) {
        Ok(statistics) => STATISTIC_KEYS.into_iter().zip(statistics.to_array()).collect(),
        Err(Error::MissingData { .. }) => json!({ "status": "input" }),
        Err(error) => panic!("{error}"),
    }
}

fn graduate(input: &Value) -> Value {
    let (deaths, exposures) = (numbers(&input["deaths"]), numbers(&input["exposures"]));
    let extent = extent((number(input, "x0") as i32, 109), (2000, 2000));
    let counts = Observations::from_counts(extent, &deaths, &exposures).unwrap();
    let mut workspace = garbage(Graduation::workspace_len(extent.ages()));
    let mut graduation =
        Graduation::new(extent.ages(), number(input, "lambda"), &mut workspace).unwrap();
    let rates = graduation.of_year(&counts, 2000).unwrap();
    let mut result = observed(input, rates);
    result["rates"] = rates[..Span::new(extent.ages().first, 120).len()].into();
    result
}

fn base_fit(input: &Value) -> Value {
    let deaths = numbers(&input["deaths_curve"]);
    let curve = Curve::fit(splines(input), deaths, &mut garbage(Curve::WORKSPACE_LEN)).unwrap();
    json!({
        "weights": curve.weights(),
        "doi": curve.statistics().unwrap().inequality,
        "life_expectancy": curve.life_expectancy(number(input, "x0")).unwrap(),
    })
}

fn life_table(input: &Value) -> Value {
    assert_eq!([number(input, "fixed_end"), number(input, "moving_tail")], [120.0, 0.001]);
    let curve = Curve::new(splines(input), &numbers(&input["weights"])).unwrap();
    let by_age = |of: &dyn Fn(f64) -> f64| numbers(&input["ages"]).into_iter().map(of).collect();
    let mut result: Value = curve.indicators().unwrap().named().into_iter().collect();
    result["survival"] = by_age(&|age| curve.survival(age));
    result["q"] = by_age(&|age| curve.death_probability(age));
    result["life_expectancy"] = by_age(&|age| curve.life_expectancy(age).unwrap());
    result["doi"] = curve.statistics().unwrap().inequality.into();
    result
}

fn trends(input: &Value) -> Value {
    let (mut search, values) = (TrendSearch::default(), numbers(&input["values"]));
    search.min_length = number(input, "min_length") as usize;
    (search.max_breaks, search.alpha) =
        (number(input, "max_breaks") as usize, number(input, "alpha"));
    let mut workspace = garbage(search.workspace_len(values.len()));
    let lines = search.lines(number(input, "first_year") as i32, &values, &mut workspace);
    let lines: Vec<_> = lines.unwrap().collect();
    let each = |of: fn(&Line) -> f64| lines.iter().map(of).collect::<Vec<_>>();
    json!({
        "first": each(|line| line.years.first.into()),
        "last": each(|line| line.years.last.into()),
        "level": each(|line| line.level),
        "slope": each(|line| line.slope),
        "direction": each(|line| (line.direction as i8).into()),
    })
}

fn codes(input: &Value) -> Value {
    let signs = numbers(&input["directions"]);
    let code = |signs: &[f64; 4]| Classification(signs.map(Direction::of)).code();
    json!({ "codes": signs.as_chunks().0.iter().map(code).collect::<Vec<_>>() })
}

/// The vectors have one word for every target that fails the plainest tests.
fn status(obstacle: Obstacle) -> &'static str {
    match obstacle {
        Obstacle::ModeAtAnEnd | Obstacle::OutOfRange => "input",
        _ => obstacle.name(),
    }
}

fn forecast_year(input: &Value, base: &Curve) -> Value {
    let target = Statistics::from_array(STATISTIC_KEYS.map(|key| number(&input["target"], key)));
    match base.nearest_with(&target, &mut garbage(Curve::WORKSPACE_LEN)).unwrap() {
        Err(obstacle) => json!({ "status": status(obstacle) }),
        Ok(curve) => json!({
            "status": "ok",
            "weights": curve.weights(),
            "distance": curve.distance(base),
            "life_expectancy": curve.life_expectancy(base.splines().start_age()).unwrap(),
        }),
    }
}

/// Types the model in, as a user with published parameters would.
fn forecast_path(input: &Value, base: &Curve) -> Value {
    let base_year = number(input, "base_year") as i32;
    let typed = json!({
        "format": 1,
        "kind": "deaths-curve",
        "ages": [60, 130],
        "years": [base_year, base_year],
        "parameters": {
            "base_mode": base.splines().mode(),
            "base_upper_bound": base.splines().upper_bound(),
            "weights": base.weights(),
            "levels": input["levels"],
            "slopes": input["slopes"],
            "horizon": input["years"],
        },
    });
    let saved = SavedModel::from_json(&typed.to_string()).unwrap();
    let factors = Statistic::ALL.into_iter().zip(numbers(&input["factors"]));
    let changes: Vec<_> =
        factors.map(|(which, factor)| Change::new(which, Pace::Times(factor))).collect();
    let packed = what_if(&open(&saved.packed), &changes).unwrap();
    let model = open(&packed);
    let limit = model.limit().unwrap();
    let period = |year| curve(&model, year).life_expectancy(60.0).unwrap();
    json!({
        "last_feasible_year": limit.last_year,
        "next_status": limit.obstacle.map(status),
        "period_life_expectancy": (base_year + 1..=limit.last_year).map(period).collect::<Vec<_>>(),
        "cohort_life_expectancy": cohort_expectancy(&model, 60, base_year + 1),
    })
}

fn published(input: &Value) -> Value {
    let counts = swiss_females();
    if input["paths"].is_array() {
        let mut settings = swiss_settings();
        settings.horizon = 56;
        let pure_shift: Vec<_> = Change::pure(Statistic::Mode).collect();
        let ends = [&[][..], &Change::DOUBLED_TREND, &pure_shift].map(|changes| {
            settings.changes = changes;
            open(&fit(&counts.observations(), &settings).unwrap()).limit().unwrap().last_year
        });
        return json!({ "feasible_through": ends.into_iter().min() });
    }
    let statistic = Statistic::ALL.into_iter().find(|which| input["statistic"] == which.name());
    let (statistic, mut settings) = (statistic.unwrap_or(Statistic::Mode), Settings::default());
    if input["first"].is_number() {
        let window = Span::new(number(input, "first") as i32, number(input, "last") as i32);
        settings.windows[statistic as usize] = Some(window);
    }
    let packed = fit(&counts.observations(), &settings).unwrap();
    let model = open(&packed);
    json!({
        "slope": model.target(2016).get(statistic) - model.target(2015).get(statistic),
        "last_year_before_latest_line": model.lines(statistic).last().unwrap().years.first - 1,
        "code": model.classification(2014).unwrap().code(),
    })
}
