//! Recursive trellises with a linear state update.

use crate::error::{Result, ensure};
use serde::{Deserialize, Serialize};

const MAX_MEMORY: u32 = 8;
const MAX_INPUTS: usize = 4;

/// A recursive shift register with several inputs.
///
/// A state is s1..sm, with s1 most significant. The register shifts right, s1 takes the parity of
/// the `feedback` taps, and each input bit that is 1 XORs its own pattern into the result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trellis {
    pub(crate) memory: u32,
    pub(crate) feedback: u32,
    pub(crate) inputs: Vec<u32>,
}

impl Trellis {
    /// The names of the built-in trellises, as manifests spell them.
    pub const BUILT_IN: [&str; 4] = [
        "duo-binary-8",
        "duo-binary-16",
        "quad-binary-16",
        "quad-binary-64",
    ];

    /// A trellis of 2^`memory` states. The first of `inputs` is a symbol's most significant bit.
    pub fn new(memory: u32, feedback: u32, inputs: &[u32]) -> Result<Self> {
        let count = inputs.len();
        ensure!(
            (1..=MAX_MEMORY).contains(&memory),
            "a register of {memory} bits is past the limit of 256 states",
            "use 1 to {MAX_MEMORY} bits"
        );
        ensure!(
            (1..=MAX_INPUTS).contains(&count),
            "a trellis cannot have {count} inputs",
            "use 1 to the limit of {MAX_INPUTS}"
        );
        ensure!(
            inputs
                .iter()
                .chain([&feedback])
                .all(|&pattern| pattern >> memory == 0),
            "a pattern is wider than the {memory}-bit register",
            "give the feedback and every input {memory} bits"
        );
        ensure!(
            feedback != 0,
            "the feedback has no taps, so the trellis is not recursive",
            "set at least one tap"
        );
        let trellis = Self {
            memory,
            feedback,
            inputs: inputs.to_vec(),
        };
        ensure!(
            (1..trellis.symbols()).all(|symbol| trellis.next(0, symbol) != 0),
            "the inputs are linearly dependent, so branches run in parallel and the code floors",
            "choose inputs of which none is zero or the XOR of others"
        );
        Ok(trellis)
    }

    /// A trellis of 8 states and 2 inputs. Its refined tables often converge nearest to capacity.
    pub fn duo_binary_8() -> Self {
        Self {
            memory: 3,
            feedback: 0b011,
            inputs: vec![0b100, 0b111],
        }
    }

    /// DVB-RCS2's trellis: 16 states, 2 inputs.
    pub fn duo_binary_16() -> Self {
        Self {
            memory: 4,
            feedback: 0b0011,
            inputs: vec![0b1000, 0b1101],
        }
    }

    /// A trellis of 16 states and 4 inputs, with DVB-RCS2's feedback. Its 256 branches let a sparse
    /// table look more like independent bits than a duo-binary trellis can.
    pub fn quad_binary_16() -> Self {
        Self {
            memory: 4,
            feedback: 0b0011,
            inputs: vec![0b1000, 0b1101, 0b0001, 0b0110],
        }
    }

    /// A trellis of 64 states and 4 inputs, chosen for nltc because the paper's is unpublished.
    pub fn quad_binary_64() -> Self {
        Self {
            memory: 6,
            feedback: 0b00_0011,
            inputs: vec![0b10_0000, 0b10_1101, 0b01_1011, 0b11_0010],
        }
    }

    pub(super) fn with_inputs_reversed(&self) -> Self {
        Self {
            inputs: self.inputs.iter().rev().copied().collect(),
            ..self.clone()
        }
    }

    /// The built-in trellis of this name, which is one of [`Self::BUILT_IN`].
    pub fn named(name: &str) -> Option<Self> {
        let index = Self::BUILT_IN.iter().position(|&known| known == name)?;
        Some([
            Self::duo_binary_8,
            Self::duo_binary_16,
            Self::quad_binary_16,
            Self::quad_binary_64,
        ][index]())
    }

