//! Judges an inner code by the data that it could carry with its best outer code.

use super::components::Catalogue;
use super::exit::{Curve, Priors, Transfer, information};
use super::mixture::{Mixture, Program};
use crate::channel::Channel;
use crate::family::serial::LabelTrellis;
use crate::family::serial::floor::Pairing;
use crate::family::serial::kernel::LANES;
use crate::family::serial::sample::Sample;
use crate::seed::Seed;
use crate::simd::Backend;
use rand::RngExt;
use rand::seq::SliceRandom;

/// Late in decoding, the few bits that are still unknown vary more than a whole frame does. So the
/// margin grows as their share to this power, down to the share `LEAST_UNKNOWN`.
const LATE_EXPONENT: f64 = -0.1;
const LEAST_UNKNOWN: f64 = 0.1;

/// The margins that a design keeps.
#[derive(Clone, Copy)]
pub struct Margins {
    /// The tunnel must be open for a frame whose information is this many standard deviations below
    /// the mean.
    pub deviations: f64,
    /// The highest estimated floor.
    pub floor: f64,
}

pub struct Judge<'a> {
    pub catalogue: &'a Catalogue,
    pub priors: &'a Priors,
    pub message_bits: usize,
    pub sent_bits: usize,
    pub margins: Margins,
    pub backend: Backend,
}

impl<'a> Judge<'a> {
    /// The channel that a code with this trellis sees.
    pub fn channel_for(&self, trellis: &LabelTrellis, channel: Channel) -> Channel {
        channel.for_density(trellis.density_of(self.sent_bits))
    }

    fn steps(&self, trellis: &LabelTrellis) -> usize {
        self.sent_bits.div_ceil(trellis.slots())
    }

    /// The information that nearly every frame has, at each level.
    fn assured(&self, trellis: &LabelTrellis, transfer: &Transfer) -> Curve {
        std::array::from_fn(|level| {
            let unknown = (1.0 - self.priors.information[level]).max(LEAST_UNKNOWN);
            let deviation = (transfer.variance[level] / self.steps(trellis) as f64).sqrt();
            let margin = self.margins.deviations * deviation * libm::pow(unknown, LATE_EXPONENT);
            (transfer.information[level] - margin).max(0.0)
        })
    }

    fn program(
        &self,
        trellis: &LabelTrellis,
        responses: &[Curve],
        bhattacharyya: f64,
    ) -> Program<'a> {
        let code_bits = self.steps(trellis) * trellis.bits();
        Program::new(
            &self.catalogue.components,
            code_bits,
            &self.priors.information,
            responses,
            Pairing::of(trellis, code_bits, bhattacharyya),
            self.margins.floor,
        )
    }

    /// The data that could be carried, as a share of the message. It is quick, because it takes the
    /// inner code's messages to be Gaussian. `places` is as for [`Sample::transfer`].
    pub fn score(
        &self,
        trellis: &LabelTrellis,
        sample: &Sample,
        places: &[usize],
        bhattacharyya: f64,
    ) -> f64 {
        let transfer = sample.transfer(trellis, places, self.priors, self.backend);
        let responses = self
            .catalogue
            .on_gaussian(&self.assured(trellis, &transfer));
        let best = self.program(trellis, &responses, bhattacharyya).best();
        best.data_bits() / self.message_bits as f64
    }

    /// The [`Self::score`] on a new sample of `steps` steps.
    pub fn score_on(
        &self,
        trellis: &LabelTrellis,
        channel: Channel,
        steps: usize,
        seed: Seed,
    ) -> f64 {
        let channel = self.channel_for(trellis, channel);
        let sample = Sample::draw(trellis, channel, steps, seed, self.backend);
        self.score(trellis, &sample, &unmoved(trellis), channel.bhattacharyya())
    }

    /// The best outer code for the messages that the inner code really gives. On a sparse table they
    /// are far from Gaussian: many say nothing, and a few are nearly certain.
    pub fn mixture(
        &self,
        trellis: &LabelTrellis,
        channel: Channel,
        steps: usize,
        seed: Seed,
    ) -> Mixture<'a> {
        let channel = self.channel_for(trellis, channel);
        let sample = Sample::draw(trellis, channel, steps, seed, self.backend);
        let transfer = sample.transfer(trellis, &unmoved(trellis), self.priors, self.backend);
        let assured = self.assured(trellis, &transfer);
        let mut messages = transfer.messages;
        for (half, assured) in messages.iter_mut().zip(assured.chunks(LANES)) {
            let mut rng = seed.child("interleaver").rng();
            half.shuffle(&mut rng);
            half.truncate(2 * steps);
            // Erasing some messages brings their information down to what is assured.
            let own = information(half, self.backend);
            for message in half {
                let draw: f64 = rng.random();
                for (lane, odds) in message.iter_mut().enumerate() {
                    if draw * own[lane] > assured[lane] {
                        *odds = 1.0;
                    }
                }
            }
        }
        let responses = self.catalogue.on_messages(&messages, self.backend);
        self.program(trellis, &responses, channel.bhattacharyya())
            .practical()
    }
}

/// The places of a table's labels in that table itself.
pub fn unmoved(trellis: &LabelTrellis) -> Vec<usize> {
    (0..trellis.labels().len()).collect()
}
