//! Estimates the horizontal shift between two error-rate curves, which need not share any point.
//!
//! Both are fitted together by maximum likelihood. The log-odds of a frame error are one polynomial
//! in the channel value, shifted along that axis for the new curve.

use super::significance::{Test, effective_fisher};
use crate::report::figure::{extent, grouped};
use statrs::function::gamma::checked_gamma_ur;

/// The highest degree of the polynomial. Curves of few points get a lower one.
const HIGHEST_DEGREE: usize = 4;
/// The 95% quantile of chi-squared with one degree of freedom.
const CHI_SQUARED_95: f64 = 3.841;
/// The share of the significance level that goes to the pointwise test, which needs no fit.
const POINTWISE_SHARE: f64 = 0.1;
/// The significance level of the goodness-of-fit test. It is strict because a false rejection
/// widens the interval several times over, and so hides a real shift.
const MISFIT_LEVEL: f64 = 0.001;
/// The steps of the grid of shifts that is searched before the best is refined.
const COARSE_STEPS: usize = 16;
/// The ridge regularisation, which keeps the fit finite where a curve jumps from all frames wrong
/// to none.
const RIDGE: f64 = 1e-7;

/// The effective numbers of errors and independent frames at one point. A larger `x` is a better
/// channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Count {
    pub x: f64,
    pub errors: f64,
    pub frames: f64,
}

impl Count {
    pub fn fer(self) -> f64 {
        self.errors / self.frames
    }

    /// The empirical log-odds of an error, with 0.5 added to both counts so that it is finite.
    fn log_odds(self) -> f64 {
        libm::log((self.errors + 0.5) / (self.frames - self.errors + 0.5))
    }
}

/// How much better a channel the new curve needs than the old one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shift {
    pub estimate: f64,
    /// The 95% confidence interval of the estimate, from the profile likelihood.
    pub interval: [f64; 2],
    p_value: f64,
}

/// Tests whether two curves differ, and estimates their shift. Each must be sorted by `x`. The
/// shift is `None` if they reach no common error rate.
pub(super) fn compare(old: &[Count], new: &[Count]) -> (Test, Option<Shift>) {
    let shift = Shift::fit(informative(old), informative(new));
    let pointwise = pointwise(old, new);
    let Some(found) = shift else {
        return (pointwise, None);
    };
    let fitted = Test::unpaired(
        found.p_value / (1.0 - POINTWISE_SHARE),
        found.estimate > 0.0,
    );
    let pointwise = Test::unpaired(pointwise.p_value / POINTWISE_SHARE, pointwise.is_worse);
    let is_fit_stronger = fitted.p_value <= pointwise.p_value;
    (if is_fit_stronger { fitted } else { pointwise }, shift)
}

/// The `x` at which a curve last falls through `fer`, on a logarithmic scale between its points.
pub(super) fn crossing(curve: &[Count], fer: f64) -> Option<f64> {
    curve.windows(2).rev().find_map(|pair| {
        let [high, low] = [pair[0].fer(), pair[1].fer()];
        let falls_through = high >= fer && fer >= low && low > 0.0 && high > low;
        let share = libm::log(high / fer) / libm::log(high / low);
        falls_through.then(|| pair[0].x + share * (pair[1].x - pair[0].x))
    })
}

/// The lowest round FER that all the curves fall through.
pub(super) fn lowest_common_fer(curves: &[&[Count]]) -> Option<f64> {
    let decades = (1..=12)
        .rev()
        .map(|exponent| 1.0 / 10u64.pow(exponent) as f64);
    decades
        .chain([0.2, 0.5])
        .find(|&fer| curves.iter().all(|curve| crossing(curve, fer).is_some()))
}

