//! A YAML tree that keeps each scalar's original text and each node's position in the file.
//!
//! A typed YAML value would lose both: `073` and `0o73` must reach the label reader as written, and
//! a fault found long after parsing must still point at its line.

use crate::formats::{MAX_FILE_BYTES, Source};
use nltc_core::error::{Error, Place, Result};
use saphyr_parser::{Event, Parser, ScalarStyle, Span};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

const MAX_DEPTH: usize = 32;
/// The most values in a file, with every alias counted in full.
const MAX_NODES: usize = 1_000_000;
/// The most text in a file, with every alias counted in full.
const MAX_TEXT: usize = MAX_FILE_BYTES as usize;

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Null,
    Scalar(String),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub value: Arc<Value>,
    pub source: Arc<Source>,
    /// Line, column and width.
    span: [usize; 3],
}

impl Node {
    pub fn place(&self) -> Place {
        self.source.place(self.span[0], self.span[1], self.span[2])
    }

    pub fn error(&self, cause: impl Into<String>, fix: impl Into<String>) -> Error {
        Error::new(cause, fix).at(self.place())
    }

    /// Fails at this node unless the condition holds.
    pub fn require(&self, holds: bool, cause: impl AsRef<str>, fix: impl AsRef<str>) -> Result<()> {
        if holds {
            return Ok(());
        }
        Err(self.error(cause.as_ref(), fix.as_ref()))
    }

    /// Points a failure at this node, unless it has a place already.
    pub fn blame<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.at(self.place()))
    }

    /// A node with another value, whose errors point at this node's position.
    pub fn with(&self, value: Value) -> Self {
        Self {
            value: Arc::new(value),
            ..self.clone()
        }
    }

    /// Parses a file of one document.
    pub fn parse(source: Arc<Source>) -> Result<Self> {
        if let Some((before, _)) = source.text.split_once('\u{fffd}') {
            let column = before.chars().rev().take_while(|&c| c != '\n').count();
            let place = source.place(before.matches('\n').count() + 1, column, 1);
            return Err(Error::new("this is not UTF-8 text", "save the file as UTF-8").at(place));
        }
        // The parser buffers all the tokens of a bracketed value before it yields any, so the size
        // is checked before parsing.
        let is_punctuation = |byte: &u8| b",[]{}:?&*!\"'".contains(byte);
        if source.text.bytes().filter(is_punctuation).count() > 2 * MAX_NODES {
            return Err(too_large().at(source.place(1, 0, 1)));
        }
        let mut reader = Reader {
            parser: Parser::new_from_str(&source.text),
            source: source.clone(),
            anchors: HashMap::new(),
            size: [0; 2],
        };
        let mut root = None;
        loop {
            let (event, span) = reader.next()?;
            match event {
                Event::StreamEnd => {
                    return Ok(root.unwrap_or_else(|| reader.node(Value::Null, span)));
                }
                Event::StreamStart
                | Event::DocumentStart(_)
                | Event::DocumentEnd
                | Event::Nothing => continue,
                _ => {}
            }
            let node = reader.read(event, span, 0)?;
            node.require(
                root.is_none() || matches!(*node.value, Value::Null),
                "a second YAML document starts here",
                "keep one document in a file",
            )?;
            root.get_or_insert(node);
        }
    }
}

