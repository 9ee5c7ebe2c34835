//! The risk margin by cost of capital.

use super::Book;
use crate::{Error, check};

/// The cost of holding `capital` now, and its successors until the `books` have run off.
///
/// `margin = cost_of_capital * sum over t of capital(t) v(t + 1)`. Future capital is not simulated:
/// it is taken to fall in proportion to the value of the payments still to come, each dated at the
/// end of its year and counted whatever its sign. Each book must have been built
/// [`with_run_off`](super::BookBuilder::with_run_off).
pub fn risk_margin<'a>(
    books: impl IntoIterator<Item = &'a Book<'a>>,
    capital: f64,
    cost_of_capital: f64,
) -> Result<f64, Error> {
    check::finite("the capital", capital)?;
    check::probability("the cost of capital", cost_of_capital)?;
    let (mut value, mut value_years) = (0.0, 0.0);
    for book in books {
        let reason = "the risk margin needs a book that was built with its run-off";
        let (discount, cash_flows) = book.run_off.ok_or(Error::Unsupported { reason })?;
        // Backwards from the last payment: the present value of those after each date.
        let mut to_come = 0.0;
        for (year, payment) in
            cash_flows.iter().enumerate().rev().skip_while(|(_, payment)| **payment == 0.0)
        {
            let [start, end] = [year, year + 1].map(|years| discount.factor(years as f64));
            to_come += payment * end;
            value_years += to_come / start * end;
        }
        value += to_come;
    }
    let years_of_capital = if value == 0.0 { 0.0 } else { value_years / value };
    check::result("the risk margin", cost_of_capital * capital * years_of_capital)
}
