//! One point of a simulation: each user's errors, and the gap to capacity.

use super::grid::Grid;
use crate::engine::entry::Entry;
use crate::engine::frames::Counted;
use crate::engine::progress::Stopwatch;
use crate::engine::store::Key;
use crate::engine::{Engine, Stage, unless_pending};
use crate::family::Built;
use crate::manifest::{Experiment, Points, SimulationSpec};
use crate::results::{AtDensity, ChannelResult, Limits, Point, ThresholdResult, User, efficiency};
use nltc_core::channel::Medium;
use nltc_core::error::{Result, of_kind};
use nltc_core::family::Code;
use nltc_core::limits::{Limit, NormalApproximation, Outage};
use nltc_core::modem::Signal;
use nltc_core::numeric::significant;
use nltc_core::seed::{Seed, fingerprint};
use nltc_core::simulate::{Link, Scheme, StopRule};
use serde_json::json;

/// A simulation at one value of its channel.
pub(super) struct Setting<'a> {
    spec: &'a SimulationSpec,
    codes: &'a [&'a Built],
    values: Vec<f64>,
    /// The channel, or `None` for a custom channel, of which nltc has no model.
    medium: Option<Medium>,
    pub scheme: Scheme<Code>,
}

impl SimulationSpec {
    /// This simulation without the decoder options that apply to none of `codes`.
    pub(super) fn for_codes(&self, codes: &[&Built]) -> Self {
        let codes: Vec<&Code> = codes.iter().map(|built| &built.code).collect();
        Self {
            iterations: self.iterations.for_codes(&codes),
            ..self.clone()
        }
    }
}

impl<'a> Setting<'a> {
    pub fn new(spec: &'a SimulationSpec, codes: &'a [&'a Built], values: Vec<f64>) -> Result<Self> {
        let sent = |built: &&Built| built.in_symbols_of(spec.kind.symbol_bits());
        let own: Vec<Code> = codes.iter().map(sent).collect::<Result<_>>()?;
        let mut medium = None;
        let scheme = match &spec.custom {
            Some(channel) => Scheme::Custom {
                code: own[0].clone(),
                channel: channel.clone(),
                value: values[0],
            },
            None => Scheme::new(
                &own,
                *medium.insert(spec.kind.at(&values, own[0].signal())?),
            ),
        };
        Ok(Self {
            spec,
            codes,
            values,
            medium,
            scheme,
        })
    }

    /// The codes and the channel that identify this point in cache keys and seeds. Its name and its
    /// place in the manifest are left out.
    fn identity(&self) -> serde_json::Value {
        let codes: Vec<&str> = self.codes.iter().map(|built| &*built.fingerprint).collect();
        let mut identity =
            json!({"codes": codes, "channel": ChannelResult::new(self.spec.kind, &self.values)});
        if let Some(custom) = &self.spec.custom {
            identity["version"] = json!(custom.version);
        }
        identity
    }

    pub fn label(&self) -> String {
        format!(
            "{} at {}",
            self.spec.name,
            self.spec.kind.describe(&self.values)
        )
    }
}

impl Engine<'_> {
    /// Simulates the listed point at `index`. For a waterfall or a threshold, it runs the search
    /// and returns all of its points.
    pub(super) fn points(
        &self,
        spec: &SimulationSpec,
        index: usize,
        codes: &[&Built],
        experiment: &Experiment,
    ) -> Result<Vec<Point>> {
        match &spec.points {
            Points::Given(points) => {
                let setting = Setting::new(spec, codes, points[index].clone())?;
                Ok(vec![self.given_point(setting, experiment)?])
            }
            Points::Waterfall(search) => self.waterfall(Grid::new(spec, search, codes), experiment),
            Points::Threshold(search) => Ok(vec![
                self.threshold(Grid::new(spec, search, codes), experiment)?,
            ]),
        }
    }

    pub(super) fn given_point(&self, setting: Setting, experiment: &Experiment) -> Result<Point> {
        let work = Stopwatch::start();
        let mut tallies = Vec::new();
        // Pending work is reported only after the loop, so that a dry run lists every user.
        for user in 0..setting.scheme.users() {
            let counted = self.count(&setting, user, experiment.seed, 0, setting.spec.stop);
            tallies.push(unless_pending(counted)?);
        }
        let tallies = tallies.into_iter().collect::<Option<_>>();
        let tallies =
            tallies.ok_or_else(|| of_kind(nltc_core::error::Kind::Pending, "no frames"))?;
        let point = self.point(&setting, tallies, None, experiment)?;
        let frames: u64 = point.users.iter().map(|user| user.frames).sum();
        let wrong: u64 = point.users.iter().map(|user| user.frame_errors).sum();
        work.finish(format_args!(
            "simulated {}, {wrong} of {frames} frames wrong",
            setting.label()
        ));
        Ok(point)
    }

