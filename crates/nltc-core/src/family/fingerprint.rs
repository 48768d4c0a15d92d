//! A code's fingerprint: the hash of a JSON form of everything that determines its bits.
//!
//! Stored counts are keyed by the fingerprint, so it must never change. The form has its own types
//! here, so that the codes' working types can change freely. Both the names and the order of the
//! fields are part of the form. A new field must be left out whenever it has its default value.

use super::Code;
use super::permutation::PermutationCode;
use super::polar::{PolarParts, Positions};
use super::turbo::{BitOrder, Constituent, Termination, TurboCode};
use crate::codec::Framing;
use crate::seed::fingerprint;
use serde::Serialize;

impl Code {
    /// 32 hexadecimal digits that tell this code from every other.
    pub fn fingerprint(&self) -> String {
        fingerprint(&Form::of(self))
    }
}

#[derive(Serialize)]
enum Form<'a> {
    Turbo(Box<TurboForm<'a>>),
    Permutation(WordForm),
    Custom { label: LabelForm<'a> },
    Polar(Box<PolarForm<'a>>),
}

impl<'a> Form<'a> {
    fn of(code: &'a Code) -> Self {
        match code {
            Code::Turbo(code) => Self::Turbo(Box::new(TurboForm::of(code))),
            Code::Permutation(code) => Self::Permutation(WordForm::of(**code)),
            Code::Polar(code) => Self::Polar(Box::new(PolarForm::of(code.parts()))),
            Code::Custom(code) => Self::Custom {
                label: LabelForm {
                    name: &code.label.name,
                    version: code.label.version.as_deref(),
                    info_bits: code.label.info_bits,
                    codeword_bits: code.label.codeword_bits,
                    ones_density: code.label.ones_density,
                },
            },
        }
    }
}

#[derive(Serialize)]
struct LabelForm<'a> {
    name: &'a str,
    version: Option<&'a str>,
    info_bits: usize,
    codeword_bits: usize,
    ones_density: f64,
}

#[derive(Serialize, PartialEq)]
struct WordForm {
    length: usize,
    weight: usize,
    info_bits: usize,
}

impl WordForm {
    fn of(code: PermutationCode) -> Self {
        Self {
            length: code.length,
            weight: code.weight,
            info_bits: code.info_bits,
        }
    }
}

#[derive(Serialize)]
struct TurboForm<'a>(
    EncodersForm<'a>,
    InterleaverForm<'a>,
    #[serde(skip_serializing_if = "LayersForm::is_empty")] LayersForm<'a>,
);

#[derive(Serialize)]
struct EncodersForm<'a> {
    constituents: [ConstituentForm<'a>; 2],
    systematic: bool,
    /// True for a tail-biting code, false for an open one, and "zero" for one with tail bits.
    tail_biting: serde_json::Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    input_density: Option<f64>,
}

#[derive(Serialize)]
struct ConstituentForm<'a> {
    trellis: TrellisForm<'a>,
    tables: Vec<TableForm<'a>>,
    masks: &'a [u64],
}

#[derive(Serialize)]
struct TrellisForm<'a> {
    memory: u32,
    feedback: u32,
    inputs: &'a [u32],
}

#[derive(Serialize)]
struct TableForm<'a> {
    bits: u32,
    labels: &'a [u64],
}

#[derive(Serialize)]
struct InterleaverForm<'a> {
    order: &'a [u32],
    swap: bool,
    #[serde(skip_serializing_if = "<[u32]>::is_empty")]
    symbols: &'a [u32],
}

#[derive(Serialize, Default, PartialEq)]
struct LayersForm<'a> {
    /// The scrambler's seed.
    #[serde(skip_serializing_if = "Option::is_none")]
    seed: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    outer: Option<OuterForm>,
    #[serde(skip_serializing_if = "Option::is_none")]
    matched_bits: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bit_order: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    matcher: Option<WordForm>,
    #[serde(skip_serializing_if = "Option::is_none")]
    framing: Option<FramingForm<'a>>,
}

impl LayersForm<'_> {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

#[derive(Serialize, PartialEq)]
struct OuterForm {
    info_bits: usize,
    corrects: usize,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    retries: bool,
}

