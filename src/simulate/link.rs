//! One user's link: data, encoder, noise and decoder, a trial at a time.

use super::multiple_access::OrChannel;
use super::superposition::Window;
use super::{Frame, Receiver, Receivers};
use crate::bits::Bits;
use crate::channel::{Broadcast, Channel, Medium};
use crate::code::{Code, TurboCode};
use crate::decode::{Abreast, Backend, Iterations};
use crate::error::Result;
use crate::seed::Seed;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

/// Who sends what, over which channel.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Scheme {
    Single { code: Code, channel: Channel },
    Superposed { codes: [Code; 2], channel: Broadcast },
    OrMac { codes: Vec<Arc<TurboCode>> },
}

impl Scheme {
    pub fn users(&self) -> usize {
        match self {
            Self::Single { .. } => 1,
            Self::Superposed { .. } => 2,
            Self::OrMac { codes } => codes.len(),
        }
    }

    pub fn code(&self, user: usize) -> Code {
        match self {
            Self::Single { code, .. } => code.clone(),
            Self::Superposed { codes, .. } => codes[user].clone(),
            Self::OrMac { codes } => Code::Turbo(codes[user].clone()),
        }
    }

    pub fn medium(&self) -> Medium {
        match self {
            Self::Single { channel, .. } => Medium::Single(*channel),
            Self::Superposed { channel, .. } => Medium::Broadcast(*channel),
            Self::OrMac { codes } => Medium::OrMac { users: codes.len() },
        }
    }

    /// Each user's ones density.
    pub fn densities(&self) -> Vec<f64> {
        (0..self.users()).map(|user| self.code(user).ones_density()).collect()
    }
}

/// One user's view of a scheme. Links that differ only in `user` see the same transmissions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Link {
    pub scheme: Scheme,
    pub user: usize,
    pub iterations: Iterations,
    /// Trial i draws from this seed's child i alone.
    pub seed: Seed,
}

impl Link {
    pub fn frames_per_trial(&self) -> usize {
        match &self.scheme {
            Scheme::Superposed { codes, .. } => Window::new(codes).frames[self.user],
            _ => 1,
        }
    }

    /// About the most memory that one thread's decoders take.
    #[cfg(feature = "mpi")]
    pub fn receiver_bytes(&self) -> u64 {
        let users = if let Scheme::Superposed { .. } = self.scheme { 0..2 } else { self.user..self.user + 1 };
        users.map(|user| Receiver::bytes_for(&self.scheme.code(user))).sum()
    }

    /// How many frames in a row are one trial for statistics: user 1's that share a cancellation.
    pub fn dependent_frames(&self) -> usize {
        if self.user == 0 { self.frames_per_trial() } else { 1 }
    }
}

/// A link ready to run, which threads share.
pub(crate) struct Simulator {
    link: Link,
    or_channel: Option<OrChannel>,
}

impl Simulator {
    pub fn new(link: Link) -> Result<Self> {
        let or_channel = match &link.scheme {
            Scheme::OrMac { codes } => Some(OrChannel::new(codes, link.user, link.seed)?),
            _ => None,
        };
        Ok(Self { link, or_channel })
    }

    pub fn receivers(&self, backend: Backend) -> Receivers {
        let Link { scheme, user, iterations, .. } = &self.link;
        let own = self.or_channel.as_ref().map_or_else(|| scheme.code(*user), |channel| channel.code(*user));
        let cancels = matches!(scheme, Scheme::Superposed { .. }) && *user == 0;
        let own = Receiver::new(&own, *iterations, backend);
        let abreast = match (scheme, &own) {
            (Scheme::Single { .. }, Receiver::Turbo(decoder, _)) => Abreast::new(decoder),
            _ => None,
        };
        Receivers { own, other: cancels.then(|| Receiver::new(&scheme.code(1), *iterations, backend)), abreast }
    }

    /// The frames of these trials, in order.
    pub fn trials(&self, trials: Range<u64>, receivers: &mut Receivers) -> Vec<Frame> {
        let count = trials.end.saturating_sub(trials.start) as usize;
        let seeds = (0..count).map(|index| self.link.seed.index(trials.start + index as u64));
        let user = self.link.user;
        match &self.link.scheme {
            Scheme::Single { code, channel } => receivers.judge_all(seeds.map(|seed| {
                let mut rng = seed.rng();
                let data = Bits::random(code.info_bits(), &mut rng);
                let received = channel.send(&code.encode(&data), &mut rng);
                (data, received)
            })),
            Scheme::Superposed { codes, channel } => {
                seeds.flat_map(|seed| Window::new(codes).trial(channel, user, seed, receivers)).collect()
            }
            Scheme::OrMac { .. } => {
                seeds.filter_map(|seed| Some(self.or_channel.as_ref()?.trial(user, seed, &mut receivers.own))).collect()
            }
        }
    }
}
