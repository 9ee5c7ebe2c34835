//! The manual stays true: its commands run, and its links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let files = ["docs", "docs/models"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(root.join(folder)).unwrap());
    let pages = files
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension() == Some("md".as_ref()));
    pages.chain([root.join("README.md")]).collect()
}

/// The `$ ` lines of a page's `console` blocks, with their continuations and here-documents.
#[cfg(unix)]
fn script(page: &str) -> String {
    let mut script = String::new();
    for block in page.split("```console\n").skip(1) {
        let mut lines = block.split("```").next().unwrap().lines();
        while let Some(line) = lines.next() {
            let Some(mut command) = line.strip_prefix("$ ").map(str::to_owned) else { continue };
            while command.ends_with('\\') {
                command += &format!("\n{}", lines.next().unwrap());
            }
            if let Some((_, rest)) = command.clone().split_once("<<") {
                let end = rest.split_whitespace().next().unwrap().trim_matches(['\'', '"']);
                lines
                    .by_ref()
                    .take_while(|line| *line != end)
                    .for_each(|line| command += &format!("\n{line}"));
                command += &format!("\n{end}");
            }
            script += &format!("{command}\n");
        }
    }
    script
}

#[test]
#[cfg(unix)]
fn the_commands_of_each_page_run_in_an_empty_folder() {
    use rayon::prelude::*;

    let binaries = Path::new(env!("CARGO_BIN_EXE_makeham")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let failure = |page: &PathBuf| {
        let (folder, script) =
            (tempfile::tempdir().unwrap(), script(&fs::read_to_string(page).unwrap()));
        let mut shell = std::process::Command::new("bash");
        let run =
            shell.args(["-exc", &script]).env("PATH", &path).current_dir(&folder).output().unwrap();
        (!run.status.success())
            .then(|| format!("{}:\n{}", page.display(), String::from_utf8_lossy(&run.stderr)))
    };
    let failures: Vec<_> = pages().par_iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_link_leads_to_a_file() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose = text.split("```").step_by(2);
        let targets = prose
            .flat_map(|part| part.split("](").skip(1))
            .map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.starts_with("http")) {
            broken.extend(
                (!page.parent().unwrap().join(target).exists())
                    .then(|| format!("{}: {target}", page.display())),
            );
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
