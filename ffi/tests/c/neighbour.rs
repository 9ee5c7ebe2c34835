//! Another Rust library in the same program, with its own runtime.

/// Panics, catches the panic and returns 1.
#[unsafe(no_mangle)]
pub extern "C" fn neighbour_recovers() -> i32 {
    std::panic::set_hook(Box::new(|_| {}));
    std::panic::catch_unwind(|| panic!("on purpose")).is_err().into()
}
