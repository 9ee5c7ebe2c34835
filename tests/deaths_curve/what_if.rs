//! An expert's changes to the trends, and where they become impossible.

use makeham::models::deaths_curve::{Change, Curve, Obstacle, Pace, Settings, Statistic};
use makeham::{Error, Place};

use crate::fixtures::{curve, fit, garbage, gompertz, open, shifting, true_mode, what_if};
use crate::support::assert_close;

#[test]
fn slopes_and_multiples_take_over_at_their_dates() {
    let packed = shifting();
    let base = open(&packed);
    let (level, slope) = (base.target(2019).mode, base.target(2020).mode - base.target(2019).mode);
    let mode = |pace| Change::new(Statistic::Mode, pace);
    let changes = [
        mode(Pace::Times(-1.0)).from(2041),
        mode(Pace::Slope(0.3)).from(2031),
        mode(Pace::Times(2.0)),
    ];
    let packed = what_if(&base, &changes).unwrap();
    let model = open(&packed);
    for (year, rise) in
        [(2030, 22.0 * slope), (2040, 22.0 * slope + 3.0), (2045, 17.0 * slope + 3.0)]
    {
        assert_close("mode", curve(&model, year).splines().mode(), level + rise, 1e-11);
        assert_close("bound", model.target(year).upper_bound, base.target(year).upper_bound, 1e-12);
    }
    assert!(model.classification(2040).unwrap().to_string().starts_with("right shift"));
    assert!(model.classification(2041).unwrap().to_string().starts_with("left shift"));

    let packed = what_if(&model, &[mode(Pace::Times(0.5))]).unwrap();
    assert_close("halved", open(&packed).target(2045).mode, level + 8.5 * slope + 1.5, 1e-11);
}

#[test]
fn changes_in_a_fit_and_after_it_give_the_same_model() {
    let mut settings = Settings::default();
    settings.changes = &Change::DOUBLED_TREND;
    let at_once = fit(&gompertz(true_mode).observations(), &settings).unwrap();
    assert_eq!(at_once, what_if(&open(&shifting()), &Change::DOUBLED_TREND).unwrap());
}

#[test]
fn a_pure_scenario_moves_one_statistic() {
    let packed = shifting();
    for moving in Statistic::CLASSIFYING {
        let packed = what_if(&open(&packed), &Change::pure(moving).collect::<Vec<_>>()).unwrap();
        let model = open(&packed);
        let [early, late] = [2020, 2030].map(|year| curve(&model, year).statistics().unwrap());
        for statistic in Statistic::ALL {
            let has_moved = (late.get(statistic) - early.get(statistic)).abs() > 1e-9;
            assert_eq!(has_moved, statistic == moving, "{statistic:?} under {moving:?}");
        }
        assert!(model.classification(2025).unwrap().is_pure());
    }
}

#[test]
fn an_impossible_trend_names_its_obstacle_and_its_last_feasible_year() {
    let base = shifting();
    for (statistic, slope, obstacle) in [
        (Statistic::Inequality, 0.01, Obstacle::InequalityTooHigh),
        (Statistic::Inequality, -0.01, Obstacle::InequalityTooLow),
        (Statistic::UpperBound, 1.0, Obstacle::BeyondAges),
        (Statistic::LogStart, 0.2, Obstacle::InequalityTooHigh),
    ] {
        let packed = what_if(&open(&base), &[Change::new(statistic, Pace::Slope(slope))]).unwrap();
        let model = open(&packed);
        let limit = model.limit_within_a_lifetime().unwrap();
        assert_eq!(limit.obstacle, Some(obstacle), "{statistic:?} at {slope}");
        assert!(
            limit
                .to_string()
                .starts_with(&format!("the last feasible year is {}", limit.last_year))
        );
        let next = model.target(limit.last_year + 1);
        assert_eq!(
            model.base().nearest_with(&next, &mut garbage(Curve::WORKSPACE_LEN)),
            Ok(Err(obstacle))
        );
        assert_eq!(curve(&model, limit.last_year + 9), curve(&model, limit.last_year));
        assert_eq!(model.classification(limit.last_year + 1).unwrap().code(), 40);
    }
}

#[test]
fn a_trend_that_fails_at_once_is_an_error() {
    let error = what_if(&open(&shifting()), &[Change::new(Statistic::Mode, Pace::Slope(40.0))]);
    assert!(matches!(error, Err(Error::Infeasible { place: Place::Year(2020), .. })), "{error:?}");
}
