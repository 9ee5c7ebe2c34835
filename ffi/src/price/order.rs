//! From a caller's arguments to an instrument and the way to price it.

use makeham::life::DiscountCurve;
use makeham::models::{Basis, Model};
use makeham::risk::derivatives::{
    self, AnnuityOption, CallSpread, Hedge, HedgeKind, Instrument, Simulation, SimulationLengths,
    Vasicek,
};
use makeham::{Error, Place};

use super::keys::*;
use crate::support::{BasisSettings, Failure, Setting, check_length, count};
use crate::valuation::Discounting;

/// What is to be priced. Its instrument has no interest until [`Order::instrument`] adds it.
pub(super) struct Order<'a> {
    instrument: Instrument<'static>,
    terms: &'a [f64],
    discounting: Discounting,
    basis: BasisSettings,
    by_quadrature: bool,
    pub(super) scenarios: usize,
    pub(super) seed: u64,
}

/// The way to a price, with the room that it needs.
#[derive(Clone, Copy)]
pub(super) enum Plan {
    Quadrature(usize),
    /// With the length of all the outcomes.
    Simulation(SimulationLengths, usize),
}

impl Plan {
    pub(super) fn workspace_len(self) -> usize {
        match self {
            Self::Quadrature(len) => len,
            Self::Simulation(lengths, outcomes) => outcomes + lengths.kept + lengths.scratch,
        }
    }
}

impl<'a> Order<'a> {
    pub(super) unsafe fn read(
        instrument: i32,
        age: i32,
        maturity: i32,
        terms: &'a [f64],
        settings: *const f64,
        settings_len: i32,
    ) -> Result<Self, Failure> {
        let mut instrument = plain_instrument(instrument, age, count("maturity", maturity)?)?;
        let (mut discounting, mut by_quadrature, mut scenarios, mut seed) =
            (Discounting::default(), false, 10_000, 1);
        let basis = BasisSettings::read_with(settings, settings_len, |setting| {
            match setting.key {
                MKH_PRICE_QUADRATURE => by_quadrature = setting.flag()?,
                MKH_PRICE_SCENARIOS => scenarios = setting.count()?,
                MKH_PRICE_SEED => seed = setting.seed()?,
                _ if !matches!(instrument, Instrument::AnnuityOption(_))
                    && discounting.accept(setting) => {}
                _ => set_term(&mut instrument, setting)?,
            }
            Ok(())
        })?;
        if let Instrument::AnnuityOption(AnnuityOption { rates, .. }) = instrument
            && (rates.speed + rates.level + rates.volatility + rates.short_rate).is_nan()
        {
            let what = "value for one of the four MKH_PRICE_VASICEK_ keys";
            return Err(Error::MissingData { what, place: Place::Nowhere }.into());
        }
        Ok(Self { instrument, terms, discounting, basis, by_quadrature, scenarios, seed })
    }

    pub(super) fn basis(&self) -> Basis<'_> {
        self.basis.basis()
    }

    /// The workspace of the discount curve.
    pub(super) fn discount_len(&self) -> usize {
        self.discounting.workspace_len(self.terms)
    }

    pub(super) fn lengths(&self, model: &Model<'_>) -> Result<SimulationLengths, Failure> {
        Ok(Simulation::lengths(&**model, &self.basis(), &self.instrument)?)
    }

    pub(super) fn plan(&self, model: &Model<'_>) -> Result<Plan, Failure> {
        if self.by_quadrature {
            return Ok(Plan::Quadrature(derivatives::quadrature_workspace_len(
                model,
                &self.basis(),
                &self.instrument,
            )?));
        }
        let lengths = self.lengths(model)?;
        Ok(Plan::Simulation(lengths, lengths.outcomes(self.scenarios)?))
    }

    /// The instrument, discounted at `rates`.
    pub(super) fn instrument(
        &self,
        rates: &'a [f64],
        workspace: &'a mut [f64],
    ) -> Result<Instrument<'a>, Failure> {
        let mut instrument: Instrument<'a> = self.instrument;
        if let Instrument::CallSpread(CallSpread { discount, .. })
        | Instrument::Hedge(Hedge { discount, .. }) = &mut instrument
        {
            *discount = self.discounting.curve(self.terms, rates, workspace)?;
        } else {
            check_length(
                "the terms and rates of an annuity option",
                self.terms.len() + rates.len(),
                0,
            )?;
        }
        Ok(instrument)
    }
}

fn plain_instrument(code: i32, age: i32, maturity: usize) -> Result<Instrument<'static>, Failure> {
    let discount = DiscountCurve::flat(0.0)?;
    let hedge = |kind| {
        Instrument::Hedge(Hedge::new(kind, age, (maturity > 0).then_some(maturity), discount))
    };
    let unset = Vasicek::new(f64::NAN, f64::NAN, f64::NAN, f64::NAN);
    Ok(match code {
        MKH_INSTRUMENT_CALL_SPREAD => {
            Instrument::CallSpread(CallSpread::new(age, maturity, 1.01, 1.05, discount))
        }
        MKH_INSTRUMENT_ANNUITY_OPTION => {
            Instrument::AnnuityOption(AnnuityOption::new(age, maturity, unset))
        }
        MKH_INSTRUMENT_Q_FORWARD => hedge(HedgeKind::QForward),
        MKH_INSTRUMENT_SURVIVOR_FORWARD => hedge(HedgeKind::SurvivorForward),
        MKH_INSTRUMENT_SWAP => hedge(HedgeKind::Swap),
        MKH_INSTRUMENT_BOND => hedge(HedgeKind::Bond),
        _ => {
            return Err(Error::invalid(
                "the instrument",
                code.into(),
                "an MKH_INSTRUMENT_ constant",
            )
            .into());
        }
    })
}

fn set_term(instrument: &mut Instrument<'_>, setting: Setting) -> Result<(), Failure> {
    use Instrument::{AnnuityOption, CallSpread, Hedge};
    let value = setting.value;
    match (instrument, setting.key) {
        (CallSpread(spread), MKH_PRICE_ATTACHMENT) => spread.attachment = value,
        (CallSpread(spread), MKH_PRICE_EXHAUSTION) => spread.exhaustion = value,
        (CallSpread(spread), MKH_PRICE_REFERENCE) => spread.reference = Some(value),
        (CallSpread(spread), MKH_PRICE_PAYMENTS) => spread.payments = Some(setting.count()?),
        (AnnuityOption(option), MKH_PRICE_PAYMENTS) => option.payments = Some(setting.count()?),
        (AnnuityOption(option), MKH_PRICE_FIXED) => option.guaranteed_rate = Some(value),
        (AnnuityOption(option), MKH_PRICE_VASICEK_SPEED) => option.rates.speed = value,
        (AnnuityOption(option), MKH_PRICE_VASICEK_LEVEL) => option.rates.level = value,
        (AnnuityOption(option), MKH_PRICE_VASICEK_VOLATILITY) => option.rates.volatility = value,
        (AnnuityOption(option), MKH_PRICE_VASICEK_SHORT_RATE) => option.rates.short_rate = value,
        (Hedge(hedge), MKH_PRICE_FIXED) => hedge.fixed = Some(value),
        (Hedge(hedge), MKH_PRICE_OF_RISK) => hedge.price_of_risk = value,
        _ => return Err(setting.unknown()),
    }
    Ok(())
}
