//! The OR multiple-access channel, whose output is 1 if any user sends a 1.

use super::{Arguments, Definition, Discrete, Medium, Parameter, Sharing, Unit};
use crate::error::{Result, ensure};

const MAX_USERS: usize = 256;
const USERS: Parameter = Unit::Users
    .parameter("users", "the number of users", "Number of users")
    .ranging(|_| [1.0, MAX_USERS as f64]);

pub(super) const DEFINITIONS: &[Definition] =
    &[
        Definition::new("or-mac", "OR multiple-access channel", &[USERS], build)
            .shared(Sharing::Or),
    ];

fn build(given: Arguments) -> Result<Medium> {
    let users = given.values[0];
    ensure!(
        users.fract() == 0.0 && (1.0..=MAX_USERS as f64).contains(&users),
        "an OR channel cannot have {users} users",
        "use a whole number from 1 to the limit of {MAX_USERS}"
    );
    let users = users as usize;
    Ok(Medium::OrMac { users })
}

/// The Z-channel that the other users make for `user`. `densities` has every user's ones density.
pub(crate) fn or_interference(user: usize, densities: impl Iterator<Item = f64>) -> Discrete {
    let others = densities.enumerate().filter(|&(other, _)| other != user);
    Discrete::z(1.0 - others.map(|(_, density)| 1.0 - density).product::<f64>())
}

/// The Z-channel that the other users of an OR channel make, when all send this density.
pub fn or_mac_channel(users: usize, density: f64) -> Discrete {
    Discrete::z(1.0 - libm::pow(1.0 - density, (users - 1) as f64))
}
