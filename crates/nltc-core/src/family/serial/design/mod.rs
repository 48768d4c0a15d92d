//! The design of a serial code: a search by EXIT analysis, and a contest among its finalists.

mod components;
mod exit;
mod judge;
mod labels;
mod mixture;
mod search;
mod shapes;
mod simplex;

use super::trellis::ACCUMULATOR;
use super::{LabelTrellis, Serial, SerialCode, runs};
use crate::bits::Bits;
use crate::codec::MAX_CODEWORD_BITS;
use crate::design::{Aim, Cache, Contest, Designer, Effort, Request};
use crate::error::{Error, Result, ensure};
use crate::family::Code;
use crate::limits::QualityScale;
use crate::numeric::{bisect, entropy, gaussian_tail, significant};
use crate::parallel;
use crate::seed::Seed;
use crate::simd::Backend;
use components::Catalogue;
use exit::Priors;
use judge::{Judge, Margins};
use search::{Plan, Search};
use serde_json::json;
use shapes::{LEAST_DENSITY, shapes};

/// The margins of a design without a target FER.
const USUAL_MARGINS: Margins = Margins {
    deviations: 3.0,
    floor: 2e-5,
};
/// With a target FER, the estimated floor may be this share of it.
const FLOOR_SHARE: f64 = 0.3;
/// If no code keeps the margins, as in a very short frame, the deviations and the floor are multiplied
/// by these in turn.
const RELAXATIONS: [[f64; 2]; 3] = [[1.0, 1.0], [0.7, 30.0], [0.4, 1000.0]];
/// The share of a channel's information at which serial codes work.
const USUAL_EFFICIENCY: f64 = 0.88;
/// A promised density is kept to within this share of the rarer bit's, since the usual tolerance is
/// loose for a sparse code.
const DENSITY_SHARE: f64 = 0.04;
/// Shorter messages need the distance of 16 states in the outer code.
const SHORT_BITS: usize = 2048;
/// From this many evaluations on, a search has long samples and all its finalists.
const FULL_SEARCH: u64 = 2000;

/// The design of a serial code.
#[derive(Clone, Debug)]
pub struct SerialDesigner {
    pub request: Request,
}

impl SerialDesigner {
    /// The number of data bits, plus those of any CRC.
    pub fn message_bits(&self) -> usize {
        self.request.info_bits + self.request.framing.crc_bits()
    }

    /// The number of bits that are sent, not counting any sync word.
    pub fn sent_bits(&self) -> usize {
        (self.request.info_bits as f64 / self.request.aim.rate).round() as usize
    }

    fn rate(&self) -> f64 {
        self.message_bits() as f64 / self.sent_bits() as f64
    }

    /// The density that the labels aim at. If none was promised, it is the best for the channel on
    /// which the code will just work.
    pub fn density(&self) -> f64 {
        let Request { aim, framing, .. } = &self.request;
        let sent_bits = self.sent_bits();
        if aim.is_density_promised() {
            let ones = aim.density * (sent_bits + framing.sync.len()) as f64;
            let sync_ones = framing.sync.iter().filter(|&&bit| bit).count();
            return (ones - sync_ones as f64) / sent_bits as f64;
        }
        let information = (self.rate() / USUAL_EFFICIENCY).min(self.rate().midpoint(1.0));
        let mut density = aim.density;
        for _ in 0..3 {
            let best = aim.channel.carrying(information, density).best_density();
            density = best.clamp(LEAST_DENSITY, 1.0 - LEAST_DENSITY);
        }
        significant(density, 3)
    }

    /// Refuses a request that no serial code could meet.
    pub fn check(&self) -> Result<()> {
        let sent_bits = self.sent_bits();
        ensure!(
            sent_bits <= MAX_CODEWORD_BITS,
            "a codeword of {sent_bits} bits is past the limit of {MAX_CODEWORD_BITS}",
            "use a shorter frame, or a higher rate"
        );
        let (rate, density) = (significant(self.rate(), 4), self.density());
        let shown = significant(density, 4);
        ensure!(
            density > 0.0 && density < 1.0 && rate < entropy(density),
            "no code of ones density {shown} has room for rate {rate}, which counts any CRC",
            "use a lower rate, or move the density towards 0.5"
        );
        ensure!(
            !shapes(self.rate(), density, false, None).is_empty(),
            "no table of a serial code has rate {rate} and ones density {shown}",
            "use a rate from 0.001 to 0.85, or another family"
        );
        Ok(())
    }

    /// Whether a code with these labels has the density and the runs that were asked for.
    fn admits(&self, labels: &[Bits]) -> bool {
        let Request { aim, framing, .. } = &self.request;
        let Ok(trellis) = LabelTrellis::new(ACCUMULATOR, labels.to_vec()) else {
            return false;
        };
        let sent_bits = self.sent_bits();
        let density = framing.density(trellis.density_of(sent_bits), sent_bits);
        let is_near = (density - aim.density).abs() <= DENSITY_SHARE * density.min(1.0 - density);
        let is_bounded =
            |most| runs::bound(&trellis, sent_bits, &framing.sync).is_some_and(|run| run <= most);
        aim.admits_density(density)
            && (is_near || !aim.is_density_promised())
            && self.request.max_run.is_none_or(is_bounded)
    }

