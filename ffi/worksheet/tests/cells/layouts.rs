//! Each way to lay out data, sources, books and settings in cells.

use makeham_worksheet::{Cell, CellError, Range};

use crate::sample::{formula, rates};
use crate::{LAW, MODEL, RATES, block, edited, number, numbers};

const NOT_AVAILABLE: Cell = Cell::Error(CellError::NOT_AVAILABLE);

#[test]
fn a_law_and_its_table_give_the_published_annuities() {
    // Standard Ultimate Life Table: annuities-due at 5%, to four decimals.
    let (ages, printed) = (block("20, 65, 100"), [19.9664, 13.5498, 2.7156]);
    let rows = (20..130)
        .map(f64::from)
        .flat_map(|age| [age, 1.0 - number(&formula!("SURVIVAL", LAW, age, 1.0))]);
    let cells =
        ["age".into(), "q".into()].into_iter().chain(rows.chain([130.0, 1.0]).map(Cell::from));
    for source in [LAW.into(), Range::new(2, cells.chain(vec![Cell::Blank; 10]))] {
        let annuities = formula!("ANNUITY", source, ages, 0.05, "timing=advance");
        assert_eq!(annuities.columns(), 3);
        for (got, printed) in numbers(&annuities).into_iter().zip(printed) {
            assert!((got - printed).abs() <= 0.5e-4, "{got}, where the table has {printed}");
        }
        let years = Range::new(1, (1..=65).map(f64::from));
        let curtate: f64 = numbers(&formula!("SURVIVAL", source, 65.0, years)).iter().sum();
        assert!((number(&formula!("LIFE_EXPECTANCY", source, 65.0)) - curtate - 0.5).abs() < 1e-12);
    }
}

#[test]
fn every_form_of_settings_means_the_same() {
    let value = |settings: Range| number(&formula!("ANNUITY", LAW, 65.0, 0.05, settings));
    let expected = value("timing=advance per-year=12 deferral=5 escalation=0.02".into());
    assert_ne!(expected, value(Cell::Blank.into()));
    for settings in [
        "  --timing=Advance PER_YEAR=12 defer=5 escalation=2% ".into(),
        block("timing=advance per-year=12; defer=5; escalation=2%;"),
        block("Timing, advance; Per year, 12; term, ; , ; defer, 5; escalation, 2%"),
    ] {
        assert_eq!(value(settings), expected);
    }
}

#[test]
fn a_blank_in_a_book_takes_the_setting_or_the_default() {
    let book = block(
        "id, age, amount, kind, timing, per year, term, defer, guarantee, escalation, status, second age, share;
         A, 65, 100, , , , , , , , , , ;
         B, 70.5, 200, endowment, , 12, 10, , , , , , ;
         C, 60, 300, , advance, , , 5, 3, 0.02, , , ;
         D, 66, 400, , , , , , , , continuing, 63, ;
         , , , , , , , , , , , , ",
    );
    let alone = [
        (65.0, "amount=100"),
        (70.5, "amount=200 kind=endowment per-year=12 term=10"),
        (60.0, "amount=300 timing=advance defer=5 guarantee=3 escalation=2%"),
        (66.0, "amount=400 status=continuing second-age=63"),
    ];
    let values = numbers(&formula!("VALUES", MODEL, book, 0.03));
    assert_eq!(values.len(), alone.len());
    for (value, (age, settings)) in values.iter().zip(alone) {
        assert!(
            (value / number(&formula!("VALUE", MODEL, age, 0.03, settings)) - 1.0).abs() < 1e-13,
            "{settings}"
        );
    }
    let total = number(&formula!("VALUE", MODEL, book, 0.03));
    assert!((total / values.iter().sum::<f64>() - 1.0).abs() < 1e-15);

    let termed = formula!("VALUES", MODEL, block("age, term; 65, ; 65, 10"), 0.03, "term=10");
    assert_eq!(numbers(&termed)[0], numbers(&termed)[1]);
}

#[test]
fn a_second_life_may_follow_another_source() {
    let other = "makeham:0.0001,2e-6,1.12";
    let value = |status: &str| {
        let settings = format!("status={status} second-age=62 second-mortality=1");
        number(&formula!("ANNUITY", LAW, 65.0, 0.03, settings, other))
    };
    let singles = number(&formula!("ANNUITY", LAW, 65.0, 0.03))
        + number(&formula!("ANNUITY", other, 62.0, 0.03));
    assert!((value("joint") + value("last-survivor") - singles).abs() < 1e-12);
}

