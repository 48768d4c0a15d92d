//! The stages that estimate an error floor: the search for a code's error events, and their union
//! bound on one channel.

use crate::engine::entry::Entry;
use crate::engine::{Engine, Stage, note};
use crate::family::Built;
use nltc_core::channel::Channel;
use nltc_core::codec::Floor;
use nltc_core::error::{Result, printable};
use nltc_core::family::turbo::TurboCode;
use nltc_core::family::turbo::floor::{self, Difference, Event, EventSearch};
use serde_json::json;

/// Estimates the floor of `code` on `channel`. If the search finds no error events, it warns and
/// returns `None`.
pub(super) fn estimate(
    code: &TurboCode,
    built: &Built,
    channel: Channel,
    engine: &Engine,
) -> Result<Option<Floor>> {
    let name = &built.spec.name;
    let search = EventSearch::thorough(&channel, code.encoders.input_bits());
    let inputs = json!({"code": built.fingerprint, "search": search});
    let entry = engine.cached(Stage::Floor, &format!("{name}, events"), &inputs, || {
        Ok(to_entry(&search.events(code)))
    })?;
    let events = from_entry(&entry)?;
    if events.is_empty() {
        let name = printable(name);
        note(format_args!(
            "warning: no floor is given for {name}: the search found no close codewords"
        ));
        return Ok(None);
    }
    let inputs = json!({"code": built.fingerprint, "search": search, "channel": channel});
    let sum = || Ok(floor::estimate(code, &events, &channel));
    engine
        .cached_value(Stage::Floor, &format!("{name} on {channel}"), &inputs, sum)
        .map(Some)
}

/// Stores events as a cache entry, with a row for each symbol of each event.
fn to_entry(events: &[Event]) -> Entry {
    let numbers = (0..)
        .zip(events)
        .flat_map(|(number, event)| std::iter::repeat_n(number, event.len()));
    let differences = || events.iter().flatten();
    Entry::default()
        .with_integers("event", numbers)
        .with_integers("step", differences().map(|own| own.step.into()))
        .with_integers("difference", differences().map(|own| own.value.into()))
}

fn from_entry(entry: &Entry) -> Result<Vec<Event>> {
    let differences = std::iter::zip(entry.integers("step")?, entry.integers("difference")?);
    let mut differences = differences.map(|(step, value)| Difference {
        step: step as u32,
        value: value as u8,
    });
    let numbers = entry.integers("event")?;
    Ok(numbers
        .chunk_by(|a, b| a == b)
        .map(|rows| differences.by_ref().take(rows.len()).collect())
        .collect())
}
