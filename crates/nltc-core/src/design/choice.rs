//! From a brief to one code: build the candidates, hold a contest, and check the winner.

use super::contest::Contest;
use super::{Brief, DENSITY_TOLERANCE, Design, Goal, Refinement, Search, Start, soundness};
use crate::channel::{Channel, Discrete};
use crate::codec::Backend;
use crate::error::{Error, Result};
use crate::family::turbo::{Encoders, Interleaver, Termination, TurboCode, dvb_rcs2};
use crate::floor::expurgated;
use crate::numeric::significant;
use crate::seed::{Seed, fingerprint};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use std::sync::Arc;

/// How often a design is aimed anew because what it sends has another density than its tables.
const REAIMS: usize = 8;
/// A table's density comes in steps, so the slope between two aims is only trusted this far.
const LEAST_SLOPE: f64 = 0.4;
/// A budget that finds no sound code is raised once by this factor, up to that of standard effort.
const EFFORT_RAISE: u64 = 8;
const AMPLE_EVALUATIONS: u64 = 4000;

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
    /// The ones density of all that is sent for a punctured design, with any sync word. `None` if
    /// the user lets it move.
    fn sent_density(&self, code: &TurboCode) -> Result<Option<f64>>;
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
    /// The best code that meets the brief, or a refusal that says what would work.
    pub fn choose(&self, workshop: &impl Workshop) -> Result<Candidate> {
        let Some(chosen) = self.choose_with_enough_effort(workshop)? else {
            return Err(self.refusal(workshop)?);
        };
        match workshop.sent_density(&chosen.code)? {
            Some(sent) if self.promises_density && !self.is_density_held(sent) => {
                self.choose_for_sent_density(sent, workshop)
            }
            _ => Ok(chosen),
        }
    }

    fn is_density_held(&self, sent: f64) -> bool {
        (sent - self.request().density).abs() <= DENSITY_TOLERANCE
    }

    /// Tails, puncturing and a sync word all move the density. This aims the tables so as to make
    /// up for that. `sent` is what came of aiming at the density itself.
    fn choose_for_sent_density(
        &self,
        mut sent: f64,
        workshop: &impl Workshop,
    ) -> Result<Candidate> {
        let target = self.request().density;
        let mut aim = target;
        let mut nearest = sent;
        // How far the density that is sent moves for each unit that the aim does.
        let mut slope = 1.0;
        for _ in 0..REAIMS {
            let next_aim = significant(aim + (target - sent) / slope, 4);
            let brief = self.changed(|request| Design {
                density: next_aim,
                ..request
            });
            if brief.check().is_err() {
                break;
            }
            let Some(chosen) = brief.choose_with_enough_effort(workshop)? else {
                break;
            };
            let next_sent = workshop.sent_density(&chosen.code)?.unwrap_or(target);
            if self.is_density_held(next_sent) {
                return Ok(chosen);
            }
            if (next_sent - target).abs() < (nearest - target).abs() {
                nearest = next_sent;
            }
            slope = ((next_sent - sent) / (next_aim - aim)).clamp(LEAST_SLOPE, 1.0 / LEAST_SLOPE);
            (aim, sent) = (next_aim, next_sent);
        }
        let cause = format!(
            "counting all that is sent, no design came nearer to density {target} than {nearest:.4}"
        );
        let has_tails = self.request().termination == Termination::Zero;
        let without_tails = "use `termination: open`, which sends no tail bits";
        let fix = match self.density_fix {
            Some(fix) if has_tails => format!("{fix}, and {without_tails}"),
            Some(fix) => fix.to_owned(),
            None if has_tails => without_tails.to_owned(),
            None => "use a longer frame".to_owned(),
        };
        Err(Error::refusal(cause, fix))
    }

    /// A small budget is raised before its failure is blamed on the request.
    fn choose_with_enough_effort(&self, workshop: &impl Workshop) -> Result<Option<Candidate>> {
        if let Some(chosen) = self.choose_by_contest(workshop)? {
            return Ok(Some(chosen));
        }
        let request = self.request();
        let is_small = |refinement: Refinement| refinement.evaluations < AMPLE_EVALUATIONS;
        if !request.refinement.is_some_and(is_small) || request.max_run.is_some() {
            return Ok(None);
        }
        let raised = |refinement: Refinement| Refinement {
            evaluations: (EFFORT_RAISE * refinement.evaluations).min(AMPLE_EVALUATIONS),
            ..refinement
        };
        let brief = self.changed(|request| Design {
            refinement: request.refinement.map(raised),
            ..request
        });
        brief.choose_by_contest(workshop)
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
