//! An empty folder to run nltc in.

use serde_json::Value;
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const NLTC: &str = env!("CARGO_BIN_EXE_nltc");
pub const EVERYTHING: &str = include_str!("../fixtures/everything.yaml");

/// A manifest of the shortest DVB-RCS2 code, as `c`, with these simulations.
pub fn short(simulations: &str) -> String {
    format!("codes:\n  c: {{standard: dvb-rcs2, info_bits: 112}}\nsimulations:\n{simulations}\n")
}

/// Says what a test had to leave out. Unlike `eprintln!`, this is seen when the test passes.
pub fn not_tested(what: &str) {
    let _ = writeln!(std::io::stderr(), "not tested: {what}");
}

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The contents of files, by their paths within a folder.
pub type Files = BTreeMap<PathBuf, Vec<u8>>;

/// Every file under a folder.
pub fn files(root: &Path) -> Files {
    let mut all = BTreeMap::new();
    for entry in std::fs::read_dir(root).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            all.extend(
                files(&entry.path())
                    .into_iter()
                    .map(|(path, bytes)| (name.join(path), bytes)),
            );
        } else {
            all.insert(name, std::fs::read(entry.path()).unwrap());
        }
    }
    all
}

pub struct Outcome {
    pub status: Option<i32>,
    pub bytes: Vec<u8>,
    pub out: String,
    pub err: String,
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    /// A folder with this manifest as `m.yaml`.
    pub fn with(manifest: &str) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("m.yaml", manifest);
        sandbox
    }

    /// A folder with this manifest as `m.yaml`, and the saved codes of `tests/fixtures/codes` in
    /// `codes`.
    pub fn with_codes(manifest: &str) -> Self {
        let sandbox = Self::with(manifest);
        sandbox.write_all("codes", &files(&repository("tests/fixtures/codes")));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn write_all(&self, folder: &str, files: &Files) {
        for (path, bytes) in files {
            self.write(&format!("{folder}/{}", path.display()), bytes);
        }
    }

    /// Designs a code from its keys, and saves it as `codes/NAME.yaml`. A run that loads this file
    /// skips a design's EXIT chart and comparisons, which often cost more than the design.
    #[track_caller]
    pub fn design(&self, name: &str, keys: &str) {
        self.write("design.yaml", format!("codes: {{{name}: {{{keys}}}}}"));
        let file = self.expect(0, "export design.yaml --format yaml").out;
        self.write(&format!("codes/{name}.yaml"), file);
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn feed(&self, arguments: &str, input: &[u8]) -> Outcome {
        let mut child = self.command(NLTC, arguments).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Outcome {
            status: output.status.code(),
            out: text(&output.stdout),
            err: text(&output.stderr),
            bytes: output.stdout,
        }
    }

    #[track_caller]
    pub fn expect(&self, status: i32, arguments: &str) -> Outcome {
        let outcome = self.feed(arguments, b"");
        assert_eq!(
            outcome.status,
            Some(status),
            "nltc {arguments}\n{}{}",
            outcome.out,
            outcome.err
        );
        outcome
    }

    /// Runs `m.yaml` into the folder `out`, and gives its results.
    #[track_caller]
    pub fn run(&self, out: &str, options: &str) -> Value {
        self.expect(0, &format!("run m.yaml --out {out} {options}"));
        serde_json::from_str(&self.read(&format!("{out}/results.json"))).unwrap()
    }

    /// What nltc prints with `--format json`.
    #[track_caller]
    pub fn json(&self, status: i32, arguments: &str) -> Value {
        let outcome = self.expect(status, &format!("{arguments} --format json"));
        serde_json::from_str(&outcome.out).unwrap()
    }

    /// Runs git, whatever the user's own settings, and gives what it prints.
    #[track_caller]
    pub fn git(&self, arguments: &str) -> String {
        let settings = "-c user.name=t -c user.email=t@example.com -c commit.gpgsign=false \
                        -c init.defaultBranch=main -c protocol.file.allow=always";
        let mut command = self.command("git", &format!("{settings} {arguments}"));
        let output = command.output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "git {arguments}\n{said}");
        String::from_utf8_lossy(&output.stdout).trim().to_owned()
    }

    /// Commits every file but the cache, and gives the commit's hash.
    #[track_caller]
    pub fn commit(&self, subject: &str) -> String {
        self.write(".git/subject", subject);
        self.git("add -A");
        self.git("commit -q -F .git/subject");
        self.git("rev-parse HEAD")
    }

    #[track_caller]
    pub fn assert_same(&self, first: &str, second: &str) {
        self.assert_holds(second, &files(&self.path(first)));
    }

    /// Checks that a folder has exactly these files.
    #[track_caller]
    pub fn assert_holds(&self, folder: &str, expected: &Files) {
        let found = files(&self.path(folder));
        assert_eq!(
            found.keys().collect::<Vec<_>>(),
            expected.keys().collect::<Vec<_>>()
        );
        for (name, bytes) in expected {
            assert!(found[name] == *bytes, "{} differs", name.display());
        }
    }
}

/// A number of the first user at a point.
#[track_caller]
pub fn user(results: &Value, point: usize, field: &str) -> f64 {
    results["points"][point]["users"][0][field]
        .as_f64()
        .unwrap()
}

/// Checks that each manifest is refused for its cause, with a place.
#[track_caller]
pub fn assert_refused(cases: &[(String, &str)]) {
    for (manifest, cause) in cases {
        assert_has(
            &Sandbox::with(manifest).expect(2, "check m.yaml").err,
            &[cause, "m.yaml:", "fix:"],
        );
    }
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    parts
        .iter()
        .for_each(|part| assert!(text.contains(part), "no {part:?} in:\n{text}"));
}
