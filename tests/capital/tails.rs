//! Value at risk and expected shortfall of given losses.

use makeham::Error;
use makeham::numerics::random::Stream;
use makeham::risk::tail::{Tail, TailMeasures, Threat, check_scenarios};

use crate::support::assert_close;

pub(crate) fn measures_of(
    losses: &[f64],
    level: f64,
    threats: &[Threat],
) -> Result<TailMeasures, Error> {
    let mut kept = vec![0.0; Tail::workspace_len(losses.len(), level, threats)?];
    let mut tail = Tail::new(&mut kept);
    losses.iter().try_for_each(|&loss| tail.add(loss))?;
    tail.measures(level, threats)
}

#[test]
fn of_100_000_losses_the_value_at_risk_is_the_501st_largest_in_any_order() {
    let rising: Vec<f64> = (1..=100_000).map(f64::from).collect();
    let shuffled: Vec<f64> = (0..100_000).map(|index| rising[index * 7919 % 100_000]).collect();
    let found = measures_of(&rising, 0.995, &[]).unwrap();
    assert_eq!(found.value_at_risk, 99_500.0);
    assert_close("ES", found.expected_shortfall, 99_750.5, 1e-6);
    assert_eq!(measures_of(&shuffled, 0.995, &[]), Ok(found));
    assert!(Tail::workspace_len(100_000, 0.99, &[]).unwrap() < 1100);
}

#[test]
fn standard_errors_match_the_spread_over_seeds() {
    let draw = |seed| {
        let mut losses = vec![0.0; 4000];
        Stream::new(seed, 0).fill_normal(&mut losses);
        measures_of(&losses, 0.95, &[]).unwrap()
    };
    let runs: Vec<_> = (0..200).map(draw).collect();
    let mean = |of: &dyn Fn(&TailMeasures) -> f64| runs.iter().map(of).sum::<f64>() / 200.0;
    // The 95% quantile of the standard normal law, and its mean beyond that.
    let var_spread = mean(&|run| (run.value_at_risk - 1.644_854).powi(2)).sqrt();
    let es_spread = mean(&|run| (run.expected_shortfall - 2.062_713).powi(2)).sqrt();
    assert_close("VaR", mean(&|run| run.value_at_risk_error) / var_spread, 1.0, 0.15);
    assert_close("ES", mean(&|run| run.expected_shortfall_error) / es_spread, 1.0, 0.15);
}

#[test]
fn a_threat_likelier_than_the_tail_is_the_value_at_risk() {
    let threats =
        [Threat { loss: 50.0, probability: 0.01 }, Threat { loss: 90.0, probability: 0.001 }];
    let found = measures_of(&[1.0; 1000], 0.995, &threats).unwrap();
    assert_eq!(found.value_at_risk, 50.0);
    assert_close("ES", found.expected_shortfall, 58.0, 1e-9);
}

#[test]
fn bad_levels_losses_and_threats_are_named() {
    let message = |result: Result<TailMeasures, Error>| result.unwrap_err().to_string();
    assert!(message(measures_of(&[1.0], 99.5, &[])).contains("the level is 99.5"));
    assert!(message(measures_of(&[1.0, f64::NAN], 0.5, &[])).contains("at index 1"));
    let certain = [Threat { loss: 1.0, probability: 0.5 }; 2];
    assert!(message(measures_of(&[1.0], 0.5, &certain)).contains("total probability"));
    assert!(check_scenarios(1000, 0.995).is_ok());
    assert!(matches!(check_scenarios(999, 0.995), Err(Error::TooLittleData { needed: 1000, .. })));
}
