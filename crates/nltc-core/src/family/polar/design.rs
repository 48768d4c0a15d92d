//! The design of a shaped polar code: a few constructions, and a contest among them.

use crate::design::{
    Aim, Cache, Contest, Designer, PRACTICAL_SHARE, Request, lower_rates, unless_refused,
};
use crate::error::{Error, Result};
use crate::family::Code;
use crate::family::polar::{Construction, MAX_LENGTH, PolarCode};
use crate::numeric::{entropy, significant};
use serde_json::json;

/// The longest message for which several constructions are compared. Longer codes take too long to
/// simulate, and differ less.
const MOST_COMPARED_BITS: usize = 4096;
/// The mean number of errors in a frame that successive cancellation would make, if all earlier
/// inputs were right, on the channel where the inputs are ranked.
const FIRST_ERRORS: f64 = 0.03;
/// The widths, in bits, that a design may choose for the CRC that picks a path from the decoder's
/// list.
const CHECKS: [u32; 9] = [0, 4, 6, 8, 11, 16, 20, 24, 32];

/// The design of a polar code.
#[derive(Clone, Debug)]
pub struct PolarDesigner {
    pub request: Request,
    /// The width of the CRC that picks from the decoder's list, or `None` to let the design choose.
    pub check_bits: Option<u32>,
}

impl PolarDesigner {
    /// The number of data bits, plus those of any packet CRC.
    fn message_bits(&self) -> usize {
        self.request.info_bits + self.request.framing.crc_bits()
    }

    /// The number of bits that are sent, not counting any sync word.
    fn sent_bits(&self) -> usize {
        (self.request.info_bits as f64 / self.request.aim.rate).round() as usize
    }

    /// The default construction, which comes from rules of thumb and needs no simulation.
    pub fn usual(&self) -> Construction {
        let Request {
            aim, target_fer, ..
        } = self.request;
        let (message_bits, sent_bits) = (self.message_bits(), self.sent_bits());
        let mut usual = Construction {
            message_bits,
            sent_bits,
            density: if aim.is_density_promised() {
                self.body_density()
            } else {
                aim.channel
                    .density_for(message_bits as f64 / sent_bits as f64)
            },
            channel: aim.channel,
            check_bits: self.check_bits.unwrap_or_else(|| self.usual_check()),
            first_errors: FIRST_ERRORS * target_fer.map_or(1.0, |fer| (fer / 1e-3).sqrt().min(1.0)),
        };
        // If the code has no room for that many check bits, take the widest check that fits.
        for check_bits in CHECKS.into_iter().rev() {
            if self.check_bits.is_none() && usual.check().is_err() && check_bits < usual.check_bits
            {
                usual.check_bits = check_bits;
            }
        }
        usual
    }

    /// The density that the polar codeword needs, so that together with the sync word it has the
    /// requested density.
    fn body_density(&self) -> f64 {
        let sync = &self.request.framing.sync;
        if sync.is_empty() {
            return self.request.aim.density;
        }
        let ones = self.request.aim.density * (self.sent_bits() + sync.len()) as f64;
        let sync_ones = sync.iter().filter(|&&bit| bit).count();
        significant((ones - sync_ones as f64) / self.sent_bits() as f64, 4)
    }

    fn aimed_at(&self, aim: Aim) -> Self {
        Self {
            request: self.request.aimed_at(aim),
            ..*self
        }
    }

    /// Refuses a request that no polar code could meet. The error speaks of the user's own rate and
    /// density.
    pub fn check(&self) -> Result<()> {
        let usual = self.usual();
        if usual.has_room() || self.sent_bits() > MAX_LENGTH {
            return usual.check();
        }
        let (data_bits, density) = (self.request.info_bits, self.request.aim.density);
        let rate = significant(data_bits as f64 / self.sent_bits() as f64, 4);
        let beside = match (
            self.request.framing.crc_bits(),
            self.request.framing.sync.len(),
        ) {
            (0, 0) => "",
            (_, 0) => " beside their CRC",
            (0, _) => " beside this sync word",
            _ => " beside their CRC and this sync word",
        };
        let cause = format!(
            "a polar code of rate {rate} and ones density {density} has no room for {data_bits} bits of data{beside}"
        );
        // A real encoder needs more shaping bits than an ideal one, and the check bits take room
        // too.
        let carried = (self.message_bits() + self.usual_check() as usize) as f64;
        let practical = PRACTICAL_SHARE * entropy(density.min(0.999)) * data_bits as f64 / carried;
        let rate_that_fits = |designer: &Self| {
            let at_rate = |rate| {
                designer.aimed_at(Aim {
                    rate,
                    ..self.request.aim
                })
            };
            lower_rates(practical.min(rate)).find(|&rate| at_rate(rate).usual().check().is_ok())
        };
        let mut without_word = self.clone();
        without_word.request.framing.sync.clear();
        let fix = match (rate_that_fits(self), rate_that_fits(&without_word)) {
            (Some(rate), _) => format!("use rate {rate}, or move the density towards 0.5"),
            (None, Some(rate)) => {
                format!("give the sync word only its `bits`, and use rate {rate}")
            }
            (None, None) => "move the density towards 0.5".to_owned(),
        };
        Err(Error::new(cause, fix))
    }

