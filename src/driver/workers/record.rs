//! Whether a local search still makes progress, which decides its share of the work.

/// A record is recent if it dates from the last `1 / RECENT_PART` of the ticks of its search.
const RECENT_PART: u64 = 3;

/// When a search has last found a better assignment than all before.
#[derive(Default)]
pub struct Record {
    ticks: u64,
    ticks_at_record: u64,
}

impl Record {
    pub fn note_slice(&mut self, ticks: u64, has_improved: bool) {
        self.ticks += ticks;
        if has_improved {
            self.ticks_at_record = self.ticks;
        }
    }

    pub fn is_recent(&self) -> bool {
        self.ticks - self.ticks_at_record <= self.ticks / RECENT_PART
    }
}
