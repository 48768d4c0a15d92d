//! The transition law of a channel whose alphabet has 4 or 8 symbols.

use super::transitions::Transitions;
use super::{Discrete, Law, Moments, TiltedLlrs};
use crate::modem::{Input, LogLikelihoods, MOST_SYMBOLS, Multilevel};
use crate::seed::Stream;
use std::cell::OnceCell;

/// For each output of a channel, its probability given each symbol.
pub(crate) type SymbolOutputs = Vec<[f64; MOST_SYMBOLS]>;

/// What a channel of 4 or 8 symbols supplies for its [`SymbolLaw`].
pub(super) trait SymbolChannel: Copy {
    fn modem(&self) -> Multilevel;

    /// A continuous output is replaced by a grid that is fine enough for integrals over it.
    fn outputs(&self) -> SymbolOutputs;

    /// As [`Law::noise`].
    fn noise(&self, rng: &mut Stream) -> impl FnMut(&usize) -> LogLikelihoods;
}

/// The parts of [`Law`] that speak of a 0 and a 1 are about the two lowest symbols.
pub(super) struct SymbolLaw<C> {
    channel: C,
    /// The table is built on first use, because a simulation does not need it.
    table: OnceCell<Transitions<MOST_SYMBOLS>>,
}

impl<C: SymbolChannel> SymbolLaw<C> {
    pub fn new(channel: C) -> Self {
        let table = OnceCell::new();
        Self { channel, table }
    }

    fn table(&self) -> &Transitions<MOST_SYMBOLS> {
        self.table
            .get_or_init(|| Transitions(self.channel.outputs()))
    }
}

impl<C: SymbolChannel> Law for SymbolLaw<C> {
    type Modem = Multilevel;

    fn modem(&self) -> Multilevel {
        self.channel.modem()
    }

    fn noise(&self, rng: &mut Stream) -> impl FnMut(&usize) -> LogLikelihoods {
        self.channel.noise(rng)
    }

    fn information(&self, input: &Input) -> f64 {
        self.table().mutual_information(input)
    }

    fn moments(&self, symbol: usize, input: &Input) -> Moments {
        self.table().moments_given(symbol, input)
    }

    fn symbol_outputs(&self) -> SymbolOutputs {
        self.channel.outputs()
    }

    fn outputs(&self) -> Vec<[f64; 2]> {
        let rows = self.table().0.iter();
        rows.map(|given| [given[0], given[1]]).collect()
    }

    fn bhattacharyya(&self) -> f64 {
        Transitions(self.outputs()).bhattacharyya()
    }

    fn tilted_llrs(self) -> TiltedLlrs {
        Transitions(self.outputs()).tilted_llrs()
    }

    fn sliced(&self) -> Discrete {
        Transitions(self.outputs()).sliced()
    }
}
