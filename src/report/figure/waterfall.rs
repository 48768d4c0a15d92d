//! Error rates against the channel.

use super::bounds::{self, DrawnBounds};
use super::limits::spaced;
use super::{
    Axis, Figure, Legend, Line, Mark, Marker, Numbered, Series, extent, grouped, marks,
    varied_parameters,
};
use crate::results::{
    LimitKind, Overlay, Point, Results, Size, Slice, User, curve_parameter, distinct,
};
use nltc_core::channel::{Sharing, Unit};
use nltc_core::limits::Bound;
use nltc_core::numeric::{decimals, significant};

/// Probabilities that differ by this factor get a logarithmic axis.
const WIDE_SPAN: f64 = 30.0;
/// More finite-length limits than this would hide the curves.
const MOST_FINITE_LIMITS: usize = 8;
/// The most finite-length limits, and the most vertical limits, that are drawn unless the manifest
/// asks for them.
const USUAL_FINITE_LIMITS: usize = 2;
const USUAL_VERTICAL_LIMITS: usize = 4;

/// One user's error rates as one of the channel's parameters varies.
struct Curve<'a> {
    name: String,
    figure: Option<&'a str>,
    slice: Slice,
    /// Each point's value of the parameter, its user, and its number in the tables.
    points: Vec<(f64, &'a User, usize)>,
    held_density: Option<f64>,
    /// The parameter's value at which the user's rate meets its capacity.
    limit: Option<f64>,
    /// The parameter's value at which the rate equals the mutual information at the code's density,
    /// if that is notably short of capacity.
    density_limit: Option<f64>,
}

impl<'a> Curve<'a> {
    /// All the curves of a report.
    fn all(results: &'a Results) -> Vec<Self> {
        let mut curves = Vec::new();
        for (simulation, points) in
            grouped(results.numbered_points(), |(_, point)| &point.simulation)
        {
            let plain: Vec<&Point> = points.iter().map(|(_, point)| *point).collect();
            if !results.has_waterfall(&plain) {
                continue;
            }
            let kind = plain[0].kind();
            let parameter = curve_parameter(&plain);
            let mut varied = varied_parameters(&plain).into_iter().map(|own| own.name);
            let other = varied.find(|&name| name != parameter.name);
            let setting = |(_, point): &Numbered| {
                other.and_then(|name| Some(format!(", {name} = {}", point.channel.value(name)?)))
            };
            for (setting, points) in grouped(points.iter().copied(), setting) {
                for user in 0..if kind.is_broadcast() { 2 } else { 1 } {
                    let who = if kind.sharing() != Sharing::Alone {
                        format!(", user {}", user + 1)
                    } else {
                        String::new()
                    };
                    let name = format!(
                        "{simulation}{}{who}",
                        setting.as_deref().unwrap_or_default()
                    );
                    curves.extend(Self::new(
                        name,
                        Slice::through(points[0].1, parameter),
                        &points,
                        user,
                    ));
                }
            }
        }
        curves
    }

    fn new(name: String, slice: Slice, points: &[Numbered<'a>], user: usize) -> Option<Self> {
        let first = points[0].1;
        first.users.get(user)?;
        let density_limit = slice.notable_density_limit(first, user);
        let held_density = density_limit.and_then(|_| slice.held_density(first));
        // A code that is held to a density cannot approach capacity, so that limit is not drawn.
        let limit = slice
            .capacity_limit(first, user)
            .filter(|_| held_density.is_none());
        let at = |&(number, point): &Numbered<'a>| {
            let value = point.channel.value(slice.parameter().name)?;
            Some((value, point.users.get(user)?, number))
        };
        let mut points: Vec<_> = points.iter().filter_map(at).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some(Self {
            name,
            figure: first.figure.as_deref(),
            slice,
            points,
            held_density,
            limit,
            density_limit,
        })
    }
}

#[derive(Clone, Copy)]
enum Quantity {
    Ber,
    Fer,
}

impl Quantity {
    /// The quantity's short name for files, and its label for an axis.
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
        if let Self::Ber = self {
            user.floor_ber
        } else {
            user.floor_fer
        }
    }

    fn published(self, overlay: &Overlay) -> &[f64] {
        if let Self::Ber = self {
            &overlay.ber
        } else {
            &overlay.fer
        }
    }
}

