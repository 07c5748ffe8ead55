//! The Timetide language: compiler, centralised run, verifier and translators.
