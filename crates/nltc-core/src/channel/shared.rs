//! Channels that several users share.

use super::{
    Broadcast, Definition, Discrete, Medium, Parameter, Range, Sharing, Superposition, Unit,
};
use crate::error::{Result, ensure};

/// The most users of an OR channel.
const MAX_USERS: usize = 256;
/// The margin by which β's range stops short of a useless channel, which is no valid broadcast
/// channel.
const BARELY: f64 = 1e-9;

const ALPHA: Parameter = Parameter {
    range: |values| Range {
        best: 0.0,
        worst: values[1],
    },
    ..Parameter::probability(
        "alpha",
        "user 1's crossover probability",
        "User 1's crossover probability α",
    )
};
const BETA: Parameter = Parameter {
    range: |values| Range {
        best: values[0],
        worst: 1.0 - BARELY,
    },
    ..Parameter::probability(
        "beta",
        "user 2's crossover probability",
        "User 2's crossover probability β",
    )
};

pub(super) const KINDS: &[Definition] = &[
    Definition {
        name: "bbsc",
        title: "broadcast binary symmetric channel",
        parameters: &[
            Parameter {
                resolution: 0.0005,
                ..ALPHA
            },
            Parameter {
                resolution: 0.0005,
                range: |values| Range {
                    best: values[0],
                    worst: 0.5 - BARELY,
                },
                ..BETA
            },
        ],
        sharing: Sharing::Broadcast,
        takes_rows: false,
        is_optical: false,
        custom: None,
        build: |given| {
            Broadcast::new(Superposition::Xor, given.values[0], given.values[1])
                .map(Medium::Broadcast)
        },
    },
    Definition {
        name: "broadcast-z",
        title: "broadcast Z-channel",
        parameters: &[ALPHA, BETA],
        sharing: Sharing::Broadcast,
        takes_rows: false,
        is_optical: false,
        custom: None,
        build: |given| {
            Broadcast::new(Superposition::Or, given.values[0], given.values[1])
                .map(Medium::Broadcast)
        },
    },
    Definition {
        name: "or-mac",
        title: "OR multiple-access channel",
        parameters: &[Parameter {
            name: "users",
            meaning: "the number of users",
            label: "Number of users",
            unit: Unit::Users,
            range: |_| Range {
                best: 1.0,
                worst: MAX_USERS as f64,
            },
            resolution: 1.0,
            default: None,
        }],
        sharing: Sharing::Or,
        takes_rows: false,
        is_optical: false,
        custom: None,
        build: |given| or_mac(given.values[0]),
    },
];

fn or_mac(users: f64) -> Result<Medium> {
    ensure!(
        users.fract() == 0.0 && (1.0..=MAX_USERS as f64).contains(&users),
        "an OR channel cannot have {users} users",
        "use a whole number from 1 to the limit of {MAX_USERS}"
    );
    Ok(Medium::OrMac {
        users: users as usize,
    })
}

/// The Z-channel that one user of an OR channel sees, when the other users send these densities.
pub(crate) fn or_interference(others: impl Iterator<Item = f64>) -> Discrete {
    Discrete::z(1.0 - others.map(|density| 1.0 - density).product::<f64>())
}

/// The Z-channel that the other users of an OR channel make, when all send this density.
pub fn or_mac_channel(users: usize, density: f64) -> Discrete {
    Discrete::z(1.0 - libm::pow(1.0 - density, (users - 1) as f64))
}
