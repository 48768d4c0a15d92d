//! Compares curves by the channel that each needs for the same error rate.

use super::Finding;
use super::reading::{ErrorRates, Reading, common_level};
use super::size::CodeSize;
use super::words::{converse_name, listed, quoted, rough, shared_target};
use crate::formats::escape::slug;
use crate::report::figure::{Slice, clustered, extent, grouped, varied_parameters};
use crate::report::table::{Row, Table, decibels, fixed, optional, or_blank, parameter_value, row};
use crate::results::{BoundCurve, Overlay, Point, Results, Size, Yardstick};
use nltc_core::channel::{Parameter, Sharing};
use nltc_core::limits::BoundKind;
use nltc_core::numeric::significant;
use nltc_core::simulate::Target;

/// Ones densities whose ratio is above this differ by about half a decibel of mean power, or more.
const UNLIKE_DENSITIES: f64 = 1.12;

/// A one-user simulation along the one parameter that it varies or searches.
struct Curve<'a> {
    first: &'a Point,
    parameter: &'static Parameter,
    size: CodeSize,
    is_linear: bool,
    rates: ErrorRates,
    /// The converse for the code's size at the best density, if the results have its curve.
    converse: Option<&'a BoundCurve>,
}

/// A curve or an overlay, and the channel that it needs.
#[derive(Clone, Copy)]
struct Entrant<'a> {
    name: &'a str,
    size: CodeSize,
    /// The code's ones density, unless it is an overlay's.
    density: Option<f64>,
    needs: Reading,
    /// The channel that the converse needs for the same size and frame error rate.
    converse: Option<f64>,
}

/// A comparison of several curves at one error rate.
struct Contest<'a> {
    /// The first entrant's curve, which the others are compared with.
    subject: &'a Curve<'a>,
    level: Target,
    entrants: Vec<Entrant<'a>>,
    /// The indices of the entrants that a sentence may compare the subject with.
    rivals: Vec<usize>,
    /// The names of curves in the group that cannot be read at this error rate.
    left_out: Vec<&'a str>,
}

impl<'a> Curve<'a> {
    fn all(results: &'a Results) -> Vec<Self> {
        let alone = results
            .points
            .iter()
            .filter(|point| point.kind().sharing() == Sharing::Alone);
        let curve = |(_, points): (_, Vec<&'a Point>)| {
            let first = points[0];
            let parameter = if let [only] = varied_parameters(&points)[..] {
                only
            } else {
                first.searched()?
            };
            Some(Self {
                first,
                parameter,
                size: CodeSize::of(results, first),
                is_linear: results
                    .code(&first.users[0].code)
                    .is_some_and(|code| code.linear),
                rates: ErrorRates::simulated(&points, parameter),
                converse: results.bound_curve(
                    BoundKind::Converse,
                    &Slice::through(first, parameter),
                    Size::of(&first.users[0], None),
                ),
            })
        };
        grouped(alone, |point| &point.simulation)
            .into_iter()
            .filter_map(curve)
            .collect()
    }

    fn at(&self, level: Target) -> Option<Entrant<'a>> {
        Some(Entrant {
            name: &self.first.simulation,
            size: self.size,
            density: Some(self.first.users[0].ones_density),
            needs: self.rates.needs(level)?,
            converse: self.converse_at(level),
        })
    }

    fn converse_at(&self, level: Target) -> Option<f64> {
        let Target::Fer(fer) = level else { return None };
        let at_target = self.first.bound(BoundKind::Converse, Yardstick::Capacity);
        match at_target.filter(|own| own.fer == fer) {
            Some(own) => own.limit,
            None => self.converse?.at(fer),
        }
    }

    /// Whether both run along the same channels, and are both waterfalls or both thresholds for one
    /// target. The two kinds are not compared, because a threshold is conservative relative to its
    /// waterfall.
    fn is_measured_like(&self, other: &Self) -> bool {
        let method = |curve: &Self| {
            let searched = curve.first.search_target();
            (Slice::through(curve.first, curve.parameter), searched)
        };
        method(self) == method(other)
    }

    /// Whether the two curves are worth comparing: they differ in code or decoder, and are not from
    /// the same sweep, which has its own figures.
    fn is_rival_of(&self, other: &Self) -> bool {
        let (a, b) = (self.first, other.first);
        let is_same = a.users[0].code == b.users[0].code && a.decoder == b.decoder;
        !is_same && (a.sweep.is_none() || a.sweep != b.sweep)
    }
}

