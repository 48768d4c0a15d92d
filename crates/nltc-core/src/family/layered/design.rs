//! The design of a layered code: each layer's density, and the split of the data among the layers.
//!
//! The densities come from a model of real codes. The split is the one at which all layers stop
//! working on the same channel. It starts from the same model, and is then corrected by simulating
//! each layer's code. Only the kind of channel matters, since its noise is scaled to suit the code.

use super::LayeredCode;
use crate::channel::Channel;
use crate::design::{Cache, Contest, LayerInformation, Request, unless_refused};
use crate::error::{Error, Kind, Result, ensure};
use crate::family::Code;
use crate::modem::{Layering, Shares, llr};
use crate::numeric::{bisect, bisect_in, significant};
use std::collections::BTreeMap;

/// The FER of each layer at which the split is made, unless the design has a target.
const USUAL_LAYER_FER: f64 = 0.01;
/// The most times that the layers are simulated and split again, at each effort.
const CORRECTIONS: [usize; 3] = [1, 2, 3];
/// A polar code of a few thousand bits falls short of its channel's information by about this many
/// standard deviations of what a codeword receives. This says how a layer's rate follows the noise.
const DEVIATIONS: f64 = 4.5;
/// Every layer falls short by at least this share of its information.
const LEAST_SHORTFALL: f64 = 0.005;
/// The layers are built again only if one's data changes by this many of the largest layer's standard
/// deviations.
const NOTABLE_CHANGE: f64 = 0.2;
/// While a layer has no code, its rate is lowered by each of these shares in turn. If it is the only
/// layer, its density is raised by them instead.
const BACK_OFFS: [f64; 6] = [0.03, 0.08, 0.16, 0.25, 0.35, 0.0];
/// A layer's data may move by up to this many bits, to reach a size that its family has.
const MOST_ADJUSTMENT: usize = 8;
/// A layer's channel has its LLRs rounded to this step, and clipped to `MOST_LLR`.
const LLR_STEP: f64 = 0.125;
const MOST_LLR: f64 = 16.0;

/// What one layer's code is asked for.
#[derive(Clone, Debug)]
pub struct LayerAim {
    pub layer: usize,
    pub info_bits: usize,
    pub rate: f64,
    pub density: f64,
    /// The layer's channel, as each output's probability given a 0 and then given a 1.
    pub rows: [Vec<f64>; 2],
}

/// Makes a layer's code.
pub type LayerMaker<'a> = &'a dyn Fn(&LayerAim) -> Result<Code>;

/// The design of a layered code, once its densities have been chosen.
#[derive(Clone, Debug)]
pub struct LayeredDesigner {
    pub request: Request,
    pub layering: Layering,
    /// The layers whose densities the design may change.
    free: Vec<usize>,
    symbols: usize,
}

/// A split of the data. Each layer's rate is its information, less `DEVIATIONS` standard deviations, and
/// less a fixed loss.
#[derive(Clone)]
struct Split {
    layering: Layering,
    losses: Vec<f64>,
    /// The largest standard deviation of the information that a layer receives, in bits per symbol.
    deviation: f64,
    /// The aim of each layer that has a code.
    aims: Vec<LayerAim>,
}

/// The noisiest channel of the same kind on which the information of these layers `suffices`, or
/// else the least noisy.
fn noisiest(
    channel: Channel,
    layering: &Layering,
    suffices: impl Fn(&[LayerInformation]) -> bool,
) -> Channel {
    let holds = |noise: f64| suffices(&layering.information(channel.with_noise(noise)));
    channel.with_noise(bisect_in(22, 0.0, 1.0, holds))
}

/// The channel on which the model expects a code with these layers to start working.
fn working_channel(channel: Channel, layering: &Layering, request: &Request) -> Channel {
    let rate = request.aim.rate;
    let most = rate.midpoint(layering.shares().entropy());
    let total = |layers: &[LayerInformation]| layers.iter().map(|own| own.mean).sum::<f64>();
    let carrying = |bits: f64| noisiest(channel, layering, |own| total(own) > bits.min(most));
    let first = carrying(1.1 * rate);
    let expected: f64 = layering
        .expected_rates(first, request.info_bits)
        .iter()
        .sum();
    carrying(rate * total(&layering.information(first)) / expected)
}

