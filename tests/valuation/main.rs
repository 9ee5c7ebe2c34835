//! Life contingencies: published values, identities, known faults, the C ABI and the command line.

#[path = "../support/mod.rs"]
mod support;

mod c_abi;
mod command;
mod discounting;
mod faults;
mod identities;
mod laws;
mod published;
mod tables;

use makeham::life::{
    Contract, DiscountCurve, Law, LifeTable, SurvivalCurve, TableCurve, Valuation, WithinYear,
};

const METHODS: [WithinYear; 3] =
    [WithinYear::UniformDeaths, WithinYear::ConstantForce, WithinYear::Balducci];

/// The Standard Ultimate Survival Model of Dickson, Hardy and Waters.
fn standard_law() -> Law {
    Law::makeham(0.00022, 2.7e-6, 1.124).unwrap()
}

/// Its death probabilities at ages 20 to 130.
fn standard_table() -> Vec<f64> {
    (20..130).map(|age| standard_law().probability(age.into())).chain([1.0]).collect()
}

fn standard_curve(age: f64, method: WithinYear) -> TableCurve {
    LifeTable::new(20, &standard_table()).unwrap().curve(age, method).unwrap()
}

fn flat(rate: f64) -> DiscountCurve<'static> {
    DiscountCurve::flat(rate).unwrap()
}

fn value(life: &dyn SurvivalCurve, rate: f64, contract: Contract) -> f64 {
    Valuation::new(life, flat(rate)).value(&contract).unwrap()
}
