//! One point of a frontier: the search for each user's rate, and then the test of all users together.

use super::points::Setting;
use crate::engine::progress::Stopwatch;
use crate::engine::store::Key;
use crate::engine::{Engine, Stage};
use crate::family::Built;
use crate::manifest::{
    Adjustment, Experiment, FrontierPoint, FrontierUser, Points, SimulationSpec,
};
use crate::results::Point;
use nltc_core::channel::Medium;
use nltc_core::design::{RateSearch, unless_refused};
use nltc_core::error::{Error, Result};
use nltc_core::family::Code;
use nltc_core::modem::Shares;
use nltc_core::seed::{Seed, fingerprint};
use nltc_core::simulate::{Link, Scheme};
use serde_json::json;

/// The number of designs that a user's search tries at each effort, from the first that passes.
const DESIGNS: [usize; 3] = [2, 5, 9];
/// The number of codes that it tries if they need no design.
const GIVEN_CODES: usize = 8;
/// A point is confirmed if every user's error rate is below this share of the target, and is below
/// the target by this many of its standard errors.
const CONFIRMING_SHARE: f64 = 0.8;
const CONFIRMING_DEVIATIONS: f64 = 2.0;
const MOST_CONFIRMATIONS: usize = 8;

/// A confirmed point, with each user's code.
pub(crate) struct FoundPoint {
    pub codes: Vec<Built>,
    pub point: Point,
}

/// The state of one user's search.
struct UserSearch<'a> {
    user: &'a FrontierUser,
    rates: RateSearch,
    /// The codes that passed, each with the rate that it was asked for.
    passed: Vec<(f64, Built)>,
    last_refusal: Option<Error>,
}

impl<'a> UserSearch<'a> {
    fn new(spec: &'a FrontierPoint, index: usize, inputs: &[Shares], effort: usize) -> Self {
        let user = &spec.users[index];
        let budget = match user.template.adjustment {
            Adjustment::Designed => DESIGNS[effort],
            _ => GIVEN_CODES,
        };
        let channel = spec.medium.own_channel(index, inputs);
        let bits = user.example.info_bits;
        Self {
            user,
            rates: RateSearch::new(
                channel,
                user.input.density(),
                bits,
                spec.target,
                spec.test_frames,
                budget,
            ),
            passed: Vec::new(),
            last_refusal: None,
        }
    }

    fn next_rate(&self) -> Option<f64> {
        let is_settled = self.user.template.has_fixed_rate() && !self.passed.is_empty();
        self.rates.next_rate().filter(|_| !is_settled)
    }

    /// The position in `passed` of the best code so far.
    fn best(&self) -> Option<usize> {
        let best = self.rates.best_rate()?;
        self.passed.iter().position(|(rate, _)| *rate == best)
    }

    fn failure(&self, spec: &FrontierPoint) -> Error {
        let mut cause = format!(
            "no rate of `{}` met {}",
            self.user.template.name, spec.target
        );
        if let Some(refusal) = &self.last_refusal {
            cause += &format!(". The last refusal was: {}", refusal.cause());
        }
        let fix = "give this user a longer frame or another kind of code, or loosen the target";
        Error::refusal(cause, fix).at(self.user.example.place.clone())
    }
}

