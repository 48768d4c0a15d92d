//! Random edits to a manifest: harmful ones, renames, and both together.
//!
//! The test keeps track of which simulation became which, and judges the harm from the two
//! `results.json` files by its own arithmetic. `NLTC_EDIT_ROUNDS` lengthens it.

use crate::sandbox::*;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::Value;

/// Standards, and a block size of each.
const CODES: [(&str, u32); 3] = [("lte", 40), ("lte", 64), ("dvb-rcs2", 112)];
const RATES: [&str; 3] = ["1/2", "2/5", "1/3"];
/// Channels without their parameter's value, and values on the codes' waterfalls.
const CHANNELS: [(&str, [f64; 3]); 2] = [
    ("awgn, ebn0_db", [2.0, 2.5, 3.0]),
    ("bsc, p", [0.04, 0.05, 0.06]),
];
const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "f"];

/// A simulation, with a code of its own.
#[derive(Clone, Debug)]
struct Simulation {
    /// Stays the same through every edit, and is not in the manifest.
    identity: usize,
    name: &'static str,
    code_name: &'static str,
    code: (&'static str, u32),
    /// An index into `RATES`.
    rate: usize,
    channel: &'static str,
    /// Empty for a waterfall that chooses its own points.
    values: Vec<f64>,
    iterations: u32,
}

fn draw(rng: &mut Pcg64) -> Vec<Simulation> {
    let count = rng.random_range(2..=4);
    let simulation = |identity: usize| {
        let (channel, values) = *CHANNELS.choose(rng).unwrap();
        Simulation {
            identity,
            name: NAMES[identity],
            code_name: NAMES[identity],
            code: *CODES.choose(rng).unwrap(),
            rate: rng.random_range(0..2),
            channel,
            values: values[..rng.random_range(0..=3)].to_vec(),
            iterations: *[4, 8].choose(rng).unwrap(),
        }
    };
    (0..count).map(simulation).collect()
}

fn manifest(simulations: &[Simulation]) -> String {
    let mut codes = String::new();
    let mut listed = String::new();
    for own in simulations {
        let Simulation {
            name,
            code_name,
            channel,
            values,
            iterations,
            ..
        } = own;
        let ((standard, bits), rate) = (own.code, RATES[own.rate]);
        codes +=
            &format!("  {code_name}: {{standard: {standard}, info_bits: {bits}, rate: {rate}}}\n");
        let points = if values.is_empty() {
            let kind = channel.split(',').next().unwrap();
            format!("channel: {{kind: {kind}}}, lowest_fer: 3e-2")
        } else {
            format!("channel: {{kind: {channel}: {values:?}}}, stop: {{max_frames: 500}}")
        };
        listed += &format!(
            "- {{name: {name}, code: {code_name}, decoder: {{max_iterations: {iterations}}}, {points}}}\n"
        );
    }
    format!("codes:\n{codes}simulations:\n{listed}")
}

/// Gives new names, which may be ones that other simulations or codes had, and a new order.
fn rename(simulations: &mut [Simulation], rng: &mut Pcg64) {
    let [mut names, mut code_names] = [NAMES; 2];
    names.shuffle(rng);
    if rng.random_bool(0.5) {
        code_names.shuffle(rng);
    }
    for own in simulations.iter_mut() {
        own.name = names[own.identity];
        own.code_name = code_names[own.identity];
    }
    simulations.shuffle(rng);
}

/// Makes one edit for the worse, and says whether it lowered a rate or dropped a point.
fn harm(simulations: &mut Vec<Simulation>, rng: &mut Pcg64) -> bool {
    let place = rng.random_range(0..simulations.len());
    let own = &mut simulations[place];
    match rng.random_range(0..5) {
        0 => own.rate += 1,
        1 if own.values.len() > 1 => drop(own.values.remove(rng.random_range(0..own.values.len()))),
        1 | 2 => drop(simulations.remove(place)),
        _ => {
            own.iterations = 1;
            return false;
        }
    }
    true
}

fn points_of<'a>(results: &'a Value, own: &Simulation) -> impl Iterator<Item = &'a Value> {
    let points = results["points"].as_array().unwrap().iter();
    points.filter(|point| point["simulation"] == own.name)
}

/// Whether the FER tripled on one channel, and rose by five standard deviations.
fn has_tripled(old: &Value, new: &Value) -> bool {
    let count = |point: &Value, field: &str| point["users"][0][field].as_f64().unwrap();
    let [before, after] = [old, new].map(|point| count(point, "fer"));
    let [old_frames, new_frames] = [old, new].map(|point| count(point, "frames"));
    let pooled = (before * old_frames + after * new_frames) / (old_frames + new_frames);
    let deviation = (pooled * (1.0 - pooled) * (1.0 / old_frames + 1.0 / new_frames)).sqrt();
    old["channel"] == new["channel"] && after >= 3.0 * before && after - before > 5.0 * deviation
}

#[test]
#[ignore = "slow"]
fn every_harmful_edit_is_caught_and_no_rename_is() {
    let rounds = std::env::var("NLTC_EDIT_ROUNDS").map_or(6, |text| text.parse().unwrap());
    let [mut losses, mut triplings, mut slight] = [0; 3];
    for round in 0..rounds {
        let mut rng = Pcg64::seed_from_u64(round);
        let original = draw(&mut rng);
        let sandbox = Sandbox::with(&manifest(&original));
        let old = sandbox.run("old", "");
        for (harms, renames) in [(false, true), (true, false), (true, true)] {
            let mut edited = original.clone();
            let is_loss = harms && harm(&mut edited, &mut rng);
            if renames {
                rename(&mut edited, &mut rng);
            }
            let seed = if harms { rng.random_range(1..=2) } else { 1 };
            sandbox.write("m.yaml", manifest(&edited));
            let new = sandbox.run("new", &format!("--seed {seed}"));
            let is_tripled = edited.iter().any(|own| {
                points_of(&old, &original[own.identity])
                    .any(|before| points_of(&new, own).any(|after| has_tripled(before, after)))
            });
            if harms && !is_loss && !is_tripled {
                slight += 1;
                continue;
            }
            losses += u32::from(is_loss);
            triplings += u32::from(harms && !is_loss);
            let options = if harms { "--fail-on worse" } else { "" };
            let said = sandbox.feed(&format!("diff old new {options}"), b"");
            assert_eq!(
                said.status,
                Some(i32::from(harms)),
                "round {round}:\n{}\nbecame, on seed {seed},\n{}\n{}{}",
                manifest(&original),
                manifest(&edited),
                said.out,
                said.err
            );
        }
    }
    println!(
        "{rounds} renames, {losses} losses, {triplings} triplings, {slight} too slight to judge"
    );
    assert!(losses > 0);
    assert!(triplings > 0);
}
