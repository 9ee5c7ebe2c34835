//! XTbML, the XML in which the Society of Actuaries publishes its tables.

use anyhow::{Context, Result, anyhow, bail, ensure};
use makeham::limits::{MAX_AGE, MAX_CALENDAR_YEAR};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::file::{Lines, Position, Source, quoted};
use super::table::SelectLayout;
use super::tabulation::{Axis, Cell, Series, ULTIMATE};
use super::vocabulary::key;
use super::{FileOptions, Quantity, Sex};

const MAX_VALUES: usize = 1_000_000;
const MAX_TABLES: usize = 1000;

/// The source that is an XTbML document, if there is just that one.
pub(super) fn find(sources: &[Source]) -> Result<Option<&Source>> {
    let [source] = sources else { return Ok(None) };
    let lines = Lines::open(source, None)?;
    let opening = lines.ahead().trim_start();
    Ok((opening.starts_with('<') && opening.contains("<XTbML")).then_some(source))
}

/// The life table or improvement scale in `sources`, if they are an XTbML document.
pub(super) fn read(
    sources: &[Source],
    sex: Option<Sex>,
    options: &FileOptions,
    notes: &mut Vec<String>,
) -> Result<Option<Series>> {
    let Some(source) = find(sources)? else { return Ok(None) };
    let name = &source.name;
    let document = Document::parse(name, &Lines::open(source, options.encoding)?.into_text()?)?;
    let mut series = document.series(name, options)?;
    notes.push(format!("{name} is the table {}.", quoted(&document.title)));
    series.sex = Sex::mentioned(&document.title);
    if let (Some(held), Some(wanted)) = (series.sex, sex) {
        ensure!(held == wanted, "{name} holds {held} lives, not {wanted}");
    }
    Ok(Some(series))
}

#[derive(Default)]
struct Document {
    title: String,
    content_type: String,
    tables: Vec<Part>,
}

/// One `<Table>`.
#[derive(Default)]
struct Part {
    description: String,
    axes: Vec<String>,
    /// Each value with its coordinate on the outer axis, if there is one, and on the inner.
    values: Vec<(Option<i32>, i32, Cell)>,
}

impl Document {
    fn parse(name: &str, text: &str) -> Result<Self> {
        let mut parser = Parser::default();
        let mut reader = Reader::from_str(text);
        let (mut line, mut line_start, mut counted) = (1, 0, 0);
        loop {
            let offset = (reader.buffer_position() as usize).clamp(counted, text.len());
            for end in memchr::memchr_iter(b'\n', &text.as_bytes()[counted..offset]) {
                (line, line_start) = (line + 1, counted + end + 1);
            }
            counted = offset;
            let position = Position { line, column: offset - line_start };
            let step = match reader.read_event() {
                Ok(Event::Eof) if parser.depth == 0 => return Ok(parser.document),
                Ok(Event::Eof) => Err(anyhow!("the file is cut short")),
                Ok(event) => parser.take(event, position),
                Err(error) => Err(anyhow!("the XML is damaged: {error}")),
            };
            step.map_err(|problem| position.fault(name, problem))?;
        }
    }

    fn quantity(&self, name: &str) -> Result<Option<Quantity>> {
        let kind = key(&self.content_type);
        Ok(match kind.as_str() {
            "projectionscale" => Some(Quantity::Improvement),
            // These hold survivors or probabilities, and do not say which.
            "lifetable" | "" => None,
            "csocet" | "grouplife" => Some(Quantity::Probability),
            _ if kind.contains("mortality") => Some(Quantity::Probability),
            _ => bail!("{name} is a table of {}, not of mortality", quoted(&self.content_type)),
        })
    }

    fn series(&self, name: &str, options: &FileOptions) -> Result<Series> {
        let mut series = Series::new(name, options.holds.or(self.quantity(name)?), None);
        let number = options.sheet.as_ref().and_then(|sheet| sheet.parse::<usize>().ok());
        let chosen = number.and_then(|number| self.tables.get(number.checked_sub(1)?));
        let is_select = |part: &Part| part.second_axis().is_some_and(|axis| axis.starts_with("du"));
        let is_by_age = |part: &Part| part.values.iter().all(|value| value.0.is_none());
        for part in chosen.map_or(self.tables.as_slice(), std::slice::from_ref) {
            part.check_axes(name)?;
        }
        match (chosen, self.tables.as_slice()) {
            (Some(part), _) | (None, [part]) => {
                series.axis = match part.second_axis() {
                    _ if is_by_age(part) => None,
                    _ if is_select(part) => Some(Axis::Duration),
                    _ if key(&self.title).contains("generationtable") => Some(Axis::Cohort),
                    _ => Some(Axis::Year),
                };
                part.copy_to(&mut series, 0)?;
            }
            (None, [selects @ .., ultimate])
                if !selects.is_empty() && selects.iter().all(is_select) && is_by_age(ultimate) =>
            {
                series.axis = Some(Axis::Duration);
                for select in selects {
                    select.copy_to(&mut series, 1)?;
                }
                // The ultimate ages would hide a gap among the ages at selection.
                series.check_ages()?;
                ultimate.copy_to(&mut series, ULTIMATE)?;
            }
            (None, []) => bail!("{name} holds no table"),
            (None, parts) => {
                let list = (1..)
                    .zip(parts)
                    .take(10)
                    .map(|(n, part)| format!("\n  {n}: {}", part.description));
                bail!(
                    "{name} holds several tables; choose with --sheet NUMBER:{}",
                    list.collect::<String>()
                );
            }
        }
        series.select_layout = SelectLayout::Mixed;
        ensure!(series.cells.values().any(|cell| !cell.value.is_nan()), "{name} holds no numbers");
        Ok(series)
    }
}

