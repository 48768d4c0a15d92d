//! The two limits that a one-user point can be compared with: capacity, and the mutual information
//! at the code's ones density.
//!
//! The choice depends only on the code and its channel, so a code is judged alike whether it was
//! designed, loaded from its file or given by its tables.

use super::Point;
use nltc_core::channel::Sharing;

/// A density counts as costly if its mutual information is below this share of capacity.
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
    /// Chooses one limit for an axis that all these points share. It is the limit at each code's
    /// density if some densities are costly and all of those codes are shaped. Otherwise it is
    /// capacity, so that an unshaped code is not flattered.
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

    /// The limit's name, as it follows the words "gap to".
    pub fn name(self) -> &'static str {
        match self {
            Self::Capacity => "capacity",
            Self::Density => "its density's limit",
        }
    }
}

impl Point {
    /// Whether this is a one-user point whose ones density carries notably less than capacity.
    pub fn has_costly_density(&self) -> bool {
        let user = &self.users[0];
        let is_notable = |(information, capacity)| information < NOTABLE_SHARE * capacity;
        self.kind().sharing() == Sharing::Alone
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

    /// The first user's gap and efficiency, measured from the limit `yardstick`.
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
