//! The C functions against the Rust ones, on a table and on a packed model.

use std::ffi::CStr;
use std::ptr::{null, null_mut};

use makeham::life::{Contract, Timing, WithinYear};
use makeham::models::{Basis, Projection};
use makeham_cli::saved::SavedModel;
use makeham_ffi::*;

use crate::support::{Folder, assert_all_close, assert_close};
use crate::{standard_curve, standard_table, value};

const UNIFORM: WithinYear = WithinYear::UniformDeaths;
const COLUMNS: [i32; 3] = [MKH_POLICY_AGE, MKH_POLICY_AMOUNT, MKH_POLICY_TERM];
const MONTHLY: [f64; 2] = [MKH_POLICY_PER_YEAR as f64, 12.0];
const POLICIES: [[f64; 3]; 4] =
    [[70.5, 100.0, -1.0], [65.25, 200.0, 10.0], [70.1, 300.0, 5.5], [65.0, 400.0, -1.0]];

/// The values and total of monthly annuities at 3%, or the message.
fn value_book(
    source: i32,
    mortality: &[f64],
    policies: &[[f64; 3]],
) -> Result<(Vec<f64>, f64), String> {
    let (cells, len) = (policies.as_flattened(), mortality.len() as i32);
    let (mut needed, mut total, mut message) = (0, f64::NAN, [0_u8; 256]);
    let mut values = vec![f64::NAN; policies.len()];
    // SAFETY: every pointer comes from a live array of the length beside it.
    #[rustfmt::skip]
    let status = unsafe {
        let status = mkh_value_book_workspace_len(
            source, mortality.as_ptr(), len, null(), 0, cells.as_ptr(), cells.len() as i32,
            COLUMNS.as_ptr(), 3, null(), 0, MONTHLY.as_ptr(), 2, &mut needed, null_mut(), 0,
        );
        assert_eq!(status, MKH_OK);
        let mut workspace = vec![f64::NAN; needed as usize];
        mkh_value_book(
            source, mortality.as_ptr(), len, null(), 0, 20, cells.as_ptr(), cells.len() as i32,
            COLUMNS.as_ptr(), 3, null(), 0, &0.03, 1, MONTHLY.as_ptr(), 2,
            values.as_mut_ptr(), values.len() as i32, &mut total,
            workspace.as_mut_ptr(), needed, message.as_mut_ptr().cast(), 256,
        )
    };
    if status == MKH_OK {
        return Ok((values, total));
    }
    assert!(values.iter().chain([&total]).all(|result| result.is_nan()), "written on failure");
    Err(CStr::from_bytes_until_nul(&message).unwrap().to_string_lossy().into_owned())
}

fn contract(term: f64) -> Contract {
    let monthly = Contract::annuity(Timing::Arrears).paid(12);
    if term < 0.0 { monthly } else { monthly.for_term(term) }
}

#[test]
fn a_book_on_a_table_keeps_the_order_of_its_rows() {
    let (values, total) = value_book(MKH_SOURCE_TABLE, &standard_table(), &POLICIES).unwrap();
    let expected = POLICIES.map(|[age, amount, term]| {
        amount * value(&standard_curve(age, UNIFORM), 0.03, contract(term))
    });
    assert_all_close("values", &values, &expected, 0.0, 1e-12);
    assert_close("total", total, expected.iter().sum(), 1e-8);
}

#[test]
fn a_book_on_a_packed_model_follows_each_cohort() {
    let folder = Folder::new();
    folder.json("fit lc --sample --ages 60-95 --years 2000-2019 -o lc.json");
    let saved = SavedModel::from_json(&folder.read("lc.json")).unwrap();
    let (model, basis) = (saved.model().unwrap(), Basis::default());
    let mut workspace = vec![0.0; Projection::workspace_len(&*model, &basis).unwrap()];
    let projection = Projection::new(&*model, &basis, &mut workspace).unwrap();
    let expected = POLICIES.map(|[age, amount, term]| {
        amount * value(&projection.curve(age, UNIFORM).unwrap(), 0.03, contract(term))
    });
    let (values, _) = value_book(MKH_SOURCE_MODEL, &saved.packed, &POLICIES).unwrap();
    assert_all_close("values", &values, &expected, 0.0, 1e-12);
}

#[test]
fn a_bad_policy_is_named_by_its_row_and_nothing_is_written() {
    let policies = [POLICIES[0], POLICIES[1], [70.9, 1.0, -2.0]];
    let message = value_book(MKH_SOURCE_TABLE, &standard_table(), &policies).unwrap_err();
    assert!(message.starts_with("the term at index 2 is -2"), "{message}");
}
