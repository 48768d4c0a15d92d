//! The normal approximation to the best rate at a finite length, capped at what is possible.
//!
//! The rate is I − √(V/n)·Q⁻¹(FER) + log₂(n)/2n (Polyanskiy, Poor and Verdú, 2010). V is the
//! variance of the information density given the input, because a code of fixed density or power
//! does not draw its ones at random.
//!
//! Symbols that share a fading gain add to V (Polyanskiy and Verdú, 2011). If one gain lasts the whole
//! codeword, the length hardly matters, and the limit is the outage capacity.

use super::{LESS_THAN_A_BIT, Limit, Outage, holding_a_bit};
use crate::channel::Channel;
use crate::modem::Shares;
use crate::numeric::{bisect, gaussian_tail, peak};

/// The FER up to which the rate is capped at the mutual information. Above it, the cap is Fano's
/// bound, I/(1 − FER).
const RELIABLE_FER: f64 = 0.1;
/// Beyond this many standard deviations, the normal distribution's tail rounds to 0.
const FARTHEST_TAIL: f64 = 40.0;
/// The densities that are tried on a larger alphabet, as multiples of that which reaches capacity.
const DENSITY_FACTORS: [f64; 5] = [1.0, 0.94, 0.85, 0.72, 0.55];

/// The normal approximation to what the best code of one length can do.
#[derive(Clone, Copy, Debug)]
pub struct NormalApproximation {
    /// The ones density of every codeword. `None` lets the code choose the best.
    pub density: Option<f64>,
    /// The number of symbols in a codeword.
    pub length: usize,
}

/// The best rate at one density, as a normal distribution over the frame error rate.
#[derive(Clone, Copy, Debug)]
struct Approximation {
    middle: f64,
    deviation: f64,
    information: f64,
    /// The rate of a code that uses every allowed word.
    noiseless_rate: f64,
}

impl Channel {
    /// The normal approximation to the best rate in `length` channel uses, at this frame error
    /// rate.
    ///
    /// Where the approximation breaks down, it is held to what is possible: no more than the
    /// channel can carry, and 0 if the word would hold less than one bit.
    pub fn finite_length_rate(&self, length: usize, fer: f64) -> f64 {
        let density = None;
        NormalApproximation { density, length }.rate(*self, fer)
    }

    /// The variance of the information density, for independent input bits of this density.
    pub(crate) fn information_variance(&self, density: f64) -> f64 {
        let information = self.information(density);
        self.mean_over_inputs(density, |given| {
            given.variance + (given.mean - information).powi(2)
        })
    }

    /// What the symbols that share a gain add to each one's variance, in a codeword of this length.
    fn shared_variance(&self, density: f64, length: usize) -> f64 {
        let Some(fading) = self.fading().filter(|fading| fading.block() > 1) else {
            return 0.0;
        };
        // The last block may be shorter than the others.
        let (block, length) = (fading.block() as f64, length.max(1) as f64);
        let last = length % block;
        let mean_block = ((length - last) * block + last * last) / length;
        (mean_block - 1.0) * self.variance_over_gains(density)
    }

    /// The normal approximation, without caps, for a random code with independent bits. The weight
    /// of its codewords varies, so it uses the unconditional variance.
    pub(super) fn random_code_rate(&self, density: f64, length: usize, fer: f64) -> f64 {
        let information = self.information(density);
        let variance = self.information_variance(density) + self.shared_variance(density, length);
        Approximation::new(information, variance, length as f64, 1.0).formula(fer)
    }
}

impl Limit for NormalApproximation {
    /// The rate is 0 if a word would hold less than one bit.
    fn rate(&self, channel: Channel, fer: f64) -> f64 {
        let rate = match self.outage(channel) {
            Some(outage) => outage.rate(channel, fer),
            None => self.best(channel, |own| own.rate(fer)).rate(fer),
        };
        holding_a_bit(rate, self.length())
    }

    fn fer(&self, channel: Channel, rate: f64) -> f64 {
        match self.outage(channel) {
            Some(outage) => outage.fer(channel, rate),
            None => self.best(channel, |own| own.margin(rate)).fer(rate),
        }
    }

