//! Compares a design of another family with the polar code of the same size.

use crate::engine::inform;
use crate::family::design::{Rivals, Subject};
use crate::results::{CodeResult, DuelVerdict, PolarRival};
use nltc_core::codec::Framing;
use nltc_core::design::{Aim, MOST_SURVEYED_BITS, Request, unless_refused};
use nltc_core::error::{Result, printable};
use nltc_core::family::polar::PolarDesigner;

/// Adds the comparison if a polar code could meet the request, and prints a note if it is clearly
/// better.
pub(super) fn compare(rivals: &Rivals, subject: &Subject, result: &mut CodeResult) -> Result<()> {
    let Rivals {
        request, contest, ..
    } = rivals;
    let code = &subject.bare;
    let is_alternative = rivals.is_one_family
        && code.properties().family != super::FAMILY.name
        && request.aim.is_alone
        && request.max_run.is_none();
    if !is_alternative || contest.evaluations == 0 || request.info_bits > MOST_SURVEYED_BITS {
        return Ok(());
    }
    let designer = PolarDesigner {
        request: Request {
            info_bits: code.info_bits(),
            framing: Framing::default(),
            ..request.aimed_at(Aim {
                rate: code.rate(),
                ..request.aim
            })
        },
        check_bits: None,
    };
    let cache = subject.cache();
    let Ok(polar) = unless_refused(designer.build(designer.usual(), &cache))? else {
        return Ok(());
    };
    let rival = PolarRival::new(&contest.compare(code, &polar.into(), &cache)?);
    if rival.verdict == DuelVerdict::Worse && !subject.engine.dry_run {
        inform(format_args!(
            "note: a polar code would be better than `{}`: {}; `family: any` in the design takes the better",
            printable(&subject.built.spec.name),
            rival.margin()
        ));
    }
    result.polar_rival = Some(rival);
    Ok(())
}
