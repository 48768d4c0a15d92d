//! The keys for a code's framing: a CRC, a sync word, and padding with constant bits.

use crate::formats::code_file::FileKeys;
use crate::syntax::Shape::{Count, Label, Map, Number};
use crate::syntax::keys::key;
use crate::syntax::{Fields, Key, Node};
use itertools::Itertools;
use nltc_core::codec::{Crc, Framing, MAX_CODEWORD_BITS, Padding, SYNC_BITS, sync_word};
use nltc_core::design::DENSITY_TOLERANCE;
use nltc_core::error::{Result, ensure};

pub(super) const CRC: Key = key("crc", Count, "A CRC of 16, 24 or 32 bits after the data.");
pub(super) const SYNC: Key = key("sync", Map(SYNC_KEYS), "A word that starts each codeword.");
pub(super) const PAD: Key = key(
    "pad",
    Map(PAD_KEYS),
    "Constant bits among the codeword's, which dim or brighten it.",
);

#[rustfmt::skip]
const SYNC_KEYS: &[Key] = &[
    key("bits", Count, "Its length. It takes the code's density."),
    key("word", Label, "In place of a length, the word itself, in binary."),
];

#[rustfmt::skip]
const PAD_KEYS: &[Key] = &[
    key("density", Number, "The ones density to reach."),
    key("zeros", Count, "In place of a density, the number of zeros."),
    key("ones", Count, "Or that of ones."),
];

/// A code's framing, before its length and density are known.
#[derive(Clone, Debug, Default)]
pub(super) struct FramingSpec {
    pub crc: Option<Crc>,
    sync: Option<SyncSpec>,
    pad: Option<PadSpec>,
}

#[derive(Clone, Debug)]
enum SyncSpec {
    Bits(usize),
    Word(Vec<bool>),
}

#[derive(Clone, Copy, Debug)]
enum PadSpec {
    Density(f64),
    Given(Padding),
}

impl FramingSpec {
    pub fn read(fields: &Fields) -> Result<Self> {
        Ok(Self {
            crc: fields.optional("crc", |node| {
                node.blame(Crc::of_packet(node.count(0..=u64::MAX)?))
            })?,
            sync: fields.optional("sync", sync)?,
            pad: fields.optional("pad", pad)?,
        })
    }

    /// Whether the sync word is left to a search.
    pub fn is_constructed(&self) -> bool {
        matches!(self.sync, Some(SyncSpec::Bits(_)))
    }

    /// Whether the padding depends on the sync word, because the two together must reach a density.
    pub fn is_padding_searched(&self) -> bool {
        self.sync.is_some() && matches!(self.pad, Some(PadSpec::Density(_)))
    }

    pub fn crc_bits(&self) -> usize {
        self.crc.map_or(0, |crc| crc.bits as usize)
    }

    /// The share of a padded word that belongs to the linear code, and is not padding.
    pub fn unpadded_share(&self) -> f64 {
        self.unpadded_share_at(0.5)
    }

    /// The share of a padded word that belongs to a code of density `own`.
    pub fn unpadded_share_at(&self, own: f64) -> f64 {
        match self.pad {
            Some(PadSpec::Density(wanted)) => (wanted / own).min((1.0 - wanted) / (1.0 - own)),
            _ => 1.0,
        }
    }

    /// Builds the framing of a code that sends `length` bits of density `density`. A generated sync
    /// word keeps to `max_run`.
    pub fn around(&self, length: usize, density: f64, max_run: Option<usize>) -> Result<Framing> {
        let mut framing = Framing {
            crc: self.crc,
            padding: match self.pad {
                Some(PadSpec::Density(wanted)) => Padding::reaching(wanted, density, length),
                Some(PadSpec::Given(padding)) => padding,
                None => Padding::default(),
            },
            sync: Vec::new(),
        };
        let sent = length.saturating_add(framing.padding.bits);
        ensure!(
            sent <= MAX_CODEWORD_BITS,
            "with its padding, a codeword of {sent} bits is past the limit of {MAX_CODEWORD_BITS}",
            "pad less, or use a shorter frame"
        );
        framing.sync = match &self.sync {
            Some(SyncSpec::Bits(bits)) => {
                sync_word(*bits, framing.density(density, length), max_run)?
            }
            Some(SyncSpec::Word(word)) => word.clone(),
            None => Vec::new(),
        };
        if let Some(PadSpec::Density(wanted)) = self.pad {
            let is_held = |framing: &Framing| {
                (framing.density(density, length) - wanted).abs() <= DENSITY_TOLERANCE
            };
            if !is_held(&framing) {
                // The sync word has moved the density, so the padding makes up for it too.
                framing.padding = Padding::default();
                let unpadded = framing.density(density, length);
                framing.padding = Padding::reaching(wanted, unpadded, length + framing.sync.len());
            }
            let nearest = framing.density(density, length);
            ensure!(
                is_held(&framing),
                "whole bits of padding come no nearer to density {wanted} than {nearest:.4}",
                "use density {nearest:.4}, or a longer frame"
            );
        }
        Ok(framing)
    }
}

