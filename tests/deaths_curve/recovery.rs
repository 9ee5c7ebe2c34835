//! The fit finds what was put into made-up data.

use makeham::life::{Observations, Span, WithinYear};
use makeham::models::deaths_curve::{Classification, Direction, Settings, Statistic};
use makeham::models::{Basis, FittedModel, JumpOff, Projection, for_each_warning};

use crate::fixtures::{
    AGEING, BASE_YEAR, SHIFT, cohort_expectancy, curve, fit, garbage, gompertz, open, shifting,
    true_mode,
};
use crate::support::{assert_close, extent};

fn warnings(model: &dyn FittedModel) -> String {
    let mut text = String::new();
    for_each_warning(model, &mut |warning| text += &format!("{warning}\n"));
    text
}

#[test]
fn the_statistics_of_a_gompertz_law_are_those_of_its_closed_form() {
    let packed = shifting();
    let model = open(&packed);
    assert_eq!(model.history().count(), 40);
    for (year, statistics, _) in model.history() {
        let start = (AGEING * (60.0 - true_mode(year))).exp();
        assert_close("mode", statistics.mode, true_mode(year), 0.03);
        assert_close("height", statistics.height, AGEING * (start - 1.0).exp(), 2e-5);
        assert_close("start", statistics.start_density, AGEING * start, 1e-5);
    }
    assert_close("the mode in 2059", model.target(2059).mode, true_mode(2059), 0.1);
}

#[test]
fn the_spline_of_an_observed_year_gives_its_death_probabilities() {
    let packed = shifting();
    for year in [1990, BASE_YEAR] {
        let curve = curve(&open(&packed), year);
        let hazard = |age: f64| (AGEING * (age - true_mode(year))).exp();
        for age in (60..96).map(f64::from) {
            let exact = 1.0 - (hazard(age) - hazard(age + 1.0)).exp();
            assert_close("q", curve.death_probability(age), exact, 0.01 * exact);
        }
    }
}

#[test]
fn a_turn_in_the_data_is_found_and_put_in_words() {
    let mode =
        |year| if year <= 1999 { true_mode(year) } else { 86.5 - SHIFT * f64::from(year - 1999) };
    let packed = fit(&gompertz(mode).observations(), &Settings::default()).unwrap();
    let model = open(&packed);
    let lines: Vec<_> =
        model.lines(Statistic::Mode).map(|line| (line.years, line.direction)).collect();
    assert_eq!(
        lines,
        [(Span::new(1980, 1999), Direction::Up), (Span::new(2000, 2019), Direction::Down)]
    );
    let words = |year| model.classification(year).unwrap().to_string();
    assert!(words(1999).starts_with("right shift, extension"), "{}", words(1999));
    assert!(words(2000).starts_with("left shift, contraction"), "{}", words(2000));
    assert!(words(2030).starts_with("left shift, contraction"), "{}", words(2030));
}

#[test]
fn the_81_scenarios_have_distinct_words() {
    let all = (0..=80).map(|code| Classification::from_code(code).unwrap());
    assert!(all.clone().map(Classification::code).eq(0..=80));
    assert_eq!(all.clone().filter(|scenario| scenario.is_pure()).count(), 8);
    let words: Vec<_> = all.map(|scenario| scenario.to_string()).collect();
    assert_eq!([&words[40], &words[67]], ["neutral", "pure right shift"]);
    assert_eq!(words[0], "left shift, contraction, decompression, diffusion");
    assert_eq!(words[80], "right shift, extension, compression, concentration");
    assert_eq!(words.iter().collect::<std::collections::BTreeSet<_>>().len(), 81);
    assert_eq!([-1, 81].map(Classification::from_code), [None; 2]);
}

#[test]
fn a_window_sets_the_line_that_is_continued() {
    let mode =
        |year| true_mode(year) + if year > 2004 { 0.1 * f64::from(year - 2004) } else { 0.0 };
    let (counts, mut settings) = (gompertz(mode), Settings::default());
    let slope = |settings: &Settings<'_>| {
        let packed = fit(&counts.observations(), settings).unwrap();
        open(&packed).target(2031).mode - open(&packed).target(2030).mode
    };
    assert_close("the latest line", slope(&settings), SHIFT + 0.1, 0.003);
    settings.windows[Statistic::Mode as usize] = Some(Span::new(1985, 2004));
    assert_close("the window's", slope(&settings), SHIFT, 0.003);
}

#[test]
fn missing_years_are_left_out_and_counted() {
    let mut counts = gompertz(true_mode);
    counts.deaths[500..650].fill(f64::NAN);
    counts.exposures[1000] = f64::NAN;
    let packed = fit(&counts.observations(), &Settings::default()).unwrap();
    let model = open(&packed);
    assert!(warnings(&model).contains("leave out 3 of the years"));
    assert!(model.statistics(1991).is_err() && model.statistics(2000).is_ok());
    assert_close("mode", model.target(2040).mode, true_mode(2040), 0.1);
}

#[test]
fn rates_alone_are_not_graduated_and_rough_ones_are_warned_of() {
    let extent = extent((60, 99), (2000, BASE_YEAR));
    let rate = |(age, year)| AGEING * (AGEING * (f64::from(age) + 0.5 - true_mode(year))).exp();
    let mut rates: Vec<_> = extent.cells().map(rate).collect();
    let fit_rates = |rates: &[f64]| {
        fit(&Observations::from_rates(extent, rates).unwrap(), &Settings::default()).unwrap()
    };
    let packed = fit_rates(&rates);
    assert_close("mode", open(&packed).base().splines().mode(), true_mode(BASE_YEAR), 0.03);
    assert_eq!(warnings(&open(&packed)), "");
    rates[extent.position(62, BASE_YEAR).unwrap()] *= 1.2;
    assert!(warnings(&open(&fit_rates(&rates))).contains("taken to be smooth"));
}

#[test]
fn a_projection_reads_the_curves_and_jumps_off_below_100() {
    let packed = shifting();
    let (model, mut basis) = (open(&packed), Basis::default());
    let mut workspace = garbage(Projection::workspace_len(&model, &basis).unwrap());
    let projection = Projection::new(&model, &basis, &mut workspace).unwrap();
    let life = projection.curve(65.0, WithinYear::UniformDeaths).unwrap();
    let life =
        makeham::life::LifeCurve::from(life).at_age(65.0).unwrap().life_expectancy().unwrap();
    assert_close("e65", life, cohort_expectancy(&model, 65, 2020), 1e-12);

    let first = curve(&model, 2020);
    let insured: Vec<_> = (60..100).map(|age| 0.8 * first.death_probability(age.into())).collect();
    basis.jump_off = JumpOff::Table { first_age: 60, probabilities: &insured };
    let projection = Projection::new(&model, &basis, &mut workspace).unwrap();
    for (age, factor) in [(60, 0.8), (99, 0.8), (100, 1.0), (125, 1.0)] {
        let own = curve(&model, 2040).death_probability(age.into());
        assert_close("q", projection.probability(age, 2040).unwrap(), factor * own, 1e-14);
    }
}
