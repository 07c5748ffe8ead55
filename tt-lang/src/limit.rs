//! The sizes past which a program is refused, so that no text can exhaust time, memory or stack.

/// A measure of a program's size that has a maximum. [`unit`](Self::unit) says what each counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SizeLimit {
    Text,
    Imports,
    Nesting,
    Expansion,
    TypeDepth,
    Threads,
    Channels,
    ValueWords,
    Size,
    Memory,
    Steps,
}

impl SizeLimit {
    pub(crate) const fn maximum(self) -> usize {
        match self {
            Self::Text => 1 << 26,
            Self::Imports | Self::Nesting => 256,
            Self::Expansion => 400,
            Self::TypeDepth => 32,
            Self::Threads => 250_000,
            Self::Channels | Self::ValueWords => 1_000_000,
            Self::Size => 16_000_000,
            Self::Memory => 64_000_000,
            Self::Steps => 200_000_000,
        }
    }

    pub(crate) fn unit(self) -> &'static str {
        match self {
            Self::Text => "bytes of text",
            Self::Imports => "imported files",
            Self::Nesting => "levels of nested statements and operators",
            Self::Expansion => "levels of nested instances, definitions, statements and patterns",
            Self::TypeDepth => "levels of nested records and arrays",
            Self::Threads => "threads",
            Self::Channels => "channels",
            Self::ValueWords => "scalars in one value",
            Self::Size => "operations in the expanded program",
            Self::Memory => "words of memory in all threads",
            Self::Steps => "steps in one reaction or in all constants",
        }
    }
}

/// The longest delay, period, duration, offset or `sync`. Sums of a few cannot overflow.
pub(crate) const MAX_TICKS: i64 = 1 << 60;

/// The tick of something that will not happen, such as the next reaction of a thread that has ended.
pub(crate) const NEVER: u64 = u64::MAX;
