//! What a table's title, name and options say where its header is silent.

use super::Tabulation;
use super::layout::{Axis, Column};
use crate::input::vocabulary::{key, split_unit, words};
use crate::input::{FileOptions, Quantity, Sex};

impl Tabulation {
    /// Statistical offices put "Males" and "Females" in a row above two blocks of like columns.
    pub(super) fn take_sexes_from_upper_header(&mut self) {
        let Some(upper) = self.rows.title.last() else { return };
        let sexes: Vec<_> = upper.iter().map(|cell| Sex::named(cell)).collect();
        if sexes.iter().flatten().count() < 2 {
            return;
        }
        for column in &mut self.layout.columns {
            column.sex =
                column.sex.or(sexes.iter().take(column.index + 1).flatten().last().copied());
        }
    }

    /// Settles what the columns hold where their own headers do not.
    pub(super) fn settle_quantities(&mut self, options: &FileOptions) {
        let header = &self.rows.header;
        let columns = &mut self.layout.columns;
        let is_chosen = |column: &Column| {
            options.column.as_ref().is_some_and(|name| key(name) == key(&header[column.index]))
        };
        if columns.iter().any(is_chosen) {
            columns.retain(is_chosen);
        }
        // A life table has both lx and Lx, and its dx are not observed; elsewhere Ex is exposure.
        let is_survivors = |column: &Column| column.quantity == Some(Quantity::Survivors);
        if let Some(first) = columns.iter().find(|column| is_survivors(column)).cloned() {
            let is_lived = |c: &Column| {
                is_survivors(c) && c.label.is_none() && c.sex == first.sex && c.index > first.index
            };
            columns.retain(|c| c.quantity != Some(Quantity::Deaths) && !is_lived(c));
        } else if !columns.iter().any(|column| column.quantity == Some(Quantity::Exposure))
            && columns.iter().any(|column| column.quantity == Some(Quantity::Deaths))
        {
            for column in columns.iter_mut().filter(|c| c.quantity == Some(Quantity::Expectancy)) {
                column.quantity = Some(Quantity::Exposure);
            }
        }
        if columns.iter().all(|column| column.quantity.is_none()) {
            let mentions = [&header[0], &self.title, &self.rows.source.label];
            let mentioned = mentions.into_iter().find_map(|text| Quantity::mentioned(text));
            if columns.iter().any(|column| column.sex.is_some()) {
                columns.retain(|column| column.sex.is_some());
            }
            let quantity = options.holds.or(mentioned);
            // In a title, "%" is more often a rate of interest or a share of a table than a unit.
            let title_unit = Some(split_unit(&self.title).1)
                .filter(|&unit| unit > 2 && quantity != Some(Quantity::Survivors));
            for column in columns {
                column.quantity = quantity;
                column.unit = if column.unit == 0 { title_unit.unwrap_or(0) } else { column.unit };
            }
        } else if let Some(holds) = options.holds {
            let is_lone = columns.len() == 1;
            let is_vague =
                |column: &&mut Column| is_lone || column.quantity == Some(Quantity::Mortality);
            columns.iter_mut().filter(is_vague).for_each(|column| column.quantity = Some(holds));
        }
    }

    /// In HMD's cohort files the column named "Year" is the year of birth.
    pub(super) fn settle_cohorts(&mut self) {
        let is_hmd_cohort = |word: &String| {
            matches!(word.as_str(), "cmx" | "cexposures") || word.ends_with("ltcoh")
        };
        let is_matrix = self.layout.age.is_none() || self.layout.second.is_none();
        let words =
            words(&format!("{} {} {}", self.title, self.rows.header[0], self.rows.source.label));
        let is_by_cohort = self.title.contains("(cohort")
            || words.iter().any(is_hmd_cohort)
            || is_matrix && words.iter().any(|word| matches!(word.as_str(), "cohort" | "cohorts"));
        if is_by_cohort && self.layout.axis == Some(Axis::Year) {
            self.layout.axis = Some(Axis::Cohort);
            let name = self.name();
            self.notes
                .push(format!("The years in {name} are years of birth, by its title or name."));
        }
    }
}