/// Compares two curves point by point. Errors never rise as a channel improves, so a curve is worse
/// if it has more errors than the other had on a channel that is no better. This detects an error
/// floor, and curves too far apart to fit.
fn pointwise(old: &[Count], new: &[Count]) -> Test {
    let mut strongest = Test::NOTHING;
    let mut comparisons = 0;
    for (curve, other, is_worse) in [(new, old, true), (old, new, false)] {
        for own in curve {
            let Some(rival) = other.iter().rfind(|rival| rival.x <= own.x) else {
                continue;
            };
            comparisons += 1;
            if own.fer() > rival.fer() {
                let errors = [own.errors, rival.errors];
                let one_sided = effective_fisher(errors, [own.frames, rival.frames], 1.0) / 2.0;
                if one_sided < strongest.p_value {
                    strongest = Test::unpaired(one_sided, is_worse);
                }
            }
        }
    }
    strongest.p_value = (strongest.p_value * f64::from(comparisons.max(1))).min(1.0);
    strongest
}

/// Trims a curve to at most one point with all frames wrong at its start, and one with none wrong
/// at its end. More such points add no information, and would distort the fit.
fn informative(curve: &[Count]) -> &[Count] {
    let first = curve.iter().position(|count| count.errors < count.frames);
    let last = curve.iter().rposition(|count| count.errors > 0.0);
    let Some((first, last)) = first.zip(last) else {
        return &[];
    };
    &curve[first.saturating_sub(1)..curve.len().min(last + 2)]
}

impl Shift {
    fn fit(old: &[Count], new: &[Count]) -> Option<Self> {
        let guess = rough_shift(old, new)?;
        let values = |curve: &[Count]| grouped(curve, |count| count.x).len();
        let degree = (values(old).min(values(new)) - 1).min(HIGHEST_DEGREE);
        let deviance = |shift: f64| deviance(old, new, shift, degree);

        // Only shifts near the guess are tried. Further away the curves hardly overlap, and one
        // polynomial could fit each of them separately.
        let span = |curve: &[Count]| curve[curve.len() - 1].x - curve[0].x;
        let reach = span(old).min(span(new)) / 2.0;
        let step = 2.0 * reach / COARSE_STEPS as f64;
        let tried = (0..=COARSE_STEPS).map(|index| guess - reach + step * index as f64);
        let (coarse, _) = tried
            .map(|shift| (shift, deviance(shift)))
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        let estimate = minimum(coarse - step, coarse + step, deviance);
        let least = deviance(estimate);

        // If the polynomial fits badly, the misfit is treated as overdispersion, which widens the
        // interval.
        let freedom = (old.len() + new.len() - degree - 2) as f64;
        let chance = checked_gamma_ur(freedom / 2.0, least / 2.0);
        let fits_badly = chance.is_ok_and(|chance| chance < MISFIT_LEVEL);
        let dispersion = if fits_badly { least / freedom } else { 1.0 };
        let excess = |shift: f64| ((deviance(shift) - least) / dispersion).max(0.0);
        let end = |far: f64| edge(estimate, far, |shift| excess(shift) < CHI_SQUARED_95);
        Some(Self {
            estimate,
            interval: [estimate - 2.0 * reach, estimate + 2.0 * reach].map(end),
            p_value: libm::erfc((excess(0.0) / 2.0).sqrt()),
        })
    }
}

/// A first guess of the shift: the distance between the curves at the middle of the log-odds that
/// both cover.
fn rough_shift(old: &[Count], new: &[Count]) -> Option<f64> {
    let range = |curve: &[Count]| extent(curve.iter().map(|count| count.log_odds()));
    let [before, after] = [range(old)?, range(new)?];
    let level = before[0].max(after[0]).midpoint(before[1].min(after[1]));
    let place = |curve: &[Count]| {
        curve.windows(2).find_map(|pair| {
            let [high, low] = [pair[0].log_odds(), pair[1].log_odds()];
            let falls_through = high >= level && level >= low && high > low;
            let distance = pair[1].x - pair[0].x;
            (falls_through && distance > 0.0)
                .then(|| pair[0].x + distance * (high - level) / (high - low))
        })
    };
    Some(place(new)? - place(old)?)
}

