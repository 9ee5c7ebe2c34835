//! Residuals and prediction intervals as CSV, a row for each cell.

use std::path::Path;

use anyhow::Result;
use makeham::life::{Extent, Grid, Span};
use makeham::models::FittedModel;
use makeham::models::gapc::GapcModel;

use crate::files;
use crate::input::CsvWriter;

/// A cell without weight has an empty residual.
pub(super) fn write_residuals(model: &GapcModel<'_>, path: &Path) -> Result<()> {
    let mut residuals = vec![0.0; model.extent().cell_count()];
    model.residuals(&mut residuals, &mut vec![0.0; model.residuals_workspace_len()])?;
    write_cells(model.extent(), &[("residual", residuals)], path)
}

pub(super) fn write_intervals(
    model: &GapcModel<'_>,
    level: f64,
    ahead: i32,
    path: &Path,
) -> Result<()> {
    let last_year = model.extent().years().last;
    let extent = Extent::new(model.extent().ages(), Span::new(last_year + 1, last_year + ahead))?;
    let mut workspace = vec![0.0; model.quantiles_workspace_len(extent)];
    let mut columns = Vec::new();
    for (name, probability) in
        [("q", 0.5), ("lower", 0.5 - 0.5 * level), ("upper", 0.5 + 0.5 * level)]
    {
        let mut table = Grid::new(extent, vec![0.0; extent.cell_count()])?;
        model.quantiles(probability, table.view_mut(), &mut workspace)?;
        columns.push((name, table.into_values()));
    }
    write_cells(extent, &columns, path)
}

fn write_cells(extent: Extent, columns: &[(&str, Vec<f64>)], path: &Path) -> Result<()> {
    let header: Vec<_> =
        ["year", "age"].into_iter().chain(columns.iter().map(|(name, _)| *name)).collect();
    files::replace(path, |file| {
        let mut writer = CsvWriter::new(file, &header)?;
        for (position, (age, year)) in extent.cells().enumerate() {
            writer.number(year.into())?.number(age.into())?;
            for (_, values) in columns {
                writer.number(values[position])?;
            }
            writer.end_row()?;
        }
        writer.finish().map(drop)
    })
}
