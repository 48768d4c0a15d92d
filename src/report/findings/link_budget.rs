//! The link budget: each code's sensitivity, which is the weakest signal at which it reaches its target.

use super::Finding;
use super::reading::{ErrorRates, Reading};
use super::words::{are_shown, quoted};
use crate::formats::escape::slug;
use crate::report::figure::{Slice, grouped, varied_parameters};
use crate::report::table::{Table, decibels, fixed, optional, parameter_value, row};
use crate::results::{Point, Results};
use nltc_core::channel::{Parameter, Sharing, Unit};
use nltc_core::numeric::significant;

/// The parameters that measure the mean optical power, which is what an optical link's budget is in.
const MEAN_LIGHT: [&str; 3] = ["optical_snr_db", "mean_signal", "photons_per_bit"];

/// The weakest signal at which one simulation's code reaches its target.
struct Sensitivity<'a> {
    /// The simulation's first point, which is its only one if it is a threshold search.
    point: &'a Point,
    parameter: &'static Parameter,
    needs: Reading,
}

impl<'a> Sensitivity<'a> {
    /// The sensitivity that a simulation's points show, if they run along the signal's strength.
    fn of(points: &[&'a Point]) -> Option<Self> {
        let point = points[0];
        let parameter = match varied_parameters(points)[..] {
            [only] => only,
            _ => point.searched()?,
        };
        let is_strength = matches!(parameter.unit, Unit::Decibels | Unit::Photons)
            && point.sense(parameter) > 0.0;
        let needs = ErrorRates::simulated(points, parameter).needs(point.target())?;
        is_strength.then_some(Self {
            point,
            parameter,
            needs,
        })
    }

    /// The sensitivities of a report, in groups that share a channel and a target. Each group starts
    /// with its most sensitive code.
    fn groups(results: &'a Results) -> Vec<Vec<Self>> {
        let is_wanted = |point: &&Point| {
            let kind = point.kind();
            let has_budget =
                point.threshold.is_some() || kind.is_optical() && !results.target_is_default;
            kind.sharing() == Sharing::Alone && has_budget
        };
        let simulations = grouped(results.points.iter().filter(is_wanted), |point| {
            &point.simulation
        });
        let all = simulations
            .into_iter()
            .filter_map(|(_, points)| Self::of(&points));
        let groups = grouped(all, |own| (own.slice(), own.point.target()));
        let ranked = |(_, mut group): (_, Vec<Self>)| {
            group.sort_by(|a, b| a.needs.value.total_cmp(&b.needs.value));
            group
        };
        groups.into_iter().map(ranked).collect()
    }

    fn slice(&self) -> Slice {
        Slice::through(self.point, self.parameter)
    }

    /// The sensitivity as a table or a sentence gives it. A threshold is never rounded, because the
    /// rounded value may not have been shown to meet the target.
    fn written(&self) -> String {
        let usual = parameter_value(self.parameter, self.needs.value);
        if self.point.threshold.is_some() && usual.parse() != Ok(self.needs.value) {
            self.needs.value.to_string()
        } else {
            usual
        }
    }

    /// The point's own value of the parameter.
    fn simulated_at(&self) -> Option<f64> {
        self.point.channel.value(self.parameter.name)
    }

    /// The distance from the weakest signal at which capacity allows the code's rate.
    fn gap_db(&self) -> Option<f64> {
        let from_point = self
            .parameter
            .decibels_above(self.needs.value, self.simulated_at()?)?;
        Some(self.point.users[0].gap_db? + from_point)
    }

    /// The sensitivity in signal photons for each information bit, if it is in another count of photons.
    fn photons_per_bit(&self) -> Option<f64> {
        const NAME: &str = "photons_per_bit";
        let channel = self.slice().values_at(self.needs.value);
        let implied = self
            .point
            .kind()
            .implied(&channel, NAME, self.point.users[0].signal());
        implied.filter(|_| self.parameter.name != NAME)
    }

    fn evidence(&self) -> &'static str {
        match self.point.threshold {
            Some(_) => self.point.standing().name(),
            None => "interpolated",
        }
    }
}

