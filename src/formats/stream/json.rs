//! A stream's values in JSON objects, read by `serde_json` in bounded memory.
//!
//! Values under a key that is clearly the right one are passed on at once. Those under any other
//! key are held until their object ends, when all its keys can be compared.

use super::held::Held;
use super::infinity::FiniteJson;
use super::{Format, MOST_COLUMNS, STANDARD_INPUT, names, value};
use nltc_core::error::{Error, Place, Result};
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use std::io::{BufReader, Read};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, OnceLock};

/// What the reading of one stream shares.
pub(super) struct Json {
    pub format: Format,
    /// The key that the user chose, which is one of the outermost object's.
    pub wanted: Option<String>,
    /// Whether the values are one signal, so that a list of short lists is a table and is refused.
    pub is_signal: bool,
    /// The key that the first values were under. It is set before they are sent.
    pub first_key: OnceLock<String>,
}

impl Json {
    /// Reads `text` on a thread of its own, because `serde_json` cannot pause inside an array. The
    /// values arrive a `frame` at a time, and at the end of each outermost value.
    pub fn spawn(
        self: Arc<Self>,
        text: impl Read + Send + 'static,
        frame: usize,
    ) -> Result<Receiver<Result<Vec<f32>>>> {
        let (sender, receiver) = sync_channel(2);
        let read = move || {
            let mut parser =
                serde_json::Deserializer::from_reader(BufReader::new(FiniteJson::new(text)));
            // `end` succeeds only if nothing is left. Otherwise another value follows, as in JSON Lines.
            while parser.end().is_err() {
                let mut batch = Vec::new();
                let mut sink = |values: Result<&[f32]>| {
                    batch.extend(values?);
                    if batch.len() >= frame {
                        let sent = sender.send(Ok(std::mem::take(&mut batch)));
                        sent.map_err(|_| Error::new("no more values are wanted", ""))?;
                    }
                    Ok(())
                };
                let values = Values {
                    json: &self,
                    is_outermost: true,
                    is_in_list: false,
                    sink: &mut sink,
                };
                let outcome = values.deserialize(&mut parser);
                sender.send(Ok(batch))?;
                if let Err(error) = outcome {
                    return sender.send(Err(refusal(&error)));
                }
            }
            Ok(())
        };
        let thread = std::thread::Builder::new().spawn(read);
        thread.map_err(super::unreadable)?;
        Ok(receiver)
    }
}

/// Passes an error through `serde_json`, which adds its place. [`refusal`] takes it out again.
fn carried<E: de::Error>(error: Error) -> E {
    E::custom(format_args!("{}\n{}", error.cause(), error.fix()))
}

fn refusal(error: &serde_json::Error) -> Error {
    let text = error.to_string();
    let text = text
        .rsplit_once(" at line ")
        .map_or(&*text, |(text, _)| text);
    let refusal = match text.rsplit_once('\n') {
        Some((cause, fix)) => Error::new(cause, fix),
        None if error.is_eof() => {
            Error::new("this is not JSON: it ends too soon", "give all of it")
        }
        None => Error::new(
            format!("this is not JSON: {text}"),
            "correct it; JSON has only double quotes, and no NaN, comments or trailing commas",
        ),
    };
    refusal.at(Place {
        file: STANDARD_INPUT.to_owned(),
        line: error.line().max(1),
        column: error.column().saturating_sub(1),
        width: 1,
        text: String::new(),
    })
}

/// Visits one JSON value, and gives `sink` the stream's values within it, or the reason why one of
/// them is invalid. An error from `sink` stops the parser.
struct Values<'a> {
    json: &'a Json,
    /// Whether the value lies outside every object.
    is_outermost: bool,
    is_in_list: bool,
    sink: &'a mut dyn FnMut(Result<&[f32]>) -> Result<()>,
}

/// A key, and its values while it is not known whether they are the stream's.
#[derive(Default)]
struct Entry {
    key: String,
    values: Held,
    count: usize,
    /// The error from the first invalid value. It is reported only if this entry is chosen.
    fault: Option<Error>,
}

impl Entry {
    fn add(&mut self, values: Result<&[f32]>) -> Result<()> {
        self.count += values.as_ref().map_or(1, |values| values.len());
        self.fault = self.fault.take().or(values.clone().err());
        self.values.extend(values.unwrap_or_default())
    }

    /// The key as a number. pandas writes its row numbers as keys.
    fn row(&self) -> Option<u64> {
        self.key.parse().ok()
    }
}

