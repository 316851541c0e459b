//! Actions that need only the first records. They read one partition after another, so that no
//! closure runs on a record beyond the last that is needed.

use super::run::{Action, filled};
use crate::base::meter::{self, Counter};
use crate::base::{Error, Result, Site};
use crate::dataset::Fused;
use crate::engine::Schedule;
use crate::record::{IntoOwned, Record};

pub struct Take<T> {
    records: Vec<T>,
    wanted: usize,
}

impl<T> Take<T> {
    #[inline(always)]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        self.records.push(record.into_owned());
        if self.records.len() >= self.wanted {
            Err(Error::enough())
        } else {
            Ok(())
        }
    }
}

pub fn take<T: Record>(input: Fused<'_, Take<T>>, _: &Site, count: usize) -> Result<Vec<T>> {
    if count == 0 {
        return Schedule::plan(&input.vertex).map(|_| Vec::new());
    }
    let mut action = Action::start_lazily(&input)?;
    action.stops_early = true;
    let (mut partition, mut taken) = (0, Vec::new());
    while partition < action.partitions && taken.len() < count {
        let wanted = count - taken.len();
        let found = action.run_next(partition..partition + 1, &|task| {
            let Take { records, .. } = filled(
                &input,
                task,
                Take {
                    records: Vec::new(),
                    wanted,
                },
            )?;
            meter::count(Counter::OutputRecords, records.len());
            Ok(records)
        })?;
        let Some(found) = found else {
            (partition, taken) = (0, Vec::new());
            continue;
        };
        taken.extend(found.into_iter().flatten());
        partition += 1;
    }
    action.schedule.complete_persisted()?;
    Ok(taken)
}

pub fn first<T: Record>(input: Fused<'_, Take<T>>, site: &Site) -> Result<Option<T>> {
    Ok(take(input, site, 1)?.pop())
}

pub fn is_empty(input: Fused<'_, Take<()>>, site: &Site) -> Result<bool> {
    Ok(first(input, site)?.is_none())
}
