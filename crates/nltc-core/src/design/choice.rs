//! From a brief to one code: build the candidates, hold a contest, and check the winner.

use super::contest::Contest;
use super::{Brief, DENSITY_TOLERANCE, Design, Goal, Refinement, Search, Start, soundness};
use crate::channel::{Channel, Discrete};
use crate::codec::Backend;
use crate::error::{Error, Result};
use crate::family::turbo::{Encoders, Interleaver, TurboCode, dvb_rcs2};
use crate::floor::expurgated;
use crate::numeric::significant;
use crate::seed::{Seed, fingerprint};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use std::sync::Arc;

/// How often a design is aimed anew because its tails moved its density.
const REAIMS: usize = 8;

/// An irregular design gets a round of work on its interleaver for this many evaluations of its
/// tables.
const EVALUATIONS_PER_ROUND: u64 = 500;
const NOISELESS_ROUNDS: u32 = 32;
const REGULAR_ROUNDS: u32 = 48;
/// A longer frame keeps its spread interleaver: the search would take minutes, and its BER floor is
/// low already.
const MOST_EXPURGATED_STEPS: usize = 200_000;

/// A request's tables, before and after refinement.
#[derive(Clone, Debug)]
pub struct Refined {
    pub start: Encoders,
    pub encoders: Encoders,
}

/// Where costly results are kept.
pub trait Memory {
    /// Gives what `compute` gives, which depends on `inputs` alone.
    fn remember<T: Serialize + DeserializeOwned + Send>(
        &self,
        what: &str,
        inputs: &serde_json::Value,
        compute: impl FnOnce(Backend) -> Result<T> + Send,
    ) -> Result<T>;
}

/// Where the costly steps of a turbo design are done, so that a caller can cache them or share them
/// out.
pub trait Workshop: Memory {
    /// `role` tells a request from its rivals, and is empty if it has none.
    fn refine(&self, request: &Design, role: &str) -> Result<Refined>;
    /// Runs a search to its end.
    fn search(&self, search: Search, goal: &Goal, role: &str) -> Result<Search>;
    /// That of a regular code of this many steps.
    fn interleaver(&self, steps: usize) -> Result<Interleaver>;
    /// Any puncturing that the user applies to a design of this many steps.
    fn puncture(&self, encoders: Encoders, steps: usize) -> Result<Encoders>;
}

/// A code that may answer a brief.
#[derive(Clone)]
pub struct Candidate {
    pub request: Design,
    /// The encoders that its refinement started from.
    pub start: Encoders,
    /// The code, with any matcher and outer code.
    pub code: Arc<TurboCode>,
    /// Whether a regular code's interleaver was moved against its own events.
    pub is_rebuilt: bool,
}

impl Brief {
    pub fn choose(&self, workshop: &impl Workshop) -> Result<Candidate> {
        let target = self.request().density;
        let mut chosen = self.choose_as_aimed(workshop)?;
        let is_near = |density: f64| (density - target).abs() <= DENSITY_TOLERANCE;
        let body = chosen.code.encoders.ones_density(chosen.code.steps())?;
        if !self.promises_density || is_near(chosen.code.ones_density()) || !is_near(body) {
            return Ok(chosen);
        }
        // Tails send their input bits, and so pull a short frame's density towards ½. The tables
        // make up for that.
        let mut aim = target;
        let mut nearest = chosen.code.ones_density();
        for _ in 0..REAIMS {
            aim = significant(aim + target - chosen.code.ones_density(), 4);
            let brief = self.changed(|request| Design {
                density: aim,
                ..request
            });
            if brief.check().is_err() {
                break;
            }
            let Some(next) = brief.choose_by_contest(workshop)? else {
                break;
            };
            chosen = next;
            let density = chosen.code.ones_density();
            if is_near(density) {
                return Ok(chosen);
            }
            if (density - target).abs() < (nearest - target).abs() {
                nearest = density;
            }
        }
        let cause = format!(
            "with its tail bits, no design came nearer to density {target} than {nearest:.4}"
        );
        Err(Error::new(
            cause,
            "use `termination: tail-biting` or `open`, or a longer frame",
        ))
    }

