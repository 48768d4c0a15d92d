//! `nltc bench`.

use super::options::{MAX_THREADS, count, number};
use crate::report::{Table, row};
use nltc_core::channel::Channel;
use nltc_core::codec::Iterations;
use nltc_core::design::Aim;
use nltc_core::error::{Result, ensure};
use nltc_core::family::polar::Construction;
use nltc_core::family::turbo::design::Design;
use nltc_core::family::turbo::{
    Arithmetic, Degrees, Interleaver, Metric, Trellis, TurboCode, dvb_rcs2, frame_symbols, lte,
};
use nltc_core::family::{Code, DecoderOptions};
use nltc_core::seed::Seed;
use nltc_core::simd::Backend;
use nltc_core::simulate::{Link, Receivers, Scheme, Simulator};
use serde::Serialize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

const CASES: [&str; 8] = [
    "z-16",
    "bsc-64",
    "awgn-dvb-rcs2",
    "z-8",
    "lte-8",
    "irregular-8",
    "lte-8-int16-max-log",
    "polar-2048",
];
const USUAL_BITS: usize = 20_000;
const LTE_BITS: usize = 6144;
/// The iterations that every frame gets, so that the work does not depend on the noise.
const ITERATIONS: u32 = 10;
const LIST: usize = 32;
/// The number of timing rounds. The rows take turns and each keeps its best round, so that other
/// load on the machine affects them alike.
const ROUNDS: u32 = 30;

/// Measure the decoder's speed
#[derive(clap::Args)]
#[command(
    after_help = "Speed is in millions of information bits times iterations per second, at two BCJR passes an iteration.\n\
    A polar frame counts as one iteration, with a list of 32.\n\n\
    Examples:\n  nltc bench\n  nltc bench --json --case z-16 --info-bits 200000"
)]
pub(super) struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Run only these cases
    #[arg(long = "case", value_name = "CASE", value_parser = CASES)]
    cases: Vec<String>,
    /// Time this code file, on a BSC near its limit, in place of the usual cases
    #[arg(long = "code", value_name = "FILE")]
    codes: Vec<PathBuf>,
    /// The information bits in a frame of a case [default: 20000, or 6144 for lte-8]
    #[arg(long, value_name = "N", value_parser = count)]
    info_bits: Option<u64>,
    /// The threads of the parallel rows [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    threads: Option<u16>,
    /// The time to spend on each row
    #[arg(long, default_value = "0.9", value_parser = number)]
    seconds: f64,
}

#[derive(Clone, Default, Serialize)]
struct Row {
    case: String,
    backend: &'static str,
    threads: usize,
    info_bits: usize,
    /// The speed of the BCJR passes alone.
    mbit_iterations_per_s: f64,
    /// The speed including data generation, encoding, noise, branch weights and interleaving.
    whole_mbit_iterations_per_s: f64,
    frames_per_s: f64,
    outside_kernel_share: f64,
    ns_per_branch: f64,
}

/// The unshaped (2048, 1024) polar code with a 32-bit CRC, on a channel where a list of 32 has a
/// FER of about 1e-2.
fn polar_case() -> Result<(Code, Channel)> {
    let channel = Channel::awgn(1.5, 0.5)?;
    let construction = Construction {
        message_bits: 1024,
        sent_bits: 2048,
        density: 0.5,
        channel,
        check_bits: 32,
        first_errors: 0.03,
    };
    Ok((construction.build()?.into(), channel))
}

