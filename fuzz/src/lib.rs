//! What must hold for every profile that a reader accepts.

use pathqual_core::bounds::Estimator;
use pathqual_core::profile::{Degree, Profile, binary, text};

/// If `bytes` are a profile, both forms must give it back, and its bounds must be in order.
pub fn check_profile(bytes: &[u8]) {
    let Ok(profile) = Profile::from_reader(bytes) else { return };
    let mut spelled = Vec::new();
    text::write(&profile, &mut spelled).unwrap();
    assert_eq!(Profile::from_reader(&spelled[..]).unwrap(), profile);
    assert_eq!(Profile::from_reader(&binary::write(&profile)[..]).unwrap(), profile);
    let estimator = Estimator::new(&profile);
    for degree in [None, Some(Degree::Forks(1)), Some(Degree::Full)] {
        for bounds in profile.functions.keys().flat_map(|key| estimator.bounds(key, degree)) {
            assert!(bounds.flow.definite <= bounds.flow.potential);
            assert!(bounds.paths().all(|path| path.lower <= path.upper));
        }
    }
}