    fn choose_as_aimed(&self, workshop: &impl Workshop) -> Result<Candidate> {
        match self.choose_by_contest(workshop)? {
            Some(chosen) => Ok(chosen),
            None => Err(self.refusal(workshop)?),
        }
    }

    /// The irregular codes that reach the contest.
    pub(super) fn irregular_field(&self, workshop: &impl Workshop) -> Result<Vec<Candidate>> {
        let finalists = if self.request().irregular {
            self.finalists(workshop)?
        } else {
            Vec::new()
        };
        let mut field = Vec::new();
        for player in finalists {
            let candidate =
                Candidate::assemble(&player.request, player.start, player.encoders, workshop)?;
            field.extend(candidate.bounded("finalist", workshop)?);
        }
        Ok(field)
    }

    fn choose_by_contest(&self, workshop: &impl Workshop) -> Result<Option<Candidate>> {
        let entrants = self.entrants();
        let mut field = self.irregular_field(workshop)?;
        for (number, request) in (1..)
            .zip(&entrants)
            .filter(|(_, request)| !request.irregular)
        {
            let role = if entrants.len() > 1 {
                format!("candidate {number}")
            } else {
                String::new()
            };
            field.extend(Candidate::build(request, &role, workshop)?.bounded(&role, workshop)?);
        }
        if self.is_judged_by_curves()
            && let Some(chosen) = self.best_by_curves(std::mem::take(&mut field), workshop)?
        {
            return Ok(Some(chosen));
        }
        while !field.is_empty() {
            let winner = field.remove(self.judge(&field, workshop)?);
            if let Some(chosen) = winner.finish(workshop)? {
                return Ok(Some(chosen));
            }
        }
        if self.request().max_run.is_some() {
            return self.quick_bounded(workshop);
        }
        for (number, request) in (1..).zip(self.reserves()) {
            if let Some(chosen) =
                Candidate::build(&request, &format!("reserve {number}"), workshop)?
                    .finish(workshop)?
            {
                return Ok(Some(chosen));
            }
        }
        Ok(None)
    }

    fn judge(&self, field: &[Candidate], workshop: &impl Workshop) -> Result<usize> {
        // Irregular codes come ranked already.
        if field.len() == 1 || field.iter().all(|candidate| candidate.request.irregular) {
            return Ok(0);
        }
        let request = self.request();
        let contest = Contest {
            codes: field
                .iter()
                .map(|candidate| candidate.code.clone())
                .collect(),
            linear: field
                .iter()
                .map(|candidate| candidate.request.is_linear_code())
                .collect(),
            channel: self.channel,
            frames: Contest::frames(
                request
                    .refinement
                    .map_or(0, |refinement| refinement.evaluations),
                request.info_bits,
            ),
            seed: request.seed,
        };
        let codes: Vec<String> = contest.codes.iter().map(fingerprint).collect();
        let inputs = json!({
            "codes": codes, "linear": contest.linear, "channel": contest.channel, "frames": contest.frames, "seed": contest.seed,
        });
        workshop.remember("contest", &inputs, |backend| contest.winner(backend))
    }
}

impl Design {
    pub(super) fn assembled(
        &self,
        encoders: Encoders,
        interleaver: Interleaver,
    ) -> Result<TurboCode> {
        self.around(TurboCode::assemble(encoders, interleaver)?)
    }

    /// Whether its interleaver is rebuilt against the code's own events.
    #[doc(hidden)]
    pub fn is_expurgated(&self) -> bool {
        self.irregular && self.steps() <= MOST_EXPURGATED_STEPS
    }
}

impl Candidate {
    pub(super) fn build(request: &Design, role: &str, workshop: &impl Workshop) -> Result<Self> {
        // A free search would undo a guard.
        let refinement = request.refinement.filter(|_| !request.start.is_guarded());
        let Refined {
            start,
            mut encoders,
        } = workshop.refine(
            &Design {
                refinement,
                ..request.clone()
            },
            role,
        )?;
        let is_punctured = encoders.constituents.iter().any(|side| side.masks != [0]);
        if is_punctured && encoders != start {
            // The pattern was chosen for the tables that refinement has since changed.
            let inputs = json!({"tables": fingerprint(&encoders), "request": request});
            encoders =
                workshop.remember("pattern", &inputs, |_| request.with_best_pattern(encoders))?;
        }
        Self::assemble(request, start, encoders, workshop)
    }

