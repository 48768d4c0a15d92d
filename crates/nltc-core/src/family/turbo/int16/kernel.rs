//! One constituent decoder's pass, on `N` frames at once, with `U` input symbols.
// Counted loops over const bounds unroll, where iterator closures might not inline.
#![allow(clippy::needless_range_loop)]

use super::plan::{Labels, NARROW, Side, Step};
use super::{CORRECTION_REACH, EXTRINSIC_FLOOR, LABEL_FLOOR, PRIOR_FLOOR, STATE_FLOOR};
use crate::simd::Vectors;

pub(super) type Lanes<const N: usize> = [i16; N];

/// Applies `operation` lane by lane. A counted loop vectorises, where `from_fn` might not inline.
#[inline(always)]
pub(super) fn each<const N: usize>(
    mut a: Lanes<N>,
    b: Lanes<N>,
    operation: impl Fn(i16, i16) -> i16,
) -> Lanes<N> {
    for lane in 0..N {
        a[lane] = operation(a[lane], b[lane]);
    }
    a
}

#[inline(always)]
pub(super) fn add<const N: usize>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    each(a, b, i16::wrapping_add)
}

#[inline(always)]
pub(super) fn sub<const N: usize>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    each(a, b, i16::wrapping_sub)
}

#[inline(always)]
pub(super) fn max<const N: usize>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    each(a, b, i16::max)
}

#[inline(always)]
pub(super) fn min<const N: usize>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    each(a, b, i16::min)
}

/// ln(e^a + e^b), which is max(a, b) plus a correction. Max-log leaves the correction out.
#[inline(always)]
pub(super) fn sum<const N: usize, const MAX_LOG: bool>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    let larger = max(a, b);
    if MAX_LOG {
        return larger;
    }
    let lacking = each(larger, min(a, b), |larger, smaller| {
        ((CORRECTION_REACH as u16).saturating_sub(larger.wrapping_sub(smaller) as u16) >> 2) as i16
    });
    add(larger, lacking)
}

/// How much max-log decoding shrinks an extrinsic value, to make up for its overconfidence. It
/// removes `sixteenths`/16 of the magnitude, but no more than `most`.
#[derive(Clone, Copy)]
pub(crate) struct Damping {
    sixteenths: i16,
    most: i16,
}

impl Damping {
    /// Removes 5/16, but at most one nat, because large values are nearly right.
    pub const USUAL: Self = Self {
        sixteenths: 5,
        most: 8,
    };
    /// Removes a quarter at any magnitude. This keeps two decoders that disagree from both sticking
    /// at their floors.
    pub const PROPORTIONAL: Self = Self {
        sixteenths: 4,
        most: -EXTRINSIC_FLOOR,
    };

    /// Damps a value, which must lie between `EXTRINSIC_FLOOR` and zero.
    #[inline(always)]
    pub(super) fn apply<const N: usize>(self, value: Lanes<N>) -> Lanes<N> {
        let share = each(value, [self.sixteenths; N], |value, by| {
            value.wrapping_mul(by) >> 4
        });
        sub(value, max(share, [-self.most; N]))
    }
}

/// Shifts `values` so that the largest is zero, and raises any that are below `floor`.
#[inline(always)]
fn normalise<const N: usize>(values: &mut [Lanes<N>], floor: i16) {
    let mut best = values[0];
    for &value in &values[1..] {
        best = max(best, value);
    }
    for value in values {
        *value = max(sub(*value, best), [floor; N]);
    }
}

/// The log-likelihoods of a 0 and of a 1 for a bit's LLR, shifted so that the larger is zero.
#[inline(always)]
pub(super) fn costs<const N: usize>(llr: Lanes<N>) -> [Lanes<N>; 2] {
    [min(llr, [0; N]), min(sub([0; N], llr), [0; N])]
}

pub(super) struct Pass<'a, const N: usize, const U: usize> {
    pub side: &'a Side,
    pub reversed: &'a [u8; 16],
    pub damping: Damping,
    pub llrs: &'a [Lanes<N>],
    /// For each symbol, the sum of its systematic metrics, its prior and all its extrinsic values.
    pub totals: &'a [[Lanes<N>; U]],
    /// For each step, this decoder's latest extrinsic values.
    pub extrinsic: &'a mut [[Lanes<N>; U]],
    /// The states' metrics before each step, and after the last.
    pub forward: &'a mut [Lanes<N>],
    /// The backward metrics. They are those after the last step on entry, and those before the
    /// first step on return.
    pub backward: &'a mut [Lanes<N>],
    /// Room for the metrics of one step's labels.
    pub labels: &'a mut [Lanes<N>],
}