/// The error rate that the manifest asked of all these curves.
fn asked(results: &Results, curves: &[&Curve]) -> Option<Target> {
    let points: Vec<&Point> = curves.iter().map(|curve| curve.first).collect();
    shared_target(&points).filter(|_| !results.target_is_default)
}

impl<'a> Contest<'a> {
    /// Ranks these curves, starting with the one that works on the worst channel.
    fn among(results: &Results, curves: &[&'a Curve<'a>]) -> Option<Self> {
        let rates: Vec<&ErrorRates> = curves.iter().map(|curve| &curve.rates).collect();
        let level = common_level(&rates, asked(results, curves))?;
        let mut ranked = Vec::new();
        let mut left_out = Vec::new();
        for &curve in curves {
            match curve.at(level) {
                Some(entrant) => ranked.push((curve, entrant)),
                None => left_out.push(&*curve.first.simulation),
            }
        }
        let demand = |(curve, entrant): &(&Curve, Entrant)| curve.rates.sense * entrant.needs.value;
        ranked.sort_by(|a, b| demand(a).total_cmp(&demand(b)));
        let subject = ranked[0].0;
        let rivals: Vec<usize> = (1..ranked.len())
            .filter(|&index| ranked[index].0.is_rival_of(subject))
            .collect();
        (!rivals.is_empty()).then(|| Self {
            subject,
            level,
            entrants: ranked.iter().map(|(_, entrant)| *entrant).collect(),
            rivals,
            left_out,
        })
    }

    fn against_overlay(
        results: &Results,
        curve: &'a Curve<'a>,
        overlay: &'a Overlay,
    ) -> Option<Self> {
        let theirs = ErrorRates::published(overlay, curve.rates.sense);
        let level = common_level(&[&curve.rates, &theirs], asked(results, &[curve]))?;
        let rival = Entrant {
            name: &overlay.name,
            size: CodeSize::of_overlay(overlay),
            density: None,
            needs: theirs.needs(level)?,
            converse: None,
        };
        Some(Self {
            subject: curve,
            level,
            entrants: vec![curve.at(level)?, rival],
            rivals: vec![1],
            left_out: Vec::new(),
        })
    }

    /// The subject's lead over `rival`, in units of the parameter. It is positive if the subject
    /// works on a worse channel.
    fn margin(&self, rival: &Entrant) -> f64 {
        self.subject.rates.sense * (rival.needs.value - self.entrants[0].needs.value)
    }

    fn written(&self, value: f64) -> String {
        parameter_value(self.subject.parameter, value)
    }

    /// An entrant's distance from the converse, if the channel's parameter has a scale of dB.
    fn converse_gap_db(&self, entrant: &Entrant) -> Option<f64> {
        let parameter = self.subject.parameter;
        parameter.decibels_above(entrant.needs.value, entrant.converse?)
    }

    /// A sentence that measures the subject from the converse, if the results have that.
    fn converse_sentence(&self) -> Option<String> {
        let ours = &self.entrants[0];
        let limit = format!(
            "{} = {}",
            self.subject.parameter.name,
            self.written(ours.converse?)
        );
        let converse = converse_name(self.subject.first, Yardstick::Capacity);
        Some(match self.converse_gap_db(ours) {
            Some(gap) => format!("It is {gap:.2} dB from {converse}, which needs {limit}."),
            None => format!("At that size, {converse} needs {limit}."),
        })
    }

