//! Renders a comparison as a terminal table, Markdown, JSON or HTML.

use super::Diff;
use super::comparison::{Comparison, Entry};
use super::points::gravest;
use super::verdict::Verdict;
use crate::formats::templates::merged;
use crate::report::Templates;
use crate::report::figure::{Drawn, Highlight, compared};
use crate::report::table::{Table, row};
use nltc_core::error::{Result, printable};
use serde::Serialize;
use serde_json::{Value, json};

/// A table of causes with more rows than this is collapsed. If no figure has a significant change,
/// those after the first `MOST_FIGURES` are collapsed too.
const MOST_ROWS: usize = 12;
const MOST_FIGURES: usize = 4;
/// GitHub takes 65,536 characters in a comment. This leaves room for a few lines of the user's own.
const MOST_MARKDOWN_BYTES: usize = 64_000;
/// In output longer than this, the summary has scrolled out of the terminal, so it is repeated at
/// the end.
const SCREEN_LINES: usize = 30;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Format {
    Table,
    Markdown,
    Json,
    Html,
}

/// What the table, the Markdown and the HTML all show.
#[derive(Clone, Serialize)]
struct Page {
    summary: String,
    remarks: String,
    old: String,
    new: String,
    /// A line for each report, where there are several.
    overview: Option<Table>,
    sections: Vec<Section>,
    /// Whether anything was left out to fit the size limit of a comment.
    is_cut: bool,
}

/// The details of one report.
#[derive(Clone, Default, Serialize)]
struct Section {
    /// The report's name, or empty if it is the only report.
    title: String,
    figures: Vec<Drawn>,
    tables: Vec<Table>,
    folded_figures: Vec<FigureGroup>,
    folded_tables: Vec<Table>,
}

#[derive(Clone, Serialize)]
struct FigureGroup {
    title: &'static str,
    figures: Vec<Drawn>,
}

pub(super) fn pretty(value: &Value) -> String {
    format!("{value:#}\n")
}

impl Comparison<'_> {
    pub fn render(&self, format: Format) -> Result<String> {
        match format {
            Format::Json => Ok(pretty(&self.json())),
            Format::Table => Ok(self.page(false)?.text()),
            Format::Markdown => self.page(false)?.markdown(),
            Format::Html => Templates::load(None)?.render("diff.html.j2", &self.page(true)?),
        }
    }

    fn json(&self) -> Value {
        let head = json!({
            "format": 1,
            "old": self.sides[0],
            "new": self.sides[1],
            "verdict": self.verdict(),
            "significant": self.verdict().is_significant(),
            "summary": self.summary(),
        });
        if let Some(only) = self.single() {
            return merged(head, json!(only.fate.diff()));
        }
        let report = |entry: &Entry| {
            let head = json!({
                "name": entry.name,
                "renamed_from": entry.renamed_from,
                "status": entry.fate.status(),
                "verdict": entry.fate.verdict(),
                "significant": entry.fate.verdict().is_significant(),
                "summary": entry.fate.summary(),
            });
            merged(head, json!(entry.fate.diff()))
        };
        let reports: Vec<Value> = self.entries.iter().map(report).collect();
        merged(head, json!({"reports": reports}))
    }

    fn page(&self, has_figures: bool) -> Result<Page> {
        let single = self.single();
        let mut sections = Vec::new();
        for entry in &self.entries {
            let is_wanted = |diff: &&Diff| single.is_some() || diff.has_changes();
            if let Some(diff) = entry.fate.diff().filter(is_wanted) {
                let mut section = Section::new(entry.name, diff);
                if has_figures {
                    section.add_figures(diff, sections.len())?;
                }
                sections.push(section);
            }
        }
        let line = |entry: &Entry| {
            let name = match entry.renamed_from {
                Some(old) => format!("{old} → {}", entry.name),
                None => entry.name.to_owned(),
            };
            row! {
                "Report" => name,
                "Verdict" => entry.fate.word(),
                "Summary" => entry.fate.summary_with_caveats(),
            }
        };
        let lines = self.entries.iter().map(line);
        let remarks = single.and_then(|only| only.fate.diff()).map(Diff::remarks);
        Ok(Page {
            summary: self.summary(),
            remarks: remarks.unwrap_or_default().join(" "),
            old: self.sides[0].to_string(),
            new: self.sides[1].to_string(),
            overview: single.is_none().then(|| Table::new("", lines)),
            sections,
            is_cut: false,
        })
    }
}

impl Section {
    fn new(title: &str, diff: &Diff) -> Self {
        let causes = diff.cause_tables().into_iter();
        let (short, long): (Vec<_>, Vec<_>) = causes.partition(|own| own.rows.len() <= MOST_ROWS);
        Self {
            title: title.to_owned(),
            tables: [diff.findings_tables(), short].concat(),
            folded_tables: [long, diff.quiet_tables()].concat(),
            ..Self::default()
        }
    }

