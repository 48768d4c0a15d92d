//! Error rates against the channel.

use super::limits::{NOTABLE_SHARE, Slice, spaced};
use super::{Axis, Figure, Line, Mark, Series, extent, grouped};
use crate::channel::{Sharing, Unit};
use crate::numeric::significant;
use crate::results::Overlay;
use crate::results::{Point, Results, User};

/// Probabilities that differ by this factor get a logarithmic axis.
const WIDE_SPAN: f64 = 30.0;
/// More finite-length limits than this would hide the curves.
const MOST_FINITE_LIMITS: usize = 8;

/// One user's error rates as one of the channel's parameters varies.
pub(in crate::report) struct Curve<'a> {
    /// Curves of one name share a colour.
    name: String,
    /// Tells them apart: in a diff, "old" or "new".
    version: &'a str,
    figure: Option<&'a str>,
    slice: Slice,
    points: Vec<(f64, &'a User)>,
    /// The parameter's value at which the user's rate meets its capacity.
    limit: Option<f64>,
    /// Where it meets the information at the code's density, if that is notably sooner.
    density_limit: Option<f64>,
}

impl<'a> Curve<'a> {
    /// A simulation of one point is a curve only if it names a figure, or is being compared.
    pub fn all(results: &'a Results, version: &'a str) -> Vec<Self> {
        let mut curves = Vec::new();
        for (simulation, points) in grouped(&results.points, |point| point.simulation.clone()) {
            let (family, figure) = (points[0].family(), points[0].figure.as_deref());
            let is_wanted = points.len() > 1
                || figure.is_some()
                || !version.is_empty()
                || !results.overlays.is_empty() && results.points.len() == 1;
            let varies =
                |name: &str| points.iter().any(|point| point.channel.value(name) != points[0].channel.value(name));
            let mut varied = family.parameters().iter().filter(|parameter| varies(parameter.name));
            let parameter = varied.next_back().or(points[0].searched()).unwrap_or(&family.parameters()[0]);
            let other = varied.next().map(|other| other.name);
            let rows = grouped(points.iter().copied().filter(|_| is_wanted), |point| {
                other.and_then(|name| Some(format!(", {name} = {}", point.channel.value(name)?)))
            });
            for (setting, points) in rows {
                for user in 0..if family.is_broadcast() { 2 } else { 1 } {
                    let who =
                        if family.sharing() != Sharing::Alone { format!(", user {}", user + 1) } else { String::new() };
                    let at = |point: &&'a Point| Some((point.channel.value(parameter.name)?, point.users.get(user)?));
                    let slice = Slice::through(points[0], parameter);
                    let limit = slice.capacity_limit(points[0], user);
                    let is_notable = |value: &f64| {
                        let signal = points[0].users[0].signal();
                        slice
                            .channel(*value, signal)
                            .is_some_and(|channel| signal.rate < NOTABLE_SHARE * channel.capacity())
                    };
                    let density_limit = slice.density_limit(points[0], user).filter(is_notable);
                    let mut points: Vec<_> = points.iter().filter_map(at).collect();
                    points.sort_by(|a, b| a.0.total_cmp(&b.0));
                    let name = format!("{simulation}{}{who}", setting.as_deref().unwrap_or_default());
                    curves.push(Self { name, version, figure, slice, points, limit, density_limit });
                }
            }
        }
        curves
    }
}

#[derive(Clone, Copy)]
enum Quantity {
    Ber,
    Fer,
}

impl Quantity {
    /// Its name in a file's name, and on an axis.
    fn names(self) -> [&'static str; 2] {
        match self {
            Self::Ber => ["ber", "Bit error rate"],
            Self::Fer => ["fer", "Frame error rate"],
        }
    }

    /// The rate, and the ends of its interval.
    fn measured(self, user: &User) -> [f64; 3] {
        match self {
            Self::Ber => [user.ber, user.ber_lower, user.ber_upper],
            Self::Fer => [user.fer, user.fer_lower, user.fer_upper],
        }
    }

