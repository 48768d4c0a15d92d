//! The construction of a polar code: choosing its positions for a length, a density and a channel.

use super::evolution::{Mixture, error_rates};
use super::list::BLOCK;
use super::{MAX_LENGTH, PolarCode, PolarParts, Positions};
use crate::bits::Bits;
use crate::channel::Channel;
use crate::codec::Framing;
use crate::error::{Error, Result, ensure};
use crate::limits::QualityScale;
use crate::numeric::entropy;
use serde::Serialize;

/// The number of bits encoded to measure the density for one number of shaping positions.
const TRIAL_BITS: usize = 1 << 17;
/// How far the rarer bit's share may fall below its target. Beyond this, the encoder is given a
/// target weight, and picks a nearer word from its list.
const UNDERSHOOT: f64 = 0.002;
/// The rounds of density evolution that look for the channel to rank the inputs on.
const RANKING_ROUNDS: usize = 6;

/// The choices that make one polar code.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Construction {
    pub message_bits: usize,
    pub sent_bits: usize,
    pub density: f64,
    /// Only the kind of channel matters, since its noise is scaled to suit the code.
    pub channel: Channel,
    pub check_bits: u32,
    /// The inputs are ranked on the channel where their error rates under successive cancellation
    /// add up to this. A small sum favours distance, which a list decoder can exploit.
    pub first_errors: f64,
}

/// What happens to one output of the transform.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Sent,
    Shortened,
    Punctured,
}

/// One way to shorten or puncture the transform to the codeword's length. `predictable` lists the
/// inputs in the order in which they are taken for shaping.
struct Layout {
    roles: Vec<Role>,
    predictable: Vec<usize>,
}

impl Layout {
    fn error_rates(&self, sent: Mixture) -> Vec<f64> {
        let kinds = [sent, Mixture::bsc(0.0), Mixture::bsc(0.5)];
        let outputs: Vec<u32> = self.roles.iter().map(|&role| role as u32).collect();
        error_rates(&kinds, &outputs)
    }

    /// The inputs that need not be frozen, the most reliable first. Ties go to the input whose row
    /// of the transform has more ones.
    fn ranked(&self, errors: &[f64]) -> Vec<usize> {
        let mut inputs: Vec<usize> = (0..self.roles.len())
            .filter(|&at| self.roles[at] == Role::Sent)
            .collect();
        inputs.sort_by_key(|&at| std::cmp::Reverse((at.count_ones(), at)));
        inputs.sort_by(|&a, &b| errors[a].total_cmp(&errors[b]));
        inputs
    }

    fn with_role(&self, role: Role) -> Positions {
        Positions::of(self.roles.iter().map(|&own| own == role))
    }

    fn positions(&self, inputs: &[usize]) -> Positions {
        let mask = Bits::zeros(self.roles.len()).flipped(inputs.iter().copied());
        Positions::of(mask.iter())
    }
}

impl Construction {
    fn carried(&self) -> usize {
        self.message_bits + self.check_bits as usize
    }

    fn length(&self) -> usize {
        self.sent_bits.next_power_of_two().max(BLOCK)
    }

    /// The number of shaping positions that an ideal encoder needs: n·(1 − H(density)).
    fn least_shaping(&self) -> usize {
        (self.sent_bits as f64 * (1.0 - entropy(self.density))) as usize
    }

    /// Whether the message, its check bits and an ideal encoder's shaping positions fit in a
    /// codeword.
    pub fn has_room(&self) -> bool {
        self.density > 0.0
            && self.density < 1.0
            && self.carried() + self.least_shaping() <= self.sent_bits
    }

    /// Refuses a length, density or rate that no polar code can have.
    pub fn check(&self) -> Result<()> {
        let sent = self.sent_bits;
        let density = self.density;
        let bits = self.message_bits;
        ensure!(
            sent <= MAX_LENGTH,
            "a polar codeword of {sent} bits is past the limit of {MAX_LENGTH}",
            "use a shorter frame, or `family: turbo`"
        );
        ensure!(
            density > 0.0 && density < 1.0,
            "no code has ones density {density}",
            "use a density between 0 and 1"
        );
        ensure!(
            self.has_room(),
            "{sent} bits of ones density {density:.4} cannot carry {bits} and their check bits",
            "use a lower rate, or move the density towards 0.5"
        );
        Ok(())
    }

    /// A placeholder code. It has the right sizes, but is neither ranked nor shaped.
    pub fn outline(&self) -> Result<PolarCode> {
        self.check()?;
        let layout = Layout {
            roles: self.roles().remove(0),
            predictable: Vec::new(),
        };
        let order = layout.ranked(&vec![0.0; self.length()]);
        self.assemble(&layout, &order, 0, 0)
    }

    pub fn build(&self) -> Result<PolarCode> {
        self.check()?;
        let scale = QualityScale::new(self.channel, self.density);
        let mut quality = scale.quality_for(self.message_bits, self.sent_bits, 1e-3);
        let heard = |quality: f64| Mixture::heard(&scale.channel(quality), self.density);
        let mut best: Option<(f64, Layout)> = None;
        for roles in self.roles() {
            let mut layout = Layout {
                roles,
                predictable: Vec::new(),
            };
            layout.predictable = layout.ranked(&layout.error_rates(Mixture::bsc(self.density)));
            let first_errors =
                self.first_errors(&layout, &layout.error_rates(heard(quality + 0.3)));
            if best.as_ref().is_none_or(|(least, _)| first_errors < *least) {
                best = Some((first_errors, layout));
            }
        }
        let (_, layout) = best.expect("there is a way to fit any length");
        let mut stride = 0.6;
        let mut errors = Vec::new();
        for _ in 0..RANKING_ROUNDS {
            quality += stride;
            errors = layout.error_rates(heard(quality));
            let is_harsh = self.first_errors(&layout, &errors) > self.first_errors;
            stride = stride.abs() * if is_harsh { 0.6 } else { -0.5 };
        }
        Ok(self.shaped(&layout, &layout.ranked(&errors))?.scrambled())
    }

