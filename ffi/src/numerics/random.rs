//! The seeded streams that the simulations use.

use core::ffi::c_char;

use makeham::Error;
use makeham::numerics::random::Stream;

use crate::support::{guard, output, whole_number};

/// A `distribution` of `mkh_random`: uniform, strictly between 0 and 1.
pub const MKH_RANDOM_UNIFORM: i32 = 0;
/// A `distribution` of `mkh_random`: standard normal.
pub const MKH_RANDOM_NORMAL: i32 = 1;

/// The first `values_len` random numbers of path number `path` under `seed`.
///
/// `distribution` is `MKH_RANDOM_UNIFORM` or `MKH_RANDOM_NORMAL`. Paths are independent of each
/// other, and are those of the library's own simulations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_random(
    seed: f64,
    path: f64,
    distribution: i32,
    values: *mut f64,
    values_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let values = output("values", values, values_len)?;
        let mut stream =
            Stream::new(whole_number("the seed", seed)?, whole_number("the path", path)?);
        match distribution {
            MKH_RANDOM_UNIFORM => values.fill_with(|| stream.uniform()),
            MKH_RANDOM_NORMAL => stream.fill_normal(values),
            other => {
                let expected = "MKH_RANDOM_UNIFORM or MKH_RANDOM_NORMAL";
                return Err(Error::invalid("the distribution", other.into(), expected).into());
            }
        }
        Ok(())
    })
}
