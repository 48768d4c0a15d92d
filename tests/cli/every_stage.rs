//! A small manifest that uses every stage, and one run of it that the tests share.

use crate::sandbox::*;
use std::sync::LazyLock;

/// `EVERYTHING` in a fraction of the time: the floor is that of its smallest code, which is
/// shortened, and its designs are systematic, which spares them the check without noise.
pub fn manifest() -> String {
    let mut manifest = EVERYTHING.to_owned();
    for (from, to) in [
        (", floor: true", ""),
        (
            "{code: given, channel: {kind: bac",
            "{code: given, floor: true, channel: {kind: bac",
        ),
        ("info_bits: 100", "info_bits: 40"),
        ("duo-binary-16\n", "duo-binary-8\n    systematic: true\n"),
        ("quad-binary-64", "duo-binary-8"),
        ("evaluations: 150", "evaluations: 60"),
    ] {
        assert!(manifest.contains(from), "{from}");
        manifest = manifest.replace(from, to);
    }
    manifest
}

/// What a run of `manifest` leaves, on one thread and from an empty cache.
pub struct Reference {
    pub report: Files,
    pub cache: Files,
}

/// The run is made once in each test process, so it is always the current binary's.
pub static REFERENCE: LazyLock<Reference> = LazyLock::new(|| {
    let sandbox = Sandbox::with(&manifest());
    sandbox.run("out", "--threads 1 --cache cache");
    Reference {
        report: files(&sandbox.path("out")),
        cache: files(&sandbox.path("cache")),
    }
});

/// A folder with `manifest` as `m.yaml`, and its own copy of the reference's cache.
pub fn cached() -> Sandbox {
    let sandbox = Sandbox::with(&manifest());
    sandbox.write_all(".nltc/cache", &REFERENCE.cache);
    sandbox
}
