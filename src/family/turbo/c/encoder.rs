//! The values that the C encoder's template needs.

use super::tables;
use crate::formats::c_prefix::Prefix;
use crate::formats::c_source::{ConstantArray, array_context, sync_table, test_data, test_tables};
use crate::formats::templates::merged;
use nltc_core::error::Result;
use nltc_core::family::turbo::TurboCode;
use serde_json::{Value, json};

/// The stack, in bytes, that the deepest chain of calls takes in an unoptimised build. A matcher's
/// word and an outer code's parity are added to it.
const STACK_BYTES: usize = 400;

/// The values that the encoder's template needs, apart from the code's sizes.
pub(super) fn context(code: &TurboCode, prefix: &Prefix) -> Result<Value> {
    let data = test_data(code);
    let mut tables = tables::tables(code);
    let mut parity_bits = 0;
    if let Some(outer) = &code.outer {
        let comment = "The outer code's generator, without its leading term.";
        tables.push(ConstantArray::packed(
            "generator",
            comment,
            outer.generator(),
        ));
        parity_bits = outer.generator().len();
    }
    tables.extend(sync_table(&code.framing));
    let test_tables = test_tables(&data, &code.encode(&data)?);

    let word_bits = code.matcher.map_or(0, |matcher| matcher.length);
    let stack = STACK_BYTES + parity_bits.div_ceil(8) + word_bits.div_ceil(8);
    let arrays = array_context(&tables, &test_tables, prefix, "");
    Ok(merged(arrays, json!({"stack": stack})))
}
