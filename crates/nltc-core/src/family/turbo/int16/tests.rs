use super::{Frames, LANES, Plan};
use crate::Design;
use crate::channel::Channel;
use crate::family::turbo::{
    Arithmetic, Interleaver, Termination, Trellis, TurboCode, dvb_rcs2, lte,
};
use crate::family::{Code, DecoderOptions};
use crate::seed::Seed;
use crate::simd::Backend;
use crate::simulate::{Link, Outcome, Scheme, Simulator};
use std::sync::Arc;

fn run(
    code: &Code,
    channel: Channel,
    arithmetic: Arithmetic,
    backend: Backend,
    frames: u64,
) -> Vec<Outcome> {
    let mut options = DecoderOptions::default();
    options.limits.max_iterations = 20;
    options.turbo.arithmetic = arithmetic;
    let link = Link {
        scheme: Scheme::Single {
            code: code.clone(),
            channel,
        },
        user: 0,
        iterations: options,
        seed: Seed::new(1),
    };
    let simulator = Simulator::new(link).unwrap();
    simulator
        .trials(0..frames, &mut simulator.receivers(backend))
        .unwrap()
}

#[test]
fn lanes_give_the_bits_of_one_frame_alone() {
    let wide = Design::new(Trellis::quad_binary_64(), 40, 0.1, 0.3).candidates(1);
    let mut encoders = lte::encoders();
    encoders.termination = Termination::Open;
    encoders.constituents[1].masks = vec![0, 1, 0];
    let punctured = TurboCode::assemble(encoders, Interleaver::random(151, 1)).unwrap();
    let plan = Arc::new(Plan::new(Arc::new(punctured.clone())));
    assert!(Frames::<LANES>::new(plan, Arithmetic::Int16, Backend::fastest()).is_lte());
    let codes = [
        TurboCode::assemble(lte::encoders(), lte::interleaver(40).unwrap()),
        Ok(punctured),
        TurboCode::assemble(
            dvb_rcs2::encoders(29, 0.6).unwrap(),
            Interleaver::random(29, 1),
        ),
        wide.run(),
    ];
    for code in codes.map(|code| Code::from(code.unwrap())) {
        // The second channel gives the largest LLRs, a few of them wrong.
        for channel in [Channel::awgn(2.0, code.rate()), Channel::z(0.1)].map(Result::unwrap) {
            for arithmetic in [Arithmetic::Int16, Arithmetic::Int16MaxLog] {
                let alone = run(&code, channel, arithmetic, Backend::Portable, 45);
                assert!(alone.iter().any(|frame| frame.bit_errors == 0));
                for backend in Backend::testable() {
                    assert_eq!(
                        run(&code, channel, arithmetic, backend, 45),
                        alone,
                        "{}",
                        backend.name()
                    );
                }
            }
        }
    }
}

#[test]
fn integers_lose_less_than_a_tenth_of_a_decibel() {
    let code =
        Code::from(TurboCode::assemble(lte::encoders(), lte::interleaver(512).unwrap()).unwrap());
    let wrong = |ebn0_db: f64, arithmetic: Arithmetic| {
        let frames = run(
            &code,
            Channel::awgn(ebn0_db, code.rate()).unwrap(),
            arithmetic,
            Backend::fastest(),
            1500,
        );
        frames.iter().filter(|frame| frame.bit_errors > 0).count()
    };
    let exact = wrong(0.4, Arithmetic::Exact);
    assert!(exact > 100);
    assert!(wrong(0.5, Arithmetic::Int16) < exact);
    assert!(wrong(0.7, Arithmetic::Int16MaxLog) < exact);
}
