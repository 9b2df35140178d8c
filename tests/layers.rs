//! Dependencies between the modules of a crate point one way, in the order that docs/architecture.md gives.

use std::fs;
use std::path::Path;

/// The code of a file or a folder, without comments and tests.
fn code(path: &Path) -> String {
    match fs::read_dir(path) {
        _ if path.file_stem().is_some_and(|stem| stem == "tests") => String::new(),
        Ok(entries) => entries.map(|entry| code(&entry.unwrap().path())).collect(),
        Err(_) => {
            let text = fs::read_to_string(path).unwrap();
            let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
        }
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

#[test]
fn a_module_uses_only_those_before_it() {
    let page = include_str!("../docs/architecture.md");
    for folder in ["src", "macros/compiler/src"] {
        let line = page.lines().find_map(|line| line.strip_prefix(&format!("{folder}: "))).unwrap();
        let (layers, root): (Vec<&str>, _) = (words(line).collect(), code(&Path::new(folder).join("lib.rs")));
        let exports = || root.lines().filter_map(|line| line.strip_prefix("pub use "));
        let layer = |name: &str| {
            let home = exports().find(|line| words(line).any(|word| word == name)).and_then(|line| words(line).next());
            layers.iter().position(|&layer| layer == home.unwrap_or(name))
        };
        for path in
            fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).filter(|path| !path.ends_with("lib.rs"))
        {
            let module = path.file_stem().unwrap().to_str().unwrap();
            let own = layer(module).unwrap_or_else(|| panic!("`{module}` has no place in the architecture"));
            for rest in code(&path).split("crate::").skip(1) {
                let list = rest.strip_prefix('{').and_then(|list| list.split('}').next());
                for name in list.map_or_else(|| words(rest).take(1).collect(), |list| words(list).collect::<Vec<_>>()) {
                    assert!(
                        layer(name).is_none_or(|other| other <= own),
                        "`{module}` uses `{name}`, which comes later"
                    );
                }
            }
        }
    }
}
