//! The OR multiple-access channel, on which each user treats the others as noise.

use crate::bits::Bits;
use crate::channel::{Discrete, or_interference};
use crate::error::{Result, ensure};
use crate::family::Code;
use crate::family::turbo::Interleaver;
use crate::modem::Received;
use crate::seed::Seed;
use rand::Rng;

/// The Z-channel that the other users make for this one.
fn interference(codes: &[Code], user: usize) -> Discrete {
    let others = codes.iter().enumerate().filter(|(other, _)| *other != user);
    or_interference(others.map(|(_, code)| code.ones_density()))
}

/// Users with codewords of one length, each with its own variant of its code, and its own order of
/// channel uses.
pub(super) struct OrChannel {
    users: Vec<User>,
    /// The Z-channel that the decoded user's receiver assumes.
    model: Discrete,
}

struct User {
    code: Code,
    /// The channel use that carries each bit of the codeword.
    places: Vec<u32>,
}

impl OrChannel {
    pub fn new(codes: &[Code], listener: usize, seed: Seed) -> Result<Self> {
        let mut rng = seed.child("interleavers").rng();
        let user = |(user, code): (usize, &Code)| {
            ensure!(
                code.codeword_bits() == codes[0].codeword_bits(),
                "an OR channel's users need codewords of one length, and these designs differ",
                "give each code a `trellis` and `systematic: false`"
            );
            Ok(User {
                places: Interleaver::random(code.codeword_bits(), rng.next_u64()).order,
                code: code.of_user(user, codes.len()),
            })
        };
        Ok(Self {
            users: codes.iter().enumerate().map(user).collect::<Result<_>>()?,
            model: interference(codes, listener),
        })
    }

    pub fn code(&self, user: usize) -> &Code {
        &self.users[user].code
    }

    /// Simulates one trial, and returns the data of `user` and what its receiver gets.
    pub fn transmit(&self, user: usize, seed: Seed) -> (Bits, Received) {
        let places = &self.users[user].places;
        let mut rng = seed.rng();
        let data: Vec<Bits> = self
            .users
            .iter()
            .map(|sender| Bits::random(sender.code.info_bits(), &mut rng))
            .collect();
        let mut channel = Bits::zeros(places.len());
        for (sender, data) in self.users.iter().zip(&data) {
            sender
                .code
                .encode(data)
                .for_each_one(|at| channel.set(sender.places[at] as usize));
        }
        let heard = Bits::from_words(places.len(), |word| {
            let places = places[64 * word..].iter().take(64).enumerate();
            places.fold(0, |word, (bit, &place)| {
                word | u64::from(channel.bit(place as usize)) << (63 - bit)
            })
        });
        (data[user].clone(), self.model.observe(heard))
    }
}
