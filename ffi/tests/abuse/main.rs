//! Every C function, called wrongly in each way that a host can: it gives a status or a valid answer.
//!
//! The valid calls are the self-test's, so a new function is covered as soon as it has a case.
//! `ABUSE_CASE` narrows the run to cases whose name holds that text, and `ABUSE_ENTRIES` sets how
//! many entries of each array are spoiled (default 24).

mod call;

use makeham::numerics::random::Stream;
use makeham_ffi::selftest::{Element, Kind};
use makeham_ffi::{MKH_INTERNAL_ERROR, MKH_OK};

use call::{Call, Outcome, Value};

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

fn calls() -> Vec<Call> {
    let wanted = std::env::var("ABUSE_CASE").unwrap_or_default();
    let calls: Vec<_> =
        call::valid_calls().into_iter().filter(|call| call.name.contains(&wanted)).collect();
    assert!(!calls.is_empty());
    calls
}

/// What is wrong with the `outcome` of a spoiled call, if anything.
fn fault(outcome: &Outcome, must_fail: bool, may_hold_nan: bool) -> Option<&'static str> {
    match outcome.status {
        MKH_INTERNAL_ERROR => Some("panicked"),
        MKH_OK if must_fail => Some("was accepted"),
        MKH_OK => (outcome.has_non_finite_result() && !may_hold_nan)
            .then_some("gave a result that is not finite"),
        _ if outcome.message.is_empty() => Some("failed without a message"),
        _ => (!outcome.wrote_nothing()).then_some("failed but wrote a result"),
    }
}

/// Runs each spoiled call that `spoil` makes from each parameter of each valid one.
fn abuse(spoil: impl Fn(&Call, usize, &mut dyn FnMut(String, Call, bool))) {
    let mut faults = Vec::new();
    for call in calls() {
        let may_hold_nan = call.run().has_non_finite_result();
        for (position, (name, _)) in call.function.parameters.iter().enumerate() {
            if name.starts_with("message") || *name == "context" {
                continue;
            }
            spoil(&call, position, &mut |change, spoiled, must_fail| {
                // Shown only if the test fails; the last line then names a call that crashed.
                let what = format!("{} ({}): {name} {change}", call.name, call.function.name);
                println!("{what}");
                let is_missing_cell = change.ends_with("NaN") && !must_fail;
                let fault = fault(&spoiled.run(), must_fail, may_hold_nan || is_missing_cell);
                faults.extend(fault.map(|fault| format!("{what} {fault}")));
            });
        }
    }
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn null_pointers_and_wrong_lengths() {
    abuse(|call, position, attempt| {
        let Value::Array(array) = &call.values[position] else { return };
        attempt("null".into(), call.with(position, Value::Null), !array.is_empty());
        let Some(length) = call.length_of(position) else { return };
        for wrong in [-1, i32::MIN] {
            attempt(
                format!("of length {wrong}"),
                call.with(length, Value::Number(wrong.into())),
                true,
            );
        }
        for len in
            [0, 1, array.len() / 2, array.len().saturating_sub(1), array.len() + 1, 2 * array.len()]
        {
            let resized = array.iter().copied().cycle().chain(std::iter::repeat(1.0)).take(len);
            attempt(
                format!("of length {len}"),
                call.with(position, Value::Array(resized.collect())),
                false,
            );
        }
    });
}

#[test]
fn extreme_numbers() {
    abuse(|call, position, attempt| {
        let Value::Number(valid) = call.values[position] else { return };
        let numbers = match call.function.parameters[position].1 {
            Kind::Double => DOUBLES.to_vec(),
            Kind::Integer if call.function.array_of_length(position).is_none() => {
                INTEGERS.map(f64::from).into_iter().chain([valid - 1.0, valid + 1.0]).collect()
            }
            _ => return,
        };
        for number in numbers {
            attempt(
                format!("= {number:e}"),
                call.with(position, Value::Number(number)),
                !number.is_finite(),
            );
        }
    });
}

#[test]
fn changed_entries_of_arrays_settings_and_packed_models() {
    let entries: usize = std::env::var("ABUSE_ENTRIES").map_or(24, |text| text.parse().unwrap());
    abuse(|call, position, attempt| {
        let ((name, Kind::Input(element)), Value::Array(array)) =
            (call.function.parameters[position], &call.values[position])
        else {
            return;
        };
        // A packed model's parameters come before its observations and its unused end.
        let is_model = name.ends_with("model") && array.len() > 2;
        let used = if is_model { array[2] as usize } else { array.len() };
        let mut stream = Stream::new(position as u64, call.name.bytes().map(u64::from).sum());
        for round in 0..(if is_model { 8 * entries } else { entries }).min(used * DOUBLES.len()) {
            let index = stream.index(if round % 2 == 0 { used } else { used.min(80) });
            let near = [-array[index], array[index] + 1.0, array[index] * 1e3, array[index] * 1e-3];
            let number =
                *DOUBLES.iter().chain(&near).nth(stream.index(DOUBLES.len() + near.len())).unwrap();
            let mut changed = array.clone();
            changed[index] = number;
            let is_strict = is_model || name == "settings";
            let must_fail = element == Element::Double && is_strict && !number.is_finite();
            attempt(
                format!("[{index}] = {number:e}"),
                call.with(position, Value::Array(changed)),
                must_fail,
            );
        }
    });
}

#[test]
fn results_depend_on_neither_the_workspace_nor_the_message() {
    for call in calls() {
        let expected = call.run();
        assert_eq!(expected.status, MKH_OK, "{}: {}", call.name, expected.message);
        let mut variants = Vec::new();
        if let Some(position) = call.function.position("workspace") {
            let Value::Array(workspace) = &call.values[position] else { unreachable!() };
            let filled = |garbage| Value::Array(vec![garbage; workspace.len() + 3]);
            variants.extend(
                [f64::NAN, -1e308, 0.0, 7.0].map(|garbage| call.with(position, filled(garbage))),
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
    let expected: Vec<_> = calls.iter().map(Call::run).collect();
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
