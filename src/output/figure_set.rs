//! Writes the figures of a sweep or a comparison.

use plots::Style;
use rayon::prelude::*;

use super::folder::Folder;
use crate::error::Error;
use crate::report::html::Figure;
use crate::scenario::FigureFiles;

impl Folder {
    /// Writes what `draw` gives in the style and the formats that are asked for, and gives it as
    /// drawn for the screen.
    pub(crate) fn write_figures(
        &self,
        FigureFiles { style, formats }: &FigureFiles,
        draw: impl Fn(Style) -> Result<Vec<Figure>, Error>,
    ) -> Result<Vec<Figure>, Error> {
        let for_screen = draw(Style::default())?;
        let for_print = (*style != Style::default()).then(|| draw(*style)).transpose()?;
        for_print.as_ref().unwrap_or(&for_screen).par_iter().try_for_each(|figure| {
            formats.iter().try_for_each(|format| {
                let name = format!("{}.{}", figure.name, format.extension());
                self.write_bytes(&name, format.encode(&figure.drawing))
            })
        })?;
        Ok(for_screen)
    }
}
