//! The binary channels that the layers of a symbol see, and the densities at which real codes carry
//! the most through them.

use super::practical::layer_efficiency;
use crate::channel::{Broadcast, Channel, Group};
use crate::limits::GroupRegion;
use crate::modem::{Labels, Layering, MOST_SYMBOLS, Shares};
use crate::numeric::{bisect_in, entropy};

/// A layer that would carry fewer data bits than this gets no code.
const LEAST_LAYER_BITS: f64 = 32.0;
/// A layer gets a code only if that raises the expected rate by this share.
const LEAST_GAIN: f64 = 0.01;
const LEAST_DENSITY: f64 = 1e-3;
/// A search moves the logarithm of a layer's odds by steps from the first of these to the last.
const STEPS: [f64; 6] = [0.8, 0.4, 0.2, 0.1, 0.05, 0.025];

/// The mean of one layer's information density in bits, and its variance given the layer's own bit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LayerInformation {
    pub mean: f64,
    pub dispersion: f64,
}

impl Layering {
    /// The channel of `layer`, whose receiver knows the earlier layers' bits. An output of it is one of
    /// the symbol's `outputs` together with those bits, and has a probability given a 0 and given a 1.
    pub(crate) fn layer_outputs(
        &self,
        layer: usize,
        outputs: &[[f64; MOST_SYMBOLS]],
    ) -> Vec<[f64; 2]> {
        let others = || (0..self.densities().len()).filter(|&other| other != layer);
        let earlier_values = 1 << layer;
        let mut pairs = vec![[0.0; 2]; earlier_values * outputs.len()];
        for (label, symbol) in self.labels.symbols().enumerate() {
            let weight: f64 = others().map(|own| self.probability(own, label)).product();
            let own = pairs[label % earlier_values..].iter_mut();
            for (pair, given) in own.step_by(earlier_values).zip(outputs) {
                pair[label >> layer & 1] += weight * given[symbol];
            }
        }
        pairs
    }

    /// Each layer's information on `channel`. The means add up to the symbols' mutual information.
    pub(crate) fn information(&self, channel: Channel) -> Vec<LayerInformation> {
        let outputs = self.outputs_of(channel);
        let of_layer = |(layer, &density): (usize, &f64)| {
            LayerInformation::of(&self.layer_outputs(layer, &outputs), density)
        };
        self.densities().iter().enumerate().map(of_layer).collect()
    }

    /// The outputs of `channel` when it carries these symbols.
    pub(crate) fn outputs_of(&self, channel: Channel) -> Vec<[f64; MOST_SYMBOLS]> {
        let density = self.shares().density();
        channel.for_density(density).symbol_outputs()
    }

    /// The rate at which each layer's code is expected to work, in a frame of `info_bits` data bits. It
    /// is 0 for a layer that would carry too few of them.
    pub(crate) fn expected_rates(&self, channel: Channel, info_bits: usize) -> Vec<f64> {
        let layers = self.information(channel);
        let total: f64 = layers.iter().map(|own| own.mean).sum();
        let largest = layers.iter().map(|own| own.mean).fold(0.0, f64::max);
        let rate = |(own, &density): (&LayerInformation, &f64)| {
            let bits = info_bits as f64 * own.mean / total;
            if own.mean > 0.0 && (bits >= LEAST_LAYER_BITS || own.mean == largest) {
                own.mean * layer_efficiency(own, density, bits)
            } else {
                0.0
            }
        };
        layers.iter().zip(self.densities()).map(rate).collect()
    }

    /// The same layers, with those that would carry no data sending only zeros.
    pub(crate) fn without_empty_layers(&self, channel: Channel, info_bits: usize) -> Self {
        let rates = self.expected_rates(channel, info_bits);
        self.map(|layer, density| if rates[layer] > 0.0 { density } else { 0.0 })
    }

    /// The same layers, with the logarithm of each one's odds raised by its `step`. A layer of zeros
    /// stays one, and no density rises above ½.
    fn moved(&self, step: impl Fn(usize) -> f64) -> Self {
        self.map(|layer, density| {
            let odds = density / (1.0 - density) * libm::exp(step(layer));
            if density > 0.0 && step(layer) != 0.0 {
                (odds / (1.0 + odds)).clamp(LEAST_DENSITY, 0.5)
            } else {
                density
            }
        })
    }

    /// The densities near these that have the highest `merit`. Only the `free` layers change, and each
    /// of those that adds little is left empty.
    pub(crate) fn improved(&self, free: &[usize], merit: impl Fn(&Self) -> f64) -> Self {
        let (mut best, mut best_merit) = self.climbed(free, &merit);
        for &emptied in free.iter().rev() {
            let without = best.map(|layer, density| if layer == emptied { 0.0 } else { density });
            if without != best && without.densities().iter().any(|&own| own > 0.0) {
                let (without, own_merit) = without.climbed(free, &merit);
                if own_merit * (1.0 + LEAST_GAIN) > best_merit {
                    (best, best_merit) = (without, own_merit);
                }
            }
        }
        best
    }

