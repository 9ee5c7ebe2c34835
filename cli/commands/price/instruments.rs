//! The terms of each instrument.

use anyhow::Result;
use clap::{Args, Subcommand};
use makeham::risk::derivatives::{
    AnnuityOption, CallSpread, Hedge, HedgeKind, Instrument, Vasicek,
};

use super::Common;
use crate::contract::DiscountArguments;
use crate::failure::usage;
use crate::input::parse_number;
use crate::output::Output;

#[derive(Debug, Subcommand)]
pub(super) enum Kind {
    /// A call spread on the annuity value that will be quoted at expiry
    #[command(alias = "call-spread")]
    #[command(
        after_help = "Example:\n  makeham price spread forward.json --age 70 --expiry 15 --rate 3%"
    )]
    Spread(Spread),
    /// The option to take a pure endowment as a life annuity at a guaranteed rate
    #[command(visible_alias = "gao")]
    #[command(
        after_help = "Example:\n  makeham price annuity-option forward.json --age 40 --expiry 25 --vasicek 0.15,4%,0.5%,2%"
    )]
    AnnuityOption(Guarantee),
    /// Pays a fixed rate less one year's death probability at one age
    #[command(
        after_help = "Example:\n  makeham price q-forward lc.json --age 75 --maturity 10 --rate 3%"
    )]
    QForward(Forward),
    /// Pays the share of a cohort that is alive at maturity, less a fixed rate
    #[command(alias = "s-forward")]
    #[command(
        after_help = "Example:\n  makeham price survivor-forward lc.json --age 65 --maturity 20 --rate 3%"
    )]
    SurvivorForward(Forward),
    /// Pays the share of a cohort that is alive each year, less its best estimate with a premium
    #[command(
        after_help = "Example:\n  makeham price swap lc.json --age 65 --rate 3% --price-of-risk 0.2"
    )]
    Swap {
        #[command(flatten)]
        strip: Strip,
        /// What is added to each fixed payment, such as 2% [default: 0]
        #[arg(long, value_name = "SHARE", value_parser = parse_number, allow_hyphen_values = true)]
        premium: Option<f64>,
    },
    /// Pays the share of a cohort that is alive each year
    #[command(
        after_help = "Example:\n  makeham price bond lc.json --age 65 --maturity 25 --rate 3%"
    )]
    Bond(Strip),
}

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
pub(super) struct Spread {
    /// The annuitant's age at expiry
    #[arg(long, value_name = "X")]
    age: i32,
    /// Years to expiry
    #[arg(long, value_name = "YEARS", alias = "maturity")]
    expiry: usize,
    /// The strike from which the spread pays, as a multiple of the reference
    #[arg(long, value_name = "STRIKE", value_parser = parse_number, default_value = "1.01")]
    attachment: f64,
    /// The strike from which it pays no more
    #[arg(long, value_name = "STRIKE", value_parser = parse_number, default_value = "1.05")]
    exhaustion: f64,
    /// The level that the strikes multiply; 1 makes them annuity values [default: the mean]
    #[arg(long, value_name = "LEVEL")]
    reference: Option<f64>,
    /// The most payments of the annuity [default: for life]
    #[arg(long, value_name = "N")]
    payments: Option<usize>,
    #[command(flatten)]
    discount: DiscountArguments,
    #[command(flatten)]
    common: Common,
}

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
pub(super) struct Guarantee {
    /// The policyholder's age today
    #[arg(long, value_name = "X")]
    age: i32,
    /// Years to the end of the endowment
    #[arg(long, value_name = "YEARS", alias = "maturity")]
    expiry: usize,
    /// The short rate's speed of reversion, long-run level, volatility and value today
    #[arg(long, value_name = "SPEED,LEVEL,VOLATILITY,RATE", value_parser = parse_number)]
    #[arg(required = true, value_delimiter = ',', allow_hyphen_values = true)]
    vasicek: Vec<f64>,
    /// The yearly annuity guaranteed for a sum of 1 [default: at the money]
    #[arg(long, value_name = "RATE", value_parser = parse_number)]
    guaranteed_rate: Option<f64>,
    /// The most payments of the annuity [default: for life]
    #[arg(long, value_name = "N")]
    payments: Option<usize>,
    #[command(flatten)]
    common: Common,
}

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
pub(super) struct Forward {
    /// Years to the payment
    #[arg(long, value_name = "YEARS", alias = "expiry")]
    maturity: usize,
    /// The fixed rate [default: today's best estimate]
    #[arg(long, value_name = "RATE", value_parser = parse_number)]
    fixed: Option<f64>,
    #[command(flatten)]
    linear: Linear,
}

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
pub(super) struct Strip {
    /// Years to the last payment [default: the end of the table]
    #[arg(long, value_name = "YEARS", alias = "term")]
    maturity: Option<usize>,
    #[command(flatten)]
    linear: Linear,
}

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
struct Linear {
    /// The cohort's age today; for a q-forward, the age whose death probability is paid
    #[arg(long, value_name = "X")]
    age: i32,
    /// The market price of longevity risk, as a yearly Sharpe ratio
    #[arg(long, value_name = "RATIO", default_value_t = 0.0, allow_hyphen_values = true)]
    price_of_risk: f64,
    #[command(flatten)]
    discount: DiscountArguments,
    #[command(flatten)]
    common: Common,
}

impl Kind {
    pub(super) fn run(&self) -> Result<Output> {
        let forward =
            |terms: &Forward, kind| terms.linear.run(kind, Some(terms.maturity), terms.fixed);
        match self {
            Self::Spread(spread) => spread.run(),
            Self::AnnuityOption(guarantee) => guarantee.run(),
            Self::QForward(terms) => forward(terms, HedgeKind::QForward),
            Self::SurvivorForward(terms) => forward(terms, HedgeKind::SurvivorForward),
            Self::Swap { strip, premium } => {
                strip.linear.run(HedgeKind::Swap, strip.maturity, *premium)
            }
            Self::Bond(strip) => strip.linear.run(HedgeKind::Bond, strip.maturity, None),
        }
    }
}

impl Spread {
    fn run(&self) -> Result<Output> {
        let (mut discount, mut output) =
            (self.discount.read(&self.common.source.files)?, Output::default());
        let curve = discount.curve(&mut output)?;
        let mut spread =
            CallSpread::new(self.age, self.expiry, self.attachment, self.exhaustion, curve);
        (spread.reference, spread.payments) = (self.reference, self.payments);
        self.common.price(&Instrument::CallSpread(spread), output)
    }
}

impl Guarantee {
    fn run(&self) -> Result<Output> {
        let [speed, level, volatility, rate] = self.vasicek[..] else {
            return Err(usage("--vasicek takes four numbers: SPEED,LEVEL,VOLATILITY,RATE"));
        };
        let mut option =
            AnnuityOption::new(self.age, self.expiry, Vasicek::new(speed, level, volatility, rate));
        (option.guaranteed_rate, option.payments) = (self.guaranteed_rate, self.payments);
        self.common.price(&Instrument::AnnuityOption(option), Output::default())
    }
}

impl Linear {
    fn run(&self, kind: HedgeKind, maturity: Option<usize>, fixed: Option<f64>) -> Result<Output> {
        let (mut discount, mut output) =
            (self.discount.read(&self.common.source.files)?, Output::default());
        let mut hedge = Hedge::new(kind, self.age, maturity, discount.curve(&mut output)?);
        (hedge.fixed, hedge.price_of_risk) = (fixed, self.price_of_risk);
        self.common.price(&Instrument::Hedge(hedge), output)
    }
}
