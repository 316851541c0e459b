//! How the leader chooses whom to give up, and whether the cluster can then go on.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

/// One follower's word that it cannot reach another.
#[derive(Clone)]
pub struct Complaint {
    pub witness: usize,
    pub accused: usize,
    pub cause: String,
    pub heard: Instant,
}

impl Complaint {
    fn other_end(&self, process: usize) -> Option<usize> {
        match process {
            _ if process == self.witness => Some(self.accused),
            _ if process == self.accused => Some(self.witness),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Arbiter {
    max_losses: usize,
    /// How long a complaint waits for others with the same cause.
    hearing: Duration,
    losses: usize,
    /// In the order in which they were heard.
    complaints: Vec<Complaint>,
    /// A process, once for each other that was given up for the link between them.
    suspects: Vec<usize>,
}

impl Arbiter {
    pub fn new(max_losses: usize, hearing: Duration) -> Self {
        Self {
            max_losses,
            hearing,
            ..Self::default()
        }
    }

    pub fn hear(&mut self, complaint: Complaint) {
        self.complaints.push(complaint);
    }

    /// Once a hearing is over: the end of its link that is in more failed links, and the complaint.
    /// A process that was cut off accuses all others, so a witness is not simply believed.
    pub fn next_culprit(&mut self, now: Instant) -> Option<(usize, Complaint)> {
        let oldest = self.complaints.first()?.clone();
        if now < oldest.heard + self.hearing {
            return None;
        }
        let blame = |process: usize| {
            let earlier = self.suspects.iter().filter(|&&other| other == process);
            self.cut_from(process).len() + earlier.count()
        };
        let culprit = match blame(oldest.witness) > blame(oldest.accused) {
            true => oldest.witness,
            false => oldest.accused,
        };
        if let [other] = Vec::from_iter(self.cut_from(culprit))[..] {
            self.suspects.push(other);
        }
        Some((culprit, oldest))
    }

    fn cut_from(&self, process: usize) -> BTreeSet<usize> {
        let ends = self.complaints.iter().map(|next| next.other_end(process));
        ends.flatten().collect()
    }

    /// Counts a loss. `Err` says why the cluster cannot go on after it.
    pub fn accept_loss(&mut self, process: usize, cause: &str) -> Result<(), String> {
        (self.complaints).retain(|complaint| complaint.other_end(process).is_none());
        self.losses += 1;
        match self.max_losses {
            most if self.losses <= most => Ok(()),
            0 => Err(cause.to_owned()),
            most => Err(format!(
                "{cause}. That is one loss more than the {most} that SPARKLE_CLUSTER_MAX_LOSSES allows"
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEARING: Duration = Duration::from_secs(2);

    /// Who is given up, if the complaints come in groups that are far apart.
    fn culprits(groups: &[&[(usize, usize)]]) -> Vec<usize> {
        let (mut arbiter, mut found, heard) = (Arbiter::new(9, HEARING), vec![], Instant::now());
        for &group in groups {
            for &(witness, accused) in group {
                arbiter.hear(Complaint {
                    witness,
                    accused,
                    cause: String::new(),
                    heard,
                });
            }
            assert!(arbiter.next_culprit(heard + HEARING / 2).is_none());
            while let Some((culprit, _)) = arbiter.next_culprit(heard + HEARING) {
                arbiter.accept_loss(culprit, "").unwrap();
                found.push(culprit);
            }
        }
        found
    }

    #[test]
    fn the_process_in_most_failed_links_goes() {
        assert_eq!(culprits(&[&[(1, 2), (2, 1)]]), [2]);
        assert_eq!(culprits(&[&[(1, 2), (1, 3), (1, 4)]]), [1]);
        assert_eq!(culprits(&[&[(1, 2), (3, 1), (4, 5), (6, 5)]]), [1, 5]);
        assert_eq!(culprits(&[&[(1, 2)], &[(1, 3), (4, 5)]]), [2, 1, 5]);
    }
}
