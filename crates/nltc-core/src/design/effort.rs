//! The effort levels, which choose among the budgets of searches and simulations.

/// Which of a manifest's budgets apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Effort {
    Quick,
    Standard,
    Thorough,
}

impl Effort {
    pub const ALL: [Self; 3] = [Self::Quick, Self::Standard, Self::Thorough];
    pub const NAMES: [&str; 3] = ["quick", "standard", "thorough"];
}
