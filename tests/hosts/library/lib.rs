//! The C ABI as a shared library, in the profile of the tests and without a second build of the core.

pub use makeham_ffi::*;
