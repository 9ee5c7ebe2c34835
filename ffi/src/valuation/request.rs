//! The arguments that every valuation shares, read once and opened in the workspace.

use makeham::life::{DiscountCurve, LifeCurve, Summation, Valuation, WithinYear};
use makeham::models::Basis;
use makeham::{Error, Place};

use super::discounting::Discounting;
use super::keys::*;
use super::mortality::{Mortality, TableLayout};
use super::policy::Policy;
use crate::support::{BasisSettings, Failure, input, split_workspace};

/// The caller's arrays and settings, not yet opened.
pub(super) struct Request<'a> {
    source: i32,
    mortalities: [&'a [f64]; 2],
    terms: &'a [f64],
    basis: BasisSettings,
    other_population: Option<usize>,
    layout: TableLayout,
    discounting: Discounting,
    summation: Summation,
    /// The policy that the settings describe.
    pub(super) policy: Policy,
}

impl<'a> Request<'a> {
    /// Each pair is an array with its length.
    pub(super) unsafe fn read(
        source: i32,
        mortality: (*const f64, i32),
        other_mortality: (*const f64, i32),
        terms: (*const f64, i32),
        settings: (*const f64, i32),
    ) -> Result<Self, Failure> {
        let (mut policy, mut layout) = (Policy::default(), TableLayout::default());
        let (mut discounting, mut summation) = (Discounting::default(), Summation::default());
        let mut other_population = None;
        let basis = BasisSettings::read_with(settings.0, settings.1, |setting| {
            match setting.key {
                MKH_OTHER_POPULATION => other_population = Some(setting.count()?),
                MKH_SUMMATION => {
                    summation = setting.choice(&[
                        (MKH_SUMMATION_EXACT, Summation::Exact),
                        (MKH_SUMMATION_WOOLHOUSE_2, Summation::Woolhouse2),
                        (MKH_SUMMATION_WOOLHOUSE_3, Summation::Woolhouse3),
                    ])?;
                }
                _ if policy.accept(setting)? || layout.accept(setting)? => {}
                _ if discounting.accept(setting) => {}
                _ => return Err(setting.unknown()),
            }
            Ok(())
        })?;
        Ok(Self {
            source,
            mortalities: [
                input("mortality", mortality.0, mortality.1)?,
                input("other_mortality", other_mortality.0, other_mortality.1)?,
            ],
            terms: input("terms", terms.0, terms.1)?,
            basis,
            other_population,
            layout,
            discounting,
            summation,
            policy,
        })
    }

    /// The workspace for these arguments and `staged` doubles of results.
    pub(super) fn workspace_len(&self, staged: usize) -> Result<usize, Failure> {
        Ok(self.scratch_lens()?.into_iter().fold(staged, usize::saturating_add))
    }

    /// Opens the arguments. Also returns `staged` doubles of the workspace, set to zero.
    pub(super) fn open(
        &self,
        first_age: i32,
        rates: &'a [f64],
        staged: usize,
        workspace: &'a mut [f64],
    ) -> Result<(Opened<'a>, &'a mut [f64]), Failure> {
        let (staged, scratch) = split_workspace(workspace, staged, self.workspace_len(0)?)?;
        let [first_len, other_len, _] = self.scratch_lens()?;
        let (for_first, scratch) = scratch.split_at_mut(first_len);
        let (for_other, for_discount) = scratch.split_at_mut(other_len);
        let mut layout = self.layout;
        layout.first_age = first_age;
        let open = |which: usize, workspace| {
            let values = self.mortalities[which];
            Mortality::open(self.source, values, &layout, &self.basis(which), workspace)
        };
        let opened = Opened {
            first: open(0, for_first)?,
            other: (!self.mortalities[1].is_empty()).then(|| open(1, for_other)).transpose()?,
            within_year: self.basis.within_year,
            discount: self.discounting.curve(self.terms, rates, for_discount)?,
            summation: self.summation,
        };
        Ok((opened, staged))
    }

    fn basis(&self, which: usize) -> Basis<'_> {
        let mut basis = self.basis.basis();
        if which == 1 {
            basis.population = self.other_population.unwrap_or(basis.population);
        }
        basis
    }

    fn scratch_lens(&self) -> Result<[usize; 3], Failure> {
        let len = |which: usize| {
            Mortality::workspace_len(self.source, self.mortalities[which], &self.basis(which))
        };
        let other = if self.mortalities[1].is_empty() { 0 } else { len(1)? };
        Ok([len(0)?, other, self.discounting.workspace_len(self.terms)])
    }
}

/// Mortality and interest, ready to value policies on.
pub(super) struct Opened<'a> {
    first: Mortality<'a>,
    other: Option<Mortality<'a>>,
    within_year: WithinYear,
    pub(super) discount: DiscountCurve<'a>,
    pub(super) summation: Summation,
}

impl Opened<'_> {
    pub(super) fn curve(&self, which: usize, age: f64, duration: u32) -> Result<LifeCurve, Error> {
        let missing = Error::MissingData { what: "other_mortality", place: Place::Nowhere };
        let mortality =
            if which == 0 { &self.first } else { self.other.as_ref().ok_or(missing)? };
        mortality.curve(age, duration, self.within_year)
    }

    /// Runs `work` on the life or lives of `policy`.
    pub(super) fn on_lives<T>(
        &self,
        policy: &Policy,
        work: impl FnOnce(Valuation<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let first = self.curve(policy.mortality, policy.age, policy.select_duration)?;
        let valuation = Valuation::new(&*first, self.discount).with_summation(self.summation);
        match policy.second_life()? {
            Some((which, age, status)) => {
                let second = self.curve(which, age, policy.select_duration)?;
                work(valuation.with_second_life(&*second, status))
            }
            None => work(valuation),
        }
    }
}

/// A value in money, unless it overflows.
pub(super) fn in_money(amount: f64, value: f64) -> Result<f64, Error> {
    let overflow = Error::NotFinite { what: "the value", place: Place::Nowhere };
    Some(amount * value).filter(|money| money.is_finite()).ok_or(overflow)
}
