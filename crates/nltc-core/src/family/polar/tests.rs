use super::{Construction, PolarCode};
use crate::bits::Bits;
use crate::channel::Channel;
use crate::codec::AnyCode;
use crate::family::{Code, DecoderOptions};
use crate::modem::Received;
use crate::seed::Seed;
use crate::simd::Backend;
use crate::simulate::{Link, Scheme, Simulator};

fn built(
    message_bits: usize,
    sent_bits: usize,
    density: f64,
    channel: Channel,
    check_bits: u32,
) -> PolarCode {
    let construction = Construction {
        message_bits,
        sent_bits,
        density,
        channel,
        check_bits,
        first_errors: 0.03,
    };
    construction.build().unwrap()
}

#[test]
fn any_length_and_density_is_met_by_real_codewords_and_decodes() {
    let mut rng = Seed::new(1).rng();
    let cases = [
        (20, 75, 0.5, Channel::bec(0.1)),
        (100, 530, 0.1, Channel::poisson(6.0, 0.2)),
        (150, 380, 0.72, Channel::z(0.05)),
        (90, 257, 0.47, Channel::bac(0.01, 0.03)),
    ];
    for (bits, sent, density, channel) in cases {
        let channel = channel.unwrap();
        let code = Code::from(built(bits, sent, density, channel, 8));
        assert_eq!((code.info_bits(), code.codeword_bits()), (bits, sent));
        let mut receiver = code.new_decoder(DecoderOptions::default(), Backend::fastest());
        let mut ones = 0;
        let frames = 150_000 / sent;
        for frame in 0..frames {
            let data = Bits::random(bits, &mut rng);
            let word = code.encode(&data);
            ones += word.ones();
            if frame < 20 {
                let decoded = receiver.decode_checked(&channel.send(&word, &mut rng));
                assert!(decoded.converged && decoded.data == data, "{channel}");
            }
        }
        let seen = ones as f64 / (frames * sent) as f64;
        assert!((seen - density).abs() < 0.008, "{channel}: {seen}");
        assert!((seen - code.ones_density()).abs() < 0.006, "{channel}");
        let idle = code.encode(&Bits::zeros(bits)).ones() as f64 / sent as f64;
        assert!((idle - density).abs() < 0.04, "{channel}: {idle}");
    }
}

#[test]
fn unshaped_it_has_the_published_error_rate() {
    // aff3ct/error_rate_references has 8.74e-3 for (2048, 1024), CRC-32 and a list of 32 at 1.5 dB.
    let channel = Channel::awgn(1.5, 0.5).unwrap();
    let link = Link::<crate::family::Code> {
        scheme: Scheme::Single {
            code: built(1024, 2048, 0.5, channel, 32).into(),
            channel,
        },
        user: 0,
        iterations: DecoderOptions {
            polar: super::PolarOptions { list: Some(32) },
            ..DecoderOptions::default()
        },
        seed: Seed::new(1),
    };
    let simulator = Simulator::new(link).unwrap();
    let frames = simulator
        .trials(0..6000, &mut simulator.receivers(Backend::fastest()))
        .unwrap();
    let wrong = frames.iter().filter(|frame| frame.bit_errors > 0).count();
    assert!((30..=80).contains(&wrong), "{wrong}");
}

#[test]
fn llrs_at_any_scale_decode_and_noise_does_not() {
    let channel = Channel::ook(1.5, 0.2).unwrap();
    let code = Code::from(built(128, 512, 0.2, channel, 11));
    let mut receiver = code.new_decoder(DecoderOptions::default(), Backend::fastest());
    let mut rng = Seed::new(2).rng();
    for scale in [0.01, 0.3, 1.0, 30.0, 1000.0].repeat(4) {
        let data = Bits::random(128, &mut rng);
        let scaled = |word: &Bits, seed: u64| {
            let llrs: Vec<f32> = channel
                .transmit(word, seed)
                .llrs()
                .iter()
                .map(|llr| llr * scale)
                .collect();
            Received::from_llrs(&llrs)
        };
        let seed = data.field(0, 32);
        let decoded = receiver.decode_checked(&scaled(&code.encode(&data), seed));
        assert!(decoded.converged && decoded.data == data, "{scale}");
        let sparse =
            Bits::random(512, &mut rng).combine(&Bits::random(512, &mut rng), |a, b| a & b);
        assert!(
            !receiver.decode_checked(&scaled(&sparse, seed)).converged,
            "{scale}"
        );
    }
}