pub(super) fn waterfalls(results: &Results) -> Vec<Figure> {
    let curves = Curve::all(results);
    let groups = grouped(&curves, |curve| {
        // Curves under different fading share a figure, so that they can be compared.
        let mut kind = curve.slice.kind;
        kind.settings.fading = None;
        (curve.figure, kind, curve.slice.parameter().name)
    });
    groups
        .iter()
        .flat_map(|(_, curves)| {
            [Quantity::Ber, Quantity::Fer].map(|quantity| waterfall(curves, results, quantity))
        })
        .collect()
}

fn waterfall(curves: &[&Curve], results: &Results, quantity: Quantity) -> Figure {
    let figure = curves[0].figure;
    let kind = curves[0].slice.kind;
    let parameter = curves[0].slice.parameter();
    let [short, long] = quantity.names();
    let coloured: Vec<(usize, &Curve)> = curves.iter().copied().enumerate().collect();
    let mut series = Vec::new();
    for &(colour, curve) in &coloured {
        let mark = |&(x, user, number)| Mark::measured(x, quantity.measured(user)).of_point(number);
        let marks = curve.points.iter().map(mark).collect();
        series.push(Series::points(&curve.name, Line::Solid, colour, marks));
    }
    let within = figure.map(|name| format!(" ({name})")).unwrap_or_default();
    let mut caption = format!(
        "{long} on the {}{within}{}, with 95% intervals.",
        kind.title(),
        fading(curves)
    );
    for overlay in results
        .overlays
        .iter()
        .filter(|overlay| overlay.fits(figure, kind, parameter))
    {
        let points = overlay
            .x
            .iter()
            .zip(quantity.published(overlay))
            .filter(|(_, y)| **y > 0.0);
        let published =
            Series::published(&overlay.name, series.len(), points.map(|(&x, &y)| [x, y]));
        let is_drawn = !published.marks.is_empty();
        if let Some(source) = overlay.source.as_ref().filter(|_| is_drawn) {
            caption += &format!(" {}: {source}.", overlay.name);
        }
        if overlay.axis_is_assumed && is_drawn {
            caption += &format!(
                " It is only assumed that {} is a curve against {} on this channel.",
                overlay.name, parameter.name
            );
        }
        series.push(published);
    }
    series.extend(
        coloured
            .iter()
            .map(|&(colour, curve)| floor(curve, colour, quantity)),
    );

    let span = extent(marks(&series).map(|mark| mark.x).filter(|&x| x > 0.0));
    let is_wide = parameter.unit != Unit::Decibels
        && span.is_some_and(|[least, most]| most >= WIDE_SPAN * least);
    if let Quantity::Fer = quantity {
        let (limits, sentences) = finite_length_limits(&coloured, results);
        series.extend(limits);
        caption += &sentences;
    }
    if is_wide && marks(&series).any(|mark| mark.x <= 0.0) {
        for series in series.iter_mut() {
            series.marks.retain(|mark| mark.x > 0.0);
        }
        caption +=
            " The logarithmic axis has no place for the points at 0, which are in the tables.";
    }
    let mut vertical = limits(&coloured);
    vertical.extend(density_limits(&coloured));
    if results.figures.limits.is_some() || vertical.len() <= USUAL_VERTICAL_LIMITS {
        series.extend(
            vertical
                .into_iter()
                .map(|line| line.of_limit(LimitKind::Capacity)),
        );
    }
    let label = parameter.label;
    let x = if is_wide {
        Axis::decades(label)
    } else {
        Axis::fitted(label)
    };
    let name = format!("{short} {}", figure.unwrap_or(kind.name()));
    let y = Axis::logarithmic(long);
    Figure::new(&name, &caption, x, y, series)
}

/// The words that name these curves' fading in a caption, if they have any.
fn fading(curves: &[&Curve]) -> String {
    match distinct(curves.iter().map(|curve| curve.slice.kind.settings.fading))[..] {
        [None] => String::new(),
        [Some(only)] => format!(" with fading {only}"),
        _ => " with each curve's own fading".to_owned(),
    }
}

