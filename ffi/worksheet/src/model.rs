//! What a packed model says of itself, and its projected table.

use makeham::life::{Extent, Span};
use makeham::models::Model;
use makeham::models::packed::{Entry, Field, FieldKind, Packed};

use crate::arguments::Arguments;
use crate::call::Call;
use crate::failure::Result;
use crate::settings::Settings;
use crate::vocabulary::hyphenated;
use crate::{Cell, Range, fit};

pub(crate) const TABLE_AREAS: &[&str] = &["basis"];

pub(crate) fn describe(arguments: Arguments<'_>) -> Result<Range> {
    let model = arguments.get("model").model()?;
    let rows = fields(&model)?.into_iter().map(|(name, field)| {
        let shown = match (field.rows(), field.columns()) {
            (1, 1) => field.cells()[0].clone(),
            (rows, 1) => format!("{rows} numbers").into(),
            (rows, columns) => format!("{rows} by {columns} numbers").into(),
        };
        [name.into(), shown]
    });
    Ok(Range::new(2, rows.flatten()))
}

pub(crate) fn field(arguments: Arguments<'_>) -> Result<Range> {
    let mut fields = fields(&arguments.get("model").model()?)?;
    let wanted = arguments.get("name");
    let name = hyphenated(wanted.text()?);
    match fields.iter().position(|(own, _)| hyphenated(own) == name) {
        Some(position) => Ok(fields.swap_remove(position).1),
        None => Err(wanted.fault(0, "one of the names that MKH.DESCRIBE lists")),
    }
}

/// The model's kind and extent, then each field that it has. The C ABI cannot list their names.
fn fields(model: &[f64]) -> Result<Vec<(&'static str, Range)>> {
    Model::open(model)?;
    let packed = Packed::new(model)?;
    let (ages, years) = (packed.extent().ages(), packed.extent().years());
    let mut fields = vec![
        ("model", packed.schema().name.into()),
        ("first_age", f64::from(ages.first).into()),
        ("last_age", f64::from(ages.last).into()),
        ("first_year", f64::from(years.first).into()),
        ("last_year", f64::from(years.last).into()),
        ("populations", (packed.populations() as f64).into()),
        ("rows", (packed.as_slice().len() as f64).into()),
    ];
    let present = packed.entries().filter(|(_, entry)| entry.rows() > 0);
    fields.extend(present.map(|(field, entry)| (field.name, cells(field, entry))));
    Ok(fields)
}

fn cells(field: &Field, entry: Entry<'_>) -> Range {
    match field.kind {
        FieldKind::Choice(words) => words[entry.values()[0] as usize].into(),
        FieldKind::Table => Range::new(entry.columns(), entry.values().iter().copied()),
        _ => Range::new(1, entry.values().iter().copied()),
    }
}

pub(crate) fn warnings(arguments: Arguments<'_>) -> Result<Range> {
    let model = arguments.get("model").model()?;
    let read =
        |len| Call::default().array("model", &model).output("text", len).run("mkh_model_warnings");
    let text = read(read(0)?.number("text_needed") as usize)?.text("text");
    Ok(Vec::from_iter(text.lines()).join(" ").into())
}

pub(crate) fn table(arguments: Arguments<'_>) -> Result<Range> {
    let model = arguments.get("model").model()?;
    let span = |first, last| -> Result<Span> {
        Ok(Span::new(arguments.get(first).integer()?, arguments.get(last).integer()?))
    };
    let extent = Extent::new(span("first_age", "last_age")?, span("first_year", "last_year")?)?;
    let (ages, years) = (extent.ages().len(), extent.years().len());
    let pairs = Settings::read(arguments.get("settings"))?.pairs(TABLE_AREAS, "table")?;
    let call = fit::over(extent).array("model", &model).settings(&pairs);
    let outputs = call.output("probabilities", ages * years).run("mkh_model_table")?;
    let grid = outputs.array("probabilities");
    let by_age = (0..ages).flat_map(|age| grid[age..].iter().step_by(ages));
    Ok(Range::new(years, by_age.map(|&probability| Cell::from(probability))))
}