struct Reader<'a> {
    parser: Parser<'a, saphyr_parser::StrInput<'a>>,
    source: Arc<Source>,
    anchors: HashMap<usize, (Node, [usize; 2])>,
    /// The number of values and the bytes of text that have been read so far.
    size: [usize; 2],
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<(Event<'a>, Span)> {
        self.parser.next().unwrap_or(Ok((Event::StreamEnd, Span::default()))).map_err(|error| {
            let place = self.source.place(error.marker().line(), error.marker().col(), 1);
            if error.info().contains("recursion") {
                return too_deep().at(place);
            }
            let fix = "check the indentation (spaces, not tabs), brackets and quotes here and just above";
            Error::new(format!("this is not valid YAML: {}", error.info()), fix).at(place)
        })
    }

    fn node(&self, value: Value, span: Span) -> Node {
        let width = if span.end.line() == span.start.line() {
            span.end.col().saturating_sub(span.start.col())
        } else {
            usize::MAX
        };
        Node {
            value: Arc::new(value),
            source: self.source.clone(),
            span: [span.start.line(), span.start.col(), width],
        }
    }

    fn read(&mut self, event: Event<'a>, span: Span, depth: usize) -> Result<Node> {
        let before = self.size;
        let here = self.node(Value::Null, span);
        if depth > MAX_DEPTH {
            return Err(too_deep().at(here.place()));
        }
        self.size[0] += 1;
        let (node, anchor) = match event {
            Event::Scalar(text, style, anchor, _) => {
                self.size[1] += text.len();
                let value = match &*text {
                    "" | "~" | "null" if style == ScalarStyle::Plain => Value::Null,
                    _ => Value::Scalar(text.into_owned()),
                };
                (self.node(value, span), anchor)
            }
            Event::Alias(anchor) => {
                let (node, size) = self.anchors.get(&anchor).ok_or_else(|| {
                    here.error("this alias is inside its own anchor", "remove it")
                })?;
                self.size = [self.size[0] + size[0], self.size[1] + size[1]];
                let value = node.value.clone();
                (Node { value, ..here }, 0)
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                let mut children = Vec::new();
                let end = loop {
                    match self.next()? {
                        (Event::SequenceEnd | Event::MappingEnd | Event::StreamEnd, end) => {
                            break end.end;
                        }
                        (child, span) => children.push(self.read(child, span, depth + 1)?),
                    }
                };
                let value = if matches!(event, Event::SequenceStart(..)) {
                    Value::List(children)
                } else {
                    Value::Map(entries(children)?)
                };
                (self.node(value, Span::new(span.start, end)), anchor)
            }
            _ => (here, 0),
        };
        if self.size[0] > MAX_NODES || self.size[1] > MAX_TEXT {
            return Err(too_large().at(node.place()));
        }
        if anchor != 0 {
            let size = [self.size[0] - before[0], self.size[1] - before[1]];
            self.anchors.insert(anchor, (node.clone(), size));
        }
        Ok(node)
    }
}

fn too_large() -> Error {
    let cause = format!(
        "with any aliases expanded, this file is past the limit of {MAX_NODES} values or {} MiB",
        MAX_TEXT >> 20
    );
    Error::new(
        cause,
        "use fewer aliases, and keep long lists in files of their own",
    )
}

fn too_deep() -> Error {
    Error::new(
        format!("the YAML nests deeper than the limit of {MAX_DEPTH} levels"),
        "flatten it",
    )
}

/// Pairs keys with values, refuses duplicates, and expands `<<` merges.
fn entries(children: Vec<Node>) -> Result<Vec<(Node, Node)>> {
    let mut own = Vec::new();
    let mut merged = Vec::new();
    let mut lines = HashMap::new();
    for [key, value] in children.as_chunks().0 {
        let name = key.text()?;
        if let Some(line) = lines.insert(name, key.span[0]) {
            let cause = format!("duplicate key `{name}`, first given on line {line}");
            return Err(key.error(cause, "remove or rename one of them"));
        }
        if name == "<<" {
            for map in value.one_or_many() {
                merged.extend_from_slice(map.entries()?);
            }
            continue;
        }
        let mut value = value.clone();
        // An empty value has no text of its own to underline.
        if matches!(*value.value, Value::Null) {
            value.span = key.span;
        }
        own.push((key.clone(), value));
    }
    let mut taken: HashSet<String> = lines.into_keys().map(str::to_owned).collect();
    for (key, value) in merged {
        if taken.insert(key.text()?.to_owned()) {
            own.push((key, value));
        }
    }
    Ok(own)
}
