//! One curve against another: how much better a channel each needs for the same error rate.

use super::Finding;
use super::published::SAME_RATE;
use super::words::{quoted, rough};
use crate::formats::escape::slug;
use crate::report::figure::{Slice, extent, grouped};
use crate::report::table::Table;
use crate::results::{Overlay, Point, Results};
use nltc_core::channel::{Parameter, Sharing, Unit};
use nltc_core::numeric::significant;
use nltc_core::simulate::Target;

/// A one-user simulation along the one parameter that it varies or searches.
struct Curve<'a> {
    points: Vec<&'a Point>,
    parameter: &'static Parameter,
}

/// Two curves at one error rate.
struct Lead<'a> {
    ours: &'a Curve<'a>,
    rival: &'a str,
    level: Target,
    /// The channel that each needs.
    values: [f64; 2],
}

impl<'a> Curve<'a> {
    fn all(results: &'a Results) -> Vec<Self> {
        let alone = results
            .points
            .iter()
            .filter(|point| point.family().sharing() == Sharing::Alone);
        let curve = |(_, points): (_, Vec<&'a Point>)| {
            let varies = |parameter: &&Parameter| {
                points.iter().any(|point| {
                    point.channel.value(parameter.name) != points[0].channel.value(parameter.name)
                })
            };
            let varied: Vec<&Parameter> = points[0]
                .family()
                .parameters()
                .iter()
                .filter(varies)
                .collect();
            let parameter = if let [only] = varied[..] {
                only
            } else {
                points[0].searched()?
            };
            Some(Self { points, parameter })
        };
        grouped(alone, |point| &point.simulation)
            .into_iter()
            .filter_map(curve)
            .collect()
    }

    fn first(&self) -> &'a Point {
        self.points[0]
    }

    /// 1 if a larger value is a better channel, and −1 if it is a worse one.
    fn sense(&self) -> f64 {
        self.first()
            .family()
            .sense(&self.first().values(), self.parameter)
    }

    /// Its FER and its BER at each value.
    fn rates(&self) -> [Vec<[f64; 2]>; 2] {
        let at = |point: &Point, rate: f64| Some([point.channel.value(self.parameter.name)?, rate]);
        [
            self.points
                .iter()
                .filter_map(|point| at(point, point.users[0].fer))
                .collect(),
            self.points
                .iter()
                .filter_map(|point| at(point, point.users[0].ber))
                .collect(),
        ]
    }

    /// Where it and a rival's FER and BER curves reach the lowest error rate that both do.
    fn meet(&'a self, rival: &'a str, theirs: [Vec<[f64; 2]>; 2]) -> Option<Lead<'a>> {
        let kinds: [fn(f64) -> Target; 2] = [Target::Fer, Target::Ber];
        self.rates()
            .into_iter()
            .zip(theirs)
            .zip(kinds)
            .find_map(|((ours, theirs), kind)| {
                let least = |curve: &[[f64; 2]]| {
                    Some(
                        extent(
                            curve
                                .iter()
                                .map(|point| point[1])
                                .filter(|&rate| rate > 0.0),
                        )?[0],
                    )
                };
                let lowest = least(&ours)?.max(least(&theirs)?);
                let decade = significant(libm::pow(10.0, libm::log10(lowest).ceil()), 1);
                // Both curves are flat near a rate of 1, where a crossing would say nothing.
                [decade, lowest]
                    .into_iter()
                    .filter(|&level| level <= 0.5)
                    .find_map(|level| {
                        let values = [
                            crossing(&ours, level, self.sense())?,
                            crossing(&theirs, level, self.sense())?,
                        ];
                        Some(Lead {
                            ours: self,
                            rival,
                            level: kind(level),
                            values,
                        })
                    })
            })
    }

    /// Both thresholds, if the two searches had one target.
    fn meet_threshold(&'a self, other: &'a Self) -> Option<Lead<'a>> {
        let (ours, theirs) = self
            .first()
            .threshold
            .as_ref()
            .zip(other.first().threshold.as_ref())?;
        let lead = Lead {
            ours: self,
            rival: &other.first().simulation,
            level: ours.target(),
            values: [ours.value, theirs.value],
        };
        (ours.target() == theirs.target()).then_some(lead)
    }
}

/// The value at which a curve last falls through `level`, on a logarithmic scale between its
/// points.
fn crossing(curve: &[[f64; 2]], level: f64, sense: f64) -> Option<f64> {
    let mut curve = curve.to_vec();
    curve.sort_by(|a, b| (sense * a[0]).total_cmp(&(sense * b[0])));
    curve.windows(2).rev().find_map(|pair| {
        let [[from, high], [to, low]] = [pair[0], pair[1]];
        let falls_through = high >= level && level >= low && low > 0.0 && high > low;
        falls_through.then(|| from + (to - from) * libm::log(high / level) / libm::log(high / low))
    })
}

