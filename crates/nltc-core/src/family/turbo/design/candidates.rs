//! A user's request for a turbo design, and the list of candidate codes that could meet it.

use super::irregular::RepeatPlan;
use super::six_steps::SixSteps;
use super::{Design, MatcherChoice, Refinement, Start};
use crate::channel::Channel;
use crate::design::DENSITY_TOLERANCE;
use crate::family::turbo::{Trellis, dvb_rcs2};
use crate::numeric::significant;
use rand::Rng;

/// Above this rate a non-systematic code hardly ever starts to decode, so it is tried only if
/// nothing else can be.
const HIGH_RATE: f64 = 0.7;
/// Above this rate, a non-systematic code never beats a code with a matcher, and is not tried
/// beside one.
const MATCHED_RATE: f64 = 0.6;
/// A systematic code without a matcher is not tried if a matcher would move the density of its
/// input at least this far from ½.
const PLAIN_BIAS: f64 = 0.1;
/// A reserve is a design that is tried when all candidates have failed. A regular reserve's budget
/// is the usual one divided by this, so that an impossible request is refused quickly.
const RESERVE_SHARE: u64 = 10;
/// The largest share of the channel's information that a candidate may lose by sending systematic
/// bits, whose density is ½.
const SYSTEMATIC_LOSS: f64 = 0.03;
/// The share of anchored columns in each reserve, which is a new design that is tried when all
/// candidates fail without noise. An anchored column is the same in every state.
const REDRAWS: [f64; 8] = [0.0, 0.2, 0.35, 0.5, 0.2, 0.35, 0.5, 0.65];

/// A request for a turbo code, and the choices that the user has left to the design.
#[derive(Clone, Debug)]
pub struct TurboDesigner {
    /// The request, once for each trellis to try. The largest trellis comes last.
    pub requests: Vec<Design>,
    pub open: OpenChoices,
    /// The channel that the code is for.
    pub channel: Channel,
    /// Whether the finished code must have the requested density. It is false if nltc chose the
    /// density.
    pub promises_density: bool,
    /// The advice to give the user if no design reaches the density.
    pub density_fix: Option<&'static str>,
    /// The request's aim at each of its [lower rates](super::lower_rates). A refusal tries these,
    /// so that it can suggest a rate that works.
    pub fallbacks: Vec<Aim>,
}

/// The rate, density and channel that a design aims at. The density and the channel may depend on
/// the rate.
#[derive(Clone, Copy, Debug)]
pub struct Aim {
    /// The rate of the user's data.
    pub rate: f64,
    pub density: f64,
    /// The channel that this code's decoder will see.
    pub channel: Channel,
}

/// The choices that the user has left to the design. A true field means that the design may choose.
#[derive(Clone, Copy, Debug, Default)]
pub struct OpenChoices {
    pub systematic: bool,
    pub trellis: bool,
    pub interleaver: bool,
    pub density: bool,
    /// Whether the design may choose the width of the labels and the number of tables.
    pub shape: bool,
    pub matcher: MatcherChoice,
    /// Whether the design may add an outer code. This field, `error_gain` and `repeats` are used
    /// only to meet a target FER.
    pub outer: bool,
    pub error_gain: bool,
    pub repeats: bool,
}

impl TurboDesigner {
    /// The request on the largest trellis.
    pub fn request(&self) -> &Design {
        self.requests.last().expect("a designer has a request")
    }

    /// Whether a code of density ½, such as a linear code, would meet the request.
    pub fn admits_half_density(&self) -> bool {
        self.open.density || (self.request().density - 0.5).abs() <= DENSITY_TOLERANCE
    }

    /// Returns a copy in which `change` has been applied to each request.
    pub(super) fn changed(&self, change: impl Fn(Design) -> Design) -> Self {
        Self {
            requests: self.requests.iter().cloned().map(change).collect(),
            ..self.clone()
        }
    }

    /// Returns the designer that the user would get by asking for the given aim, without any
    /// puncturing.
    pub(super) fn aimed_at(
        &self,
        Aim {
            rate,
            density,
            channel,
        }: Aim,
    ) -> Self {
        let aimed = |request: Design| Design {
            rate: rate * request.overhead(),
            density,
            refinement: request.refinement.map(|refinement| Refinement {
                channel,
                ..refinement
            }),
            punctured_rate: None,
            ..request
        };
        Self {
            channel,
            ..self.changed(aimed)
        }
    }

    /// Keeps an irregular design's frame short enough to be punctured to `rate`.
    pub fn leave_room_for(&mut self, rate: f64) {
        self.requests
            .iter_mut()
            .filter(|request| request.irregular)
            .for_each(|request| request.punctured_rate = Some(rate));
    }

    /// Lists the candidate designs for this request, leaving out those that cannot be built.
    pub fn entrants(&self) -> Vec<Design> {
        let matched = self.matched_entrants();
        if self.open.matcher == MatcherChoice::Given {
            return matched;
        }
        let mut entrants = self.unmatched_entrants();
        if let Some(inputs) = matched.last().and_then(Design::input_density) {
            let request = self.request();
            let is_needed = |entrant: &Design| match entrant.start {
                start if start.is_standard() => true,
                _ if entrant.systematic => {
                    entrant.trellises == request.trellises && (inputs - 0.5).abs() < PLAIN_BIAS
                }
                _ => request.rate <= MATCHED_RATE,
            };
            entrants.retain(is_needed);
        }
        entrants.extend(matched);
        if let Some(max_run) = self.request().max_run {
            entrants.retain(|entrant| !entrant.start.is_standard());
            let guarded = self.guarded_entrants();
            // If runs must end within two steps, a guarded design always beats an unconstrained one
            // that was repaired, so only the guarded ones are kept.
            let step_bits =
                f64::from(self.request().trellises[0].input_bits()) / self.request().rate;
            if !guarded.is_empty() && (max_run as f64) < 2.0 * step_bits {
                entrants.clear();
            }
            entrants.extend(guarded);
        }
        entrants
    }

