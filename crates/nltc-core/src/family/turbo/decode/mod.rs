//! Iterative decoding with exact symbol-wise MAP constituents.

mod abreast;
mod cut;
mod decoder;
mod ends;
mod exchange;
mod kernel;
mod layout;
mod packs;
mod posteriors;
mod repeats;
mod retrace;
mod routes;
mod soft;
mod stopping;
#[cfg(test)]
mod tests;
mod weights;

pub(super) use abreast::{Abreast, Batch};
pub use decoder::Decoder;
pub(crate) use decoder::symbol_likelihoods;
pub(super) use retrace::retraced;
