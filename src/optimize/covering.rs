//! Picks the hot ones among weighted items.

/// The fewest of the heaviest `items` that make up `fraction` of the weight, heaviest first.
pub fn covering<T>(items: impl Iterator<Item = (T, f64)>, fraction: f64) -> Vec<T> {
    let mut items: Vec<(T, f64)> = items.filter(|item| item.1 > 0.0).collect();
    items.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut missing = fraction * items.iter().map(|item| item.1).sum::<f64>();
    let needed = items.into_iter().take_while(|item| {
        let was_missing = fraction >= 1.0 || missing > 0.0;
        missing -= item.1;
        was_missing
    });
    needed.map(|item| item.0).collect()
}