impl Part {
    fn second_axis(&self) -> Option<&str> {
        self.axes.iter().map(String::as_str).find(|&axis| axis != "age")
    }

    fn check_axes(&self, name: &str) -> Result<()> {
        let is_known = |axis: &str| axis == "year" || axis.starts_with("du");
        ensure!(
            self.axes.len() <= 2
                && self.axes.contains(&"age".into())
                && self.second_axis().is_none_or(is_known),
            "{name} runs over {}, not over age alone or with duration or year",
            quoted(&self.axes.join(" and "))
        );
        Ok(())
    }

    /// `second` is the duration of values that have an age alone.
    fn copy_to(&self, series: &mut Series, second: i32) -> Result<()> {
        let is_age_outside = self.axes.first().is_some_and(|axis| axis == "age");
        for &(outer, inner, cell) in &self.values {
            let (second, age) = match outer {
                None => (second, inner),
                // Some files swap the names of their axes; a calendar year is never an age.
                Some(outer) if is_age_outside || inner >= 1000 => (inner, outer),
                Some(outer) => (outer, inner),
            };
            if age > MAX_AGE || second > MAX_CALENDAR_YEAR {
                return Err(series.fault(&cell, "ages run from 0 to 130, and years to 9999"));
            }
            series.insert(second, age, cell)?;
        }
        Ok(())
    }
}

#[derive(Default)]
struct Parser {
    document: Document,
    depth: usize,
    /// The text of the innermost element.
    text: String,
    outer: Option<i32>,
    /// The coordinate and place of the `<Y>` being read.
    inner: Option<(i32, Position)>,
    value_count: usize,
}

impl Parser {
    fn take(&mut self, event: Event<'_>, position: Position) -> Result<()> {
        match event {
            Event::Start(tag) => self.start(&tag, position)?,
            Event::End(tag) => self.end(tag.local_name().as_ref())?,
            Event::Text(text) => self.text.push_str(&text),
            Event::CData(text) => self.text.push_str(&text),
            // Entities that a document defines for itself are never expanded.
            Event::GeneralRef(entity) => match entity.resolve_char_ref()? {
                Some(character) => self.text.push(character),
                None => self
                    .text
                    .push_str(quick_xml::escape::resolve_xml_entity(&entity).unwrap_or("?")),
            },
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, tag: &BytesStart<'_>, position: Position) -> Result<()> {
        self.depth += 1;
        ensure!(self.depth < 32, "the elements are nested too deeply");
        self.text.clear();
        match tag.local_name().as_ref() {
            "Table" => {
                ensure!(self.document.tables.len() < MAX_TABLES, "there are too many tables");
                self.document.tables.push(Part::default());
                self.outer = None;
            }
            "Axis" => self.outer = coordinate(tag)?.or(self.outer),
            "Y" => self.inner = Some((coordinate(tag)?.context("a value has no age")?, position)),
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, element: &str) -> Result<()> {
        self.depth = self.depth.saturating_sub(1);
        let text = self.text.trim();
        match (element, self.document.tables.last_mut()) {
            ("TableName", _) => self.document.title = text.into(),
            ("ContentType", _) => self.document.content_type = text.into(),
            ("ScalingFactor", _) => {
                ensure!(matches!(text, "" | "0"), "a scaling factor other than 0 is not read")
            }
            ("TableDescription", Some(part)) => {
                part.description = text.chars().filter(|c| !c.is_control()).take(200).collect()
            }
            ("AxisName", Some(part)) if part.axes.len() < 8 => part.axes.push(key(text)),
            ("Y", Some(part)) => {
                let number = text.parse().ok().filter(|value: &f64| value.is_finite());
                let value = number.or(text.is_empty().then_some(f64::NAN));
                let value = value.with_context(|| format!("{} is not a number", quoted(text)))?;
                let (inner, position) = self.inner.take().context("a value lies within another")?;
                part.values.push((self.outer, inner, Cell { value, position }));
                self.value_count += 1;
                ensure!(self.value_count <= MAX_VALUES, "there are over a million values");
            }
            _ => {}
        }
        self.text.clear();
        Ok(())
    }
}

/// The attribute `t`: an age, duration or year.
fn coordinate(tag: &BytesStart<'_>) -> Result<Option<i32>> {
    let Some(attribute) = tag.try_get_attribute("t")? else { return Ok(None) };
    let whole = attribute.value.trim().parse::<u16>().ok();
    let whole = whole.with_context(|| {
        format!("{} is not a whole age, duration or year", quoted(&attribute.value))
    })?;
    Ok(Some(whole.into()))
}