    fn assemble(
        request: &Design,
        start: Encoders,
        encoders: Encoders,
        workshop: &impl Workshop,
    ) -> Result<Self> {
        let interleaver = match request.start {
            Start::StandardInterleaved => dvb_rcs2::interleaver(request.steps())?,
            _ => match &request.degrees {
                Some(degrees) => {
                    let inputs = json!({"degrees": degrees, "seed": request.seed});
                    workshop.remember("interleaver", &inputs, |_| {
                        Ok(degrees.spread(request.seed)?.1)
                    })?
                }
                None => workshop.interleaver(request.steps())?,
            },
        };
        Ok(Self {
            request: request.clone(),
            start,
            code: Arc::new(request.assembled(encoders, interleaver)?),
            is_rebuilt: false,
        })
    }

    /// With its interleaver moved against its likeliest events on `channel`.
    pub(super) fn rebuilt(self, channel: Channel, workshop: &impl Workshop) -> Result<Self> {
        Ok(Self {
            code: rebuilt(
                &self.code,
                channel,
                REGULAR_ROUNDS,
                self.request.seed,
                workshop,
            )?,
            is_rebuilt: true,
            ..self
        })
    }

    /// The code as the user will have it, unless that fails without noise.
    pub(super) fn finish(self, workshop: &impl Workshop) -> Result<Option<Candidate>> {
        let encoders = workshop.puncture(self.code.encoders.clone(), self.code.steps())?;
        self.finish_with(encoders, workshop)
    }

    /// The same, with these encoders for its own as the user punctures them.
    pub(super) fn finish_with(
        self,
        encoders: Encoders,
        workshop: &impl Workshop,
    ) -> Result<Option<Candidate>> {
        let mut code = Arc::new(
            self.request
                .assembled(encoders, self.code.interleaver.clone())?,
        );
        let refinement = self
            .request
            .refinement
            .filter(|_| self.request.is_expurgated());
        let rebuilt = |code: &TurboCode, channel, rounds| {
            rebuilt(code, channel, rounds, self.request.seed, workshop)
        };
        if let Some(Refinement {
            channel,
            evaluations,
            ..
        }) = refinement
        {
            code = rebuilt(
                &code,
                channel,
                (evaluations / EVALUATIONS_PER_ROUND).clamp(4, 200) as u32,
            )?;
        }
        let mut is_sound = self::is_sound(&code, workshop)?;
        if refinement.is_some() && !is_sound {
            // Messages that share a codeword are events too, and moving symbols parts them at no
            // cost in threshold.
            code = rebuilt(&code, Discrete::bsc(0.0).into(), NOISELESS_ROUNDS)?;
            is_sound = self::is_sound(&code, workshop)?;
        }
        Ok(is_sound.then_some(Self { code, ..self }))
    }
}

fn rebuilt(
    code: &TurboCode,
    channel: Channel,
    rounds: u32,
    seed: u64,
    workshop: &impl Workshop,
) -> Result<Arc<TurboCode>> {
    let inputs =
        json!({"code": fingerprint(code), "channel": channel, "rounds": rounds, "seed": seed});
    let interleaver = workshop.remember("interleaver against its events", &inputs, |_| {
        Ok(expurgated(
            code,
            &channel,
            rounds,
            Seed::new(seed).child("expurgation"),
        ))
    })?;
    Ok(Arc::new(TurboCode {
        interleaver,
        ..code.clone()
    }))
}

fn is_sound(code: &Arc<TurboCode>, workshop: &impl Workshop) -> Result<bool> {
    if code.encoders.systematic {
        return Ok(true);
    }
    let inputs = json!({"noiseless": fingerprint(code)});
    workshop.remember("check without noise", &inputs, |backend| {
        soundness::is_sound(code, backend)
    })
}