fn tabulate<'a>(results: &Results, all: impl Iterator<Item = &'a Sensitivity<'a>>) -> Table {
    let row = |own: &Sensitivity| {
        let (point, user) = (own.point, &own.point.users[0]);
        row! {
            "Simulation" => point.simulation,
            "Family" => optional(results.code(&user.code), |code| code.family.clone()),
            ">Data bits" => user.info_bits,
            ">Rate" => fixed(user.rate),
            ">Ones density" => fixed(user.ones_density),
            "Channel" => format!("{}{}", point.channel.kind, own.slice().held()),
            "Target" => point.target(),
            "Parameter" => own.parameter.name,
            ">Sensitivity" => own.written(),
            ">Photons per bit" => optional(own.photons_per_bit(), |photons| significant(photons, 3).to_string()),
            ">Gap to capacity (dB)" => optional(own.gap_db(), decibels),
            "Evidence" => own.evidence(),
        }
    };
    Table::new("Link budget", all.map(row))
}

/// The table of every code's sensitivity. It is empty for a lone code on a channel that is not optical.
pub(in crate::report) fn table(results: &Results) -> Table {
    let mut all: Vec<Sensitivity> = Sensitivity::groups(results).into_iter().flatten().collect();
    if matches!(&all[..], [only] if !only.point.kind().is_optical()) {
        all.clear();
    }
    tabulate(results, all.iter()).noted(
        "A code's sensitivity is the weakest signal at which it reaches the target. A threshold search gives one that was \
         \"shown\" with 95% confidence, or only \"observed\". A curve gives one that is interpolated between its points. On \
         each channel, the most sensitive code is first. A code that did not reach the target is left out.",
    )
}

/// Ranks codes of any lengths and rates by the mean optical power that they need, if the manifest
/// measures that.
pub(super) fn finding(results: &Results) -> Option<Finding> {
    let groups = Sensitivity::groups(results);
    let is_ranking = |group: &&Vec<Sensitivity>| {
        group.len() > 1 && MEAN_LIGHT.contains(&group[0].parameter.name)
    };
    let group = groups.iter().find(is_ranking)?;
    let (best, worst) = (&group[0], &group[group.len() - 1]);
    let point = best.point;
    let sentence = format!(
        "For {} on the {}{}, the most sensitive of {} codes is {}: it needs {} = {}.",
        point.target(),
        point.kind().title(),
        best.slice().held(),
        group.len(),
        quoted(&point.simulation),
        best.parameter.name,
        best.written()
    );
    let spread = best
        .parameter
        .decibels_above(worst.needs.value, best.needs.value);
    let more = format!(
        "The least sensitive is {}, which needs {}{}.",
        quoted(&worst.point.simulation),
        worst.written(),
        optional(spread, |spread| format!(", or {spread:.2} dB more"))
    );
    let next = &group[1];
    let uncertainty = libm::hypot(best.needs.uncertainty, next.needs.uncertainty);
    let points: Vec<&Point> = group.iter().map(|own| own.point).collect();
    let mut caveat =
        if points.iter().all(|point| point.threshold.is_some()) && are_shown(&points) {
            "Each code was shown to meet the target at its sensitivity, with 95% confidence."
        } else {
            "Not every sensitivity was shown with 95% confidence."
        }
        .to_owned();
    if next.needs.value - best.needs.value <= uncertainty {
        caveat += &format!(
            " The lead over {} is within the uncertainty.",
            quoted(&next.point.simulation)
        );
    }
    let swept = point
        .sweep
        .iter()
        .map(|sweep| slug(&format!("sweep {sweep} threshold")));
    let waterfall = slug(&format!("fer {}", point.figure_name()));
    Some(Finding {
        sentence,
        more: Some(more),
        table: Table {
            title: String::new(),
            ..tabulate(results, group.iter())
        },
        figures: swept.chain([waterfall]).collect(),
        caveat: Some(caveat),
        stands_alone: true,
        is_miss: false,
    })
}
