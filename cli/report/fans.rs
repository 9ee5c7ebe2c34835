//! Life expectancy, survival and deaths of one age: the best estimate, and fans around it.

use anyhow::Result;
use makeham::life::{Grid, Span};
use makeham::models::{Basis, FittedModel, Projection};
use makeham::numerics::quantile;
use makeham::risk::capital::Simulation;
use makeham::risk::export::Export;

use super::chart::{Chart, Figure, Pen, Plot, Shape};
use crate::progress::spread_paths;

const PATHS: u64 = 1000;
/// Each band's name, the probability on either side of it, and its shade.
const BANDS: [(&str, f64, f64); 3] =
    [("99%", 0.005, 0.15), ("90%", 0.05, 0.32), ("50%", 0.25, 0.52)];
/// The most years of period life expectancy shown before the valuation date, and after it.
const YEARS_BACK: i32 = 60;
const YEARS_ON: usize = 40;

/// What one table of death probabilities means for a life. A value that it lacks is NaN.
#[derive(Clone, Debug)]
struct Curves {
    /// Period life expectancy in each year, curtate plus a half.
    life_expectancy: Vec<f64>,
    /// The percentage of the cohort that reaches each birthday.
    survival: Vec<f64>,
    /// The percentage of the cohort that dies at each age.
    deaths: Vec<f64>,
}

impl Curves {
    fn new(table: Grid<&[f64]>, age: i32, years: Span) -> Self {
        let ages = Span::new(age, table.extent().ages().last);
        let cell = |age, year| table.get(age, year).unwrap_or(f64::NAN);
        let period = |year| 0.5 + survivors(ages.iter().map(|age| cell(age, year))).sum::<f64>();
        let cohort = survivors(ages.iter().zip(years.first..).map(|(age, year)| cell(age, year)));
        let survival: Vec<_> = [1.0].into_iter().chain(cohort).map(|alive| 100.0 * alive).collect();
        Self {
            life_expectancy: years.iter().map(period).collect(),
            deaths: survival.windows(2).map(|pair| pair[0] - pair[1]).collect(),
            survival,
        }
    }
}

/// Unlike a survival curve, this takes a scenario's negative probabilities as they come.
fn survivors(probabilities: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
    probabilities.scan(1.0, |alive, q| {
        *alive *= 1.0 - q;
        Some(*alive)
    })
}

/// A model's best estimate for a life of one age at the valuation date.
#[derive(Clone, Debug)]
pub(crate) struct Outlook {
    age: i32,
    /// The years before the valuation date, and their period life expectancy.
    past: (Span, Vec<f64>),
    years: Span,
    curves: Curves,
}

impl Outlook {
    /// For the fitted age nearest to `age`.
    pub(crate) fn new(model: &dyn FittedModel, basis: &Basis<'_>, age: f64) -> Result<Self> {
        let (extent, first) = (model.extent(), basis.valuation_year(model)?);
        let age = (age as i32).clamp(extent.ages().first, extent.ages().last);
        let past = Span::new((first - YEARS_BACK).max(extent.years().first).min(first), first - 1);
        let whole = Span::new(past.first, basis.years(model)?.last.max(first + YEARS_ON as i32));
        let mut workspace = vec![0.0; Projection::workspace_len_over(model, basis, whole)?];
        let projection = Projection::over(model, basis, whole, &mut workspace)?;
        // A best estimate that is no probability leaves a gap, and is never drawn as if it were one.
        let extent = projection.table().extent();
        let checked = |(age, year)| projection.probability(age, year).unwrap_or(f64::NAN);
        let cells: Vec<_> = extent.cells().map(checked).collect();
        let (table, years) =
            (Grid::new(extent, &cells[..])?, Span::new(first, first + YEARS_ON as i32));
        let past = (past, Curves::new(table, age, past).life_expectancy);
        Ok(Self { age, past, years, curves: Curves::new(table, age, years) })
    }

    /// The three charts, with a line for each of `outlooks` that is of the same age as the first.
    pub(crate) fn side_by_side(outlooks: &[(&str, Pen, &Self)]) -> Vec<Figure> {
        let Some(&(_, _, lead)) = outlooks.first() else { return Vec::new() };
        let alike = || outlooks.iter().filter(|(_, _, outlook)| outlook.age == lead.age);
        let known =
            |outlook: &Self| outlook.past.1.iter().filter(|value| value.is_finite()).count();
        let history = alike().map(|entry| entry.2).rev().max_by_key(|outlook| known(outlook));
        let figure = |view: &View| {
            let mut plot = view.plot(history.unwrap_or(lead));
            for &(name, pen, outlook) in alike() {
                plot.line(
                    name,
                    pen,
                    (view.first)(outlook),
                    (view.values)(&outlook.curves).to_vec(),
                );
            }
            Figure::new((view.title)(lead), Chart::Plot(plot), "Best estimates.")
        };
        VIEWS.iter().map(figure).collect()
    }

