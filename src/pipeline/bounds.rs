//! The converse and the achievable bound, for a manifest whose `figures.limits` names them.

use crate::engine::{Engine, Stage, unless_pending, warn};
use crate::manifest::Experiment;
use crate::results::{
    BoundCurve, Point, PointBound, Results, SAME_RATE, Size, Slice, curve_parameter, distinct,
    grouped,
};
use nltc_core::channel::Sharing;
use nltc_core::error::Result;
use nltc_core::limits::{Bound, BoundKind, BoundValue};
use nltc_core::numeric::significant;
use serde_json::json;

/// The frame error rates at which a curve is computed, as far down as its figure goes.
const CURVE_LEVELS: [f64; 17] = [
    0.9, 0.8, 0.7, 0.5, 0.3, 0.1, 0.03, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9,
];

/// One bound, for one size of code, along one parameter of a channel.
#[derive(Clone, PartialEq)]
struct Subject {
    kind: BoundKind,
    slice: Slice,
    size: Size,
}

/// A one-user point, by its index in the results, with the slice that its simulation runs along.
struct Placed {
    index: usize,
    slice: Slice,
    is_on_waterfall: bool,
}

impl Engine<'_> {
    pub(super) fn add_bounds(&self, experiment: &Experiment, results: &mut Results) -> Result<()> {
        let kinds = experiment.figures.bounds();
        if kinds.is_empty() {
            return Ok(());
        }
        let placed = placed_points(results);
        if placed.len() < results.points.len() {
            warn(
                "shared and custom channels have no converse or achievable bound, so their points get none",
            );
        }
        self.add_point_bounds(&kinds, &placed, experiment.limit_fer, results)?;
        results.bound_curves = self.bound_curves(&kinds, &placed, results)?;
        Ok(())
    }

    /// Adds the bounds at each point's target FER, or at `limit_fer` if its target is a BER.
    fn add_point_bounds(
        &self,
        kinds: &[BoundKind],
        placed: &[Placed],
        limit_fer: f64,
        results: &mut Results,
    ) -> Result<()> {
        let mut tasks = Vec::new();
        let mut refusals = Vec::new();
        for Placed { index, slice, .. } in placed {
            let point = &results.points[*index];
            let fer = point.target_fer.unwrap_or(limit_fer);
            if let Err(refusal) = check(slice, point.users[0].codeword_bits(), fer) {
                refusals.push(refusal.cause().to_owned());
                continue;
            }
            let subjects = subjects(kinds, slice, point, point.held_density());
            tasks.extend(subjects.into_iter().map(|subject| (*index, subject, fer)));
        }
        for cause in distinct(refusals) {
            warn(format_args!(
                "{cause}, so the normal approximation stands in for them there"
            ));
        }
        let bounds = self.side_by_side(&tasks, 0, |engine, (index, subject, fer)| {
            unless_pending(engine.point_bound(&results.points[*index], subject, *fer))
        })?;
        for ((index, ..), bound) in tasks.iter().zip(bounds) {
            results.points[*index].bounds.extend(bound);
        }
        Ok(())
    }

    fn point_bound(&self, point: &Point, subject: &Subject, fer: f64) -> Result<PointBound> {
        let Subject { kind, slice, size } = subject;
        let inputs = json!({"bound": kind, "channel": point.channel, "size": size, "fer": fer});
        let label = format!("{} at {}", subject.label(fer), point.setting());
        let value: BoundValue = self.cached_value(Stage::Gap, &label, &inputs, || {
            let medium = point.kind().at(&point.values(), size.signal())?;
            let channel = medium.single().expect("the point has one user");
            Ok(size.bound(*kind).value(channel, fer))
        })?;
        Ok(PointBound {
            bound: *kind,
            density: size.density,
            fer,
            rate: significant(value.rate(size.length), 7),
            weight: value.weight,
            parameter: slice.parameter().name.to_owned(),
            limit: self.bound_limit(subject, fer)?,
        })
    }

    /// The worst value of the slice's parameter at which the bound allows the subject's size.
    fn bound_limit(&self, subject: &Subject, fer: f64) -> Result<Option<f64>> {
        let Subject { kind, slice, size } = subject;
        let inputs = json!({
            "bound": kind,
            "channel": slice.held_channel(),
            "along": slice.parameter().name,
            "size": size,
            "fer": fer,
        });
        self.cached_value(Stage::Gap, &subject.label(fer), &inputs, || {
            Ok(slice.bound_limit(*kind, *size, fer))
        })
    }

    fn bound_curves(
        &self,
        kinds: &[BoundKind],
        placed: &[Placed],
        results: &Results,
    ) -> Result<Vec<BoundCurve>> {
        let point = |own: &Placed| &results.points[own.index];
        let drawn = placed.iter().filter(|own| own.is_on_waterfall);
        let mut tasks = Vec::new();
        for (_, figure) in grouped(drawn, |own| point(own).figure_name()) {
            if is_mapped(&Vec::from_iter(figure.iter().map(|own| point(own)))) {
                continue;
            }
            let fers = figure.iter().map(|own| point(own).users[0].plotted_fer());
            let least = fers.fold(0.1, f64::min);
            let levels = CURVE_LEVELS.partition_point(|&level| level > least) + 1;
            for (_, curve) in grouped(figure, |own| (&point(own).simulation, &own.slice)) {
                let (first, slice) = (point(curve[0]), &curve[0].slice);
                for subject in subjects(kinds, slice, first, slice.held_density(first)) {
                    let levels = CURVE_LEVELS.into_iter().take(levels);
                    let levels =
                        levels.filter(|&fer| check(slice, subject.size.length, fer).is_ok());
                    tasks.extend(levels.map(|fer| (subject.clone(), fer)));
                }
            }
        }
        let tasks = distinct(tasks);
        let limits = self.side_by_side(&tasks, 0, |engine, (subject, fer)| {
            unless_pending(engine.bound_limit(subject, *fer)).map(Option::flatten)
        })?;
        let found = tasks.iter().zip(limits);
        let found = found.filter_map(|((subject, fer), limit)| Some((subject, limit?, *fer)));
        let curve = |(subject, points): (&Subject, Vec<(&Subject, f64, f64)>)| BoundCurve {
            bound: subject.kind,
            channel: subject.slice.held_channel(),
            parameter: subject.slice.parameter().name.to_owned(),
            size: subject.size,
            x: points.iter().map(|&(_, x, _)| x).collect(),
            fer: points.iter().map(|&(.., fer)| fer).collect(),
        };
        let curves = grouped(found, |&(subject, ..)| subject);
        Ok(curves.into_iter().map(curve).collect())
    }
}