    fn floor(self, user: &User) -> Option<f64> {
        if let Self::Ber = self { user.floor_ber } else { user.floor_fer }
    }

    fn published(self, overlay: &Overlay) -> &[f64] {
        if let Self::Ber = self { &overlay.ber } else { &overlay.fer }
    }
}

pub(in crate::report) fn waterfalls(curves: &[Curve], overlays: &[Overlay]) -> Vec<Figure> {
    let groups = grouped(curves, |curve| (curve.figure, curve.slice.family, curve.slice.parameter().name));
    groups
        .iter()
        .flat_map(|(_, curves)| [Quantity::Ber, Quantity::Fer].map(|quantity| waterfall(curves, overlays, quantity)))
        .collect()
}

fn waterfall(curves: &[&Curve], overlays: &[Overlay], quantity: Quantity) -> Figure {
    let (figure, family, parameter) = (curves[0].figure, curves[0].slice.family, curves[0].slice.parameter());
    let [short, long] = quantity.names();
    let names = grouped(curves.iter().copied(), |curve| &curve.name);
    let coloured: Vec<(usize, &Curve)> = names
        .iter()
        .enumerate()
        .flat_map(|(colour, (_, curves))| curves.iter().map(move |&curve| (colour, curve)))
        .collect();
    let mut series = Vec::new();
    for &(colour, curve) in &coloured {
        let name =
            if curve.version.is_empty() { curve.name.clone() } else { format!("{} ({})", curve.name, curve.version) };
        let line = if curve.version == "old" { Line::Dashed } else { Line::Solid };
        let marks = curve.points.iter().map(|&(x, user)| Mark::measured(x, quantity.measured(user))).collect();
        series.push(Series { colour: Some(colour), ..Series::points(name, line, series.len(), marks) });
    }
    let within = figure.map(|name| format!(" ({name})")).unwrap_or_default();
    let mut caption = format!("{long} on the {}{within}, with 95% intervals.", family.title());
    for overlay in overlays.iter().filter(|overlay| overlay.fits(figure, family, parameter)) {
        let points = overlay.x.iter().zip(quantity.published(overlay)).filter(|(_, y)| **y > 0.0);
        let mut marks: Vec<Mark> = points.map(|(&x, &y)| Mark::at([x, y])).collect();
        marks.sort_by(|a, b| a.x.total_cmp(&b.x));
        if let Some(source) = overlay.source.as_ref().filter(|_| !marks.is_empty()) {
            caption += &format!(" {}: {source}.", overlay.name);
        }
        if overlay.quantity.as_deref() == Some("snr_db") && parameter.name == "ebn0_db" && !marks.is_empty() {
            caption += &format!(" The SNR of {} is taken to be Eb/N0.", overlay.name);
        }
        series.push(Series { colour: None, ..Series::points(&overlay.name, Line::Dashed, series.len(), marks) });
    }
    series.extend(coloured.iter().map(|&(colour, curve)| floor(curve, colour, quantity)));

    let values = series.iter().flat_map(|series| &series.marks).map(|mark| mark.x).filter(|&x| x > 0.0);
    let is_wide =
        parameter.unit != Unit::Decibels && extent(values).is_some_and(|[least, most]| most >= WIDE_SPAN * least);
    if let Quantity::Fer = quantity {
        let limits = finite_length_limits(&coloured);
        if !limits.is_empty() {
            caption +=
                " A finite-length limit is the normal approximation for any code of that rate and codeword length.";
        }
        series.extend(limits);
    }
    if is_wide && series.iter().flat_map(|series| &series.marks).any(|mark| mark.x <= 0.0) {
        series.iter_mut().for_each(|series| series.marks.retain(|mark| mark.x > 0.0));
        caption += " The logarithmic axis has no place for the points at 0, which are in the tables.";
    }
    series.extend(limits(&coloured));
    series.extend(density_limits(&coloured));
    let label = parameter.label;
    let x = if is_wide { Axis::decades(label) } else { Axis::fitted(label) };
    Figure {
        name: format!("{short} {}", figure.unwrap_or(family.name())),
        caption,
        x,
        y: Axis::logarithmic(long),
        series,
    }
}