    fn caveat(&self, channel: Channel, fer: f64) -> Option<&'static str> {
        if self.rate(channel, fer) == 0.0 {
            return Some(LESS_THAN_A_BIT);
        }
        if self.outage(channel).is_some() {
            return Some("one gain lasts the whole codeword, so this is the outage capacity");
        }
        let best = self.best(channel, |own| own.rate(fer));
        (best.rate(fer) < best.formula(fer)).then_some(
            "the normal approximation gives more than is possible here, so it is capped by the mutual information and by the number of words",
        )
    }
}

impl NormalApproximation {
    /// The limit that takes the approximation's place, if one gain lasts the whole codeword.
    fn outage(self, channel: Channel) -> Option<Outage> {
        let density = self.density;
        let is_slow = channel.fading()?.outlasts(self.length);
        is_slow.then_some(Outage { density })
    }

    fn length(self) -> f64 {
        self.length.max(1) as f64
    }

    /// The approximation at the fixed density if there is one, and otherwise at the best density.
    /// Under a limit on average power, that is the density that maximises `merit`.
    fn best(self, channel: Channel, merit: impl Fn(Approximation) -> f64) -> Approximation {
        let length = self.length();
        let channel = match self.density {
            Some(_) => channel,
            None => channel.with_best_shape(),
        };
        let at = |density: f64, noiseless_rate: f64| {
            let information = channel.information(density);
            let dispersion = channel.mean_over_inputs(density, |given| given.variance)
                + channel.shared_variance(density, self.length);
            Approximation::new(information, dispersion, length, noiseless_rate)
        };
        let at_fixed_weight = |density: f64| {
            let shares = channel.shares_at(density);
            at(density, fixed_weight_rate(&shares, length))
        };
        if let Some(density) = self.density {
            return at_fixed_weight(density);
        }
        if !channel.limits_average_power() {
            let density = channel.best_density();
            return at(density, channel.shares_at(density).entropy());
        }
        // At a fixed average power, a short code does best with fewer ones than capacity needs.
        if channel.symbol_bits() > 1 {
            // Each density costs far more here, so only a few are tried.
            let best = channel.best_density();
            let all = DENSITY_FACTORS.map(|factor| at_fixed_weight(factor * best));
            let rated = all.map(|own| (merit(own), own));
            let chosen = rated.into_iter().rev().max_by(|a, b| a.0.total_cmp(&b.0));
            return chosen.expect("there are factors").1;
        }
        let at = |exponent: f64| at_fixed_weight(libm::exp2(exponent));
        let single_one = -libm::log2(length.max(2.0));
        at(peak(single_one, -1.0, |exponent| merit(at(exponent))))
    }
}

/// The rate of the code that has every word of this length and these shares of the symbols.
fn fixed_weight_rate(shares: &Shares, length: f64) -> f64 {
    let log_factorial = |count: f64| libm::lgamma(count + 1.0);
    let mut log_words = log_factorial(length);
    let mut zeros = length;
    for share in &shares[1..] {
        log_words -= log_factorial(share * length);
        zeros -= share * length;
    }
    log_words -= log_factorial(zeros);
    log_words / (length * std::f64::consts::LN_2)
}

impl Approximation {
    fn new(information: f64, dispersion: f64, length: f64, noiseless_rate: f64) -> Self {
        Self {
            middle: information + libm::log2(length) / (2.0 * length),
            deviation: (dispersion.max(0.0) / length).sqrt(),
            information,
            noiseless_rate,
        }
    }

    fn formula(self, fer: f64) -> f64 {
        let deviations = bisect(-FARTHEST_TAIL, FARTHEST_TAIL, |x| gaussian_tail(x) > fer);
        self.middle - self.deviation * deviations
    }

    /// The formula's rate, capped by the mutual information (or Fano's bound at a high FER) and by
    /// the noiseless rate. The caps are needed because the term log₂(n)/2n dominates on a channel
    /// with hardly any noise or hardly any signal.
    fn rate(self, fer: f64) -> f64 {
        let carried = if fer <= RELIABLE_FER {
            self.information
        } else {
            self.information / (1.0 - fer)
        };
        self.formula(fer).min(carried).min(self.noiseless_rate)
    }

