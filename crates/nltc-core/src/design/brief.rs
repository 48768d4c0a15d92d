//! What a user asks of a design, and the candidates that may answer.

use super::irregular::RepeatPlan;
use super::request::DENSITY_TOLERANCE;
use super::six_steps::SixSteps;
use super::{Design, MatcherChoice, Refinement, Start};
use crate::channel::Channel;
use crate::family::turbo::{Trellis, dvb_rcs2};
use crate::numeric::significant;
use rand::Rng;

/// Above this rate a non-systematic code hardly ever starts to decode, so it is tried only if
/// nothing else can be.
const HIGH_RATE: f64 = 0.7;
/// Above this rate it never beats a code with a matcher.
const MATCHED_RATE: f64 = 0.6;
/// Nor does a systematic code without one, where a matcher would move the density this far from ½.
const PLAIN_BIAS: f64 = 0.1;
/// A reserve gets this share of the budget, so that a refusal is quick.
const RESERVE_SHARE: u64 = 10;
/// Systematic bits have density ½. They may cost this share of the channel's information.
const SYSTEMATIC_LOSS: f64 = 0.03;
/// When every candidate fails without noise, fresh tables are drawn with these shares of their
/// columns anchored.
const REDRAWS: [f64; 8] = [0.0, 0.2, 0.35, 0.5, 0.2, 0.35, 0.5, 0.65];

/// A request, and how far its answer may stray from it.
#[derive(Clone, Debug)]
pub struct Brief {
    /// One for each trellis to try, the largest last.
    pub requests: Vec<Design>,
    pub latitude: Latitude,
    /// The channel that the code is for.
    pub channel: Channel,
    /// Whether the density is the user's, and not one that was chosen for them.
    pub promises_density: bool,
    /// What the user can change if the density cannot be held.
    pub density_fix: Option<&'static str>,
    /// What the request would be at each of its [lower rates](super::lower_rates), for a refusal to
    /// try.
    pub fallbacks: Vec<Aim>,
}

/// What a design aims at. The last two may follow from the first.
#[derive(Clone, Copy, Debug)]
pub struct Aim {
    /// That of the user's data.
    pub rate: f64,
    pub density: f64,
    /// The channel that this code's decoder will see.
    pub channel: Channel,
}

/// What the user has left to the design.
#[derive(Clone, Copy, Debug, Default)]
pub struct Latitude {
    pub systematic: bool,
    pub trellis: bool,
    pub interleaver: bool,
    pub density: bool,
    /// The width of the labels, and the number of tables.
    pub shape: bool,
    pub matcher: MatcherChoice,
    /// These three are used only to meet a target FER.
    pub outer: bool,
    pub error_gain: bool,
    pub repeats: bool,
}

impl Brief {
    /// The request on the largest trellis.
    pub fn request(&self) -> &Design {
        self.requests.last().expect("a brief has a request")
    }

    /// Whether a linear code's density is acceptable.
    pub fn admits_half_density(&self) -> bool {
        self.latitude.density || (self.request().density - 0.5).abs() <= DENSITY_TOLERANCE
    }

    /// The same brief with each request changed.
    pub(super) fn changed(&self, change: impl Fn(Design) -> Design) -> Self {
        Self {
            requests: self.requests.iter().cloned().map(change).collect(),
            ..self.clone()
        }
    }

    /// The brief that the user would get by asking for this instead, without any puncturing.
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

    /// The candidates that can be built.
    pub fn entrants(&self) -> Vec<Design> {
        let matched = self.matched_entrants();
        if self.latitude.matcher == MatcherChoice::Given {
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
            // A free design's repair is no match for a guard where runs must end within two steps.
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
            // A high rate leaves little room for repeats, so none at all may be best.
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
        if self.latitude.systematic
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
        if (self.latitude.systematic || request.systematic) && self.admits_half_density() {
            entrants.extend(buildable(self.linear_entrants()));
        }
        entrants
    }

    /// What to try, in order, if every entrant fails without noise.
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
            // Fewer two-symbol events also means fewer messages that share a codeword.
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
        if self.latitude.systematic && !request.irregular {
            reserves.insert(reserves.len() / 2, self.systematic(request));
        }
        reserves.retain(|design| design.outline().is_ok());
        reserves
    }

    /// A request's systematic version. A free density then applies to the tables alone.
    pub(super) fn systematic(&self, request: &Design) -> Design {
        let mixed = significant(
            request.rate / 2.0 + (1.0 - request.rate) * request.density,
            4,
        );
        Design {
            systematic: true,
            density: if self.latitude.density {
                mixed
            } else {
                request.density
            },
            ..request.clone()
        }
    }

    fn systematic_loss(&self) -> f64 {
        let request = self.request();
        let channel = &self.channel;
        let rate = request.rate;
        let density = self.systematic(request).density;
        let tables = ((density - rate / 2.0) / (1.0 - rate)).clamp(0.0, 1.0);
        let mixed = rate * channel.information(0.5) + (1.0 - rate) * channel.information(tables);
        1.0 - mixed / channel.information(request.density)
    }

    fn linear_entrants(&self) -> Vec<Design> {
        let request = self.request();
        let density = if self.latitude.density {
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
        let may_be_standard = self.latitude.trellis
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
        if may_be_standard && self.latitude.shape {
            if self.latitude.interleaver && dvb_rcs2::interleaver(standard.steps()).is_ok() {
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
