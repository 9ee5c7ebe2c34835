//! The vector files pass, cover the whole ABI, and would notice a changed bit.

use std::collections::HashSet;

use makeham_ffi::selftest::{CONSTANTS, FUNCTIONS, VECTORS, WORKSPACE_LEN, for_each_case};

/// Runs `text`, and returns its faults and the functions that it calls with success.
fn run(text: &str) -> (Vec<String>, HashSet<&'static str>) {
    let (mut faults, mut called) = (Vec::new(), HashSet::new());
    let outcome = for_each_case(text, &mut vec![f64::NAN; WORKSPACE_LEN], &mut |case| {
        faults.extend(case.compare().err().map(|fault| format!("{fault} {}", case.message())));
        called.extend((case.status == 0).then_some(case.function.name));
        Ok(())
    });
    faults.extend(outcome.err().map(|fault| fault.to_string()));
    (faults, called)
}

#[test]
fn every_case_gives_its_bits() {
    let faults: Vec<_> = VECTORS.iter().flat_map(|(_, text)| run(text).0).collect();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn every_function_has_a_case_that_succeeds() {
    let called: HashSet<_> = VECTORS.iter().flat_map(|(_, text)| run(text).1).collect();
    let is_covered =
        |name| called.contains(name) || matches!(name, "mkh_abi_version" | "mkh_selftest");
    let uncovered: Vec<_> =
        FUNCTIONS.iter().map(|function| function.name).filter(|&name| !is_covered(name)).collect();
    assert!(uncovered.is_empty(), "{uncovered:?}");
}

#[test]
fn the_table_holds_everything_in_the_header() {
    let header =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../include/makeham.h"))
            .unwrap();
    assert_eq!(header.matches("\nint32_t mkh_").count(), FUNCTIONS.len());
    assert_eq!(header.matches("\n#define MKH_").count(), CONSTANTS.len());
}

#[test]
fn a_changed_result_or_status_is_named() {
    let case = "case size mkh_selftest_workspace_len\n";
    assert!(run(&format!("{case}  gives workspace_len {WORKSPACE_LEN}\n")).0.is_empty());
    for wrong in ["  gives workspace_len 6553\n", "", "  status MKH_BAD_LENGTH\n"] {
        let (faults, _) = run(&format!("{case}{wrong}"));
        assert!(faults.len() == 1 && faults[0].starts_with("case size:"), "{faults:?}");
    }
}
