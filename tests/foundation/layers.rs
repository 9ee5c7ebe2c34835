//! Imports in the core point down the list of layers only.

use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 4] = ["risk", "models", "life", "numerics"];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn no_layer_names_one_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("core/src");
    for (depth, layer) in LAYERS.iter().enumerate() {
        let files = sources(&root.join(layer));
        assert!(!files.is_empty());
        for path in files {
            let text = fs::read_to_string(&path).unwrap();
            for line in text.lines().filter(|line| !line.trim_start().starts_with("//")) {
                let words: Vec<_> = line.split(|letter: char| " {(<&,".contains(letter)).collect();
                let is_named = |above: &&str| {
                    words.iter().any(|word| word.rsplit("::").skip(1).any(|part| part == *above))
                };
                assert!(!LAYERS[..depth].iter().any(is_named), "{}: {line}", path.display());
            }
        }
    }
}
