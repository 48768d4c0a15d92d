//! Iterative decoding with exact symbol-wise MAP constituents.

mod abreast;
mod decoder;
mod diagnosis;
mod ends;
mod exchange;
mod frames;
mod kernel;
mod layout;
mod lopsided;
mod packs;
mod repeats;
mod rescale;
mod retrace;
mod routes;
mod stopping;
#[cfg(test)]
mod tests;
mod weights;

use abreast::Abreast;
pub use decoder::Decoder;
pub(crate) use decoder::symbol_likelihoods;
pub(super) use frames::TurboFrames;
