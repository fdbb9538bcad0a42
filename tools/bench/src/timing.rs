//! Timing a call.

use std::time::Instant;

use anyhow::Result;

/// The seconds that `work` takes, and its outcome.
pub fn timed<T>(work: impl FnOnce() -> Result<T, hexaproof::Error>) -> Result<(f64, T)> {
    let start = Instant::now();
    let outcome = work()?;
    Ok((start.elapsed().as_secs_f64(), outcome))
}

pub fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
