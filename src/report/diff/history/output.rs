//! Renders a history as a terminal table, Markdown, JSON or HTML.

use super::{Entry, History};
use crate::report::Templates;
use crate::report::diff::Diff;
use crate::report::diff::comparison::{Fate, tally};
use crate::report::diff::output::{Format, pretty};
use crate::report::diff::verdict::Verdict;
use crate::report::diff::words::some_of;
use crate::report::figure::history::{Step, Trend, figures};
use crate::report::table::{Table, counted};
use itertools::Itertools;
use nltc_core::error::{Result, printable};
use serde::Serialize;
use serde_json::{Value, json};

/// The most changed inputs that one entry lists. The JSON and the HTML have them all.
const MOST_INPUTS: usize = 6;
const SHALLOW: &str = "This clone is shallow, so earlier commits may be missing; `git fetch --unshallow` fetches them.";

/// One commit, as every format but JSON shows it.
#[derive(Serialize)]
struct Item<'a> {
    number: usize,
    hash: String,
    date: &'a str,
    subject: &'a str,
    verdict: &'static str,
    summary: String,
    inputs: String,
    headlines: Vec<String>,
    tables: Vec<Table>,
}

impl History<'_> {
    pub fn render(&self, format: Format) -> Result<String> {
        let page = |template: &str, figures: Value| {
            let context = json!({
                "report": self.report,
                "summary": self.summary(),
                "remarks": self.remarks(),
                "figures": figures,
                "commits": self.items(),
            });
            Templates::load(None)?.render(template, &context)
        };
        match format {
            Format::Json => Ok(pretty(&self.json())),
            Format::Table => Ok(self.text()),
            Format::Markdown => page("log.md.j2", Value::Null),
            Format::Html => {
                let hashes: Vec<String> = self.entries.iter().rev().map(Entry::hash).collect();
                page("log.html.j2", json!(figures(&hashes, &self.trends())?))
            }
        }
    }

    fn summary(&self) -> String {
        let dates = || self.entries.iter().map(|entry| &*entry.commit.date);
        let [first, last] = [dates().min(), dates().max()].map(Option::unwrap_or_default);
        let when = if first == last {
            format!("on {first}")
        } else {
            format!("from {first} to {last}")
        };
        let gravity = |entry: &&Entry| std::cmp::Reverse(entry.verdict());
        format!(
            "{} changed in {}, {when}: {}.",
            self.report,
            counted(self.entries.len(), "commit"),
            tally(self.entries.iter().sorted_by_key(gravity).map(Entry::word)),
        )
    }

    /// A sentence for each series of the latest commit, which compares its first and its current
    /// efficiency.
    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        let count = self.entries.len();
        for trend in self.trends() {
            let mut reaching = trend.steps.iter().filter(|step| step.reaches_target);
            if let Some((first, last)) = reaching.next().zip(reaching.next_back())
                && last.commit == count
            {
                let [from, to] = [first, last].map(|step| format!("{:.3}", step.mean));
                let since = self.entries[count - first.commit].hash();
                let is_mean = last.range[0] < last.range[1];
                let figure = if is_mean {
                    "mean efficiency"
                } else {
                    "efficiency"
                };
                remarks.push(if from == to {
                    format!("{}: {figure} {to} now, as in {since}.", trend.name)
                } else {
                    format!("{}: {figure} {to} now, from {from} in {since}.", trend.name)
                });
            }
        }
        remarks.extend(self.is_shallow.then(|| SHALLOW.to_owned()));
        remarks
    }

    fn trends(&self) -> Vec<Trend> {
        let mut trends: Vec<Trend> = Vec::new();
        for (commit, entry) in (1..).zip(self.entries.iter().rev()) {
            for headline in &entry.headlines {
                let Some((mean, range)) = headline.efficiency.zip(headline.efficiency_range) else {
                    continue;
                };
                let step = Step {
                    commit,
                    mean,
                    range,
                    reaches_target: headline.reaching > 0,
                };
                match trends.iter_mut().find(|own| own.name == headline.series) {
                    Some(trend) => trend.steps.push(step),
                    None => trends.push(Trend {
                        name: headline.series.clone(),
                        steps: vec![step],
                    }),
                }
            }
        }
        trends
    }

    fn items(&self) -> Vec<Item<'_>> {
        let numbers = (1..=self.entries.len()).rev();
        numbers
            .zip(&self.entries)
            .map(|(number, entry)| entry.item(number))
            .collect()
    }

    fn text(&self) -> String {
        let mut lines = vec![self.summary()];
        lines.extend(self.remarks());
        for item in self.items() {
            lines.push(String::new());
            lines.push(format!("{}  {}  {}", item.hash, item.date, item.subject));
            lines.push(format!("    Verdict  {}", item.verdict));
            lines.push(format!("    Results  {}", item.summary));
            if !item.inputs.is_empty() {
                lines.push(format!("    Inputs   {}", item.inputs));
            }
            for (index, headline) in item.headlines.iter().enumerate() {
                let label = if index == 0 { "Figures" } else { "" };
                lines.push(format!("    {label:9}{headline}"));
            }
        }
        lines.iter().map(|line| printable(line) + "\n").collect()
    }

    fn json(&self) -> Value {
        let commit = |entry: &Entry| {
            let diff = entry.diff();
            let parent = entry.parent.filter(|_| diff.is_some());
            json!({
                "commit": entry.commit.hash,
                "date": entry.commit.date,
                "subject": entry.commit.subject,
                "compared_with": parent.map(|index| &self.entries[index].commit.hash),
                "status": entry.fate.as_ref().map_or("unreadable", Fate::status),
                "verdict": entry.verdict(),
                "summary": entry.summary(),
                "headlines": entry.headlines,
                "findings": diff.map_or(&[][..], |diff| &diff.findings),
                "inputs": diff.map_or(&[][..], |diff| &diff.inputs),
                "yardsticks": diff.map_or(&[][..], |diff| &diff.yardsticks),
                "codes": diff.map_or(&[][..], |diff| &diff.codes),
            })
        };
        json!({
            "format": 1,
            "report": self.report,
            "summary": self.summary(),
            "shallow": self.is_shallow,
            "commits": self.entries.iter().map(commit).collect::<Vec<_>>(),
        })
    }
}