/// The least deviance of one polynomial fitted to both curves, after moving the new one back by
/// `shift`.
fn deviance(old: &[Count], new: &[Count], shift: f64, degree: usize) -> f64 {
    let moved = new.iter().map(|&count| Count {
        x: count.x - shift,
        ..count
    });
    let mut counts: Vec<Count> = old.iter().copied().chain(moved).collect();
    let [least, most] = extent(counts.iter().map(|count| count.x)).unwrap_or_default();
    for count in &mut counts {
        count.x = (2.0 * count.x - least - most) / (most - least);
    }
    let mut polynomial = reweighted_fit(&counts, degree, Count::log_odds);
    let mut best = deviance_of(&counts, &polynomial);
    for _ in 0..50 {
        let mut next = reweighted_fit(&counts, degree, |count| evaluate(&polynomial, count.x));
        let mut reached = deviance_of(&counts, &next);
        // Newton's step may overshoot, and is then halved.
        for _ in 0..30 {
            if reached <= best {
                break;
            }
            for (own, before) in next.iter_mut().zip(&polynomial) {
                *own = own.midpoint(*before);
            }
            reached = deviance_of(&counts, &next);
        }
        let has_gained = reached < best - 1e-7;
        if !has_gained {
            break;
        }
        (polynomial, best) = (next, reached);
    }
    best
}

/// One step of iteratively reweighted least squares, from the log-odds that are `current`.
fn reweighted_fit(counts: &[Count], degree: usize, current: impl Fn(Count) -> f64) -> Vec<f64> {
    let size = degree + 1;
    let mut equations = vec![vec![0.0; size + 1]; size];
    for &count in counts {
        let log_odds = current(count);
        let fer = 1.0 / (1.0 + libm::exp(-log_odds));
        let weight = count.frames * fer * (1.0 - fer);
        let response = weight * log_odds + count.errors - count.frames * fer;
        let powers = std::iter::successors(Some(1.0), |power| Some(power * count.x));
        let powers: Vec<f64> = powers.take(size).collect();
        for (equation, own) in equations.iter_mut().zip(&powers) {
            for (entry, other) in equation.iter_mut().zip(&powers) {
                *entry += weight * own * other;
            }
            equation[size] += response * own;
        }
    }
    for (index, equation) in equations.iter_mut().enumerate() {
        equation[index] += RIDGE;
    }
    solve(equations)
}

/// Gauss–Jordan elimination of a positive definite system, whose last column is its right side.
fn solve(mut equations: Vec<Vec<f64>>) -> Vec<f64> {
    let size = equations.len();
    for column in 0..size {
        let pivot = equations[column][column];
        let unit: Vec<f64> = equations[column]
            .iter()
            .map(|entry| entry / pivot)
            .collect();
        for equation in &mut equations {
            let factor = equation[column];
            for (entry, part) in equation.iter_mut().zip(&unit) {
                *entry -= factor * part;
            }
        }
        equations[column] = unit;
    }
    equations.iter().map(|equation| equation[size]).collect()
}

