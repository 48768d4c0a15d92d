//! The bounds when one fading gain lasts a whole codeword. Each follows from the same bound on a
//! steady channel, because a receiver can turn a higher gain into a lower one by adding noise.

use super::{Bound, BoundKind, BoundValue};
use crate::channel::{Channel, Fading};

/// The converse is that of the gain at which a code loses at least this share of its frames.
const LOST_BELOW: f64 = 0.9;
/// The achievable bound spends this share of its frame error rate on the frames of sufficient gain.
const SHARE_ABOVE: f64 = 0.1;

pub(super) fn value(bound: &Bound, channel: Channel, fading: Fading, fer: f64) -> BoundValue {
    if !fading.outlasts(bound.length) {
        let bits = match bound.kind {
            BoundKind::Converse => (bound.length * channel.symbol_bits()) as f64,
            BoundKind::Achievable => 0.0,
        };
        return BoundValue { bits, weight: None };
    }
    let (outage, steady_fer) = match bound.kind {
        // A code that has FER ε at gain g has a FER of at least ε·P(gain ≤ g) in all.
        BoundKind::Converse => {
            let lost = LOST_BELOW.max(fer.midpoint(1.0));
            (fer / lost, lost)
        }
        // It also has a FER of at most P(gain < g) + ε.
        BoundKind::Achievable => ((1.0 - SHARE_ABOVE) * fer, SHARE_ABOVE * fer),
    };
    bound.value(channel.at_gain(fading.quantile(outage)), steady_fer)
}