fn floor(curve: &Curve, colour: usize, quantity: Quantity) -> Series {
    let points = curve
        .points
        .iter()
        .filter_map(|&(x, user, _)| Some([x, quantity.floor(user).filter(|&floor| floor > 0.0)?]));
    let series = Series::curve(
        format!("{}, floor estimate", curve.name),
        Line::Dotted,
        Some(colour),
        points,
    );
    // A single point draws no line, so it gets a marker.
    let marker = (series.marks.len() == 1).then_some(Marker::Filled(7));
    series.with_marker(marker)
}

/// A line for each capacity limit: black if all the curves share it, or else in its first curve's
/// colour.
fn limits(coloured: &[(usize, &Curve)]) -> Vec<Series> {
    let limited = coloured.iter().filter(|(_, curve)| curve.limit.is_some());
    // Limits that agree to three digits share a line. Rates that differ only by tail or padding
    // bits would otherwise draw lines on top of each other.
    let limits = grouped(limited, |(_, curve)| {
        curve.limit.map(|limit| significant(limit, 3))
    });
    let line = |(_, curves): &(Option<f64>, Vec<&(usize, &Curve)>)| {
        let (colour, curve) = *curves[0];
        let is_shared = curves.len() == coloured.len();
        let limit = match curve.slice.kind.settings.fading {
            Some(_) => "Ergodic capacity limit",
            None => "Capacity limit",
        };
        let name = if is_shared {
            limit.to_owned()
        } else {
            format!("{limit}, {}", curve.name)
        };
        Series::curve(
            name,
            Line::Limit,
            (!is_shared).then_some(colour),
            curve.limit.map(|limit| [limit, 1.0]),
        )
    };
    under_one_entry(limits.iter().map(line).collect(), "Capacity limits")
}

fn density_limits(coloured: &[(usize, &Curve)]) -> Vec<Series> {
    let limited = coloured.iter().filter_map(|&(colour, curve)| {
        Some((curve.density_limit?, colour, curve.points.first()?.1))
    });
    let line = |(_, alike): (f64, Vec<(f64, usize, &User)>)| {
        let (limit, colour, user) = alike[0];
        let name = format!(
            "Limit at density {}, rate {}",
            decimals(user.ones_density, 2),
            decimals(user.rate, 3)
        );
        Series::curve(name, Line::DensityLimit, Some(colour), [[limit, 1.0]])
    };
    grouped(limited, |(limit, ..)| significant(*limit, 3))
        .into_iter()
        .map(line)
        .collect()
}

/// A size of code that gets finite-length limits, with the first curve that has it.
struct SizedCurve<'a> {
    colour: usize,
    curve: &'a Curve<'a>,
    size: Size,
}

/// The distinct sizes among the one-user curves.
fn sizes<'a>(coloured: &[(usize, &'a Curve<'a>)]) -> Vec<SizedCurve<'a>> {
    let alone = coloured
        .iter()
        .filter(|(_, curve)| curve.slice.kind.sharing() == Sharing::Alone);
    let codes = alone.filter_map(|&(colour, curve)| Some((colour, curve, curve.points.first()?.1)));
    let groups = grouped(codes, |&(_, curve, user)| {
        let density = curve.held_density.map(|density| significant(density, 2));
        (
            &curve.slice,
            density,
            [user.info_bits as f64, user.rate].map(|size| significant(size, 3)),
        )
    });
    let firsts = groups.iter().map(|(_, alike)| alike[0]);
    firsts
        .map(|(colour, curve, user)| SizedCurve {
            colour,
            curve,
            size: Size::of(user, curve.held_density),
        })
        .collect()
}

