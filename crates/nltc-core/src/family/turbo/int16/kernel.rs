//! One constituent decoder's pass, on `N` frames at once, with `U` input symbols.

use super::plan::{Labels, NARROW, Side, Step};
use super::{CORRECTION_REACH, EXTRINSIC_FLOOR, LABEL_FLOOR, PRIOR_FLOOR, STATE_FLOOR};
use std::array::from_fn;

pub(super) type Lanes<const N: usize> = [i16; N];

#[inline(always)]
pub(super) fn add<const N: usize>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    from_fn(|lane| a[lane].wrapping_add(b[lane]))
}

#[inline(always)]
pub(super) fn sub<const N: usize>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    from_fn(|lane| a[lane].wrapping_sub(b[lane]))
}

#[inline(always)]
pub(super) fn max<const N: usize>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    from_fn(|lane| a[lane].max(b[lane]))
}

#[inline(always)]
pub(super) fn min<const N: usize>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    from_fn(|lane| a[lane].min(b[lane]))
}

/// The logarithm of a sum of two probabilities.
#[inline(always)]
fn sum<const N: usize, const MAX_LOG: bool>(a: Lanes<N>, b: Lanes<N>) -> Lanes<N> {
    let larger = max(a, b);
    if MAX_LOG {
        return larger;
    }
    let distance = sub(larger, min(a, b));
    let lacking: Lanes<N> = from_fn(|lane| {
        ((CORRECTION_REACH as u16).saturating_sub(distance[lane] as u16) >> 2) as i16
    });
    add(larger, lacking)
}

/// Puts the best at zero, and none below `floor`.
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

/// What a bit's LLR costs a 0 and a 1.
#[inline(always)]
pub(super) fn costs<const N: usize>(llr: Lanes<N>) -> [Lanes<N>; 2] {
    [min(llr, [0; N]), min(sub([0; N], llr), [0; N])]
}

pub(super) struct Pass<'a, const N: usize, const U: usize> {
    pub side: &'a Side,
    pub reversed: &'a [u8; 16],
    pub llrs: &'a [Lanes<N>],
    /// For each symbol, the sum of all that is said of it.
    pub totals: &'a [[Lanes<N>; U]],
    /// For each step, what this decoder last said of its symbol.
    pub extrinsic: &'a mut [[Lanes<N>; U]],
    /// The states' metrics before each step, and after the last.
    pub forward: &'a mut [Lanes<N>],
    /// Those after the last step, which become those before the first.
    pub backward: &'a mut [Lanes<N>],
    /// Room for one step's labels.
    pub labels: &'a mut [Lanes<N>],
}

impl<const N: usize, const U: usize> Pass<'_, N, U> {
    /// `S` is the number of states, so that the common trellises' loops unroll, or 0 for any.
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
                let path = |branch: u16| {
                    let branch = usize::from(branch) % (states * U);
                    add(
                        add(before[branch / U], prior[branch % U]),
                        self.labels[usize::from(index[branch])],
                    )
                };
                *metric = match <&[u16; U]>::try_from(&arrivals[..]) {
                    Ok(usual) => usual[1..].iter().fold(path(usual[0]), |so_far, &branch| {
                        sum::<N, MAX_LOG>(so_far, path(branch))
                    }),
                    Err(_) => arrivals
                        .iter()
                        .map(|&branch| path(branch))
                        .reduce(sum::<N, MAX_LOG>)
                        .unwrap_or([2 * STATE_FLOOR; N]),
                };
            }
            normalise(after, STATE_FLOOR);
        }
        let mut earlier = vec![[0; N]; states];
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
                        backward[usize::from(ends[branch]) % states],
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
                said = said.map(|value| sub(value, value.map(|lane| lane >> 2)));
            }
            self.extrinsic[at] = self.as_taken(said, step);
        }
    }

    /// Between a symbol's own values and those that the encoder takes, either way.
    #[inline(always)]
    fn as_taken(&self, values: [Lanes<N>; U], step: &Step) -> [Lanes<N>; U] {
        if U > 2 && step.is_reversed {
            from_fn(|value| values[usize::from(self.reversed[value]) % U])
        } else {
            values
        }
    }

    #[inline(always)]
    fn prior(&self, at: usize, step: &Step) -> [Lanes<N>; U] {
        let total = &self.totals[step.symbol as usize];
        let mut prior: [Lanes<N>; U] =
            from_fn(|value| sub(total[value], self.extrinsic[at][value]));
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
            // So few bits cannot reach the floor.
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
        let zeros = llrs
            .iter()
            .fold([0; N], |total, &llr| add(total, costs(llr)[0]));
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
