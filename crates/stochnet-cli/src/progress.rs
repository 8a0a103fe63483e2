//! The progress bar, which appears on a terminal after a second's work.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use stochnet::{Monitor, Progress};

const QUIET: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(100);
const BAR: &str = "{msg} [{bar:30}] {human_pos}/{human_len}";
const COUNTER: &str = "{msg} {human_pos}";

struct State {
    bar: Option<ProgressBar>,
    /// When to draw next, or `None` for never again.
    due: Option<Instant>,
}

/// There is one terminal, which messages and the Ctrl-C handler need too.
static STATE: Mutex<State> = Mutex::new(State { bar: None, due: None });

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A monitor that draws the bar, if standard error is a terminal.
pub(crate) fn monitor() -> Monitor {
    if !std::io::stderr().is_terminal() {
        return Monitor::default();
    }
    state().due = Some(Instant::now() + QUIET);
    Monitor::new(|progress| {
        // Workers do not queue for the terminal.
        if let Ok(mut state) = STATE.try_lock() {
            state.draw(progress);
        }
        ControlFlow::Continue(())
    })
}

impl State {
    fn draw(&mut self, progress: &Progress<'_>) {
        let now = Instant::now();
        if self.due.is_none_or(|due| now < due) {
            return;
        }
        self.due = Some(now + REDRAW);
        let bar = self.bar.get_or_insert_with(ProgressBar::no_length);
        let template = if progress.total.is_some() { BAR } else { COUNTER };
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style.progress_chars("=> "));
        }
        bar.update(|bar| {
            bar.set_len(progress.total.unwrap_or(u64::MAX));
            bar.set_pos(progress.done);
        });
        bar.set_message(progress.stage.to_owned());
    }
}

/// Takes the bar off the screen until there is more progress.
pub(crate) fn clear() {
    if let Some(bar) = state().bar.take() {
        bar.finish_and_clear();
    }
}

/// Takes the bar off the screen for good.
pub(crate) fn stop() {
    state().due = None;
    clear();
}
