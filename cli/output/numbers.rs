//! Numbers as a person reads them. One that is not finite shows as a dash.

/// `value` to so many decimals.
pub(crate) fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    match text.strip_prefix('-') {
        _ if !value.is_finite() => "-".to_owned(),
        Some(unsigned) if unsigned.bytes().all(|byte| matches!(byte, b'0' | b'.')) => {
            unsigned.to_owned()
        }
        _ => text,
    }
}

/// A fraction as a percentage.
pub(crate) fn percent(fraction: f64, decimals: usize) -> String {
    fixed(100.0 * fraction, decimals) + if fraction.is_finite() { "%" } else { "" }
}

/// `value` to about so many significant digits, with an exponent if it is very small or large.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return fixed(value, 0);
    }
    match value.abs().log10().floor() as isize {
        magnitude @ -4..=8 => fixed(value, digits.saturating_add_signed(-1 - magnitude)),
        _ => format!("{value:.*e}", digits.saturating_sub(1)),
    }
}

/// An amount: four decimals below 1,000, as tables print an annuity of 1; else two, in thousands.
pub(crate) fn money(value: f64) -> String {
    if value.abs() < 1000.0 || !value.is_finite() {
        return fixed(value, 4);
    }
    let mut text = fixed(value.abs(), 2);
    for position in (1..text.len() - 5).rev().step_by(3) {
        text.insert(position, ',');
    }
    if value < 0.0 { format!("-{text}") } else { text }
}

#[test]
fn numbers_read_as_a_person_writes_them() {
    assert_eq!([fixed(-0.001, 2), fixed(f64::NAN, 2), percent(0.068, 2)], ["0.00", "-", "6.80%"]);
    assert_eq!([significant(0.012_345, 3), significant(1.2e-7, 2)], ["0.0123", "1.2e-7"]);
    let amounts = [13.549_79, 1000.0, -123_456.789, 1_234_567.0].map(money);
    assert_eq!(amounts, ["13.5498", "1,000.00", "-123,456.79", "1,234,567.00"]);
}
