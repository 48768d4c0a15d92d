//! The one error type: what is wrong, where, and how to put it right.

use std::fmt;

/// A result whose error is an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// A request that could not be met. Its text names the cause and, where known, the place and the
/// fix.
#[derive(Clone, Debug, thiserror::Error)]
pub struct Error {
    cause: String,
    fix: String,
    place: Option<Box<Place>>,
    kind: Kind,
}

/// The ways in which work can end without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Bad input, or a failure of the system.
    Failure,
    /// A design found no code that meets its request. Other work can go on.
    Refused,
    /// The user asked the work to stop.
    Interrupted,
    /// All output was written, but some of it is a guess.
    Unconverged,
    /// A dry run reached work that has not been done yet.
    Pending,
}

/// A stretch of one line of a user's file. Lines count from 1, columns from 0, in characters.
#[derive(Clone, Debug)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
    pub width: usize,
    pub text: String,
}

impl Error {
    /// A failure with this cause, and this advice on how to put it right.
    pub fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            fix: fix.into(),
            place: None,
            kind: Kind::Failure,
        }
    }

    /// The error of a design that found no code to meet its request.
    pub fn refusal(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        of_kind(Kind::Refused, cause).with_fix(fix)
    }

    /// The cause and the fix on one line, for use inside another message.
    pub fn on_one_line(&self) -> String {
        format!("{}; {}", self.cause, self.fix)
    }

    /// Sets the place, unless a more exact one is known already. Only a failure or a refusal gets
    /// one, because no other kind of error is caused by a place in a file.
    #[doc(hidden)]
    pub fn at(mut self, place: Place) -> Self {
        if matches!(self.kind, Kind::Failure | Kind::Refused) {
            self.place.get_or_insert(Box::new(place));
        }
        self
    }

    /// How the work ended.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// How to put it right. It may be empty.
    pub fn fix(&self) -> &str {
        &self.fix
    }

    /// This error with other advice.
    pub fn with_fix(self, fix: impl Into<String>) -> Self {
        Self {
            fix: fix.into(),
            ..self
        }
    }
}

/// An error of this kind, with no fix.
pub fn of_kind(kind: Kind, cause: impl Into<String>) -> Error {
    Error {
        kind,
        ..Error::new(cause, "")
    }
}

/// A failure to do something, such as "read" or "write", to a file.
pub fn file_error(action: &str, path: &std::path::Path, error: &std::io::Error) -> Error {
    let fix = match error.kind() {
        std::io::ErrorKind::NotFound => "check the path",
        std::io::ErrorKind::StorageFull
        | std::io::ErrorKind::QuotaExceeded
        | std::io::ErrorKind::FileTooLarge => {
            "free some space and run again; what was saved before is intact"
        }
        _ => "check the path and its permissions",
    };
    Error::new(format!("cannot {action} {}: {error}", path.display()), fix)
}

/// Prefixes the cause with the case in which it arose, such as one setting of a sweep.
pub fn within(mut error: Error, setting: Option<String>) -> Error {
    if let Some(setting) = setting {
        error.cause = format!("at {setting}, {}", error.cause);
    }
    error
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", printable(&self.cause))?;
        if let Some(place) = &self.place {
            write!(f, "\n{place}")?;
        }
        if !self.fix.is_empty() {
            write!(f, "\n  fix: {}", printable(&self.fix))?;
        }
        Ok(())
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 110;
        let skipped = self.column.saturating_sub(SHOWN - 30);
        let text: String = self.text.chars().skip(skipped).take(SHOWN).collect();
        let column = self.column - skipped;
        let width = self
            .width
            .min(text.chars().count().saturating_sub(column))
            .max(1);
        let gutter = " ".repeat(self.line.to_string().len());
        writeln!(
            f,
            "{gutter}--> {}:{}:{}",
            printable(&self.file),
            self.line,
            self.column + 1
        )?;
        writeln!(f, "{} | {}", self.line, printable(&text))?;
        write!(f, "{gutter} | {}{}", " ".repeat(column), "^".repeat(width))
    }
}

/// Replaces control characters with spaces, so that users' text cannot control the terminal.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect()
}

/// Returns an error with this cause and fix unless the condition holds. Both are format strings.
#[doc(hidden)]
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $cause:literal, $fix:literal) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::Error::new(format!($cause), format!($fix)));
        }
    };
}
pub use ensure;
