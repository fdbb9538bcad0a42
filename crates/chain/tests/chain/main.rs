//! The chain crate through its public API, on the embedded chain.

mod accounts;
mod concurrency;
mod database;
mod fixture;
mod gas;
mod names;
mod ownership;
mod publishing;
mod reading;
mod startup;