    /// The candidate patterns of unsent outputs: shortening the last outputs or puncturing the
    /// first, each in natural and in bit-reversed order.
    fn roles(&self) -> Vec<Vec<Role>> {
        let length = self.length();
        let unsent = length - self.sent_bits;
        let reversed = |at: usize| at.reverse_bits() >> (usize::BITS - length.ilog2());
        let mut all = Vec::new();
        for role in [Role::Shortened, Role::Punctured] {
            for is_reversed in [false, true] {
                let of = |at: usize| {
                    let at = if is_reversed { reversed(at) } else { at };
                    let rank = if role == Role::Shortened {
                        length - 1 - at
                    } else {
                        at
                    };
                    if rank < unsent { role } else { Role::Sent }
                };
                let roles: Vec<Role> = (0..length).map(of).collect();
                if !all.contains(&roles) {
                    all.push(roles);
                }
            }
        }
        all
    }

    /// The sum of the error rates of the inputs that would carry data or shaping bits.
    fn first_errors(&self, layout: &Layout, errors: &[f64]) -> f64 {
        let shaping = &layout.predictable[..self.least_shaping()];
        let data = self.data(layout, &layout.ranked(errors), shaping.len());
        shaping.iter().chain(&data).map(|&at| errors[at]).sum()
    }

    fn data(&self, layout: &Layout, order: &[usize], shaping: usize) -> Vec<usize> {
        let shaping = layout.predictable[..shaping].iter().copied();
        let taken = Bits::zeros(self.length()).flipped(shaping);
        let left = order.iter().copied().filter(|&at| !taken.bit(at));
        left.take(self.carried()).collect()
    }

    fn assemble(
        &self,
        layout: &Layout,
        order: &[usize],
        shaping: usize,
        rarer_bits: usize,
    ) -> Result<PolarCode> {
        let is_bright = self.density > 0.5;
        PolarCode::new(PolarParts {
            length: self.length(),
            data: layout.positions(&self.data(layout, order, shaping)),
            shaping: layout.positions(&layout.predictable[..shaping]),
            shortened: layout.with_role(Role::Shortened),
            punctured: layout.with_role(Role::Punctured),
            check_bits: self.check_bits,
            encoder_list: if self.length() <= 4096 { 32 } else { 16 },
            weight: if is_bright {
                self.sent_bits - rarer_bits
            } else {
                rarer_bits
            },
            scrambler: None,
            framing: Framing::default(),
        })
    }

    /// Builds the code with the fewest shaping positions that reach the density. If none reaches
    /// it, builds the one that comes nearest.
    fn shaped(&self, layout: &Layout, order: &[usize]) -> Result<PolarCode> {
        let sent = self.sent_bits as f64;
        let aim = self.density.min(1.0 - self.density);
        if 0.5 - aim <= UNDERSHOOT {
            return self.assemble(layout, order, 0, 0);
        }
        let rarer_share = |shaping: usize, rarer_bits: usize| {
            let code = self.assemble(layout, order, shaping, rarer_bits)?;
            let density = code.measured_density(TRIAL_BITS);
            Ok::<_, Error>(if self.density > 0.5 {
                1.0 - density
            } else {
                density
            })
        };
        let most = self.sent_bits - self.carried();
        let mut shaping = self.least_shaping().max(1).min(most);
        let mut share = rarer_share(shaping, 0)?;
        // A real encoder needs more positions than an ideal one. That excess changes slowly, so
        // adding most of the entropy gap approaches the target from above in a few steps.
        let slack = (0.3 / sent).min(UNDERSHOOT) + 1e-4;
        while share > aim + slack && shaping < most {
            let lacking = sent * (entropy(share) - entropy(aim));
            shaping = (shaping + ((0.8 * lacking) as usize).max(1)).min(most);
            share = rarer_share(shaping, 0)?;
        }
        if share >= aim - UNDERSHOOT {
            return self.assemble(layout, order, shaping, 0);
        }
        // One more position can overshoot the density. The encoder then aims at a weight, found by
        // bisection, and may need more positions to have enough words to choose from.
        let mut nearest = (aim - share, shaping, 0);
        for shaping in (shaping..=most).take(6) {
            let mut range = 0..self.sent_bits.div_ceil(2);
            while !range.is_empty() {
                let weight = range.start.midpoint(range.end);
                let error = rarer_share(shaping, weight)? - aim;
                if error.abs() < nearest.0 {
                    nearest = (error.abs(), shaping, weight);
                }
                range = if error < 0.0 {
                    weight + 1..range.end
                } else {
                    range.start..weight
                };
            }
            if nearest.0 <= 1.5 * UNDERSHOOT {
                break;
            }
        }
        self.assemble(layout, order, nearest.1, nearest.2)
    }
}