    /// Shows what changed on the report's own figures. `index` is the section's place on the page.
    fn add_figures(&mut self, diff: &Diff, index: usize) -> Result<()> {
        let [old, new] = diff.reports;
        let highlights = [
            ("Significantly worse", Verdict::Worse, 1),
            ("Significantly better", Verdict::Better, 2),
        ];
        let highlights = highlights.map(|(name, verdict, colour)| Highlight {
            name,
            points: diff.numbers_of(verdict),
            colour,
        });
        let mut figures = compared(old, new, &highlights)?;
        if !self.title.is_empty() {
            // On a page of several reports, only the figures that differ are kept, with ids that
            // are unique on the page.
            figures.unchanged.clear();
            for figure in figures.ringed.iter_mut().chain(&mut figures.changed) {
                figure.id = format!("report-{}-{}", index + 1, figure.id);
            }
        }
        if figures.ringed.is_empty() && self.title.is_empty() {
            let shown = figures.changed.len().min(MOST_FIGURES);
            figures.ringed.extend(figures.changed.drain(..shown));
        }
        self.figures = figures.ringed;
        let groups = [
            ("Other figures that differ", figures.changed),
            ("Figures that are the same", figures.unchanged),
        ];
        self.folded_figures = groups
            .map(|(title, figures)| FigureGroup { title, figures })
            .to_vec();
        Ok(())
    }
}

impl Diff<'_> {
    /// The numbers, in the new report's tables, of the points with this verdict. A curve with the
    /// verdict contributes all its points, unless some have the verdict themselves.
    fn numbers_of(&self, verdict: Verdict) -> Vec<usize> {
        let judged = self.by_point().filter(|users| gravest(users) == verdict);
        let mut numbers: Vec<usize> = judged.map(|users| users[0].number).collect();
        for curve in self.curves.iter().filter(|curve| curve.verdict == verdict) {
            let points = curve.new_points.iter();
            let own: Vec<usize> = points
                .map(|point| self.reports[1].number_of(point))
                .collect();
            if !own.iter().any(|number| numbers.contains(number)) {
                numbers.extend(own);
            }
        }
        numbers
    }
}

impl Page {
    fn text(&self) -> String {
        let summary = printable(&self.summary);
        let mut text = format!("{summary}\n");
        if !self.remarks.is_empty() {
            text += &format!("{}\n", printable(&self.remarks));
        }
        text += &format!(
            "Old: {}\nNew: {}\n",
            printable(&self.old),
            printable(&self.new)
        );
        if let Some(overview) = &self.overview {
            text += &format!("\n{overview}");
        }
        for section in &self.sections {
            // A terminal cannot collapse tables, so with several reports the collapsed ones are
            // left out.
            let is_alone = section.title.is_empty();
            if !is_alone && !section.tables.is_empty() {
                text += &format!("\n== {} ==\n", printable(&section.title));
            }
            let folded = section.folded_tables.iter().filter(|_| is_alone);
            for table in section.tables.iter().chain(folded) {
                text += &format!("\n{table}");
            }
        }
        if text.lines().count() > SCREEN_LINES {
            text += &format!("\n{summary}\n");
        }
        text
    }

    /// Renders Markdown, leaving out rows until it fits in a GitHub comment. Rows of collapsed
    /// tables go first.
    fn markdown(mut self) -> Result<String> {
        let templates = Templates::load(None)?;
        loop {
            let text = templates.render("diff.md.j2", &self)?;
            if text.len() <= MOST_MARKDOWN_BYTES || !self.shorten() {
                return Ok(text);
            }
            self.is_cut = true;
        }
    }

    /// Leaves out the least important part that remains, and says whether there was one.
    fn shorten(&mut self) -> bool {
        let folded = self
            .sections
            .iter_mut()
            .flat_map(|own| &mut own.folded_tables);
        if shorten_longest(folded.collect(), MOST_ROWS) {
            return true;
        }
        if self
            .sections
            .iter()
            .any(|own| !own.folded_tables.is_empty())
        {
            for section in &mut self.sections {
                section.folded_tables.clear();
            }
            self.sections.retain(|section| !section.tables.is_empty());
            return true;
        }
        let open = self.sections.iter_mut().flat_map(|own| &mut own.tables);
        if shorten_longest(open.collect(), 3) {
            return true;
        }
        if !self.sections.is_empty() {
            self.sections.truncate(self.sections.len() * 3 / 4);
            return true;
        }
        shorten_longest(self.overview.iter_mut().collect(), 1)
    }
}

/// Cuts the longest tables by a quarter, but not below `least` rows. Says whether any was cut.
fn shorten_longest(tables: Vec<&mut Table>, least: usize) -> bool {
    let longest = tables
        .iter()
        .map(|table| table.rows.len())
        .max()
        .unwrap_or(0);
    let kept = (longest * 3 / 4).max(least);
    for table in tables.into_iter().filter(|table| table.rows.len() > kept) {
        table.rows.truncate(kept);
        table.note = format!("Only the first {kept} rows are shown.");
    }
    longest > kept
}
