//! One point of a simulation: each user's errors, and the gap to capacity.

use super::codes::Built;
use super::entry::Entry;
use super::frames::Counted;
use super::progress::Stopwatch;
use super::store::Key;
use super::{Pipeline, Stage};
use crate::channel::{Medium, Signal, or_mac_density, or_mac_sum_rate};
use crate::error::{Error, Result};
use crate::manifest::{Experiment, Points, SimulationSpec};
use crate::results::{AtDensity, ChannelResult, Limits, Point, ThresholdResult, User};
use crate::seed::{Seed, fingerprint};
use crate::simulate::{Link, Scheme, StopRule};
use serde_json::json;

/// A simulation at one value of its channel.
pub(super) struct Setting<'a> {
    spec: &'a SimulationSpec,
    codes: &'a [&'a Built],
    values: Vec<f64>,
    pub scheme: Scheme,
}

impl<'a> Setting<'a> {
    pub fn new(spec: &'a SimulationSpec, codes: &'a [&'a Built], values: Vec<f64>) -> Result<Self> {
        let scheme = match spec.family.at(&values, codes[0].code.signal())? {
            Medium::Single(channel) => Scheme::Single { code: codes[0].code.clone(), channel },
            Medium::Broadcast(channel) => {
                Scheme::Superposed { codes: [0, 1].map(|user| codes[user].code.clone()), channel }
            }
            Medium::OrMac { users } => Scheme::OrMac {
                codes: codes.iter().cycle().take(users).filter_map(|built| built.code.turbo().cloned()).collect(),
            },
        };
        Ok(Self { spec, codes, values, scheme })
    }

    /// What makes this point the one it is, whatever it is called and wherever it is listed.
    fn identity(&self) -> serde_json::Value {
        let codes: Vec<&str> = self.codes.iter().map(|built| &*built.fingerprint).collect();
        json!({"codes": codes, "channel": ChannelResult::new(self.spec.family, &self.values)})
    }

    fn label(&self) -> String {
        format!("{} at {}", self.spec.name, self.spec.family.describe(&self.values))
    }
}

impl Pipeline<'_> {
    /// The point that is `index` in its simulation's list, or all that its search finds.
    pub(super) fn points(
        &self,
        spec: &SimulationSpec,
        index: usize,
        codes: &[&Built],
        experiment: &Experiment,
    ) -> Result<Vec<Point>> {
        match &spec.points {
            Points::Given(points) => {
                Ok(vec![self.given_point(Setting::new(spec, codes, points[index].clone())?, experiment)?])
            }
            Points::Waterfall(search) => self.waterfall(spec, search, codes, experiment),
            Points::Threshold(search) => {
                let work = Stopwatch::start();
                let found = self.threshold(spec, search, codes, experiment.seed)?;
                let point = self.point(&found.setting, found.counts, Some(found.result), experiment)?;
                work.finish(format_args!("found the threshold of {}", found.setting.label()));
                Ok(vec![point])
            }
        }
    }

    pub(super) fn given_point(&self, setting: Setting, experiment: &Experiment) -> Result<Point> {
        let (work, mut tallies) = (Stopwatch::start(), Vec::new());
        // Every user is asked before any answer is taken, so that a dry run reports on all.
        for user in 0..setting.scheme.users() {
            tallies.push(super::unless_pending(self.count(&setting, user, experiment.seed, 0, setting.spec.stop))?);
        }
        let tallies = tallies.into_iter().collect::<Option<_>>();
        let tallies = tallies.ok_or_else(|| Error::of_kind(crate::error::Kind::Pending, "no frames"))?;
        let point = self.point(&setting, tallies, None, experiment)?;
        let frames: u64 = point.users.iter().map(|user| user.frames).sum();
        let wrong: u64 = point.users.iter().map(|user| user.frame_errors).sum();
        work.finish(format_args!("simulated {}, {wrong} of {frames} frames wrong", setting.label()));
        Ok(point)
    }