fn sync(node: &Node) -> Result<SyncSpec> {
    let (least, most) = (*SYNC_BITS.start(), *SYNC_BITS.end());
    let fields = node.fields(SYNC_KEYS)?;
    let (form, node) = fields.one_of(&["bits", "word"])?;
    if form == "bits" {
        return Ok(SyncSpec::Bits(
            node.count(least as u64..=most as u64)? as usize
        ));
    }
    let digits: String = node.text()?.split_whitespace().collect();
    let alphabet = digits.chars().sorted().dedup();
    let is_word = SYNC_BITS.contains(&digits.len()) && alphabet.eq(['0', '1']);
    let fix = format!("write {least} to {most} binary digits, with both 0 and 1 among them");
    node.require(is_word, "this is no sync word", fix)?;
    Ok(SyncSpec::Word(
        digits.chars().map(|digit| digit == '1').collect(),
    ))
}

fn pad(node: &Node) -> Result<PadSpec> {
    let fields = node.fields(PAD_KEYS)?;
    let (form, node) = fields.one_of(&["density", "zeros", "ones"])?;
    if form != "density" {
        let bits = node.count(1..=MAX_CODEWORD_BITS as u64)? as usize;
        return Ok(PadSpec::Given(Padding {
            bits,
            is_ones: form == "ones",
        }));
    }
    let density = node.share("a density")?;
    let is_reachable = (0.001..=0.999).contains(&density);
    let cause = format!("padding cannot reach density {density}");
    node.require(is_reachable, cause, "use 0.001 to 0.999")?;
    Ok(PadSpec::Density(density))
}

/// The sync word in binary, if there is one.
fn sync_digits(framing: &Framing) -> Option<String> {
    let digits = framing.sync.iter().map(|&bit| if bit { '1' } else { '0' });
    (!framing.sync.is_empty()).then(|| digits.collect())
}

/// The number of constant bits, and "ones" or "zeros" for their value, if there are any.
fn padding(framing: &Framing) -> Option<(usize, &'static str)> {
    let Padding { bits, is_ones } = framing.padding;
    (bits > 0).then_some((bits, if is_ones { "ones" } else { "zeros" }))
}

/// The CRC that the key `crc` gave, and not one that is part of a standard.
fn packet_crc(framing: &Framing) -> Option<Crc> {
    let is_of_packet = |crc: &Crc| Crc::of_packet(crc.bits.into()).is_ok_and(|own| own == *crc);
    framing.crc.filter(is_of_packet)
}

/// The framing's keys as they are written in a code file.
pub(super) fn file_keys(framing: &Framing) -> FileKeys {
    let sync = sync_digits(framing).map(|word| FileKeys::of("word", word));
    let pad = padding(framing).map(|(bits, value)| FileKeys::of(value, bits));
    FileKeys::of("crc", packet_crc(framing).map(|crc| crc.bits))
        .with("sync", sync)
        .with("pad", pad)
}

/// The sentences in which a report describes the framing.
pub(crate) fn facts(framing: &Framing) -> Vec<String> {
    let mut facts = Vec::new();
    if let Some(crc) = framing.crc {
        let name = match crc.bits {
            _ if packet_crc(framing).is_none() => "The standard's CRC",
            16 => "CRC-16/CCITT-FALSE",
            24 => "LTE's CRC-24A",
            _ => "Ethernet's CRC-32",
        };
        facts.push(format!(
            "{name} follows the data. The rate is that of the data alone."
        ));
    }
    if let Some((bits, value)) = padding(framing) {
        facts.push(format!(
            "{bits} constant {value} are spread among its bits, and counted in the rate."
        ));
    }
    if let Some(word) = sync_digits(framing) {
        facts.push(format!(
            "Each codeword starts with the sync word {word}, which is counted in the rate."
        ));
    }
    facts
}
