//! What a code's bits depend on, besides the keys that describe it.

/// Which parts of a code come from a search or a seed, so that its keys alone do not fix its bits.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Basis {
    /// Its tables, positions or puncturing come from a search, which a release may improve.
    pub is_searched: bool,
    /// Its interleaver, scrambler or sync word is constructed from a seed.
    pub is_constructed: bool,
    /// Whether it uses one of DVB-RCS2's puncturing patterns. Manifests of edition 1 got evenly
    /// spaced puncturing instead.
    pub has_standard_puncturing: bool,
}

impl Basis {
    /// Whether only a code file can be trusted to give the same bits again.
    pub fn needs_file(self) -> bool {
        self.is_searched || self.is_constructed
    }
}
