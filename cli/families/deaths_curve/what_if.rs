//! An expert's scenario as it is written on the command line: `mode=2x,ub=0.05@2040`.

use std::fmt;

use makeham::models::deaths_curve::{Change, Pace, Statistic};

const SYNTAX: &str = "write changes such as mode=0.2 (a slope), ub=2x (a multiple), \
                      mode=0x@2040 (from a year on), doubled, still or pure:mode";

/// Changes to the trends, with the words that asked for them.
#[derive(Clone, Debug)]
pub(crate) struct WhatIf {
    text: String,
    changes: Vec<Change>,
}

impl WhatIf {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let mut changes = Vec::new();
        for item in text.to_lowercase().split(',') {
            let (what, year) = item.split_once('@').map_or((item, None), |(a, b)| (a, Some(b)));
            let year =
                year.map(|year| year.trim().parse::<u16>().map_err(|_| SYNTAX)).transpose()?;
            let dated = |change: Change| year.map_or(change, |year| change.from(year.into()));
            changes.extend(parse_undated(what.trim())?.into_iter().map(dated));
        }
        Ok(Self { text: text.to_owned(), changes })
    }

    pub(crate) fn changes(&self) -> &[Change] {
        &self.changes
    }
}

impl fmt::Display for WhatIf {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

fn parse_undated(text: &str) -> Result<Vec<Change>, String> {
    if text == "doubled" {
        return Ok(Change::DOUBLED_TREND.into());
    }
    if text == "still" {
        return Ok(Statistic::ALL.map(|statistic| Change::new(statistic, Pace::Times(0.0))).into());
    }
    if let Some(name) = text.strip_prefix("pure:") {
        return Ok(Change::pure(parse_statistic(name)?).collect());
    }
    let (name, pace) = text.split_once('=').ok_or(SYNTAX)?;
    let number = |word: &str| word.trim().parse().ok().filter(|number: &f64| number.is_finite());
    let pace = match pace.strip_suffix('x') {
        Some(multiple) => number(multiple).map(Pace::Times),
        None => number(pace).map(Pace::Slope),
    };
    Ok(vec![Change::new(parse_statistic(name)?, pace.ok_or(SYNTAX)?)])
}

pub(super) fn parse_statistic(name: &str) -> Result<Statistic, String> {
    let is_named = |statistic: &Statistic| statistic.name().eq_ignore_ascii_case(name.trim());
    Statistic::ALL.into_iter().find(is_named).ok_or_else(|| {
        let names = Statistic::ALL.map(Statistic::name).join(", ");
        format!("there is no statistic {name:?}; choose from {names}")
    })
}
