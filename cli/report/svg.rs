//! Drawing a chart as SVG. The legend is left to the page, which knows the width of its words.

use std::ops::Range;

use anyhow::Result;
use makeham::life::Grid;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::chart::{Chart, Pen, Plot, Ranking, Shape};
use crate::output::{fixed, money};

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Frame<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// Points fall on whole units, so the drawing is several times larger than it is shown.
const WIDTH: u32 = 2000;
const HEIGHT: u32 = 1250;
const TEXT: u32 = 60;
const STROKE: u32 = 9;

/// Okabe and Ito's colours, which stay apart for colour-blind readers, without the faint yellow.
const PALETTE: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const INK: RGBColor = RGBColor(34, 34, 34);
const GREY: RGBColor = RGBColor(130, 130, 130);
const FAINT: RGBColor = RGBColor(228, 228, 228);

/// The drawing, and the legend as a swatch in SVG and a name for each entry.
pub(super) struct Drawing {
    pub(super) svg: String,
    pub(super) legend: Vec<(String, String)>,
}

pub(super) fn draw(chart: &Chart) -> Result<Drawing> {
    match chart {
        Chart::Plot(plot) => draw_plot(plot),
        Chart::Ranking(ranking) => draw_ranking(ranking),
        Chart::HeatMap { cells, limit } => draw_heat_map(cells, *limit),
    }
}

fn draw_plot(plot: &Plot) -> Result<Drawing> {
    let points = plot.layers.iter().flat_map(|layer| match &layer.shape {
        Shape::Line(_, points) | Shape::Area(_, points) => points.clone(),
        Shape::Rule(_, across) => vec![(*across, f64::NAN)],
    });
    let (across, up): (Vec<_>, Vec<_>) = points.unzip();
    let (across, up) = (range(&across, 0.02), range(&up, 0.04));
    let svg = render((WIDTH, HEIGHT), |canvas| {
        let mut frame = frame(canvas, 4 * TEXT + 30, across, up.clone())?;
        axes(&mut frame, &plot.axes[0], Some(&plot.axes[1]))?;
        plot.layers.iter().try_for_each(|layer| draw_shape(&mut frame, &layer.shape, &up))
    })?;
    let named = plot.layers.iter().filter(|layer| !layer.name.is_empty());
    let legend = named.map(|layer| Ok((shape_swatch(&layer.shape)?, layer.name.clone())));
    Ok(Drawing { svg, legend: legend.collect::<Result<_>>()? })
}

fn draw_shape(frame: &mut Frame<'_, '_>, shape: &Shape, up: &Range<f64>) -> Result<()> {
    let (pen, points) = match shape {
        Shape::Area(depth, outline) => {
            frame.draw_series([Polygon::new(outline.clone(), tint(PALETTE[0], *depth))])?;
            return Ok(());
        }
        Shape::Line(pen, points) => (pen, points.clone()),
        Shape::Rule(pen, across) => (pen, vec![(*across, up.start), (*across, up.end)]),
    };
    let (colour, dash) = look(*pen);
    let style = colour.stroke_width(STROKE);
    for run in points.split(|(across, up)| !(across.is_finite() && up.is_finite())) {
        match (run, dash) {
            ([point], _) => frame.draw_series([Circle::new(*point, STROKE, colour.filled())])?,
            (_, None) => frame.draw_series([PathElement::new(run, style)])?,
            (_, Some(dash)) => {
                frame.draw_series(DashedLineSeries::new(run.to_vec(), dash, 20, style))?
            }
        };
    }
    Ok(())
}

fn draw_ranking(ranking: &Ranking) -> Result<Drawing> {
    let figures: Vec<_> = ranking.rows.iter().flat_map(|(_, figures)| figures).copied().collect();
    let (across, count) = (range(&figures, 0.08), ranking.rows.len() as u32);
    let dot = |index| look(Pen::Series(index)).0.filled();
    let svg = render((WIDTH, HEIGHT.max(300 + 80 * count)), |canvas| {
        let mut frame = frame(canvas, 9 * TEXT + 30, across.clone(), f64::from(count) - 0.5..-0.5)?;
        axes(&mut frame, &ranking.axis, None)?;
        for (row, (name, figures)) in (0..).map(f64::from).zip(&ranking.rows) {
            let guide = [(across.start, row), (across.end, row)];
            frame.draw_series([PathElement::new(guide, FAINT.stroke_width(3))])?;
            let (left, level) = frame.backend_coord(&guide[0]);
            let style = font().pos(Pos::new(HPos::Right, VPos::Center));
            canvas.draw_text(name, &style, (left - 20, level))?;
            let shown = figures.iter().enumerate().filter(|(_, figure)| figure.is_finite());
            frame.draw_series(shown.map(|(index, &at)| Circle::new((at, row), 24, dot(index))))?;
        }
        Ok(())
    })?;
    let legend = ranking.dots.iter().enumerate().map(|(index, &name)| {
        let circle = Circle::new((0.5, 0.5), 24, dot(index));
        Ok((swatch(|frame| Ok(frame.plotting_area().draw(&circle)?))?, name.to_owned()))
    });
    Ok(Drawing { svg, legend: legend.collect::<Result<_>>()? })
}

