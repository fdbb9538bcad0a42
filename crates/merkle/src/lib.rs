//! Internal to Hexaproof.