impl Values<'_> {
    fn inner(&mut self, is_outermost: bool) -> Values<'_> {
        Values {
            json: self.json,
            is_outermost,
            is_in_list: false,
            sink: self.sink,
        }
    }

    fn wanted(&self) -> Option<&str> {
        self.json.wanted.as_deref().filter(|_| self.is_outermost)
    }

    /// Passes on the values of an object that has ended, from among the `entries` that were held.
    /// The rows up to `last_row` have been passed on already.
    fn choose(self, mut entries: Vec<Entry>, last_row: Option<u64>) -> Result<()> {
        if entries.iter().all(|entry| entry.row() > last_row) {
            entries.sort_by_key(Entry::row);
        } else {
            let keys = || entries.iter().map(|entry| entry.key.as_str());
            let only_list = names::only(&entries, |entry| entry.count > 1 || entries.len() == 1);
            let found = only_list.filter(|_| self.wanted().is_none());
            let found = found.or_else(|| names::find(keys(), self.wanted()));
            let Some(index) = found.filter(|_| last_row.is_none()) else {
                let cause = "it is not plain which key holds the values";
                return (self.sink)(Err(Error::new(cause, names::choice(keys()))));
            };
            entries = vec![entries.swap_remove(index)];
            self.note_key(&entries[0].key);
        }
        for entry in entries {
            match entry.fault {
                Some(fault) => (self.sink)(Err(fault))?,
                None => entry.values.drain(|values| (self.sink)(Ok(values)))?,
            }
        }
        Ok(())
    }

    fn note_key(&self, key: &str) {
        if self.is_outermost {
            self.json.first_key.get_or_init(|| key.to_owned());
        }
    }
}

impl<'de> DeserializeSeed<'de> for Values<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> std::result::Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Values<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("values")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> std::result::Result<(), E> {
        let mut values = Vec::new();
        let outcome = value::read(text, self.json.format, &mut values);
        (self.sink)(outcome.map(|()| &values[..])).map_err(carried)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> std::result::Result<(), E> {
        let outcome = match self.json.format {
            format if value::is_valid(number as f32, format) => Ok(&[number as f32][..]),
            format => Err(value::refusal(&number.to_string(), format)),
        };
        (self.sink)(outcome).map_err(carried)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> std::result::Result<(), E> {
        self.visit_f64(number as f64)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> std::result::Result<(), E> {
        self.visit_f64(number as f64)
    }

    fn visit_bool<E: de::Error>(self, truth: bool) -> std::result::Result<(), E> {
        self.visit_str(&truth.to_string())
    }

    fn visit_unit<E: de::Error>(self) -> std::result::Result<(), E> {
        self.visit_str("null")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> std::result::Result<(), A::Error> {
        let mut count = 0;
        loop {
            let item = Values {
                is_in_list: true,
                ..self.inner(self.is_outermost)
            };
            if items.next_element_seed(item)?.is_none() {
                break;
            }
            count += 1;
        }
        if self.json.is_signal && self.is_in_list && (2..=MOST_COLUMNS).contains(&count) {
            let cause = format!("this list has rows of {count} values, which are several columns");
            let fix = "give each column a key of its own, or save the table as CSV";
            return (self.sink)(Err(Error::new(cause, fix))).map_err(carried);
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut object: A) -> std::result::Result<(), A::Error> {
        let mut held: Vec<Entry> = Vec::new();
        // The latest of the row numbers that came in order, whose values need no holding.
        let mut last_row = None;
        while let Some(key) = object.next_key::<String>()? {
            let is_right_key = match self.wanted() {
                Some(wanted) => names::plain(&key) == names::plain(wanted),
                None => {
                    self.json.format.is_soft() && ["llr", "llrs"].contains(&&*names::plain(&key))
                }
            };
            if is_right_key {
                self.note_key(&key);
                object.next_value_seed(self.inner(false))?;
                while object.next_entry::<IgnoredAny, IgnoredAny>()?.is_some() {}
                return Ok(());
            }
            let mut entry = Entry {
                key,
                ..Entry::default()
            };
            let is_next = |row: u64| last_row.map_or(row <= 1, |last| row == last + 1);
            if held.is_empty() && entry.row().is_some_and(is_next) {
                last_row = entry.row();
                object.next_value_seed(self.inner(false))?;
                continue;
            }
            let sink = &mut |values: Result<&[f32]>| entry.add(values);
            object.next_value_seed(Values {
                sink,
                ..self.inner(false)
            })?;
            held.push(entry);
        }
        self.choose(held, last_row).map_err(carried)
    }
}