impl LayeredDesigner {
    /// Chooses the densities of the layers that are `free`. The others keep those of `layering`.
    pub fn new(mut request: Request, mut layering: Layering, free: &[usize]) -> Result<Self> {
        let (rate, info_bits) = (request.aim.rate, request.info_bits);
        let symbols = (info_bits as f64 / rate).round() as usize;
        let channel = request.aim.channel;
        let check = |layering: &Layering| {
            let most = layering.shares().entropy();
            ensure!(
                rate < most,
                "layers of these densities hold {most:.4} bits in a symbol, which is too few for rate {rate:.4}",
                "use a lower rate, or densities nearer to 0.5"
            );
            Ok(())
        };
        if !free.is_empty() {
            let start = Self::first_guess(&layering, rate);
            layering = layering.map(|layer, own| match free.contains(&layer) {
                true => start.densities()[layer],
                false => own,
            });
            for _ in 0..2 {
                check(&layering)?;
                let working = working_channel(channel, &layering, &request);
                layering = layering.improved(free, |own| {
                    let holds_rate = own.shares().entropy() > 1.02 * rate;
                    let expected = own.expected_rates(working, info_bits);
                    expected.iter().sum::<f64>() * if holds_rate { 1.0 } else { 0.5 }
                });
            }
            layering = layering.map(|_, density| significant(density, 3));
        }
        check(&layering)?;
        let working = working_channel(channel, &layering, &request);
        let trimmed = layering.without_empty_layers(working, info_bits);
        let layering = check(&trimmed).map_or(layering, |()| trimmed);
        request.aim = request.aim.at_shares(layering.shares());
        Ok(Self {
            layering,
            request,
            free: free.to_vec(),
            symbols,
        })
    }

    /// The layers of geometric shares whose entropy is well above `rate`.
    fn first_guess(layering: &Layering, rate: f64) -> Layering {
        let symbol_bits = layering.labels.symbol_bits();
        let uniform = Shares::uniform(symbol_bits);
        let entropy = (1.4 * rate).min(rate + 0.7 * (symbol_bits as f64 - rate));
        let density = bisect(0.0, 0.5, |own| uniform.tilted(own).entropy() < entropy);
        Layering::with_density(layering.labels, density)
    }

    /// The split that the model gives.
    fn first_split(&self) -> Split {
        let working = working_channel(self.request.aim.channel, &self.layering, &self.request);
        let rates = self
            .layering
            .expected_rates(working, self.request.info_bits);
        let layers = self.layering.information(working);
        let loss = |(own, rate): (&LayerInformation, f64)| self.loss(own, rate);
        self.split(self.layering, layers.iter().zip(rates).map(loss).collect())
    }

    /// The standard deviation of the information that a layer's codeword receives, for each symbol.
    fn deviation(&self, layer: &LayerInformation) -> f64 {
        (layer.dispersion / self.symbols as f64).sqrt()
    }

    /// The fixed loss of a code of this rate that just works on `layer`.
    fn loss(&self, layer: &LayerInformation, rate: f64) -> f64 {
        layer.mean - rate - DEVIATIONS * self.deviation(layer)
    }

