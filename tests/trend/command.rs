//! `makeham fit trend`, as a user runs it.

use crate::support::{Folder, assert_close, numbers};

#[test]
fn flags_reach_the_saved_parameters() {
    let result = Folder::new().json("fit trend --sample --ages 65-99 --h 3 --h-star inf --s1 0.05");
    let parameters = &result["parameters"];
    for (key, value) in [("h", 3.0), ("h_star", 0.0), ("addon1", 0.05), ("x_center", 65.0)] {
        assert_eq!(parameters[key].as_f64(), Some(value), "{key}");
    }
    assert!(result["deviance"].as_f64().unwrap() > 0.0);
}

#[test]
fn men_lie_above_the_total_and_women_below() {
    let result = Folder::new().json("fit trend --sample --sex male --with female --gap-method 3");
    assert_eq!(result["parameters"]["gap_method"], "weighted-mean");
    assert_eq!(result["parameters"]["h"].as_f64(), Some(4.0));
    let gaps = numbers(&result["parameters"]["long_term_gap"]);
    assert!(gaps[0] > 0.1 && gaps[1] < -0.1, "{gaps:?}");
    assert_eq!(result["populations"][1]["label"], "sample female");
}

#[test]
fn bad_flags_are_named() {
    let folder = Folder::new();
    folder.refuses("fit trend --sample --h 0", 2, "h is 0");
    folder.refuses("fit trend --sample --with male --sizes 1", 2, "--sizes needs 2 numbers");
    folder.refuses("fit trend --sample --c-excl 0 --x-cutoff 20", 1, "not identified");
    folder.refuses("fit trend --sample --with male:nowhere", 1, "population 1");
}

#[test]
#[ignore = "needs ../shared"]
fn real_files_give_the_reference_deviance() {
    let result = Folder::new().json("fit trend shared/data/hmd/NLD --sex male --years 1950-1972");
    assert_close("deviance", result["deviance"].as_f64().unwrap(), 1054.54, 0.005);
}

#[test]
#[ignore = "needs ../shared"]
fn a_group_takes_the_years_that_all_have_unless_told() {
    let (folder, group) =
        (Folder::new(), "fit trend shared/data/hmd/USA --with shared/data/hmd/RUS");
    assert_eq!(numbers(&folder.json(group)["years"]), [1961.0, 2014.0]);
    folder.refuses(
        &format!("{group} --years 1950-2000"),
        1,
        "(RUS total) lies on a different grid",
    );
}
