//! A book, streamed: each policy's value, the total and, on request, the cash flows.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use makeham::life::{SharedSums, Total, Valuation};

use super::recent::RecentPolicies;
use super::units::UnitValues;
use super::{Arguments, Valuer, in_money, show_cash_flows};
use crate::input::CsvWriter;
use crate::output::{Output, fixed, money};

pub(super) fn value(arguments: &Arguments, path: &Path, valuer: &mut Valuer<'_>) -> Result<Output> {
    let mut output = Output::new(format!("Value of {}", path.display()));
    match &arguments.output {
        Some(file) => {
            crate::files::replace(file, |out| stream(arguments, valuer, Some(out), &mut output))?;
            output.paragraph(format!("The value of each policy is in {}", file.display()));
        }
        None => stream(arguments, valuer, None, &mut output)?,
    }
    Ok(output)
}

fn stream(
    arguments: &Arguments,
    valuer: &mut Valuer<'_>,
    out: Option<&mut dyn Write>,
    output: &mut Output,
) -> Result<()> {
    let mut workspace = vec![0.0; SharedSums::WORKSPACE_LEN];
    let mut units = UnitValues::new(SharedSums::new(valuer.discount, &mut workspace)?);
    let header = ["id", "age", "amount", "unit_value", "value"];
    let mut rows = out.map(|out| CsvWriter::new(out, &header)).transpose()?;
    let (mut count, mut total, mut amounts) = (0_u32, Total::default(), Total::default());
    let (mut recent, mut flows) = (RecentPolicies::default(), CashFlows::new(arguments.cash_flows));
    let mut is_sharing = true;

    arguments.policies.for_each(&arguments.source.files, output, |id, policy| {
        if recent.is_full() {
            // Where hardly any policies are alike, looking for one costs as much as valuing it.
            is_sharing = arguments.cash_flows || recent.has_paid();
            flows.take_from(&mut recent, valuer)?;
        }
        let mut compute = || units.of(policy, valuer);
        let unit = if is_sharing { recent.add(policy, compute) } else { compute() }?;
        let value = in_money(policy.amount, unit)?;
        count += 1;
        total.add(value);
        amounts.add(policy.amount);
        if let Some(rows) = &mut rows {
            // A policy without an id goes by its place in the book.
            if id.is_empty() { rows.number(count.into()) } else { rows.text(id) }?;
            rows.number(policy.age)?
                .number(policy.amount)?
                .number(unit)?
                .number(value)?
                .end_row()?;
        }
        Ok(())
    })?;
    flows.take_from(&mut recent, valuer)?;
    rows.map(CsvWriter::finish).transpose()?;

    let total = in_money(1.0, total.value())?;
    output.fact("value", total, "Value", money(total));
    output.fact("policies", count, "Policies", count);
    output.fact("amount", amounts.value(), "Total amount", money(amounts.value()));
    if arguments.cash_flows {
        let duration = flows.moment / flows.value;
        output.fact("duration", duration, "Duration", format!("{} years", fixed(duration, 2)));
        show_cash_flows(&flows.by_year[..flows.years], output);
    }
    Ok(())
}

/// The book's expected payments, and the sums behind its duration.
struct CashFlows {
    /// Empty unless they are wanted.
    by_year: Vec<f64>,
    years: usize,
    value: f64,
    moment: f64,
}

impl CashFlows {
    fn new(are_wanted: bool) -> Self {
        let by_year = vec![0.0; if are_wanted { Valuation::CASH_FLOW_YEARS } else { 0 }];
        Self { by_year, years: 0, value: 0.0, moment: 0.0 }
    }

    /// Empties `recent`, so that like policies cost one pass over their payments.
    fn take_from(&mut self, recent: &mut RecentPolicies, valuer: &mut Valuer<'_>) -> Result<()> {
        let are_wanted = !self.by_year.is_empty();
        for (policy, unit) in recent.drain().filter(|_| are_wanted) {
            let (years, duration) = valuer.on_lives(&policy, |lives| {
                let years =
                    lives.add_cash_flows(&policy.contract, policy.amount, &mut self.by_year)?;
                Ok((years, lives.duration(&policy.contract)?))
            })?;
            self.years = self.years.max(years);
            self.value += policy.amount * unit;
            self.moment += policy.amount * unit * duration.unwrap_or(0.0);
        }
        Ok(())
    }
}
