//! `MKH.FIT`: blocks of ages by years, to a packed model or a law.

use makeham::life::{Extent, Span};
use makeham::limits::MAX_POPULATIONS;
use makeham::models::packed::Packed;

use crate::Range;
use crate::arguments::{Arguments, whole};
use crate::call::{self, Call};
use crate::failure::{Failure, Result, refuse};
use crate::settings::Settings;
use crate::vocabulary::{Model, choose, hyphenated, laws, listed, models};

/// The rows of a worksheet.
const MOST_ROWS: usize = 1 << 20;

/// The settings that are applied here and not by the library, with their help.
pub(crate) const OWN_SETTINGS: [(&str, &str); 6] = [
    ("ages", "The ages to use, such as 55-89 (default: all)."),
    ("years", "The years to use, such as 1970-2019 (default: all)."),
    (
        "births",
        "Turns death rates into the counts of a stationary population with so many lives at first_age.",
    ),
    ("rows", "Pads the model with zeros to so many rows, for an array formula of fixed size."),
    ("populations", "For trend: so many blocks of equal width stand side by side (default 1)."),
    ("sizes", "For trend: each population's weight in the total (default: its last exposure)."),
];

pub(crate) fn fit(arguments: Arguments<'_>) -> Result<Range> {
    let name = hyphenated(arguments.get("model").text()?);
    let mut settings = Settings::read(arguments.get("settings"))?;
    if let Some(model) = models().iter().find(|model| model.name == name) {
        return fit_model(model, Data::read(arguments, &mut settings)?, settings);
    }
    let Some(law) = choose(&laws(), &name) else {
        let names = Vec::from_iter(models().into_iter().map(|model| model.name)).join(", ");
        return Err(arguments
            .get("model")
            .fault(0, &format!("one of {names}, {}", listed(&laws()))));
    };
    let data = Data::read(arguments, &mut settings)?;
    settings.pairs(&[], "fit")?;
    fit_law(&name, law, &data)
}

fn fit_model(model: &Model, data: Data, mut settings: Settings) -> Result<Range> {
    let (rows, sizes) = (settings.take_count("rows", MOST_ROWS)?, settings.take("sizes")?);
    let mut pairs = settings.pairs(&[model.family], &model.name)?;
    if let Some((key, code)) = model.choice {
        pairs.push("model", key, code.into())?;
    }
    let mut function = format!("mkh_{}_fit", model.family);
    let call = over(data.extent).array("deaths", &data.deaths).array("exposures", &data.exposures);
    let mut call = call.settings(&pairs);
    if data.populations > 1 || sizes.is_some() {
        function += "_group";
        if call::find(&function).is_none() {
            refuse!("{} fits one population", model.name);
        }
        call = call
            .number("populations", data.populations as f64)
            .array("sizes", sizes.as_deref().unwrap_or_default());
    }
    let fitted = call.run(&function).map_err(|failure| data.advise(failure))?;
    let mut packed = Packed::new(fitted.array("model"))?.as_slice().to_vec();
    match rows {
        Some(rows) if rows < packed.len() => {
            refuse!("the model needs {} rows; it has {rows}", packed.len())
        }
        _ => packed.resize(rows.unwrap_or(packed.len()), 0.0),
    }
    Ok(Range::new(1, packed))
}

/// The result is the text that names a law as a source, with digits enough to keep every bit.
fn fit_law(name: &str, law: i32, data: &Data) -> Result<Range> {
    if data.extent.years().len() * data.populations > 1 {
        refuse!(
            "a law is fitted to one column; choose it as in years={}",
            data.extent.years().last
        );
    }
    let call = Call::default().number("source", law).number("first_age", data.extent.ages().first);
    let call = call.array("deaths", &data.deaths).array("exposures", &data.exposures);
    let fitted =
        call.output("parameters", 3).run("mkh_law_fit").map_err(|failure| data.advise(failure))?;
    let parameters = fitted.array("parameters").iter().map(|value| format!("{value:?}"));
    Ok(format!("{name}:{}", Vec::from_iter(parameters).join(",")).into())
}