fn turbo_case(name: &str, info_bits: Option<usize>) -> Result<(TurboCode, Channel)> {
    let info_bits = info_bits.unwrap_or(if name.starts_with("lte-8") {
        LTE_BITS
    } else {
        USUAL_BITS
    });
    let design =
        |trellis, rate, density| Design::new(trellis, info_bits, rate, density).candidates(1);
    Ok(match name {
        "z-16" => (
            design(Trellis::duo_binary_16(), 0.1, 0.6)
                .systematic(true)
                .metric(Metric::Directional)
                .run()?,
            Channel::z(0.793)?,
        ),
        "z-8" => (
            design(Trellis::duo_binary_8(), 1.0 / 3.0, 0.59).run()?,
            Channel::z(0.44)?,
        ),
        "irregular-8" => {
            // z-8's tables, punctured back to its rate from a frame 1.5 times as long.
            let mut encoders = design(Trellis::duo_binary_8(), 1.0 / 3.0, 0.59)
                .run()?
                .encoders;
            for side in encoders.constituents.iter_mut() {
                side.masks = vec![1];
            }
            let steps = info_bits * 3 / 4;
            let steps = steps
                + usize::from(
                    encoders.constituents[0]
                        .trellis
                        .circulation(steps)
                        .is_none(),
                );
            let degrees = Degrees::filling(info_bits / 2, steps, &[(8, 0.5), (5, 0.5)])?;
            (
                TurboCode::assemble(encoders, degrees.spread(1)?.1)?,
                Channel::z(0.44)?,
            )
        }
        "lte-8" | "lte-8-int16-max-log" => {
            let encoders = lte::encoders();
            let bits = frame_symbols([&encoders.constituents[0].trellis; 2], info_bits, false)?;
            let interleaver =
                lte::interleaver(bits).unwrap_or_else(|_| Interleaver::random(bits, 1));
            (
                TurboCode::assemble(encoders, interleaver)?,
                Channel::awgn(0.3, 1.0 / 3.0)?,
            )
        }
        "bsc-64" => (
            design(Trellis::quad_binary_64(), 1.0 / 3.0, 0.16).run()?,
            Channel::bsc(0.01)?,
        ),
        _ => {
            let interleaver = Interleaver::random(
                frame_symbols([&Trellis::duo_binary_16(); 2], info_bits, true)?,
                1,
            );
            (
                TurboCode::assemble(dvb_rcs2::encoders(info_bits / 2, 1.0 / 3.0)?, interleaver)?,
                Channel::awgn(0.2, 1.0 / 3.0)?,
            )
        }
    })
}

fn decoder_options(case: &str) -> DecoderOptions {
    let mut options = DecoderOptions::from(Iterations::fixed(ITERATIONS));
    options.polar.list = Some(LIST);
    if case == "lte-8-int16-max-log" {
        options.turbo.arithmetic = Arithmetic::Int16MaxLog;
    }
    options
}

/// Runs frames on one thread for each of `receivers`. Returns the frames per second overall, and
/// the frames per second of kernel time.
fn measure(simulator: &Simulator<Code>, receivers: &mut [Receivers], time: Duration) -> [f64; 2] {
    let run = |receivers: &mut Receivers| {
        let started = Instant::now();
        let before = receivers.kernel_time();
        let mut frames = 0;
        let batch = receivers.batch();
        while frames == 0 || started.elapsed() < time {
            drop(std::hint::black_box(
                simulator.trials(frames..frames + batch, receivers),
            ));
            frames += batch;
        }
        [started.elapsed(), receivers.kernel_time() - before]
            .map(|spent| frames as f64 / spent.as_secs_f64())
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = receivers
            .iter_mut()
            .map(|receivers| scope.spawn(move || run(receivers)))
            .collect();
        threads
            .into_iter()
            .filter_map(|thread| thread.join().ok())
            .fold([0.0; 2], |sum, rates| {
                [sum[0] + rates[0], sum[1] + rates[1]]
            })
    })
}

/// The work in one frame: its iterations, and the trellis branches in each iteration.
#[derive(Clone, Copy)]
struct Work {
    passes: f64,
    branches: f64,
}

/// A code and a channel to time. It gives one row for each back end and thread count.
struct Case {
    name: String,
    code: Code,
    channel: Channel,
}

impl Args {
    fn cases(&self) -> Result<Vec<Case>> {
        let wants_all = self.cases.is_empty() && self.codes.is_empty();
        let mut cases = Vec::new();
        for name in CASES
            .into_iter()
            .filter(|name| wants_all || self.cases.iter().any(|wanted| wanted == name))
        {
            let (code, channel) = if name == "polar-2048" {
                polar_case()?
            } else {
                let (code, channel) = turbo_case(name, self.info_bits.map(|bits| bits as usize))?;
                (code.into(), channel)
            };
            cases.push(Case {
                name: name.to_owned(),
                code,
                channel,
            });
        }
        for path in &self.codes {
            let code = crate::tasks::load(path)?;
            let channel =
                Aim::nominal(Aim::usual_channel(), code.rate(), code.ones_density()).channel;
            cases.push(Case {
                name: path.display().to_string(),
                code,
                channel,
            });
        }
        Ok(cases)
    }

