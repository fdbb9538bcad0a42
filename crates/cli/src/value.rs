//! Sizes, durations, times and addresses, as arguments and in reports.

use std::time::{Duration, SystemTime};

use hexaproof::Address;
use jiff::tz::TimeZone;
use jiff::{Span, SpanRelativeTo, Timestamp, civil};

/// Parses `256M`, `256MB`, `1.5GiB` and the like. Units are powers of 1,024.
pub fn size(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let shift = match unit.to_ascii_lowercase().as_str() {
        "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        _ => None,
    };
    let bytes = number.trim().parse::<f64>().ok().zip(shift).map(|(number, shift)| number * f64::from(1 << shift));
    bytes
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as usize)
        .ok_or_else(|| "write a size such as 256M or 2G".to_owned())
}

/// Parses seconds, or `500ms`, `30s`, `2m` and the like.
pub fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let spelled = || text.parse::<Span>().ok()?.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?.try_into().ok();
    seconds.or_else(spelled).ok_or_else(|| "write a duration such as 30s, 500ms, 2m or 3d".to_owned())
}

/// Parses `2026-03-01T12:00:00Z`, a date or a time without a zone (in UTC), seconds from 1970, or `now`.
pub fn time(text: &str) -> Result<SystemTime, String> {
    let in_utc = || text.parse::<civil::DateTime>().ok()?.to_zoned(TimeZone::UTC).ok().map(|time| time.timestamp());
    // Fewer digits are more likely a year or a date than a time in the 1970s.
    let seconds = || {
        text.strip_prefix('@')
            .or((text.len() > 8).then_some(text))?
            .parse()
            .ok()
            .and_then(|seconds| Timestamp::from_second(seconds).ok())
    };
    let time =
        if text == "now" { Some(Timestamp::now()) } else { seconds().or_else(|| text.parse().ok()).or_else(in_utc) };
    time.map(SystemTime::from).ok_or_else(|| "write a time such as 2026-03-01T12:00:00Z, 2026-03-01 or now".to_owned())
}

/// Like [`time`], but a date stands for its last second.
pub fn end_time(text: &str) -> Result<SystemTime, String> {
    let is_date = text.parse::<civil::Date>().is_ok() && text.len() <= "2026-03-01".len() && text.contains('-');
    time(text).map(|time| time + Duration::from_secs(if is_date { 86_399 } else { 0 }))
}

pub fn show_time(time: SystemTime) -> String {
    Timestamp::try_from(time).map_or_else(|_| "after the year 9999".to_owned(), |time| time.to_string())
}

pub fn show_size(bytes: u64) -> String {
    match bytes {
        ..1_000 => format!("{bytes} bytes"),
        1_000..1_000_000 => format!("{:.1} KB", bytes as f64 / 1e3),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}

/// `1 row`, `2 rows`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// An address in mixed case carries a checksum, which catches a mistyped digit.
pub fn address(text: &str) -> Result<Address, String> {
    let address: Address = text.parse().map_err(|_| "an address is 0x and 40 hexadecimal digits")?;
    let digits = text.trim_start_matches("0x");
    let mixed = digits.contains(char::is_uppercase) && digits.contains(char::is_lowercase);
    if mixed && !address.to_string().ends_with(digits) {
        Err("its checksum is wrong: check it for a typing error".to_owned())
    } else {
        Ok(address)
    }
}

/// Parses gwei into wei.
pub fn gwei(text: &str) -> Result<u128, String> {
    let gwei = text.trim_end_matches("gwei").trim().parse::<f64>().ok().filter(|gwei| (1e-9..1e15).contains(gwei));
    gwei.map(|gwei| (gwei * 1e9).round() as u128).ok_or_else(|| "write a number of gwei, such as 20 or 0.5".to_owned())
}

/// A list's address, which may be written as a query names it.
pub fn list(text: &str) -> Result<Address, String> {
    address(text.trim_start_matches("dkg:").trim_start_matches("list:"))
}

/// Parses a percentage into ten-thousandths.
pub fn percent(text: &str) -> Result<u16, String> {
    let percent = text.trim_end_matches('%').parse::<f64>().ok().filter(|percent| (0.0..=100.0).contains(percent));
    percent.map(|percent| (percent * 100.0).round() as u16).ok_or_else(|| "write a percentage from 0 to 100".to_owned())
}
