//! The HTML and Markdown templates. Each escapes every value for its own format.

use crate::formats::templates::{built_in, environment};
use crate::formats::{Source, escape};
use minijinja::{AutoEscape, Environment, value::Serde};
use nltc_core::error::{Error, Result, ensure, file_error};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

/// A user's template that loops for ever is stopped after this many instructions.
const FUEL: u64 = 200_000_000;

const BUILT_IN: &[(&str, &str)] = built_in![
    "report.html.j2",
    "report.md.j2",
    "diff.html.j2",
    "diff.md.j2",
    "log.html.j2",
    "log.md.j2",
    "parts.html.j2",
    "parts.md.j2",
    "style.css"
];

pub(crate) struct Templates {
    environment: Environment<'static>,
    own: BTreeMap<String, Arc<Source>>,
}

impl Templates {
    /// Loads the built-in templates, and overrides them with those of the same name in `folder`. A
    /// built-in one stays available as `builtin/NAME`.
    pub fn load(folder: Option<&Path>) -> Result<Self> {
        let mut environment = environment(&[]);
        environment.set_fuel(Some(FUEL));
        environment.set_auto_escape_callback(|_| AutoEscape::Html);
        environment.set_formatter(|out, state, value| {
            let text = if value.is_none() {
                String::new()
            } else {
                value.to_string()
            };
            let escape = if state.name().contains(".md") {
                escape::markdown
            } else {
                escape::xml
            };
            Ok(out.write_str(&if value.is_safe() { text } else { escape(&text) })?)
        });
        for &(name, text) in BUILT_IN {
            for name in [name.to_owned(), format!("builtin/{name}")] {
                environment
                    .add_template_owned(name, text)
                    .expect("the built-in templates parse");
            }
        }
        let mut templates = Self {
            environment,
            own: BTreeMap::new(),
        };
        if let Some(folder) = folder {
            for file in std::fs::read_dir(folder)
                .map_err(|error| file_error("read the templates in", folder, &error))?
                .flatten()
            {
                let name = file.file_name().to_string_lossy().into_owned();
                if name.ends_with(".j2") || name.ends_with(".css") {
                    let source = Source::read(&file.path())?;
                    templates.own.insert(name.clone(), source.clone());
                    templates
                        .environment
                        .add_template_owned(name, source.text.clone())
                        .map_err(|error| templates.explain(&error))?;
                }
            }
            let folder = folder.display();
            let overrides = BUILT_IN
                .iter()
                .any(|(name, _)| templates.own.contains_key(*name));
            ensure!(
                overrides,
                "{folder} replaces none of the templates",
                "name a file report.html.j2, report.md.j2 or style.css"
            );
        }
        Ok(templates)
    }

    pub(super) fn render(&self, name: &str, context: &impl serde::Serialize) -> Result<String> {
        self.environment
            .get_template(name)
            .and_then(|template| template.render(Serde(context)))
            .map_err(|error| self.explain(&error))
    }

    fn explain(&self, error: &minijinja::Error) -> Error {
        // An error in an imported template is wrapped in one that only names the import.
        if let Some(inner) = std::error::Error::source(error).and_then(|inner| inner.downcast_ref())
        {
            return self.explain(inner);
        }
        let explained = Error::new(
            format!("a template fails: {error}"),
            "correct it; docs/reports.md lists what templates are given",
        );
        match error.name().and_then(|name| self.own.get(name)) {
            Some(source) => explained.at(source.place(error.line().unwrap_or(1), 0, usize::MAX)),
            None => explained,
        }
    }
}
