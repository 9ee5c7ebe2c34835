//! Fuzzing: a damaged model gives an error or a valid answer, and never a panic.
//!
//! The damage is seeded. `MAKEHAM_FUZZ_ROUNDS` sets how many times each model suffers it.

use makeham::Error;
use makeham::life::Span;
use makeham::models::{Basis, Model, for_each_warning};
use makeham::numerics::random::Stream;
use makeham::risk::capital::Simulation;
use makeham::risk::export::Export;
use makeham_cli::saved::SavedModel;
use serde_json::{Value, json};

use crate::{AGE, Sample, annuity, samples};

const EXTREMES: [f64; 16] = [
    0.0,
    -1.0,
    1.0,
    2.0,
    0.5,
    3.0,
    64.0,
    131.0,
    9999.0,
    1e-300,
    5e-324,
    1e19,
    1e300,
    -1e300,
    f64::INFINITY,
    f64::NAN,
];

fn damaged(value: f64, stream: &mut Stream) -> f64 {
    match stream.index(6) {
        0 => -value,
        1 => value + [-1.0, 1.0][stream.index(2)],
        2 => value * 10_f64.powi(stream.index(17) as i32 - 8),
        _ => EXTREMES[stream.index(EXTREMES.len())],
    }
}

/// Asks a model for what users ask, and checks whatever it gives.
fn exercise(packed: &[f64]) -> Result<(), Error> {
    let (model, basis) = (Model::open(packed)?, Basis::default());
    for_each_warning(&*model, &mut |warning| assert!(!warning.to_string().is_empty()));
    let value = annuity(packed)?;
    assert!((0.0..1.0 / 0.03).contains(&value), "an annuity of {value}");
    let (ages, years) = (Span::new(AGE as i32, AGE as i32 + 2), 3);
    for horizon in [1, years] {
        let mut simulation = Simulation::default();
        simulation.horizon = horizon;
        let mut memory = vec![f64::NAN; Export::workspace_len(&*model, &basis, years)?];
        let export = Export::new(&*model, &basis, &simulation, ages, years, &mut memory)?;
        let len = Export::paths_workspace_len(&*model, &simulation, ages, years)?;
        export.for_each_path(0..2, &mut vec![f64::NAN; len], &mut |scenario| {
            assert!(scenario.table(0)?.values().iter().all(|q| q.is_finite()));
            Ok(())
        })?;
    }
    Ok(())
}

/// Runs `trial` on each sample and round, which says whether the damage was refused.
fn fuzz(trial: impl Fn(&Sample, &mut Stream) -> bool + std::panic::RefUnwindSafe) {
    let rounds = std::env::var("MAKEHAM_FUZZ_ROUNDS").map_or(50, |text| text.parse().unwrap());
    let (mut refused, mut accepted, mut panics) = (0, 0, Vec::new());
    for sample in samples() {
        for round in 0..rounds {
            let seed = sample.packed[1] as u64;
            match std::panic::catch_unwind(|| trial(&sample, &mut Stream::new(seed, round))) {
                Ok(true) => refused += 1,
                Ok(false) => accepted += 1,
                Err(_) => panics.push(format!("{} in round {round}", sample.name)),
            }
        }
    }
    assert!(panics.is_empty(), "{panics:?}");
    assert!(refused > rounds && accepted > rounds, "{refused} refused, {accepted} accepted");
}

#[test]
fn entries_of_a_packed_array_are_changed() {
    fuzz(|sample, stream| {
        let mut packed = sample.packed.clone();
        for _ in 0..=stream.index(3) {
            // The header and the parameters come first, and matter most.
            let reach = 1 + stream.index(packed.len());
            let place = stream.index(reach);
            packed[place] = damaged(packed[place], stream);
        }
        exercise(&packed).is_err()
    });
}

#[test]
fn a_packed_array_that_is_cut_off_anywhere_is_refused() {
    for Sample { name, packed, .. } in samples() {
        for len in 0..packed.len() {
            let mut cut = packed[..len].to_vec();
            assert!(Model::open(&cut).is_err(), "{name} at {len}");
            // Nor does it help to mend the stated length.
            cut.iter_mut().skip(2).take(1).for_each(|stated| *stated = len as f64);
            assert!(Model::open(&cut).is_err(), "{name} at {len}");
        }
    }
}

/// Changes, drops or repeats something within `value`.
fn edit(value: &mut Value, stream: &mut Stream) {
    let goes_deeper = stream.index(8) > 0;
    match value {
        Value::Object(members) if !members.is_empty() => {
            let key = members.keys().nth(stream.index(members.len())).unwrap().clone();
            if goes_deeper { edit(&mut members[&key], stream) } else { drop(members.remove(&key)) }
        }
        Value::Array(items) if !items.is_empty() => {
            let place = stream.index(items.len());
            match stream.index(6) {
                0 => items.truncate(place),
                1 => items.push(items[place].clone()),
                _ => edit(&mut items[place], stream),
            }
        }
        Value::Number(number) if goes_deeper => {
            *value = json!(damaged(number.as_f64().unwrap(), stream));
        }
        _ => *value = json!([null, "log", 1, [], [[1, 2]], {}])[stream.index(6)].clone(),
    }
}

#[test]
fn a_saved_model_is_edited() {
    fuzz(|sample, stream| {
        let mut file: Value = serde_json::from_str(&sample.json).unwrap();
        for _ in 0..=stream.index(2) {
            let has_parameters = file.get("parameters").is_some() && stream.index(5) > 0;
            edit(if has_parameters { &mut file["parameters"] } else { &mut file }, stream);
        }
        let mut text = file.to_string();
        if stream.index(20) == 0 {
            text = text.chars().take(stream.index(text.len())).collect();
        }
        SavedModel::from_json(&text).map_or(true, |saved| exercise(&saved.packed).is_err())
    });
}