impl<'a> TurboForm<'a> {
    fn of(code: &'a TurboCode) -> Self {
        let encoders = EncodersForm {
            constituents: code.encoders.constituents.each_ref().map(constituent),
            systematic: code.encoders.systematic,
            tail_biting: match code.encoders.termination {
                Termination::TailBiting => true.into(),
                Termination::Open => false.into(),
                Termination::Zero => "zero".into(),
            },
            input_density: code.encoders.input_density,
        };
        let interleaver = InterleaverForm {
            order: &code.interleaver.order,
            swap: code.interleaver.swap,
            symbols: &code.interleaver.symbols,
        };
        let layers = LayersForm {
            seed: code.scrambler.map(|scrambler| scrambler.seed),
            outer: code.outer.as_ref().map(|outer| OuterForm {
                info_bits: outer.info_bits,
                corrects: outer.corrects,
                retries: outer.retries,
            }),
            matched_bits: code.matched_bits(),
            bit_order: match code.bit_order() {
                BitOrder::Steps => None,
                BitOrder::SystematicFirst => Some("systematic-first"),
            },
            matcher: code.matcher.map(WordForm::of),
            framing: FramingForm::of(&code.framing),
        };
        Self(encoders, interleaver, layers)
    }
}

fn constituent(side: &Constituent) -> ConstituentForm<'_> {
    let tables = side.tables.iter().map(|table| TableForm {
        bits: table.bits,
        labels: &table.labels,
    });
    ConstituentForm {
        trellis: TrellisForm {
            memory: side.trellis.memory,
            feedback: side.trellis.feedback,
            inputs: &side.trellis.inputs,
        },
        tables: tables.collect(),
        masks: &side.masks,
    }
}

#[derive(Serialize)]
struct PolarForm<'a> {
    length: usize,
    data: Vec<RunForm>,
    shaping: Vec<RunForm>,
    shortened: Vec<RunForm>,
    punctured: Vec<RunForm>,
    check_bits: u32,
    encoder_list: usize,
    weight: usize,
    scrambler: Option<ScramblerForm>,
    #[serde(skip_serializing_if = "Option::is_none")]
    framing: Option<FramingForm<'a>>,
}

/// A half-open range of positions, `start..end`.
#[derive(Serialize)]
struct RunForm {
    start: usize,
    end: usize,
}

#[derive(Serialize)]
struct ScramblerForm {
    seed: u16,
}

impl<'a> PolarForm<'a> {
    fn of(parts: &'a PolarParts) -> Self {
        let runs = |positions: &Positions| {
            let runs = positions.runs().iter().map(|run| RunForm {
                start: run.start,
                end: run.end,
            });
            runs.collect()
        };
        Self {
            length: parts.length,
            data: runs(&parts.data),
            shaping: runs(&parts.shaping),
            shortened: runs(&parts.shortened),
            punctured: runs(&parts.punctured),
            check_bits: parts.check_bits,
            encoder_list: parts.encoder_list,
            weight: parts.weight,
            scrambler: parts.scrambler.map(|scrambler| ScramblerForm {
                seed: scrambler.seed,
            }),
            framing: FramingForm::of(&parts.framing),
        }
    }
}

#[derive(Serialize, PartialEq)]
struct FramingForm<'a> {
    crc: Option<CrcForm>,
    padding: PaddingForm,
    sync: &'a [bool],
}

#[derive(Serialize, PartialEq)]
struct CrcForm {
    bits: u32,
    polynomial: u32,
    initial: u32,
    last: u32,
    is_reflected: bool,
}

#[derive(Serialize, PartialEq)]
struct PaddingForm {
    bits: usize,
    is_ones: bool,
}

impl<'a> FramingForm<'a> {
    fn of(framing: &'a Framing) -> Option<Self> {
        (!framing.is_plain()).then(|| Self {
            crc: framing.crc.map(|crc| CrcForm {
                bits: crc.bits,
                polynomial: crc.polynomial,
                initial: crc.initial,
                last: crc.last,
                is_reflected: crc.is_reflected,
            }),
            padding: PaddingForm {
                bits: framing.padding.bits,
                is_ones: framing.padding.is_ones,
            },
            sync: &framing.sync,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fingerprint_is_the_hash_of_the_documented_text() {
        let code = Code::from(PermutationCode::new(16, 4).unwrap());
        let text = r#"{"Permutation":{"length":16,"weight":4,"info_bits":10}}"#;
        let hash = blake3::hash(text.as_bytes()).to_hex();
        assert_eq!(code.fingerprint(), hash[..32]);
    }

    #[test]
    fn a_custom_code_keeps_its_released_form() {
        let label = LabelForm {
            name: "mine",
            version: Some("1"),
            info_bits: 4,
            codeword_bits: 7,
            ones_density: 0.5,
        };
        assert_eq!(
            serde_json::to_string(&Form::Custom { label }).unwrap(),
            r#"{"Custom":{"label":{"name":"mine","version":"1","info_bits":4,"codeword_bits":7,"ones_density":0.5}}}"#
        );
    }
}