    /// A warning, after a space, if the ranking is by the strength of a 1 although the codes send
    /// different numbers of ones.
    fn peak_caveat(&self) -> Option<String> {
        let mean = match self.subject.parameter.name {
            "signal" => "photons_per_bit",
            "peak_snr_db" => "optical_snr_db",
            _ => return None,
        };
        let [least, most] = extent(self.entrants.iter().filter_map(|entrant| entrant.density))?;
        (most > UNLIKE_DENSITIES * least).then(|| {
            format!(
                " This ranks the codes by the strength of a 1, and they differ in ones density. To rank them by mean power, give the channel {mean}."
            )
        })
    }

    fn level(&self) -> String {
        format!("{} {}", self.level.name(), rough(self.level.value()))
    }

    fn sentence(&self, rival: usize) -> String {
        let [ours, theirs] = [0, rival].map(|index| &self.entrants[index]);
        let [own, other] = [ours, theirs].map(|entrant| self.written(entrant.needs.value));
        let parameter = self.subject.parameter;
        let margin = self.margin(theirs);
        let lead_db = parameter.decibels_above(theirs.needs.value, ours.needs.value);
        let size = optional(lead_db, |lead| format!("{:.2} dB ", lead.abs()));
        let uncertainty = libm::hypot(ours.needs.uncertainty, theirs.needs.uncertainty);
        let name = quoted(theirs.name);
        let standing = if own == other || margin.abs() <= uncertainty {
            format!("level with {name}, within the uncertainty")
        } else if margin > 0.0 {
            format!("{size}ahead of {name}")
        } else {
            format!("{size}behind {name}")
        };
        let difference = optional(ours.size.difference(theirs.size), |difference| {
            format!(" It has {difference}.")
        });
        format!(
            "At {}, {} is {standing}: it needs {} = {own}, against {other}.{difference}",
            self.level(),
            quoted(ours.name),
            parameter.name
        )
    }

    fn rows(&self) -> impl Iterator<Item = Row> {
        self.entrants.iter().map(|entrant| {
            let uncertainty = Some(entrant.needs.uncertainty).filter(|&width| width > 0.0);
            row! {
                "Curve" => entrant.name,
                ">Data bits" => or_blank(entrant.size.info_bits),
                ">Rate" => optional(entrant.size.rate, fixed),
                "At" => self.level(),
                "Parameter" => self.subject.parameter.name,
                ">It needs" => self.written(entrant.needs.value),
                ">Uncertainty" => optional(uncertainty, |width| format!("±{}", significant(width, 1))),
                ">The converse needs" => optional(entrant.converse, |limit| self.written(limit)),
                ">Gap to the converse (dB)" => optional(self.converse_gap_db(entrant), decibels),
            }
        })
    }
}

/// The first of `contests` in words, and all of them as a table.
fn finding(results: &Results, contests: &[Contest]) -> Option<Finding> {
    let first = contests.first()?;
    let point = first.subject.first;
    let quantity = first.level.name().to_lowercase();
    let waterfall = slug(&format!("{quantity} {}", point.figure_name()));
    let mut caveat = match point.threshold {
        Some(_) => "Each value is a threshold search's, and is uncertain by the interval in the table of thresholds.",
        None => "The values are interpolated between measured points, and are no more exact than their intervals.",
    }
    .to_owned();
    if let Some(target) = asked(results, &[first.subject]).filter(|&target| target != first.level) {
        caveat += &format!(
            " Not every curve has points with errors on both sides of {} {}, so they are not compared there.",
            target.name(),
            rough(target.value())
        );
    }
    caveat += &first.peak_caveat().unwrap_or_default();
    let left_out: Vec<String> = first.left_out.iter().copied().map(quoted).collect();
    if !left_out.is_empty() {
        caveat += &format!(
            " The points of {} give no value at {}.",
            listed(&left_out),
            first.level()
        );
    }
    let more = match contests.get(1) {
        Some(next) => Some(next.sentence(next.rivals[0])),
        None => first.rivals[1..].last().map(|&last| first.sentence(last)),
    };
    let sentences = first.converse_sentence().into_iter().chain(more);
    let more = sentences.reduce(|first, second| format!("{first} {second}"));

    let mut figures = vec![waterfall, format!("capacity-{}", point.kind().name())];
    if point.threshold.is_some() {
        figures.remove(0);
    }
    Some(Finding {
        sentence: first.sentence(first.rivals[0]),
        more,
        table: Table::new("", contests.iter().flat_map(Contest::rows)),
        figures,
        caveat: Some(caveat),
        // A manifest that compares curves and sets no target gets no sentence about the default
        // target.
        stands_alone: results.target_is_default,
        ..Finding::default()
    })
}

