//! The two limits that a one-user point can be measured from.
//!
//! The choice rests on the code and its channel alone, so a code is judged alike whether it was
//! designed, loaded from its file or given by its tables.

use super::Point;
use nltc_core::channel::Sharing;

/// A density has a notable cost where it carries less than this share of capacity.
pub(crate) const NOTABLE_SHARE: f64 = 0.97;
/// A code whose ones density is further than this from a half is shaped.
const UNSHAPED_TOLERANCE: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Yardstick {
    Capacity,
    /// The mutual information at the code's own ones density.
    Density,
}

/// A code's distance from a limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shortfall {
    pub gap: Option<f64>,
    pub efficiency: Option<f64>,
    pub gap_db: Option<f64>,
}

impl Yardstick {
    /// The one limit for an axis that all these points share. It is capacity, unless some codes are
    /// held to a density and no unshaped code would gain by being measured from its own.
    pub fn of<'a>(points: impl IntoIterator<Item = &'a Point>) -> Self {
        let mut costly = points
            .into_iter()
            .filter(|point| point.has_costly_density())
            .peekable();
        if costly.peek().is_some() && costly.all(Point::is_shaped) {
            Self::Density
        } else {
            Self::Capacity
        }
    }

    /// Its name in "gap to …".
    pub fn name(self) -> &'static str {
        match self {
            Self::Capacity => "capacity",
            Self::Density => "its density's limit",
        }
    }
}

impl Point {
    /// Whether its one user's ones density carries notably less than the channel's capacity.
    pub fn has_costly_density(&self) -> bool {
        let user = &self.users[0];
        let is_notable = |(information, capacity)| information < NOTABLE_SHARE * capacity;
        self.family().sharing() == Sharing::Alone
            && user.at_density.is_some()
            && user.information.zip(user.capacity).is_some_and(is_notable)
    }

    pub fn is_shaped(&self) -> bool {
        (self.users[0].ones_density - 0.5).abs() > UNSHAPED_TOLERANCE
    }

    /// The code's density, if it is shaped to one that does not suit the channel, as a dimmed
    /// lamp's is.
    pub fn held_density(&self) -> Option<f64> {
        (self.has_costly_density() && self.is_shaped()).then_some(self.users[0].ones_density)
    }

    /// How its first user stands against a limit.
    pub fn shortfall(&self, yardstick: Yardstick) -> Shortfall {
        let user = &self.users[0];
        match yardstick {
            Yardstick::Capacity => Shortfall {
                gap: user.gap,
                efficiency: self.limits.efficiency,
                gap_db: user.gap_db,
            },
            Yardstick::Density => Shortfall {
                gap: user.at_density.map(|own| own.gap),
                efficiency: user.at_density.and_then(|own| own.efficiency),
                gap_db: user.at_density.and_then(|own| own.gap_db),
            },
        }
    }
}
