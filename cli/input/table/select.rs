//! Select-and-ultimate tables, in the layouts that their publishers use.

use anyhow::{Context, Result, ensure};
use makeham::life::{Span, probability_from_rate};

use super::Table;
use crate::input::Quantity;
use crate::input::tabulation::{Series, ULTIMATE};

/// Death probabilities in the first years after selection.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SelectRates {
    /// The youngest age at selection.
    pub first_age: i32,
    /// The years for which selection lasts.
    pub period: usize,
    /// A row of `period` probabilities for each age at selection; NaN where the table has none.
    pub probabilities: Vec<f64>,
}

/// Which age a select table's rows stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum SelectLayout {
    /// The age at selection in every column: `q[x], q[x]+1, qx+2`.
    #[default]
    AtSelection,
    /// The age reached in every column: `q[x], q[x-1]+1, qx`.
    Attained,
    /// The age at selection, and the age reached for the ultimate rates.
    Mixed,
}

pub(super) fn table(series: Series, notes: &mut Vec<String>) -> Result<Table> {
    let (mut series, ages, period) = by_age_at_selection(series, notes)?;
    match series.quantity {
        Some(Quantity::Survivors) => convert_survivors(&mut series, period)?,
        Some(Quantity::Rate) => series.convert(Quantity::Probability, |rates, duration, age| {
            probability_from_rate(rates.value(duration, age))
        }),
        _ => series.convert_to_probabilities()?,
    }
    let cells = ages.iter().flat_map(|age| (0..period).map(move |duration| (duration, age)));
    let probabilities = cells.map(|(duration, age)| series.value(duration, age)).collect();
    let select = SelectRates { first_age: ages.first, period: period as usize, probabilities };
    Ok(Table { select: Some(select), ..Table::along(&series, |_| ULTIMATE, i32::MAX)? })
}

/// Puts select cells at (years since selection, age at selection) and ultimate cells at the age
/// reached. Also gives the ages at selection and the select period.
fn by_age_at_selection(mut series: Series, notes: &mut Vec<String>) -> Result<(Series, Span, i32)> {
    let name = series.name.clone();
    let layout = series.select_layout;
    let durations = || series.cells.keys().map(|key| key.0).filter(|&d| d != ULTIMATE);
    let (first, mut last) = durations()
        .min()
        .zip(durations().max())
        .with_context(|| format!("{name} has no select rates"))?;
    ensure!(first <= 1, "{name}: the durations start at {first}, not at 0 or 1");
    ensure!(last <= 130, "{name}: the durations run past 130");
    let mut ultimate = ULTIMATE;
    if series.cells.keys().all(|key| key.0 != ULTIMATE) {
        ensure!(last > first, "{name} has one duration and no ultimate rates");
        notes.push(format!("Duration {last}, the last, was taken as the ultimate."));
        (ultimate, last) = (last, last - 1);
    }
    let period = last - first + 1;
    let shifts_ultimate = layout == SelectLayout::AtSelection
        || layout == SelectLayout::Mixed && ultimate != ULTIMATE;
    let place = |duration: i32, age: i32| match (duration == ultimate, layout) {
        (true, _) => (ULTIMATE, if shifts_ultimate { age + period } else { age }),
        (false, SelectLayout::Attained) => (duration - first, age - (duration - first)),
        (false, _) => (duration - first, age),
    };
    let cells =
        std::mem::take(&mut series.cells).into_iter().filter(|(_, cell)| !cell.value.is_nan());
    series.cells = cells.map(|((duration, age), cell)| (place(duration, age), cell)).collect();
    series.open_age = series.open_age.map(|age| place(ultimate, age).1);
    let ages =
        || series.cells.keys().filter(|key| key.0 != ULTIMATE && key.1 >= 0).map(|key| key.1);
    let (youngest, oldest) =
        ages().min().zip(ages().max()).with_context(|| format!("{name} has no select rates"))?;
    let rows = match layout {
        SelectLayout::Attained => "each row was read as an age reached".into(),
        _ if shifts_ultimate => format!(
            "each row was read as an age at selection, with the ultimate rate of {period} years later"
        ),
        _ => "select rates were read by age at selection, and ultimate rates by age reached".into(),
    };
    notes.push(format!("The select period is {period} years; {rows}."));
    Ok((series, Span::new(youngest, oldest), period))
}

/// A select life moves along its row, and then down the ultimate column.
fn convert_survivors(series: &mut Series, period: i32) -> Result<()> {
    series.convert(Quantity::Probability, |survivors, duration, age| {
        let next = match duration {
            ULTIMATE => survivors.value(ULTIMATE, age + 1),
            _ if duration + 1 == period => survivors.value(ULTIMATE, age + period),
            _ => survivors.value(duration + 1, age),
        };
        let now = survivors.value(duration, age);
        (now - next) / now
    });
    series.require(|q| q >= 0.0, "is the death probability that follows: the survivors rise")
}
