//! The families of codes. Each is a folder that implements [`BlockCode`], and a line in the list
//! below.

pub mod custom;
mod fingerprint;
pub mod permutation;
pub mod polar;
pub mod turbo;

use crate::codec::{BlockCode, FrameDecoder};
use crate::simd::Backend;
use serde::{Deserialize, Serialize};
use std::ops::Deref;
use std::sync::Arc;

macro_rules! families {
    ($($variant:ident($code:ty),)*) => {
        /// A code of any family.
        #[derive(Clone, Debug, Serialize, Deserialize)]
        pub enum Code {
            $($variant(Arc<$code>),)*
        }

        impl Deref for Code {
            type Target = dyn BlockCode;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$variant(code) => &**code,)*
                }
            }
        }

        impl Code {
            pub(crate) fn new_decoder(&self, backend: Backend) -> Box<dyn FrameDecoder> {
                match self {
                    $(Self::$variant(code) => code.clone().decoder(backend),)*
                }
            }

            /// The variant of this code that `user` sends with, among `users` on an OR channel.
            pub(crate) fn of_user(&self, user: usize, users: usize) -> Self {
                match self {
                    $(Self::$variant(code) => {
                        Self::$variant(<$code>::for_user(code, user, users).map_or_else(|| code.clone(), Arc::new))
                    })*
                }
            }
        }

        $(impl From<$code> for Code {
            fn from(code: $code) -> Self {
                Self::$variant(Arc::new(code))
            }
        })*
    };
}

families! {
    Turbo(turbo::TurboCode),
    Permutation(permutation::PermutationCode),
    Custom(custom::CustomCode),
    Polar(polar::PolarCode),
}
