//! What can be asked of a packed model of any family.

use core::ffi::c_char;
use core::fmt::Write;

use makeham::Error;
use makeham::life::{Span, SurvivalCurve};
use makeham::models::Projection;
use makeham::models::packed::{Entry, Packed};

use crate::support::{
    BasisSettings, Failure, Output, Text, check_length, deliver, extent, guard, input, open_model,
    output, split_workspace,
};

/// Checks a packed model and describes it.
///
/// Returned: the `tag` of its kind, the doubles that it uses (`used_len`), the ages that it covers,
/// the years of its data, and its number of `populations`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_model_describe(
    model: *const f64,
    model_len: i32,
    tag: *mut i32,
    used_len: *mut i32,
    first_age: *mut i32,
    last_age: *mut i32,
    first_year: *mut i32,
    last_year: *mut i32,
    populations: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        open_model(model, model_len)?;
        let packed = Packed::new(input("model", model, model_len)?)?;
        let (ages, years) = (packed.extent().ages(), packed.extent().years());
        let results = [
            (Output::new("tag", tag)?, packed.schema().tag),
            (Output::new("used_len", used_len)?, packed.as_slice().len() as i32),
            (Output::new("first_age", first_age)?, ages.first),
            (Output::new("last_age", last_age)?, ages.last),
            (Output::new("first_year", first_year)?, years.first),
            (Output::new("last_year", last_year)?, years.last),
            (Output::new("populations", populations)?, packed.populations() as i32),
        ];
        results.into_iter().for_each(|(output, value)| output.set(value));
        Ok(())
    })
}

/// The size of the parameter, setting or statistic called `name`, such as "loglik".
///
/// The names are those of a saved model. `name` needs no NUL. An absent field has 0 rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_model_field_size(
    model: *const f64,
    model_len: i32,
    name: *const c_char,
    name_len: i32,
    rows: *mut i32,
    columns: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let (rows, columns) = (Output::new("rows", rows)?, Output::new("columns", columns)?);
        let entry =
            field(input("model", model, model_len)?, input("name", name.cast(), name_len)?)?;
        rows.set_len(entry.rows());
        columns.set_len(entry.columns());
        Ok(())
    })
}

/// The field called `name`, row by row. `values_len` is its rows times its columns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_model_field(
    model: *const f64,
    model_len: i32,
    name: *const c_char,
    name_len: i32,
    values: *mut f64,
    values_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let values = output("values", values, values_len)?;
        let entry =
            field(input("model", model, model_len)?, input("name", name.cast(), name_len)?)?;
        check_length("values", values.len(), entry.values().len())?;
        deliver(values, entry.values());
        Ok(())
    })
}

fn field<'a>(model: &'a [f64], name: &[u8]) -> Result<Entry<'a>, Failure> {
    let name = name.split(|&byte| byte == 0).next().unwrap_or_default();
    let found = Packed::new(model)?.entries().find(|(field, _)| field.name.as_bytes() == name);
    let unknown = Error::Unsupported { reason: "this kind of model has no field of that name" };
    Ok(found.ok_or(unknown)?.1)
}

/// What a user of this fit should know: a sentence on each line of `text`, which ends in a NUL.
///
/// Returned also: the `text_needed` to hold it all. A shorter `text` receives the start.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_model_warnings(
    model: *const f64,
    model_len: i32,
    text: *mut c_char,
    text_len: i32,
    text_needed: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let text_needed = Output::new("text_needed", text_needed)?;
        let model = open_model(model, model_len)?;
        let mut text = Text::new(output("text", text.cast(), text_len)?);
        makeham::models::for_each_warning(&*model, &mut |warning| {
            let _ = writeln!(text, "{warning}");
        });
        text_needed.set_len(text.needed_len());
        Ok(())
    })
}

/// The workspace of `mkh_model_survival` and `mkh_model_life_expectancy`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_model_workspace_len(
    model: *const f64,
    model_len: i32,
    settings: *const f64,
    settings_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let (model, settings) =
            (open_model(model, model_len)?, BasisSettings::read(settings, settings_len)?);
        workspace_len.set_len(Projection::workspace_len(&*model, &settings.basis())?);
        Ok(())
    })
}

