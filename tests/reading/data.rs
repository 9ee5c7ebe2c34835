//! A population's data: layouts, folders, the sample and narrowing.

use makeham::life::Span;
use makeham_cli::input::{self, DataArguments, Dataset, FileOptions, Sex};

use crate::files::{Folder, HMD_RATES, assert_refused, data, workbook};

const COUNTS: &str =
    "year,age,deaths,exposure\n2000,60,10,1000\n2000,61,20,900\n2001,60,8,1100\n2001,61,NA,950\n";
const DEATHS: &str = "age,2000,2001\n60,10,8\n61,20,\n";
const EXPOSURES: &str = "year,60,61\n2000,1000,900\n2001,1100,950\n";

fn sample(sex: Option<Sex>) -> Dataset {
    DataArguments { sample: true, sex, ..Default::default() }.read().unwrap()
}

#[test]
fn the_sample_is_the_published_series() {
    // HMD's period life tables for the United States, 1933, age 0.
    for (sex, rate) in [(Some(Sex::Female), 0.05418), (Some(Sex::Male), 0.06818), (None, 0.06129)] {
        let read = sample(sex);
        assert_eq!(read.observations().rate(0, 1933), Some(rate));
        assert_eq!(
            (read.extent().ages(), read.extent().years()),
            (Span::new(0, 109), Span::new(1933, 2022))
        );
        assert_eq!(read.default_last_year(), 2019);
        assert!(read.record().credit.as_ref().unwrap().contains("Human Mortality Database"));
    }
}

#[test]
fn stationary_counts_keep_the_rates_and_are_noted() {
    let rates = sample(None);
    let counted = rates.with_counts(Some(1000.0)).unwrap();
    let deaths: f64 =
        (0..=109).map(|age| counted.observations().counts(age, 1950).unwrap().0).sum();
    assert!((999.9..=1000.0).contains(&deaths), "{deaths}");
    let [one, other] = [&rates, &counted].map(|data| data.observations().rate(65, 2000).unwrap());
    assert!((one / other - 1.0).abs() < 1e-15);
    assert!(counted.notes().last().unwrap().contains("1000 births"));
}

#[test]
fn narrowing_stays_within_the_data_and_out_of_the_open_group() {
    let all = data(HMD_RATES, Some(Sex::Male)).unwrap();
    let part = all.select(Span::new(109, 109), Span::new(2000, 2001)).unwrap();
    assert_eq!([2000, 2001].map(|year| part.observations().rate(109, year)), [None, Some(2.5)]);
    assert_refused(
        all.select(Span::new(108, 110), Span::new(2000, 2001)),
        &["110+ is an open group"],
    );
    assert_refused(all.select(Span::new(108, 109), Span::new(1999, 2001)), &["2000-2001"]);
}

#[test]
fn every_layout_gives_the_same_checksum() {
    let clean = data(COUNTS, None).unwrap();
    assert_eq!(clean.observations().counts(61, 2000), Some((20.0, 900.0)));
    assert_eq!(clean.observations().counts(61, 2001), None);
    let folder = Folder::new();
    let pair = [folder.file("exposures.csv", EXPOSURES), folder.file("deaths.csv", DEATHS)];
    for other in [
        data(COUNTS.replace("year,age,deaths,exposure", "Year,Age,Dx,ETR"), None),
        data(COUNTS.replace("year,age,deaths,exposure", "t,x,Dx,Ex"), None),
        data(workbook(&[("Deaths", DEATHS), ("Exposures", EXPOSURES)]), None),
        DataArguments::default().read_paths(&pair),
        DataArguments::default().read_paths(&[folder.0.path().into()]),
    ] {
        assert_eq!(other.unwrap().record().checksum, clean.record().checksum);
    }
    assert_ne!(
        data(COUNTS.replace("950", "951"), None).unwrap().record().checksum,
        clean.record().checksum
    );
}

#[test]
fn hmd_text_needs_no_title() {
    let (_, bare) = HMD_RATES.split_once("\n\n").unwrap();
    let [titled, bare] = [HMD_RATES, bare].map(|text| data(text, None).unwrap());
    assert_eq!(titled.record().checksum, bare.record().checksum);
    assert!(bare.notes()[1].contains("--holds"));
}

#[test]
fn two_untitled_files_are_told_apart_by_size() {
    let folder = Folder::new();
    let read = DataArguments::default()
        .read_paths(&[folder.file("a", EXPOSURES), folder.file("b", DEATHS)])
        .unwrap();
    assert_eq!(read.observations().counts(60, 2000), Some((10.0, 1000.0)));
    assert!(read.notes()[1].contains("smaller numbers"));
}

#[test]
fn a_cohort_file_moves_onto_calendar_years() {
    let read = data(HMD_RATES.replace("period", "cohort"), None).unwrap();
    assert_eq!(read.extent().years(), Span::new(2108, 2110));
    assert_eq!(read.observations().rate(109, 2110), Some(0.65));
    assert_eq!(read.observations().rate(109, 2108), None);
}

#[test]
fn counts_of_two_sexes_add_up_and_rates_do_not() {
    let counts = "sex,year,age,deaths,exposure\nM,2000,60,3,100\nF,2000,60,1,200\n";
    assert_eq!(data(counts, None).unwrap().observations().counts(60, 2000), Some((4.0, 300.0)));
    assert_refused(data("year,age,M,F\n2000,60,0.2,0.1\n", None), &["--sex"]);
}

#[test]
fn probabilities_become_rates() {
    let read = data("year,age,qx\n2000,60,0.5\n", None).unwrap();
    assert_eq!(read.observations().rate(60, 2000), Some(std::f64::consts::LN_2));
}

#[test]
fn faults_are_placed() {
    assert_refused(data(COUNTS.replace("900", "-900"), None), &["line 3, column 4", "negative"]);
    assert_refused(data(COUNTS.replace("2001", "2002"), None), &["line 4", "gap in the years"]);
    assert_refused(data(COUNTS.replace("2001,60", "2000,60"), None), &["line 4", "duplicated"]);
    assert_refused(
        data(COUNTS.replace("2000", "1995-1999"), None),
        &["line 2, column 1", "grouped years"],
    );
    assert_refused(data(HMD_RATES.replace("Death rates", "Deaths"), None), &["deaths alone"]);
    assert_refused(data("age,qx\n60,0.1\n", None), &["no calendar years"]);
    assert_refused(
        DataArguments::default().read_paths(&[Folder::new().0.path().into()]),
        &["Deaths_1x1.txt"],
    );
}

#[test]
fn a_grid_holds_numbers_of_any_meaning() {
    let folder = Folder::new();
    for text in ["year,age,weight\n2000,60,1\n2000,61,-2\n", ",X2000,X2001\n60,1,0\n61,-2,0\n"] {
        let read = input::read_grid(&folder.file("in", text), None, &FileOptions::default());
        assert_eq!(read.unwrap().grid.year(2000).unwrap(), [1.0, -2.0]);
    }
}

#[test]
fn ranges_on_the_command_line() {
    assert_eq!(input::parse_span("50-99"), Ok(Span::new(50, 99)));
    assert_eq!(input::parse_span("2019"), Ok(Span::new(2019, 2019)));
    assert!(["99-50", "50-", "a-b", ""].iter().all(|text| input::parse_span(text).is_err()));
}
