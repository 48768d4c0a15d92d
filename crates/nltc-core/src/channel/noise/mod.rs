//! Samplers of the distributions that noise is drawn from.

mod bernoulli;
mod categorical;
mod normal;

pub(super) use bernoulli::Bernoulli;
pub(super) use categorical::Categorical;
pub(super) use normal::NORMAL;
