//! Runs a design without a cache, as the Rust library does.

use super::{
    Aim, Cache, Design, Goal, MatcherChoice, OpenChoices, Refined, Search, Stages, TurboDesigner,
    lower_rates, nominal_channel,
};
use crate::error::Result;
use crate::family::turbo::{Bch, Encoders, Interleaver, TurboCode};
use crate::parallel;
use crate::simd::Backend;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A `Stages` that caches nothing on disk, and computes each step on rayon's current thread pool.
struct Bench {
    seed: u64,
    interleavers: RefCell<BTreeMap<usize, Result<Interleaver>>>,
}

impl Stages for Bench {
    fn refine(&self, request: &Design, role: &str) -> Result<Refined> {
        let start = request.start()?;
        let Some(goal) = request.goal() else {
            return Ok(Refined {
                encoders: start.clone(),
                start,
            });
        };
        let search = self.search(Search::new(start.clone(), &goal), &goal, role)?;
        Ok(Refined {
            start,
            encoders: search.incumbent,
        })
    }

    fn search(&self, mut search: Search, goal: &Goal, _: &str) -> Result<Search> {
        while !search.is_done(goal) {
            search.advance(goal, |batch| {
                let units =
                    parallel::map(0..batch.units(), |unit| batch.run(unit, Backend::fastest()));
                Ok(units.into_iter().collect::<Result<Vec<_>>>()?.concat())
            })?;
        }
        Ok(search)
    }

    fn interleaver(&self, steps: usize) -> Result<Interleaver> {
        let mut known = self.interleavers.borrow_mut();
        let build = || Interleaver::extended_spread(steps, self.seed);
        known.entry(steps).or_insert_with(build).clone()
    }

    fn puncture(&self, encoders: Encoders, _: usize) -> Result<Encoders> {
        Ok(encoders)
    }

    fn sent_density(&self, code: &TurboCode) -> Result<Option<f64>> {
        Ok(Some(code.ones_density()))
    }
}

impl Cache for Bench {
    fn cached<T>(
        &self,
        _: &str,
        _: &serde_json::Value,
        compute: impl FnOnce(Backend) -> Result<T>,
    ) -> Result<T> {
        compute(Backend::fastest())
    }
}

impl Design {
    /// Designs the code and its interleaver, on rayon's current thread pool.
    ///
    /// Returns an error if every code that it finds for the request loses frames even without
    /// noise.
    pub fn run(&self) -> Result<TurboCode> {
        let outer = (self.corrects > 0)
            .then(|| Bch::new(self.info_bits, self.corrects))
            .transpose()?;
        let info_bits = outer.as_ref().map_or(self.info_bits, |outer| {
            outer.length() + outer.padding(&self.trellises)
        });
        let overhead = if outer.is_some() {
            info_bits as f64 / self.info_bits as f64
        } else {
            1.0
        };
        let inner = Self {
            info_bits,
            rate: self.rate * overhead,
            data_bits: Some(self.info_bits),
            ..self.clone()
        };
        let channel_at = |rate: f64| {
            let nominal = || nominal_channel(self.six_steps.metric, rate * overhead, self.density);
            self.refinement
                .map_or_else(nominal, |refinement| refinement.channel)
        };
        let aim = |rate: f64| Aim {
            rate,
            density: self.density,
            channel: channel_at(rate),
        };
        let may_match = self.refinement.is_some() && !self.irregular && self.chooses_systematic;
        let designer = TurboDesigner {
            requests: vec![inner.clone()],
            open: OpenChoices {
                systematic: self.chooses_systematic,
                shape: true,
                matcher: if may_match {
                    MatcherChoice::WhereItHelps
                } else {
                    MatcherChoice::Never
                },
                interleaver: self.target_fer.is_some(),
                outer: self.corrects == 0,
                error_gain: true,
                ..OpenChoices::default()
            },
            channel: channel_at(self.rate),
            promises_density: true,
            density_fix: None,
            fallbacks: lower_rates(self.rate).map(aim).collect(),
        };
        designer.check()?;
        let chosen = designer.choose(&Bench {
            seed: self.seed,
            interleavers: RefCell::default(),
        })?;
        let code = TurboCode {
            metric: self.six_steps.metric,
            ..Arc::unwrap_or_clone(chosen.code)
        };
        Ok(code.scrambled(true))
    }
}

#[cfg(test)]
mod tests {
    use crate::{Bits, Channel, Decoder, Design, Trellis};

    #[test]
    fn the_library_designs_an_irregular_code_with_an_outer_one() {
        let channel = Channel::bsc(0.15).unwrap();
        let design = Design::new(Trellis::duo_binary_8(), 3001, 0.27, 0.4).refine(channel, 300);
        let code = design.irregular(true).outer(8).run().unwrap();
        assert!(
            code.info_bits() == 3001
                && (code.rate() - 0.27).abs() < 1e-3
                && code.degrees().len() > 1
        );
        let data: Bits = (0..3001).map(|at| at % 7 == 0).collect();
        let received = channel.transmit(&code.encode(&data).unwrap(), 1);
        let decoded = Decoder::new(&code).decode(&received, 100).unwrap();
        assert!(decoded.converged && decoded.data == data);
    }
}
