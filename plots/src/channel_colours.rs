//! The colours of channels, which the network map and the timeline share.

use crate::figure::{Colour, colour};

/// Names in the order of the palette's colours.
#[derive(Clone, Debug, Default)]
pub(crate) struct ChannelColours(Vec<String>);

impl ChannelColours {
    /// Gives the name the next colour, unless it has one. One name too many is enough to know that they ran out.
    pub(crate) fn add(&mut self, name: &str) {
        if self.suffice() && !self.0.iter().any(|known| known == name) {
            self.0.push(name.to_owned());
        }
    }

    /// Whether each name has a colour of its own.
    pub(crate) fn suffice(&self) -> bool {
        self.0.len() <= colour::PALETTE_SIZE
    }

    /// Each name with its colour; none if there are too many.
    pub(crate) fn all(&self) -> impl Iterator<Item = (&str, Colour)> {
        let names = self.0.iter().filter(|_| self.suffice());
        names.enumerate().map(|(index, name)| (name.as_str(), Colour::nth(index)))
    }

    pub(crate) fn of(&self, name: &str) -> Option<Colour> {
        self.all().find(|known| known.0 == name).map(|known| known.1)
    }
}