    /// The sets of labels to try, for a channel with this Bhattacharyya parameter.
    fn tables(&self, density: f64, bhattacharyya: f64) -> Vec<Vec<Bits>> {
        let Request { aim, max_run, .. } = self.request;
        let shapes = shapes(self.rate(), density, !aim.is_density_promised(), max_run);
        let seed = Seed::new(self.request.seed).child("serial labels");
        let of_shape = |shape| {
            let choose = |is_even| labels::choose(shape, is_even, bhattacharyya, &mut seed.rng());
            let [even, free] = [true, false].map(choose);
            let weights = || free.iter().map(Bits::ones);
            let is_uneven = weights().max() > weights().min().map(|least| least + 1);
            let mut tables = vec![even];
            tables.extend(is_uneven.then_some(free));
            tables.retain(|labels| self.admits(labels));
            tables
        };
        parallel::map(shapes, of_shape).concat()
    }

    fn margins(&self) -> Margins {
        let Some(target) = self.request.target_fer else {
            return USUAL_MARGINS;
        };
        let deviations = bisect(0.0, 10.0, |own| gaussian_tail(own) > target);
        Margins {
            deviations: deviations.max(USUAL_MARGINS.deviations),
            floor: FLOOR_SHARE * target,
        }
    }

    fn search(&self, backend: Backend) -> Vec<Plan> {
        let density = self.density();
        let channel = self.request.aim.channel.for_density(density);
        let scale = QualityScale::new(channel, density);
        let (message_bits, sent_bits) = (self.message_bits(), self.sent_bits());
        let limit = scale.channel(scale.quality_for(message_bits, sent_bits, 1e-3));
        let tables = self.tables(density, limit.bhattacharyya());
        if tables.is_empty() {
            return Vec::new();
        }
        let swaps = self.request.usual_evaluations();
        let (steps, finalists) = match swaps {
            0 => (2048, 1),
            1..FULL_SEARCH => (2048, 3),
            _ => (4096, 4),
        };
        let has_all = message_bits < SHORT_BITS || self.request.effort == Effort::Thorough;
        let catalogue = Catalogue::new(8 * steps, has_all, backend);
        let priors = Priors::new(backend);
        let wanted = self.margins();
        for [deviations, floor] in RELAXATIONS {
            let judge = Judge {
                catalogue: &catalogue,
                priors: &priors,
                message_bits,
                sent_bits,
                margins: Margins {
                    deviations: deviations * wanted.deviations,
                    floor: floor * wanted.floor,
                },
                backend,
            };
            let search = Search {
                judge,
                scale,
                steps,
                finalists,
                swaps,
                seed: Seed::new(self.request.seed).child("serial design"),
            };
            let plans = search.run(&tables);
            if !plans.is_empty() {
                return plans;
            }
        }
        Vec::new()
    }

    fn plans(&self, cache: &impl Cache) -> Result<Vec<Plan>> {
        let request = Request {
            lower_aims: Vec::new(),
            ..self.request.clone()
        };
        let inputs = json!({"serial": request});
        cache.cached("serial search", &inputs, |backend| Ok(self.search(backend)))
    }

    fn refusal(&self, cache: &impl Cache) -> Result<Error> {
        let (rate, density) = (
            significant(self.request.aim.rate, 4),
            significant(self.density(), 4),
        );
        let cause = format!("no serial code of rate {rate} and ones density {density} was found");
        if let Some(run) = self.request.max_run {
            return Ok(Error::refusal(
                format!("{cause} whose runs are at most {run}"),
                "every label must then hold a 0 and a 1, and a run may span two labels; raise `max_run`, move the density towards 0.5, or use `family: turbo`",
            ));
        }
        let advice = self.lower_rate_advice(&self.request, cache)?;
        let otherwise = || "use a longer frame, or `family: any`".to_owned();
        Ok(Error::refusal(cause, advice.unwrap_or_else(otherwise)))
    }
}

impl<C: Cache> Designer<C> for SerialDesigner {
    type Output = Serial;

    fn design(&self, cache: &C) -> Result<Serial> {
        let build =
            |plan: Plan| Serial::new(plan.outer, None, plan.trellis, Some(self.sent_bits()));
        let built = self.plans(cache)?.into_iter().map(build);
        let mut built = built.collect::<Result<Vec<Serial>>>()?;
        if built.is_empty() {
            return Err(self.refusal(cache)?);
        }
        let bare = |serial: &Serial| SerialCode::new(serial.clone(), None).into();
        let codes: Vec<Code> = built.iter().map(bare).collect();
        let contest = Contest::new(&self.request, self.request.usual_evaluations() / 2);
        Ok(built.swap_remove(contest.best_of(&codes, cache)?))
    }

    fn finds_code(&self, aim: Aim, cache: &C) -> Result<bool> {
        let request = Request {
            evaluations: Some(0),
            ..self.request.aimed_at(aim)
        };
        let designer = Self { request };
        Ok(designer.check().is_ok() && !designer.plans(cache)?.is_empty())
    }
}
