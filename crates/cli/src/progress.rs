//! A progress bar on standard error, for work that turns out to be long.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use hexaproof::{Client, Progress, Stage};
use indicatif::{ProgressBar, ProgressStyle};

const DELAY: Duration = Duration::from_millis(300);

static BAR: Mutex<Option<(Stage, ProgressBar)>> = Mutex::new(None);

/// Makes `client` show its progress, if standard error is a terminal.
pub fn shown(client: Client) -> Client {
    let started = Instant::now();
    if io::stderr().is_terminal() {
        client.with_progress(move |progress| _ = (started.elapsed() > DELAY).then(|| show(progress)))
    } else {
        client
    }
}

fn show(Progress { stage, done, total, .. }: Progress) {
    // Results on the same terminal would be written through the bar.
    if stage == Stage::Exporting && io::stdout().is_terminal() {
        return;
    }
    let mut current = BAR.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, bar)) = current.take_if(|(shown, _)| *shown != stage) {
        bar.finish_and_clear();
    }
    let (_, bar) = current.get_or_insert_with(|| {
        let template = match (stage, total) {
            (Stage::Training, _) => "{msg:10} [{bar:40}] epoch {pos} of at most {len}",
            (_, Some(_)) => "{msg:10} [{bar:40}] {percent:>3}%  {eta} left",
            (Stage::Reading, None) => "{msg:10} {decimal_bytes}",
            (_, None) => "{msg:10} {human_pos}",
        };
        let style = ProgressStyle::with_template(template)
            .unwrap_or_else(|_| ProgressStyle::default_bar())
            .progress_chars("=> ");
        (
            stage,
            total
                .map_or_else(ProgressBar::no_length, ProgressBar::new)
                .with_style(style)
                .with_message(format!("{stage:?}")),
        )
    });
    bar.set_position(done);
}

/// Takes the bar away, before anything else is written.
pub fn clear() {
    if let Some((_, bar)) = BAR.lock().unwrap_or_else(PoisonError::into_inner).take() {
        bar.finish_and_clear();
    }
}
