//! Which part of a sweep a process runs.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;
use crate::launcher::{self, Environment, number};

/// A process's part of a sweep, written `I/N`: every N-th run, from run I on.
/// Neighbouring runs cost about the same, so shares do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Share {
    pub(super) count: usize,
    pub(super) index: usize,
}

/// The most shares in a sweep.
const MAX_SHARES: usize = 1_000_000;

impl Share {
    /// All runs of the sweep.
    pub const WHOLE: Self = Self { count: 1, index: 0 };

    /// The share that `mpirun`, `srun` or a Slurm job array has given this process, or else the whole.
    pub fn from_launcher() -> Result<Self, Error> {
        Self::of_launcher(&|name| std::env::var(name).ok()).map_err(Error::Options)
    }

    fn new(index: usize, count: usize) -> Result<Self, String> {
        match count {
            _ if count > MAX_SHARES => {
                Err(format!("{count} shares are past the limit of {MAX_SHARES}"))
            }
            _ if index >= count => {
                Err(format!("there is no share {index} of {count}: they count from 0"))
            }
            _ => Ok(Self { count, index }),
        }
    }

    /// The share of this process: that of its task in a job array, divided among its ranks.
    fn of_launcher(environment: Environment<'_>) -> Result<Self, String> {
        let combined = || {
            let (task, rank) = (array_task(environment)?, rank(environment)?);
            Self::new(task.index * rank.count + rank.index, task.count.saturating_mul(rank.count))
        };
        combined()
            .map_err(|cause| format!("{cause}; --share I/N names this process's share instead"))
    }

    /// The numbers of the share's runs, in a sweep of `all` runs.
    pub(super) fn runs(self, all: usize) -> impl Iterator<Item = usize> + Clone {
        (self.index..all).step_by(self.count)
    }
}

fn rank(environment: Environment<'_>) -> Result<Share, String> {
    launcher::rank(environment)?.map_or(Ok(Share::WHOLE), |rank| {
        let unknown =
            || "this is one of several processes, but PMI_SIZE does not say of how many".into();
        let share = rank.count.ok_or_else(unknown).and_then(|count| Share::new(rank.index, count));
        share.map_err(|cause| format!("by {}, {cause}", rank.origin))
    })
}

fn array_task(environment: Environment<'_>) -> Result<Share, String> {
    let variable = |suffix: &str| number(environment, &format!("SLURM_ARRAY_TASK_{suffix}"));
    let Some(id) = variable("ID")? else { return Ok(Share::WHOLE) };
    let (first, step) = (variable("MIN")?.unwrap_or(0), variable("STEP")?.unwrap_or(1).max(1));
    let position =
        |id: usize| id.checked_sub(first).filter(|it| it % step == 0).map(|it| it / step);
    let spanned = variable("MAX")?.map(|last| position(last).map_or(0, |last| last + 1));
    let count = variable("COUNT")?.or(spanned).ok_or("SLURM_ARRAY_TASK_COUNT is not set")?;
    match position(id) {
        Some(index) if spanned.is_none_or(|spanned| spanned == count) => Share::new(index, count),
        _ => Err("the tasks of this job array are not evenly spaced".to_owned()),
    }
}

impl Default for Share {
    fn default() -> Self {
        Self::WHOLE
    }
}

impl FromStr for Share {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.split_once('/').map(|(index, count)| (index.parse(), count.parse()));
        match numbers {
            Some((Ok(index), Ok(count))) => Self::new(index, count),
            _ => Err("this needs the form I/N, such as 0/8".to_owned()),
        }
    }
}

impl fmt::Display for Share {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn share(variables: &str) -> String {
        let variables = variables.replace("A_", "SLURM_ARRAY_TASK_");
        let lookup = |name: &str| {
            let mut pairs = variables.split_whitespace().filter_map(|pair| pair.split_once('='));
            pairs.find(|(key, _)| *key == name).map(|(_, value)| value.to_owned())
        };
        Share::of_launcher(&lookup).map_or_else(|cause| cause, |share| share.to_string())
    }

    #[test]
    fn each_launcher_gives_the_share() {
        let job = "SLURM_JOB_ID=7 SLURM_NTASKS=8";
        for (variables, wanted) in [
            (String::new(), "0/1"),
            ("PMI_RANK=2 PMI_SIZE=3".into(), "2/3"),
            (format!("{job} SLURM_PROCID=1 PMI_ID=2 PMI_SIZE=3"), "2/3"),
            ("SLURM_PROCID=0 SLURM_NTASKS=3".into(), "0/3"),
            (format!("{job} SLURM_PROCID=0"), "0/1"),
            (format!("{job} SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4"), "0/4"),
            (format!("{job} SLURM_PROCID=1 OMPI_COMM_WORLD_RANK=5 OMPI_COMM_WORLD_SIZE=6"), "5/6"),
            ("A_ID=3 A_MIN=1 A_MAX=4 A_COUNT=4 A_STEP=1".into(), "2/4"),
            ("A_ID=7 A_MIN=1 A_MAX=7 A_COUNT=4 A_STEP=2".into(), "3/4"),
            ("A_ID=1 A_COUNT=2 SLURM_PROCID=2 SLURM_STEP_NUM_TASKS=3".into(), "5/6"),
        ] {
            assert_eq!(share(&variables), wanted, "{variables}");
        }
    }

    #[test]
    fn a_share_is_never_guessed() {
        assert!(share("A_ID=2 A_MIN=1 A_MAX=7 A_COUNT=3").contains("evenly"));
        assert!(share("A_ID=2").contains("SLURM_ARRAY_TASK_COUNT"));
        assert!(share("PMI_RANK=3 PMI_SIZE=3").contains("no share 3 of 3"));
        assert!(share("PMI_ID=1 SLURM_PROCID=0 SLURM_NTASKS=2").contains("PMI_SIZE does not say"));
        assert!(share("PMI_RANK=x PMI_SIZE=3").contains("PMI_RANK is `x`"));
    }
}
