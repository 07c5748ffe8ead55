//! Physical quantities, each with its own type so that they cannot be mixed.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, backticked};
use crate::number::{Decimal, DecimalMark, split_unit};

/// A unit of measure, which is `factor · 10^power` base units.
struct Unit {
    /// The symbol that is written, then other spellings in lower case.
    names: &'static [&'static str],
    power: i32,
    factor: f64,
}

const fn decimal(names: &'static [&'static str], power: i32) -> Unit {
    Unit { names, power, factor: 1.0 }
}

/// What a kind of quantity is called, and its units in rising order.
pub(crate) struct Dimension {
    name: &'static str,
    example: &'static str,
    units: &'static [Unit],
}

pub(crate) const TIME: Dimension = Dimension {
    name: "time",
    example: "ns",
    units: &[
        decimal(&["ps", "picosecond", "picoseconds"], -12),
        decimal(&["ns", "nsec", "nanosecond", "nanoseconds"], -9),
        decimal(&["us", "µs", "μs", "usec", "µsec", "μsec", "microsecond", "microseconds"], -6),
        decimal(&["ms", "msec", "millisecond", "milliseconds"], -3),
        decimal(&["s", "sec", "secs", "second", "seconds"], 0),
        Unit { names: &["min", "mins", "minute", "minutes"], power: 1, factor: 6.0 },
        Unit { names: &["h", "hr", "hour", "hours"], power: 2, factor: 36.0 },
    ],
};

pub(crate) const FREQUENCY: Dimension = Dimension {
    name: "frequency",
    example: "MHz",
    units: &[
        decimal(&["Hz", "hertz"], 0),
        decimal(&["kHz"], 3),
        decimal(&["MHz"], 6),
        decimal(&["GHz"], 9),
    ],
};

pub(crate) const LENGTH: Dimension = Dimension {
    name: "length",
    example: "km",
    units: &[
        decimal(&["mm"], -3),
        decimal(&["cm"], -2),
        decimal(&["m", "metre", "metres", "meter", "meters"], 0),
        decimal(&["km", "kilometre", "kilometres", "kilometer", "kilometers"], 3),
    ],
};

impl Dimension {
    fn unit(&self, symbol: &str) -> Option<&Unit> {
        let symbol = symbol.to_lowercase();
        self.units
            .iter()
            .find(|unit| unit.names.iter().any(|name| name.eq_ignore_ascii_case(&symbol)))
    }

    pub(crate) fn has_unit(&self, symbol: &str) -> bool {
        self.unit(symbol).is_some()
    }

    fn unit_list(&self) -> String {
        self.units.iter().map(|unit| unit.names[0]).collect::<Vec<_>>().join(", ")
    }

    /// The value in base units. A bare number takes `implied_unit`.
    pub(crate) fn parse(
        &self,
        text: &str,
        mark: DecimalMark,
        implied_unit: Option<&str>,
    ) -> Result<f64> {
        let Self { name, example, .. } = self;
        let error = |cause: String| {
            Error::new(format!("{} {cause}; the units are {}", backticked(text), self.unit_list()))
        };
        let (number, symbol) = split_unit(text);
        if number.is_empty() {
            return Err(error(format!(
                "is not a {name}: write a number and a unit, such as \"2 {example}\""
            )));
        }
        let value = Decimal::parse(number, mark)?;
        let Some(symbol) = Some(symbol).filter(|symbol| !symbol.is_empty()).or(implied_unit) else {
            return Err(error(format!("needs a unit, as in \"{number:.20} {example}\"")));
        };
        let unit = self.unit(symbol).ok_or_else(|| error(format!("has no unit of {name}")))?;
        if matches!(symbol, "mHz" | "Mm") {
            return Err(error("is ambiguous: `m` is milli and `M` is mega".to_owned()));
        }
        let value = value
            .scaled(unit.power)
            .map(|value| value * unit.factor)
            .filter(|value| value.is_finite());
        value.ok_or_else(|| Error::new(format!("{} is too large", backticked(text))))
    }

    /// Writes a value, given in Rust's `{:e}` form, in the unit that suits it. Only the decimal point moves.
    fn write(&self, scientific: &str) -> String {
        let (mantissa, exponent) = scientific.split_once('e').unwrap_or((scientific, "99"));
        let exponent: i32 = exponent.parse().unwrap_or_default();
        let mut units = self.units.iter().filter(|unit| unit.factor == 1.0 && unit.power % 3 == 0);
        let unit = units
            .clone()
            .rfind(|unit| unit.power <= exponent)
            .or(units.next())
            .unwrap_or(&self.units[0]);
        let shift = exponent - unit.power;
        if !(-4..=9).contains(&shift) {
            let base = self.units.iter().find(|unit| unit.power == 0).unwrap_or(unit);
            return format!("{scientific} {}", base.names[0]);
        }
        let (sign, mantissa) = mantissa.split_at(usize::from(mantissa.starts_with('-')));
        let padded =
            "0".repeat((-shift).max(0) as usize) + &mantissa.replace('.', "") + "000000000";
        let (whole, fraction) = padded.split_at(shift.max(0) as usize + 1);
        let fraction = fraction.trim_end_matches('0');
        format!(
            "{sign}{whole}{}{fraction} {}",
            if fraction.is_empty() { "" } else { "." },
            unit.names[0]
        )
    }
}

macro_rules! quantity {
    ($(#[$doc:meta])* $name:ident, $dimension:ident) => {
        $(#[$doc])*
        ///
        /// Parsing needs a unit, and gives the `f64` nearest to the decimal that was written. Display keeps six
        /// significant digits, or as many as the format's precision says.
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
        pub struct $name(pub f64);

        impl $name {
            /// The shortest text that parses back to exactly this value, if the value is finite.
            pub fn exact(self) -> String {
                $dimension.write(&format!("{:e}", self.0))
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                $dimension.parse(text, DecimalMark::Unknown, None).map(Self)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                let decimals = formatter.precision().unwrap_or(6).saturating_sub(1);
                formatter.write_str(&$dimension.write(&format!("{:.decimals$e}", self.0)))
            }
        }
    };
}

quantity!(
    /// A time or a duration: `ps`, `ns`, `us` (or `µs`), `ms`, `s`, `min` or `h`.
    Seconds,
    TIME
);
quantity!(
    /// A frequency: `Hz`, `kHz`, `MHz` or `GHz`.
    Hertz,
    FREQUENCY
);
quantity!(
    /// A length: `mm`, `cm`, `m` or `km`.
    Metres,
    LENGTH
);