impl Subject {
    fn label(&self, fer: f64) -> String {
        let Self { kind, slice, size } = self;
        let name = match kind {
            BoundKind::Converse => "converse",
            BoundKind::Achievable => "achievable bound",
        };
        let density = size
            .density
            .map(|density| format!(" of density {density:.4}"));
        format!(
            "{name} for {} bits in {}{} at FER {fer:e} on {}",
            (size.rate * size.length as f64).round(),
            size.length,
            density.unwrap_or_default(),
            slice.kind.name(),
        )
    }
}

/// Refuses a case in which the bounds are not computed.
fn check(slice: &Slice, length: usize, fer: f64) -> Result<()> {
    Bound::check(length, fer)?;
    Bound::check_fading(length, slice.kind.settings.fading)
}

/// Whether a figure's points are thresholds of codes of several sizes. Their map shows the bounds, and
/// on their waterfall a curve for each point would hide the points.
fn is_mapped(points: &[&Point]) -> bool {
    let first = &points[0].users[0];
    let differs = |point: &&Point| {
        let user = &point.users[0];
        user.info_bits != first.info_bits || (user.rate / first.rate - 1.0).abs() > SAME_RATE
    };
    points.iter().all(|point| point.threshold.is_some()) && points.iter().any(differs)
}

/// The points whose channels have bounds.
fn placed_points(results: &Results) -> Vec<Placed> {
    let has_bounds = |(_, point): &(usize, &Point)| {
        point.kind().sharing() == Sharing::Alone && point.channel.custom.is_none()
    };
    let points = results.points.iter().enumerate().filter(has_bounds);
    let mut placed = Vec::new();
    for (_, simulation) in grouped(points, |(_, point)| &point.simulation) {
        let points: Vec<&Point> = simulation.iter().map(|&(_, point)| point).collect();
        let parameter = curve_parameter(&points);
        placed.extend(simulation.iter().map(|&(index, point)| Placed {
            index,
            slice: Slice::through(point, parameter),
            is_on_waterfall: results.has_waterfall(&points),
        }));
    }
    placed
}

/// Each bound for a point's code at the best density, and also at `held_density` if there is one.
fn subjects(
    kinds: &[BoundKind],
    slice: &Slice,
    point: &Point,
    held_density: Option<f64>,
) -> Vec<Subject> {
    let mut subjects = Vec::new();
    for density in distinct([None, held_density]) {
        subjects.extend(kinds.iter().map(|&kind| Subject {
            kind,
            slice: slice.clone(),
            size: Size::of(&point.users[0], density),
        }));
    }
    subjects
}