    /// The trellis's name, if it is a built-in one.
    pub fn name(&self) -> Option<&'static str> {
        Self::BUILT_IN
            .into_iter()
            .find(|name| Self::named(name).as_ref() == Some(self))
    }

    /// The feedback and the inputs in binary.
    pub fn patterns(&self) -> (String, Vec<String>) {
        let binary = |pattern: &u32| format!("{pattern:0width$b}", width = self.memory as usize);
        (
            binary(&self.feedback),
            self.inputs.iter().map(binary).collect(),
        )
    }

    pub(crate) fn memory(&self) -> u32 {
        self.memory
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        1 << self.memory
    }

    /// The number of bits that enter in a step.
    pub fn input_bits(&self) -> u32 {
        self.inputs.len() as u32
    }

    /// The number of input symbols, which is the number of branches from a state.
    pub fn symbols(&self) -> usize {
        1 << self.inputs.len()
    }

    /// The number of branches in a step. Branch `state * symbols + symbol` leaves `state` on
    /// `symbol`.
    pub fn branches(&self) -> usize {
        self.states() * self.symbols()
    }

    pub(crate) fn next(&self, state: usize, symbol: usize) -> usize {
        let fed_back = (state as u32 & self.feedback).count_ones() as usize % 2;
        let shifted = state >> 1 | fed_back << (self.memory - 1);
        let driven = self
            .inputs
            .iter()
            .rev()
            .enumerate()
            .filter(|(bit, _)| symbol >> bit & 1 == 1);
        driven.fold(shifted, |next, (_, &pattern)| next ^ pattern as usize)
    }

    /// The state at which each branch ends.
    pub fn ends(&self) -> Vec<u8> {
        (0..self.branches())
            .map(|branch| self.next(branch / self.symbols(), branch % self.symbols()) as u8)
            .collect()
    }

    /// The branches that enter each state.
    pub(crate) fn arrivals(&self) -> Vec<Vec<u16>> {
        let mut arrivals = vec![Vec::new(); self.states()];
        for (branch, end) in (0..).zip(self.ends()) {
            arrivals[usize::from(end)].push(branch);
        }
        arrivals
    }

    /// The table of circulation states for a frame of `steps` symbols. It maps the state in which
    /// the frame ends when started from zero to the state in which it both starts and ends. `None`
    /// if tail-biting is impossible at this length.
    pub fn circulation(&self, steps: usize) -> Option<Vec<u8>> {
        let mut power: Vec<usize> = (0..self.states())
            .map(|state| self.next(state, 0))
            .collect();
        let mut drift: Vec<usize> = (0..self.states()).collect();
        for bit in 0..usize::BITS - steps.leading_zeros() {
            if steps >> bit & 1 == 1 {
                drift = drift.iter().map(|&state| power[state]).collect();
            }
            power = power.iter().map(|&state| power[state]).collect();
        }
        let mut start = vec![None; self.states()];
        for (state, drifted) in drift.into_iter().enumerate() {
            start[state ^ drifted] = Some(state as u8);
        }
        start.into_iter().collect()
    }
}

/// The symbols in a frame of `info_bits`, or an error that names the nearest sizes that work.
pub fn frame_symbols(
    trellises: [&Trellis; 2],
    info_bits: usize,
    tail_biting: bool,
) -> Result<usize> {
    let width = trellises[0].input_bits() as usize;
    let other = trellises[1].input_bits();
    let limit = crate::codec::MAX_INFO_BITS;
    ensure!(
        width == other as usize,
        "the two trellises take {width} and {other} input bits",
        "use trellises with the same number of inputs"
    );
    ensure!(
        info_bits <= limit,
        "{info_bits} bits a frame is past the limit of {limit}",
        "use at most {limit}"
    );
    let works = |bits: &usize| {
        let closes =
            |trellis: &&Trellis| !tail_biting || trellis.circulation(bits / width).is_some();
        *bits >= 2 * width && bits.is_multiple_of(width) && trellises.iter().all(closes)
    };
    if works(&info_bits) {
        return Ok(info_bits / width);
    }
    let below = (info_bits.saturating_sub(64)..info_bits).rev().find(works);
    let nearest: Vec<String> = below
        .into_iter()
        .chain((info_bits..info_bits + 64).find(works))
        .map(|bits| bits.to_string())
        .collect();
    let nearest = nearest.join(" or ");
    ensure!(
        !nearest.is_empty(),
        "this trellis cannot tail-bite at any length, because its feedback has an odd number of taps",
        "use an even number of taps, or set `termination: zero` or `open`"
    );
    ensure!(
        info_bits >= 2 * width && info_bits.is_multiple_of(width),
        "{info_bits} bits are not two or more whole {width}-bit symbols",
        "the nearest block size that works is {nearest}"
    );
    Err(crate::error::Error::new(
        format!(
            "{} symbols are a multiple of the feedback's period, so tail-biting is impossible",
            info_bits / width
        ),
        format!(
            "the nearest block size that works is {nearest}; any size works with `termination: zero`"
        ),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tail_biting_fails_only_at_multiples_of_the_period() {
        for (trellis, period) in [
            (Trellis::duo_binary_16(), 15),
            (Trellis::quad_binary_16(), 15),
            (Trellis::quad_binary_64(), 63),
        ] {
            for steps in 1..200 {
                assert_eq!(trellis.circulation(steps).is_none(), steps % period == 0);
            }
        }
    }

    #[test]
    fn a_bad_block_size_names_its_neighbours() {
        let trellis = Trellis::duo_binary_16();
        assert!(
            frame_symbols([&trellis; 2], 30_000, true)
                .unwrap_err()
                .to_string()
                .contains("29998 or 30002")
        );
        assert!(
            frame_symbols([&trellis; 2], 1001, true)
                .unwrap_err()
                .to_string()
                .contains("1000 or 1002")
        );
        assert_eq!(frame_symbols([&trellis; 2], 30_000, false).unwrap(), 15_000);
    }

    #[test]
    fn dependent_inputs_are_refused() {
        assert!(Trellis::new(4, 0b0011, &[0b1000, 0b0100, 0b1100]).is_err());
    }
}
