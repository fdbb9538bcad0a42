//! Has the C library's allocator give freed memory back to the system.

/// By default glibc gives each thread an arena of its own, and each arena keeps the large buffers that were freed in
/// it. A node whose large queries take turns on many threads then holds 1 GB in place of 400 MB (`script/bench`,
/// workload `limits`). Call this before the process starts a thread.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "glibc's settings have no safe interface")]
pub fn return_freed_memory() {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let arenas = cores.try_into().unwrap_or(libc::c_int::MAX);
    for (setting, value) in
        [(libc::M_ARENA_MAX, arenas), (libc::M_MMAP_THRESHOLD, 1 << 20), (libc::M_TRIM_THRESHOLD, 4 << 20)]
    {
        // SAFETY: `mallopt` takes no pointer, and no other thread is allocating yet.
        unsafe { libc::mallopt(setting, value) };
    }
}

/// Other allocators are left as they are.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn return_freed_memory() {}
