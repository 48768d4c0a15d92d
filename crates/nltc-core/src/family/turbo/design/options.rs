//! What a user may fix in a turbo design, and the choices that this leaves to the design.

use super::SixSteps;
use crate::design::{DensityRule, Request};
use crate::family::permutation::PermutationCode;
use crate::family::turbo::{Termination, Trellis};
use serde::{Deserialize, Serialize};

/// What the user has said of a turbo design, beside its [`Request`]. `None` leaves a choice to the
/// design.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TurboOptions {
    pub trellises: Trellises,
    pub systematic: Option<bool>,
    pub termination: Termination,
    pub six_steps: SixSteps,
    pub irregular: Option<bool>,
    /// Whether the two encoders' tables may differ.
    pub separate: bool,
    /// The number of tables that each encoder takes in turn.
    pub alternate: Option<usize>,
    /// The largest error gain that refinement accepts without a penalty.
    pub error_gain: Option<f64>,
    pub matcher: MatcherChoice,
    pub outer: Option<OuterOptions>,
    /// Whether the labels' width is fixed, because the user gave it or gave masks of that width.
    pub has_label_width: bool,
    /// Whether the user gave an interleaver, which fixes the number of steps.
    pub has_interleaver: bool,
    /// Whether the code is punctured after its design.
    pub is_punctured: bool,
    /// The rate of the encoders' input after puncturing, which limits an irregular code's repeats.
    pub punctured_rate: Option<f64>,
}

/// The trellises that a design tries.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Trellises {
    /// Those of the duo-binary trellises of 8 and 16 states that can serve the request.
    #[default]
    Usual,
    /// One trellis for each encoder.
    Given([Trellis; 2]),
    /// Each of these in both encoders. All of them must serve the request.
    Compared(Vec<Trellis>),
}

impl Trellises {
    /// Each pair of trellises to try, one for each encoder.
    pub fn pairs(&self) -> Vec<[Trellis; 2]> {
        let both = |trellis: Trellis| [trellis.clone(), trellis];
        match self {
            Self::Usual => vec![
                both(Trellis::duo_binary_8()),
                both(Trellis::duo_binary_16()),
            ],
            Self::Given(pair) => vec![pair.clone()],
            Self::Compared(list) => list.iter().cloned().map(both).collect(),
        }
    }
}

/// Whether a design uses a distribution matcher.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum MatcherChoice {
    Never,
    #[default]
    WhereItHelps,
    Given(PermutationCode),
}

/// The outer BCH code that a user asks for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct OuterOptions {
    pub corrects: usize,
    /// The zeros that follow its word. The default is the fewest that the trellises need.
    pub padding: Option<usize>,
    /// Whether the decoder retries a frame that it finds wrong. By default it does only if the
    /// request has a target FER.
    pub retries: Option<bool>,
}

/// The choices that the user has left to the design. A true field means that the design may choose.
#[derive(Clone, Copy, Debug)]
pub(super) struct OpenChoices {
    pub systematic: bool,
    pub trellis: bool,
    pub interleaver: bool,
    pub density: bool,
    /// Whether the design may choose the width of the labels and the number of tables.
    pub shape: bool,
    pub matcher: bool,
    /// Whether the design may add an outer code. This field, `error_gain` and `repeats` are used
    /// only to meet a target FER.
    pub outer: bool,
    pub error_gain: bool,
    pub repeats: bool,
}

impl TurboOptions {
    pub(super) fn given_matcher(&self) -> Option<PermutationCode> {
        match self.matcher {
            MatcherChoice::Given(matcher) => Some(matcher),
            _ => None,
        }
    }

    /// Whether the first candidate is systematic. A matcher's word is always sent as it is.
    pub fn is_systematic(&self) -> bool {
        self.systematic.unwrap_or(self.given_matcher().is_some())
    }

    pub(super) fn open_choices(&self, request: &Request) -> OpenChoices {
        let aim = &request.aim;
        let is_refined = request.evaluations != Some(0);
        // Puncturing keeps a code's density only if all its bits have that density.
        let needs_even_density =
            self.is_punctured && aim.density_rule != DensityRule::Free && aim.density != 0.5;
        let has_own_tables = is_refined && (self.separate || self.alternate > Some(1));
        // A matcher, an outer code and repeats all change the number of steps.
        let has_free_length = !self.has_interleaver && !self.is_punctured && !self.has_label_width;
        OpenChoices {
            systematic: self.systematic.is_none() && !self.has_label_width && !needs_even_density,
            trellis: self.trellises == Trellises::Usual,
            interleaver: !self.has_interleaver,
            density: !aim.is_density_promised(),
            shape: !self.has_label_width && !has_own_tables,
            matcher: self.matcher == MatcherChoice::WhereItHelps
                && has_free_length
                && is_refined
                && self.systematic != Some(false)
                && self.irregular != Some(true),
            outer: has_free_length && self.outer.is_none(),
            error_gain: self.error_gain.is_none(),
            repeats: has_free_length && self.irregular.is_none() && !self.is_systematic(),
        }
    }
}
