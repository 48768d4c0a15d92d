//! The OR multiple-access channel, on which each user treats the others as noise.

use super::Frame;
use super::link::Receiver;
use crate::bits::Bits;
use crate::channel::or_mac_channel;
use crate::code::{Code, Interleaver, TurboCode};
use crate::error::Result;
use crate::seed::Seed;
use rand::Rng;
use std::sync::Arc;

/// Users who share one pair of encoders, each with its own turbo and channel interleavers.
pub(super) struct OrChannel {
    users: Vec<User>,
}

struct User {
    code: Arc<TurboCode>,
    /// The channel use that carries each bit of the codeword.
    places: Vec<u32>,
}

impl OrChannel {
    pub fn new(code: &TurboCode, users: usize, seed: Seed) -> Result<Self> {
        let mut rng = seed.child("interleavers").rng();
        let user = |user: usize| {
            let code =
                TurboCode::assemble(code.encoders.clone(), code.interleaver.rotated(user * code.steps() / users))?;
            Ok(User { places: Interleaver::random(code.codeword_bits(), rng.next_u64()).order, code: Arc::new(code) })
        };
        Ok(Self { users: (0..users).map(user).collect::<Result<_>>()? })
    }

    pub fn code(&self, user: usize) -> Code {
        Code::Turbo(self.users[user].code.clone())
    }

    pub fn trial(&self, user: usize, seed: Seed, receiver: &mut Receiver) -> Frame {
        let (User { code, places }, mut rng) = (&self.users[user], seed.rng());
        let data: Vec<Bits> = self.users.iter().map(|_| Bits::random(code.info_bits(), &mut rng)).collect();
        let mut channel = Bits::zeros(places.len());
        for (sender, data) in self.users.iter().zip(&data) {
            sender.code.codeword(data).for_each_one(|at| channel.set(sender.places[at] as usize));
        }
        let heard = Bits::from_words(places.len(), |word| {
            let places = places[64 * word..].iter().take(64).enumerate();
            places.fold(0, |word, (bit, &place)| word | u64::from(channel.bit(place as usize)) << (63 - bit))
        });
        receiver.judge(&or_mac_channel(self.users.len(), code.ones_density()).observe(heard), &data[user])
    }
}
