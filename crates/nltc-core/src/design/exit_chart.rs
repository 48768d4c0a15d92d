//! The EXIT chart of a design whose decoder iterates between two constituents.

use serde::{Deserialize, Serialize};

/// The EXIT curves of a design before and after refinement, and one frame's decoding trajectory.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExitChart {
    pub refined: Transfer,
    /// The curves of the code that refinement started from.
    pub six_steps: Transfer,
    /// The corners of the staircase that the decoding of one real frame follows. Each holds the
    /// information at decoder 1's input, and then at its output.
    pub trajectory: Vec<[f64; 2]>,
}

/// The EXIT curves of one pair of encoders, with their threshold and error gain.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Transfer {
    /// The EXIT curves for Gaussian priors. Each point holds the a-priori information, and then the
    /// extrinsic information of decoder 1 and of decoder 2.
    pub curve: Vec<[f64; 3]>,
    /// The code's rate divided by the mutual information of the worst channel that leaves the
    /// tunnel open. `None` if the tunnel is closed even at an efficiency of 0.5, or without noise.
    pub threshold_efficiency: Option<f64>,
    pub error_gain: f64,
}
