//! Compares a finished design with the codes that a user might have taken instead, and with its
//! target FER.

use super::Built;
use super::cache::Cached;
use crate::engine::{Engine, Stage, inform, note};
use crate::results::{CodeResult, DuelVerdict, PolarRival, RivalResult, TargetResult};
use nltc_core::codec::Framing;
use nltc_core::design::{Contest, DENSITY_TOLERANCE};
use nltc_core::error::{Error, Result};
use nltc_core::family::Code;
use nltc_core::family::polar::PolarDesigner;
use nltc_core::family::turbo::design::{LinearComparison, MOST_SURVEYED_BITS};
use serde_json::json;

/// The parts of a design's request that are needed to compare it with other codes.
#[derive(Clone, Debug)]
pub(crate) struct Rivals {
    pub contest: Contest,
    pub is_density_promised: bool,
    /// Whether the linear code would meet the request too. It would not if the request is for a
    /// density other than ½.
    pub has_linear_rival: bool,
    /// Whether the code is the only user of its channel.
    pub is_alone: bool,
    /// The keys that the user gave which narrow the choice of codes. A warning names them if the
    /// design loses to the linear code.
    pub constraints: Vec<&'static str>,
}

/// The finished design that is being compared.
pub(super) struct Subject<'a> {
    pub built: &'a Built,
    /// The code without its framing. The bits of any CRC count as data here.
    pub bare: Code,
    pub engine: &'a Engine<'a>,
}

impl Subject<'_> {
    fn cache(&self) -> Cached<'_> {
        Cached {
            engine: self.engine,
            name: &self.built.spec.name,
        }
    }

    fn warn(&self, cause: String, fix: impl Into<String>) {
        if !self.engine.dry_run {
            let warning = Error::new(cause, fix.into()).at(self.built.spec.place.clone());
            note(format_args!("warning: {warning}"));
        }
    }
}

impl Rivals {
    /// Adds to `result` the comparisons with the linear code of rate `linear_rate`, and the
    /// forecast for any target FER.
    pub(super) fn describe(
        &self,
        subject: &Subject,
        linear_rate: f64,
        result: &mut CodeResult,
    ) -> Result<()> {
        result.rival = self.duel(subject, linear_rate, None)?;
        let needs_padding =
            self.is_density_promised && (self.contest.density - 0.5).abs() > DENSITY_TOLERANCE;
        if needs_padding && self.is_alone {
            result.padded_rival = self.duel(subject, linear_rate, Some(self.contest.density))?;
        }
        if let Some(target) = self.contest.target_fer {
            result.target = Some(self.against_target(subject, target)?);
        }
        Ok(())
    }

    /// Simulates the design against the linear code, which is padded to the density `padded_to` if
    /// that is given. Warns if the design loses to a code that would also meet the request.
    fn duel(
        &self,
        subject: &Subject,
        rate: f64,
        padded_to: Option<f64>,
    ) -> Result<Option<RivalResult>> {
        let Subject {
            built,
            bare,
            engine,
        } = subject;
        let Contest { channel, seed, .. } = self.contest;
        let mut inputs =
            json!({"duel": built.fingerprint, "rate": rate, "channel": channel, "seed": seed});
        let mut rival = "the linear code";
        if let Some(density) = padded_to {
            inputs["padded_to"] = json!(density);
            rival = "the padded linear code";
        }
        let name = &built.spec.name;
        let backend = engine.workers.backend();
        let run = || LinearComparison::run(bare, rate, padded_to, channel, seed, backend);
        let label = format!("{name}, against {rival}");
        let Some(duel) = engine.cached_value(Stage::Contest, &label, &inputs, run)? else {
            return Ok(None);
        };
        let is_allowed = self.has_linear_rival || padded_to.is_some();
        if duel.is_lost() && is_allowed {
            let cause = format!(
                "the design `{name}` loses to {rival} on {channel}: FER {:.1e} against {:.1e}",
                duel.design.fer(),
                duel.linear.fer()
            );
            match padded_to {
                Some(density) => subject.warn(
                    cause,
                    format!("use `standard: dvb-rcs2` with `pad: {{density: {density}}}`"),
                ),
                None => subject.warn(cause, self.advice()),
            }
        }
        Ok(Some(RivalResult::new(&duel, &channel, is_allowed)))
    }

    fn advice(&self) -> String {
        if self.constraints.is_empty() {
            return "raise the effort, or use `standard: dvb-rcs2`".to_owned();
        }
        let keys: Vec<String> = self
            .constraints
            .iter()
            .map(|key| format!("`{key}`"))
            .collect();
        format!(
            "it runs anyway; without {}, the linear code is among the candidates",
            keys.join(" and ")
        )
    }

    fn against_target(&self, subject: &Subject, target: f64) -> Result<TargetResult> {
        let outlook = self
            .contest
            .outlook(&subject.bare, target, &subject.cache())?;
        let result = TargetResult {
            fer: target,
            channel: self
                .contest
                .channel
                .for_density(subject.bare.ones_density())
                .to_string(),
            forecast_fer: outlook.fer,
            is_forecast_to_meet: outlook.fer <= target,
            needs: outlook.needs.map(|channel| channel.to_string()),
        };
        if !result.is_forecast_to_meet {
            let cause = format!(
                "a FER of {target:e} is out of reach for `{}` on {}, where the forecast is {:.0e}",
                subject.built.spec.name, result.channel, outlook.fer
            );
            let otherwise = "a lower rate or a longer frame needs less";
            subject.warn(cause, match &result.needs {
                Some(needs) => format!("it runs anyway, and would meet the target on {needs}; {otherwise}"),
                None => format!("it runs anyway, but has a floor above the target on every such channel; {otherwise}"),
            });
        }
        Ok(result)
    }

    /// Compares a turbo design with the polar code of the same size, and prints a note if the polar
    /// code is clearly better.
    pub(super) fn meet_polar(&self, subject: &Subject) -> Result<Option<PolarRival>> {
        let code = &subject.bare;
        let is_due = self.is_alone
            && self.contest.evaluations > 0
            && subject.built.code.info_bits() <= MOST_SURVEYED_BITS;
        let designer = PolarDesigner {
            message_bits: code.info_bits(),
            sent_bits: code.codeword_bits(),
            framing: Framing::default(),
            promises_density: self.is_density_promised,
            check_bits: None,
            contest: self.contest,
        };
        let cache = subject.cache();
        let Some(polar) = is_due
            .then(|| designer.build(designer.usual(), &cache))
            .transpose()?
            .and_then(Result::ok)
        else {
            return Ok(None);
        };
        let rival = PolarRival::new(&self.contest.compare(code, &polar.into(), &cache)?);
        if rival.verdict == DuelVerdict::Worse && !subject.engine.dry_run {
            inform(format_args!(
                "note: a polar code would be better than `{}`: {}; `family: any` in the design takes the better",
                nltc_core::error::printable(&subject.built.spec.name),
                rival.margin()
            ));
        }
        Ok(Some(rival))
    }
}
