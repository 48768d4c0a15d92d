//! The keys of CCSDS's SCPPM.

use crate::formats::code_file::FileKeys;
use crate::syntax::Fields;
use nltc_core::channel::Channel;
use nltc_core::error::Result;
use nltc_core::family::Code;
use nltc_core::family::serial::{Scppm, SerialCode};

/// How far a decimal such as 0.33 or 0.667 may be from the code rate that it stands for.
const RATE_TOLERANCE: f64 = 0.007;

pub(super) fn read(fields: &Fields) -> Result<SerialCode> {
    let rate = fields.forbid(
        &["rate"],
        "for scppm, whose order and outer code set its rate",
    );
    rate.map_err(|error| {
        error.with_fix("give the outer code's rate as `code_rate`: 1/3, 1/2 or 2/3")
    })?;
    fields.forbid(&["crc"], "for scppm, which has a CRC of its own")?;
    let order = fields.need("ppm_order")?;
    let rate = fields.need("code_rate")?;
    let given = rate.number()?;
    let is_given =
        |&[above, below]: &[usize; 2]| (above as f64 / below as f64 - given).abs() < RATE_TOLERANCE;
    let Some(code_rate) = Scppm::CODE_RATES.into_iter().find(is_given) else {
        let cause = format!("SCPPM has no code rate {}", rate.text()?.trim());
        return Err(rate.error(cause, "use 1/3, 1/2 or 2/3"));
    };
    let standard = Scppm {
        order: order.count(0..=u32::MAX.into())? as usize,
        code_rate,
        has_guard_slots: fields.or_default("guard_slots", |node| node.flag())?,
    };
    order.blame(standard.code())
}

pub(super) fn file_keys(standard: Scppm) -> FileKeys {
    let [numerator, denominator] = standard.code_rate;
    FileKeys::of("ppm_order", standard.order)
        .with("code_rate", format!("{numerator}/{denominator}"))
        .with("guard_slots", standard.has_guard_slots)
}

/// 16-PPM at rate 1/2, on a photon counter where its FER is about 1e-2. It has this one size.
pub(super) fn benchmark(_info_bits: usize) -> Result<(Code, Channel)> {
    let standard = Scppm {
        order: 16,
        code_rate: [1, 2],
        has_guard_slots: false,
    };
    Ok((standard.code()?.into(), Channel::poisson(1.75, 0.2)?))
}
