//! The embedded sample: United States death rates, 1933-2022, female, male and total.
//!
//! They are the `mx` column of the Human Mortality Database's period life tables of 5 September
//! 2024, published under CC BY 4.0 (see [`HMD_CREDIT`]). `rebuild.py` writes the file.

use super::Sex;
use super::file::Source;

/// The credit that the Human Mortality Database asks of work that uses its data.
pub const HMD_CREDIT: &str = "HMD. Human Mortality Database. Max Planck Institute for Demographic \
    Research (Germany), University of California, Berkeley (USA), and French Institute for \
    Demographic Studies (France). Available at www.mortality.org.";

pub(super) const DESCRIPTION: &str = "United States, HMD life tables of 5 September 2024";

/// The last year before the pandemic.
pub(super) const DEFAULT_LAST_YEAR: i32 = 2019;

pub(super) fn source() -> Source {
    Source::from_bytes("the sample", include_bytes!("usa.csv.gz").to_vec())
}

/// Roughly the births a year in the United States.
pub(super) fn births(sex: Sex) -> f64 {
    match sex {
        Sex::Female | Sex::Male => 2_000_000.0,
        Sex::Total => 4_000_000.0,
    }
}
