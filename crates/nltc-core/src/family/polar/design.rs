//! The design of a shaped polar code: a few constructions, and a contest among them.

use crate::codec::Framing;
use crate::design::{Cache, Contest, DENSITY_TOLERANCE, PRACTICAL_SHARE, lower_rates};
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

/// What a user asks of a polar design.
#[derive(Clone, Debug)]
pub struct PolarDesigner {
    /// The number of data bits, plus those of any packet CRC.
    pub message_bits: usize,
    /// The number of bits that are sent, not counting any sync word.
    pub sent_bits: usize,
    /// The packet CRC and the sync word. A requested density includes the sync word's bits.
    pub framing: Framing,
    pub promises_density: bool,
    pub check_bits: Option<u32>,
    /// The contest's settings, which include the channel, the density and any target FER.
    pub contest: Contest,
}

impl PolarDesigner {
    /// The default construction, which comes from rules of thumb and needs no simulation.
    pub fn usual(&self) -> Construction {
        let Contest {
            channel,
            target_fer,
            ..
        } = self.contest;
        let mut usual = Construction {
            message_bits: self.message_bits,
            sent_bits: self.sent_bits,
            density: if self.promises_density {
                self.body_density()
            } else {
                channel.density_for(self.message_bits as f64 / self.sent_bits as f64)
            },
            channel,
            check_bits: self.check_bits.unwrap_or_else(|| self.usual_check()),
            first_errors: FIRST_ERRORS * target_fer.map_or(1.0, |fer| (fer / 1e-3).sqrt().min(1.0)),
        };
        // If the code has no room for that many check bits, take the widest check that fits.
        for check_bits in CHECKS
            .into_iter()
            .rev()
            .filter(|_| self.check_bits.is_none())
        {
            if usual.check().is_err() && check_bits < usual.check_bits {
                usual.check_bits = check_bits;
            }
        }
        usual
    }

    /// The density that the polar codeword needs, so that together with the sync word it has the
    /// requested density.
    fn body_density(&self) -> f64 {
        let sync = &self.framing.sync;
        if sync.is_empty() {
            return self.contest.density;
        }
        let ones = self.contest.density * (self.sent_bits + sync.len()) as f64;
        let sync_ones = sync.iter().filter(|&&bit| bit).count();
        significant((ones - sync_ones as f64) / self.sent_bits as f64, 4)
    }

    fn data_bits(&self) -> usize {
        self.message_bits - self.framing.crc_bits()
    }

    /// Returns this request with its data rate changed to `rate`.
    fn at_rate(&self, rate: f64) -> Self {
        Self {
            sent_bits: (self.data_bits() as f64 / rate).round() as usize,
            ..self.clone()
        }
    }

    /// The requests that a refusal tries in place of this one, each with its rate, which is less
    /// than `below`.
    fn fallbacks(&self, below: f64) -> impl Iterator<Item = (f64, Self)> {
        lower_rates(below).map(|rate| (rate, self.at_rate(rate)))
    }

    /// Refuses a request that no polar code could meet. The error speaks of the user's own rate and
    /// density.
    pub fn check(&self) -> Result<()> {
        let usual = self.usual();
        if usual.has_room() || self.sent_bits > MAX_LENGTH {
            return usual.check();
        }
        let (data_bits, density) = (self.data_bits(), self.contest.density);
        let rate = significant(data_bits as f64 / self.sent_bits as f64, 4);
        let beside = match (self.framing.crc_bits(), self.framing.sync.len()) {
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
        let carried = (self.message_bits + self.usual_check() as usize) as f64;
        let practical = PRACTICAL_SHARE * entropy(density.min(0.999)) * data_bits as f64 / carried;
        let rate_that_fits = |designer: &Self| {
            let mut fallbacks = designer.fallbacks(practical.min(rate));
            fallbacks.find_map(|(rate, lower)| lower.usual().check().is_ok().then_some(rate))
        };
        let mut without_word = self.clone();
        without_word.framing.sync.clear();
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
        let by_length = match self.message_bits {
            ..24 => 2,
            24..100 => 3,
            100..1500 => 4,
            _ => 5,
        };
        let deeper = self
            .contest
            .target_fer
            .map_or(0.0, |fer| libm::log10(1e-3 / fer) / 2.0);
        CHECKS[(by_length + deeper.max(0.0) as usize).min(CHECKS.len() - 1)]
    }

    fn constructions(&self) -> Vec<Construction> {
        let usual = self.usual();
        let mut all = vec![usual];
        if self.contest.evaluations == 0 || self.message_bits > MOST_COMPARED_BITS {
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
        if !self.promises_density && (0.36..0.64).contains(&usual.density) && usual.density != 0.5 {
            all.push(Construction {
                density: 0.5,
                ..usual
            });
        }
        all
    }

    /// Builds the code of `construction`. The inner error is a refusal, which means that no such
    /// code has the density. The outer error is any other failure.
    pub fn build(
        &self,
        construction: Construction,
        cache: &impl Cache,
    ) -> Result<Result<PolarCode>> {
        if let Err(refusal) = construction.check() {
            return Ok(Err(refusal));
        }
        let shaped: PolarCode =
            cache.cached("polar code", &json!({"polar": construction}), |_| {
                construction.build()
            })?;
        let density = self.contest.density;
        let nearest = self.framing.density(shaped.body_density(), self.sent_bits);
        if self.promises_density && (nearest - density).abs() > DENSITY_TOLERANCE {
            let cause = format!(
                "at this rate and length, a polar code comes no nearer to density {density} than {nearest:.4}"
            );
            return Ok(Err(Error::refusal(cause, "use a longer frame")));
        }
        Ok(Ok(shaped))
    }

    /// Adds to `refusal` the first lower rate at which a code reaches the density, if there is one.
    fn with_rate_that_works(&self, refusal: Error, cache: &impl Cache) -> Result<Error> {
        for (rate, designer) in self.fallbacks(self.data_bits() as f64 / self.sent_bits as f64) {
            if designer.build(designer.usual(), cache)?.is_ok() {
                let fix = format!("use rate {rate}, at which a design was found");
                return Ok(Error::refusal(refusal.cause(), fix));
            }
        }
        Ok(Error::refusal(refusal.cause(), refusal.fix()))
    }

    /// Chooses the best code, and returns it with its construction. The inner error is a refusal,
    /// which means that no construction meets the request.
    pub fn choose(&self, cache: &impl Cache) -> Result<Result<(Construction, PolarCode)>> {
        let mut built: Vec<(Construction, PolarCode)> = Vec::new();
        let mut refusal = None;
        for construction in self.constructions() {
            let code = match self.build(construction, cache)? {
                Ok(code) => code,
                Err(error) => {
                    refusal = Some(error);
                    continue;
                }
            };
            if built.iter().all(|(_, known)| known.parts() != code.parts()) {
                built.push((construction, code));
            }
        }
        if let Some(refusal) = refusal.filter(|_| built.is_empty()) {
            return Ok(Err(self.with_rate_that_works(refusal, cache)?));
        }
        let codes: Vec<Code> = built.iter().map(|(_, code)| code.clone().into()).collect();
        let contest = Contest {
            evaluations: self.contest.evaluations / 2,
            ..self.contest
        };
        Ok(Ok(built.swap_remove(contest.best_of(&codes, cache)?)))
    }
}
