//! The tables of a scenario, a file each: its keys, and what they mean in the model.

pub(super) mod boot;
pub(super) mod clock;
pub(super) mod control;
pub(super) mod event;
mod limits;
pub(super) mod link;
pub(super) mod mapping;
pub(super) mod measured;
pub(super) mod node;
pub(super) mod plots;
pub(super) mod program;
pub(super) mod run;
mod sweep;
pub(super) mod topology;
pub(super) mod waves;

use std::sync::LazyLock;

use sim::Rules;

use super::error::{Invalid, Place};
use super::keys::{self, Kind, Located, Typed, table};
use super::tree::{Item, Table, Value};

/// The newest scenario format, which a scenario that states none is taken to have.
const FORMAT: u32 = 2;

table! {
    /// The top level of a scenario.
    pub(crate) struct Tables {
        /// The version of the scenario format; 1 keeps the first release's span and settling rule.
        format: u32 => within(1, FORMAT.into()), default(FORMAT);
        /// What to simulate, and for how long.
        run: Located<run::RunTable>;
        /// The network's shape, and the defaults for every link.
        topology: Located<topology::TopologyTable>;
        /// The defaults for every node's oscillator.
        clock: clock::ClockTable;
        /// How every node trims its oscillator.
        control: control::ControlTable;
        /// When the network counts as settled, and when its buffers are centred.
        boot: boot::BootTable;
        /// Adds a node or changes one.
        node: Vec<node::NodeTable>;
        /// Adds a link or changes one.
        link: Vec<Located<link::LinkTable>>;
        /// Something that happens to a node, a cable or one direction of a link.
        event: Located<Vec<Located<event::EventTable>>>;
        /// The Timetide program to run once the buffers are centred.
        program: Option<Located<program::ProgramTable>>;
        /// The node of each thread; `*` matches any text, and threads left out are placed automatically.
        mapping: Located<mapping::MappingTable>;
        /// A window to record frame by frame, in `waves.vcd` and a plot.
        waves: Option<Located<waves::WavesTable>>;
        /// A measurement to draw over the simulation.
        measured: Option<Located<measured::MeasuredTable>>;
        /// What the plots show, their size and their formats.
        plots: Option<plots::PlotsTable>;
        /// The grid that `bittide-sim sweep` runs.
        sweep: Option<sweep::SweepTable>;
    }
}

impl Tables {
    /// Every key of a scenario.
    pub(super) fn kind() -> &'static Kind {
        static KIND: LazyLock<Kind> = LazyLock::new(Tables::describe);
        &KIND
    }

    /// The typed tables and the normal form of a scenario as written, or all that is wrong with it.
    pub(super) fn validate(written: &Table) -> Result<(Self, Table), Vec<Invalid>> {
        Self::check_format(written).map_err(|error| vec![error])?;
        let normal = keys::validate(written, Self::kind())?;
        let tables = Self::read(&Item::from(Value::Table(normal.clone())), Place::Nowhere);
        Ok((tables.expect("validation has held each value to its field's type"), normal))
    }

    /// Refuses a newer format at once, since its keys would all seem to be errors.
    pub(super) fn check_format(written: &Table) -> Result<(), Invalid> {
        let Some(format) = written.integer("format").filter(|&it| it > FORMAT.into()) else {
            return Ok(());
        };
        let cause = format!("this scenario has format {format}; this release reads up to {FORMAT}");
        Err(Invalid::new(written.place_of("format"), cause).help("install a newer bittide-sim"))
    }

    /// The rules that end a run of this scenario's format.
    pub(super) fn rules(&self) -> Rules {
        if self.format == 1 { Rules::FirstRelease } else { Rules::Lifetime }
    }
}