    /// The split on the noisiest channel where layers with these `losses` carry the rate together.
    fn split(&self, layering: Layering, losses: Vec<f64>) -> Split {
        let rate = self.request.aim.rate;
        let rates = |layers: &[LayerInformation], share_of_shortfall: f64| -> Vec<f64> {
            let rate = |(own, loss): (&LayerInformation, &f64)| {
                let shortfall = loss + DEVIATIONS * self.deviation(own);
                let shortfall = shortfall
                    .min(0.8 * own.mean)
                    .max(LEAST_SHORTFALL * own.mean);
                own.mean - share_of_shortfall * shortfall
            };
            layers.iter().zip(&losses).map(rate).collect()
        };
        let suffice = |rates: Vec<f64>| rates.iter().sum::<f64>() > rate;
        let channel = noisiest(self.request.aim.channel, &layering, |own| {
            suffice(rates(own, 1.0))
        });
        let layers = layering.information(channel);
        // If even the least noise is too much, all shortfalls shrink alike.
        let rates = rates(
            &layers,
            bisect(0.0, 1.0, |own| suffice(rates(&layers, own))),
        );
        let total: f64 = rates.iter().sum();
        let outputs = layering.outputs_of(channel);
        let mut aims = Vec::new();
        for (layer, own) in rates.into_iter().enumerate().filter(|own| own.1 > 0.0) {
            let aim = LayerAim {
                layer,
                info_bits: 0,
                rate: 0.0,
                density: layering.densities()[layer],
                rows: quantised(&layering.layer_outputs(layer, &outputs)),
            };
            let info_bits = (own / total * self.request.info_bits as f64).round();
            aims.push(self.sized(&aim, info_bits as usize));
        }
        let deviations = layers.iter().map(|own| self.deviation(own));
        Split {
            layering,
            losses,
            deviation: deviations.fold(0.0, f64::max),
            aims,
        }
    }

    fn sized(&self, aim: &LayerAim, info_bits: usize) -> LayerAim {
        LayerAim {
            info_bits,
            rate: info_bits as f64 / self.symbols as f64,
            ..aim.clone()
        }
    }

    /// Moves a few bits among `aims`, so that they have `info_bits` in all and `outline` accepts each
    /// of them. An error comes with the index of its layer.
    fn fitted(
        &self,
        aims: &[LayerAim],
        info_bits: usize,
        outline: LayerMaker,
    ) -> std::result::Result<Vec<LayerAim>, (usize, Error)> {
        let [aim, later @ ..] = aims else {
            return Ok(Vec::new());
        };
        let near = |step: usize| [aim.info_bits + step, aim.info_bits.saturating_sub(step + 1)];
        let sizes: Vec<usize> = match later {
            [] => vec![info_bits],
            _ => (0..=MOST_ADJUSTMENT).flat_map(near).collect(),
        };
        let mut failure = None;
        for size in sizes {
            let aim = self.sized(aim, size);
            let rest = match outline(&aim) {
                Ok(_) => self.fitted(later, info_bits.saturating_sub(size), outline),
                Err(error) => Err((aim.layer, error)),
            };
            match rest {
                Ok(rest) => return Ok([vec![aim], rest].concat()),
                // A later layer's failure says more, since this layer then has a size that works.
                Err(own)
                    if failure
                        .as_ref()
                        .is_none_or(|known: &(usize, Error)| own.0 > known.0) =>
                {
                    failure = Some(own);
                }
                Err(_) => {}
            }
        }
        Err(failure.expect("a size was tried"))
    }

    /// Makes the codes of a split. If a layer has none, the split changes to make it easier.
    fn made(
        &self,
        mut split: Split,
        outline: LayerMaker,
        make: LayerMaker,
    ) -> Result<(Split, LayeredCode)> {
        let mut first_error = None;
        for back_off in BACK_OFFS {
            let (layer, error) = match self.fitted(&split.aims, self.request.info_bits, outline) {
                Err(failure) => failure,
                Ok(aims) => match self.layers(&aims, make) {
                    Ok(layers) => {
                        let code = LayeredCode::new(layers, self.layering.labels)?;
                        return Ok((Split { aims, ..split }, code));
                    }
                    Err((_, error)) if error.kind() != Kind::Refused => return Err(error),
                    Err(failure) => failure,
                },
            };
            first_error.get_or_insert(error);
            match &split.aims[..] {
                [_] if self.free.contains(&layer) => {
                    let raised = |density: f64| significant(density * (1.0 + back_off), 3).min(0.5);
                    split.layering = split.layering.map(|_, density| raised(density));
                }
                [_] => break,
                aims => {
                    let own = aims.iter().filter(|aim| aim.layer == layer);
                    split.losses[layer] += back_off * own.map(|aim| aim.rate).sum::<f64>();
                }
            }
            split = self.split(split.layering, split.losses);
        }
        Err(first_error.expect("a split was tried"))
    }

