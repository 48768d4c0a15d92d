//! Small numerical tools. They use `libm` and fixed step counts, so every platform agrees.

/// The smaller part of a golden section.
const GOLDEN: f64 = 0.381_966_011_250_105;

/// The binary entropy function, in bits.
pub fn entropy(p: f64) -> f64 {
    if p <= 0.0 || p >= 1.0 {
        0.0
    } else {
        -p * libm::log2(p) - (1.0 - p) * libm::log2(1.0 - p)
    }
}

/// log2 to about 1e-5, in operations that vectorise and that every platform rounds alike.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    let exponent = (value.to_bits() as i32 - 0x3f35_04f3) >> 23;
    let mantissa = f32::from_bits((value.to_bits() as i32 - (exponent << 23)) as u32);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    exponent as f32 + ratio * (2.885_229 + 0.983_528 * ratio * ratio)
}

/// The whole part of a number from 0 to 2²². Unlike a cast, it vectorises.
#[inline(always)]
pub(crate) fn whole_part(value: f32) -> i32 {
    // Adding 2²³ rounds to a whole number, which is left in the low bits.
    const ROUND: f32 = 8_388_608.0;
    let shifted = value + ROUND;
    (shifted.to_bits() - ROUND.to_bits()) as i32 - i32::from(shifted - ROUND > value)
}

/// The crossover probability of two binary symmetric channels in series.
pub(crate) fn cascade(a: f64, b: f64) -> f64 {
    a * (1.0 - b) + b * (1.0 - a)
}

/// Q(x): the probability that a standard normal number is above `x`.
pub(crate) fn gaussian_tail(x: f64) -> f64 {
    libm::erfc(x / std::f64::consts::SQRT_2) / 2.0
}

/// The point between `inside` and `outside` at which `holds` turns false.
pub(crate) fn bisect(inside: f64, outside: f64, holds: impl Fn(f64) -> bool) -> f64 {
    bisect_in(60, inside, outside, holds)
}

/// The same, to the precision that this many steps give.
pub(crate) fn bisect_in(
    steps: usize,
    mut inside: f64,
    mut outside: f64,
    mut holds: impl FnMut(f64) -> bool,
) -> f64 {
    for _ in 0..steps {
        let middle = (inside + outside) / 2.0;
        *(if holds(middle) {
            &mut inside
        } else {
            &mut outside
        }) = middle;
    }
    (inside + outside) / 2.0
}

/// The last point at which `f` is not negative, between `inside`, where it is not, and `outside`,
/// where it is. Each of the two is a point and its value. The search is by secants, and bisects
/// whenever they are slow. It ends within `tolerance`, which is given the point.
pub(crate) fn crossing(
    mut inside: [f64; 2],
    mut outside: [f64; 2],
    tolerance: impl Fn(f64) -> f64,
    f: impl Fn(f64) -> f64,
) -> f64 {
    let mut latest = [inside, outside];
    let mut earlier_widths = [f64::INFINITY; 4];
    for step in 0..100 {
        let [low, high] = [inside[0].min(outside[0]), inside[0].max(outside[0])];
        let tolerance = tolerance(inside[0]);
        if high - low <= tolerance {
            break;
        }
        let [[x0, f0], [x1, f1]] = latest;
        let secant = x1 - f1 * (x1 - x0) / (f1 - f0);
        let earlier_width = std::mem::replace(&mut earlier_widths[step % 4], high - low);
        let x = if secant > low && secant < high && high - low < earlier_width / 2.0 {
            // A probe just past the crossing closes the interval from its other side.
            secant
                .max(low + tolerance / 2.0)
                .min(high - tolerance / 2.0)
        } else {
            (low + high) / 2.0
        };
        let probe = [x, f(x)];
        *(if probe[1] >= 0.0 {
            &mut inside
        } else {
            &mut outside
        }) = probe;
        latest = [latest[1], probe];
    }
    inside[0]
}

/// The point from 0 to 1 at which a falling function stops being positive, to within 1e-10.
pub(crate) fn falling_root(f: impl Fn(f64) -> f64) -> f64 {
    let [first, last] = [0.0, 1.0].map(|x| [x, f(x)]);
    if first[1] <= 0.0 {
        0.0
    } else if last[1] >= 0.0 {
        1.0
    } else {
        crossing(first, last, |_| 1e-10, f)
    }
}

