//! The functions that tell of the others: help, the reasons for failures, and the self-test.

use crate::arguments::Arguments;
use crate::call::Call;
use crate::failure::{self, Result};
use crate::vocabulary::{FLAGS, Key, hyphenated, in_plain_names, keys, laws, listed, models};
use crate::{FUNCTIONS, Function, Range, fit, model, risk, valuation};

type Row = [String; 3];

pub(crate) fn help(arguments: Arguments<'_>) -> Result<Range> {
    let topic = arguments.get("topic");
    if topic.is_blank() {
        return Ok(Range::new(3, FUNCTIONS.iter().flat_map(signature).flatten()));
    }
    let name = topic.text()?;
    let rows = if let Some(function) = Function::named(name) {
        signature(function).chain(settings_of(function)).collect()
    } else if let Some(model) = models().iter().find(|model| model.name == hyphenated(name)) {
        settings(&[model.family])
    } else {
        return Err(topic.fault(0, "the name of a function or of a model"));
    };
    Ok(Range::new(3, rows.into_iter().flatten()))
}

/// A row for the function and one for each argument. The Calc extension is generated from these.
fn signature(function: &Function) -> impl Iterator<Item = Row> {
    let arguments = function.parameters.iter().map(|parameter| (parameter.label(), parameter.help));
    let rows = [(String::new(), function.help)].into_iter().chain(arguments);
    rows.map(|(label, help)| [function.name.into(), label, help.into()])
}

fn settings_of(function: &Function) -> Vec<Row> {
    match function.name {
        "MKH.FIT" => {
            let own =
                fit::OWN_SETTINGS.map(|(name, help)| ["setting", name, help].map(String::from));
            let families = models().into_iter().map(|model| {
                let help = format!("MKH.HELP(\"{}\") lists its settings.", model.name);
                ["model".into(), model.name, help]
            });
            let laws = laws()
                .into_iter()
                .map(|(name, _)| ["model".into(), name, "A law, for one year.".into()]);
            own.into_iter().chain(families).chain(laws).collect()
        }
        "MKH.TABLE" => settings(model::TABLE_AREAS),
        "MKH.SURVIVAL" | "MKH.LIFE_EXPECTANCY" => settings(valuation::SURVIVAL_AREAS),
        "MKH.ANNUITY" | "MKH.VALUE" | "MKH.VALUES" => settings(valuation::VALUE_AREAS),
        "MKH.CAPITAL" => settings(risk::CAPITAL_AREAS),
        "MKH.PRICE" => settings(risk::PRICE_AREAS),
        _ => Vec::new(),
    }
}

fn settings(areas: &[&str]) -> Vec<Row> {
    let keys = keys(areas);
    let flags = FLAGS.iter().filter_map(|flag| {
        let name = |&code| Some(keys.iter().find(|key| key.code == code)?.name.as_str());
        let names = flag.keys.iter().map(name).collect::<Option<Vec<_>>>()?.join(", ");
        let help = match flag.value {
            Some(_) => format!("Takes no value, and sets {names} as the command's flag does."),
            None => format!("The command's name for {names}."),
        };
        Some(["setting".into(), flag.name.into(), help])
    });
    keys.iter().map(|key| ["setting".into(), key.name.clone(), meaning(key)]).chain(flags).collect()
}

/// The key's comment in the header, without what is only of use in C.
fn meaning(key: &Key) -> String {
    let (_, help) = key.help.split_once(": ").unwrap_or_default();
    let mut help = match help.split_once(", an `MKH_") {
        Some((meaning, _)) => in_plain_names(meaning) + ".",
        None => in_plain_names(help),
    };
    help[..1].make_ascii_uppercase();
    match &key.choices[..] {
        [] if key.is_repeated() => help + " Takes a list.",
        [] => help,
        choices => format!("{help} One of {}.", listed(choices)),
    }
}

pub(crate) fn why(arguments: Arguments<'_>) -> Result<Range> {
    let name = arguments.get("function");
    let Some(function) = Function::named(name.text()?) else {
        return Err(name.fault(0, "the name of a function, such as ANNUITY"));
    };
    let outcome = function.attempt(&arguments.ranges[1..]);
    Ok(outcome.map_or_else(|failure| failure.reason, |_| "the call succeeds".into()).into())
}

pub(crate) fn failures(_: Arguments<'_>) -> Result<Range> {
    let latest = failure::latest();
    if latest.is_empty() {
        return Ok(Range::new(2, ["", "no call has failed"]));
    }
    Ok(Range::new(2, latest.iter().flat_map(|(function, reason)| [function, reason.as_str()])))
}

pub(crate) fn selftest(_: Arguments<'_>) -> Result<Range> {
    let cases = Call::default().run("mkh_selftest")?.number("cases");
    Ok(format!("makeham {}: all {cases} cases give the reference bits", env!("CARGO_PKG_VERSION"))
        .into())
}
