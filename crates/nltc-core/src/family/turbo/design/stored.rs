//! The form in which cache keys and results hold a candidate's specification.
//!
//! It has only what determines the tables. The names and the order of its fields are part of
//! stored cache keys, so they must not change.

use super::{CandidateSpec, Refinement, SixSteps, Start};
use crate::family::permutation::PermutationCode;
use crate::family::turbo::{Degrees, Termination, Trellis};
use serde::Serialize;

#[derive(Serialize)]
struct Stored<'a> {
    trellises: &'a [Trellis; 2],
    info_bits: usize,
    rate: f64,
    density: f64,
    systematic: bool,
    termination: Termination,
    six_steps: SixSteps,
    refinement: Option<Refinement>,
    seed: u64,
    start: Start,
    irregular: bool,
    degrees: &'a Option<Degrees>,
    chooses_systematic: bool,
    matcher: Option<PermutationCode>,
}

impl CandidateSpec {
    /// The form that cache keys and results hold.
    pub fn stored(&self) -> impl Serialize {
        Stored {
            trellises: &self.trellises,
            info_bits: self.info_bits,
            rate: self.rate,
            density: self.density,
            systematic: self.systematic,
            termination: self.termination,
            six_steps: self.six_steps,
            refinement: self.refinement,
            seed: self.seed,
            start: self.start,
            irregular: self.irregular,
            degrees: &self.degrees,
            chooses_systematic: false,
            matcher: self.matcher,
        }
    }
}