    /// The number of standard deviations by which `rate` is below `middle`. If there are too few
    /// words for that rate, the result is below all others and rises with the number of words, so
    /// that a search over densities still has a slope to follow.
    fn margin(self, rate: f64) -> f64 {
        if rate > self.noiseless_rate {
            return self.noiseless_rate - rate - FARTHEST_TAIL;
        }
        let deviations = (self.middle - rate) / self.deviation.max(1e-300);
        deviations.max(-FARTHEST_TAIL)
    }

    fn fer(self, rate: f64) -> f64 {
        let approximation = gaussian_tail(self.margin(rate));
        if rate > self.information {
            approximation
                .max(RELIABLE_FER)
                .max(1.0 - self.information / rate)
        } else {
            approximation
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn normal(density: Option<f64>, length: usize) -> NormalApproximation {
        NormalApproximation { density, length }
    }

    #[test]
    fn finite_length_rates_match_closed_forms() {
        // Q(3) = 0.0013499. The dispersion is p(1 − p) with erasures, that times log²((1 − p)/p) on
        // the BSC, and 0.6597 for BPSK where its capacity is ½.
        let loss = |channel: Channel| {
            channel.capacity() + 10.0 / 2048.0 - channel.finite_length_rate(1024, 0.001_349_9)
        };
        for (channel, dispersion) in [
            (Channel::bec(0.3), 0.21f64),
            (Channel::bsc(0.2), 0.64),
            (Channel::awgn(0.187, 0.5), 0.6597),
        ] {
            assert!((loss(channel.unwrap()) - 3.0 * dispersion.sqrt() / 32.0).abs() < 1e-4);
        }
    }

    #[test]
    fn the_rate_and_the_fer_are_inverses_and_no_density_beats_the_best() {
        for snr_db in [-6.0, -0.5, 3.0, 8.0] {
            let channel = Channel::ook(snr_db, 0.5).unwrap();
            for (length, fer) in [(128, 1e-2), (1000, 1e-6), (50_000, 1e-4)] {
                let limit = normal(None, length);
                let rate = limit.rate(channel, fer);
                assert!(
                    (limit.fer(channel, rate) / fer - 1.0).abs() < 1e-3,
                    "{channel} {length}"
                );
                for density in (1..20).map(|step| f64::from(step) / 20.0) {
                    let held = normal(Some(density), length).rate(channel, fer);
                    assert!(held <= rate + 1e-9, "{channel} {length} {density}");
                }
            }
        }
    }

    #[test]
    fn without_noise_a_fixed_density_allows_exactly_the_words_of_its_weight() {
        let noiseless = Channel::bsc(0.0).unwrap();
        for (length, weight, words) in [(10, 3, 120f64), (52, 5, 2_598_960.0), (16, 8, 12_870.0)] {
            let limit = normal(Some(weight as f64 / length as f64), length);
            let rate = words.log2() / length as f64;
            assert!((limit.rate(noiseless, 1e-4) - rate).abs() < 1e-9);
            assert_eq!(limit.fer(noiseless, rate * 0.999), 0.0);
            assert_eq!(limit.fer(noiseless, rate * 1.001), 1.0);
        }
    }

    #[test]
    fn a_limit_is_always_a_possible_rate() {
        for p in [0.0, 1e-12, 1e-6, 0.01, 0.3, 0.499, 0.5] {
            for channel in
                [Channel::bsc(p), Channel::z(2.0 * p), Channel::bec(2.0 * p)].map(Result::unwrap)
            {
                for length in [1, 2, 10, 100, 10_000] {
                    let reliable = channel.finite_length_rate(length, 1e-3);
                    assert!(
                        (0.0..=channel.capacity()).contains(&reliable),
                        "{channel} {length}"
                    );
                    assert!(
                        reliable == 0.0 || reliable * length as f64 > 0.999,
                        "{channel} {length}"
                    );
                    assert!(
                        (reliable..=1.0).contains(&channel.finite_length_rate(length, 0.9)),
                        "{channel} {length}"
                    );
                }
            }
        }
        assert_eq!(
            Channel::bsc(0.0).unwrap().finite_length_rate(100, 1e-4),
            1.0
        );
        assert_eq!(
            Channel::bsc(0.5).unwrap().finite_length_rate(100, 1e-4),
            0.0
        );
    }
}
