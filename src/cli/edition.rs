//! Which edition of a manifest's code a stream was encoded with.

use super::listener::{Hearing, Listener};
use super::options::{Loaded, OneCode};
use super::stream::Stdin;
use crate::edition::Edition;
use crate::error::{Kind, Result};
use crate::manifest::{Recipe, Tables};
use crate::pipeline::note;
use crate::seed::fingerprint;

/// The frames that are tried before the latest edition is assumed.
const PROBES: usize = 8;

/// A decoder for the edition that fits the stream, and the stream, which `open` gives for a frame's length.
pub(super) fn fitting(
    options: &OneCode,
    hearing: Hearing,
    open: impl Fn(usize) -> Result<Stdin>,
) -> Result<(Listener, Stdin)> {
    let source = options.source()?;
    let experiment = options.read(&source, Edition::LATEST)?;
    let earlier = || -> Result<Vec<Loaded>> {
        let editions = Edition::LATEST.earlier().filter(|_| !experiment.names_edition);
        let built = editions.map(|edition| options.build_from(&options.read(&source, edition)?));
        built.filter(|built| !built.as_ref().is_err_and(|error| error.kind() == Kind::Failure)).collect()
    };
    let latest = match options.build_from(&experiment) {
        Err(refusal) if refusal.kind() == Kind::Failure => {
            let loaded = earlier()?.into_iter().next().ok_or(refusal)?;
            announce(loaded.edition, "the latest has no such code");
            let input = open(loaded.code.codeword_bits())?;
            return Ok((Listener::new(loaded.code, hearing)?, input));
        }
        built => built?,
    };
    let is_designed =
        matches!(&latest.spec.recipe, Recipe::Turbo(turbo) if matches!(turbo.tables, Tables::Designed(_)));
    let mut input = open(latest.code.codeword_bits())?;
    let mut listener = Listener::new(latest.code.clone(), hearing)?;
    // Editions' designs are unrelated, and dear to build. Their other codes differ only in a pattern of
    // puncturing, so the wrong one may nearly fit.
    if experiment.names_edition
        || is_designed && fit(&mut listener, &mut input, 0)?.is_some()
        || input.peek(0, 1)?.is_none()
    {
        return Ok((listener, input));
    }
    let differs = |other: &Loaded| fingerprint(&other.code) != fingerprint(&latest.code);
    let mut others: Vec<(Edition, Listener)> = earlier()?
        .into_iter()
        .filter(differs)
        .map(|other| Ok((other.edition, Listener::new(other.code, hearing)?)))
        .collect::<Result<_>>()?;
    for frame in 0..if others.is_empty() { 0 } else { PROBES } {
        let (mut best, mut winner) = (fit(&mut listener, &mut input, frame)?, None);
        let mut is_tied = false;
        for (index, (_, other)) in others.iter_mut().enumerate() {
            let fit = fit(other, &mut input, frame)?;
            is_tied |= fit == best;
            if fit > best {
                (best, winner, is_tied) = (fit, Some(index), false);
            }
        }
        if let Some(index) = winner {
            let (edition, other) = others.swap_remove(index);
            announce(edition, "the stream does not fit the latest");
            return Ok((other, input));
        }
        if !is_tied {
            break;
        }
    }
    Ok((listener, input))
}

/// The share of a frame's bits that its decoding explains, if it is whole and converges.
fn fit(listener: &mut Listener, input: &mut Stdin, frame: usize) -> Result<Option<f64>> {
    let length = listener.code.codeword_bits();
    let decoded = input.peek(frame, length)?.and_then(|values| listener.decode(&values).ok());
    Ok(decoded.filter(|decoded| decoded.converged).map(|decoded| decoded.fit.information / length as f64))
}

fn announce(edition: Edition, reason: &str) {
    note(format_args!(
        "note: decoding with edition {edition}, since {reason}; add `edition: {edition}` to the manifest to keep its codes"
    ));
}
