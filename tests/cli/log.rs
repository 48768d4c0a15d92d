//! `nltc log`: the history of a report.
