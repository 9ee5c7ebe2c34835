//! What holds for every command.

use crate::support::Folder;

/// The first word of each line in the list under `heading`.
fn listed(help: &str, heading: &str) -> Vec<String> {
    let lines = help.lines().skip_while(|line| *line != heading).skip(1);
    let entries = lines.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    entries.map(|line| line.split_whitespace().next().unwrap().to_owned()).collect()
}

#[test]
fn every_command_has_an_example_in_its_help() {
    let folder = Folder::new();
    let help = |words: &str| folder.run(&format!("{words} --help")).stdout;
    let mut commands = listed(&help(""), "Commands:");
    commands.retain(|command| command != "help");
    for (command, heading) in [("fit", "Models:"), ("price", "Instruments:")] {
        let names = listed(&help(command), heading);
        assert!(!names.is_empty(), "{command}");
        commands.extend(names.iter().map(|name| format!("{command} {name}")));
    }
    assert!(commands.len() > 30, "{commands:?}");
    for command in commands {
        let text = help(&command);
        let examples = text.split("Example").nth(1).unwrap_or_default();
        assert!(examples.contains(&format!("makeham {command}")), "{command}: {text}");
        assert!(text.contains("--json") && text.contains("--threads"), "{command}");
    }
}

#[test]
fn the_exit_code_tells_bad_data_from_bad_usage() {
    let folder = Folder::new();
    folder.refuses("fit lc absent.csv", 1, "absent.csv");
    folder.refuses("fit lc --sample --no-such-flag", 2, "--no-such-flag");
    folder.refuses("fit lc --sample --threads 0", 2, "--threads");
}

#[test]
fn a_fit_that_ends_in_the_pandemic_warns() {
    let warnings = |years| {
        Folder::new().json(&format!("fit cbd --sample --years {years}"))["warnings"].to_string()
    };
    assert!(
        warnings("2000-2021").contains("pandemic") && !warnings("2000-2019").contains("pandemic")
    );
}

#[test]
fn the_self_test_passes() {
    let run = Folder::new().run("selftest");
    assert_eq!(run.code, 0, "{run:?}");
}