impl<const N: usize, const U: usize> Pass<'_, N, U> {
    /// Runs the pass. `S` is the number of states, which lets the loops unroll, but requires that
    /// `U` branches enter each state. With `S` = 0, any trellis works.
    #[inline(always)]
    pub fn run<const S: usize, const MAX_LOG: bool>(mut self) {
        let side = self.side;
        let states = if S == 0 { side.states } else { S };
        let ends = &side.ends[..states * U];
        for (at, step) in side.steps.iter().enumerate() {
            let index = &self.weigh(step)[..states * U];
            let prior = self.prior(at, step);
            let (before, after) = self.forward[at * states..][..2 * states].split_at_mut(states);
            for (metric, arrivals) in after.iter_mut().zip(&side.arrivals) {
                let arrivals = if S == 0 { arrivals } else { &arrivals[..U] };
                let mut so_far = [2 * STATE_FLOOR; N];
                for order in 0..arrivals.len() {
                    let branch = usize::from(arrivals[order]) & (states * U - 1);
                    let label = self.labels[usize::from(index[branch])];
                    let path = add(add(before[branch / U], prior[branch % U]), label);
                    so_far = if order == 0 {
                        path
                    } else {
                        sum::<N, MAX_LOG>(so_far, path)
                    };
                }
                *metric = so_far;
            }
            normalise(after, STATE_FLOOR);
        }
        let mut earlier = Vectors::<N, i16>::filled(states, 0);
        let earlier = &mut earlier[..states];
        for (at, step) in side.steps.iter().enumerate().rev() {
            let index = &self.weigh(step)[..states * U];
            let prior = self.prior(at, step);
            let forward = &self.forward[at * states..][..states];
            let backward = &mut self.backward[..states];
            let mut said = [[0; N]; U];
            for state in 0..states {
                let mut metric = [0; N];
                for input in 0..U {
                    let branch = state * U + input;
                    let rest = add(
                        self.labels[usize::from(index[branch])],
                        backward[usize::from(ends[branch]) & (states - 1)],
                    );
                    let through = add(forward[state], rest);
                    said[input] = if state == 0 {
                        through
                    } else {
                        sum::<N, MAX_LOG>(said[input], through)
                    };
                    let onward = add(rest, prior[input]);
                    metric = if input == 0 {
                        onward
                    } else {
                        sum::<N, MAX_LOG>(metric, onward)
                    };
                }
                earlier[state] = metric;
            }
            backward.copy_from_slice(&earlier[..states]);
            normalise(backward, STATE_FLOOR);
            normalise(&mut said, EXTRINSIC_FLOOR);
            if MAX_LOG {
                for value in &mut said {
                    *value = self.damping.apply(*value);
                }
            }
            self.extrinsic[at] = self.as_taken(said, step);
        }
    }

    /// Applies the interleaver's bit reversal to a symbol's values, if this step has it. The map is
    /// its own inverse.
    #[inline(always)]
    fn as_taken(&self, values: [Lanes<N>; U], step: &Step) -> [Lanes<N>; U] {
        let mut taken = values;
        if U > 2 && step.is_reversed {
            for value in 0..U {
                taken[value] = values[usize::from(self.reversed[value]) % U];
            }
        }
        taken
    }

    #[inline(always)]
    fn prior(&self, at: usize, step: &Step) -> [Lanes<N>; U] {
        let mut prior = self.totals[step.symbol as usize];
        for value in 0..U {
            prior[value] = sub(prior[value], self.extrinsic[at][value]);
        }
        normalise(&mut prior, PRIOR_FLOOR);
        self.as_taken(prior, step)
    }
}

impl<'a, const N: usize, const U: usize> Pass<'a, N, U> {
    /// Works out the metrics of a step's labels, and gives each branch's index among them.
    #[inline(always)]
    fn weigh(&mut self, step: &Step) -> &'a [u16] {
        let side = self.side;
        let Labels {
            bits,
            distinct,
            index,
        } = &side.sections[step.section as usize];
        let llrs = &self.llrs[step.start as usize..][..*bits as usize];
        if *bits <= NARROW {
            // The metric of so few bits cannot reach `LABEL_FLOOR`, so it needs no clamp.
            self.labels[0] = [0; N];
            for (known, &llr) in llrs.iter().rev().enumerate() {
                let [zero, one] = costs(llr);
                for word in 0..1 << known {
                    self.labels[word + (1 << known)] = add(self.labels[word], one);
                    self.labels[word] = add(self.labels[word], zero);
                }
            }
            return index;
        }
        let mut zeros = [0; N];
        for &llr in llrs {
            zeros = add(zeros, costs(llr)[0]);
        }
        for (metric, &label) in self.labels.iter_mut().zip(distinct) {
            let mut total = zeros;
            let mut ones = label;
            while ones != 0 {
                total = sub(total, llrs[llrs.len() - 1 - ones.trailing_zeros() as usize]);
                ones &= ones - 1;
            }
            *metric = max(total, [LABEL_FLOOR; N]);
        }
        index
    }
}