    /// A local maximum of `merit`, and its value. The search moves one layer at a time.
    fn climbed(&self, free: &[usize], merit: impl Fn(&Self) -> f64) -> (Self, f64) {
        let mut best = (*self, merit(self));
        for size in STEPS {
            let mut has_moved = true;
            while std::mem::take(&mut has_moved) {
                for (&layer, step) in free.iter().flat_map(|own| [(own, size), (own, -size)]) {
                    let next = best.0.moved(|own| if own == layer { step } else { 0.0 });
                    let next_merit = merit(&next);
                    if next_merit > best.1 * (1.0 + 1e-6) {
                        best = (next, next_merit);
                        has_moved = true;
                    }
                }
            }
        }
        best
    }
}

impl LayerInformation {
    /// That of a binary channel with these `outputs`, whose input has this ones density.
    pub(crate) fn of(outputs: &[[f64; 2]], density: f64) -> Self {
        let mut mean = 0.0;
        let mut dispersion = 0.0;
        for (bit, share) in [(0, 1.0 - density), (1, density)] {
            let mut own_mean = 0.0;
            let mut square = 0.0;
            for given in outputs.iter().filter(|given| share * given[bit] > 0.0) {
                let overall = (1.0 - density) * given[0] + density * given[1];
                let bits = libm::log2(given[bit] / overall);
                own_mean += given[bit] * bits;
                square += given[bit] * bits * bits;
            }
            mean += share * own_mean;
            dispersion += share * (square - own_mean * own_mean).max(0.0);
        }
        Self {
            mean: if mean > 1e-12 { mean } else { 0.0 },
            dispersion,
        }
    }
}

/// User 1's layers on the group-addition broadcast channel of these `receivers`, for real codes with
/// rates in the proportion `rates`.
pub(super) fn first_users_layers(
    receivers: [Group; 2],
    rates: [f64; 2],
    info_bits: [usize; 2],
) -> Layering {
    let channel = Broadcast::Group(receivers);
    let second = Layering::uniform(channel.symbol_bits());
    let multiples = |first: &Layering| {
        let layers = [*first, second];
        let inputs = layers.map(|own| own.shares());
        [0, 1].map(|user| {
            let own_channel = channel.own_channel(user, inputs);
            let expected = layers[user].expected_rates(own_channel, info_bits[user]);
            expected.iter().sum::<f64>() / rates[user]
        })
    };
    // As user 1's densities rise together, its rate rises and user 2's falls.
    let balanced = |first: &Layering| {
        let favours_second = |step: f64| {
            let [own, other] = multiples(&first.moved(|_| step));
            own < other
        };
        let step = bisect_in(18, -8.0, 8.0, favours_second);
        first.moved(|_| step)
    };
    let reach = |first: &Layering| {
        let [own, other] = multiples(&balanced(first));
        own.min(other)
    };
    let free: Vec<usize> = (0..channel.symbol_bits()).collect();
    let ideal = GroupRegion(receivers).edge(rates);
    let [left, right] = ideal.map(|end| {
        let start = likest_layers(&end.shares, &receivers[0]).map(|_, own| own.clamp(0.02, 0.5));
        balanced(&start).improved(&free, reach)
    });
    let is_right_better = reach(&right) > 1.001 * reach(&left);
    balanced(if is_right_better { &right } else { &left })
}

/// The independent layers that come nearest to these `shares`, or to them plus a constant symbol. They
/// have the labels whose bits have the least total entropy.
fn likest_layers(shares: &Shares, channel: &Group) -> Layering {
    let (symbol_bits, likeliest) = (shares.symbol_bits(), shares.likeliest());
    let centred = Shares::from_fn(symbol_bits, |symbol| {
        shares[channel.addition.sum(symbol, likeliest, shares.len())]
    });
    let total_entropy = |own: &Layering| own.densities().iter().map(|&p| entropy(p)).sum::<f64>();
    let mut best = Layering::uniform(symbol_bits);
    let mut symbols: Vec<usize> = (0..shares.len()).collect();
    loop {
        let labels = Labels::from_fn(symbol_bits, |label| symbols[label]);
        let next = Layering::nearest_to(&centred, labels);
        let is_sparse = next.densities().iter().all(|&own| own <= 0.5);
        if is_sparse && total_entropy(&next) < total_entropy(&best) - 1e-4 {
            best = next;
        }
        if !next_permutation(&mut symbols[1..]) {
            return best;
        }
    }
}

/// Puts `items` in the next order by their values, or returns false if they are in the last.
fn next_permutation(items: &mut [usize]) -> bool {
    let Some(pivot) = items.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        return false;
    };
    let larger = items.iter().rposition(|&item| item > items[pivot]);
    items.swap(pivot, larger.expect("the next item is larger"));
    items[pivot + 1..].reverse();
    true
}