/// A call with the four numbers that describe a grid.
pub(crate) fn over<'a>(extent: Extent) -> Call<'a> {
    let (ages, years) = (extent.ages(), extent.years());
    let call = Call::default().number("first_age", ages.first).number("last_age", ages.last);
    call.number("first_year", years.first).number("last_year", years.last)
}

/// A grid for each population in turn. Without exposures, `deaths` holds rates.
struct Data {
    extent: Extent,
    populations: usize,
    deaths: Vec<f64>,
    exposures: Vec<f64>,
}

impl Data {
    fn read(arguments: Arguments<'_>, settings: &mut Settings) -> Result<Self> {
        let (deaths, exposures) = (arguments.get("deaths"), arguments.get("exposures"));
        let (rows, columns) = (deaths.rows(), deaths.columns);
        let has_exposures = exposures.cells.len() > 1 || !exposures.is_blank();
        if has_exposures && (exposures.rows(), exposures.columns) != (rows, columns) {
            refuse!(
                "deaths has {rows} rows and {columns} columns, but exposures has {} and {}",
                exposures.rows(),
                exposures.columns
            );
        }
        let populations = settings.take_count("populations", MAX_POPULATIONS)?.unwrap_or(1);
        if !columns.is_multiple_of(populations) {
            refuse!("{columns} columns do not divide among {populations} populations");
        }
        let span = |name, len: usize| -> Result<Span> {
            let first = arguments.get(name).integer()?;
            Ok(Span::new(first, first.saturating_add(len as i32 - 1)))
        };
        let mut data = Self {
            extent: Extent::new(
                span("first_age", rows)?,
                span("first_year", columns / populations)?,
            )?,
            populations,
            deaths: deaths.observations()?,
            exposures: if has_exposures { exposures.observations()? } else { Vec::new() },
        };
        // Lives are followed from the first row, so the ages are narrowed last.
        data.narrow(data.extent.ages(), part("years", data.extent.years(), settings)?)?;
        match settings.take("births")?.as_deref() {
            None => {}
            Some(&[births]) if !has_exposures => data.count(births)?,
            _ => refuse!("the setting births takes one number, and death rates without exposures"),
        }
        data.narrow(part("ages", data.extent.ages(), settings)?, data.extent.years())?;
        Ok(data)
    }

    fn narrow(&mut self, ages: Span, years: Span) -> Result<()> {
        let (old_ages, old_years) = (self.extent.ages(), self.extent.years());
        for grids in [&mut self.deaths, &mut self.exposures] {
            let cells =
                old_years.iter().flat_map(|year| old_ages.iter().map(move |age| (age, year)));
            let mut is_kept =
                cells.map(|(age, year)| ages.contains(age) && years.contains(year)).cycle();
            grids.retain(|_| is_kept.next() == Some(true));
        }
        self.extent = Extent::new(ages, years)?;
        Ok(())
    }

    fn count(&mut self, births: f64) -> Result<()> {
        let len = self.deaths.len() / self.populations;
        for rates in self.deaths.chunks_mut(len) {
            let call = over(self.extent).array("rates", rates).number("births", births);
            let call =
                call.output("deaths", len).output("exposures", len).output("workspace", 2 * len);
            let counts = call.run("mkh_stationary_counts")?;
            rates.copy_from_slice(counts.array("deaths"));
            self.exposures.extend(counts.array("exposures"));
        }
        Ok(())
    }

    /// Adds the remedy to a failure for lack of counts.
    fn advise(&self, mut failure: Failure) -> Failure {
        if self.exposures.is_empty() && failure.reason.contains("exposure") {
            failure.reason += "; give exposures, or a setting such as births=1000000";
        }
        failure
    }
}

/// The part of `held` that the setting `name` asks for.
fn part(name: &str, held: Span, settings: &mut Settings) -> Result<Span> {
    let Some(given) = settings.take(name)? else { return Ok(held) };
    let end = |end: Option<&f64>| whole(*end?).filter(|&end| held.contains(end));
    match (end(given.first()), end(given.last())) {
        (Some(first), Some(last)) if given.len() <= 2 && first <= last => {
            Ok(Span::new(first, last))
        }
        _ => refuse!("the setting {name} must be a span within the data's, {held}"),
    }
}
