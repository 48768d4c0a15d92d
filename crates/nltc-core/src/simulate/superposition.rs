//! Superposition coding on a broadcast channel, with successive cancellation at user 1.

use super::{Outcome, Receivers};
use crate::bits::Bits;
use crate::channel::Broadcast;
use crate::codec::{AnyCode, BlockCode};
use crate::modem::Received;
use crate::seed::Seed;

/// The largest share of a window that may be left over after user 1's whole frames.
const WASTE: f64 = 0.15;

/// One trial's stretch of the two users' streams, whose codewords may differ in length.
///
/// User 2's frames fill the window exactly, because user 1 must cancel all of them. User 1's frames
/// begin at its start. The space after them holds the start of one more real codeword, which
/// interferes but is not counted.
pub struct Window<'a> {
    codes: [&'a dyn BlockCode; 2],
    /// The number of whole frames that each user has in the window.
    pub frames: [usize; 2],
}

impl<'a> Window<'a> {
    pub(super) fn new(codes: &'a [impl AnyCode; 2]) -> Self {
        let codes = codes.each_ref().map(|code| &**code as &dyn BlockCode);
        let frames = Self::frames(codes.map(BlockCode::codeword_bits));
        Self { codes, frames }
    }

    /// The number of whole frames that each user has in a window, for codewords of these lengths.
    pub fn frames([first, second]: [usize; 2]) -> [usize; 2] {
        let fits =
            |count: &usize| ((count * second) % first) as f64 <= WASTE * (count * second) as f64;
        let count = (first.div_ceil(second)..)
            .find(fits)
            .expect("the waste shrinks as the window grows");
        [count * second / first, count]
    }

    /// Simulates one trial for each seed, and returns the outcomes of the frames of `user`. The
    /// frames of all the trials are decoded as one batch.
    pub(super) fn trials(
        &self,
        channel: &Broadcast,
        user: usize,
        seeds: impl Iterator<Item = Seed>,
        receivers: &mut Receivers,
    ) -> Vec<Outcome> {
        let (data, output): (Vec<_>, Vec<_>) =
            seeds.map(|seed| self.transmit(channel, user, seed)).unzip();
        let data = data.concat();
        let first = self.codes[0].shares();
        let second_frames = output.iter().flat_map(|output| self.cut(output, 1));
        let second_frames: Vec<Received> = second_frames
            .map(|frame| channel.observe_second(user, &first, frame))
            .collect();
        let Some(other) = &mut receivers.other else {
            return receivers.outcomes(second_frames.into_iter(), &data);
        };
        // User 1 cancels its own estimate of user 2's codewords, even where that is wrong.
        let estimates = other.estimate_sent(self.codes[1], &second_frames);
        let mut frames = Vec::new();
        for (output, estimates) in output.iter().zip(estimates.chunks(self.frames[1])) {
            let mut estimate = Bits::default();
            for codeword in estimates {
                estimate.append(codeword);
            }
            frames.extend(self.cut(output, 0).zip(self.cut(&estimate, 0)));
        }
        let cancel = |(output, estimate)| channel.cancel(output, &estimate);
        receivers.outcomes(frames.into_iter().map(cancel), &data)
    }

    /// Cuts `window` into the whole frames of `user`.
    fn cut(&self, window: &Bits, user: usize) -> impl Iterator<Item = Bits> {
        let length = self.codes[user].codeword_bits();
        (0..self.frames[user]).map(move |frame| window.slice(frame * length, length))
    }

    /// Simulates one trial, and returns the data of `user` and the bits that its receiver gets.
    fn transmit(&self, channel: &Broadcast, user: usize, seed: Seed) -> (Vec<Bits>, Bits) {
        let span = self.frames[1] * self.codes[1].codeword_bits();
        let mut rng = seed.rng();
        let mut own_data = Vec::new();
        let mut streams = [Bits::default(), Bits::default()];
        for (sender, code) in self.codes.iter().enumerate() {
            for frame in 0..span.div_ceil(code.codeword_bits()) {
                let data = Bits::random(code.info_bits(), &mut rng);
                streams[sender].append(&code.encode(&data));
                if sender == user && frame < self.frames[user] {
                    own_data.push(data);
                }
            }
        }
        let mut rng = seed.index(user as u64).rng();
        (own_data, channel.send(&streams, user, &mut rng))
    }
}