    fn point(
        &self,
        setting: &Setting,
        tallies: Vec<Counted>,
        threshold: Option<ThresholdResult>,
        experiment: &Experiment,
    ) -> Result<Point> {
        let (spec, codes) = (setting.spec, setting.codes);
        let scheme = &setting.scheme;
        let entry = self.cached(Stage::Gap, &setting.label(), &setting.identity(), || Ok(gaps(scheme)))?;
        let (limits, densities): (Limits, _) = (entry.notes()?, scheme.densities());
        let user = |(user, (counted, capacity)): (usize, (Counted, f64))| {
            let built = codes[user % codes.len()];
            let (channel, signal) = (scheme.medium().own_channel(user, &densities), built.code.signal());
            let Signal { rate, density } = signal;
            let floor = if spec.floor { self.floor(built, channel)? } else { None };
            // Users who share a channel cannot choose their densities alone.
            let best_density = limits.best_density.filter(|_| scheme.medium().single().is_some()).unwrap_or(density);
            let finite_length_rate =
                |density: f64| channel.finite_length(density, built.code.codeword_bits()).rate(experiment.limit_fer);
            let information = channel.information(density);
            Ok(User {
                information: Some(information),
                gap_db: spec.family.gap_db(&setting.values, signal),
                finite_length_rate: Some(finite_length_rate(best_density)),
                at_density: Some(AtDensity {
                    gap: information - rate,
                    efficiency: Some(rate / information).filter(|efficiency| *efficiency < 1e9),
                    gap_db: spec.family.gap_db_at_density(&setting.values, signal),
                    finite_length_rate: finite_length_rate(density),
                }),
                ..User::new(&built.name, &built.code, capacity, &counted.tally, counted.failures).with_floor(floor)
            })
        };
        Ok(Point {
            simulation: spec.name.clone(),
            sweep: spec.sweep.clone(),
            series: spec.series.clone(),
            figure: spec.figure.clone(),
            channel: ChannelResult::new(spec.family, &setting.values),
            decoder: spec.iterations,
            stop: spec.stop,
            limits,
            threshold,
            users: tallies.into_iter().zip(entry.numbers("capacity")?).enumerate().map(user).collect::<Result<_>>()?,
        })
    }

    /// Stream 0 holds a point's usual frames, and any other stream fresh ones.
    pub(super) fn count(
        &self,
        setting: &Setting,
        user: usize,
        seed: u64,
        stream: u32,
        stop: StopRule,
    ) -> Result<Counted> {
        let (point, iterations) = (setting.identity(), setting.spec.iterations);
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
        // The decoder is no part of the seed, so that two decoders meet the same noise.
        let seed = Seed::new(seed).child(fingerprint(&point)).index(stream.into());
        self.simulate(&key, &Link { scheme: setting.scheme.clone(), user, iterations, seed }, stop)
    }
}

fn gaps(scheme: &Scheme) -> Entry {
    let rates: Vec<f64> = (0..scheme.users()).map(|user| scheme.code(user).rate()).collect();
    let capacities: Vec<f64> =
        (0..scheme.users()).map(|user| scheme.medium().bound(user, &scheme.densities())).collect();
    let mut limits = Limits { sum_rate: rates.iter().sum(), ..Limits::default() };
    let efficiency = match scheme {
        Scheme::Single { channel, .. } => {
            limits.best_density = Some(channel.best_density());
            rates[0] / capacities[0]
        }
        Scheme::Superposed { channel, .. } => {
            let (rates, solo) = ([rates[0], rates[1]], channel.solo_capacities());
            limits.boundary_distance = Some(channel.distance(rates));
            limits.time_sharing_ratio = Some(rates[0] / solo[0] + rates[1] / solo[1]);
            channel.efficiency(rates)
        }
        Scheme::OrMac { codes } => {
            let density = or_mac_density(codes.len());
            limits.best_density = Some(density);
            limits.sum_rate / or_mac_sum_rate(codes.len(), density)
        }
    };
    limits.efficiency = Some(efficiency).filter(|efficiency| *efficiency < 1e9);
    let gaps = capacities.iter().zip(&rates).map(|(capacity, rate)| capacity - rate);
    Entry::default()
        .with_numbers("gap", gaps)
        .with_numbers("capacity", capacities.iter().copied())
        .with_numbers("rate", rates.iter().copied())
        .with_notes(&limits)
}
