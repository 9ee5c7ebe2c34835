//! The stored models open, whole.

use makeham::models::packed::Packed;
use makeham::models::schemas;
use makeham_cli::saved::SavedModel;
use serde_json::Value;

use crate::support::{Folder, assert_close};
use crate::{AGE, annuity, samples};

#[test]
fn every_kind_has_a_sample() {
    let tags: Vec<_> = samples().iter().map(|sample| sample.packed[1] as i32).collect();
    let missing: Vec<_> = schemas().filter(|schema| !tags.contains(&schema.tag)).collect();
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn nothing_is_lost_from_a_saved_model_or_a_packed_array() {
    for sample in samples() {
        let saved = SavedModel::from_json(&sample.json).unwrap();
        let from_array = SavedModel { packed: sample.packed, record: saved.record.clone() };
        let stored: Value = serde_json::from_str(&sample.json).unwrap();
        for opened in [saved, from_array] {
            let again: Value = serde_json::from_str(&opened.to_json().unwrap()).unwrap();
            assert_eq!(again, stored, "{}", sample.name);
        }
    }
}

#[test]
fn each_keeps_its_value() {
    let folder = Folder::new();
    for sample in samples() {
        let value = annuity(&sample.packed).unwrap();
        assert_close(&sample.name, value, sample.value, 1e-12);
        folder.write("model.json", &sample.json);
        assert_eq!(folder.json(&format!("value model.json --age {AGE} --rate 3%"))["value"], value);
    }
}

#[test]
fn a_packed_array_survives_a_spreadsheet() {
    for sample in samples() {
        assert!(sample.packed.iter().all(|entry| entry.is_normal() || entry.to_bits() == 0));
        // A cell keeps 15 digits, and a range may be longer than the model.
        let rounded = sample.packed.iter().map(|entry| format!("{entry:.14e}").parse().unwrap());
        let cells: Vec<f64> = rounded.chain([0.0; 7]).collect();
        assert_close(&sample.name, annuity(&cells).unwrap(), sample.value, 1e-9);
    }
}

#[test]
fn a_later_format_is_refused_by_its_number() {
    let mut sample = samples().remove(0);
    let later = sample.json.replace("\"format\": 1", "\"format\": 2");
    assert!(SavedModel::from_json(&later).unwrap_err().to_string().contains("format 2"));
    sample.packed[0] = 2.0;
    assert!(Packed::new(&sample.packed).unwrap_err().to_string().contains("format number"));
}
