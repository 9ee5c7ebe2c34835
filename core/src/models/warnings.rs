//! What a user should know before relying on a fit of any family.

use core::fmt;

use super::FittedModel;
use crate::life::Span;

/// The years whose deaths were swollen by COVID-19.
const PANDEMIC: Span = Span::new(2020, 2022);

/// Reports the warnings that hold for any model, then the model's own, a sentence at a time.
pub fn for_each_warning(model: &dyn FittedModel, warn: &mut dyn FnMut(fmt::Arguments<'_>)) {
    let last_year = model.extent().years().last;
    if PANDEMIC.contains(last_year) {
        warn(format_args!(
            "the data end in {last_year}, a pandemic year: unless the model sets it aside, \
             its excess deaths pass into the projection"
        ));
    }
    model.warnings(warn);
}