impl Entry<'_> {
    fn hash(&self) -> String {
        format!("{:.7}", self.commit.hash)
    }

    /// The commit's verdict, or `None` if there is no earlier version to compare it with.
    fn verdict(&self) -> Option<Verdict> {
        let fate = self.fate.as_ref();
        fate.filter(|fate| !matches!(fate, Fate::Added(_)))
            .map(Fate::verdict)
    }

    fn word(&self) -> &'static str {
        self.fate.as_ref().map_or("unreadable", Fate::word)
    }

    fn summary(&self) -> String {
        match (&self.fate, &self.commit.version) {
            (Some(fate), _) => fate.summary_with_caveats(),
            (None, Some(Err(error))) => format!("{}.", error.cause()),
            (None, _) => "This commit has no results.".to_owned(),
        }
    }

    fn item(&self, number: usize) -> Item<'_> {
        let diff = self.diff();
        let inputs = diff.map(Diff::inputs_in_words).unwrap_or_default();
        let headlines = self.headlines.iter();
        let tables = diff.map(|diff| [diff.findings_tables(), diff.cause_tables()].concat());
        Item {
            number,
            hash: self.hash(),
            date: &self.commit.date,
            subject: &self.commit.subject,
            verdict: self.word(),
            summary: self.summary(),
            inputs: some_of(&inputs, MOST_INPUTS, "; "),
            headlines: headlines
                .map(|own| format!("{}: {}", own.series, own.text))
                .collect(),
            tables: tables.unwrap_or_default(),
        }
    }
}
