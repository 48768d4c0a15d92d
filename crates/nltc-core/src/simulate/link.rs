//! One user's link: data, encoder, noise and decoder, a trial at a time.

use super::multiple_access::OrChannel;
use super::superposition::Window;
use super::{Outcome, Receiver, Receivers};
use crate::bits::Bits;
use crate::channel::{Broadcast, Channel, CustomChannel, Medium};
use crate::error::Result;
use crate::family::custom::batch_frames;
use crate::family::{Code, DecoderOptions};
use crate::seed::{Seed, Stream};
use crate::simd::Backend;
use rand::Rng;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The users' codes and the channel over which they are sent.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Scheme {
    Single {
        code: Code,
        channel: Channel,
    },
    Superposed {
        codes: [Code; 2],
        channel: Broadcast,
    },
    OrMac {
        codes: Vec<Code>,
    },
    /// A custom channel at one value of its parameter. It cannot be sent to another process.
    #[serde(skip)]
    Custom {
        code: Code,
        channel: CustomChannel,
        value: f64,
    },
}

impl Scheme {
    /// Each user's code.
    pub fn codes(&self) -> &[Code] {
        match self {
            Self::Single { code, .. } | Self::Custom { code, .. } => std::slice::from_ref(code),
            Self::Superposed { codes, .. } => codes,
            Self::OrMac { codes } => codes,
        }
    }

    pub fn users(&self) -> usize {
        self.codes().len()
    }

    /// The channel, or `None` for a custom channel, of which nltc has no model.
    pub fn medium(&self) -> Option<Medium> {
        match self {
            Self::Single { channel, .. } => Some(Medium::Single(*channel)),
            Self::Superposed { channel, .. } => Some(Medium::Broadcast(*channel)),
            Self::OrMac { codes } => Some(Medium::OrMac { users: codes.len() }),
            Self::Custom { .. } => None,
        }
    }

    /// Each user's ones density.
    pub fn densities(&self) -> Vec<f64> {
        self.codes()
            .iter()
            .map(|code| code.ones_density())
            .collect()
    }
}

/// One user's view of a scheme. Links that differ only in `user` see the same transmissions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Link {
    pub scheme: Scheme,
    pub user: usize,
    pub iterations: DecoderOptions,
    /// The root of the random streams. Trial i draws only from this seed's child i.
    pub seed: Seed,
}

impl Link {
    pub fn frames_per_trial(&self) -> usize {
        match &self.scheme {
            Scheme::Superposed { codes, .. } => Window::new(codes).frames[self.user],
            // A custom channel draws a whole batch from one seed, so the size of a batch must not
            // depend on the number of threads.
            Scheme::Custom { code, .. } => batch_frames(code.codeword_bits()),
            Scheme::Single { .. } | Scheme::OrMac { .. } => 1,
        }
    }

    /// Whether this user first decodes and cancels the other.
    fn cancels(&self) -> bool {
        matches!(self.scheme, Scheme::Superposed { .. }) && self.user == 0
    }

    /// An estimate of the peak memory of one thread's decoders, in bytes.
    pub fn receiver_bytes(&self) -> u64 {
        let codes = self.scheme.codes();
        let other = if self.cancels() {
            codes[1].decoder_bytes()
        } else {
            0
        };
        codes[self.user].decoder_bytes() + other
    }

    /// The number of consecutive frames that count as one trial in the statistics. It is above 1
    /// only for user 1 of a broadcast channel, whose frames share a cancellation.
    pub fn dependent_frames(&self) -> usize {
        if self.cancels() {
            self.frames_per_trial()
        } else {
            1
        }
    }
}

/// A link ready to run, which threads share.
pub struct Simulator {
    link: Link,
    or_channel: Option<OrChannel>,
}

impl Simulator {
    pub fn new(link: Link) -> Result<Self> {
        // Freeing one large block makes glibc keep freed memory from then on. Otherwise it returns
        // the frames' pages to the system, and every batch faults them in again.
        drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
        let or_channel = match &link.scheme {
            Scheme::OrMac { codes } => Some(OrChannel::new(codes, link.user, link.seed)?),
            _ => None,
        };
        Ok(Self { link, or_channel })
    }

    pub fn receivers(&self, backend: Backend) -> Receivers {
        let Link {
            scheme,
            user,
            iterations,
            ..
        } = &self.link;
        let own = match &self.or_channel {
            Some(channel) => channel.code(*user),
            None => &scheme.codes()[*user],
        };
        Receivers {
            own: Receiver::new(own, *iterations, backend),
            other: self
                .link
                .cancels()
                .then(|| Receiver::new(&scheme.codes()[1], *iterations, backend)),
            frames_per_trial: match scheme {
                Scheme::Superposed { codes, .. } => {
                    [self.link.frames_per_trial(), Window::new(codes).frames[1]]
                }
                _ => [self.link.frames_per_trial(); 2],
            },
        }
    }

    /// Simulates these trials, and returns the outcomes of their frames in order. Only a custom
    /// code or channel can return an error.
    pub fn trials(&self, trials: Range<u64>, receivers: &mut Receivers) -> Result<Vec<Outcome>> {
        let Link {
            scheme, user, seed, ..
        } = &self.link;
        let seeds = trials.map(|trial| seed.index(trial));
        let mut outcomes = Vec::new();
        match scheme {
            Scheme::Single { code, channel } => {
                // Each frame's stream gives its data first, and then its noise.
                let mut streams: Vec<Stream> = seeds.map(Seed::rng).collect();
                let data: Vec<Bits> = streams
                    .iter_mut()
                    .map(|rng| Bits::random(code.info_bits(), rng))
                    .collect();
                let sent = code.encode_all(&data);
                let received = sent
                    .iter()
                    .zip(&mut streams)
                    .map(|(word, rng)| channel.send(word, rng));
                outcomes = receivers.own.judge_all(received, &data);
            }
            Scheme::Superposed { codes, channel } => {
                outcomes = Window::new(codes).trials(channel, *user, seeds, receivers);
            }
            Scheme::OrMac { .. } => {
                let channel = self
                    .or_channel
                    .as_ref()
                    .expect("it is made with the simulator");
                let (data, received): (Vec<_>, Vec<_>) =
                    seeds.map(|seed| channel.transmit(*user, seed)).unzip();
                outcomes = receivers.own.judge_all(received.into_iter(), &data);
            }
            Scheme::Custom {
                code,
                channel,
                value,
            } => {
                for mut rng in seeds.map(Seed::rng) {
                    let frames = 0..self.link.frames_per_trial();
                    let data: Vec<Bits> = frames
                        .map(|_| Bits::random(code.info_bits(), &mut rng))
                        .collect();
                    let received = channel.send(
                        &code.encode_all(&data),
                        *value,
                        code.signal(),
                        rng.next_u64(),
                    )?;
                    outcomes.extend(receivers.own.judge_all(received.into_iter(), &data));
                }
            }
        }
        for code in scheme.codes() {
            code.check()?;
        }
        Ok(outcomes)
    }
}
