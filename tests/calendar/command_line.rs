//! `calendar` from the command line.

use crate::support::{Folder, assert_close, numbers};

#[test]
fn the_fit_says_what_was_held_fixed() {
    let folder = Folder::new();
    let fit = folder.json("fit calendar --sample --sex male --alpha 25");
    assert_eq!(fit["held_fixed"], serde_json::json!(["alpha", "theta_bar", "theta0"]));
    assert_eq!(numbers(&fit["years"]), [1950.0, 2019.0]);
    assert_eq!(fit["parameters"]["alpha"], 25.0);
    assert!(folder.run("fit calendar --sample").stdout.contains("(held fixed)"));
}

#[test]
fn a_saved_model_is_projected_and_valued_as_in_closed_form() {
    let folder = Folder::new();
    let fit = folder.json(
        "fit calendar --sample --annuity 60 --term 20 --rate 0.02 --scenarios 100 -o real.json \
         --pricing gamma=0.012,lambda=0.02 --pricing-output pricing.json",
    );
    for (file, expected) in
        [("real", &fit["annuity"]["value"]), ("pricing", &fit["pricing"]["annuity_value"])]
    {
        let valued = folder.json(&format!("value {file}.json --age 60 --term 20 --rate 0.02"));
        assert_close(file, numbers(&valued["value"])[0], numbers(expected)[0], 1e-10);
    }
    let years = numbers(&folder.json("project real.json --age 65")["life_expectancy"])[0];
    assert!((17.0..22.0).contains(&years), "{years}");
}

#[test]
fn future_values_do_not_depend_on_the_threads() {
    let folder = Folder::new();
    let [one, three] = [1, 3].map(|threads| {
        let flags = "--annuity 65 --term 10 --horizon 2 --scenarios 20000 --values values.csv";
        folder.json(&format!("fit calendar --sample {flags} --threads {threads}"))["annuity"]
            .clone()
    });
    assert_eq!(one, three);
    let file = folder.read("values.csv");
    let second_year = file.lines().skip(1).map(|line| line.rsplit(',').next().unwrap());
    let mean = second_year.map(|value| value.parse::<f64>().unwrap()).sum::<f64>() / 20_000.0;
    assert_close("mean", mean, numbers(&one["years"][1]["mean"])[0], 1e-10);
}

#[test]
fn a_life_table_can_be_the_baseline() {
    let folder = Folder::new();
    let rows = (20..=100).map(|age| format!("{age},{}\n", 5e-4 + 2e-5 * 1.1_f64.powi(age)));
    folder.write("table.csv", format!("age,qx\n{}", rows.collect::<String>()));
    let fit = folder.json("fit calendar --sample --baseline-table table.csv");
    assert_eq!(numbers(&fit["parameters"]["baseline"]).len(), 81);
    folder.refuses("fit calendar --sample --ages 10-90 --baseline-table table.csv", 1, "at age 10");
}

#[test]
#[ignore = "needs ../shared"]
fn the_fit_names_the_youngest_life_whose_curve_does_not_turn() {
    let folder = Folder::new();
    let fit = folder.json("fit calendar shared/data/hmd/ITA --sex male -o model.json");
    let age = fit["whole_life_from_age"].as_i64().unwrap();
    assert!(fit["warnings"][0].as_str().unwrap().contains("turns upwards"));
    folder.json(&format!("project model.json --age {age}"));
    folder.refuses(&format!("project model.json --age {}", age - 1), 1, "rises at age");
}

#[test]
fn bad_flags_and_data_are_told_apart() {
    let folder = Folder::new();
    for (flags, code, words) in [
        ("--alpha 0", 2, "alpha is 0"),
        ("--annuity 10", 2, "outside the model's ages"),
        ("--annuity 60 --term 3 --horizon 3", 2, "below the term"),
        ("--pricing kappa=0.2", 2, "cannot change kappa"),
        ("--cohort-benchmark --kernel gram", 2, "cannot be used with"),
        ("--jump-level 1", 1, "above the jump threshold"),
        ("--years 2015-2019", 1, "too few years"),
    ] {
        folder.refuses(&format!("fit calendar --sample {flags}"), code, words);
    }
}
