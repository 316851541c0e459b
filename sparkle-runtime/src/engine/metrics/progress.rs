//! The progress bar. A process has one stderr, so all its contexts share one bar.

use std::io::IsTerminal;
use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::job_log::Glance;
use super::{JobLog, StageMetrics, Status};
use crate::base::Mutex;
use crate::base::warning::MAKE_WAY;
use crate::engine::peers;

const SHOWN_AFTER: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);
/// The thread outlasts a job by this many ticks, so that a run of short jobs starts it only once.
const IDLE_TICKS: usize = 50;

static DISPLAY: Mutex<Display> = Mutex::new(Display {
    jobs: Vec::new(),
    bar: None,
    has_thread: false,
});

struct Display {
    /// The oldest first.
    jobs: Vec<Arc<JobLog>>,
    bar: Option<ProgressBar>,
    has_thread: bool,
}

pub(super) fn is_possible() -> bool {
    peers::is_leader()
        && std::io::stderr().is_terminal()
        && !ProgressDrawTarget::stderr().is_hidden()
}

pub(super) fn watch(job: &Arc<JobLog>) {
    MAKE_WAY.get_or_init(|| make_way);
    let mut display = DISPLAY.lock();
    display.jobs.push(Arc::clone(job));
    if !display.has_thread {
        // A job is none the worse for having no bar.
        let thread = std::thread::Builder::new().name("sparkle-progress".to_owned());
        display.has_thread = thread.spawn(tick_until_idle).is_ok();
    }
}

/// When this returns, the line is free for the program's own output.
pub(super) fn forget(job: &Arc<JobLog>) {
    let mut display = DISPLAY.lock();
    let was_oldest = (display.jobs.first()).is_some_and(|oldest| Arc::ptr_eq(oldest, job));
    display.jobs.retain(|watched| !Arc::ptr_eq(watched, job));
    if was_oldest || display.jobs.is_empty() {
        display.clear();
    }
}

/// Clears the line for a message. The bar comes back with the next tick.
pub(crate) fn make_way() {
    DISPLAY.lock().clear();
}

fn tick_until_idle() {
    let mut idle_ticks = 0;
    loop {
        std::thread::sleep(TICK);
        let mut display = DISPLAY.lock();
        idle_ticks = if display.jobs.is_empty() {
            idle_ticks + 1
        } else {
            0
        };
        if idle_ticks == IDLE_TICKS {
            display.has_thread = false;
            return;
        }
        display.draw();
    }
}

impl Display {
    fn clear(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }

    fn draw(&mut self) {
        let glances = self.jobs.iter().map(|job| job.glance());
        let mut slow =
            glances.filter(|glance| glance.is_working() && glance.job.duration() > SHOWN_AFTER);
        let Some(glance) = slow.next() else {
            return self.clear();
        };
        let Some(stage) = glance.job.stages.last() else {
            return;
        };
        let mut prefix = format!(
            "stage {}/{}",
            stage.number,
            glance.job.planned_stages.max(stage.number)
        );
        if let others @ 1.. = slow.count() {
            prefix = format!("job {} (+{others}), {prefix}", glance.job.id);
        }
        let rate = stage.counts.records_in() as f64 / stage.duration().as_secs_f64().max(1e-3);
        let left = time_left(&glance).map_or_else(|| "?".to_owned(), clock);
        let message = format!("{} records/s, {left} left  {}", metric(rate), stage.name());
        let bar = self.bar.get_or_insert_with(new_bar);
        bar.update(|state| {
            state.set_len(tasks_in_sight(stage) as u64);
            state.set_pos(stage.succeeded_tasks as u64);
        });
        bar.set_prefix(prefix);
        bar.set_message(message);
        bar.force_draw();
    }
}

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template(
        "{prefix:.bold} [{bar:16.cyan}] {pos}/{len} tasks, {wide_msg}",
    )
    .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::no_length().with_style(style.progress_chars("=> "))
}

/// On a cluster the leader hears of the others' tasks only when the stage ends.
fn tasks_in_sight(stage: &StageMetrics) -> usize {
    (stage.planned_tasks.div_ceil(peers::processes())).max(stage.succeeded_tasks)
}

/// The rest of this stage at its pace so far, and each later one as long as a typical earlier one.
fn time_left(glance: &Glance) -> Option<Duration> {
    let stage = glance.job.stages.last()?;
    let later_stages = glance.job.planned_stages.saturating_sub(stage.number);
    let typical = glance.typical_stage.map(|time| time.as_secs_f64());
    let spent = stage.duration().as_secs_f64();
    let rest = match stage.succeeded_tasks {
        _ if stage.status != Status::Running => 0.0,
        0 => Some(typical? - spent).filter(|rest| *rest > 0.0)?,
        done => spent * tasks_in_sight(stage).saturating_sub(done) as f64 / done as f64,
    };
    Duration::try_from_secs_f64(rest + typical.unwrap_or(0.0) * later_stages as f64).ok()
}

fn clock(time: Duration) -> String {
    match time.as_secs_f64().ceil() as u64 {
        seconds @ ..60 => format!("{seconds}s"),
        seconds @ ..3600 => format!("{}m {:02}s", seconds / 60, seconds % 60),
        seconds => format!("{}h {:02}m", seconds / 3600, seconds / 60 % 60),
    }
}

fn metric(number: f64) -> String {
    let units = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    match units.into_iter().find(|(size, _)| number >= *size) {
        Some((size, unit)) => format!("{:.1}{unit}", number / size),
        None => format!("{number:.0}"),
    }
}