    fn unmatched_entrants(&self) -> Vec<Design> {
        let buildable = |designs: Vec<Design>| -> Vec<Design> {
            designs
                .into_iter()
                .filter(|design| design.outline().is_ok())
                .collect()
        };
        let mut entrants = buildable(self.requests.clone());
        let request = self.request();
        if request.refinement.is_none() {
            return entrants;
        }
        if request.irregular {
            let shapes = self.requests.iter().flat_map(RepeatPlan::first);
            let mut entrants: Vec<Design> = shapes.filter_map(|shape| shape.design()).collect();
            // A high rate leaves little room for repeated symbols, so a regular code may be best.
            if request.rate > HIGH_RATE && !entrants.is_empty() {
                let requests = self.requests.iter().map(Design::without_repeats).collect();
                entrants.extend(
                    Self {
                        requests,
                        ..self.clone()
                    }
                    .entrants(),
                );
            }
            return entrants;
        }
        if self.open.systematic
            && (self.systematic_loss() <= SYSTEMATIC_LOSS || entrants.is_empty())
        {
            let systematic = buildable(
                self.requests
                    .iter()
                    .map(|request| self.systematic(request))
                    .collect(),
            );
            if request.rate > HIGH_RATE && !systematic.is_empty() {
                entrants.clear();
            }
            entrants.extend(systematic);
        }
        if (self.open.systematic || request.systematic) && self.admits_half_density() {
            entrants.extend(buildable(self.linear_entrants()));
        }
        entrants
    }

    /// The further designs to try, in order, if every candidate fails without noise.
    pub(super) fn reserves(&self) -> Vec<Design> {
        let first = self
            .entrants()
            .into_iter()
            .next()
            .filter(|_| self.request().irregular);
        let request = first.as_ref().unwrap_or(self.request());
        let mut rng = crate::seed::Seed::new(request.seed).child("redraws").rng();
        let bits = request
            .outline()
            .map_or(0, |(encoders, _)| encoders.constituents[0].label_bits());
        let divisor = if request.irregular { 1 } else { RESERVE_SHARE };
        let redraw = |(draw, share): (u32, f64)| {
            // Each draw lowers the error gain, since fewer two-symbol events also means fewer
            // messages that share a codeword.
            let stricter = |usual: Refinement| Refinement {
                floor: usual.floor / f64::from(draw),
                evaluations: usual.evaluations.div_ceil(divisor),
                ..usual
            };
            let anchored = ((share * f64::from(bits)).ceil() as u32).min(bits.saturating_sub(1));
            let seed = rng.next_u32().into();
            let six_steps = SixSteps {
                anchored,
                candidates: request.six_steps.candidates.div_ceil(divisor as u32),
                ..request.six_steps
            };
            Design {
                seed,
                six_steps,
                refinement: request.refinement.map(stricter),
                ..request.clone()
            }
        };
        let mut reserves: Vec<Design> = (2..).zip(REDRAWS).map(redraw).collect();
        if self.open.systematic && !request.irregular {
            reserves.insert(reserves.len() / 2, self.systematic(request));
        }
        reserves.retain(|design| design.outline().is_ok());
        reserves
    }

    /// Returns the systematic version of `request`. If the design may choose the density, the
    /// tables keep the request's density, and the code's moves towards ½.
    pub(super) fn systematic(&self, request: &Design) -> Design {
        let mixed = significant(
            request.rate / 2.0 + (1.0 - request.rate) * request.density,
            4,
        );
        Design {
            systematic: true,
            density: if self.open.density {
                mixed
            } else {
                request.density
            },
            ..request.clone()
        }
    }

    /// The share of the channel's information that is lost by sending systematic bits of density ½.
    fn systematic_loss(&self) -> f64 {
        let request = self.request();
        let channel = &self.channel;
        let rate = request.rate;
        let density = self.systematic(request).density;
        let tables = ((density - rate / 2.0) / (1.0 - rate)).clamp(0.0, 1.0);
        let mixed = rate * channel.information(0.5) + (1.0 - rate) * channel.information(tables);
        1.0 - mixed / channel.information(request.density)
    }

    /// The candidates that start from linear parities: a refined one, and DVB-RCS2's encoders if
    /// the request allows them.
    fn linear_entrants(&self) -> Vec<Design> {
        let request = self.request();
        let density = if self.open.density {
            0.5
        } else {
            request.density
        };
        let refined = Design {
            start: Start::Linear,
            systematic: true,
            density,
            ..request.clone()
        };
        let trellises = [Trellis::duo_binary_16(), Trellis::duo_binary_16()];
        let may_be_standard = self.open.trellis
            || self
                .requests
                .iter()
                .any(|request| request.trellises == trellises);
        let standard = Design {
            start: Start::Standard,
            trellises,
            refinement: None,
            ..refined.clone()
        };
        let mut entrants = vec![refined];
        if may_be_standard && self.open.shape {
            if self.open.interleaver && dvb_rcs2::interleaver(standard.steps()).is_ok() {
                entrants.push(Design {
                    start: Start::StandardInterleaved,
                    ..standard.clone()
                });
            }
            entrants.push(standard);
        }
        entrants
    }
}