impl Engine<'_> {
    /// Finds a point's codes. The error is a refusal if no codes meet the target.
    pub(crate) fn frontier_point(
        &self,
        spec: &FrontierPoint,
        experiment: &Experiment,
    ) -> Result<FoundPoint> {
        let mut inputs: Vec<Shares> = spec.users.iter().map(|user| user.input).collect();
        let mut searches: Vec<UserSearch> = Vec::new();
        for round in 0..MOST_CONFIRMATIONS {
            let mut chosen = Vec::new();
            let mut first_user = None;
            // User 1 comes first, because its codewords are part of user 2's noise.
            for index in 0..spec.users.len() {
                if round == 0 {
                    let effort = experiment.effort as usize;
                    searches.push(UserSearch::new(spec, index, &inputs, effort));
                }
                let search = &mut searches[index];
                // User 1 is tested alone, as if it had cancelled user 2.
                let medium = match first_user {
                    None => Medium::Single(spec.medium.own_channel(0, &inputs)),
                    Some(_) => spec.medium,
                };
                self.search_rates(search, spec, medium, first_user.as_ref(), experiment.seed)?;
                let best = search.best().ok_or_else(|| search.failure(spec))?;
                let symbol_bits = spec.simulation.kind.symbol_bits();
                let code = search.passed[best].1.in_symbols_of(symbol_bits)?;
                inputs[index] = code.shares();
                first_user = Some(code);
                chosen.push(best);
            }
            let with_choice = searches.iter_mut().zip(chosen);
            let codes = with_choice.map(|(search, best)| search.passed.swap_remove(best));
            let (rates, codes): (Vec<f64>, Vec<Built>) = codes.unzip();
            let mut point = self.confirm(&spec.simulation, &codes, experiment)?;
            point.frontier = Some(spec.frontier.clone());
            let to_lower = users_to_lower(spec, &point, round);
            if !to_lower.contains(&true) {
                return Ok(FoundPoint { codes, point });
            }
            for (index, passed) in rates.into_iter().zip(codes).enumerate() {
                if to_lower[index] {
                    searches[index].rates.reject_best();
                } else {
                    searches[index].passed.push(passed);
                }
            }
        }
        let cause = format!(
            "the codes of `{}` passed their own tests, but missed {} on fresh frames {MOST_CONFIRMATIONS} times",
            spec.simulation.name, spec.target
        );
        let error = Error::refusal(cause, "give the frontier a `stop` with more frames");
        Err(error.at(spec.simulation.place.clone()))
    }

    /// Builds and tests codes until the search for one user's rate is over. `above` is user 1's code,
    /// if the search is for user 2.
    fn search_rates(
        &self,
        search: &mut UserSearch,
        spec: &FrontierPoint,
        medium: Medium,
        above: Option<&Code>,
        seed: u64,
    ) -> Result<()> {
        while let Some(rate) = search.next_rate() {
            // The template was checked at another rate, so any error in reading it is about this one.
            let built = match search.user.template.at(rate) {
                Ok(code) => unless_refused(self.build(&code))?,
                Err(refusal) => Err(refusal),
            };
            let built = match built {
                Ok(built) => built,
                Err(refusal) => {
                    search.rates.add_refusal(rate);
                    search.last_refusal = Some(refusal);
                    continue;
                }
            };
            let work = Stopwatch::start();
            let code = built.in_symbols_of(spec.simulation.kind.symbol_bits())?;
            let codes: Vec<Code> = above.into_iter().chain([&code]).cloned().collect();
            let inputs: Vec<Shares> = codes.iter().map(|code| code.shares()).collect();
            let mut medium = match medium {
                Medium::Single(channel) => Medium::Single(channel.for_density(inputs[0].density())),
                shared => shared,
            };
            if built.spec.properties.corrects_errors {
                medium = search.rates.test_medium(medium, &inputs);
            }
            let user = codes.len() - 1;
            let fingerprints: Vec<String> = codes.iter().map(Code::fingerprint).collect();
            let test = json!({"test": fingerprints, "channel": medium.own_channel(user, &inputs)});
            let decoder = spec.simulation.iterations.for_codes(&[&built.code]);
            let label = format!("{} at rate {:.4}", built.spec.name, code.rate());
            let inputs = json!({"point": test, "decoder": decoder, "seed": seed});
            let key = Key::new(Stage::Simulation, &label, &inputs);
            let link = Link {
                scheme: Scheme::new(&codes, medium),
                user,
                iterations: decoder,
                seed: Seed::new(seed).child(fingerprint(&test)),
            };
            let count = |stop| {
                self.simulate(&key, &link, stop)
                    .map(|counted| counted.tally)
            };
            let tally = search.rates.test(count)?;
            let (wrong, frames) = (tally.frame_errors, tally.frames);
            work.finish(format_args!(
                "tested {label}, {wrong} of {frames} frames wrong"
            ));
            if search.rates.add_test(rate, &tally) {
                search.passed.push((rate, built));
            }
        }
        Ok(())
    }

    /// Simulates the codes together, on the frames that a listed point of theirs would have.
    fn confirm(
        &self,
        simulation: &SimulationSpec,
        codes: &[Built],
        experiment: &Experiment,
    ) -> Result<Point> {
        let codes: Vec<&Built> = codes.iter().collect();
        let simulation = simulation.for_codes(&codes);
        let Points::Given(points) = &simulation.points else {
            unreachable!("a frontier lists its channel")
        };
        let setting = Setting::new(&simulation, &codes, points[0].clone())?;
        self.given_point(setting, experiment)
    }
}

/// For each user, whether its rate must fall after this round's confirmation.
fn users_to_lower(spec: &FrontierPoint, point: &Point, round: usize) -> Vec<bool> {
    let mut to_lower = Vec::new();
    for user in &point.users {
        let relative_error = 1.0 / (user.frame_errors.max(1) as f64).sqrt();
        let share = CONFIRMING_SHARE.min(1.0 / (1.0 + CONFIRMING_DEVIATIONS * relative_error));
        to_lower.push(user.error_rate(spec.target) >= share * spec.target.value());
    }
    // User 1 also fails when it cancels a wrong word of user 2, and only a lower rate for user 2
    // mends that. That is the only cause if user 1's rate is fixed, and else the one to try second.
    if let [first, second] = &mut to_lower[..] {
        let is_fixed = spec.users[0].template.has_fixed_rate();
        *second |= *first && (is_fixed || round > 0);
        *first &= !is_fixed;
    }
    to_lower
}