#[test]
fn a_model_survives_padding_transposing_and_fifteen_digits() {
    let value = |model: Range| number(&formula!("ANNUITY", model, 65.0, 0.03));
    let expected = value(MODEL.clone());
    for padding in [Cell::Blank, NOT_AVAILABLE, "".into()] {
        assert_eq!(value(Range::new(1, [MODEL.cells(), &vec![padding; 9]].concat())), expected);
    }
    assert_eq!(value(Range::new(MODEL.rows(), MODEL.cells().to_vec())), expected);
    let padded = formula!("FIT", "cbd", RATES, Cell::Blank, 60.0, 1990.0, "births=1e6 rows=5000");
    assert_eq!(padded.rows(), 5000);
    assert_eq!(value(padded), expected);
    let rounded =
        numbers(&MODEL).into_iter().map(|entry| format!("{entry:.14e}").parse::<f64>().unwrap());
    assert!((value(Range::new(1, rounded)) / expected - 1.0).abs() < 1e-12);
}

#[test]
fn every_mark_of_a_missing_cell_means_the_same() {
    let exposures = Range::new(30, vec![1.0; 900]);
    let fit =
        |cell: Cell| formula!("FIT", "cbd", edited(&RATES, 100, cell), exposures, 60.0, 1990.0);
    let expected = numbers(&fit(Cell::Blank));
    assert_ne!(numbers(&fit(0.0.into())), expected);
    for mark in ["".into(), ".".into(), "NA".into(), NOT_AVAILABLE] {
        assert_eq!(numbers(&fit(mark)), expected);
    }
}

#[test]
fn a_table_has_ages_down_and_years_across() {
    let table = formula!("TABLE", MODEL, 70.0, 72.0, 2020.0, 2021.0);
    assert_eq!((table.rows(), table.columns()), (3, 2));
    let q = numbers(&table);
    let survival = number(&formula!("SURVIVAL", MODEL, 71.0, 2.0));
    assert!((survival - (1.0 - q[2]) * (1.0 - q[5])).abs() < 1e-15);
}

#[test]
fn a_model_describes_itself() {
    let described = formula!("DESCRIBE", MODEL);
    assert_eq!(described.cells()[..4], block("model, cbd; first_age, 60").cells()[..]);
    for row in described.cells().chunks(2) {
        let field = formula!("FIELD", MODEL, row[0]);
        match (field.rows(), field.columns()) {
            (1, 1) => assert_eq!(field.cells()[0], row[1]),
            (rows, _) => assert!(crate::text(&row[1]).starts_with(&format!("{rows} "))),
        }
    }
    assert_eq!(formula!("FIELD", MODEL, "link"), "logit".into());
    let pandemic = formula!(
        "FIT",
        "lc",
        rates("male", 60..=89, 1990..=2021),
        Cell::Blank,
        60.0,
        1990.0,
        "births=1e6"
    );
    assert!(crate::text(&formula!("WARNINGS", pandemic).cells()[0]).contains("2021"));
}

#[test]
fn populations_stand_side_by_side() {
    let sexes = ["male", "female"].map(|sex| rates(sex, 50..=89, 1990..=2019));
    let rows = sexes[0].cells().chunks(30).zip(sexes[1].cells().chunks(30));
    let both = Range::new(60, rows.flat_map(|(men, women)| [men, women].concat()));
    let model = formula!(
        "FIT",
        "trend",
        both,
        Cell::Blank,
        50.0,
        1990.0,
        "births=1e6 populations=2 sizes=1,1"
    );
    let [men, women] = ["population=0", "population=1"]
        .map(|which| number(&formula!("ANNUITY", model, 65.0, 0.03, which)));
    assert!(women > men + 0.5, "{women} and {men}");
    let book = block("age, population; 65, 0; 65, 1");
    let value = number(&formula!("CAPITAL", model, book, 0.03, "scenarios=1000", "value"));
    assert!((value - men - women).abs() < 1e-12);
}

#[test]
fn a_deaths_curves_scenario_is_a_sequence_of_settings() {
    let rates = rates("female", 60..=109, 1990..=2019);
    let expectancy = |changes: &str| {
        let settings = format!("births=1e6 horizon=10 {changes}");
        let model = formula!("FIT", "deaths-curve", rates, Cell::Blank, 60.0, 1990.0, settings);
        number(&formula!("LIFE_EXPECTANCY", model, 65.0))
    };
    let still = "statistic=upper-bound times=0 statistic=inequality times=0 statistic=height times=0 statistic=start times=0";
    assert_eq!(expectancy("pure=mode"), expectancy(still));
    assert_ne!(expectancy("pure=mode"), expectancy(""));
}

#[test]
fn figures_are_picked_by_name() {
    let all = formula!("CAPITAL", MODEL, 65.0, 0.03, "scenarios=1000");
    let figure = |name: &str| {
        all.cells().chunks(2).find(|row| row[0] == name.into()).map(|row| row[1].clone())
    };
    assert_eq!((figure("method"), figure("risk_margin")), (Some("simulation".into()), None));
    let picked =
        formula!("CAPITAL", MODEL, 65.0, 0.03, "scenarios=1000", block("ES, standard formula"));
    assert_eq!(picked, Range::new(2, ["es", "standard_formula"].map(|name| figure(name).unwrap())));
}
