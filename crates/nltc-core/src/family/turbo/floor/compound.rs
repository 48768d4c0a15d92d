//! The floor that an outer code leaves. Events strike a frame independently, so their wrong bits
//! have a compound Poisson distribution.

use super::Floor;

/// The error rates from frames that have more than `corrects` wrong bits in a word of `length`
/// bits. `by_bits[b]` is the union bound over the events with b wrong bits, and its last entry
/// covers all heavier events.
pub(super) fn beyond(corrects: usize, length: usize, by_bits: &[Floor]) -> Floor {
    let (light, heavy) = by_bits.split_at(corrects + 1);
    let heavy = Floor {
        fer: heavy.iter().map(|class| class.fer).sum(),
        ber: heavy.iter().map(|class| class.ber).sum(),
    };
    let rates: Vec<f64> = light.iter().map(|class| class.fer).collect();
    let together = excess(&rates);
    Floor {
        fer: heavy.fer + together,
        ber: heavy.ber + together * (corrects + 1) as f64 / length as f64,
    }
}

/// The probability of more than `rates.len() - 1` wrong bits in a frame, if a frame has on average
/// `rates[b]` events of b bits. Panjer's recursion gives the probability of each count. A small
/// tail is summed directly, since 1 minus the rest would lose it to rounding.
fn excess(rates: &[f64]) -> f64 {
    let most = rates.len() - 1;
    let mut chances = vec![libm::exp(-rates.iter().sum::<f64>())];
    for count in 1..=4 * most + 8 {
        let ending_in = |bits: usize| bits as f64 * rates[bits] * chances[count - bits];
        chances.push((1..=most.min(count)).map(ending_in).sum::<f64>() / count as f64);
    }
    let within: f64 = chances[..=most].iter().sum();
    if within < 0.999 {
        1.0 - within
    } else {
        chances[most + 1..].iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_events_of_two_bits_beat_a_code_that_corrects_three() {
        for rate in [1e-9f64, 0.01, 3.0] {
            let expected = -(-rate).exp_m1() - rate * (-rate).exp();
            assert!((excess(&[0.0, 0.0, rate, 0.0]) / expected - 1.0).abs() < 1e-5);
        }
    }
}
