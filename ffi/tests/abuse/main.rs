//! Every C function, called wrongly in each way that a host can: it gives a status or a valid answer.
//!
//! The valid calls are the self-test's, so a new function is covered as soon as it has a case.
//! There are too many spoiled calls to run each time, so a test draws a seeded sample of them.
//! `ABUSE_EFFORT` scales the sample (default 1; 10 runs all), and `ABUSE_CASE` narrows the run to
//! cases whose name holds that text.

mod call;
mod limits;

use std::collections::{BTreeMap, BTreeSet};

use makeham::numerics::random::Stream;
use makeham_ffi::selftest::{CONSTANTS, Element, Kind};
use makeham_ffi::{MKH_INTERNAL_ERROR, MKH_OK};

use call::{Call, Outcome, VALID_CALLS, Value};

const DOUBLES: [f64; 12] = [
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    0.0,
    -1.0,
    0.5,
    1.0,
    131.0,
    1e15,
    1e308,
    -1e308,
    5e-324,
];
const INTEGERS: [i32; 8] = [0, -1, 1, 131, 501, 100_000_001, i32::MAX, i32::MIN];

/// The valid calls that `ABUSE_CASE` leaves.
fn calls() -> Vec<&'static Call> {
    let wanted = std::env::var("ABUSE_CASE").unwrap_or_default();
    let calls: Vec<_> = VALID_CALLS.iter().filter(|call| call.name.contains(&wanted)).collect();
    assert!(!calls.is_empty());
    calls
}

/// A stream that depends on nothing but the case and `number`.
fn stream(call: &Call, number: usize) -> Stream {
    Stream::new(number as u64, call.name.bytes().map(u64::from).sum())
}

/// The doubles of a packed model that are in use; for any other array, all.
fn used_len(name: &str, array: &[f64]) -> usize {
    if is_model(name, array) { array[2] as usize } else { array.len() }
}

fn is_model(name: &str, array: &[f64]) -> bool {
    let named = name.ends_with("model") || name.ends_with("mortality");
    named && makeham::models::Model::open(array).is_ok()
}

/// What is wrong with the `outcome` of a spoiled call, if anything.
fn fault(
    outcome: &Outcome,
    must_fail: bool,
    may_hold_nan: impl Fn() -> bool,
) -> Option<&'static str> {
    match outcome.status {
        MKH_INTERNAL_ERROR => Some("panicked"),
        MKH_OK if must_fail => Some("was accepted"),
        MKH_OK => (outcome.has_non_finite_result() && !may_hold_nan())
            .then_some("gave a result that is not finite"),
        _ if outcome.message.is_empty() => Some("failed without a message"),
        _ => (!outcome.wrote_nothing()).then_some("failed but wrote a result"),
    }
}

/// Takes the description of a change, the spoiled call, and whether it must fail.
type Attempt<'a> = &'a mut dyn FnMut(String, &dyn Fn() -> Call, bool);

