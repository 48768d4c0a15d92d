//! One user's link: data, encoder, modem, channel and decoder, a trial at a time.

use super::multiple_access::OrChannel;
use super::{Outcome, Receivers, Window};
use crate::bits::Bits;
use crate::channel::{Broadcast, Channel, CustomChannel, Medium, batch_frames};
use crate::codec::AnyCode;
use crate::error::Result;
use crate::modem::{Received, Shares};
use crate::seed::{Seed, Stream};
use crate::simd::Backend;
use rand::Rng;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The most frames of one user that are held in memory at once.
const MOST_FRAMES_AT_ONCE: usize = 1024;

/// The users' codes and the channel over which they are sent.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Scheme<C> {
    Single {
        code: C,
        channel: Channel,
    },
    Superposed {
        codes: [C; 2],
        channel: Broadcast,
    },
    OrMac {
        codes: Vec<C>,
    },
    /// A custom channel at one value of its parameter. It cannot be sent to another process.
    #[serde(skip)]
    Custom {
        code: C,
        channel: CustomChannel,
        value: f64,
    },
}

impl<C: AnyCode> Scheme<C> {
    /// The scheme that sends `codes` over `medium`. They are repeated if there are more users.
    pub fn new(codes: &[C], medium: Medium) -> Self {
        let code = |user: usize| codes[user % codes.len()].clone();
        match medium {
            Medium::Single(channel) => Self::Single {
                code: code(0),
                channel,
            },
            Medium::Broadcast(channel) => Self::Superposed {
                codes: [0, 1].map(code),
                channel,
            },
            Medium::OrMac { users } => Self::OrMac {
                codes: (0..users).map(code).collect(),
            },
        }
    }

    /// Each user's code.
    pub fn codes(&self) -> &[C] {
        match self {
            Self::Single { code, .. } | Self::Custom { code, .. } => std::slice::from_ref(code),
            Self::Superposed { codes, .. } => codes,
            Self::OrMac { codes } => codes,
        }
    }

    pub fn users(&self) -> usize {
        self.codes().len()
    }

    /// The shares of the symbols that each user sends.
    pub fn inputs(&self) -> Vec<Shares> {
        self.codes().iter().map(|code| code.shares()).collect()
    }

    /// The number of frames of `user` that are simulated together, as one unit of work.
    pub fn frames_per_trial(&self, user: usize) -> usize {
        match self {
            Self::Superposed { codes, .. } => Window::new(codes).frames[user],
            // A custom channel draws a whole batch from one seed, so the size of a batch must not
            // depend on the number of threads.
            Self::Custom { code, .. } => batch_frames(code.codeword_bits()),
            Self::Single { code, channel } => channel
                .fading()
                .map_or(1, |fading| fading.frames_per_gain(code.symbols())),
            Self::OrMac { .. } => 1,
        }
    }

    /// The number of consecutive frames of `user` that count as one trial in the statistics. It is
    /// above 1 where frames share a fading gain, or user 1's share a cancellation.
    pub fn dependent_frames(&self, user: usize) -> usize {
        match self {
            Self::Custom { .. } => 1,
            Self::Superposed { .. } if user > 0 => 1,
            _ => self.frames_per_trial(user),
        }
    }

    /// The other user's code, if `user` first decodes and cancels it.
    fn cancelled_by(&self, user: usize) -> Option<&C> {
        match self {
            Self::Superposed { codes, .. } if user == 0 => Some(&codes[1]),
            _ => None,
        }
    }
}

/// One user's view of a scheme. Links that differ only in `user` see the same transmissions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Link<C: AnyCode> {
    pub scheme: Scheme<C>,
    pub user: usize,
    pub iterations: C::Options,
    /// The root of the random streams. What a trial draws depends only on it and the trial's number.
    pub seed: Seed,
}

impl<C: AnyCode> Link<C> {
    /// An estimate of the peak memory of one thread's decoders, in bytes.
    pub fn receiver_bytes(&self) -> u64 {
        let other = self.scheme.cancelled_by(self.user);
        self.scheme.codes()[self.user].decoder_bytes()
            + other.map_or(0, |code| code.decoder_bytes())
    }
}

/// Makes glibc keep freed memory from now on, which it does once one large block has been freed.
/// Otherwise it returns the frames' pages to the system, and every batch faults them in again.
pub fn keep_freed_memory() {
    static FREED: std::sync::Once = std::sync::Once::new();
    FREED.call_once(|| drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20))));
}

/// A link ready to run, which threads share.
pub struct Simulator<C: AnyCode> {
    link: Link<C>,
    or_channel: Option<OrChannel>,
}

