//! The C programs and the command get the bits that Rust gets. `.ci/hosts` runs the other languages.

#[path = "../../examples/rust/job.rs"]
mod job;
#[path = "../support/mod.rs"]
mod support;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use support::Folder;

fn in_checkout(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// Compiles a C program against the shared library, and runs it on the file `input`.
fn run_c(source: &str, standard: &str, input: &Path) -> Output {
    let (folder, this_test) = (Folder::new(), std::env::current_exe().unwrap());
    let libraries = this_test.parent().unwrap().display();
    let compiler = std::env::var("CC").unwrap_or("cc".into());
    let compiled = Command::new(&compiler)
        .args([standard, "-pedantic", "-Wall", "-Wextra", "-Werror"])
        .arg(format!("-I{}", in_checkout("include").display()))
        .arg(in_checkout(source))
        .args([format!("-L{libraries}"), format!("-Wl,-rpath,{libraries}")])
        .args(["-lmakeham_test_library", "-lm", "-o"])
        .arg(folder.path("program"))
        .status()
        .unwrap_or_else(|error| panic!("this test needs the C compiler {compiler}: {error}"));
    assert!(compiled.success(), "{source} does not compile");
    Command::new(folder.path("program")).stdin(File::open(input).unwrap()).output().unwrap()
}

#[test]
#[cfg_attr(not(unix), ignore = "needs a Unix C compiler")]
fn the_c_example_gets_the_bits_of_rust() {
    let run = run_c("examples/c/annuity.c", "-std=c89", &in_checkout("examples/usa.csv"));
    assert!(run.status.success(), "{run:?}");
    let printed = String::from_utf8(run.stdout).unwrap();
    let results = printed.lines().map(|line| line.split_once(' ').unwrap());
    let results: Vec<(&str, f64)> = results.map(|(name, x)| (name, x.parse().unwrap())).collect();
    assert_eq!(results, job::run().unwrap());
}

#[test]
#[cfg_attr(not(unix), ignore = "needs a Unix C compiler")]
fn the_c_example_passes_on_the_reason_for_a_failure() {
    let (folder, data) = (Folder::new(), fs::read_to_string(in_checkout("examples/usa.csv")));
    folder.write("negative.csv", data.unwrap().replace("2003,71,", "2003,71,-"));
    let run = run_c("examples/c/annuity.c", "-std=c89", &folder.path("negative.csv"));
    let message = String::from_utf8(run.stderr).unwrap();
    assert_eq!(run.status.code(), Some(1));
    assert!(message.contains("71") && message.contains("2003"), "{message}");
}

#[test]
#[cfg_attr(not(unix), ignore = "needs a Unix C compiler")]
fn a_host_in_another_floating_point_mode_gets_our_bits_and_its_mode_back() {
    let run = run_c("ffi/tests/c/float_mode.c", "-std=c99", &in_checkout("examples/usa.csv"));
    assert!(run.status.success(), "{run:?}");
}

#[test]
fn the_command_gets_the_bits_of_rust() {
    let folder = Folder::new();
    folder.write("usa.csv", fs::read(in_checkout("examples/usa.csv")).unwrap());
    folder.write("book.csv", "age,amount\n65,12000\n72,8000\n80,5000\n");
    folder.json("fit lc usa.csv --ages 60-94 -o lc.json");
    let capital = folder.json("capital lc.json --book book.csv --rate 0.03 --scenarios 1000");
    let results = [
        &folder.json("project lc.json --age 65")["survival"][20],
        &folder.json("value lc.json --age 65 --rate 0.03")["value"],
        &capital["value"],
        &capital["var_995"],
    ];
    assert_eq!(results.map(|x| x.as_f64().unwrap()), job::run().unwrap().map(|(_, x)| x));
}

/// Fortran, COBOL and JavaScript cannot include the header, so they repeat the constants they use.
#[test]
fn constants_that_examples_repeat_are_those_of_the_header() {
    for example in ["fortran/annuity.f90", "cobol/batch.cob", "javascript/annuity.mjs"] {
        let source = fs::read_to_string(in_checkout("examples").join(example)).unwrap();
        let words: Vec<_> = source.split([' ', ',', ';', '.', '\n']).collect();
        let words: Vec<_> = words.into_iter().filter(|word| !word.is_empty()).collect();
        let mut checked = 0;
        for definition in words.windows(3) {
            let [name, "=" | "VALUE", value] = *definition else { continue };
            if name.starts_with("MKH_") {
                let constant = (name, value.parse().unwrap());
                assert!(makeham_ffi::selftest::CONSTANTS.contains(&constant), "{example}: {name}");
                checked += 1;
            }
        }
        assert!(checked >= 6, "{example}");
    }
}
