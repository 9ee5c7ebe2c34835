//! The tables of Hainaut (2023) that can be reproduced.

use makeham::models::calendar::Jumps;

use crate::fixtures::{annuity, estimate, future_values, moments, value};
use crate::vectors::each;

#[test]
#[ignore = "needs ../shared"]
fn tables_1_and_4_parameters() {
    each("published_fit", 1, |case| case.check_fit());
    each("published_jumps", 4, |case| {
        let (_, theta, _) = case.filter();
        let jumps = Jumps::over_threshold(&theta, case.number("level"), &mut [0.0; 71]).unwrap();
        case.check("lam", [jumps.lambda]);
        case.check("rho", [jumps.rho]);
    });
}

#[test]
#[ignore = "needs ../shared"]
fn table_2_forecast_errors() {
    each("published_mae", 2, |case| {
        let (_, rates) = case.data(71);
        let errors = (1..).zip(rates[61 * 81..].chunks(81)).map(|(years, observed)| {
            let (mean, _) = moments(&case.process(), f64::from(years));
            let misses = mean[21..].iter().zip(observed).map(|(mean, rate)| (mean - rate).abs());
            misses.sum::<f64>() / 81.0
        });
        case.check("mae", errors);
    });
}

#[test]
#[ignore = "needs ../shared"]
fn table_5_life_expectancies() {
    each("published_expectancy", 1, |case| {
        let curtate = |age| annuity(age, (case.number("last_age") - age) as usize, 0.0);
        let ages = case.list("ages").into_iter();
        case.check("value", ages.map(|age| value(&case.process(), &curtate(age))));
    });
}

#[test]
#[ignore = "needs ../shared"]
fn tables_8_and_9_annuities() {
    each("published_annuity", 2, |case| case.check_annuities());
    each("published_forward_mean", 2, |case| {
        // The paper makes the annuitant a year younger each year: aged 60 - k in year k.
        let mean = |term: f64, year: usize| {
            let annuity = annuity(case.number("age") - 2.0 * year as f64, term as usize, 0.0);
            let paths = case.number("paths") as usize;
            estimate(future_values(&case.process(), &annuity, year, paths).remove(year - 1)).0
        };
        let row = |term| (1..=5).map(move |year| mean(term, year));
        case.check("mean", case.list("terms").into_iter().flat_map(row));
    });
}
