//! Laws of mortality and their fits.

use makeham::Error;
use makeham::life::{Contract, Kind, Law, LawKind, SurvivalCurve, Timing, rate_from_probability};

use crate::support::{Counts, POPULATIONS, assert_all_close, assert_close, hmd_years};
use crate::{standard_law, value};

const KINDS: [LawKind; 3] = [LawKind::Gompertz, LawKind::Makeham, LawKind::Kannisto];

fn laws() -> [Law; 3] {
    [Law::gompertz(5e-5, 1.1).unwrap(), standard_law(), Law::kannisto(4e-6, 1.125).unwrap()]
}

fn central_rate(law: &Law, age: i32) -> f64 {
    match law.kind() {
        LawKind::Kannisto => law.force(f64::from(age) + 0.5),
        _ => rate_from_probability(law.probability(age.into())),
    }
}

#[test]
fn survival_is_the_integral_of_the_force() {
    for law in laws() {
        let integral: f64 =
            (0..30_000).map(|step| law.force(70.25 + (f64::from(step) + 0.5) / 1e3) / 1e3).sum();
        let survival = law.curve(70.25).unwrap().survival(30.0).unwrap();
        assert_close("integrated force", -survival.ln(), integral, 1e-8);
    }
}

#[test]
fn a_constant_force_has_the_closed_forms() {
    let life = Law::gompertz(0.2, 1.0).unwrap().curve(30.0).unwrap();
    let rate = 0.05_f64.exp_m1();
    let at_once = Contract::new(Kind::Assurance, Timing::Continuous);
    assert_close("annuity", value(&life, rate, Contract::annuity(Timing::Continuous)), 4.0, 1e-13);
    assert_close("assurance", value(&life, rate, at_once), 0.8, 1e-13);
}

#[test]
fn each_fit_recovers_its_law_from_expected_deaths() {
    for law in laws() {
        let exposures: Vec<_> = (30..105).map(|age| 1e5 / f64::from(age - 29)).collect();
        let mut deaths: Vec<_> =
            (30..).zip(&exposures).map(|(age, lives)| lives * central_rate(&law, age)).collect();
        deaths[7] = f64::NAN;
        let fit = Law::fit(law.kind(), 30, &deaths, &exposures).unwrap();
        assert_all_close("parameters", &fit.law.parameters(), &law.parameters(), 0.0, 1e-8);
        assert_close("deviance", fit.deviance, 0.0, 1e-9);
    }
}

#[test]
fn makehams_constant_stops_at_zero() {
    let deaths: Vec<_> = (0..20).map(|age| 100.0 * 1.1_f64.powi(age) - 50.0).collect();
    let [gompertz, makeham, _] = KINDS.map(|kind| Law::fit(kind, 60, &deaths, &[1e4; 20]).unwrap());
    assert_eq!(makeham.law.parameters(), gompertz.law.parameters());
}

#[test]
fn data_that_no_law_fits_are_refused() {
    for kind in KINDS {
        let fit = |deaths: [f64; 4]| Law::fit(kind, 0, &deaths, &[1e3; 4]).unwrap_err();
        assert!(matches!(fit([0.0, 0.0, 0.0, 5.0]), Error::TooLittleData { .. }));
        assert!(fit([9.0, -1.0, 9.0, 9.0]).to_string().contains("at age 1"));
        assert!(fit([40.0, 30.0, 20.0, 10.0]).to_string().contains("rise with age"), "{kind:?}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn fits_to_real_populations_reach_a_maximum() {
    for population in POPULATIONS {
        let (first, last) = hmd_years(population);
        let counts = Counts::hmd(population, "male", (0, 109), (first, last));
        let years = counts.deaths.chunks(110).zip(counts.exposures.chunks(110));
        // Belgium has no data for 1914-1918.
        for (deaths, exposures) in years.filter(|(deaths, _)| !deaths[0].is_nan()) {
            for (kind, first_age) in KINDS.into_iter().zip([50, 30, 80]) {
                let (deaths, exposures) = (&deaths[first_age..], &exposures[first_age..]);
                let fit = Law::fit(kind, first_age as i32, deaths, exposures).unwrap();
                let loglik = |[a, b, c]: [f64; 3]| {
                    let law = Law::new(kind, a, b, c).unwrap();
                    let cells = (first_age as i32..).zip(deaths.iter().zip(exposures));
                    let usable =
                        cells.filter(|&(_, (&deaths, &lives))| deaths >= 0.0 && lives > 0.0);
                    usable
                        .map(|(age, (deaths, lives))| {
                            let rate = central_rate(&law, age);
                            deaths * rate.ln() - lives * rate
                        })
                        .sum::<f64>()
                };
                for (index, factor) in (0..3).flat_map(|index| [(index, 0.9999), (index, 1.0001)]) {
                    let mut moved = fit.law.parameters();
                    moved[index] *= factor;
                    assert!(loglik(moved) <= loglik(fit.law.parameters()) + 1e-7, "{population}");
                }
            }
        }
    }
}
