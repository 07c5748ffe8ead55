//! Reads counters and frequencies at the times that the settings ask for.

use super::Simulation;
use crate::Quantity;
use crate::firmware::sampled_lead;
use crate::time::Instant;

impl Simulation<'_> {
    /// When the next query is due.
    pub(super) fn next_query(&self) -> Option<Instant> {
        self.settings.queries.get(self.answers.len()).map(|query| self.instant(query.time))
    }

    /// Answers the queries that are due.
    pub(super) fn answer_queries(&mut self) {
        while self.next_query().is_some_and(|time| self.has_reached(time)) {
            let answer = match self.settings.queries[self.answers.len()].quantity {
                Quantity::Counter(id) => {
                    let link = &self.state.links[id.index()];
                    link.live.then(|| (sampled_lead(&self.state, id) - link.zero) as f64)
                }
                Quantity::Frequency(id) => {
                    let node = &self.state.nodes[id.index()];
                    node.stopped.is_none().then(|| node.deviation(node.clock.newest().rate).0)
                }
            };
            self.answers.push(answer);
        }
    }
}
