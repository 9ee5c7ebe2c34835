//! `--report`.

use crate::support::Folder;

/// The titles of the charts that were drawn, after checking that the page stands alone.
fn charts(page: &str) -> Vec<&str> {
    for foreign in ["<script", "<link", "<img", "href=", "src=", "url(", "NaN", "Not drawn"] {
        assert!(!page.contains(foreign), "the page holds {foreign}");
    }
    page.split("aria-label=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

#[test]
fn each_command_draws_its_charts() {
    let folder = Folder::new();
    let page = |line: &str| {
        folder.json(&format!("{line} --report page.html"));
        folder.read("page.html")
    };
    let fans = [
        "Period life expectancy at 65",
        "Survival of lives aged 65 in 2020",
        "Deaths of lives aged 65 in 2020",
    ];
    let fit = page("fit lc --sample --years 1990-2019 -o lc.json");
    assert_eq!(charts(&fit), [&fans[..], &["Residuals", "kappa"]].concat());
    assert!(fit.matches("<rect").count() > 35 * 30 && fit.matches("<polygon").count() >= 9);

    let capital = page("capital lc.json --age 65 --rate 3% --scenarios 1000");
    assert_eq!(charts(&capital), [&["Distribution of the loss"], &fans[..]].concat());
    assert!(capital.contains("VaR 99.5%: 0.") && capital.contains("makeham fit lc --sample"));

    let backtest = page("backtest --sample --until 2015 --models lc,cbd");
    assert_eq!(charts(&backtest).len(), 4);
}

#[test]
fn the_recorded_command_gives_the_same_page() {
    let folder = Folder::new();
    folder.run(
        "compare --sample --models cbd --years 2000-2019 --scenarios 1000 --seed 9 --report a.html",
    );
    let page = folder.read("a.html");
    let command = page.split("<dd>makeham ").nth(1).unwrap().split('<').next().unwrap();
    std::fs::remove_file(folder.path("a.html")).unwrap();
    assert_eq!(folder.run(command).code, 0);
    assert_eq!(folder.read("a.html"), page);
    assert!(page.contains("<dt>Seed</dt>\n<dd>9</dd>") && page.contains("<dd>crc32:"));
}

#[test]
#[cfg(unix)]
fn a_users_text_stays_text() {
    let (folder, name) = (Folder::new(), "<script>&'\".json");
    folder.json(&format!("fit trend --sample --years 1990-2019 -o {name}"));
    folder.json(&format!("capital {name} --age 65 --rate 3% --scenarios 1000 --report page.html"));
    let page = folder.read("page.html");
    assert!(page.contains("&lt;script&gt;&amp;&apos;&quot;.json") && charts(&page).len() == 4);
}

#[test]
fn a_page_that_cannot_be_written_loses_neither_the_result_nor_an_input() {
    let folder = Folder::new();
    let run =
        folder.run("fit cbd --sample --years 2010-2019 -o cbd.json --report absent/page.html");
    assert!(run.code == 1 && run.stderr.contains("cannot write absent/page.html"), "{run:?}");
    assert!(run.stdout.contains("Log-likelihood"));
    let model = folder.read("cbd.json");
    let line = "capital cbd.json --age 65 --rate 3% --scenarios 1000 --report=./cbd.json";
    folder.refuses(line, 2, "also reads or writes it");
    assert_eq!(folder.read("cbd.json"), model);
}
