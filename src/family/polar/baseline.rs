//! Compares a design of another family with the polar code of the same size.

use crate::engine::inform;
use crate::family::design::{Rivals, Subject, duel_verdict};
use crate::results::{CodeResult, DuelVerdict, RivalRow};
use nltc_core::codec::Framing;
use nltc_core::design::{Aim, Comparison, MOST_SURVEYED_BITS, Request, unless_refused};
use nltc_core::error::{Result, printable};
use nltc_core::family::polar::PolarDesigner;
use nltc_core::numeric::significant;
use serde::Serialize;

/// A longer polar code takes several times as long to simulate as a design takes.
const MOST_COMPARED_LENGTH: usize = 32_768;

/// A design compared with a polar code of the same rate, length and any given density.
#[derive(Serialize)]
struct PolarRival {
    /// The FER at which the codes are compared. The design reaches it on the channel `needs`, and
    /// the polar code on `polar_needs`.
    fer: f64,
    needs: String,
    polar_needs: String,
    /// The SNR that the polar code saves, where the channel has an SNR. `information_saved` is the
    /// share of mutual information that it saves. Both are negative if it needs more.
    gain_db: Option<f64>,
    information_saved: f64,
    verdict: DuelVerdict,
}

impl PolarRival {
    fn new(comparison: &Comparison) -> Self {
        let decibels = comparison
            .own_needs
            .decibels()
            .zip(comparison.rival_needs.decibels());
        Self {
            fer: comparison.fer,
            needs: comparison.own_needs.to_string(),
            polar_needs: comparison.rival_needs.to_string(),
            gain_db: decibels.map(|(own, polar)| ((own - polar) * 100.0).round() / 100.0 + 0.0),
            information_saved: significant(1.0 - comparison.information_ratio, 2),
            verdict: duel_verdict(comparison.is_rival_worse, comparison.is_rival_better),
        }
    }

    /// How far ahead the polar code is, in words.
    fn margin(&self) -> String {
        let fer = self.fer;
        match self.gain_db {
            Some(gain) => format!("it needs {gain:.2} dB less for a FER of {fer:e}"),
            None => format!(
                "it has a FER of {fer:e} on {}, and the design needs {}",
                self.polar_needs, self.needs
            ),
        }
    }

    fn row(&self, design: &str) -> RivalRow {
        let gain = self.gain_db.map(|gain| format!("{gain:.2}"));
        RivalRow {
            title: "Against the polar code",
            note: "The channels are read from a few points of each waterfall, and are good to about \
                   0.1 dB. With `family: any`, a design takes the better code. nltc exports no C for a \
                   polar code.",
            cells: vec![
                ("Design", design.to_owned()),
                (">FER", format!("{:.2e}", self.fer)),
                ("It needs", self.needs.clone()),
                ("The polar code needs", self.polar_needs.clone()),
                (">Polar gain (dB)", gain.unwrap_or_default()),
                ("The design is", self.verdict.name().to_owned()),
            ],
        }
    }
}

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
        && request.max_run.is_none()
        && code.codeword_bits() <= MOST_COMPARED_LENGTH;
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
            "note: a polar code would be better than `{}`: {}; `family: any` in the design takes the better, but nltc exports no C for a polar code",
            printable(&subject.built.spec.name),
            rival.margin()
        ));
    }
    result.rival_rows.push(rival.row(&result.name));
    result.other_rivals.add("polar_rival", rival);
    Ok(())
}
