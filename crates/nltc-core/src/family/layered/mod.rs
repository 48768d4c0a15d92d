//! Codes for channels of 4 or 8 symbols, which are made of binary codes of any family. A layered
//! code has one binary code for each bit of a symbol, and Gray mapping has one for all of them.

mod code;
mod decoder;
mod design;
mod gray;

pub use code::LayeredCode;
pub use design::{LayerAim, LayerMaker, LayeredDesigner};
pub use gray::GrayMapped;
