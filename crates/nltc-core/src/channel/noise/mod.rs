//! Samplers of the distributions that noise is drawn from.

mod bernoulli;
mod categorical;
mod normal;
mod tilted;
mod xoshiro;

pub(super) use bernoulli::Bernoulli;
pub(super) use categorical::Categorical;
pub(super) use normal::{Normals, normal};
pub(crate) use tilted::TiltedNoise;
