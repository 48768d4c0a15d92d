//! What a report compares, and the claims that it makes.
