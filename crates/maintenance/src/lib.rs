//! Looks after a home: collects its garbage, backs it up, restores it and repairs it.

#![warn(missing_debug_implementations)]

#[cfg(feature = "embedded-chain")]
mod archive;
#[cfg(feature = "embedded-chain")]
mod backup;
mod gc;
#[cfg(feature = "embedded-chain")]
mod losses;
mod marker;
mod orphans;
#[cfg(feature = "embedded-chain")]
mod repair;
#[cfg(feature = "embedded-chain")]
mod restore;

pub use self::gc::{Collected, collect_garbage, find_garbage};
#[cfg(feature = "embedded-chain")]
pub use self::{
    backup::{Backup, backup},
    repair::{Loss, Repaired, repair},
    restore::{Restored, restore},
};
