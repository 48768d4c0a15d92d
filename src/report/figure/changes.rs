//! A report's figures, overlaid with an earlier report's series wherever they differ.

use super::{Drawn, Figure, Legend, Line, Mark, Marker, Picture, Series, marks, plans};
use crate::results::Results;
use nltc_core::error::Result;

/// Points of the new report to put rings around.
pub(in crate::report) struct Highlight {
    pub name: &'static str,
    /// The points' numbers in the new report's tables.
    pub points: Vec<usize>,
    /// An index into the palette.
    pub colour: usize,
}

#[derive(Default)]
pub(in crate::report) struct Compared {
    /// The figures with a highlighted point. `changed` has those that differ in any other way.
    pub ringed: Vec<Drawn>,
    pub changed: Vec<Drawn>,
    pub unchanged: Vec<Drawn>,
}

pub(in crate::report) fn compared(
    old: &Results,
    new: &Results,
    highlights: &[Highlight],
) -> Result<Compared> {
    let old = plans(old, &[])?.main;
    let new = plans(new, &[])?.main;
    let mut compared = Compared::default();
    for figure in &new {
        let before = old.iter().find(|other| other.name == figure.name);
        // An axis may change its meaning, as when gaps are measured from another limit.
        let shares_axes =
            |old: &Figure| old.x.label == figure.x.label && old.y.label == figure.y.label;
        let mut both = match before {
            None => figure.captioned("New. "),
            Some(old) if shares_axes(old) => figure.beside(old),
            Some(_) => {
                figure.captioned("The old report had other axes, so its points are left out. ")
            }
        };
        let rings: Vec<Series> = highlights
            .iter()
            .filter_map(|highlight| highlight.rings(figure))
            .collect();
        let group = match (
            rings.is_empty(),
            before.is_some_and(shares_axes) && both.series == figure.series,
        ) {
            (false, _) => &mut compared.ringed,
            (true, false) => &mut compared.changed,
            (true, true) => &mut compared.unchanged,
        };
        both.series.extend(rings);
        group.push(both.drawn(&[])?);
    }
    for gone in old
        .iter()
        .filter(|figure| new.iter().all(|other| other.name != figure.name))
    {
        compared
            .changed
            .push(gone.captioned("No longer drawn. ").drawn(&[])?);
    }
    Ok(compared)
}

impl Highlight {
    fn rings(&self, figure: &Figure) -> Option<Series> {
        let ringed = marks(&figure.series)
            .filter(|mark| mark.point.is_some_and(|point| self.points.contains(&point)));
        let marks: Vec<Mark> = ringed
            .map(|mark| Mark {
                is_bound: mark.is_bound,
                ..Mark::at([mark.x, mark.y])
            })
            .collect();
        let rings = Series {
            marker: Some(Marker::Ring),
            ..Series::points(self.name, Line::None, self.colour, marks)
        };
        (!rings.marks.is_empty()).then_some(rings)
    }
}

impl Figure {
    fn captioned(&self, first: &str) -> Self {
        Self {
            caption: format!("{first}{}", self.caption),
            ..self.clone()
        }
    }

    /// Returns this figure with the series of `old` that differ from it drawn underneath, with
    /// hollow markers.
    fn beside(&self, old: &Self) -> Self {
        let is_same = |a: &Mark, b: &Mark| (a.x, a.y, a.is_bound) == (b.x, b.y, b.is_bound);
        let has = |series: &Series, mark: &Mark| series.marks.iter().any(|own| is_same(own, mark));
        let mut both = Self {
            series: Vec::new(),
            ..self.clone()
        };
        let mut current = self.series.clone();
        for before in &old.series {
            let after = current.iter_mut().find(|series| series.name == before.name);
            let is_unchanged = |after: &Series| {
                before.marks.len() == after.marks.len()
                    && before.marks.iter().all(|mark| has(after, mark))
            };
            // Old limit curves, which have no markers, are skipped. They follow from the codes, and
            // would crowd the legend.
            if before.marker.is_none() || self.series.iter().any(is_unchanged) {
                continue;
            }
            let marks = before.marks.iter().map(|mark| Mark {
                interval: None,
                point: None,
                is_numbered: false,
                ..mark.clone()
            });
            let (marker, colour) = after
                .as_ref()
                .map_or((before.marker, before.colour), |after| {
                    (after.marker, after.colour)
                });
            both.series.push(Series {
                limit: None,
                name: format!("{} (old)", before.entry().unwrap_or(&before.name)),
                legend: Legend::Named,
                line: if before.line == Line::None {
                    Line::None
                } else {
                    Line::Dashed
                },
                marker: marker.map(Marker::hollow),
                colour,
                marks: marks.collect(),
            });
            if let Some(after) = after {
                after.legend =
                    Legend::Renamed(format!("{} (new)", after.entry().unwrap_or(&after.name)));
            }
        }
        both.series.extend(current);
        both
    }
}
