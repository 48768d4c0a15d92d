//! Superposition coding on a broadcast channel, with successive cancellation at user 1.

use super::{Outcome, Receivers};
use crate::bits::Bits;
use crate::channel::{Broadcast, Superposition};
use crate::family::Code;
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
    codes: &'a [Code; 2],
    /// The number of whole frames that each user has in the window.
    pub frames: [usize; 2],
}

impl<'a> Window<'a> {
    pub fn new(codes: &'a [Code; 2]) -> Self {
        Self {
            codes,
            frames: Self::frames(codes.each_ref().map(|code| code.codeword_bits())),
        }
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
    pub fn trials(
        &self,
        channel: &Broadcast,
        user: usize,
        seeds: impl Iterator<Item = Seed>,
        receivers: &mut Receivers,
    ) -> Vec<Outcome> {
        let (data, heard): (Vec<_>, Vec<_>) =
            seeds.map(|seed| self.transmit(channel, user, seed)).unzip();
        let data = data.concat();
        let interfered = channel.interfered(user, self.codes[0].ones_density());
        let second_frames = heard.iter().flat_map(|heard| self.cut(heard, 1));
        let second_frames: Vec<Received> = second_frames
            .map(|frame| interfered.observe(frame))
            .collect();
        let Some(other) = &mut receivers.other else {
            return receivers.own.judge_all(second_frames.into_iter(), &data);
        };
        // User 1 cancels its own estimate of user 2's codewords, even where that is wrong.
        let estimates = other.estimate_sent(&second_frames);
        let mut frames = Vec::new();
        for (heard, estimates) in heard.iter().zip(estimates.chunks(self.frames[1])) {
            let mut estimate = Bits::default();
            estimates.iter().for_each(|word| estimate.append(word));
            frames.extend(self.cut(heard, 0).zip(self.cut(&estimate, 0)));
        }
        let cancel = |(heard, estimate): (Bits, Bits)| match channel.superposition {
            Superposition::Xor => channel
                .noise(0)
                .observe(heard.combine(&estimate, |a, b| a ^ b)),
            Superposition::Or => channel.noise(0).observe(heard).erase(&estimate),
        };
        receivers
            .own
            .judge_all(frames.into_iter().map(cancel), &data)
    }

    /// Cuts `window` into the whole frames of `user`.
    fn cut(&self, window: &Bits, user: usize) -> impl Iterator<Item = Bits> {
        let length = self.codes[user].codeword_bits();
        (0..self.frames[user]).map(move |frame| window.slice(frame * length, length))
    }

    /// Simulates one trial, and returns the data of `user` and the bits that its receiver gets.
    fn transmit(&self, channel: &Broadcast, user: usize, seed: Seed) -> (Vec<Bits>, Bits) {
        let lengths = self.codes.each_ref().map(|code| code.codeword_bits());
        let span = self.frames[1] * lengths[1];
        let mut rng = seed.rng();
        let data = [0, 1].map(|user| {
            let frames = 0..span.div_ceil(lengths[user]);
            frames
                .map(|_| Bits::random(self.codes[user].info_bits(), &mut rng))
                .collect::<Vec<_>>()
        });
        let streams = [0, 1].map(|user| self.stream(user, data[user].iter()));
        let sent = match channel.superposition {
            Superposition::Xor => streams[1].combine(&streams[0], |a, b| a ^ b),
            Superposition::Or => streams[1].combine(&streams[0], |a, b| a | b),
        };
        let heard = channel
            .noise(user)
            .flip(&sent, &mut seed.index(user as u64).rng());

        (data[user][..self.frames[user]].to_vec(), heard)
    }

    fn stream<'b>(&self, user: usize, frames: impl Iterator<Item = &'b Bits>) -> Bits {
        let mut stream = Bits::default();
        for data in frames {
            stream.append(&self.codes[user].encode(data));
        }
        stream
    }
}