    fn layers(
        &self,
        aims: &[LayerAim],
        make: LayerMaker,
    ) -> std::result::Result<Vec<Option<Code>>, (usize, Error)> {
        let mut layers = vec![None; self.layering.densities().len()];
        // The last layer is the sparsest and the likeliest to be refused, so it is tried first.
        for aim in aims.iter().rev() {
            layers[aim.layer] = Some(make(aim).map_err(|error| (aim.layer, error))?);
        }
        Ok(layers)
    }

    /// A placeholder code, whose layers come from `outline` and have about the right sizes.
    pub fn outline(&self, outline: LayerMaker) -> Result<LayeredCode> {
        Ok(self.made(self.first_split(), outline, outline)?.1)
    }

    /// Designs the code. `outline` checks a layer's aim without any costly work, and `build` gives
    /// its code.
    pub fn design(
        &self,
        outline: LayerMaker,
        build: LayerMaker,
        cache: &impl Cache,
    ) -> Result<LayeredCode> {
        let (mut split, mut code) = self.made(self.first_split(), outline, build)?;
        if self.request.usual_evaluations() == 0 || split.aims.len() == 1 {
            return Ok(code);
        }
        for _ in 0..CORRECTIONS[self.request.effort as usize] {
            let corrected = self.split(split.layering, self.measured_losses(&split, &code, cache)?);
            let has_moved = |(old, new): (&LayerAim, &LayerAim)| {
                let spread = (corrected.deviation * self.symbols as f64).max(10.0);
                old.info_bits.abs_diff(new.info_bits) as f64 > NOTABLE_CHANGE * spread
            };
            if !split.aims.iter().zip(&corrected.aims).any(has_moved) {
                break;
            }
            let fitted = self.fitted(&corrected.aims, self.request.info_bits, outline);
            let Ok(aims) = fitted else { break };
            let layers = self.layers(&aims, build).map_err(|(_, error)| error);
            let Ok(layers) = unless_refused(layers)? else {
                break;
            };
            code = LayeredCode::new(layers, self.layering.labels)?;
            split = Split { aims, ..corrected };
        }
        Ok(code)
    }

    /// The fixed loss of each layer's code, by a simulation of it alone.
    fn measured_losses(
        &self,
        split: &Split,
        code: &LayeredCode,
        cache: &impl Cache,
    ) -> Result<Vec<f64>> {
        let count = split.aims.len() as f64;
        let target = self.request.target_fer;
        let fer = target.map_or(USUAL_LAYER_FER, |whole| whole / count);
        let mut losses = split.losses.clone();
        for (aim, layer) in split.aims.iter().zip(code.parts()) {
            let contest = Contest {
                channel: Channel::matrix(&aim.rows[0], &aim.rows[1])?,
                density: aim.density,
                ..Contest::new(&self.request, self.request.usual_evaluations())
            };
            let needed = contest.waterfall_channel(layer, fer, cache)?;
            let needed = LayerInformation::of(&needed.outputs(), layer.ones_density());
            losses[aim.layer] = self.loss(&needed, aim.rate);
        }
        Ok(losses)
    }
}

/// The rows of a matrix in which `outputs` with nearly the same LLR are merged.
fn quantised(outputs: &[[f64; 2]]) -> [Vec<f64>; 2] {
    let mut merged = BTreeMap::<i32, [f64; 2]>::new();
    for &given in outputs.iter().filter(|own| own[0] + own[1] > 1e-15) {
        let level = (llr(given).clamp(-MOST_LLR, MOST_LLR) / LLR_STEP).round();
        let sums = merged.entry(level as i32).or_default();
        *sums = [sums[0] + given[0], sums[1] + given[1]];
    }
    [0, 1].map(|bit| {
        let row = merged.values().map(|sums| significant(sums[bit], 6));
        row.collect()
    })
}