fn draw_heat_map(cells: &Grid<Vec<f64>>, limit: f64) -> Result<Drawing> {
    let colour = |value: f64| match value / limit {
        depth if depth.is_nan() => FAINT,
        depth => tint(PALETTE[usize::from(depth > 0.0)], depth.abs().min(1.0)),
    };
    let edges = |span: makeham::life::Span| f64::from(span.first)..f64::from(span.last + 1);
    let extent = cells.extent();
    let svg = render((WIDTH, HEIGHT), |canvas| {
        let mut frame = frame(canvas, 4 * TEXT + 30, edges(extent.years()), edges(extent.ages()))?;
        axes(&mut frame, "Year", Some("Age"))?;
        frame.draw_series(extent.cells().map(|(age, year)| {
            let corners = [0, 1].map(|step| (f64::from(year + step), f64::from(age + step)));
            Rectangle::new(corners, colour(cells[(age, year)]).filled())
        }))?;
        Ok(())
    })?;
    let legend = [-1.0, -0.5, 0.5, 1.0].map(|share| {
        let square = Rectangle::new([(0.0, 0.0), (1.0, 1.0)], colour(share * limit).filled());
        let name = format!("{}{}%", if share > 0.0 { "+" } else { "" }, tick(share * limit));
        Ok((swatch(|frame| Ok(frame.plotting_area().draw(&square)?))?, name))
    });
    Ok(Drawing { svg, legend: legend.into_iter().collect::<Result<_>>()? })
}

fn render(size: (u32, u32), paint: impl FnOnce(&Canvas<'_>) -> Result<()>) -> Result<String> {
    let mut svg = String::new();
    {
        let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        paint(&canvas)?;
        canvas.present()?;
    }
    Ok(svg)
}

/// `left` is the room for the labels of the upright axis.
fn frame<'a, 'b>(
    canvas: &'a Canvas<'b>,
    left: u32,
    across: Range<f64>,
    up: Range<f64>,
) -> Result<Frame<'a, 'b>> {
    let mut builder = ChartBuilder::on(canvas);
    builder.margin_top(30).margin_right(80).x_label_area_size(170).y_label_area_size(left);
    Ok(builder.build_cartesian_2d(across, up)?)
}

fn axes(frame: &mut Frame<'_, '_>, across: &str, up: Option<&str>) -> Result<()> {
    let longest = [frame.x_range().start, frame.x_range().end].map(|end| tick(end.round()).len());
    // The names of a ranking leave less room across.
    let room = if up.is_some() { 8 } else { 6 };
    frame
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(FAINT.stroke_width(3))
        .axis_style(GREY.stroke_width(3))
        .set_all_tick_mark_size(if up.is_some() { 14 } else { 10 })
        .label_style(font())
        .x_labels(if longest[0].max(longest[1]) > 6 { 4 } else { room })
        .y_labels(if up.is_some() { 8 } else { 0 })
        .x_label_formatter(&|&at| tick(at))
        .y_label_formatter(&|&at| tick(at))
        .x_desc(across)
        .y_desc(up.unwrap_or_default())
        .draw()?;
    Ok(())
}

fn font() -> TextStyle<'static> {
    // The library divides a size by 1.24 as it writes it.
    ("sans-serif", f64::from(TEXT) * 1.24).into_font().color(&INK)
}

/// A round number with no more digits than it needs.
fn tick(value: f64) -> String {
    let text = if value.abs() >= 1e4 { money(value) } else { fixed(value, 8) };
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// The range of the finite `values`, widened by `margin` of itself at each end.
fn range(values: &[f64], margin: f64) -> Range<f64> {
    let finite = || values.iter().copied().filter(|value| value.is_finite());
    let (low, high) = (finite().reduce(f64::min), finite().reduce(f64::max));
    let (low, high) = (low.unwrap_or(0.0), high.unwrap_or(0.0));
    // Ticks cannot be placed on a range that rounding hides.
    let is_flat = high - low <= 1e-7 * high.abs().max(1.0);
    let room = if is_flat { 0.05 * high.abs().max(1.0) } else { margin * (high - low) };
    low - room..high + room
}

/// A pen's colour, and the length of its dashes. Dashes tell series apart once colours run out.
fn look(pen: Pen) -> (RGBColor, Option<u32>) {
    match pen {
        Pen::Observed => (INK, None),
        Pen::Yardstick => (GREY, Some(30)),
        Pen::Series(index) => {
            (PALETTE[index % PALETTE.len()], [None, Some(50), Some(12)][index / PALETTE.len() % 3])
        }
    }
}

/// From white at a `depth` of 0 to `colour` at 1.
fn tint(RGBColor(red, green, blue): RGBColor, depth: f64) -> RGBColor {
    let mix = |part: u8| (255.0 - depth * f64::from(255 - part)) as u8;
    RGBColor(mix(red), mix(green), mix(blue))
}

fn shape_swatch(shape: &Shape) -> Result<String> {
    let sample = match shape {
        Shape::Line(pen, _) | Shape::Rule(pen, _) => {
            Shape::Line(*pen, vec![(0.0, 0.5), (1.0, 0.5)])
        }
        Shape::Area(depth, _) => {
            Shape::Area(*depth, vec![(0.0, 0.0), (0.0, 1.0), (1.0, 1.0), (1.0, 0.0)])
        }
    };
    swatch(|frame| draw_shape(frame, &sample, &(0.0..1.0)))
}

/// A small drawing on the unit square.
fn swatch(paint: impl FnOnce(&mut Frame<'_, '_>) -> Result<()>) -> Result<String> {
    render((2 * TEXT, TEXT), |canvas| {
        paint(&mut ChartBuilder::on(canvas).build_cartesian_2d(0.0..1.0, 0.0..1.0)?)
    })
}
