//! Sets of roles as bits, so that a decision is a few machine instructions.

use std::{
    array, fmt,
    ops::{BitAnd, BitOr, BitOrAssign},
};

use crate::rule::System;

const WORDS: usize = 8;

/// Roles of one [`Catalogue`](crate::Catalogue), ready for deciding. It means nothing to another.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct RoleSet([u64; WORDS]);

impl RoleSet {
    pub(crate) const EMPTY: Self = Self([0; WORDS]);
    /// Held towards an object that names a scope which the catalogue lacks. Nobody holds
    /// `S_NO_ONE`, so its bit is free for this.
    pub(crate) const UNKNOWN_SCOPE: Self = Self::system(System::NoOne);
    /// The bit of a catalogue's first role. System roles come before it.
    const FIRST_ROLE: usize = System::ALL.len();

    const fn bit(index: usize) -> Self {
        let mut words = [0; WORDS];
        words[index / 64] = 1 << (index % 64);
        Self(words)
    }

    pub(crate) const fn system(system: System) -> Self {
        Self::bit(system as usize)
    }

    /// The set of the catalogue's role number `index`.
    pub(crate) const fn role(index: usize) -> Self {
        Self::bit(Self::FIRST_ROLE + index)
    }

    #[inline]
    pub(crate) fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).fold(0, |met, (a, b)| met | (a & b)) != 0
    }

    pub(crate) fn has(&self, index: usize) -> bool {
        let bit = Self::FIRST_ROLE + index;
        self.0[bit / 64] >> (bit % 64) & 1 == 1
    }

    /// Whether the set has no role.
    pub fn is_empty(&self) -> bool {
        *self == Self::EMPTY
    }
}

impl BitOr for RoleSet {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(array::from_fn(|i| self.0[i] | other.0[i]))
    }
}

impl BitOrAssign for RoleSet {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl BitAnd for RoleSet {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(array::from_fn(|i| self.0[i] & other.0[i]))
    }
}

impl FromIterator<RoleSet> for RoleSet {
    fn from_iter<I: IntoIterator<Item = Self>>(sets: I) -> Self {
        sets.into_iter().fold(Self::EMPTY, BitOr::bitor)
    }
}

impl fmt::Debug for RoleSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries((0..WORDS * 64).filter(|&i| self.meets(&Self::bit(i)))).finish()
    }
}
