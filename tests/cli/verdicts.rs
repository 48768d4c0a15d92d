//! A decoder says that it converged when it did, and only then.