    pub(super) fn point(
        &self,
        setting: &Setting,
        tallies: Vec<Counted>,
        threshold: Option<ThresholdResult>,
        experiment: &Experiment,
    ) -> Result<Point> {
        let Setting { spec, codes, .. } = setting;
        let mut users = Vec::new();
        let sent = codes.iter().cycle().zip(setting.scheme.codes());
        for ((built, code), Counted { tally, failures }) in sent.zip(tallies) {
            users.push(User::new(&built.spec.name, code, &tally, failures));
        }
        let limits = match setting.medium {
            Some(medium) => self.add_limits(setting, medium, &mut users, experiment.limit_fer)?,
            None => Limits {
                sum_rate: users[0].rate,
                ..Limits::default()
            },
        };
        let mut point = Point {
            simulation: spec.name.clone(),
            sweep: spec.sweep.clone(),
            frontier: None,
            series: spec.series.clone(),
            figure: spec.figure.clone(),
            channel: ChannelResult::new(spec.kind, &setting.values),
            decoder: spec.iterations,
            stop: spec.stop,
            target_ber: None,
            target_fer: None,
            is_listed: Some(matches!(spec.points, Points::Given(_))),
            lowest_fer: match &spec.points {
                Points::Waterfall(search) => Some(search.target.value()),
                _ => None,
            },
            limits,
            simulated_time_sharing_ratio: None,
            bounds: Vec::new(),
            threshold,
            users,
        };
        if let Some(target) = spec.target {
            point.set_target(target);
        }
        Ok(point)
    }

    /// Adds each user's capacity, gaps, finite-length limit and any error floor, and returns the
    /// limits of the whole point.
    fn add_limits(
        &self,
        setting: &Setting,
        medium: Medium,
        users: &mut [User],
        limit_fer: f64,
    ) -> Result<Limits> {
        let Setting { spec, codes, .. } = setting;
        let (scheme, values) = (&setting.scheme, &setting.values);
        let entry = self.cached(Stage::Gap, &setting.label(), &setting.identity(), || {
            Ok(gaps(scheme, medium))
        })?;
        let limits: Limits = entry.notes()?;
        let inputs = scheme.inputs();
        for (index, (user, capacity)) in
            users.iter_mut().zip(entry.numbers("capacity")?).enumerate()
        {
            let built = codes[index % codes.len()];
            let channel = medium.own_channel(index, &inputs);
            let code = &scheme.codes()[index];
            let signal = code.signal();
            let Signal { rate, density } = signal;
            let length = code.symbols();
            let finite_length_rate =
                |density| NormalApproximation { density, length }.rate(channel, limit_fer);
            // Users who share a channel cannot choose their densities alone.
            let held_density = medium.single().is_none().then_some(density);
            let information = channel.information(density);

            user.capacity = Some(capacity);
            user.gap = Some(capacity - rate);
            user.information = Some(information);
            user.gap_db = spec.kind.gap_db(values, signal, None);
            user.finite_length_rate = Some(finite_length_rate(held_density));
            user.at_density = Some(AtDensity {
                gap: information - rate,
                efficiency: Some(rate / information).filter(|efficiency| *efficiency < 1e9),
                gap_db: spec.kind.gap_db(values, signal, Some(inputs[index])),
                finite_length_rate: finite_length_rate(Some(density)),
            });
            if channel
                .fading()
                .is_some_and(|fading| fading.outlasts(length))
            {
                let outage = |density| significant(Outage { density }.fer(channel, rate), 5);
                user.outage_probability = Some(outage(None));
                user.outage_probability_at_density = Some(outage(Some(density)));
            }
            if spec.floor
                && let Some(floor) = built.product.floor(built, channel, self)?
            {
                user.floor_fer = Some(floor.fer);
                user.floor_ber = Some(floor.ber);
            }
        }
        Ok(limits)
    }

    /// Simulates one user until `stop` is met. Random stream 0 gives the point's usual frames, and
    /// each other `stream` gives independent ones.
    pub(super) fn count(
        &self,
        setting: &Setting,
        user: usize,
        seed: u64,
        stream: u32,
        stop: StopRule,
    ) -> Result<Counted> {
        let point = setting.identity();
        let iterations = setting.spec.iterations;
        let mut label = setting.label();
        if setting.scheme.users() > 1 {
            label += &format!(", user {}", user + 1);
        }
        if stream > 0 {
            label += ", fresh frames";
        }
        let key = Key::new(
            Stage::Simulation,
            &label,
            &json!({"point": point, "user": user, "decoder": iterations, "seed": seed, "stream": stream}),
        );
        // The seed does not depend on the decoder, so that two decoders see the same noise.
        let seed = Seed::new(seed)
            .child(fingerprint(&point))
            .index(stream.into());
        let link = Link {
            scheme: setting.scheme.clone(),
            user,
            iterations,
            seed,
        };
        self.simulate(&key, &link, stop)
    }
}

fn gaps(scheme: &Scheme<Code>, medium: Medium) -> Entry {
    let rates: Vec<f64> = scheme.codes().iter().map(|code| code.rate()).collect();
    let inputs = scheme.inputs();
    let bound = |user| medium.bound(user, &inputs);
    let capacities: Vec<f64> = (0..scheme.users()).map(bound).collect();
    let mut limits = Limits {
        efficiency: efficiency(medium, &rates, capacities[0]),
        sum_rate: rates.iter().sum(),
        best_density: medium.best_density(),
        ..Limits::default()
    };
    if let Medium::Broadcast(channel) = medium {
        let solo = channel.solo_capacities();
        limits.boundary_distance = Some(channel.distance([rates[0], rates[1]]));
        limits.time_sharing_ratio = Some(rates[0] / solo[0] + rates[1] / solo[1]);
    }
    let gaps = (0..rates.len()).map(|user| capacities[user] - rates[user]);
    Entry::default()
        .with_numbers("gap", gaps)
        .with_numbers("capacity", capacities.iter().copied())
        .with_numbers("rate", rates.iter().copied())
        .with_notes(&limits)
}