fn evaluate(polynomial: &[f64], x: f64) -> f64 {
    let coefficients = polynomial.iter().rev();
    coefficients.fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// The binomial deviance: twice the log-likelihood that `polynomial` loses against a fit that
/// matches every count exactly.
fn deviance_of(counts: &[Count], polynomial: &[f64]) -> f64 {
    let mut sum = 0.0;
    for count in counts {
        let log_odds = evaluate(polynomial, count.x);
        let outcomes = [
            (count.errors, -log_odds),
            (count.frames - count.errors, log_odds),
        ];
        for (seen, against) in outcomes {
            if seen > 0.0 {
                // ln(1 + e^against), written so that it cannot overflow.
                let surprise = against.max(0.0) + libm::log1p(libm::exp(-against.abs()));
                sum += seen * (libm::log(seen / count.frames) + surprise);
            }
        }
    }
    2.0 * sum
}

/// Ternary search for the lowest point of `function` between two ends.
fn minimum(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..18 {
        let third = (high - low) / 3.0;
        if function(low + third) < function(high - third) {
            high -= third;
        } else {
            low += third;
        }
    }
    low.midpoint(high)
}

/// Bisection for where `holds` stops being true, between a value where it does and a further one.
fn edge(mut inside: f64, mut outside: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..14 {
        let middle = inside.midpoint(outside);
        if holds(middle) {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    outside
}

#[cfg(test)]
mod tests {
    use super::super::significance::CURVE_LEVEL;
    use super::*;
    use rand::RngExt;

    /// A Gaussian waterfall that is `width` wide, above an exponential floor.
    fn fer(x: f64, width: f64, floor: f64) -> f64 {
        (libm::erfc(x / width / 2f64.sqrt()) / 2.0 + floor * libm::exp(-x)).min(1.0)
    }

    /// Draws a curve as a waterfall that chooses its points would, down to FER 2e-3.
    fn draw(rng: &mut impl RngExt, width: f64, truth: impl Fn(f64) -> f64) -> Vec<Count> {
        let step = width * [0.6, 1.0, 1.5][rng.random_range(0..3)];
        let mut x = width * rng.random_range(-1.3..-0.5);
        let mut curve: Vec<Count> = Vec::new();
        while curve.last().is_none_or(|count| count.fer() > 2e-3) {
            let mut count = Count {
                x,
                errors: 0.0,
                frames: 0.0,
            };
            let fer = truth(x);
            while count.errors < 30.0 && count.frames < 15_000.0 {
                count.errors += f64::from(u8::from(rng.random_bool(fer)));
                count.frames += 1.0;
            }
            curve.push(count);
            x += step;
        }
        curve
    }

    #[test]
    fn a_known_shift_is_caught_and_covered_and_none_is_seldom_invented() {
        let mut rng = nltc_core::seed::Seed::new(1).rng();
        for (width, floor) in [(0.8, 0.0), (0.3, 0.0), (0.1, 0.0), (0.3, 0.02)] {
            let [mut alarms, mut caught, mut covered] = [0; 3];
            for _ in 0..200 {
                let old = draw(&mut rng, width, |x| fer(x, width, floor));
                let again = draw(&mut rng, width, |x| fer(x, width, floor));
                let mut moved = draw(&mut rng, width, |x| fer(x, width, floor));
                for count in &mut moved {
                    count.x += 0.3;
                }
                alarms += u32::from(compare(&old, &again).0.p_value < CURVE_LEVEL);
                let (test, shift) = compare(&old, &moved);
                caught += u32::from(test.p_value < CURVE_LEVEL && test.is_worse);
                let [lower, upper] = shift.unwrap().interval;
                covered += u32::from(lower < 0.3 && 0.3 < upper);
            }
            let seen = format!("{width} {floor}: {alarms} {caught} {covered}");
            assert!(alarms <= 3, "{seen}");
            assert!(caught >= 190, "{seen}");
            assert!(covered >= 180, "{seen}");
        }
    }

    #[test]
    fn curves_without_a_common_error_rate_are_still_ranked() {
        let curve =
            |counts: [[f64; 3]; 2]| counts.map(|[x, errors, frames]| Count { x, errors, frames });
        let good = curve([[1.0, 20.0, 2e3], [2.0, 20.0, 2e4]]);
        let bad = curve([[3.0, 50.0, 50.0], [4.0, 45.0, 50.0]]);
        let (test, shift) = compare(&good, &bad);
        assert!(shift.is_none());
        assert!(test.is_worse && test.p_value < 1e-9);
        assert!(!compare(&bad, &good).0.is_worse);
        assert!((crossing(&good, 10f64.powf(-2.5)).unwrap() - 1.5).abs() < 1e-12);
        assert_eq!(lowest_common_fer(&[&good]), Some(1e-3));
    }
}
