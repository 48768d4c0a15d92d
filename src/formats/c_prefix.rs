//! The prefix of every name in exported C.

use super::escape;
use super::scalar::quote;
use nltc_core::error::{Result, ensure};

/// The longest prefix. With the longest suffix, a name stays within the 63 characters that C99
/// treats as significant.
const MAX_CHARS: usize = 40;

#[derive(Clone, Debug)]
pub(crate) struct Prefix(String);

impl Prefix {
    pub fn new(text: &str) -> Result<Self> {
        let is_name = text.starts_with(|c: char| c.is_ascii_alphabetic())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            && text.len() <= MAX_CHARS;
        let shown = quote(text);
        ensure!(
            is_name,
            "{shown} cannot begin a name in C",
            "use a letter, then letters, digits and underscores, {MAX_CHARS} in all at most"
        );
        Ok(Self(text.to_owned()))
    }

    /// The default prefix, which is `nltc_` and the code's name.
    pub fn of_code(name: &str) -> Self {
        let name = escape::slug(name).replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        Self(format!("nltc_{}", name.to_lowercase()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// C definitions that give each of `macros` an alias in capitals, as C programmers expect.
    pub fn capitalised(&self, macros: &[&str]) -> String {
        let own = &self.0;
        let upper = self.0.to_uppercase();
        let alias = |name: &&str| {
            format!("#ifndef {upper}_{name}\n#define {upper}_{name} {own}_{name}\n#endif\n")
        };
        macros.iter().filter(|_| upper != *own).map(alias).collect()
    }
}