/// Compares each overlay with the nearest curve in its figure, preferring curves of the same length
/// and rate. An overlay whose axis is only assumed is skipped.
pub(super) fn against_overlays(results: &Results) -> Option<Finding> {
    let curves = Curve::all(results);
    let mut contests = Vec::new();
    let mut had_choice = false;
    for overlay in results
        .overlays
        .iter()
        .filter(|overlay| !overlay.axis_is_assumed)
    {
        let size = CodeSize::of_overlay(overlay);
        let mut candidates: Vec<Contest> = curves
            .iter()
            .filter(|curve| {
                let first = curve.first;
                overlay.fits(first.figure.as_deref(), first.kind(), curve.parameter)
            })
            .filter_map(|curve| Contest::against_overlay(results, curve, overlay))
            .collect();
        if candidates
            .iter()
            .any(|contest| contest.subject.size.is_equal_to(size))
        {
            candidates.retain(|contest| contest.subject.size.is_equal_to(size));
        }
        had_choice |= candidates.len() > 1;
        let distance = |contest: &Contest| contest.margin(&contest.entrants[1]).abs();
        contests.extend(
            candidates
                .into_iter()
                .min_by(|a, b| distance(a).total_cmp(&distance(b))),
        );
    }
    let mut finding = finding(results, &contests)?;
    let is_unknown = |contest: &Contest| {
        let size = contest.entrants[1].size;
        size.info_bits.is_none() || size.rate.is_none()
    };
    if let Some(caveat) = &mut finding.caveat {
        if contests.iter().any(is_unknown) {
            *caveat += " The comparison holds if the overlay's code has the same length and rate, which nltc was not told.";
        }
        if had_choice {
            *caveat += " An overlay is set against the curve that is nearest to it.";
        }
    }
    Some(finding)
}

/// The curves, in groups that have one length and rate and were measured alike.
fn equals<'a>(curves: &'a [Curve<'a>]) -> Vec<Vec<&'a Curve<'a>>> {
    clustered(curves, |first, curve| {
        first.is_measured_like(curve) && first.size.is_equal_to(curve.size)
    })
}

/// Compares nonlinear codes with linear ones of the same length and rate. If no two codes agree in
/// both, each is compared with the linear code of its rate that is nearest in length.
pub(super) fn against_linear_codes(results: &Results) -> Option<Finding> {
    let curves = Curve::all(results);
    let mut contests = Vec::new();
    let mut has_equals = false;
    for group in equals(&curves) {
        let contest = Contest::among(results, &group);
        has_equals |= contest.is_some();
        let is_mixed = group
            .iter()
            .any(|curve| curve.is_linear != group[0].is_linear);
        contests.extend(contest.filter(|_| is_mixed));
    }
    for ours in curves
        .iter()
        .filter(|curve| !has_equals && !curve.is_linear)
    {
        let apart = |other: &&Curve| other.size.length_apart(ours.size);
        let nearest = curves
            .iter()
            .filter(|other| {
                other.is_linear && other.is_measured_like(ours) && other.size.has_rate_of(ours.size)
            })
            .min_by(|a, b| apart(a).total_cmp(&apart(b)));
        contests.extend(nearest.and_then(|other| Contest::among(results, &[ours, other])));
    }
    finding(results, &contests)
}

/// Compares any codes or decoders of the same length and rate, if the report has only one-user
/// channels.
pub(super) fn among_equals(results: &Results) -> Option<Finding> {
    if results
        .points
        .iter()
        .any(|point| point.kind().sharing() != Sharing::Alone)
    {
        return None;
    }
    let curves = Curve::all(results);
    let contests: Vec<Contest> = equals(&curves)
        .iter()
        .filter_map(|group| Contest::among(results, group))
        .collect();
    finding(results, &contests)
}