/// The bounds and the normal approximation for each rate and length, down to the least frame error
/// rate that the figure has. It also returns the caption's sentences about them.
fn finite_length_limits(coloured: &[(usize, &Curve)], results: &Results) -> (Vec<Series>, String) {
    let most = match results.figures.limits {
        None => USUAL_FINITE_LIMITS,
        Some(_) => MOST_FINITE_LIMITS,
    };
    let mut sizes = sizes(coloured);
    if sizes.len() > most {
        sizes.clear();
    }
    let points = || coloured.iter().flat_map(|(_, curve)| &curve.points);
    let least = points()
        .map(|(_, user, _)| user.plotted_fer())
        .fold(0.1, f64::min);
    let is_any_held = sizes.iter().any(|own| own.size.density.is_some());
    let each_size =
        |name: &str, line: Line, curve: &dyn Fn(&SizedCurve) -> Option<Vec<[f64; 2]>>| {
            let series = |own: &SizedCurve| {
                let points = curve(own)?;
                Some(match sizes.len() {
                    1 => Series::curve(name, line, None, points),
                    _ => Series::curve(
                        format!("{name}, {}", own.curve.name),
                        line,
                        Some(own.colour),
                        points,
                    ),
                })
            };
            under_one_entry(
                sizes.iter().filter_map(series).collect(),
                &format!("{name}s"),
            )
        };

    let mut limits = Vec::new();
    let shown = points().map(|&(.., number)| &results.points[number - 1]);
    let mut drawn = DrawnBounds {
        kinds: Vec::new(),
        has_fixed_weight: is_any_held || DrawnBounds::need_weight(shown),
    };
    for kind in results.figures.bounds() {
        let (name, line) = bounds::style(kind);
        let curves = each_size(name, line, &|own| {
            let curve = results.bound_curve(kind, &own.curve.slice, own.size)?;
            Some(curve.smooth_points(least))
        });
        drawn.kinds.extend(curves.first().map(|_| kind));
        limits.extend(curves);
    }
    let mut caption = drawn.caption(results);
    let is_too_long = sizes.iter().any(|own| own.size.length > Bound::MOST_LENGTH);
    let has_short_blocks = sizes.iter().any(|own| {
        Bound::check_fading(own.size.length, own.curve.slice.kind.settings.fading).is_err()
    });
    let stands_in = is_too_long || has_short_blocks;
    if results.figures.draws(LimitKind::Normal) || stands_in && drawn.are_missing(results) {
        let name = bounds::approximation_name(results);
        let curve = |own: &SizedCurve, is_outage: bool| {
            let is_wanted = own.curve.slice.has_outage(own.size) == is_outage;
            is_wanted.then(|| approximation(own, least)).flatten()
        };
        let outages = each_size("Outage limit", Line::Thin, &|own| curve(own, true));
        if !outages.is_empty() {
            caption += " An outage limit is the probability that a codeword's gain is too low for a long code of that rate.";
        }
        limits.extend(outages);
        let curves = each_size(name, Line::Thin, &|own| curve(own, false));
        if !curves.is_empty() {
            caption += if results.figures.bounds().is_empty() {
                " A finite-length limit is the normal approximation for any code of that rate and length. It is not a bound, \
                 since it leaves out terms that matter in short frames."
            } else {
                " The normal approximation is not a bound."
            };
            if is_any_held {
                caption += " A shaped code whose density has a limit of its own gets the approximation for that density.";
            }
        }
        limits.extend(curves);
    }
    (limits, caption)
}

/// The normal approximation's curve, down to the frame error rate `least`.
fn approximation(own: &SizedCurve, least: f64) -> Option<Vec<[f64; 2]>> {
    let (slice, size) = (&own.curve.slice, own.size);
    let [from, to] = [0.9, least].map(|fer| slice.finite_length_limit(size, fer));
    let at = |value: f64| {
        let channel = slice.channel(value, size.signal())?;
        Some([value, Slice::least_fer(channel, size)])
    };
    let points = spaced([from?, to?], 24).filter_map(at);
    Some(points.filter(|[_, fer]| *fer > least / 2.0).collect())
}

/// Gives three or more limits of one kind a single legend entry. Their colours show which curve
/// each belongs to.
fn under_one_entry(mut limits: Vec<Series>, name: &str) -> Vec<Series> {
    if limits.len() > 2 {
        for limit in limits.iter_mut() {
            limit.legend = Legend::Hidden;
        }
        limits[0].legend = Legend::Shared(name.to_owned());
    }
    limits
}
