//! A book's capital in pictures.

use super::Capital;
use super::books::Books;
use crate::report::{self, Figure};

/// The losses, then each source's mortality for a life of `age`, on paths of this `seed`.
pub(super) fn figures(books: &Books<'_>, capital: &Capital, age: f64, seed: u64) -> Vec<Figure> {
    let losses = capital.tails.iter().map(|tails| {
        let marks = [
            ("VaR 99.5%", tails.value_at_risk()),
            ("ES 99%", tails.expected_shortfall()),
            ("standard formula", capital.standard_formula.aggregate()),
        ];
        report::loss_distribution(&tails.sample, &marks)
    });
    let fans = books.parts.iter().flat_map(|part| {
        let sex = part.sex.filter(|_| books.parts.len() > 1);
        let fans = report::fans(part.model, &part.basis, age, seed).into_iter();
        fans.map(move |figure| figure.of(sex))
    });
    losses.chain(fans).collect()
}
