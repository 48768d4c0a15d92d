//! Which edition of a manifest's code a stream was encoded with.
//!
//! Each edition's code decodes the first frames, and scores the information that its codewords
//! explain beyond chance. The latest is kept unless another leads clearly, even without its best
//! frame.

use super::listener::{Hearing, Listener};
use crate::cli::options::{Loaded, OneCode};
use crate::cli::stream::Stdin;
use crate::engine::inform;
use nltc_core::edition::Edition;
use nltc_core::error::{Kind, Result};
use nltc_core::seed::fingerprint;

/// The most frames that are looked at, and the most values that are held for that.
const PROBES: usize = 64;
const PROBE_VALUES: usize = 4_000_000;
/// A lead of this many bits is no accident of the noise.
const DECISIVE: f64 = 40.0;
/// Where the frames run out before that, this lead is better than a guess.
const SUGGESTIVE: f64 = 6.0;

/// An edition's decoder, and its score on each frame so far.
struct Contender<'a> {
    edition: Edition,
    listener: Listener<'a>,
    scores: Vec<f64>,
}

impl<'a> Contender<'a> {
    fn new(loaded: Loaded, hearing: Hearing<'a>) -> Result<Self> {
        Ok(Self {
            edition: loaded.edition,
            listener: Listener::new(loaded.code, hearing)?,
            scores: Vec::new(),
        })
    }

    /// Scores the frames up to `count`, and says whether the stream has the last of them.
    fn score(&mut self, input: &mut Stdin, count: usize) -> bool {
        let stride = self.listener.stride();
        while self.scores.len() < count {
            let decoded = input
                .peek(self.scores.len() * stride, stride)
                .map(|values| self.listener.decode(&values, 1.0));
            let excess = decoded
                .and_then(Result::ok)
                .map(|decoded| decoded.fit.information - decoded.data.len() as f64);
            self.scores.push(excess.unwrap_or(0.0).max(0.0));
        }
        input.peek(count * stride - 1, 1).is_some()
    }

    fn total(&self) -> f64 {
        self.scores.iter().sum()
    }

    /// Its lead over `other`, in all and without the frame that gave it most.
    fn lead(&self, other: &Self) -> Lead {
        let leads = self
            .scores
            .iter()
            .zip(&other.scores)
            .map(|(own, theirs)| own - theirs);
        let total = self.total() - other.total();
        Lead {
            total,
            without_best: total - leads.fold(0.0, f64::max),
        }
    }
}

#[derive(Clone, Copy)]
struct Lead {
    total: f64,
    without_best: f64,
}

/// A decoder for the edition that fits the stream, and the stream, which `open` gives for a frame's
/// length.
pub(super) fn fitting<'a>(
    options: &OneCode,
    hearing: Hearing<'a>,
    open: impl Fn(usize) -> Result<Stdin>,
) -> Result<(Listener<'a>, Stdin)> {
    let source = options.source()?;
    let experiment = options.read(&source, Edition::LATEST)?;
    let earlier = |least: Edition| -> Result<Vec<Loaded>> {
        let editions = Edition::LATEST
            .earlier()
            .filter(|&edition| edition >= least && !experiment.names_edition);
        let built = editions.map(|edition| options.build_from(&options.read(&source, edition)?));
        built
            .filter(|built| {
                !built
                    .as_ref()
                    .is_err_and(|error| error.kind() == Kind::Failure)
            })
            .collect()
    };
    let (first, mut others) = match options.build_from(&experiment) {
        Err(refusal) if refusal.kind() == Kind::Failure => {
            let mut built = earlier(Edition::FIRST)?.into_iter();
            (built.next().ok_or(refusal)?, Some(built.collect()))
        }
        built => (built?, None),
    };
    let is_designed = first.spec.recipe.is_designed();
    let mut input = open(first.code.codeword_bits())?;
    let mut prints = vec![fingerprint(&first.code)];
    let mut field = vec![Contender::new(first, hearing)?];
    // The first edition's designs are unrelated to the rest, and dear to build. Other codes may
    // differ only in a pattern of puncturing or a few places of the interleaver, so the wrong one
    // may nearly fit.
    if input.peek(0, 1).is_none() {
        others = Some(Vec::new());
    }
    let is_recent = others.is_none()
        && !experiment.names_edition
        && is_designed
        && fits(&mut field[0], &mut input);
    let least = if is_recent {
        Edition::SECOND
    } else {
        Edition::FIRST
    };
    for loaded in others.map_or_else(|| earlier(least), Ok)? {
        let print = fingerprint(&loaded.code);
        if !prints.contains(&print) {
            prints.push(print);
            field.push(Contender::new(loaded, hearing)?);
        }
    }
    let (winner, is_sure) = if field.len() > 1 {
        contest(&mut field, &mut input)
    } else {
        (0, true)
    };
    let Contender {
        edition, listener, ..
    } = field.swap_remove(winner);
    if edition != experiment.edition {
        let reason = if winner == 0 {
            "the latest has no such code"
        } else {
            "the stream fits it better than the latest"
        };
        let advice = if is_sure {
            "add"
        } else {
            "that rests on few frames, so if you know it to be right, add"
        };
        inform(format_args!(
            "note: decoding with edition {edition}, since {reason}; {advice} `edition: {edition}` to the manifest to keep its codes"
        ));
    }
    Ok((listener, input))
}

/// Whether the first few frames leave no doubt that they are this code's, or one like it.
fn fits(contender: &mut Contender, input: &mut Stdin) -> bool {
    (1..=4).any(|count| contender.score(input, count) && contender.total() >= DECISIVE)
}

/// The index of the contender to decode with, and whether the frames leave no doubt of it.
fn contest(field: &mut [Contender], input: &mut Stdin) -> (usize, bool) {
    let most = (PROBE_VALUES / field[0].listener.stride()).clamp(4, PROBES);
    let mut frames = 0;
    for count in 1..=most {
        let mut has_frame = false;
        for contender in field.iter_mut() {
            has_frame |= contender.score(input, count);
        }
        if !has_frame {
            break;
        }
        frames = count;
        // A live stream of the usual edition need not wait for a second frame.
        let (leader, lead) = leader(field);
        if lead.without_best >= DECISIVE || leader == 0 && lead.total >= 2.0 * DECISIVE {
            return (leader, true);
        }
    }
    let (leader, lead) = leader(field);
    let is_suggestive =
        lead.total >= SUGGESTIVE && (frames == 1 || lead.without_best >= SUGGESTIVE);
    (if is_suggestive { leader } else { 0 }, false)
}

/// The contender with the most points, the latest of equals, and its least lead over any other.
fn leader(field: &[Contender]) -> (usize, Lead) {
    let best = (1..field.len()).fold(0, |best, next| {
        if field[next].total() > field[best].total() {
            next
        } else {
            best
        }
    });
    let mut least = Lead {
        total: f64::INFINITY,
        without_best: f64::INFINITY,
    };
    for other in (0..field.len()).filter(|&other| other != best) {
        let lead = field[best].lead(&field[other]);
        least = Lead {
            total: least.total.min(lead.total),
            without_best: least.without_best.min(lead.without_best),
        };
    }
    (best, least)
}
