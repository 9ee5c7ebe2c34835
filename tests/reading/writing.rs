//! CSV that we write.

use makeham_cli::input::CsvWriter;

fn written(text: &str, number: f64) -> String {
    let mut writer = CsvWriter::new(Vec::new(), &["id", "value"]).unwrap();
    writer.text(text).unwrap().number(number).unwrap().end_row().unwrap();
    String::from_utf8(writer.finish().unwrap()).unwrap().replace("id,value\n", "")
}

#[test]
fn text_never_becomes_a_formula() {
    for formula in ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\t1"] {
        assert_eq!(written(formula, -1.5), format!("'{formula},-1.5\n"));
    }
    assert_eq!(written("a;=1", 0.0), "a;'=1,0\n");
}

#[test]
fn other_cells_are_left_alone() {
    assert_eq!(written("Smith-Jones, \"A\"", 1e-300), "\"Smith-Jones, \"\"A\"\"\",1e-300\n");
    assert_eq!(written("a", f64::NAN), "a,\n");
}
