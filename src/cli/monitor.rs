//! Shows the state of the link while `receive` runs: the log of frames, and the status line.

use crate::engine::progress::StatusLine;
use nltc_core::error::{Result, file_error};
use nltc_core::numeric::significant;
use nltc_receive::{Frame, PacketFinder, Summary};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

/// The status line names clipping if this share of the samples since its last update is clipped.
const NOTABLE_CLIPPING: f64 = 0.02;

pub(super) struct Monitor {
    log: Option<(File, PathBuf)>,
    pub status: StatusLine,
    /// The last frame that arrived whole.
    measured: Option<Frame>,
    /// The counts when the status line was last updated.
    shown: Summary,
}

impl Monitor {
    pub fn new(log: Option<&Path>) -> Result<Self> {
        let create = |path: &Path| match File::create(path) {
            Ok(file) => Ok((file, path.to_owned())),
            Err(error) => Err(file_error("write", path, &error)),
        };
        Ok(Self {
            log: log.map(create).transpose()?,
            status: StatusLine::new(),
            measured: None,
            shown: Summary::default(),
        })
    }

    /// Logs the frames that `finder` has just settled, and updates the status line.
    pub fn update(&mut self, finder: &PacketFinder) -> Result<()> {
        for frame in finder.frames() {
            if frame.snr_db.is_some() {
                self.measured = Some(*frame);
            }
            if let Some((file, path)) = &mut self.log {
                // One write for each line lets another program follow the log.
                let line = serde_json::json!(frame).to_string() + "\n";
                file.write_all(line.as_bytes())
                    .map_err(|error| file_error("write", path, &error))?;
            }
        }
        if self.status.is_due() {
            let text = self.describe(finder);
            self.status.set(text);
            self.shown = finder.summary();
        }
        Ok(())
    }

    fn describe(&self, finder: &PacketFinder) -> String {
        let (summary, light) = (finder.summary(), finder.light());
        let mut parts = vec![match light.signal {
            Some(signal) => format!("signal {}", significant(signal, 2)),
            None => "no signal".to_owned(),
        }];
        let clipped = summary.clipped.saturating_sub(self.shown.clipped) as f64;
        if clipped > NOTABLE_CLIPPING * (summary.samples - self.shown.samples) as f64 {
            parts.push("clipping".to_owned());
        }
        parts.push(format!(
            "{} packets, {} failed",
            summary.packets, summary.failed
        ));
        if let Some((snr, clock)) = self.measured.and_then(|own| own.snr_db.zip(own.clock_ppm)) {
            parts.push(format!("SNR {snr:.1} dB, clock {clock:+.0} ppm"));
        }
        if let Some(hum) = light.hum {
            parts.push(format!("hum {}", significant(hum, 2)));
        }
        parts.join(" | ")
    }
}
