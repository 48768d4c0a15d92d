//! The OR multiple-access channel, on which each user treats the others as noise.

use crate::bits::Bits;
use crate::channel::{Discrete, or_interference};
use crate::codec::AnyCode;
use crate::error::{Result, ensure};
use crate::modem::Received;
use crate::seed::{Seed, random_permutation};
use rand::Rng;

/// An OR channel on which each user sends its codeword in a random order of its own.
pub(super) struct OrChannel {
    /// For each user, the channel use that carries each bit of its codeword.
    orders: Vec<Vec<u32>>,
    /// The Z-channel that the decoded user's receiver assumes.
    model: Discrete,
}

impl OrChannel {
    pub fn new(codes: &[impl AnyCode], user: usize, seed: Seed) -> Result<Self> {
        let length = codes[0].codeword_bits();
        ensure!(
            codes.iter().all(|code| code.codeword_bits() == length),
            "an OR channel's users need codewords of one length, and these designs differ",
            "give each code a `trellis` and `systematic: false`"
        );
        let mut rng = seed.child("interleavers").rng();
        let order = |_| random_permutation(length, rng.next_u64());
        Ok(Self {
            orders: codes.iter().map(order).collect(),
            model: or_interference(user, codes.iter().map(|code| code.ones_density())),
        })
    }

    /// Sends a codeword of each user, and returns what the receiver of `user` gets.
    pub fn send(&self, codewords: &mut dyn Iterator<Item = Bits>, user: usize) -> Received {
        let own = &self.orders[user];
        let mut output = Bits::zeros(own.len());
        for (codeword, order) in codewords.zip(&self.orders) {
            codeword.for_each_one(|at| output.set(order[at] as usize));
        }
        self.model.observe(Bits::from_words(own.len(), |word| {
            let places = own[64 * word..].iter().take(64).enumerate();
            places.fold(0, |word, (bit, &place)| {
                word | u64::from(output.bit(place as usize)) << (63 - bit)
            })
        }))
    }
}
