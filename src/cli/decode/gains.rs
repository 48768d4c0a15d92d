//! Turns a fading channel's samples into LLRs, with the gains that the receiver measured.

use crate::formats::stream::{Format, Input, Number};
use nltc_core::channel::Channel;
use nltc_core::error::{Error, Result, ensure, file_error};
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

/// A file with one gain for each sample.
pub(super) struct Gains {
    path: PathBuf,
    values: Input,
}

/// Words an error of a stream's reader, which speaks of standard input, for the file of gains.
fn in_file(path: &Path, error: &Error) -> Error {
    let cause = error.cause().replace("standard input", "the file");
    Error::new(
        format!("cannot read the gains in {}: {cause}", path.display()),
        "give one number for each sample, as text or in a file whose name ends in .npy or .f32",
    )
}

impl Gains {
    /// Opens the file, whose extension gives its form, and drops its first `skip` gains. A frame has
    /// `frame` samples.
    pub fn open(path: &Path, frame: usize, skip: u64) -> Result<Self> {
        let format = match path.extension().and_then(|extension| extension.to_str()) {
            Some("npy") => Format::Npy,
            Some("f32") => Format::Raw(Number::F32),
            _ => Format::Samples,
        };
        let file = File::open(path).map_err(|error| file_error("read", path, &error))?;
        let open = || {
            let mut values = Input::new(BufReader::new(file), format, frame, None)?;
            values.skip(skip).map(|()| values)
        };
        Ok(Self {
            path: path.to_owned(),
            values: open().map_err(|error| in_file(path, &error))?,
        })
    }

    /// The LLRs of `samples`, a frame at a time. `offset` is first subtracted from each sample.
    pub fn llrs(
        mut self,
        mut samples: Input,
        frame: usize,
        offset: f32,
        channel: Channel,
    ) -> Input {
        Input::of(move |llrs| {
            let outputs: Vec<f32> = samples
                .take(frame)?
                .iter()
                .map(|sample| sample - offset)
                .collect();
            // After the last sample, one more gain is asked for, which must not be there.
            let gains = self.values.take(outputs.len().max(1));
            let gains = gains.map_err(|error| in_file(&self.path, &error))?;
            let name = self.path.display();
            let count = if gains.len() < outputs.len() {
                "fewer"
            } else {
                "more"
            };
            ensure!(
                gains.len() == outputs.len(),
                "{name} has {count} gains than there are samples",
                "give one gain for each sample, and repeat a gain for as many samples as it lasts"
            );
            let received = channel.receive_at_gains(&outputs, &gains)?;
            llrs.extend(received.given_llrs().unwrap_or_default());
            Ok(!outputs.is_empty())
        })
    }
}
