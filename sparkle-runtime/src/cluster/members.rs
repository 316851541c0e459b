//! Which processes are still there, and which of them runs a partition's tasks.

/// The same in every process, because only the leader's rulings change it.
#[derive(Clone, Default)]
pub struct Membership {
    /// How many there were at the start.
    count: usize,
    /// In the order of the losses.
    lost: Vec<LostProcess>,
    living: Vec<usize>,
}

#[derive(Clone)]
pub struct LostProcess {
    pub process: usize,
    pub cause: String,
    /// Those that were left after it.
    heirs: Vec<usize>,
}

impl Membership {
    pub fn new(count: usize) -> Self {
        Self {
            count,
            lost: Vec::new(),
            living: (0..count).collect(),
        }
    }

    pub fn remove(&mut self, process: usize, cause: String) {
        self.living.retain(|&other| other != process);
        self.lost.push(LostProcess {
            process,
            cause,
            heirs: self.living.clone(),
        });
    }

    /// In ascending order.
    pub fn living(&self) -> &[usize] {
        &self.living
    }

    pub fn lost(&self) -> &[LostProcess] {
        &self.lost
    }

    /// Partitions are dealt out in turn. A loss deals out those of the lost process, and no others.
    pub fn owner(&self, partition: usize) -> usize {
        let (mut owner, mut turn) = (partition % self.count, partition / self.count);
        for LostProcess { process, heirs, .. } in &self.lost {
            if owner == *process {
                (owner, turn) = (heirs[(turn + process) % heirs.len()], turn / heirs.len());
            }
        }
        owner
    }

    /// All the living, starting with the one that would inherit the partition from its owner.
    pub fn heirs(&self, partition: usize) -> Vec<usize> {
        let (owner, mut survivors) = (self.owner(partition), self.clone());
        if self.living.len() > 1 {
            survivors.remove(owner, String::new());
        }
        let (first, mut heirs) = (survivors.owner(partition), self.living.clone());
        heirs.rotate_left(self.living.partition_point(|&process| process < first));
        heirs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_orphans_move_and_they_spread_evenly() {
        let mut members = Membership::new(5);
        let owners =
            |members: &Membership| Vec::from_iter((0..600).map(|next| members.owner(next)));
        for lost in [2, 4, 1, 3] {
            let before = owners(&members);
            members.remove(lost, String::new());
            let after = owners(&members);
            assert!((before.iter().zip(&after)).all(|(old, new)| (old == new) != (*old == lost)));
            for process in members.living() {
                let share = after.iter().filter(|&owner| owner == process).count();
                assert!(share.abs_diff(600 / members.living().len()) <= 4);
            }
        }
    }
}