    /// The curves of each run-off path.
    fn paths(&self, model: &dyn FittedModel, basis: &Basis<'_>, seed: u64) -> Result<Vec<Curves>> {
        let mut simulation = Simulation::default();
        (simulation.seed, simulation.horizon) = (seed, Simulation::RUN_OFF);
        let ages = Span::new(self.age, basis.ages(model).last);
        let years = ages.len().max(self.years.len());
        let mut memory = vec![0.0; Export::workspace_len(model, basis, years)?];
        let export = Export::new(model, basis, &simulation, ages, years, &mut memory)?;
        let workspace_len = Export::paths_workspace_len(model, &simulation, ages, years)?;
        let draw = |paths| {
            let mut curves = Vec::new();
            export.for_each_path(paths, &mut vec![0.0; workspace_len], &mut |scenario| {
                curves.push(Curves::new(scenario.table(basis.population)?, self.age, self.years));
                Ok(())
            })?;
            Ok(curves)
        };
        let mut all = Vec::new();
        spread_paths("Drawing", 0..PATHS, 50, draw, |curves| {
            all.extend(curves);
            Ok(())
        })?;
        Ok(all)
    }
}

/// One of the three charts.
struct View {
    title: fn(&Outlook) -> String,
    axes: [&'static str; 2],
    /// Where on the lower axis the values start.
    first: fn(&Outlook) -> i32,
    values: fn(&Curves) -> &[f64],
    shows_history: bool,
}

const VIEWS: [View; 3] = [
    View {
        title: |outlook| format!("Period life expectancy at {}", outlook.age),
        axes: ["Year", "Years"],
        first: |outlook| outlook.years.first,
        values: |curves| &curves.life_expectancy,
        shows_history: true,
    },
    View {
        title: |outlook| {
            format!("Survival of lives aged {} in {}", outlook.age, outlook.years.first)
        },
        axes: ["Age", "Alive (%)"],
        first: |outlook| outlook.age,
        values: |curves| &curves.survival,
        shows_history: false,
    },
    View {
        title: |outlook| format!("Deaths of lives aged {} in {}", outlook.age, outlook.years.first),
        axes: ["Age", "Dying at each age (%)"],
        first: |outlook| outlook.age,
        values: |curves| &curves.deaths,
        shows_history: false,
    },
];

impl View {
    fn plot(&self, Outlook { past: (years, values), .. }: &Outlook) -> Plot {
        let mut plot = Plot::new(self.axes[0], self.axes[1]);
        if self.shows_history && values.iter().any(|value| value.is_finite()) {
            plot.line("history", Pen::Observed, years.first, values.clone());
        }
        plot
    }

    /// The outline of the paths' values between the quantiles at `tail` and `1 - tail`.
    fn band(&self, outlook: &Outlook, paths: &[Curves], tail: f64) -> Vec<(f64, f64)> {
        let edge = |level: f64| {
            let places = ((self.first)(outlook)..).zip(0..(self.values)(&paths[0]).len());
            let points = places.filter_map(|(place, index)| {
                let mut values: Vec<_> =
                    paths.iter().map(|path| (self.values)(path)[index]).collect();
                let value = quantile(&mut values, level).ok().filter(|value| value.is_finite())?;
                Some((f64::from(place), value))
            });
            points.collect::<Vec<_>>()
        };
        edge(tail).into_iter().chain(edge(1.0 - tail).into_iter().rev()).collect()
    }
}

/// The three charts of one model, each with its fan where the model has scenarios.
pub(crate) fn fans(model: &dyn FittedModel, basis: &Basis<'_>, age: f64, seed: u64) -> Vec<Figure> {
    let outlook = match Outlook::new(model, basis, age) {
        Ok(outlook) => outlook,
        Err(error) => return vec![Figure::missing("Life expectancy, survival and deaths", &error)],
    };
    let paths = outlook.paths(model, basis, seed);
    let note = match &paths {
        Ok(_) => format!("The bands hold these shares of {PATHS} run-off paths of seed {seed}."),
        Err(error) => format!("There is no fan: {error:#}."),
    };
    let figure = |view: &View| {
        let mut plot = view.plot(&outlook);
        if let Ok(paths) = &paths {
            for (name, tail, shade) in BANDS {
                plot.add(name, Shape::Area(shade, view.band(&outlook, paths, tail)));
            }
        }
        let best = (view.values)(&outlook.curves).to_vec();
        plot.line("best estimate", Pen::Series(0), (view.first)(&outlook), best);
        Figure::new((view.title)(&outlook), Chart::Plot(plot), &note)
    };
    VIEWS.iter().map(figure).collect()
}
