//! Threshold keys, as custodians and askers use them.

mod ceremony;
mod matching;
mod messages;
mod threshold;
