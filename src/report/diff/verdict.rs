//! The findings of a comparison, and the verdicts that they combine into.

use serde::Serialize;

/// The outcome of a comparison, ordered from the least serious to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Same,
    Noise,
    /// Nothing was compared, or nothing had enough errors to tell.
    Unknown,
    Better,
    /// Some results are better and others worse. This applies only to a whole report.
    Mixed,
    Worse,
}

/// What got better or worse. A summary names them in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Aspect {
    Curve,
    Threshold,
    Efficiency,
    Rate,
    Channel,
    Errors,
    /// Whether an error rate is below its target.
    Standing,
    Iterations,
    /// The target error rate was loosened.
    Target,
    /// A point is gone.
    Coverage,
    /// A code is gone, or is not simulated and has another rate.
    Code,
}

/// One significant change.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Finding {
    pub aspect: Aspect,
    /// `Better` or `Worse`.
    pub verdict: Verdict,
    /// The point, curve or code.
    pub subject: String,
    /// The change in figures, such as `rate 0.3333 → 0.1667`.
    pub detail: String,
}

impl Finding {
    pub fn new(aspect: Aspect, verdict: Verdict, subject: &str, detail: String) -> Self {
        Self {
            aspect,
            verdict,
            subject: subject.to_owned(),
            detail,
        }
    }

    /// The loss of something that the old report had.
    pub fn loss(aspect: Aspect, subject: &str, detail: impl Into<String>) -> Self {
        Self::new(aspect, Verdict::Worse, subject, detail.into())
    }
}

impl Verdict {
    pub(super) fn of_change(is_worse: bool) -> Self {
        if is_worse { Self::Worse } else { Self::Better }
    }

    /// The verdict on one point or curve, where a gain never makes up for a loss.
    pub(super) fn of_findings(findings: &[Finding], is_same: bool) -> Self {
        let quiet = if is_same { Self::Same } else { Self::Noise };
        let verdicts = findings.iter().map(|finding| finding.verdict);
        verdicts.max().unwrap_or(quiet)
    }

    /// Combines the verdicts on several parts. `Better` and `Worse` together give `Mixed`.
    pub(super) fn of_parts(parts: impl IntoIterator<Item = Self>) -> Option<Self> {
        parts.into_iter().reduce(|a, b| match (a.min(b), a.max(b)) {
            (Self::Better | Self::Mixed, Self::Worse) => Self::Mixed,
            (_, graver) => graver,
        })
    }

    pub fn is_significant(self) -> bool {
        self >= Self::Better
    }

    pub fn has_regression(self) -> bool {
        self >= Self::Mixed
    }

    /// The word that tables show for this verdict.
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::Same => "same",
            Self::Noise => "within noise",
            Self::Unknown => "cannot tell",
            Self::Better => "BETTER",
            Self::Mixed => "MIXED",
            Self::Worse => "WORSE",
        }
    }
}
