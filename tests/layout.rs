//! The layout of the source: folders do not import each other in a circle, and only a family's own
//! folders name it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

const CRATES: [&str; 4] = [
    "src",
    "crates/nltc-core/src",
    "crates/nltc-receive/src",
    "crates/nltc-python/src",
];

/// For each module, the modules beside it that it imports.
type Imports = BTreeMap<PathBuf, BTreeSet<PathBuf>>;

/// Every source file under `folder`, without its comments and its tests.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let mut all = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.file_stem().unwrap() == "tests" || path.ends_with("fuzz.rs") {
            continue;
        }
        if path.is_dir() {
            all.extend(sources(&path));
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let lines = code.lines().filter(|line| !line.trim().starts_with("//"));
        all.push((path, lines.collect::<Vec<_>>().join("\n")));
    }
    all
}

/// The paths in `code` that start with `crate::` or `super::`, with any braces expanded.
fn paths(code: &str) -> Vec<String> {
    let is_in_path = |letter: char| letter.is_alphanumeric() || "_:".contains(letter);
    let mut paths = Vec::new();
    for (at, _) in code
        .match_indices("crate::")
        .chain(code.match_indices("super::"))
    {
        if code[..at].ends_with(is_in_path) {
            continue;
        }
        let length = code[at..].find(|letter| !is_in_path(letter)).unwrap();
        let (path, rest) = code[at..].split_at(length);
        let group = rest
            .strip_prefix('{')
            .map_or("", |rest| rest.split(';').next().unwrap());
        let names = group
            .split(',')
            .map(|name| name.trim().trim_end_matches('}'));
        paths.extend(names.map(|name| format!("{path}{name}")));
    }
    paths
}

/// The imports among the modules at the top of a crate, and among the folders within any folder.
fn imports(root: &Path) -> Imports {
    let mut imports = Imports::new();
    for (file, code) in sources(root) {
        let mut module = file.strip_prefix(root).unwrap().with_extension("");
        if module.ends_with("mod") {
            module.pop();
        }
        for path in paths(&code) {
            let mut target = module.clone();
            for name in path.split("::") {
                match name {
                    "crate" => target.clear(),
                    "super" => target = target.parent().unwrap().to_owned(),
                    name => target.push(name),
                }
            }
            let shared = module
                .iter()
                .zip(&target)
                .take_while(|(a, b)| a == b)
                .count();
            let [from, to] = [&module, &target].map(|path| path.iter().take(shared + 1).collect());
            let is_folder = |path: &PathBuf| shared == 0 || root.join(path).is_dir();
            let is_beside = |path: &PathBuf| path.iter().count() > shared && is_folder(path);
            if is_beside(&from) && is_beside(&to) {
                imports.entry(from).or_default().insert(to);
            }
        }
    }
    imports
}

/// The modules that are in a circle of imports, or that import one.
fn in_circles(mut imports: Imports) -> Imports {
    loop {
        let importers: BTreeSet<PathBuf> = imports.keys().cloned().collect();
        imports.retain(|_, imported| {
            imported.retain(|module| importers.contains(module));
            !imported.is_empty()
        });
        if imports.len() == importers.len() {
            return imports;
        }
    }
}

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[test]
fn no_folders_import_each_other_in_a_circle() {
    for root in CRATES {
        assert_eq!(
            in_circles(imports(&repository(root))),
            Imports::new(),
            "{root}"
        );
    }
}

#[test]
fn a_circle_is_found() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("a/x/mod.rs", "use super::{Thing, y::Other};"),
        ("a/y/file.rs", "fn f() { crate::a::x::g() }"),
        ("b/mod.rs", "use crate::a::x;"),
    ];
    for (name, code) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, code).unwrap();
    }
    let found: Vec<PathBuf> = in_circles(imports(folder.path())).into_keys().collect();
    assert_eq!(found, ["a/x", "a/y"].map(PathBuf::from));
}

#[test]
fn only_its_own_folders_name_a_family() {
    // The lists of families, the re-exports and the library's `TurboCode::load` must name them.
    let exempt = ["family/mod.rs", "lib.rs", "library.rs"];
    for root in CRATES {
        for (file, code) in sources(&repository(root)) {
            let folders = file.to_string_lossy();
            let is_in = |family: &str| folders.contains(&format!("family/{family}/"));
            if exempt.iter().any(|name| file.ends_with(name)) {
                continue;
            }
            for (family, prefix) in [("turbo", "Turbo"), ("polar", "Polar")] {
                let mut words = code.split(|letter: char| !letter.is_alphanumeric());
                let has_type =
                    words.any(|word| word.starts_with(prefix) && !word.starts_with("Polars"));
                let is_named = has_type || code.contains(&format!("{family}::"));
                assert!(
                    is_in(family) || !is_named,
                    "{} names {family}",
                    file.display()
                );
            }
        }
    }
}
