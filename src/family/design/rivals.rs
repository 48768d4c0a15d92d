//! Compares a finished design with the codes that a user might have taken instead, and with its
//! target FER.

use super::{Cached, designing};
use crate::engine::{Engine, note};
use crate::family::Built;
use crate::results::{CodeResult, DuelVerdict, TargetResult};
use nltc_core::design::{Contest, Request};
use nltc_core::error::{Error, Result};
use nltc_core::family::Code;

/// What is needed to compare a design with other codes.
#[derive(Clone, Debug)]
pub(crate) struct Rivals {
    pub request: Request,
    pub contest: Contest,
    /// False under `family: any`, whose contest has compared the families already.
    pub is_one_family: bool,
    /// The keys that the user gave which narrow the choice of codes. A warning names them if the
    /// design loses to a baseline.
    pub constraints: Vec<&'static str>,
}

/// The finished design that is being compared.
pub(crate) struct Subject<'a> {
    pub built: &'a Built,
    /// The code without its framing. The bits of any CRC count as data here.
    pub bare: Code,
    /// The rate of the baseline codes.
    pub rate: f64,
    pub engine: &'a Engine<'a>,
}

impl Subject<'_> {
    pub fn cache(&self) -> Cached<'_> {
        Cached {
            engine: self.engine,
            name: &self.built.spec.name,
        }
    }

    pub fn warn(&self, cause: String, fix: impl Into<String>) {
        if !self.engine.dry_run {
            let warning = Error::new(cause, fix.into()).at(self.built.spec.place.clone());
            note(format_args!("warning: {warning}"));
        }
    }
}

/// The verdict on a design, given whether it is clearly better or clearly worse than its rival.
pub(crate) fn duel_verdict(is_won: bool, is_lost: bool) -> DuelVerdict {
    match (is_won, is_lost) {
        (_, true) => DuelVerdict::Worse,
        (true, _) => DuelVerdict::Better,
        _ => DuelVerdict::Level,
    }
}

impl Rivals {
    /// Adds to `result` the comparison with each family's baseline, and the forecast for any target
    /// FER.
    pub fn describe(&self, subject: &Subject, result: &mut CodeResult) -> Result<()> {
        for (_, support) in designing() {
            (support.compare)(self, subject, result)?;
        }
        self.describe_target(subject, result)
    }

    /// Adds only the forecast for any target FER.
    pub fn describe_target(&self, subject: &Subject, result: &mut CodeResult) -> Result<()> {
        if let Some(target) = self.request.target_fer {
            result.target = Some(self.against_target(subject, target)?);
        }
        Ok(())
    }

    fn against_target(&self, subject: &Subject, target: f64) -> Result<TargetResult> {
        let forecast = self
            .contest
            .against_target(&subject.bare, target, &subject.cache())?;
        let density = subject.bare.ones_density();
        // A design that was given no channel is for the worst on which it meets the target.
        let (channel, fer) = match forecast.needs {
            Some(needs) if self.request.is_channel_estimated => (needs, target),
            _ => (self.contest.channel.for_density(density), forecast.fer),
        };
        let result = TargetResult {
            fer: target,
            channel: channel.to_string(),
            forecast_fer: fer,
            is_forecast_to_meet: fer <= target,
            needs: forecast.needs.map(|channel| channel.to_string()),
        };
        if !result.is_forecast_to_meet {
            let cause = format!(
                "a FER of {target:e} is out of reach for `{}` on {}, where the forecast is {:.0e}",
                subject.built.spec.name, result.channel, forecast.fer
            );
            let otherwise = "a lower rate or a longer frame needs less";
            subject.warn(cause, match &result.needs {
                Some(needs) => format!("it runs anyway, and would meet the target on {needs}; {otherwise}"),
                None => format!("it runs anyway, but has a floor above the target on every such channel; {otherwise}"),
            });
        }
        Ok(result)
    }
}
