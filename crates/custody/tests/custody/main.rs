//! Threshold keys, as custodians and askers use them.

mod ceremony;
mod messages;
mod threshold;
