//! The sizes past which a program is refused, so that no text can exhaust time, memory or stack.

/// Something that a program may have only so much of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    Text,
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

impl Limit {
    pub(crate) const fn most(self) -> usize {
        match self {
            Self::Text => 1 << 26,
            Self::Nesting => 256,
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
            Self::Nesting => "levels of nested statements and operators",
            Self::Expansion => "levels of nested instances, definitions and statements",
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
pub(crate) const MOST_TICKS: i64 = 1 << 60;
