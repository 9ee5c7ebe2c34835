//! The flags for a contract's terms and its second life, and how both read in words.

use clap::{Args, ValueEnum, value_parser};
use makeham::life::{Contract, Kind, Status, Timing};

use super::{SecondLife, parse_age, rate_words};
use crate::flags::parse_rate;
use crate::input::Sex;

/// The terms of the contract.
#[derive(Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub(crate) struct ContractArguments {
    /// What is paid on [default: annuity]
    #[arg(long, ignore_case = true, help_heading = "Contract")]
    kind: Option<Benefit>,

    /// When in each period a payment falls [default: arrears]
    #[arg(long, ignore_case = true, help_heading = "Contract")]
    timing: Option<When>,

    /// Payments a year, or for an assurance periods of death a year [default: 1]
    #[arg(long, value_name = "M", value_parser = value_parser!(u32).range(1..=365))]
    #[arg(help_heading = "Contract")]
    per_year: Option<u32>,

    /// Years of payments or cover, after any deferral [default: the whole of life]
    #[arg(long, value_name = "YEARS", help_heading = "Contract")]
    term: Option<f64>,

    /// Years until payments or cover start
    #[arg(long, value_name = "YEARS", help_heading = "Contract")]
    defer: Option<f64>,

    /// Years for which an annuity, once started, is paid even after death
    #[arg(long, value_name = "YEARS", help_heading = "Contract")]
    guarantee: Option<f64>,

    /// The compound rise of the benefit after each year of payment or cover, such as 2%
    #[arg(long, value_name = "RATE", value_parser = parse_rate, allow_hyphen_values = true)]
    #[arg(help_heading = "Contract")]
    escalation: Option<f64>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Benefit {
    Annuity,
    #[value(aliases = ["insurance", "term", "whole-life"])]
    Assurance,
    Endowment,
    PureEndowment,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum When {
    #[value(alias = "due")]
    Advance,
    #[value(alias = "immediate")]
    Arrears,
    Continuous,
}

impl ContractArguments {
    /// The contract as the flags have it, unchecked, since a book's columns may complete it.
    pub(crate) fn contract(&self) -> Contract {
        let kind = match self.kind.unwrap_or(Benefit::Annuity) {
            Benefit::Annuity => Kind::Annuity,
            Benefit::Assurance => Kind::Assurance,
            Benefit::Endowment => Kind::Endowment,
            Benefit::PureEndowment => Kind::PureEndowment,
        };
        let timing = match self.timing.unwrap_or(When::Arrears) {
            When::Advance => Timing::Advance,
            When::Arrears => Timing::Arrears,
            When::Continuous => Timing::Continuous,
        };
        let mut contract = Contract::new(kind, timing).paid(self.per_year.unwrap_or(1));
        contract.term = self.term;
        contract
            .deferred(self.defer.unwrap_or(0.0))
            .guaranteed(self.guarantee.unwrap_or(0.0))
            .escalating(self.escalation.unwrap_or(0.0))
    }
}

/// Such as "the whole-life annuity, paid 12 times a year in advance, deferred 10 years".
pub(crate) fn contract_words(contract: &Contract) -> String {
    let span = contract.term.map_or("whole-life".to_owned(), |term| format!("{term}-year"));
    let (name, paid) = match (contract.kind, contract.timing, contract.per_year) {
        (Kind::Annuity, Timing::Continuous, _) => ("annuity", "continuously".to_owned()),
        (Kind::Annuity, timing, per_year) => {
            let often =
                if per_year == 1 { "yearly".into() } else { format!("{per_year} times a year") };
            let when = if timing == Timing::Advance { "advance" } else { "arrears" };
            ("annuity", format!("{often} in {when}"))
        }
        (Kind::PureEndowment, ..) => ("pure endowment", "on survival".to_owned()),
        (kind, timing, per_year) => (
            if kind == Kind::Endowment { "endowment assurance" } else { "assurance" },
            match (timing, per_year) {
                (Timing::Continuous, _) => "at the moment of death".to_owned(),
                (_, 1) => "at the end of the year of death".to_owned(),
                _ => format!("at the end of the 1/{per_year} year of death"),
            },
        ),
    };
    let mut words = format!("the {span} {name}, paid {paid}");
    for (clause, years) in [("deferred", contract.deferral), ("guaranteed", contract.guarantee)] {
        if years > 0.0 {
            words += &format!(", {clause} {years} year{}", if years == 1.0 { "" } else { "s" });
        }
    }
    if contract.escalation != 0.0 {
        words += &format!(", escalating {} a year", rate_words(contract.escalation));
    }
    words
}

/// The second life of a contract on two.
#[derive(Args, Clone, Copy, Debug, Default)]
#[command(about = None, long_about = None)]
pub(super) struct SecondLifeArguments {
    /// The exact age of a second, independent life
    #[arg(long, value_name = "Y", value_parser = parse_age, help_heading = "Two lives")]
    pub(super) second_age: Option<f64>,

    /// The sex of the second life [default: that of --sex]
    #[arg(long, value_name = "SEX", ignore_case = true, help_heading = "Two lives")]
    pub(super) second_sex: Option<Sex>,

    /// How payments depend on the two lives
    #[arg(long, ignore_case = true, help_heading = "Two lives")]
    pub(super) status: Option<Lives>,

    /// The part of a continuing annuity that the second life receives, such as 50%
    #[arg(long, value_name = "PART", value_parser = parse_share, help_heading = "Two lives")]
    pub(super) share: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(super) enum Lives {
    /// Until the first death
    Joint,
    /// Until the second death
    LastSurvivor,
    /// To the second life, after the first has died
    Reversionary,
    /// In full to the first life, then --share to the second
    Continuing,
}

impl SecondLifeArguments {
    pub(super) fn life(&self) -> Result<Option<SecondLife>, &'static str> {
        let (age, lives) = match (self.second_age, self.status) {
            (Some(age), Some(lives)) => (age, lives),
            (None, None) => return Ok(None),
            (Some(_), None) => return Err("a second life needs a status: see --status"),
            (None, Some(_)) => return Err("a status needs a second life: see --second-age"),
        };
        let status = match lives {
            Lives::Continuing => Status::Continuing {
                share: self.share.ok_or("the status continuing needs a share: see --share")?,
            },
            _ if self.share.is_some() => return Err("only the status continuing has a share"),
            Lives::Joint => Status::Joint,
            Lives::LastSurvivor => Status::LastSurvivor,
            Lives::Reversionary => Status::Reversionary,
        };
        Ok(Some(SecondLife { age, sex: self.second_sex, status }))
    }
}

impl SecondLife {
    /// The part of a continuing annuity that goes on; otherwise 1.
    pub(crate) fn share(&self) -> f64 {
        if let Status::Continuing { share } = self.status { share } else { 1.0 }
    }

    pub(super) fn words(&self) -> String {
        let runs = match self.status {
            Status::Joint => "runs until the first death".to_owned(),
            Status::LastSurvivor => "runs until the second death".to_owned(),
            Status::Continuing { share } => {
                format!("continues at {} to the second after the first has died", rate_words(share))
            }
            _ => "is paid to the second after the first has died".to_owned(),
        };
        format!("The two lives are independent, and the contract {runs}.")
    }
}

fn parse_share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().or_else(|| parse_rate(text).ok());
    share
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("write a part from 0 to 1, or up to 100%")
}