impl Lead<'_> {
    /// Positive if ours works on a worse channel.
    fn margin(&self) -> f64 {
        self.ours.sense() * (self.values[1] - self.values[0])
    }

    fn written(&self, value: f64) -> String {
        if self.ours.parameter.unit == Unit::Decibels {
            format!("{value:.2}")
        } else {
            significant(value, 3).to_string()
        }
    }

    fn level(&self) -> String {
        format!("{} {}", self.level.name(), rough(self.level.value()))
    }

    fn sentence(&self) -> String {
        let ours = quoted(&self.ours.first().simulation);
        let theirs = quoted(self.rival);
        let parameter = self.ours.parameter;
        let [own, other] = self.values.map(|value| self.written(value));
        let size = match parameter.unit {
            Unit::Decibels => format!("{:.2} dB ", self.margin().abs()),
            _ => String::new(),
        };
        let standing = match self.margin() > 0.0 {
            _ if own == other => "level with".to_owned(),
            true => format!("{size}ahead of"),
            false => format!("{size}behind"),
        };
        format!(
            "At {}, {ours} is {standing} {theirs}: it needs {} = {own}, against {other}.",
            self.level(),
            parameter.name
        )
    }
}

/// The first of `leads` in words, and all of them as a table.
fn finding(leads: Vec<Lead>) -> Option<Finding> {
    let first = leads.first()?;
    let row = |lead: &Lead| {
        let [own, other] = lead.values.map(|value| lead.written(value));
        let name = lead.ours.first().simulation.clone();
        let parameter = lead.ours.parameter.name.to_owned();
        vec![
            name,
            lead.rival.to_owned(),
            lead.level(),
            parameter,
            own,
            other,
            lead.written(lead.margin()),
        ]
    };
    let point = first.ours.first();
    let quantity = first.level.name().to_lowercase();
    let waterfall = slug(&format!("{quantity} {}", point.figure_name()));
    let caveat = match point.threshold {
        Some(_) => "Each threshold is uncertain by the interval in its table.",
        None => {
            "The values are interpolated between measured points, and are no more exact than their intervals."
        }
    };
    Some(Finding {
        sentence: first.sentence(),
        more: leads.get(1).map(Lead::sentence),
        table: Table::new(
            "",
            &[
                "Curve",
                "Against",
                "At",
                "Parameter",
                ">It needs",
                ">The other needs",
                ">Lead",
            ],
            leads.iter().map(row),
        ),
        figures: vec![waterfall, format!("capacity-{}", point.family().name())],
        stands_alone: false,
        caveat: Some(caveat.to_owned()),
    })
}

/// Each overlay against the nearest of the curves that it is drawn beside.
pub(super) fn against_overlays<'a>(results: &'a Results) -> Option<Finding> {
    let curves = Curve::all(results);
    let nearest = |overlay: &'a Overlay| {
        let rates = |rates: &[f64]| {
            overlay
                .x
                .iter()
                .zip(rates)
                .map(|(&x, &rate)| [x, rate])
                .collect()
        };
        let beside = curves.iter().filter(|curve| {
            overlay.fits(
                curve.first().figure.as_deref(),
                curve.first().family(),
                curve.parameter,
            )
        });
        let leads = beside.filter_map(|curve| {
            curve.meet(&overlay.name, [rates(&overlay.fer), rates(&overlay.ber)])
        });
        leads.min_by(|a, b| a.margin().abs().total_cmp(&b.margin().abs()))
    };
    finding(results.overlays.iter().filter_map(nearest).collect())
}

/// Each designed or nonlinear code against a linear one of its rate, along the same channels.
pub(super) fn against_linear_codes(results: &Results) -> Option<Finding> {
    let is_baseline = |curve: &&Curve| {
        results
            .code(&curve.first().users[0].code)
            .is_some_and(|code| code.linear && code.design.is_none())
    };
    let curves = Curve::all(results);
    let (linear, others): (Vec<&Curve>, Vec<&Curve>) = curves.iter().partition(is_baseline);
    let slice = |curve: &Curve| Slice::through(curve.first(), curve.parameter);
    let mut leads = Vec::new();
    for ours in others {
        let is_rival = |other: &&&Curve| {
            slice(other) == slice(ours)
                && (other.first().rate() / ours.first().rate() - 1.0).abs() < SAME_RATE
        };
        let mut rivals = linear.iter().filter(is_rival);
        leads.extend(rivals.find_map(|other| {
            ours.meet_threshold(other)
                .or_else(|| ours.meet(&other.first().simulation, other.rates()))
        }));
    }
    finding(leads)
}

#[cfg(test)]
mod tests {
    use super::crossing;

    #[test]
    fn a_crossing_is_interpolated_in_decades_and_never_beyond_the_points() {
        let curve = [[1.0, 1e-1], [2.0, 1e-3], [3.0, 0.0]];
        assert!((crossing(&curve, 1e-2, 1.0).unwrap() - 1.5).abs() < 1e-12);
        assert!(
            (crossing(&curve.map(|[x, rate]| [-x, rate]), 1e-2, -1.0).unwrap() + 1.5).abs() < 1e-12
        );
        assert_eq!(crossing(&curve, 1e-4, 1.0), None);
        assert_eq!(crossing(&curve, 0.5, 1.0), None);
    }
}