fn floor(curve: &Curve, colour: usize, quantity: Quantity) -> Series {
    let points =
        curve.points.iter().filter_map(|&(x, user)| Some([x, quantity.floor(user).filter(|&floor| floor > 0.0)?]));
    let series = Series::curve(format!("{}, floor estimate", curve.name), Line::Dotted, Some(colour), points);
    // One point makes no line.
    Series { marker: (series.marks.len() == 1).then_some(7), ..series }
}

/// A line for each capacity limit: black if all the curves share it, or else in its first curve's colour.
fn limits(coloured: &[(usize, &Curve)]) -> Vec<Series> {
    let limited = coloured.iter().filter(|(_, curve)| curve.limit.is_some());
    // Rates that differ by a few tail or padding bits would draw one line over another.
    let limits = grouped(limited, |(_, curve)| curve.limit.map(|limit| significant(limit, 3)));
    let line = |(_, curves): &(Option<f64>, Vec<&(usize, &Curve)>)| {
        let (colour, curve) = *curves[0];
        let is_shared = curves.len() == coloured.len();
        let name = if is_shared { "Capacity limit".to_owned() } else { format!("Capacity limit, {}", curve.name) };
        Series::curve(name, Line::Limit, (!is_shared).then_some(colour), curve.limit.map(|limit| [limit, 1.0]))
    };
    limits.iter().map(line).collect()
}

fn density_limits(coloured: &[(usize, &Curve)]) -> Vec<Series> {
    let limited =
        coloured.iter().filter_map(|&(colour, curve)| Some((curve.density_limit?, colour, curve.points.first()?.1)));
    let line = |(_, alike): (f64, Vec<(f64, usize, &User)>)| {
        let (limit, colour, user) = alike[0];
        let name = format!("Limit at density {:.2}, rate {:.3}", user.ones_density, user.rate);
        Series::curve(name, Line::Limit, Some(colour), [[limit, 1.0]])
    };
    grouped(limited, |(limit, ..)| significant(*limit, 3)).into_iter().map(line).collect()
}

/// A curve for each rate and length, down to the least frame error rate that the figure has.
fn finite_length_limits(coloured: &[(usize, &Curve)]) -> Vec<Series> {
    let users = coloured.iter().flat_map(|(_, curve)| &curve.points).map(|(_, user)| user);
    let least = users.map(|user| if user.fer > 0.0 { user.fer } else { user.fer_upper }).fold(0.1, f64::min);
    let alone = coloured.iter().filter(|(_, curve)| curve.slice.family.sharing() == Sharing::Alone);
    let codes = alone.filter_map(|&(colour, curve)| Some((colour, curve, curve.points.first()?.1)));
    let sizes = grouped(codes, |(_, curve, user)| {
        (&curve.slice, [user.info_bits as f64, user.rate].map(|size| significant(size, 3)))
    });
    let limit = |(_, alike): &(_, Vec<(usize, &Curve, &User)>)| {
        let (colour, Curve { slice, name, .. }, user) = alike[0];
        let (signal, length) = (user.signal(), user.codeword_bits());
        let [from, to] = [0.9, least].map(|fer| slice.finite_length_limit(signal, length, fer));
        let at = |value: f64| Some([value, Slice::least_fer(slice.channel(value, signal)?, signal, length)]);
        let points = spaced([from?, to?], 24).filter_map(at).filter(|[_, fer]| *fer > least / 2.0);
        Some(match sizes.len() {
            1 => Series::curve("Finite-length limit", Line::Thin, None, points),
            _ => Series::curve(format!("Finite-length limit, {name}"), Line::Thin, Some(colour), points),
        })
    };
    sizes.iter().filter(|_| sizes.len() <= MOST_FINITE_LIMITS).filter_map(limit).collect()
}
