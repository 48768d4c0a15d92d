//! A code's `puncture:` block.

use super::keys;
use super::parts::words;
use crate::family::design;
use crate::formats::table;
use crate::syntax::channels::Sweep;
use crate::syntax::{Node, Scope, Value};
use nltc_core::channel::Channel;
use nltc_core::error::{Result, ensure};
use nltc_core::family::turbo::design::mask_start;
use nltc_core::family::turbo::puncture::Keep;
use nltc_core::family::turbo::{Encoders, puncture};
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
            Self::Masks(masks) => {
                for (constituent, masks) in encoders.constituents.iter_mut().zip(masks) {
                    constituent.masks.clone_from(masks);
                }
            }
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
        let cause = format!("puncturing cannot give this code rate {}", value.text()?);
        let fix = format!("use rate {} or less", rounded_down(1.0 / expansion));
        value.require(rate <= 1.0, cause, fix)?;
    }
    let search = match fields.get("search") {
        Some(search) if search.is_map() => search.fields(keys::MASK_SEARCH)?,
        // `search: true` stands for a mapping of defaults.
        Some(search) if search.flag()? => search.with(Value::Map(Vec::new())).fields(&[])?,
        _ => return Ok(Puncture::Uniform { rate }),
    };
    let channel = |node: &Node| {
        let cause = "masks are searched for a binary channel of one user";
        let single = Sweep::only(node, scope, rate)?.single();
        let single = single.filter(|channel| channel.symbol_bits() == 1);
        single.ok_or_else(|| node.error(cause, "name the channel that this user sees"))
    };
    let usual_evaluations = [200, 1500, 6000][scope.effort as usize];
    Ok(Puncture::Search {
        rate,
        channel: search.optional("channel", channel)?,
        evaluations: design::evaluations(&search, scope)?.unwrap_or(usual_evaluations),
        seed: search.optional("seed", Node::seed)?.unwrap_or(scope.seed),
    })
}
