//! Threads that spend their time waiting for compilers, and a limit on how many compilers run.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex};
use std::thread;

/// Applies `work` to the items on up to `threads` threads. The results keep the items' order.
pub fn map<T: Sync, R: Send>(items: &[T], threads: usize, work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let results = Mutex::new(Vec::new());
    thread::scope(|scope| {
        for _ in 0..threads.min(items.len()) {
            scope.spawn(|| {
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    let Some(item) = items.get(index) else { break };
                    let result = work(item);
                    results.lock().unwrap().push((index, result));
                }
            });
        }
    });
    let mut results = results.into_inner().unwrap();
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// A counting semaphore.
pub struct Slots {
    free: Mutex<usize>,
    released: Condvar,
}

impl Slots {
    pub fn new(count: usize) -> Self {
        Self { free: Mutex::new(count), released: Condvar::new() }
    }

    pub fn occupy<R>(&self, work: impl FnOnce() -> R) -> R {
        *self.released.wait_while(self.free.lock().unwrap(), |free| *free == 0).unwrap() -= 1;
        let result = work();
        *self.free.lock().unwrap() += 1;
        self.released.notify_one();
        result
    }
}
