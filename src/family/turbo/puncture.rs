//! A code's `puncture:` block.

use super::keys;
use super::parts::words;
use crate::family::design::MAX_EVALUATIONS;
use crate::formats::table;
use crate::syntax::channels::Sweep;
use crate::syntax::{Node, Scope};
use nltc_core::channel::{Channel, Medium};
use nltc_core::error::{Result, ensure};
use nltc_core::family::turbo::design::mask_start;
use nltc_core::family::turbo::puncture::Keep;
use nltc_core::family::turbo::{Encoders, puncture};
use nltc_core::modem::Signal;
use nltc_core::numeric::{rounded_down, rounded_up, significant};

#[derive(Clone, Debug)]
pub(crate) enum Puncture {
    /// Leaves the masks that the tables came with.
    None,
    Masks([Vec<u64>; 2]),
    Uniform {
        rate: f64,
    },
    Search {
        rate: f64,
        channel: Option<Channel>,
        evaluations: u64,
        seed: u64,
    },
}

impl Puncture {
    /// Rescales a uniform puncturing rate for an irregular design, whose repeats make the frame
    /// `lengthening` times as long.
    pub fn lengthened(&self, lengthening: f64) -> Self {
        match *self {
            Self::Uniform { rate } => Self::Uniform {
                rate: rate * lengthening,
            },
            _ => self.clone(),
        }
    }

    /// Refuses a rate below that of the unpunctured code. The error gives rates in terms of the
    /// `info_bits` data bits.
    pub fn check(&self, encoders: &Encoders, steps: usize, info_bits: usize) -> Result<()> {
        let (Self::Uniform { rate } | Self::Search { rate, .. }) = *self else {
            return Ok(());
        };
        let asked = significant(
            rate * info_bits as f64 / (steps * encoders.input_bits() as usize) as f64,
            4,
        );
        let lowest = rounded_up(lowest_rate(encoders, steps, info_bits));
        ensure!(
            puncture::kept_bits(encoders, steps, rate).is_ok(),
            "puncturing cannot give this code rate {asked}",
            "use rate {lowest} or more; a lower one needs wider labels, or a design of that rate"
        );
        Ok(())
    }

    /// Punctures `encoders` to the right length, without any search for a good pattern.
    pub fn outline(&self, mut encoders: Encoders, steps: usize) -> Result<Encoders> {
        let Self::Uniform { rate } = *self else {
            return self.apply(encoders, steps);
        };
        puncture::space_evenly(&mut encoders, steps, rate, Keep::Evenly)?;
        Ok(encoders)
    }

    /// Punctures `encoders`. For `Search`, it returns only the encoders that the search starts
    /// from.
    pub fn apply(&self, mut encoders: Encoders, steps: usize) -> Result<Encoders> {
        match self {
            Self::None => {}
            Self::Masks(masks) => encoders
                .constituents
                .iter_mut()
                .zip(masks)
                .for_each(|(constituent, masks)| constituent.masks = masks.clone()),
            Self::Uniform { rate } => puncture::to_rate(&mut encoders, steps, *rate, Keep::Evenly)?,
            Self::Search { rate, .. } => return mask_start(encoders, steps, *rate),
        }
        Ok(encoders)
    }
}

/// The data rate when no label bit is punctured, not counting any tail bits.
pub(super) fn lowest_rate(encoders: &Encoders, steps: usize, info_bits: usize) -> f64 {
    let [first, second] = encoders.label_bits();
    let sent = first + second + encoders.systematic_bits() as usize;
    info_bits as f64 / (steps * sent) as f64
}

/// Reads a `puncture:` block. `expansion` is the number of encoder input bits for each bit of data,
/// which repeats and an outer code raise above 1.
pub(super) fn read(
    node: &Node,
    encoders: &Encoders,
    expansion: f64,
    scope: &Scope,
) -> Result<Puncture> {
    let fields = node.fields(keys::PUNCTURE)?;
    let (form, value) = fields.one_of(&["masks", "rate"])?;
    if form == "masks" {
        fields.forbid(&["search"], "beside `masks`")?;
        let lists = value.pair("masks, one for each encoder")?;
        let masks = |side: usize| {
            words(&lists[side], |text| {
                table::label(text, 8, encoders.constituents[side].label_bits())
            })
        };
        return Ok(Puncture::Masks([masks(0)?, masks(1)?]));
    }
    let rate = value.share("a rate")? * expansion;
    if expansion != 1.0 {
        fields.forbid(&["search"], "for a code with repeats or an outer code")?;
        if rate > 1.0 {
            return Err(value.error(
                format!("puncturing cannot give this code rate {}", value.text()?),
                format!("use rate {} or less", rounded_down(1.0 / expansion)),
            ));
        }
    }
    let mut channel = None;
    let mut evaluations = [200, 1500, 6000][scope.effort as usize];
    let mut seed = scope.seed;
    match fields.get("search") {
        Some(search) if search.is_map() => {
            let search = search.fields(keys::MASK_SEARCH)?;
            channel = search.optional("channel", |node| {
                match Sweep::read(node, scope, None)?.only(Signal {
                    rate,
                    ..Signal::UNCODED
                })? {
                    Medium::Single(channel) => Ok(channel),
                    _ => Err(node.error(
                        "masks are searched for a one-user channel",
                        "name the channel that this user sees",
                    )),
                }
            })?;
            evaluations = search
                .optional("evaluations", |node| {
                    node.by_effort(scope.effort, |node| node.count(0..=MAX_EVALUATIONS))
                })?
                .unwrap_or(evaluations);
            seed = search.optional("seed", Node::seed)?.unwrap_or(seed);
        }
        Some(search) if search.flag()? => {}
        _ => return Ok(Puncture::Uniform { rate }),
    }
    Ok(Puncture::Search {
        rate,
        channel,
        evaluations,
        seed,
    })
}
