use super::*;
use crate::channel::Turbulence;

fn weak() -> Fading {
    Fading::new(Turbulence::LogNormal { scintillation: 0.3 }, 1).unwrap()
}

fn strong() -> Fading {
    let (alpha, beta) = (4.2, 1.4);
    Fading::new(Turbulence::GammaGamma { alpha, beta }, 1).unwrap()
}

fn every_kind() -> Vec<Channel> {
    let steady = [
        Channel::ook_optical(-20.0, 0.2),
        Channel::ook_optical(-3.0, 0.2),
        Channel::ook_peak(15.0),
        Channel::poisson(2.0, 0.0),
        Channel::poisson_mean(0.5, 0.3, 0.2),
        Channel::poisson(200.0, 9000.0),
    ];
    let faded = |steady: Channel| [weak(), strong()].map(|fading| steady.faded(fading).unwrap());
    steady
        .map(Result::unwrap)
        .into_iter()
        .flat_map(faded)
        .collect()
}

#[test]
fn the_information_is_the_mean_of_the_steady_channels() {
    for channel in every_kind() {
        let gains = channel.fading().unwrap().gains();
        let term = |node: &Gain| node.weight * channel.at_gain(node.gain).information(0.2);
        let mean: f64 = gains.iter().map(term).sum();
        assert!(
            (channel.information(0.2) / mean - 1.0).abs() < 1e-6,
            "{channel}"
        );
    }
}

#[test]
fn the_table_of_outputs_keeps_the_information() {
    for channel in every_kind() {
        let table = Transitions(channel.outputs());
        let kept = table.information(&[0.8, 0.2]) / channel.information(0.2);
        assert!((kept - 1.0).abs() < 5e-4, "{channel}: {kept}");
    }
}

#[test]
fn without_turbulence_a_channel_is_the_steady_one() {
    let calm = Fading::new(Turbulence::LogNormal { scintillation: 0.0 }, 1).unwrap();
    for steady in [Channel::ook_optical(-2.0, 0.2), Channel::poisson(3.0, 0.5)] {
        let steady = steady.unwrap();
        let faded = steady.faded(calm).unwrap();
        assert!((faded.capacity() - steady.capacity()).abs() < 1e-7);
        let llrs = |channel: Channel| channel.receive(&[0.0, 1.0, 2.0]).unwrap().llrs();
        for (own, expected) in llrs(faded).into_iter().zip(llrs(steady)) {
            assert!((own - expected).abs() < 1e-4, "{steady}");
        }
    }
}

#[test]
fn a_known_gain_gives_the_llr_of_that_level() {
    // A is 2σ, so the LLR of a sample y at gain h is 2·((y − h)² − y²).
    let channel = Channel::ook_optical(0.0, 0.5)
        .unwrap()
        .faded(weak())
        .unwrap();
    let llrs = channel
        .receive_at_gains(&[0.3, 2.0], &[1.5, 0.5])
        .unwrap()
        .llrs();
    assert!((llrs[0] - 2.7).abs() < 1e-5);
    assert!((llrs[1] + 3.5).abs() < 1e-5);
    assert!(channel.receive_at_gains(&[0.3], &[-1.0]).is_err());
}
