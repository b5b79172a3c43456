//! Reading on several cores.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;

use indexledger_model::Date;

/// Maps items in their order, with a thread for every `at_least` of them. The caller may hold a lock, which rules out
/// rayon: a worker that waits takes on other jobs, and those may need that lock.
pub(super) fn map_on_threads<T: Sync, R: Send>(items: &[T], at_least: usize, work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let map = |items: &[T]| items.iter().map(&work).collect::<Vec<_>>();
    if items.len() < 2 * at_least {
        return map(items);
    }
    let mut shares = items.chunks(items.len().div_ceil(rayon::current_num_threads()).max(at_least));
    let own = shares.next().unwrap_or_default();
    thread::scope(|scope| {
        let others: Vec<_> =
            shares.map(|share| (share, thread::Builder::new().spawn_scoped(scope, || map(share)))).collect();
        let mut done = map(own);
        for (share, helper) in others {
            done.extend(helper.ok().and_then(|helper| helper.join().ok()).unwrap_or_else(|| map(share)));
        }
        done
    })
}

type Read<'a> = Box<dyn Fn() + Sync + 'a>;

/// The pages that a replay will need, in the order of their first days.
pub(crate) struct ReadAhead<'a> {
    pages: Vec<(Date, Read<'a>, AtomicBool)>,
    /// The first that nobody has begun.
    next: AtomicUsize,
    /// The first that may not be finished.
    awaited: AtomicUsize,
}

impl<'a> ReadAhead<'a> {
    /// Runs a replay while the other cores read.
    pub(super) fn run<T>(mut pages: Vec<(Date, Read<'a>)>, replay: impl FnOnce(&Self) -> T) -> T {
        pages.sort_by_key(|(first, _)| *first);
        let pages = pages.into_iter().map(|(first, read)| (first, read, AtomicBool::default())).collect();
        let ahead = Self { pages, next: 0.into(), awaited: 0.into() };
        if ahead.pages.len() < 2 {
            return replay(&ahead);
        }
        rayon::in_place_scope(|scope| {
            (1..rayon::current_num_threads()).for_each(|_| scope.spawn(|_| while ahead.read_next() {}));
            let done = replay(&ahead);
            ahead.next.store(ahead.pages.len(), Ordering::Relaxed);
            done
        })
    }

    fn read_next(&self) -> bool {
        let Some((_, read, is_read)) = self.pages.get(self.next.fetch_add(1, Ordering::Relaxed)) else { return false };
        read();
        is_read.store(true, Ordering::Relaxed);
        true
    }

    /// Reads later pages, where the replay would only wait for those up to a day.
    pub fn help_through(&self, date: Date) {
        let mut at = self.awaited.load(Ordering::Relaxed);
        while let Some((_, _, is_read)) = self.pages.get(at).filter(|(first, ..)| *first <= date) {
            if is_read.load(Ordering::Relaxed) || !self.read_next() {
                at += 1;
            }
        }
        self.awaited.store(at, Ordering::Relaxed);
    }
}
