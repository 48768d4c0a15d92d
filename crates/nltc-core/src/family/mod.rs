//! The families of codes. Each is a folder that implements [`FamilyCode`], and a line in the list
//! below.

pub mod convolutional;
pub mod custom;
pub mod layered;
pub mod ldpc;
pub mod linear;
pub mod permutation;
pub mod polar;
pub mod serial;
pub mod turbo;
pub mod uncoded;

use crate::codec::{
    AnyCode, BlockCode, FamilyCode, FamilyOptions, FrameDecoder, Iterations, Manchester,
};
use crate::error::{Result, ensure};
use crate::simd::Backend;
use layered::{GrayMapped, LayeredCode};
use serde::{Deserialize, Serialize};
use std::ops::Deref;
use std::sync::Arc;

macro_rules! families {
    ($($folder:ident: $variant:ident($code:ty),)*) => {
        /// A code of any family, or one that is made of such codes.
        #[derive(Clone, Debug, Serialize, Deserialize)]
        pub enum Code {
            $($variant(Arc<$code>),)*
            Manchester(Arc<Manchester<Code>>),
            Layered(Arc<LayeredCode>),
            Gray(Arc<GrayMapped>),
        }

        impl Deref for Code {
            type Target = dyn BlockCode;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$variant(code) => &**code,)*
                    Self::Manchester(code) => &**code,
                    Self::Layered(code) => &**code,
                    Self::Gray(code) => &**code,
                }
            }
        }

        impl AnyCode for Code {
            type Options = DecoderOptions;

            fn new_decoder(&self, options: DecoderOptions, backend: Backend) -> Box<dyn FrameDecoder> {
                match self {
                    $(Self::$variant(code) => {
                        code.clone().decoder(options.limits, options.$folder, backend)
                    })*
                    Self::Manchester(code) => code.decoder(options, backend),
                    Self::Layered(code) => code.clone().decoder(options, backend),
                    Self::Gray(code) => code.clone().decoder(options, backend),
                }
            }

            fn of_user(&self, user: usize, users: usize) -> Self {
                match self {
                    $(Self::$variant(code) => {
                        Self::$variant(<$code>::for_user(code, user, users).map_or_else(|| code.clone(), Arc::new))
                    })*
                    Self::Manchester(code) => code.of_user(user, users).into(),
                    Self::Layered(_) | Self::Gray(_) => self.clone(),
                }
            }
        }

        /// A decoder's limits, and each family's own options. A decoder reads only its family's.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
        pub struct DecoderOptions {
            #[serde(flatten)]
            pub limits: Iterations,
            $(#[serde(flatten)] pub $folder: <$code as FamilyCode>::Options,)*
        }

        impl DecoderOptions {
            /// Resets the options that apply to none of `codes`.
            pub fn for_codes(self, codes: &[&Code]) -> Self {
                let mut kept = Self::from(self.limits);
                for part in codes.iter().flat_map(|code| code.parts()) {
                    $(if let Code::$variant(_) = part {
                        kept.$folder = self.$folder;
                    })*
                }
                kept
            }

            /// The options that are not the default in words, apart from the limits.
            pub fn describe(&self) -> String {
                let each = [$(self.$folder.describe(),)*];
                let words: Vec<String> = each.into_iter().flatten().rev().collect();
                words.join(", ")
            }

            /// The unit, in nats, of the 8-bit LLRs that the decoder takes unchanged, if any.
            pub fn llr_unit(&self) -> Option<f32> {
                [$(self.$folder.llr_unit(),)*].into_iter().flatten().next()
            }
        }

        $(impl From<$code> for Code {
            fn from(code: $code) -> Self {
                Self::$variant(Arc::new(code))
            }
        })*
    };
}

// Options are serialised in this order, which is part of cache keys. Add a new family at the end.
families! {
    polar: Polar(polar::PolarCode),
    turbo: Turbo(turbo::TurboCode),
    permutation: Permutation(permutation::PermutationCode),
    custom: Custom(custom::CustomCode),
    ldpc: Ldpc(ldpc::LdpcCode),
    convolutional: Convolutional(convolutional::ConvolutionalCode),
    uncoded: Uncoded(uncoded::UncodedCode),
    serial: Serial(serial::SerialCode),
}

impl From<Manchester<Code>> for Code {
    fn from(code: Manchester<Code>) -> Self {
        Self::Manchester(Arc::new(code))
    }
}

impl From<LayeredCode> for Code {
    fn from(code: LayeredCode) -> Self {
        Self::Layered(Arc::new(code))
    }
}

impl Code {
    /// The codes of single families that this one is made of. Most codes are their own only part.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Manchester(code) => code.inner().parts(),
            Self::Layered(code) => code.parts().flat_map(Self::parts).collect(),
            Self::Gray(code) => code.inner().parts(),
            _ => vec![self],
        }
    }

    /// This code as it is sent in symbols of this many bits. A binary code is Gray-mapped onto them.
    pub fn in_symbols_of(&self, symbol_bits: usize) -> Result<Self> {
        check_alphabet(self.symbol_bits(), symbol_bits)?;
        Ok(if self.symbol_bits() == symbol_bits {
            self.clone()
        } else {
            Self::Gray(Arc::new(GrayMapped::new(self.clone(), symbol_bits)))
        })
    }

    /// 32 hexadecimal digits that tell this code from every other.
    pub fn fingerprint(&self) -> String {
        crate::seed::fingerprint(self)
    }
}

/// Refuses a code whose symbols have `code_bits` bits on a channel whose symbols have `channel_bits`,
/// unless the code is binary or the two agree.
pub fn check_alphabet(code_bits: usize, channel_bits: usize) -> Result<()> {
    let [own, wanted] = [code_bits, channel_bits].map(|bits| 1 << bits);
    ensure!(
        code_bits == 1 || code_bits == channel_bits,
        "this layered code has {own} different symbols, and the channel takes {wanted}",
        "send it on `pam` with `levels: {own}`, or on a group-addition channel of {own} symbols"
    );
    Ok(())
}

impl From<Iterations> for DecoderOptions {
    fn from(limits: Iterations) -> Self {
        Self {
            limits,
            ..Self::default()
        }
    }
}

/// A step of a family's search, in numbered units that threads and MPI ranks can share.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum SearchStep {
    Exit(turbo::design::ExitBatch),
}

impl SearchStep {
    /// The result of one unit, which depends on its number alone.
    pub fn run(&self, unit: u64, backend: Backend) -> crate::Result<Vec<u32>> {
        match self {
            Self::Exit(batch) => Ok(batch.run(unit, backend)),
        }
    }
}

#[cfg(test)]
mod tests;
