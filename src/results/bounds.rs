//! The converse and the achievable bound: at each one-user point, and as curves for the waterfalls.
//! Results have them only if the manifest's `figures.limits` names them.

use super::{ChannelResult, Point, Results, Shortfall, Size, Slice, Standing, Yardstick};
use nltc_core::limits::BoundKind;
use nltc_core::simulate::Target;
use serde::{Deserialize, Serialize};

/// One bound for codes of a point's length.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PointBound {
    pub bound: BoundKind,
    /// The ones density that the bound is held to, or `None` for the best.
    pub density: Option<f64>,
    pub fer: f64,
    /// The bound's rate on the point's channel.
    pub rate: f64,
    /// The weight of the codewords that `rate` is about, or `None` if they may have any weights.
    pub weight: Option<usize>,
    /// The channel's parameter that the point's simulation runs along.
    pub parameter: String,
    /// The worst value of that parameter at which the bound allows the code's rate.
    pub limit: Option<f64>,
}

/// One bound's frame error rate along a parameter of a channel, for codes of one size.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct BoundCurve {
    pub bound: BoundKind,
    /// The channel, without the parameter that the curve runs along.
    pub channel: ChannelResult,
    pub parameter: String,
    #[serde(flatten)]
    pub size: Size,
    /// The parameter's value at each frame error rate in `fer`, which falls.
    pub x: Vec<f64>,
    pub fer: Vec<f64>,
}

impl BoundCurve {
    /// Each value of the parameter with its frame error rate.
    fn points(&self) -> impl Iterator<Item = [f64; 2]> {
        self.x.iter().zip(&self.fer).map(|(&x, &fer)| [x, fer])
    }

    /// The curve down to the frame error rate `least`, with enough interpolated points to look smooth.
    pub fn smooth_points(&self, least: f64) -> Vec<[f64; 2]> {
        let mut fers = Vec::new();
        for pair in self.fer.windows(2) {
            let between = |share: f64| pair[0] * libm::pow(pair[1] / pair[0], share);
            fers.extend([0.0, 0.25, 0.5, 0.75].map(between));
        }
        let least = self.fer.last().map_or(least, |last| last.max(least));
        fers.retain(|&fer| fer > least);
        fers.push(least);
        let point = |fer: f64| Some([self.at(fer)?, fer]);
        fers.into_iter().filter_map(point).collect()
    }

    /// The parameter's value at `fer`, if the curve reaches it. It is interpolated against
    /// √(−ln FER), on which a waterfall is nearly straight.
    pub fn at(&self, fer: f64) -> Option<f64> {
        let depth = |fer: f64| (-libm::log(fer)).sqrt();
        let mut pairs = self.points().zip(self.points().skip(1));
        let (high, low) = pairs.find(|(high, low)| (low[1]..=high[1]).contains(&fer))?;
        let share = (depth(fer) - depth(high[1])) / (depth(low[1]) - depth(high[1]));
        Some(high[0] + share * (low[0] - high[0]))
    }
}

impl Results {
    /// A sentence, after a space, on what a bound's weight means on a larger alphabet. It is empty unless
    /// such a bound has one.
    pub fn note_on_weights(&self) -> &'static str {
        let needs_note = |point: &Point| {
            point.kind().symbol_bits() > 1 && point.bounds.iter().any(|own| own.weight.is_some())
        };
        if self.points.iter().any(needs_note) {
            " With 4 or 8 symbols, a weight is the sum of the symbols, and such codewords also have the same number of each symbol."
        } else {
            ""
        }
    }

    pub fn bound_curve(&self, bound: BoundKind, slice: &Slice, size: Size) -> Option<&BoundCurve> {
        let key = (bound, size, slice.parameter().name, &slice.held_channel());
        let mut curves = self.bound_curves.iter();
        curves.find(|curve| (curve.bound, curve.size, &*curve.parameter, &curve.channel) == key)
    }
}

impl Point {
    /// A bound at the best density, or at the code's own, as `yardstick` says. A point has the second
    /// only if its code is held to a density.
    pub fn bound(&self, kind: BoundKind, yardstick: Yardstick) -> Option<&PointBound> {
        let is_held = yardstick == Yardstick::Density;
        let mut bounds = self.bounds.iter();
        bounds.find(|own| own.bound == kind && own.density.is_some() == is_held)
    }

    /// The code's distance from the converse. `None` unless the point reached both its target and the
    /// FER that the converse is for.
    pub fn converse_shortfall(&self, yardstick: Yardstick) -> Option<Shortfall> {
        let converse = self.bound(BoundKind::Converse, yardstick)?;
        let user = &self.users[0];
        let parameter = self.kind().parameter(&converse.parameter)?;
        let value = self.channel.value(parameter.name)?;
        let reaches_fer = user.standing(Target::Fer(converse.fer)) >= Standing::Observed;
        (reaches_fer && self.reaches_target()).then(|| Shortfall {
            gap: Some(converse.rate - user.rate),
            efficiency: (converse.rate > 0.0).then(|| user.rate / converse.rate),
            gap_db: converse
                .limit
                .and_then(|limit| parameter.decibels_above(value, limit)),
        })
    }
}
