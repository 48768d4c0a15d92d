//! Times of day, and the time stamps that a serial monitor puts before each line.

use super::cells::with_point;

/// The seconds since midnight of a time such as `12:00:01.250`. Any date before it and any time
/// zone after it are ignored.
pub(in crate::formats) fn time_of_day(text: &str) -> Option<f64> {
    let (before, rest) = text.split_once(':')?;
    let (minutes, rest) = rest.split_once(':')?;
    let hours = before.rsplit([' ', 'T']).next()?;
    let seconds = with_point(rest.split(['Z', '+', '-']).next()?);
    let whole_minutes =
        60 * u32::from(hours.parse::<u8>().ok()?) + u32::from(minutes.parse::<u8>().ok()?);
    let seconds = seconds
        .parse::<f64>()
        .ok()
        .filter(|seconds| (0.0..61.0).contains(seconds));
    Some(f64::from(60 * whole_minutes) + seconds?)
}

/// Splits a line such as `12:00:01.250 -> 512` or `[3.25] 512` into its time and the rest. `None`
/// if it has no stamp, or if the stamp is a cell of a table already.
pub(super) fn split(text: &str) -> Option<(&str, &str)> {
    let (stamp, rest) = match text.strip_prefix('[') {
        Some(inside) => inside.split_once(']')?,
        None => {
            let colon = text.find(':')?;
            text.split_at(colon + text[colon..].find([' ', '\t'])?)
        }
    };
    let is_seconds = stamp.contains('.') && stamp.trim().parse::<f64>().is_ok();
    let is_stamp = is_seconds
        || time_of_day(stamp).is_some() && stamp.starts_with(|c: char| c.is_ascii_digit());
    let is_cell = rest.starts_with([',', ';', '\t', ']'])
        || stamp.contains([';', '\t'])
        || stamp.ends_with(',');
    if !is_stamp || is_cell || rest.is_empty() {
        return None;
    }
    let rest = rest.trim_start();
    let after_arrow = rest.strip_prefix("->").or(rest.strip_prefix('>'));
    Some((
        stamp.rsplit(' ').next()?,
        after_arrow.unwrap_or(rest).trim_start(),
    ))
}
