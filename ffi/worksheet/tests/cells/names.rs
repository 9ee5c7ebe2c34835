//! The names and help that are read from the constants of the C ABI.

use std::collections::HashSet;

use makeham_ffi::selftest::DESCRIPTIONS;
use makeham_worksheet::FUNCTIONS;

use crate::sample::formula;
use crate::text;

/// The name and help of each row of `MKH.HELP(topic)` that is of this `kind`.
fn listed(topic: &str, kind: &str) -> Vec<(String, String)> {
    let help = formula!("HELP", topic);
    let rows = help.cells().chunks(3).filter(|row| text(&row[0]) == kind);
    rows.map(|row| (text(&row[1]).to_owned(), text(&row[2]).to_owned())).collect()
}

fn topics() -> Vec<String> {
    let models = listed("fit", "model").into_iter().filter(|(_, help)| help.contains("MKH.HELP"));
    models.map(|(name, _)| name).chain(FUNCTIONS.iter().map(|own| own.name.to_owned())).collect()
}

#[test]
fn every_model_of_the_design_is_offered() {
    let offered = topics();
    let models = "bs bs-dependent afns afns-dependent cir lc cbd apc rh m6 m7 plat pspline trend forward calendar deaths-curve";
    for model in models.split(' ') {
        assert!(offered.iter().any(|own| own == model), "{model}");
    }
}

#[test]
fn no_function_has_two_settings_of_one_name() {
    let own = listed("fit", "setting");
    for topic in topics() {
        let mut settings = listed(&topic, "setting");
        settings.extend(own.iter().filter(|_| !topic.starts_with("MKH.")).cloned());
        let names = HashSet::<_>::from_iter(settings.iter().map(|(name, _)| name));
        assert_eq!(names.len(), settings.len(), "{topic}");
    }
}

/// A comment in another form would leave a choice out, with no error.
#[test]
fn every_choice_in_the_header_is_offered() {
    let helps = topics().into_iter().flat_map(|topic| listed(&topic, "setting"));
    let words =
        String::from_iter(helps.map(|(_, help)| help).chain(topics()).map(|words| words + "."));
    for (constant, _, _) in DESCRIPTIONS.iter().filter(|(_, _, help)| help.starts_with("Value of"))
    {
        let last = constant.rsplit('_').next().unwrap().to_ascii_lowercase();
        assert!([",", "."].iter().any(|end| words.contains(&format!("{last}{end}"))), "{constant}");
    }
}

#[test]
fn names_and_help_fit_excels_limits() {
    for function in FUNCTIONS {
        let labels = Vec::from_iter(function.parameters.iter().map(|own| own.label())).join(",");
        let helps = function.parameters.iter().map(|own| own.help);
        for words in helps.chain([function.help, &labels]) {
            assert!(words.len() <= 255, "{words}");
        }
    }
}

#[test]
fn the_manual_shows_every_function_as_it_is() {
    let manual = include_str!("../../../../docs/spreadsheets.md");
    for function in FUNCTIONS.iter().filter(|own| own.name != "MKH.WHY") {
        let labels = Vec::from_iter(function.parameters.iter().map(|own| own.label())).join(", ");
        assert!(manual.contains(&format!("`{}({labels})`", function.name)), "{}", function.name);
    }
}
