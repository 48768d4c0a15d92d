//! Serially concatenated codes: SCPPM, designed codes, and codes that are given by their parts.

mod c;
mod design;
mod facts;
mod parts;
mod scppm;

use super::design::DESIGN;
use super::framing::{CRC, FramingSpec, SYNC};
use super::linear::{self, Described, INFO_BITS, RATE};
use super::scramble::{SCRAMBLE, SCRAMBLE_SEED};
use super::{Benchmark, CodeFamily, Export, ExportFormat, Outline, STANDARD};
use crate::formats::code_file::FileKeys;
use crate::formats::export::csv;
use crate::results::CodeResult;
use crate::syntax::Shape::{Count, Flag, Map, Number};
use crate::syntax::keys::key;
use crate::syntax::{Fields, Key, Scope, Variant};
use nltc_core::codec::BlockCode;
use nltc_core::error::{Error, Result};
use nltc_core::family::serial::{Serial, SerialCode};
use nltc_core::simulate::FlickerBounds;

pub(super) const FAMILY: CodeFamily = CodeFamily {
    keys: KEYS,
    origins: &["standard", "serial"],
    standards: &["scppm"],
    tied_to_origin: &SCPPM_KEYS,
    has_fixed_rate: |fields| fields.get("design").is_none(),
    design: Some(&design::SUPPORT),
    benchmarks: &[Benchmark::new("scppm", 7526, scppm::benchmark)],
    ..CodeFamily::new("serial", read)
};

const SCPPM_KEYS: [&str; 3] = ["ppm_order", "code_rate", "guard_slots"];

#[rustfmt::skip]
const KEYS: &[Key] = &[
    STANDARD,
    key("ppm_order", Count, "scppm: the slots of a symbol, a power of two from 4 to 256."),
    key("code_rate", Number, "scppm: the rate of the outer code, 1/3, 1/2 or 2/3."),
    key("guard_slots", Flag, "scppm: whether a quarter as many empty slots follow each symbol. Default false."),
    key("serial", Map(parts::SERIAL), "A serial code, by its outer code, its interleaver and its table."),
    DESIGN,
    INFO_BITS,
    RATE,
    SCRAMBLE,
    SCRAMBLE_SEED,
    CRC,
    SYNC,
];

fn read(variant: &Variant, scope: &Scope, _: &mut Vec<Error>) -> Result<Outline> {
    let fields = &variant.fields;
    let mut framing = FramingSpec::read(fields)?;
    if fields.get("standard").is_some() {
        let code = scppm::read(fields)?;
        check_info_bits(fields, code.info_bits())?;
        framing.crc = code.framing.crc;
        return linear::outline(variant, &framing, code);
    }
    fields.forbid(&SCPPM_KEYS, "without `standard: scppm`")?;
    if fields.get("design").is_some() {
        return design::read(variant, scope);
    }
    fields.forbid(&["rate"], "for given parts, which set the rate")?;
    let node = fields.need("serial")?;
    let code = SerialCode::new(parts::read(node)?, None);
    let (message_bits, crc_bits) = (code.info_bits(), framing.crc_bits());
    node.require(
        message_bits > crc_bits,
        format!("the outer code's {message_bits} bits leave no room for data beside the CRC"),
        "give its sections more `data_bits`, which count the CRC's",
    )?;
    check_info_bits(fields, message_bits - crc_bits)?;
    let mut outline = linear::outline(variant, &framing, code)?;
    outline.basis.is_constructed |= node.entry("interleaver").is_none();
    Ok(outline)
}

/// Refuses an `info_bits` that differs from the code's `own`.
fn check_info_bits(fields: &Fields, own: usize) -> Result<()> {
    let Some(given) = fields.get("info_bits") else {
        return Ok(());
    };
    given.require(
        given.count(0..=u64::MAX)? == own as u64,
        format!("this code carries {own} bits of data"),
        "give that number, or remove `info_bits`",
    )
}

impl Described for Serial {
    const DATA_BITS_PER_SECOND: f64 = 2e6;
    const FILE_NOTATION: &'static str = "Polynomials are octal, labels have a digit for each slot, and the interleaver counts from 0";

    fn describe(&self, result: &mut CodeResult) {
        facts::describe(self, result);
    }

    fn file_keys(&self) -> FileKeys {
        match self.standard() {
            Some(standard) => FileKeys::of("standard", "scppm").and(scppm::file_keys(standard)),
            None => FileKeys::of("serial", parts::file_keys(self)),
        }
    }

    fn bounds(code: &SerialCode) -> FlickerBounds {
        FlickerBounds {
            run_bound: code.inner().run_bound(&code.framing.sync),
            ..FlickerBounds::default()
        }
    }

    fn export(code: &SerialCode, export: &Export) -> Result<String> {
        match export.format {
            ExportFormat::C(part) => c::source(code, part, export),
            ExportFormat::CsvTable if (export.encoder, export.table) == (1, 1) => {
                Ok(table_as_csv(code.inner()))
            }
            _ => Err(Error::new(
                "a serial code has one table, which nltc writes only as CSV",
                "use `--format csv`, or take the whole code with `--format yaml` or `c-encoder`",
            )),
        }
    }
}

/// Each group of the filter's outputs beside the label that it sends.
fn table_as_csv(code: &Serial) -> String {
    let bits = code.trellis().bits();
    let labels = code.trellis().digits().into_iter().enumerate();
    let rows = labels.map(|(outputs, label)| vec![format!("{outputs:0bits$b}"), label]);
    let headings = vec!["outputs".to_owned(), "label".to_owned()];
    csv(std::iter::once(headings).chain(rows))
}
