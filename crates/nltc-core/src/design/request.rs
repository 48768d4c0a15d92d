//! What a user asks of a design, whatever the family.

use super::{Aim, Effort};
use crate::channel::Fading;
use crate::codec::Framing;
use crate::error::Result;
use crate::numeric::significant;
use serde::{Deserialize, Serialize};

/// How far a designed code's density may be from its target.
pub const DENSITY_TOLERANCE: f64 = 0.005;

/// A refusal looks for a rate that works by multiplying the rate by `BACK_OFF`, up to `BACK_OFFS`
/// times.
const BACK_OFF: f64 = 0.88;
const BACK_OFFS: i32 = 8;

/// The highest practical rate of a short code, as a share of the entropy of its density.
pub(crate) const PRACTICAL_SHARE: f64 = 0.85;

/// What a user asks of a design. A family's own choices are in that family's options.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    /// The bits of the user's data in a frame.
    pub info_bits: usize,
    pub aim: Aim,
    /// The aim at each of the lower rates, which a refusal tries so that it can suggest one.
    pub lower_aims: Vec<Aim>,
    /// The symbols that one fading gain lasts, if several. A code is built for the aim's channel, in
    /// which each symbol has its own gain, but candidates are compared in these blocks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub block: Option<u64>,
    /// Whether the user left the aim's channel to nltc, so that it is only an estimate of the worst
    /// on which the code works.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_channel_estimated: bool,
    /// The CRC and the sync word. The aim's density includes the sync word's bits.
    pub framing: Framing,
    /// Whether the user gave the sync word's bits, so that it does not follow the density.
    pub is_sync_given: bool,
    pub target_fer: Option<f64>,
    /// The longest run of equal bits that the code may send.
    pub max_run: Option<usize>,
    pub effort: Effort,
    /// The budget that the user gave in place of the effort's. 0 asks for no search at all.
    pub evaluations: Option<u64>,
    pub seed: u64,
}

impl Request {
    /// A request at standard effort. `aim_at` gives the aim for a rate, since a channel that is
    /// given by Eb/N0, or a broadcast user's density, depends on the rate.
    pub fn new(info_bits: usize, rate: f64, aim_at: impl Fn(f64) -> Result<Aim>) -> Result<Self> {
        let aim = aim_at(rate)?;
        let block = aim.channel.fading().map(Fading::block);
        let memoryless = |aim: Aim| Aim {
            channel: aim.channel.with_block(1),
            ..aim
        };
        Ok(Self {
            info_bits,
            aim: memoryless(aim),
            lower_aims: lower_rates(rate).flat_map(aim_at).map(memoryless).collect(),
            block: block.filter(|&block| block > 1),
            is_channel_estimated: false,
            framing: Framing::default(),
            is_sync_given: false,
            target_fer: None,
            max_run: None,
            effort: Effort::Standard,
            evaluations: None,
            seed: 1,
        })
    }

    pub fn aimed_at(&self, aim: Aim) -> Self {
        Self {
            aim,
            ..self.clone()
        }
    }

    /// The budget, in EXIT evaluations or the work of as many, unless a family has a reason to
    /// choose another.
    pub fn usual_evaluations(&self) -> u64 {
        let by_effort = [500, 4000, 30_000][self.effort as usize];
        self.evaluations.unwrap_or(by_effort)
    }

    /// Whether a linear code, which has density ½ and no bound on its runs, would meet the request.
    pub fn admits_linear_code(&self) -> bool {
        self.aim.admits_density(0.5) && self.max_run.is_none()
    }
}

/// The rates below `rate` that a refusal tries, in falling order and rounded to two digits.
pub(crate) fn lower_rates(rate: f64) -> impl Iterator<Item = f64> {
    (1..=BACK_OFFS).map(move |step| significant(rate * libm::pow(BACK_OFF, step.into()), 2))
}
