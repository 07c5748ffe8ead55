//! Gives a random network weights, noise and gears, so that one generator serves both.

use sim::{Control, Hertz, LinkId, Network, NodeId, Ticks};

use crate::dice::Dice;

/// What a variant may have.
pub(crate) struct Variety<'a> {
    /// Factors on a node's frequency and period, which take gears.
    pub(crate) speeds: &'a [f64],
    /// The rates of cables, over 125 MHz.
    pub(crate) rates: &'a [f64],
    pub(crate) weights: &'a [f64],
    pub(crate) noise: &'a [f64],
}

impl Variety<'_> {
    /// A network like `plain`. A third of the variants have no gears, and a third no weights.
    pub(crate) fn of(&self, plain: &Network, dice: &mut Dice) -> Network {
        let (kind, mut network) = (dice.below(3), Network::new(Control::default()));
        for id in (0..plain.node_count() as u32).map(NodeId) {
            let (mut node, mut control) = (plain.node(id), plain.control(id));
            let speed = if kind == 0 { 1.0 } else { dice.pick(self.speeds) };
            node.frequency.0 *= speed;
            control.period = Ticks((control.period.0 as f64 * speed).ceil() as u64);
            control.noise = dice.pick(self.noise);
            network.add_node(node);
            network.set_control(id, control);
            plain.drift(id).into_iter().for_each(|drift| network.set_drift(id, drift));
        }
        let (salt, is_two_way) = (dice.below(1000), dice.below(2) == 0);
        for link in plain.links() {
            let id: LinkId = network.add_link(link);
            let cable = u64::from(link.from.0.min(link.to.0) * 100 + link.from.0.max(link.to.0));
            let mut shared = Dice::new(salt + cable);
            let dice = if is_two_way { &mut shared } else { &mut *dice };
            let (rate, weight) = (dice.pick(self.rates), dice.pick(self.weights));
            if kind != 0 {
                network.set_rate(id, Hertz(125e6 * rate));
            }
            network.set_weight(id, if kind == 1 { 1.0 } else { weight });
        }
        plain.events().iter().for_each(|&event| network.add_event(event));
        network
    }
}
