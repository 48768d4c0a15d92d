//! Searches as cached, resumable stages, and encoders as cache entries.

use crate::engine::entry::Entry;
use crate::engine::frames::SAVE_INTERVAL;
use crate::engine::job::Job;
use crate::engine::progress::Progress;
use crate::engine::store::Key;
use crate::engine::{Engine, Stage};
use nltc_core::error::Result;
use nltc_core::family::SearchStep;
use nltc_core::family::turbo::Encoders;
use nltc_core::family::turbo::design;
use nltc_core::family::turbo::design::{ExitBatch, Goal, Search};
use std::time::Instant;

/// Stores encoders as a cache entry. The labels become columns, and the rest of the encoders and
/// any search's progress become the entry's notes.
fn to_entry(encoders: &Encoders, progress: Option<&design::Progress>) -> Entry {
    let mut outline = encoders.clone();
    let mut rows = Vec::new();
    for (encoder, constituent) in (1..).zip(&mut outline.constituents) {
        let symbols = constituent.trellis.symbols() as u64;
        for (index, table) in (0..).zip(&mut constituent.tables) {
            rows.extend((0..).zip(table.labels.drain(..)).map(|(branch, label)| {
                [encoder, index, branch / symbols, branch % symbols, label]
            }));
        }
    }
    let columns = ["encoder", "table", "state", "input", "label"]
        .into_iter()
        .enumerate();
    columns
        .fold(Entry::default(), |entry, (index, name)| {
            entry.with_integers(name, rows.iter().map(|row| row[index]))
        })
        .with_notes(&(outline, progress))
}

fn from_entry(entry: &Entry) -> Result<(Encoders, Option<design::Progress>)> {
    let (mut encoders, progress): (Encoders, _) = entry.notes()?;
    let mut labels = entry.integers("label")?.into_iter();
    for constituent in &mut encoders.constituents {
        let branches = constituent.trellis.branches();
        for table in constituent.tables.iter_mut() {
            table.labels.extend(labels.by_ref().take(branches));
        }
    }
    Ok((encoders, progress))
}

impl Engine<'_> {
    /// Caches a stage whose result is a pair of encoders.
    pub(super) fn cached_encoders(
        &self,
        stage: Stage,
        label: &str,
        inputs: &impl serde::Serialize,
        compute: impl FnOnce() -> Result<Encoders> + Send,
    ) -> Result<Encoders> {
        let entry = self.cached(stage, label, inputs, || Ok(to_entry(&compute()?, None)))?;
        Ok(from_entry(&entry)?.0)
    }

    /// Searches from `first`, or from where an earlier run with this key left off.
    pub(super) fn search(&self, key: &Key, first: Search, goal: &Goal) -> Result<Search> {
        let _claim = self.store.claim(key);
        let mut search = match self.store.get(key)?.as_ref().map(from_entry).transpose()? {
            Some((incumbent, Some(progress))) => Search {
                incumbent,
                progress,
            },
            _ => first,
        };
        if search.is_done(goal) {
            self.announce(key.stage, &key.label, "cached");
            return Ok(search);
        }
        let share = |search: &Search| search.progress.evaluations as f64 / goal.evaluations as f64;
        let status = |search: &Search| format!("{} evaluations", search.progress.evaluations);
        self.begin(
            key,
            (share(&search) > 0.0).then(|| format!("it stopped after {}", status(&search))),
        )?;
        let mut progress = Progress::new(key.stage.name(), &key.label, share(&search));
        let mut saved_at = Instant::now();
        while !search.is_done(goal) {
            let saved = format!(
                "every finished stage, and {} of {}",
                status(&search),
                key.label
            );
            let outcome = search.advance(goal, |batch: ExitBatch| {
                let batch = batch.for_threads(self.workers.thread_count());
                let units = 0..batch.units();
                let mut all = Vec::new();
                self.workers.run(
                    Job::Search(Box::new(SearchStep::Exit(batch))),
                    units,
                    &mut |words| {
                        all.extend_from_slice(words);
                        Ok(true)
                    },
                )?;
                self.workers
                    .interrupt()
                    .check(|| saved.clone())
                    .map(|()| all)
            });
            if outcome.is_err() || search.is_done(goal) || saved_at.elapsed() >= SAVE_INTERVAL {
                self.store
                    .put(key, &to_entry(&search.incumbent, Some(&search.progress)))?;
                saved_at = Instant::now();
            }
            outcome?;
            progress.update(share(&search), || status(&search));
        }
        progress.finish(&status(&search));
        Ok(search)
    }
}