/// The whole number from `low` to `high` at which a unimodal function is largest, by golden-section
/// search.
pub(crate) fn whole_peak(mut low: usize, mut high: usize, f: impl Fn(usize) -> f64) -> usize {
    let section = |width: usize| (GOLDEN * width as f64).ceil() as usize;
    let mut best = low + section(high - low);
    let mut best_value = f(best);
    while low < high {
        let probe = if high - best > best - low {
            best + section(high - best)
        } else {
            best - section(best - low)
        };
        let value = f(probe);
        let beaten = if value > best_value {
            best_value = value;
            std::mem::replace(&mut best, probe)
        } else {
            probe
        };
        if beaten < best {
            low = beaten + 1;
        } else {
            high = beaten - 1;
        }
    }
    best
}

/// The position of the maximum of a unimodal function between `low` and `high`, by golden-section
/// search.
pub fn peak(mut low: f64, mut high: f64, f: impl Fn(f64) -> f64) -> f64 {
    let mut best = low + GOLDEN * (high - low);
    let mut best_value = f(best);
    for _ in 0..44 {
        let far = if high - best > best - low { high } else { low };
        let probe = best + GOLDEN * (far - best);
        let value = f(probe);
        let bound = if value > best_value {
            best_value = value;
            std::mem::replace(&mut best, probe)
        } else {
            probe
        };
        *(if bound < best { &mut low } else { &mut high }) = bound;
    }
    best
}

pub(crate) fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// `value` rounded to `digits` significant decimal digits.
pub fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A computed rate or probability within this distance of 0 or 1 is treated as exactly 0 or 1.
pub const ROUNDING_ERROR: f64 = 1e-15;

/// Formats `value` with `places` decimal places. A value that would round to 0 or to one
/// significant digit keeps two such digits, and a value just below 1 gets enough places to differ
/// from 1.
pub fn decimals(value: f64, places: usize) -> String {
    let size = value.abs();
    let last_place = libm::pow(10.0, -(places as f64));
    if size <= ROUNDING_ERROR {
        format!("{:.places$}", 0.0)
    } else if size < 10.0 * last_place && size < 1e-3 {
        format!("{value:.1e}")
    } else if size < 10.0 * last_place {
        let places = (1.0 - libm::log10(size).floor()) as usize;
        format!("{value:.places$}")
    } else if 1.0 - size > 1e-12 && 1.0 - size < last_place / 2.0 {
        let places = (1.0 - libm::log10(1.0 - size).floor()) as usize;
        format!("{value:.places$}")
    } else {
        format!("{value:.places$}")
    }
}

/// Rounds a positive `value` up to four significant digits, so that a minimum quoted in a message
/// is still enough.
pub fn rounded_up(value: f64) -> f64 {
    let nearest = significant(value, 4);
    if nearest >= value * (1.0 - 1e-12) {
        nearest
    } else {
        significant(nearest + last_digit(value), 4)
    }
}

/// Rounds a positive `value` down to four significant digits.
pub fn rounded_down(value: f64) -> f64 {
    let nearest = significant(value, 4);
    if nearest <= value * (1.0 + 1e-12) {
        nearest
    } else {
        significant(nearest - last_digit(value), 4)
    }
}

fn last_digit(value: f64) -> f64 {
    libm::pow(10.0, libm::log10(value).floor() - 3.0)
}

/// The parity of `word` under each of `checks`, with the first check's as the top bit.
pub(crate) fn syndrome(word: u64, checks: impl IntoIterator<Item = u64>) -> u64 {
    let append = |bits: u64, check: u64| bits << 1 | u64::from((word & check).count_ones() % 2);
    checks.into_iter().fold(0, append)
}

/// Raises `value` to `floor` if it is lower or NaN, in a form that is one vector instruction.
#[inline(always)]
pub(crate) fn at_least(value: f32, floor: f32) -> f32 {
    if value > floor { value } else { floor }
}

#[cfg(test)]
mod tests {
    use super::decimals;

    #[test]
    fn no_value_is_written_as_0_or_1_unless_it_is() {
        for (value, places, text) in [
            (0.25, 4, "0.2500"),
            (0.0089, 4, "0.0089"),
            (-0.000_023_4, 4, "-2.3e-5"),
            (0.004, 2, "0.0040"),
            (0.999_999_56, 6, "0.99999956"),
            (1.0, 2, "1.00"),
            (-1e-17, 4, "0.0000"),
        ] {
            assert_eq!(decimals(value, places), text);
        }
    }
}