/// Runs a `share` of the spoiled calls that `spoil` makes from each parameter of each valid one.
fn abuse(share: f64, spoil: impl Fn(&Call, usize, Attempt<'_>)) {
    let effort: f64 = std::env::var("ABUSE_EFFORT").map_or(1.0, |text| text.parse().unwrap());
    let (mut faults, mut attempts) = (Vec::new(), 0);
    for call in calls() {
        let mut sample = stream(call, 1000);
        for (position, (name, _)) in call.function.parameters.iter().enumerate() {
            if name.starts_with("message") || *name == "context" {
                continue;
            }
            spoil(call, position, &mut |change, spoiled, must_fail| {
                if sample.uniform() >= share * effort {
                    return;
                }
                attempts += 1;
                // Shown only if the test fails; the last line then names a call that crashed.
                let what = format!("{} ({}): {name} {change}", call.name, call.function.name);
                println!("{what}");
                let outcome = spoiled().run();
                let is_missing_cell = change.ends_with("NaN") && !must_fail;
                let may_hold_nan = || is_missing_cell || call.run().has_non_finite_result();
                let fault = fault(&outcome, must_fail, may_hold_nan);
                faults.extend(fault.map(|fault| format!("{what} {fault}")));
            });
        }
    }
    assert!(attempts > 0 || std::env::var("ABUSE_CASE").is_ok());
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn bad_pointers_and_wrong_lengths() {
    abuse(1.0, |call, position, attempt| {
        let Value::Array(array) = &call.values[position] else { return };
        let len = array.len();
        attempt("null".into(), &|| call.with(position, Value::Null), len > 0);
        let Some(length) = call.length_of(position) else { return };
        if !matches!(
            call.function.parameters[position].1,
            Kind::Input(Element::Byte) | Kind::Output(Element::Byte)
        ) {
            attempt("misaligned".into(), &|| call.with(position, Value::Misaligned(len)), len > 0);
        }
        for wrong in [-1, i32::MIN] {
            let spoiled = || call.with(length, Value::Number(wrong.into()));
            attempt(format!("of length {wrong}"), &spoiled, true);
        }
        for wrong in BTreeSet::from([0, 1, len / 2, len.saturating_sub(1), len + 1, 2 * len]) {
            let mut resized = array.repeat(2);
            resized.resize(wrong, 1.0);
            let spoiled = || call.with(position, Value::Array(resized.clone()));
            attempt(format!("of length {wrong}"), &spoiled, false);
        }
    });
}

#[test]
fn extreme_numbers() {
    abuse(1.0, |call, position, attempt| {
        let Value::Number(valid) = call.values[position] else { return };
        let numbers = match call.function.parameters[position].1 {
            Kind::Double => DOUBLES.to_vec(),
            Kind::Integer if call.function.array_of_length(position).is_none() => {
                INTEGERS.map(f64::from).into_iter().chain([valid - 1.0, valid + 1.0]).collect()
            }
            _ => return,
        };
        for number in numbers {
            let spoiled = || call.with(position, Value::Number(number));
            attempt(format!("= {number:e}"), &spoiled, !number.is_finite());
        }
    });
}

#[test]
fn changed_entries_of_arrays_settings_and_packed_models() {
    abuse(0.1, |call, position, attempt| {
        let ((name, Kind::Input(element)), Value::Array(array)) =
            (call.function.parameters[position], &call.values[position])
        else {
            return;
        };
        let (is_model, used) = (is_model(name, array), used_len(name, array));
        let is_strict = element == Element::Double && (is_model || name == "settings");
        // A packed model's parameters come before its observations. Other arrays are all alike.
        let (first, later) = if is_model { (100, 100) } else { (16, 16) };
        let mut stream = stream(call, position);
        let later: Vec<_> =
            (0..later).filter(|_| used > first).map(|_| stream.index(used)).collect();
        for index in (0..used.min(first)).chain(later) {
            let near = [-array[index], array[index] + 1.0, array[index] * 1e3, array[index] * 1e-3];
            for number in DOUBLES.into_iter().chain(near) {
                let spoiled = || {
                    let mut changed = array.clone();
                    changed[index] = number;
                    call.with(position, Value::Array(changed))
                };
                attempt(
                    format!("[{index}] = {number:e}"),
                    &spoiled,
                    is_strict && !number.is_finite(),
                );
            }
        }
    });
}

#[test]
fn packed_models_cut_off() {
    abuse(0.1, |call, position, attempt| {
        let ((name, Kind::Input(_)), Value::Array(array)) =
            (call.function.parameters[position], &call.values[position])
        else {
            return;
        };
        if is_model(name, array) {
            for len in 1..used_len(name, array) {
                let spoiled = || call.with(position, Value::Array(array[..len].to_vec()));
                attempt(format!("cut to {len}"), &spoiled, true);
            }
        }
    });
}

#[test]
fn models_of_every_other_kind() {
    let mut models = BTreeMap::new();
    for (_, model) in VALID_CALLS.iter().filter_map(|call| call.array("model")) {
        if is_model("model", model) {
            // The tag, and the number of populations.
            models.entry([model[1] as i32, model[7] as i32]).or_insert(model);
        }
    }
    abuse(1.0, |call, position, attempt| {
        let ((name, Kind::Input(_)), Value::Array(array)) =
            (call.function.parameters[position], &call.values[position])
        else {
            return;
        };
        for ([tag, _], model) in models.iter().filter(|_| is_model(name, array)) {
            let spoiled = || call.with_room().with(position, Value::Array(model.to_vec()));
            attempt(format!("with the tag {tag}"), &spoiled, false);
        }
    });
}

#[test]
fn every_setting_at_extreme_values() {
    let keys: BTreeSet<_> = CONSTANTS.iter().map(|&(_, key)| key).collect();
    abuse(0.1, |call, position, attempt| {
        let Some((_, settings)) = call.array("settings").filter(|(own, _)| *own == position) else {
            return;
        };
        for (&key, value) in
            keys.iter().flat_map(|key| DOUBLES.iter().chain(&[2.0, 3.0]).map(move |x| (key, *x)))
        {
            let more = || Value::Array([settings, &[key.into(), value]].concat());
            let spoiled = || call.with_room().with(position, more());
            attempt(format!("with the key {key} at {value:e}"), &spoiled, !value.is_finite());
        }
    });
}

#[test]
fn a_short_message_holds_the_start_of_the_reason() {
    for call in calls() {
        let Some(message) = call.function.position("message") else { continue };
        let is_needed = |&at: &usize| matches!(&call.values[at], Value::Array(x) if !x.is_empty());
        let failing = call.with((0..message).find(is_needed).unwrap(), Value::Null);
        let full = failing.run();
        for len in [0, 1, 2, 9] {
            let short = failing.with(message, Value::Array(vec![0.0; len])).run();
            assert_eq!(short.status, full.status, "{}", call.name);
            assert_eq!(short.message, full.message[..len.saturating_sub(1)], "{}", call.name);
        }
        assert_eq!(failing.with(message + 1, Value::Number(-1.0)).run().status, full.status);
    }
}

#[test]
fn results_depend_on_neither_the_workspace_nor_the_message() {
    for call in calls() {
        let expected = call.run();
        assert_eq!(expected.status, MKH_OK, "{}: {}", call.name, expected.message);
        let mut variants = Vec::new();
        if let Some(position) = call.function.position("workspace") {
            let Value::Array(workspace) = &call.values[position] else { unreachable!() };
            let filled = |garbage| Value::Array([garbage].repeat(workspace.len() + 3));
            variants.extend(
                [f64::NAN, -1e308, 7.0].map(|garbage| call.with(position, filled(garbage))),
            );
        }
        variants.extend(
            call.function.position("message").map(|position| call.with(position, Value::Null)),
        );
        for variant in variants {
            assert!(variant.run().results == expected.results, "{}", call.name);
        }
    }
}

#[test]
fn eight_threads_at_once_get_the_same_bits() {
    let calls = calls();
    let expected: Vec<_> = calls.iter().map(|call| call.run()).collect();
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                for (call, expected) in calls.iter().zip(&expected) {
                    assert!(call.run() == *expected, "{}", call.name);
                }
            });
        }
    });
}
