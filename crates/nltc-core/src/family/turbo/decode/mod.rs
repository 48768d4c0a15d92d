//! Iterative decoding with exact symbol-wise MAP constituents.

mod decoder;
mod ends;
mod exchange;
mod inter_frame;
mod kernel;
mod label_pairs;
mod layout;
mod posteriors;
mod repeats;
mod routes;
mod soft;
mod step_vectors;
mod stopping;
#[cfg(test)]
mod tests;
mod viterbi;
mod weights;

pub use decoder::Decoder;
pub(crate) use decoder::symbol_likelihoods;

pub(super) use viterbi::estimate_sent;
