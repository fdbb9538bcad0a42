//! Private graphs, with whole keys in place of custodians.

mod answers;
mod at_rest;
mod fixture;
mod nodes;
mod owners;
mod random;
mod ranges;
mod succinct;