impl<C: AnyCode> Simulator<C> {
    pub fn new(mut link: Link<C>) -> Result<Self> {
        keep_freed_memory();
        let mut or_channel = None;
        if let Scheme::OrMac { codes } = &mut link.scheme {
            or_channel = Some(OrChannel::new(codes, link.user, link.seed)?);
            let users = codes.len();
            for (user, code) in codes.iter_mut().enumerate() {
                *code = code.of_user(user, users);
            }
        }
        Ok(Self { link, or_channel })
    }

    pub fn receivers(&self, backend: Backend) -> Receivers {
        let (scheme, user) = (&self.link.scheme, self.link.user);
        let decoder = |code: &C| code.new_decoder(self.link.iterations, backend);
        let own = decoder(&scheme.codes()[user]);
        let other = scheme.cancelled_by(user).map(decoder);
        let mut batch = own.batch().div_ceil(scheme.frames_per_trial(user));
        if let Some(other) = &other {
            batch = batch.max(other.batch().div_ceil(scheme.frames_per_trial(1)));
        }
        Receivers { own, other, batch }
    }

    /// Simulates the frames with these numbers on a one-user channel. `send` takes a frame's number and
    /// its codeword through the channel.
    pub(super) fn single_frames(
        &self,
        frames: Range<u64>,
        receivers: &mut Receivers,
        mut send: impl FnMut(u64, &Bits, &mut Stream) -> Received,
    ) -> Vec<Outcome> {
        let code = &self.link.scheme.codes()[0];
        let mut outcomes = Vec::new();
        for frames in Vec::from_iter(frames).chunks(MOST_FRAMES_AT_ONCE) {
            // Each frame's stream gives its data first, and then its noise.
            let stream = |&frame: &u64| self.link.seed.index(frame).rng();
            let mut streams: Vec<Stream> = frames.iter().map(stream).collect();
            let random_data = |rng| Bits::random(code.info_bits(), rng);
            let data: Vec<Bits> = streams.iter_mut().map(random_data).collect();
            let sent = code
                .encode_all(&data)
                .into_iter()
                .zip(frames)
                .zip(&mut streams);
            let received = sent.map(|((word, &frame), rng)| send(frame, &word, rng));
            outcomes.extend(receivers.outcomes(received, &data));
        }
        outcomes
    }

    /// Simulates these trials, and returns the outcomes of their frames in order. Only a custom
    /// code or channel can return an error.
    pub fn trials(&self, trials: Range<u64>, receivers: &mut Receivers) -> Result<Vec<Outcome>> {
        let (scheme, user) = (&self.link.scheme, self.link.user);
        let seeds = trials.clone().map(|trial| self.link.seed.index(trial));
        let random_data = |code: &C, rng: &mut Stream| Bits::random(code.info_bits(), rng);
        let outcomes = match scheme {
            Scheme::Single { channel, .. } => {
                let each = scheme.frames_per_trial(user) as u64;
                let frames = trials.start * each..trials.end * each;
                self.single_frames(frames, receivers, |frame, word, rng| {
                    channel
                        .for_frame(word.len(), self.link.seed, frame)
                        .send(word, rng)
                })
            }
            Scheme::Superposed { codes, channel } => {
                Window::new(codes).trials(channel, user, seeds, receivers)
            }
            Scheme::OrMac { codes } => {
                let channel = self.or_channel.as_ref().expect("`new` made it");
                let (mut data, mut received) = (Vec::new(), Vec::new());
                for mut rng in seeds.map(Seed::rng) {
                    let all: Vec<Bits> = codes
                        .iter()
                        .map(|code| random_data(code, &mut rng))
                        .collect();
                    let mut sent = codes.iter().zip(&all).map(|(code, data)| code.encode(data));
                    received.push(channel.send(&mut sent, user));
                    data.push(all[user].clone());
                }
                receivers.outcomes(received.into_iter(), &data)
            }
            Scheme::Custom {
                code,
                channel,
                value,
            } => {
                let mut outcomes = Vec::new();
                for mut rng in seeds.map(Seed::rng) {
                    let frames = 0..scheme.frames_per_trial(user);
                    let data: Vec<Bits> = frames.map(|_| random_data(code, &mut rng)).collect();
                    let sent = code.encode_all(&data);
                    let received = channel.send(&sent, *value, code.signal(), rng.next_u64())?;
                    outcomes.extend(receivers.outcomes(received.into_iter(), &data));
                }
                outcomes
            }
        };
        for code in scheme.codes() {
            code.check()?;
        }
        Ok(outcomes)
    }
}
