//! Old-age smoothing of raw death rates, as in the Human Mortality Database's life tables.
//!
//! Deaths over exposures are noisy above age 90 and have holes above 100. The database therefore
//! replaces them, year by year, with a Kannisto curve fitted to the ages from 80.

use crate::life::{Grid, Law, LawKind, Observations, Span};
use crate::limits::{AGE_COUNT, MAX_AGE};
use crate::{Error, Place};

/// The youngest age that enters the fit, and the youngest that may be replaced.
const FIRST_FITTED_AGE: i32 = 80;
/// Rates are replaced from this age however many deaths there are.
const LATEST_START: i32 = 95;
/// An age with no more deaths than this starts the replacement.
const FEW_DEATHS: f64 = 100.0;
/// With fewer ages than this from 80 on, a curve would smooth nothing.
const FEWEST_AGES: usize = 5;

/// Writes the central death rates of `observations`, smoothed at the oldest ages, to `rates`.
///
/// In each year a Kannisto curve is fitted by Poisson likelihood to all ages from 80, so give
/// every age that you have. It replaces the raw rates, holes included, from the first age between
/// 80 and 95 with at most 100 deaths, or else from 95. The database starts both sexes at one age:
/// to rebuild its tables, pass the counts of the `other_sex`.
///
/// Rates given without counts are copied as they are, and so is a year with fewer than five
/// observed ages from 80. A missing cell that is not replaced is NaN. `rates` has the extent of
/// `observations`, ages running fastest.
///
/// ```
/// use makeham::life::{Extent, Observations, Span};
/// use makeham::models::smoothing::smooth_old_ages;
///
/// let extent = Extent::new(Span::new(97, 103), Span::new(2020, 2020))?;
/// let deaths = [60.0, 47.0, 30.0, 22.0, 12.0, 0.0, 5.0];
/// let exposures = [170.0, 120.0, 75.0, 48.0, 26.0, 0.0, 9.0];
/// let mut rates = [0.0; 7];
/// smooth_old_ages(&Observations::from_counts(extent, &deaths, &exposures)?, None, &mut rates)?;
/// assert!(rates[4] < rates[5] && rates[5] < rates[6]);
/// # Ok::<(), makeham::Error>(())
/// ```
///
/// # Errors
/// If `rates` has another length, or a year's rates do not rise with age.
pub fn smooth_old_ages(
    observations: &Observations<'_>,
    other_sex: Option<&Observations<'_>>,
    rates: &mut [f64],
) -> Result<(), Error> {
    let extent = observations.extent();
    let mut rates = Grid::new(extent, rates)?;
    for ((age, year), rate) in extent.cells().zip(rates.values_mut()) {
        *rate = observations.rate(age, year).unwrap_or(f64::NAN);
    }
    let old = extent.ages().intersection(Span::new(FIRST_FITTED_AGE, MAX_AGE));
    for year in extent.years().iter() {
        let has_few_deaths = |age| {
            let mut counts = other_sex.into_iter().chain([observations]);
            counts.any(|sex| sex.counts(age, year).is_some_and(|(deaths, _)| deaths <= FEW_DEATHS))
        };
        let Some(start) = old.iter().find(|&age| age >= LATEST_START || has_few_deaths(age)) else {
            continue;
        };
        let law = fit_year(observations, old, year).map_err(|error| error.at(Place::Year(year)))?;
        if let Some(law) = law {
            for age in start..=old.last {
                rates[(age, year)] = law.force(f64::from(age) + 0.5);
            }
        }
    }
    Ok(())
}

/// The Kannisto curve through the `old` ages of one year, if enough of them have counts.
fn fit_year(observations: &Observations<'_>, old: Span, year: i32) -> Result<Option<Law>, Error> {
    const MOST_AGES: usize = AGE_COUNT - FIRST_FITTED_AGE as usize;
    let (mut deaths, mut exposures) = ([0.0; MOST_AGES], [0.0; MOST_AGES]);
    let (deaths, exposures) = (&mut deaths[..old.len()], &mut exposures[..old.len()]);
    for (index, age) in old.iter().enumerate() {
        (deaths[index], exposures[index]) = observations.counts(age, year).unwrap_or((0.0, 0.0));
    }
    if exposures.iter().filter(|&&exposure| exposure > 0.0).count() < FEWEST_AGES {
        return Ok(None);
    }
    Ok(Some(Law::fit(LawKind::Kannisto, old.first, deaths, exposures)?.law))
}
