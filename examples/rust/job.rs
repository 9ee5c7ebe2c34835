//! The job that every example does, whose bits the others must match.

use makeham::Error;
use makeham::life::{
    Contract, DiscountCurve, Extent, Observations, Span, SurvivalCurve, Valuation, WithinYear,
};
use makeham::models::gapc::{self, Settings, Structure};
use makeham::models::{Basis, FittedModel, Model, Projection};
use makeham::risk::capital::{BookBuilder, Plan, Policy};
use makeham::risk::tail::TailMeasures;

/// The age and the yearly amount of each annuity.
const POLICIES: [(f64, f64); 3] = [(65.0, 12_000.0), (72.0, 8_000.0), (80.0, 5_000.0)];

/// Each result, by name.
pub(crate) fn run() -> Result<[(&'static str, f64); 4], Error> {
    let packed = fit(&column(2), &column(3))?;
    let model = Model::open(&packed)?;
    let (basis, discount) = (Basis::default(), DiscountCurve::flat(0.03)?);

    let mut workspace = vec![0.0; Projection::workspace_len(&*model, &basis)?];
    let projection = Projection::new(&*model, &basis, &mut workspace)?;
    let life = projection.curve(65.0, WithinYear::UniformDeaths)?;
    let annuity = Valuation::new(&life, discount).value(&Contract::default())?;
    let (book, capital) = capital(&*model, &basis, discount)?;
    Ok([
        ("survival", life.survival(20.0)?),
        ("annuity", annuity),
        ("book", book),
        ("capital", capital),
    ])
}

/// A column of the data, whose rows run through the ages of each year in turn.
fn column(index: usize) -> Vec<f64> {
    let cell = |row: &str| row.split(',').nth(index).and_then(|cell| cell.parse().ok());
    include_str!("../usa.csv").lines().skip(1).filter_map(cell).collect()
}

fn fit(deaths: &[f64], exposures: &[f64]) -> Result<Vec<f64>, Error> {
    let extent = Extent::new(Span::new(60, 94), Span::new(1995, 2019))?;
    let observations = Observations::from_counts(extent, deaths, exposures)?;
    let settings = Settings::new(Structure::LeeCarter);
    let mut packed = vec![0.0; gapc::packed_len(extent, &settings)?];
    let mut workspace = vec![0.0; gapc::fit_workspace_len(extent, &settings)?];
    gapc::fit(&observations, &settings, &mut packed, &mut workspace)?;
    Ok(packed)
}

/// The value of the policies, and their one-year value at risk at 99.5%.
fn capital(
    model: &dyn FittedModel,
    basis: &Basis<'_>,
    discount: DiscountCurve<'_>,
) -> Result<(f64, f64), Error> {
    let mut memory = vec![0.0; BookBuilder::workspace_len(model, basis, POLICIES.len())?];
    let mut builder = BookBuilder::new(model, basis, discount, POLICIES.len(), &mut memory)?;
    for (age, amount) in POLICIES {
        builder.add(&Policy::new(age, amount, Contract::default()))?;
    }
    let book = builder.finish()?;

    let mut plan = Plan::new(model);
    plan.scenarios = 1000;
    let mut measures = [TailMeasures::default(); 2];
    book.measure(&plan, &mut measures, &mut vec![0.0; plan.workspace_len(model, basis)?])?;
    Ok((book.value(), measures[0].value_at_risk))
}
