//! The design of a shaped polar code: a few constructions, and a contest among them.

use super::{DENSITY_TOLERANCE, Jury, Memory};
use crate::error::{Error, Result};
use crate::family::Code;
use crate::family::polar::{Construction, PolarCode};
use serde_json::json;

/// Longer codes take too long to compare, and differ less.
const MOST_COMPARED_BITS: usize = 4096;
const FIRST_ERRORS: f64 = 0.03;
/// The widths of check that a design picks from.
const CHECKS: [u32; 9] = [0, 4, 6, 8, 11, 16, 20, 24, 32];

/// What a user asks of a polar design.
#[derive(Clone, Copy, Debug)]
pub struct PolarBrief {
    /// The data and any packet CRC.
    pub message_bits: usize,
    pub sent_bits: usize,
    pub promises_density: bool,
    pub check_bits: Option<u32>,
    /// It holds the channel, the density and any target.
    pub jury: Jury,
}

impl PolarBrief {
    /// The construction that rules of thumb give.
    pub fn usual(&self) -> Construction {
        let Jury {
            channel,
            density,
            target_fer,
            ..
        } = self.jury;
        let mut usual = Construction {
            message_bits: self.message_bits,
            sent_bits: self.sent_bits,
            density: if self.promises_density {
                density
            } else {
                channel.density_for(self.message_bits as f64 / self.sent_bits as f64)
            },
            channel,
            check_bits: self.check_bits.unwrap_or_else(|| self.usual_check()),
            first_errors: FIRST_ERRORS * target_fer.map_or(1.0, |fer| (fer / 1e-3).sqrt().min(1.0)),
        };
        // A full code has no room for much of a check.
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

    /// Each bit of check halves the mistakes that pass, and costs less the longer the frame is.
    fn usual_check(&self) -> u32 {
        let by_length = match self.message_bits {
            ..24 => 2,
            24..100 => 3,
            100..1500 => 4,
            _ => 5,
        };
        let deeper = self
            .jury
            .target_fer
            .map_or(0.0, |fer| libm::log10(1e-3 / fer) / 2.0);
        CHECKS[(by_length + deeper.max(0.0) as usize).min(CHECKS.len() - 1)]
    }

    fn constructions(&self) -> Vec<Construction> {
        let usual = self.usual();
        let mut all = vec![usual];
        if self.jury.evaluations == 0 || self.message_bits > MOST_COMPARED_BITS {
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
        // Where shaping gains little, a short code may lose more by it.
        if !self.promises_density && (0.36..0.64).contains(&usual.density) && usual.density != 0.5 {
            all.push(Construction {
                density: 0.5,
                ..usual
            });
        }
        all
    }

    /// The inner result is a refusal, if no such code has the density.
    pub fn build(
        &self,
        construction: Construction,
        memory: &impl Memory,
    ) -> Result<Result<PolarCode>> {
        if let Err(refusal) = construction.check() {
            return Ok(Err(refusal));
        }
        let shaped: PolarCode =
            memory.remember("polar code", &json!({"polar": construction}), |_| {
                construction.build()
            })?;
        let density = construction.density;
        let nearest = shaped.body_density();
        if self.promises_density && (nearest - density).abs() > DENSITY_TOLERANCE {
            let cause = format!(
                "at this rate and length, a polar code comes no nearer to density {density} than {nearest}"
            );
            return Ok(Err(Error::new(
                cause,
                "use that density, a lower rate or a longer frame",
            )));
        }
        Ok(Ok(shaped))
    }

    /// The best code and its construction, or inside, a refusal.
    pub fn choose(&self, memory: &impl Memory) -> Result<Result<(Construction, PolarCode)>> {
        let mut built: Vec<(Construction, PolarCode)> = Vec::new();
        let mut refusal = None;
        for construction in self.constructions() {
            let code = match self.build(construction, memory)? {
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
            return Ok(Err(refusal));
        }
        let codes: Vec<Code> = built.iter().map(|(_, code)| code.clone().into()).collect();
        let jury = Jury {
            evaluations: self.jury.evaluations / 2,
            ..self.jury
        };
        Ok(Ok(built.swap_remove(jury.best_of(&codes, memory)?)))
    }
}
