//! Fits Lee-Carter, projects survival, values an annuity and states capital, from Rust.
//!
//!     cargo run --example rust

mod job;

fn main() -> Result<(), makeham::Error> {
    for (name, value) in job::run()? {
        println!("{name} {value}");
    }
    Ok(())
}
