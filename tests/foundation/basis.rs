//! Jump-off and closure, on a model whose rates are known.

use makeham::Error;
use makeham::life::{Extent, Grid, Observations, Span, SurvivalCurve, WithinYear};
use makeham::models::{Basis, Closing, FittedModel, JumpOff, Projection};

use crate::support::{assert_close, extent};

/// Any death probabilities at ages 60-89, with data to 2019 whose rates are all 5%.
struct Formula(fn(i32, i32) -> f64);

impl FittedModel for Formula {
    fn name(&self) -> &'static str {
        "formula"
    }

    fn extent(&self) -> Extent {
        extent((60, 89), (2019, 2019))
    }

    fn observations(&self, _: usize) -> Option<Observations<'_>> {
        Observations::from_rates(self.extent(), &[0.05; 30]).ok()
    }

    fn best_estimate_workspace_len(&self, _: Extent) -> usize {
        0
    }

    fn best_estimate(
        &self,
        _: usize,
        _: Span,
        mut table: Grid<&mut [f64]>,
        _: &mut [f64],
    ) -> Result<(), Error> {
        table.extent().cells().for_each(|(age, year)| table[(age, year)] = self.0(age, year));
        Ok(())
    }
}

/// Kannisto's law with a slope of 0.11 and a level that falls with the year.
fn logistic(age: i32, year: i32) -> f64 {
    let odds = (0.11 * f64::from(age - 105) - 0.015 * f64::from(year - 2020)).exp();
    1.0 - (-odds / (1.0 + odds)).exp()
}

fn with<T>(
    model: &Formula,
    change: impl Fn(&mut Basis<'static>),
    read: impl Fn(Projection<'_>) -> T,
) -> T {
    let mut basis = Basis::default();
    change(&mut basis);
    let mut workspace = vec![f64::NAN; Projection::workspace_len(model, &basis).unwrap()];
    read(Projection::new(model, &basis, &mut workspace).unwrap())
}

#[test]
fn the_closure_carries_on_a_kannisto_law_and_ends_at_120() {
    with(
        &Formula(logistic),
        |_| (),
        |projection| {
            for (age, year) in [(90, 2020), (104, 2041), (119, 2070)] {
                assert_close(
                    "q",
                    projection.probability(age, year).unwrap(),
                    logistic(age, year),
                    1e-12,
                );
            }
            assert_eq!(projection.probability(120, 2050), Ok(1.0));
        },
    );
}

#[test]
fn a_cohort_runs_along_the_diagonal_from_the_valuation_year() {
    let later = |basis: &mut Basis<'_>| {
        (basis.valuation_year, basis.closing) = (Some(2027), Closing::None);
    };
    with(&Formula(logistic), later, |projection| {
        let curve = projection.curve(80.0, WithinYear::UniformDeaths).unwrap();
        let expected = (0..10).map(|step| 1.0 - logistic(80 + step, 2027 + step)).product();
        assert_close("survival", curve.survival(10.0).unwrap(), expected, 1e-15);
        assert!(projection.probability(90, 2030).is_err());
    });
}

#[test]
fn a_jump_off_sets_the_level_and_the_model_the_change() {
    let insured = JumpOff::Table { first_age: 60, probabilities: &[0.02; 30] };
    for (jump_off, level, year) in
        [(JumpOff::Observed, -(-0.05_f64).exp_m1(), 2019), (insured, 0.02, 2020)]
    {
        let got = with(
            &Formula(logistic),
            |basis| basis.jump_off = jump_off,
            |projection| projection.probability(70, 2035).unwrap(),
        );
        assert_close("q", got, level * logistic(70, 2035) / logistic(70, year), 1e-16);
    }
}

#[test]
fn a_curve_that_rises_names_its_age_and_spares_older_lives() {
    let model = Formula(|age, year| if age == 63 { -0.001 } else { logistic(age, year) });
    with(
        &model,
        |_| (),
        |projection| {
            let error = projection.curve(61.0, WithinYear::UniformDeaths).unwrap_err();
            assert!(matches!(error, Error::ImproperCurve { age: 63, .. }), "{error}");
            assert!(projection.curve(64.0, WithinYear::UniformDeaths).is_ok());
        },
    );
}

#[test]
fn a_short_workspace_states_the_need() {
    let (model, basis) = (Formula(logistic), Basis::default());
    let needed = Projection::workspace_len(&model, &basis).unwrap();
    let error = Projection::new(&model, &basis, &mut vec![0.0; needed - 1]).unwrap_err();
    assert_eq!(error, Error::WorkspaceTooSmall { needed, given: needed - 1 });
}
