//! The trend model's h and add-ons: how much they matter, and what a threat would ask of them.

use anyhow::Result;
use makeham::Error;
use makeham::models::trend::Settings;
use makeham::risk::capital::{Judgement, Plan};
use makeham::risk::tail::{TailMeasures, Threat};
use serde_json::json;

use super::books::{Books, Part};
use super::summary::share;
use crate::failure::usage;
use crate::output::{Output, Table, money, significant};
use crate::progress::spread;

const JUDGEMENTS: [(Judgement, &str); 3] =
    [(Judgement::H, "h"), (Judgement::Addon1, "addon1"), (Judgement::Addon2, "addon2")];

/// A book on one trend model.
pub(super) struct Judged<'a> {
    part: &'a Part<'a>,
    settings: Settings,
}

impl<'a> Judged<'a> {
    pub(super) fn new(books: &'a Books<'a>) -> Result<Self> {
        let [part] = &books.parts[..] else {
            return Err(usage(
                "--sensitivity and --reverse need one source for the whole book: fit the sexes as a group",
            ));
        };
        let settings = part.book.trend_settings();
        Ok(Self {
            part,
            settings: settings
                .map_err(|_| usage("--sensitivity and --reverse need the trend model"))?,
        })
    }

    fn workspace(&self, plan: &Plan<'_>) -> Result<Vec<f64>, Error> {
        Ok(vec![0.0; plan.judgement_workspace_len(self.part.model, &self.part.basis)?])
    }

    /// The model's own settings, then each judgement milder and harsher, then no add-ons at all.
    fn trials(&self) -> Vec<Settings> {
        let multiples = [[1.5, 2.0 / 3.0], [0.5, 1.5], [0.0, 2.0]];
        let mut trials = vec![self.settings];
        for ((judgement, _), multiples) in JUDGEMENTS.into_iter().zip(multiples) {
            for multiple in multiples {
                let mut trial = self.settings;
                let (value, [mildest, harshest]) = (judgement.of(&mut trial), judgement.range());
                // Rounded, so that 2/3 of 6 is 4.
                *value = (*value * multiple * 1e9).round() / 1e9;
                if (mildest.min(harshest)..=mildest.max(harshest)).contains(value) {
                    trials.extend((!trials.contains(&trial)).then_some(trial));
                }
            }
        }
        let mut bare = self.settings;
        (bare.addon1, bare.addon2) = (0.0, 0.0);
        trials.extend((!trials.contains(&bare)).then_some(bare));
        trials
    }

    pub(super) fn sensitivity(&self, plan: &Plan<'_>, output: &mut Output) -> Result<()> {
        let trials = self.trials();
        let results = spread("Sensitivity", trials.len(), |trial| {
            let mut measures = vec![TailMeasures::default(); plan.levels.len()];
            let (value, _) = self.part.book.measure_under(
                &trials[trial],
                plan,
                &mut measures,
                &mut self.workspace(plan)?,
            )?;
            Ok::<_, Error>((value, measures[0].value_at_risk, measures[1].expected_shortfall))
        });
        let mut table = Table::new(
            "Sensitivity to h and the add-ons; the model's own come first",
            ["h", "addon1", "addon2", "Value", "VaR 99.5%", "Of the value", "ES 99%"],
        );
        let mut entries = Vec::new();
        for (&Settings { h, addon1, addon2, .. }, result) in trials.iter().zip(results) {
            let (value, var, es) = result?;
            let settings =
                [h, addon1, addon2].map(|setting| ((setting * 1e6).round() / 1e6).to_string());
            table.row(settings.into_iter().chain([
                money(value),
                money(var),
                share(var, value),
                money(es),
            ]));
            entries.push(json!({ "h": h, "addon1": addon1, "addon2": addon2, "value": value, "var_995": var, "es_99": es }));
        }
        output.table(table);
        output.json("sensitivity", entries);
        Ok(())
    }

    pub(super) fn reverse(
        &self,
        threats: &[(&str, Threat)],
        plan: &Plan<'_>,
        output: &mut Output,
    ) -> Result<()> {
        let answers = spread("Reverse", threats.len() * JUDGEMENTS.len(), |question| {
            let ((_, threat), (judgement, _)) =
                (threats[question / JUDGEMENTS.len()], JUDGEMENTS[question % JUDGEMENTS.len()]);
            match self.part.book.setting_to_reach(
                judgement,
                threat.loss,
                plan,
                &mut self.workspace(plan)?,
            ) {
                Err(Error::Infeasible { .. }) => Ok(None),
                answer => answer.map(Some),
            }
        });
        let answers = answers.into_iter().collect::<Result<Vec<_>, _>>()?;
        let mut table = Table::new(
            "The value of one setting at which the model's own VaR at 99.5% is the threat's loss",
            ["Threat", "h", "addon1", "addon2"],
        );
        let own = [self.settings.h, self.settings.addon1, self.settings.addon2];
        table.row(
            ["(the model)".to_owned()].into_iter().chain(own.map(|setting| setting.to_string())),
        );
        let mut entries = Vec::new();
        for (&(name, threat), answers) in threats.iter().zip(answers.chunks(JUDGEMENTS.len())) {
            let mut entry = json!({ "name": name, "loss": threat.loss });
            let mut cells = vec![name.to_owned()];
            for ((judgement, key), &answer) in JUDGEMENTS.into_iter().zip(answers) {
                entry[key] = answer.into();
                cells.push(match answer {
                    None => "none".to_owned(),
                    Some(mildest) if mildest == judgement.range()[0] => "any".to_owned(),
                    Some(setting) => significant(setting, 3),
                });
            }
            table.row(cells);
            entries.push(entry);
        }
        output.table(table);
        output.json("reverse", entries);
        output.convention(
            "h is sought from 100 to 0.25, addon1 up to 1 and addon2 up to 0.05: \"any\" means that \
             the mildest of these reaches the loss already, and \"none\" that the harshest does not.",
        );
        Ok(())
    }
}
