//! Named accumulators, and how they have grown.

use std::sync::{Arc, Weak};
use std::time::Duration;

use serde_json::{Value, json};

use super::snapshot::millis;
use crate::base::Mutex;
use crate::engine::observer::Shown;
use crate::record::table::value_text::ValueText;

const MOST_ACCUMULATORS: usize = 100;
const MOST_SAMPLES: usize = 240;

#[derive(Default)]
pub(crate) struct Accumulators(Mutex<Vec<Followed>>);

struct Followed {
    source: Weak<dyn Shown>,
    /// Keeps an accumulator that the program has dropped, until its last value is read.
    kept: Option<Arc<dyn Shown>>,
    /// Whether `text` is the value with which it was dropped.
    is_final: bool,
    name: String,
    text: String,
    /// A number's values, each with the time at which it was first seen.
    samples: Vec<(f64, f64)>,
}

impl Accumulators {
    pub fn add(&self, source: Arc<dyn Shown>, is_watched: bool, now: Duration) {
        let mut followed = Followed {
            source: Arc::downgrade(&source),
            kept: is_watched.then(|| Arc::clone(&source)),
            is_final: false,
            name: String::new(),
            text: String::new(),
            samples: Vec::new(),
        };
        followed.sample(now);
        let mut all = self.0.lock();
        if all.len() == MOST_ACCUMULATORS {
            let dropped = all.iter().position(Followed::is_dropped);
            all.remove(dropped.unwrap_or(0));
        }
        all.push(followed);
    }

    pub fn sample(&self, now: Duration) {
        for followed in &mut *self.0.lock() {
            followed.sample(now);
        }
    }

    pub(super) fn to_json(&self, now: Duration) -> Value {
        let mut all = self.0.lock();
        // One that went unwatched has taken its last value with it.
        all.retain_mut(|followed| followed.sample(now));
        (all.iter())
            .map(|followed| json!({"name": followed.name, "value": followed.text, "samples": followed.samples}))
            .collect()
    }
}

impl Followed {
    fn is_dropped(&self) -> bool {
        self.source.strong_count() <= usize::from(self.kept.is_some())
    }

    /// False if its value is not known.
    fn sample(&mut self, now: Duration) -> bool {
        let is_dropped = self.is_dropped();
        let Some(source) = self.source.upgrade() else {
            return self.is_final;
        };
        let ValueText { text, number } = source.value();
        (self.name, self.text) = (source.name(), text);
        if let Some(number) = number.filter(|number| number.is_finite())
            && self.samples.last().is_none_or(|(_, last)| *last != number)
        {
            self.make_room(millis(now));
            self.samples.push((millis(now), number));
        }
        if is_dropped {
            (self.kept, self.is_final) = (None, true);
        }
        true
    }

    /// Thins the samples evenly over time.
    fn make_room(&mut self, now: f64) {
        if self.samples.len() == MOST_SAMPLES {
            let least_gap = (now - self.samples[0].0) / (MOST_SAMPLES / 2) as f64;
            self.samples
                .dedup_by(|next, kept| next.0 - kept.0 <= least_gap);
        }
    }
}
