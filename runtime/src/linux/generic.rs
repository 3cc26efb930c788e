//! The kernel's interface on the processors that share its generic one.

use crate::layout::interface::largest_page_bytes;

pub const LARGEST_PAGE_BYTES: usize = largest_page_bytes(false);

/// The numbers of the system calls.
#[derive(Clone, Copy)]
pub enum Call {
    WorkingFolder = 17,
    ControlFile = 25,
    MakeFolder = 34,
    Unlink = 35,
    Truncate = 46,
    ChangeMode = 52,
    Open = 56,
    Close = 57,
    Seek = 62,
    Read = 63,
    Write = 64,
    ReadLink = 78,
    Status = 79,
    Futex = 98,
    Time = 113,
    MaskSignals = 135,
    TakeSignal = 137,
    UserIds = 148,
    GroupIds = 150,
    SystemName = 160,
    ControlProcess = 167,
    ProcessId = 172,
    Unmap = 215,
    Map = 222,
    Protect = 226,
    /// `renameat2`, which without flags is `renameat`, which newer ports lack.
    Rename = 276,
}

/// Which 32-bit word of `struct stat` is the mode.
pub const STATUS_MODE: usize = 4;
