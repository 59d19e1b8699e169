//! Examples: reading, fetching and drawing them.