    pub fn run(self) -> Result<()> {
        let seconds = self.seconds;
        ensure!(
            (0.0..=3600.0).contains(&seconds),
            "{seconds} seconds is out of range",
            "use 0 to 3600"
        );
        let cores = self.threads.map_or_else(
            || std::thread::available_parallelism().map_or(1, usize::from),
            usize::from,
        );
        let mut setups: Vec<(Backend, usize)> = Backend::available()
            .into_iter()
            .map(|backend| (backend, 1))
            .collect();
        setups.extend((cores > 1).then_some((Backend::fastest(), cores)));

        let mut runs = Vec::new();
        for Case {
            name,
            code,
            channel,
        } in self.cases()?
        {
            let info_bits = code.info_bits();
            // A list decoder makes one pass, in which each path has a branch for each bit.
            let (passes, branches) = match code.branches_per_iteration() {
                Some(branches) => (ITERATIONS, branches),
                None => (1, LIST * code.codeword_bits()),
            };
            let work = Work {
                passes: passes.into(),
                branches: branches as f64,
            };
            let scheme = Scheme::Single { code, channel };
            let iterations = decoder_options(&name);
            let simulator = Arc::new(Simulator::new(Link {
                scheme,
                user: 0,
                iterations,
                seed: Seed::new(1),
            })?);
            for &(backend, threads) in &setups {
                let row = Row {
                    case: name.clone(),
                    backend: backend.name(),
                    threads,
                    info_bits,
                    ..Row::default()
                };
                runs.push((
                    row,
                    work,
                    simulator.clone(),
                    (0..threads)
                        .map(|_| simulator.receivers(backend))
                        .collect::<Vec<_>>(),
                ));
            }
        }
        let slice = Duration::from_secs_f64(seconds) / ROUNDS;
        let mut spent = vec![Duration::ZERO; runs.len()];
        for round in 0..ROUNDS {
            for ((row, work, simulator, receivers), spent) in runs.iter_mut().zip(&mut spent) {
                // A row whose frames overrun their time slice skips rounds. Every row runs the
                // first two, one to warm up and one to measure.
                if round > 1 && *spent > slice * (round + 1) * 2 {
                    continue;
                }
                let started = Instant::now();
                let [whole, kernel] = measure(simulator, receivers, slice);
                *spent += started.elapsed();
                let per_frame = work.passes * row.info_bits as f64 / 1e6;
                if whole > row.frames_per_s {
                    (row.mbit_iterations_per_s, row.whole_mbit_iterations_per_s) =
                        (kernel * per_frame, whole * per_frame);
                    (row.frames_per_s, row.outside_kernel_share) = (whole, 1.0 - whole / kernel);
                    row.ns_per_branch =
                        1e9 * row.threads as f64 / (kernel * work.passes * work.branches);
                }
            }
        }
        let rows: Vec<Row> = runs.into_iter().map(|run| run.0).collect();
        super::print(if self.json {
            serde_json::to_string_pretty(&rows).expect("plain data serialises") + "\n"
        } else {
            table(&rows).to_string()
        })
    }
}

fn table(rows: &[Row]) -> Table {
    let cells = |row: &Row| {
        row! {
            "Case" => row.case,
            "Back end" => row.backend,
            ">Threads" => row.threads,
            ">BCJR Mbit·it/s" => format!("{:.1}", row.mbit_iterations_per_s),
            ">Whole Mbit·it/s" => format!("{:.1}", row.whole_mbit_iterations_per_s),
            ">Frames/s" => format!("{:.1}", row.frames_per_s),
            ">Outside kernel" => format!("{:.0}%", 100.0 * row.outside_kernel_share),
            ">ns/branch" => format!("{:.3}", row.ns_per_branch),
        }
    };
    Table::new("", rows.iter().map(cells))
}
