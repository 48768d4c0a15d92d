//! Custom codes, whose encoder and decoder are supplied by the calling program.

use super::{Built, CodeFamily, CodeSpec, Exportable, Outline, Product, Recipe};
use crate::engine::Engine;
use crate::formats::code_file::FileKeys;
use crate::results::CodeResult;
use crate::syntax::keys::key;
use crate::syntax::{Scope, Shape, Variant};
use nltc_core::error::{Error, Result};
use nltc_core::family::Code;
use nltc_core::family::custom::CustomCode;
use std::sync::Arc;

pub(super) const FAMILY: CodeFamily = CodeFamily {
    keys: &[key(
        "custom",
        Shape::Text,
        "What Python writes in place of an nltc.CustomCode.",
    )],
    origins: &["custom"],
    ..CodeFamily::new("custom", read)
};

fn read(variant: &Variant, scope: &Scope, _: &mut Vec<Error>) -> Result<Outline> {
    let node = variant.fields.need("custom")?;
    let name = node.text()?;
    let mut supplied = scope.custom.codes.iter();
    let Some(code) = supplied.find(|code| code.label.name == name) else {
        return Err(node.error(
            "no such codec was given",
            "pass an `nltc.CustomCode` as the code, in Python's `nltc.run`",
        ));
    };
    Ok(Outline::ready(Code::Custom(code.clone()), code.clone()))
}

impl Recipe for Arc<CustomCode> {
    fn build(self: Arc<Self>, _: &CodeSpec, _: &Engine) -> Result<Box<dyn Product>> {
        Ok(Box::new(Arc::unwrap_or_clone(self)))
    }

    fn is_cacheable(&self) -> bool {
        self.label.version.is_some()
    }
}

impl Product for Arc<CustomCode> {
    fn code(&self) -> Code {
        Code::Custom(self.clone())
    }

    fn describe(&self, _: &Built, _: &Engine, result: &mut CodeResult) -> Result<()> {
        let label = &self.label;
        result.origin = match &label.version {
            Some(version) => format!("the custom codec {}, version {version}", label.name),
            None => format!("the custom codec {}", label.name),
        };
        result.facts =
            vec!["Its decoder has its own limits, and its iterations are not counted.".to_owned()];
        Ok(())
    }
}

impl Exportable for CustomCode {
    fn file_keys(&self) -> Result<FileKeys> {
        Err(Error::new(
            "a custom code has no code file",
            "keep the program that defines it",
        ))
    }
}
