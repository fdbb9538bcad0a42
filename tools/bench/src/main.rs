//! The parts of `script/bench` for which Python is too slow. It reads a job as JSON on standard input and writes
//! the figures as JSON.

mod crowd;
mod digest;
mod network;
mod private;
mod queries;
mod succinct;
mod timing;

use std::{env, io};

use anyhow::{Result, bail};
use serde_json::{from_reader, to_writer};

fn main() -> Result<()> {
    match env::args().nth(1).as_deref() {
        Some("queries") => Ok(to_writer(io::stdout(), &from_reader::<_, queries::Job>(io::stdin())?.run()?)?),
        Some("crowd") => Ok(to_writer(io::stdout(), &from_reader::<_, crowd::Job>(io::stdin())?.run()?)?),
        Some("publish") => Ok(to_writer(io::stdout(), &from_reader::<_, network::Publishing>(io::stdin())?.run()?)?),
        Some("index") => Ok(to_writer(io::stdout(), &from_reader::<_, network::Job>(io::stdin())?.run()?)?),
        Some("verify") => Ok(to_writer(io::stdout(), &from_reader::<_, succinct::Verifying>(io::stdin())?.run()?)?),
        Some("gas") => Ok(to_writer(io::stdout(), &from_reader::<_, succinct::Calls>(io::stdin())?.run()?)?),
        Some("private") => Ok(to_writer(io::stdout(), &from_reader::<_, private::Job>(io::stdin())?.run()?)?),
        _ => bail!("the job is `queries`, `crowd`, `publish`, `index`, `verify`, `gas` or `private`"),
    }
}