    /// The default number of check bits. Each bit halves the share of wrong paths that pass, and
    /// costs less in a longer frame. So longer frames and lower target FERs get more.
    fn usual_check(&self) -> u32 {
        let by_length = match self.message_bits() {
            ..24 => 2,
            24..100 => 3,
            100..1500 => 4,
            _ => 5,
        };
        let deeper = self
            .request
            .target_fer
            .map_or(0.0, |fer| libm::log10(1e-3 / fer) / 2.0);
        CHECKS[(by_length + deeper.max(0.0) as usize).min(CHECKS.len() - 1)]
    }

    fn constructions(&self) -> Vec<Construction> {
        let usual = self.usual();
        let mut all = vec![usual];
        if self.request.usual_evaluations() == 0 || self.message_bits() > MOST_COMPARED_BITS {
            return all;
        }
        let shorter = CHECKS
            .into_iter()
            .rfind(|&bits| (1..usual.check_bits).contains(&bits));
        if let Some(check_bits) = shorter.filter(|_| self.check_bits.is_none()) {
            all.push(Construction {
                check_bits,
                first_errors: usual.first_errors / 4.0,
                ..usual
            });
        }
        // Near density ½, shaping may cost a short code more than it gains, so an unshaped code is
        // tried too.
        if !self.request.aim.is_density_promised()
            && (0.36..0.64).contains(&usual.density)
            && usual.density != 0.5
        {
            all.push(Construction {
                density: 0.5,
                ..usual
            });
        }
        all
    }

    /// Builds the code of `construction`, or refuses it if no such code has the density.
    pub fn build(&self, construction: Construction, cache: &impl Cache) -> Result<PolarCode> {
        let refused = |error: Error| Error::refusal(error.cause(), error.fix());
        construction.check().map_err(refused)?;
        let inputs = json!({"polar": construction});
        let shaped: PolarCode = cache.cached("polar code", &inputs, |_| construction.build())?;
        let nearest = self
            .request
            .framing
            .density(shaped.body_density(), self.sent_bits());
        if !self.request.aim.admits_density(nearest) {
            let density = self.request.aim.density;
            let cause = format!(
                "at this rate and length, a polar code comes no nearer to density {density} than {nearest:.4}"
            );
            return Err(Error::refusal(cause, "use a longer frame"));
        }
        Ok(shaped)
    }
}

impl<C: Cache> Designer<C> for PolarDesigner {
    type Output = (Construction, PolarCode);

    fn design(&self, cache: &C) -> Result<Self::Output> {
        let mut built: Vec<Self::Output> = Vec::new();
        let mut refusal = None;
        for construction in self.constructions() {
            match unless_refused(self.build(construction, cache))? {
                Ok(code) if built.iter().any(|(_, known)| known.parts() == code.parts()) => {}
                Ok(code) => built.push((construction, code)),
                Err(error) => refusal = Some(error),
            }
        }
        if let Some(refusal) = refusal.filter(|_| built.is_empty()) {
            return Err(match self.lower_rate_advice(&self.request, cache)? {
                Some(advice) => refusal.with_fix(advice),
                None => refusal,
            });
        }
        let codes: Vec<Code> = built.iter().map(|(_, code)| code.clone().into()).collect();
        let contest = Contest::new(&self.request, self.request.usual_evaluations() / 2);
        Ok(built.swap_remove(contest.best_of(&codes, cache)?))
    }

    fn finds_code(&self, aim: Aim, cache: &C) -> Result<bool> {
        let designer = self.aimed_at(aim);
        Ok(unless_refused(designer.build(designer.usual(), cache))?.is_ok())
    }
}
