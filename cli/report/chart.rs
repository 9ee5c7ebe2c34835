//! What a chart shows, apart from how it is drawn.

use makeham::life::Grid;

/// A chart with its words.
#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub(super) title: String,
    /// The chart and a note on how to read it, or why there is none.
    pub(super) content: Result<(Chart, String), String>,
}

impl Figure {
    pub(crate) fn new(title: impl ToString, chart: Chart, note: impl ToString) -> Self {
        Self { title: title.to_string(), content: Ok((chart, note.to_string())) }
    }

    /// A chart that cannot be drawn says why in its place.
    pub(crate) fn missing(title: impl ToString, reason: &anyhow::Error) -> Self {
        Self { title: title.to_string(), content: Err(format!("{reason:#}")) }
    }

    /// Names the `group`, if any, in the title.
    pub(crate) fn of(mut self, group: Option<impl std::fmt::Display>) -> Self {
        self.title.extend(group.map(|group| format!(" ({group})")));
        self
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Chart {
    Plot(Plot),
    Ranking(Ranking),
    /// Percentages by age and year; a colour is at its deepest from `limit` on. NaN is left grey.
    HeatMap {
        cells: Grid<Vec<f64>>,
        limit: f64,
    },
}

/// How a line or a dot is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pen {
    /// What happened.
    Observed,
    /// What the others are held against.
    Yardstick,
    /// One of a set; the same number looks the same in every chart.
    Series(usize),
}

/// Layers over two numerical axes. Points that are not finite leave a gap.
#[derive(Clone, Debug)]
pub(crate) struct Plot {
    /// What runs across, and what runs up.
    pub(super) axes: [String; 2],
    pub(super) layers: Vec<Layer>,
}

/// A shape and its name in the legend, where an empty one is left out.
#[derive(Clone, Debug)]
pub(super) struct Layer {
    pub(super) name: String,
    pub(super) shape: Shape,
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    Line(Pen, Vec<(f64, f64)>),
    /// A polygon, shaded from 0 (white) to 1.
    Area(f64, Vec<(f64, f64)>),
    /// A line from bottom to top.
    Rule(Pen, f64),
}

impl Plot {
    pub(crate) fn new(across: &str, up: &str) -> Self {
        Self { axes: [across.to_owned(), up.to_owned()], layers: Vec::new() }
    }

    /// A line through `values` at `first`, `first + 1` and so on.
    pub(crate) fn line(
        &mut self,
        name: &str,
        pen: Pen,
        first: i32,
        values: impl IntoIterator<Item = f64>,
    ) {
        self.add(name, Shape::Line(pen, (first..).map(f64::from).zip(values).collect()));
    }

    pub(super) fn add(&mut self, name: &str, shape: Shape) {
        self.layers.push(Layer { name: name.to_owned(), shape });
    }
}

/// A row of dots for each model.
#[derive(Clone, Debug)]
pub(crate) struct Ranking {
    /// What runs across.
    pub(crate) axis: String,
    /// The name of each dot in a row.
    pub(crate) dots: Vec<&'static str>,
    /// From the top down. A figure that is not finite has no dot.
    pub(crate) rows: Vec<(&'static str, Vec<f64>)>,
}
