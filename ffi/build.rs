//! Lists the C functions, their constants and the vector files for the self-test.
//!
//! The self-test calls functions by name with arguments read from text. Reading the signatures
//! from the source keeps that table in step with the ABI.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src");
    println!("cargo::rerun-if-changed=vectors");
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let (mut source, mut descriptions) = (String::new(), String::new());
    for path in files(&root.join("src"), "rs")? {
        let text = fs::read_to_string(path)?;
        descriptions += &describe_constants(&text);
        for line in text.lines() {
            writeln!(source, "{}", line.split("//").next().unwrap_or_default())?;
        }
    }

    let mut table = String::from("/// Every C function.\npub const FUNCTIONS: &[Function] = &[\n");
    for declaration in source.split("extern \"C\" fn mkh_").skip(1) {
        table += &function(declaration).ok_or("a C function's signature is unreadable")?;
    }
    table += "];\n/// Every C constant.\npub const CONSTANTS: &[(&str, i32)] = &[\n";
    for (name, _) in source.split("pub const MKH_").skip(1).filter_map(|rest| rest.split_once(':'))
    {
        writeln!(table, "(\"MKH_{name}\", crate::MKH_{name}),")?;
    }
    table +=
        "];\n/// Each C constant's name, value and comment, for hosts that name the settings.\n";
    table += &format!("pub const DESCRIPTIONS: &[(&str, i32, &str)] = &[\n{descriptions}");
    table += "];\n/// Each vector file's name and text.\npub const VECTORS: &[(&str, &str)] = &[\n";
    for path in files(&root.join("vectors"), "txt")? {
        writeln!(table, "({:?}, include_str!({path:?})),", path.file_name().unwrap_or_default())?;
    }
    table += "];\n";
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("table.rs"), table)?)
}

/// The files under `folder` with this extension, in order of name.
fn files(folder: &Path, extension: &str) -> std::io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            found.extend(files(&path, extension)?);
        } else if path.extension().is_some_and(|own| own == extension) {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}

/// An entry with the name, the value and the doc comment of each constant in `source`.
fn describe_constants(source: &str) -> String {
    let (mut entries, mut comment) = (String::new(), Vec::new());
    for line in source.lines() {
        if let Some(words) = line.strip_prefix("/// ") {
            comment.push(words);
            continue;
        }
        if let Some((name, _)) =
            line.strip_prefix("pub const MKH_").and_then(|rest| rest.split_once(':'))
        {
            entries += &format!("(\"MKH_{name}\", crate::MKH_{name}, {:?}),\n", comment.join(" "));
        }
        comment.clear();
    }
    entries
}

/// The table's entry for the function whose source follows `mkh_`.
fn function(declaration: &str) -> Option<String> {
    let (name, rest) = declaration.split_once('(')?;
    let (list, _) = rest.split_once(") -> i32")?;
    let (mut parameters, mut arguments) = (String::new(), String::new());
    for (index, (name, rust_type)) in
        list.split(',').filter_map(|item| item.split_once(':')).enumerate()
    {
        let pointer = format!("values[{index}].pointer.cast()");
        let (kind, argument) = match rust_type.trim() {
            "i32" => ("Integer", format!("values[{index}].number as i32")),
            "f64" => ("Double", format!("values[{index}].number")),
            "*const f64" | "*mut c_void" => ("Input(Element::Double)", pointer),
            "*const i32" => ("Input(Element::Integer)", pointer),
            "*const c_char" => ("Input(Element::Byte)", pointer),
            "*mut f64" => ("Output(Element::Double)", pointer),
            "*mut i32" => ("Output(Element::Integer)", pointer),
            "*mut c_char" => ("Output(Element::Byte)", pointer),
            _ => ("Callback", "crate::numerics::SELFTEST_CALLBACK".to_owned()),
        };
        parameters += &format!("({:?}, Kind::{kind}), ", name.trim());
        arguments += &format!("{argument}, ");
    }
    let call = match arguments.as_str() {
        "" => format!("|_| crate::mkh_{name}()"),
        _ => format!(
            "|values| /* SAFETY: see `Function::call`. */ unsafe {{ crate::mkh_{name}({arguments}) }}"
        ),
    };
    Some(format!(
        "Function {{ name: \"mkh_{name}\", parameters: &[{parameters}], call: {call} }},\n"
    ))
}
