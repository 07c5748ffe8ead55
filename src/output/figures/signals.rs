//! The program's values against its ticks.

use plots::{Figure, Style};

use crate::report::{Recording, Report};

pub(super) fn signals(_: &Report, run: &Recording, style: Style) -> Option<Figure> {
    let signals = run.program.as_ref()?.signals.as_ref().filter(|it| it.has_values())?;
    Some(signals.draw(&run.scenario.application.as_ref()?.program, style))
}
