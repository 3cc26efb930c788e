//! The plans of `pp-finish`, which shapes hot code after LLVM's last SimplifyCFG.
//!
//! That pass merges equal tails, chains of tests and arms that give equal values. Whatever depends
//! on keeping those apart must come after it, and has only the branch weights to go by.

pub mod cases;
pub mod layout;
pub mod tails;

use std::fmt;
use std::str::FromStr;

/// What a function may still spend. It is written into the IR, where a linker finds it too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Allowance {
    /// The cycles that each added instruction must save over the whole run.
    pub price: f64,
    /// How many instructions may be added.
    pub room: f64,
}

impl Allowance {
    /// Whether saving `cycles` is worth `size` instructions. A change that adds none must still
    /// save the price of one, so that cold code is left alone.
    pub fn pays(&self, cycles: f64, size: f64) -> bool {
        cycles >= self.price * size.max(1.0)
    }

    /// Spends `size` instructions, if that pays and there is room.
    pub fn buy(&mut self, cycles: f64, size: f64) -> bool {
        let bought = self.pays(cycles, size) && size <= self.room;
        self.room -= if bought { size } else { 0.0 };
        bought
    }
}

impl fmt::Display for Allowance {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:.3e},{:.0}", self.price, self.room.max(0.0).floor())
    }
}

impl FromStr for Allowance {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let (price, room) = text.split_once(',').ok_or(())?;
        Ok(Self { price: price.parse().map_err(drop)?, room: room.parse().map_err(drop)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_purchase_must_pay_and_fit() {
        let mut allowance = Allowance { price: 10.0, room: 5.0 };
        assert!(!allowance.buy(29.0, 3.0) && !allowance.buy(9.0, 0.0));
        assert!(allowance.buy(30.0, 3.0));
        assert!(!allowance.buy(1e9, 3.0));
        assert_eq!(allowance.room, 2.0);
    }

    #[test]
    fn an_allowance_is_read_as_it_was_written() {
        let allowance = Allowance { price: 1250.0, room: 300.0 };
        assert_eq!(allowance.to_string().parse(), Ok(allowance));
        assert_eq!("1250".parse::<Allowance>(), Err(()));
    }
}
