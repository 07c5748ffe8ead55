//! A timeline as plain data.

use super::marks::TASK;
use super::{Fate, Lane, Timeline, Transfer};
use crate::axis::Axis;
use crate::chart::export::mark;
use crate::content::{AxisContent, Curve, Form, PanelContent, Subject};

impl Timeline {
    /// The tasks and the values that are drawn, as plain data. The first lane is the highest.
    pub(super) fn content(
        &self,
        time: &Axis,
        lanes: &[Lane],
        tasks: &[Vec<[f64; 2]>],
        transfers: &[&Transfer],
    ) -> PanelContent {
        let level = |lane: usize| (lanes.len() - 1 - lane) as f64;
        let bars = lanes.iter().zip(tasks).enumerate().map(|(index, (lane, tasks))| {
            let rows: Vec<_> = tasks.iter().map(|&[from, to]| [from, to, level(index)]).collect();
            let (name, subject) = (lane.name.clone(), Some(Subject::Thread(lane.name.clone())));
            Curve {
                name,
                subject,
                is_one_of_many: true,
                ..Curve::new(Form::Tasks, TASK.rgb, &rows)
            }
        });
        let mut transfers = transfers.to_vec();
        transfers.sort_by_key(|it| (it.fate, &it.channel));
        let alike = transfers.chunk_by(|a, b| (a.fate, &a.channel) == (b.fate, &b.channel));
        let arrows = alike.map(|sent| {
            let Transfer { channel, fate, .. } = sent[0];
            let row =
                |it: &&Transfer| [it.times[0], it.times[1], level(it.lanes[0]), level(it.lanes[1])];
            let rows: Vec<_> = sent.iter().map(row).collect();
            Curve {
                name: match fate {
                    Fate::OnTime => channel.clone(),
                    Fate::Late => format!("{channel}, late"),
                    Fate::Lost => format!("{channel}, lost"),
                },
                subject: Some(Subject::Channel(channel.clone())),
                is_one_of_many: *fate == Fate::OnTime && !self.colours.suffice(),
                ..Curve::new(Form::Arrows, self.pen(sent[0]).colour.rgb, &rows)
            }
        });
        let words = lanes.iter().rev().map(|lane| lane.name.clone()).collect();
        PanelContent {
            title: String::new(),
            x: time.content(),
            y: AxisContent { words, ..AxisContent::default() },
            curves: bars.chain(arrows).collect(),
            limits: Vec::new(),
            instants: self.failures.iter().map(mark).collect(),
        }
    }
}
