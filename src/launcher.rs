//! The rank that `mpirun` or `srun` has given this process.

/// The variables in which Open MPI, MPICH and `srun` give a process its rank and the number of
/// processes. Slurm's come last, since a process of `mpirun` inherits those of the job around it.
const RANKS: [[&str; 2]; 4] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    [PORT_MODE_RANK, "PMI_SIZE"],
    ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"],
];
/// The rank under MPICH's `mpiexec -pmi-port`, which sets no variable to the number of processes.
const PORT_MODE_RANK: &str = "PMI_ID";

/// Reads a variable of the environment.
pub(crate) type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// A process's place among those of its launcher, as the environment states it.
pub(crate) struct Rank {
    pub(crate) index: usize,
    /// The number of processes, unless the launcher does not give it.
    pub(crate) count: Option<usize>,
    /// The variables that gave the rank and the count, in words.
    pub(crate) origin: String,
}

/// The [`Environment`] of this process.
pub(crate) fn variable(name: &str) -> Option<String> {
    std::env::var_os(name).map(|value| value.to_string_lossy().into_owned())
}

/// The whole number in a variable, unless that is empty or not set.
pub(crate) fn number(environment: Environment<'_>, name: &str) -> Result<Option<usize>, String> {
    let parse = |text: String| {
        let number = text.trim().parse::<u32>().map(|number| number as usize);
        number.map_err(|_| format!("{name} is `{text}`, which is not a whole number"))
    };
    environment(name).filter(|text| !text.is_empty()).map(parse).transpose()
}

/// The rank, if a launcher started this process.
pub(crate) fn rank(environment: Environment<'_>) -> Result<Option<Rank>, String> {
    // A batch script is itself task 0 of SLURM_NTASKS, although no other task has been started.
    let may_be_script =
        environment("SLURM_JOB_ID").is_some() && number(environment, "SLURM_PROCID") == Ok(Some(0));
    let tasks = (!may_be_script).then_some(["SLURM_PROCID", "SLURM_NTASKS"]);
    for [rank, size] in RANKS.into_iter().chain(tasks) {
        match (number(environment, rank)?, number(environment, size)?) {
            (Some(index), count @ Some(_)) => {
                return Ok(Some(Rank { index, count, origin: format!("{rank} and {size}") }));
            }
            (Some(index), None) if rank == PORT_MODE_RANK => {
                return Ok(Some(Rank { index, count: None, origin: rank.to_owned() }));
            }
            _ => {}
        }
    }
    Ok(None)
}
