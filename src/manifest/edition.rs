//! The retired key `edition`, which once pinned how a manifest's codes were designed.

use crate::family::CodeSpec;
use crate::syntax::Node;
use nltc_core::error::{Error, Result};

const LAST: u64 = 3;

/// Returns the warning about `edition`. It also marks each code whose bits may differ from that
/// edition's, so that the code is refused for streams.
pub(super) fn retire(node: &Node, codes: &mut [CodeSpec]) -> Result<Error> {
    let edition = node.count(1..=LAST)?;
    let warning = node.error(
        "editions are retired, so this manifest's codes are designed anew",
        "remove `edition`; to keep the codes that it gave, see the changelog (CHANGELOG.md)",
    );
    for code in codes {
        code.warnings.push(warning.clone());
        let could_differ =
            code.basis.is_searched || edition == 1 && code.basis.has_standard_puncturing;
        if could_differ {
            code.stream_refusal = Some(node.error(
                format!(
                    "`{}` is designed anew, so its bits may differ from those of edition {edition}",
                    code.name
                ),
                "for an existing stream or device, get its code file as the changelog (CHANGELOG.md) says; \
                 for new ones, remove `edition`",
            ));
        }
    }
    Ok(warning)
}
