//! A panel as plain data.

use super::guides::Guide;
use super::naming::UNNAMED;
use super::panel::Panel;
use super::series::{Kind, Series};
use crate::content::{Curve, Form, Mark, PanelContent};
use crate::figure::{Colour, colour};

impl Panel {
    pub(super) fn content(&self) -> PanelContent {
        let band = self
            .extremes
            .iter()
            .map(|series| Curve { form: Form::Band, ..series.content(colour::MUTED) });
        let named: Vec<_> = self.coloured(self.singled_out()).collect();
        let others =
            self.plain.iter().filter(|it| named.iter().all(|named| named.0.index != it.index));
        let others = others.map(|series| Curve { is_one_of_many: true, ..series.content(UNNAMED) });
        let plain = others.chain(named.iter().map(|&(series, colour)| series.content(colour)));
        let highlighted = self.highlighted.iter().map(|series| series.content(colour::FAILURE));
        PanelContent {
            title: self.title.clone(),
            x: self.x.content(),
            y: self.y.content(),
            curves: band.chain(plain).chain(highlighted).collect(),
            limits: self.limits.iter().map(mark).collect(),
            instants: self.instants.iter().map(mark).collect(),
        }
    }
}

impl Series {
    fn content(&self, Colour { rgb: colour, .. }: Colour) -> Curve {
        let curve = match &self.kind {
            Kind::Intervals(middles) => {
                let row =
                    |(&[x, low, high], middle): (&[f64; 3], &[f64; 3])| [x, low, high, middle[1]];
                let rows: Vec<_> = self.points.iter().zip(middles).map(row).collect();
                Curve::new(Form::Intervals, colour, &rows)
            }
            Kind::Histogram => {
                let bars = self.points.windows(2).map(|pair| [pair[0][0], pair[1][0], pair[0][2]]);
                Curve::new(Form::Bars, colour, &Vec::from_iter(bars))
            }
            _ => Curve::new(Form::Ribbon, colour, &self.points),
        };
        Curve { name: self.name.clone(), subject: self.subject.clone(), ..curve }
    }
}

pub(crate) fn mark(guide: &Guide) -> Mark {
    Mark { value: guide.value, label: guide.label.clone(), is_failure: guide.failure }
}
