//! Rewrites the `gives` lines of vector files with what this build computes.
//!
//!     cargo run -p makeham-ffi --example bless -- ffi/vectors/gapc.txt

use std::error::Error;
use std::fs;

use makeham_ffi::selftest::{WORKSPACE_LEN, for_each_case};

fn main() -> Result<(), Box<dyn Error>> {
    for path in std::env::args().skip(1) {
        let text = fs::read_to_string(&path)?;
        let (mut blessed, mut rest) = (String::new(), text.as_str());
        let mut refusals = Vec::new();
        for_each_case(&text, &mut vec![0.0; WORKSPACE_LEN], &mut |case| {
            if case.status != case.expected_status {
                refusals.push(format!("{}: status {}: {}", case.name, case.status, case.message()));
            }
            let (before, after) = rest.split_once(case.text).unwrap_or((rest, ""));
            blessed += before;
            rest = after;
            for line in case.text.lines().filter(|line| !line.trim().starts_with("gives ")) {
                blessed += &format!("{line}\n");
            }
            for position in case.results() {
                blessed += "  ";
                // Writing to a string cannot fail.
                let _ = case.write_result(position, &mut blessed);
                blessed += "\n";
            }
            Ok(())
        })
        .map_err(|fault| format!("{path}: {fault}"))?;
        if !refusals.is_empty() {
            return Err(format!("{path}: {refusals:?}").into());
        }
        fs::write(&path, blessed + rest)?;
    }
    Ok(())
}
