//! Capital and the prices of derivatives, as tables of named figures.

use makeham_ffi::{MKH_CAPITAL_COST_OF_CAPITAL, MKH_CAPITAL_METHOD, MKH_CAPITAL_RESULT_METHOD};
use makeham_ffi::{MKH_CAPITAL_RESULT_RISK_MARGIN, MKH_CAPITAL_RESULTS};
use makeham_ffi::{MKH_INSTRUMENT_ANNUITY_OPTION, MKH_PRICE_RESULTS_LEN};

use crate::arguments::{Argument, Arguments};
use crate::book::Book;
use crate::call::Call;
use crate::failure::{Result, refuse};
use crate::settings::Settings;
use crate::valuation::Interest;
use crate::vocabulary::{choose, constants, hyphenated, keys, listed};
use crate::{Cell, Range};

pub(crate) const CAPITAL_AREAS: &[&str] = &["capital", "policy", "discount", "basis"];
pub(crate) const PRICE_AREAS: &[&str] = &["price", "discount", "basis"];

pub(crate) fn capital(arguments: Arguments<'_>) -> Result<Range> {
    let model = arguments.get("model").model()?;
    let pairs = Settings::read(arguments.get("settings"))?.pairs(CAPITAL_AREAS, "capital")?;
    let book = Book::read(arguments.get("policies"), &pairs)?;
    let interest = Interest::read(arguments.get("rate"))?;
    let call = Call::default().array("model", &model).integers("populations", &book.populations);
    let call = interest.add_to(book.add_to(call)).settings(&pairs);
    let outputs = call.output("results", MKH_CAPITAL_RESULTS as usize).run("mkh_capital")?;
    let figure = |position| match (position, outputs.array("results")[position as usize]) {
        (MKH_CAPITAL_RESULT_RISK_MARGIN, margin) => {
            pairs.get(MKH_CAPITAL_COST_OF_CAPITAL).map(|_| margin.into())
        }
        (MKH_CAPITAL_RESULT_METHOD, method) => method_name(method as i32).map(Cell::from),
        (_, number) => Some(number.into()),
    };
    report("MKH_CAPITAL_RESULT_", figure, arguments.get("result"))
}

fn method_name(method: i32) -> Option<&'static str> {
    let key = keys(&["capital"]).into_iter().find(|key| key.code == MKH_CAPITAL_METHOD)?;
    key.choices.iter().find(|(_, code)| *code == method).map(|(name, _)| name.as_str())
}

pub(crate) fn price(arguments: Arguments<'_>) -> Result<Range> {
    let model = arguments.get("model").model()?;
    let (instruments, named) = (constants("MKH_INSTRUMENT_"), arguments.get("instrument"));
    let Some(instrument) = choose(&instruments, named.text()?) else {
        return Err(named.fault(0, &format!("one of {}", listed(&instruments))));
    };
    let (maturity, rate) = (arguments.get("maturity"), arguments.get("rate"));
    if rate.is_blank() != (instrument == MKH_INSTRUMENT_ANNUITY_OPTION) {
        refuse!(
            "an annuity option takes the setting vasicek and no rate; other instruments need a rate"
        );
    }
    let interest = Interest::read(rate)?;
    let pairs = Settings::read(arguments.get("settings"))?.pairs(PRICE_AREAS, "price")?;
    let call = Call::default()
        .array("model", &model)
        .number("instrument", instrument)
        .number("age", arguments.get("age").integer()?)
        .number("maturity", if maturity.is_blank() { 0 } else { maturity.integer()? })
        .settings(&pairs)
        .output("results", MKH_PRICE_RESULTS_LEN as usize);
    let outputs = interest.add_to(call).run("mkh_price")?;
    let figure = |position| {
        Some(outputs.array("results")[position as usize])
            .filter(|number| !number.is_nan())
            .map(Cell::from)
    };
    report("MKH_PRICE_AT_", figure, arguments.get("result"))
}

/// A row for each figure that there is, named by its constant after `prefix`; or else the figures
/// that `wanted` names, in its shape.
fn report(
    prefix: &str,
    figure: impl Fn(i32) -> Option<Cell>,
    wanted: Argument<'_>,
) -> Result<Range> {
    let named = |(name, position): (String, i32)| Some((name.replace('-', "_"), figure(position)?));
    let figures = Vec::from_iter(constants(prefix).into_iter().filter_map(named));
    if wanted.is_blank() {
        return Ok(Range::new(2, figures.into_iter().flat_map(|(name, cell)| [name.into(), cell])));
    }
    let pick = |index| {
        let name = hyphenated(wanted.text_at(index)?);
        let found = figures.iter().find(|(own, _)| hyphenated(own) == name);
        found.map(|(_, cell)| cell.clone()).ok_or_else(|| {
            let names = Vec::from_iter(figures.iter().map(|(name, _)| name.as_str()));
            wanted.fault(index, &format!("one of {}", names.join(", ")))
        })
    };
    Ok(Range::new(wanted.columns, (0..wanted.cells.len()).map(pick).collect::<Result<Vec<_>>>()?))
}