/// Best-estimate probabilities that a life aged `age` at the valuation date survives `terms` years.
///
/// `survival` has the length of `terms`. Settings: `MKH_POPULATION`, `MKH_VALUATION_YEAR`,
/// `MKH_JUMP_OFF`, `MKH_CLOSING`, `MKH_WITHIN_YEAR` and an insured table: the basis keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_model_survival(
    model: *const f64,
    model_len: i32,
    age: f64,
    terms: *const f64,
    terms_len: i32,
    settings: *const f64,
    settings_len: i32,
    survival: *mut f64,
    survival_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let (terms, survival) =
            (input("terms", terms, terms_len)?, output("survival", survival, survival_len)?);
        check_length("survival", survival.len(), terms.len())?;
        let (model, settings) =
            (open_model(model, model_len)?, BasisSettings::read(settings, settings_len)?);
        let workspace = output("workspace", workspace, workspace_len)?;
        let curve = Projection::new(&*model, &settings.basis(), workspace)?
            .curve(age, settings.within_year)?;
        // Every term is checked before any result is written.
        for (index, &term) in terms.iter().enumerate() {
            curve.survival(term).map_err(|error| error.at(makeham::Place::Index(index)))?;
        }
        for (probability, &term) in survival.iter_mut().zip(terms) {
            *probability = curve.survival(term)?;
        }
        Ok(())
    })
}

/// Cohort life expectancy, curtate plus a half, of a life aged `age` at the valuation date.
///
/// Settings: the basis keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_model_life_expectancy(
    model: *const f64,
    model_len: i32,
    age: f64,
    settings: *const f64,
    settings_len: i32,
    life_expectancy: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let life_expectancy = Output::new("life_expectancy", life_expectancy)?;
        let (model, settings) =
            (open_model(model, model_len)?, BasisSettings::read(settings, settings_len)?);
        let workspace = output("workspace", workspace, workspace_len)?;
        let curve = Projection::new(&*model, &settings.basis(), workspace)?
            .curve(age, settings.within_year)?;
        life_expectancy.set(curve.life_expectancy()?);
        Ok(())
    })
}

/// The workspace of `mkh_model_table`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_model_table_workspace_len(
    model: *const f64,
    model_len: i32,
    first_year: i32,
    last_year: i32,
    settings: *const f64,
    settings_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let (model, settings) =
            (open_model(model, model_len)?, BasisSettings::read(settings, settings_len)?);
        let years = Span::new(first_year, last_year);
        workspace_len.set_len(Projection::workspace_len_over(&*model, &settings.basis(), years)?);
        Ok(())
    })
}

/// A grid of best-estimate one-year death `probabilities`, with observed ones in the data years.
///
/// Settings: the basis keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_model_table(
    model: *const f64,
    model_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    settings: *const f64,
    settings_len: i32,
    probabilities: *mut f64,
    probabilities_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let probabilities = output("probabilities", probabilities, probabilities_len)?;
        check_length("probabilities", probabilities.len(), extent.cell_count())?;
        let (model, settings) =
            (open_model(model, model_len)?, BasisSettings::read(settings, settings_len)?);
        let workspace = output("workspace", workspace, workspace_len)?;
        let projection = Projection::over(&*model, &settings.basis(), extent.years(), workspace)?;
        // Every cell is checked before any is written.
        extent.cells().try_for_each(|(age, year)| projection.probability(age, year).map(drop))?;
        for (probability, (age, year)) in probabilities.iter_mut().zip(extent.cells()) {
            *probability = projection.probability(age, year)?;
        }
        Ok(())
    })
}

/// Deaths and exposures that stand in for central death `rates`, for a fit that needs counts:
/// each year's stationary population, with `births` lives at the first age.
///
/// All three grids have one length, and the workspace twice that. NaN marks a missing cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_stationary_counts(
    rates: *const f64,
    rates_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    births: f64,
    deaths: *mut f64,
    deaths_len: i32,
    exposures: *mut f64,
    exposures_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let rates =
            makeham::life::Observations::from_rates(extent, input("rates", rates, rates_len)?)?;
        let (deaths, exposures) =
            (output("deaths", deaths, deaths_len)?, output("exposures", exposures, exposures_len)?);
        let cells = extent.cell_count();
        check_length("deaths", deaths.len(), cells)?;
        check_length("exposures", exposures.len(), cells)?;
        let (staged_deaths, staged_exposures) =
            split_workspace(output("workspace", workspace, workspace_len)?, cells, cells)?;
        rates.stationary_counts(births, staged_deaths, staged_exposures)?;
        deliver(deaths, staged_deaths);
        deliver(exposures, staged_exposures);
        Ok(())
    })
}
