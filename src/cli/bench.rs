//! `nltc bench`.

use super::options::{MAX_THREADS, count, number};
use crate::family::{benchmarks, decoder_keys};
use crate::report::{Table, row};
use nltc_core::channel::Channel;
use nltc_core::codec::Iterations;
use nltc_core::design::Aim;
use nltc_core::error::{Result, ensure};
use nltc_core::family::{Code, DecoderOptions};
use nltc_core::seed::Seed;
use nltc_core::simd::Backend;
use nltc_core::simulate::{Link, Receivers, Scheme, Simulator};
use serde::Serialize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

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
    #[arg(long = "case", value_name = "CASE", value_parser = benchmarks().map(|case| case.name).collect::<Vec<_>>())]
    cases: Vec<String>,
    /// Time this code file, on a BSC near its limit, in place of the usual cases
    #[arg(long = "code", value_name = "FILE")]
    codes: Vec<PathBuf>,
    /// The information bits in a frame of a case [default: 20000, or 6144 for lte-8 and nr-ldpc; polar-2048 and
    /// scppm have one size]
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

/// The options of every case, with a case's own `settings` of the decoders' keys.
fn decoder_options(settings: &[(&str, &str)]) -> Result<DecoderOptions> {
    let mut options = DecoderOptions::from(Iterations::fixed(ITERATIONS));
    for (name, value) in [("list", LIST.to_string().as_str())].iter().chain(settings) {
        for (_, option) in decoder_keys().filter(|(_, option)| option.key.name == *name) {
            (option.set)(&mut options, value)?;
        }
    }
    Ok(options)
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
    options: DecoderOptions,
}

impl Args {
    fn cases(&self) -> Result<Vec<Case>> {
        let wants_all = self.cases.is_empty() && self.codes.is_empty();
        let mut cases = Vec::new();
        let is_wanted = |name: &str| wants_all || self.cases.iter().any(|wanted| wanted == name);
        for case in benchmarks().filter(|case| is_wanted(case.name)) {
            let info_bits = self.info_bits.map(|bits| bits as usize);
            let (code, channel) = (case.build)(info_bits.unwrap_or(case.default_info_bits))?;
            cases.push(Case {
                name: case.name.to_owned(),
                code,
                channel,
                options: decoder_options(case.decoder)?,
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
                options: decoder_options(&[])?,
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
            options,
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
            let simulator = Arc::new(Simulator::new(Link {
                scheme,
                user: 0,
                iterations: options,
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
