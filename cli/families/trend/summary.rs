//! What `fit` says about a trend model.

use anyhow::Result;
use makeham::models::FittedModel;
use makeham::models::packed::Packed;
use makeham::models::trend::{GapMethod, TrendModel};
use serde_json::json;

use super::members::Member;
use crate::families::Factor;
use crate::output::{Output, Table, fixed, percent, significant};

pub(super) fn describe(packed: &[f64], members: &[Member]) -> Result<(Output, Vec<Factor>)> {
    let packed = Packed::new(packed)?;
    let model = TrendModel::from_packed(packed)?;
    let field = |name| packed.entry(name).values().to_vec();
    let (settings, whose) =
        (model.settings(), if members.len() > 1 { " of the total" } else { "" });

    let mut output = Output::default();
    output.line("Newton steps", field("iterations")[0]);
    output.line("Estimated cohorts", model.estimated_cohorts());
    let (slope, age) = (field("slope")[0], settings.x_center);
    output.line(
        &format!("Trend{whose}"),
        format!("{} a year in the odds of death (h = {})", percent(slope.exp_m1(), 2), settings.h),
    );
    output.line(
        &format!("Level{whose}"),
        format!("{} (logit at age {age})", fixed(field("level")[0], 4)),
    );
    let with_addon = |sigma, addon| format!("{} + add-on {addon}", significant(sigma, 3));
    output.line(
        &format!("Volatility of kappa1{whose}"),
        with_addon(field("sigma1")[0], settings.addon1),
    );
    if members.len() > 1 {
        describe_group(&model, &packed, members, &mut output);
    } else {
        output.line("Volatility of kappa2", with_addon(field("walk")[0], settings.addon2));
        let [b, sigma] = ["cohort_b", "cohort_sigma"].map(|name| significant(field(name)[0], 3));
        output.line("Cohort effects", format!("autoregression {b}, volatility {sigma}"));
    }
    output.convention(
        "The likelihood is binomial, on lives of central exposure plus half the deaths.",
    );
    output.convention(
        "h and the add-ons are judgements, and weigh more in the capital than anything estimated.",
    );

    let years = model.extent().years();
    let by_year = |name, values: &[f64]| Factor {
        name,
        axis: "Year",
        first: years.first,
        values: values.to_vec(),
    };
    let (kappa, total, cohorts) =
        (field("kappa"), field("total_kappa1"), model.estimated_cohorts());
    let own = kappa
        .chunks(years.len())
        .zip(1..=4)
        .filter(|(row, _)| row.iter().any(|&index| index != 0.0));
    let mut factors: Vec<_> =
        own.map(|(row, number)| by_year(format!("kappa{number}"), row)).collect();
    factors.extend((!total.is_empty()).then(|| by_year("kappa1 of the total".into(), &total)));
    let values = field("gamma")[..cohorts.len()].to_vec();
    factors.push(Factor {
        name: "gamma".into(),
        axis: "Year of birth",
        first: cohorts.first,
        values,
    });
    Ok((output, factors))
}

fn describe_group(
    model: &TrendModel<'_>,
    packed: &Packed<'_>,
    members: &[Member],
    output: &mut Output,
) {
    let field = |name| packed.entry(name).values().to_vec();
    let (sizes, kappa, total) = (field("sizes"), field("kappa"), field("total_kappa1"));
    let (gap_b, gap_sigma, years) = (field("gap_b"), field("gap_sigma"), total.len());
    output.line("Gap method", model.settings().gap_method.name());
    let mut table = Table::new(
        "Gaps to the total in kappa1: the latest, and the long-term one by each method",
        ["Population", "Share", "Latest", "(1)", "(2)", "(3)", "(4)", "Persistence", "Volatility"],
    );
    let mut entries = Vec::new();
    for (index, member) in members.iter().enumerate() {
        let share = sizes[index] / sizes.iter().sum::<f64>();
        let latest = kappa[(4 * index + 1) * years - 1] - total[years - 1];
        let gaps =
            GapMethod::ALL.map(|method| model.long_term_gap(index, method).unwrap_or(f64::NAN));
        let start = [format!("{index} {}", member.label), percent(share, 1), fixed(latest, 3)];
        let end = [fixed(gap_b[index], 3), fixed(gap_sigma[index], 4)];
        table.row(start.into_iter().chain(gaps.map(|gap| fixed(gap, 3))).chain(end));
        entries.push(json!({
            "population": index,
            "label": member.label,
            "share": share,
            "latest_gap": latest,
            "long_term_gaps": gaps,
            "data": member.data.record(),
        }));
        member.data.notes().iter().for_each(|note| output.convention(note));
    }
    output.table(table);
    output.json("populations", entries);
    output.convention("The likelihood and the deviance are sums over the populations.");
}
