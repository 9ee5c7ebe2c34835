//! The floating-point mode of the calling thread.
//!
//! A host may flush subnormals to zero, round another way or trap on overflow. Each would change
//! our bits, so a call runs in the IEEE default mode and then gives the host its own back.

/// Holds the default mode until it is dropped.
pub(super) struct DefaultMode {
    host: register::Bits,
    #[cfg(target_arch = "x86")]
    _x87: x87::DefaultMode,
}

impl DefaultMode {
    pub(super) fn enter() -> Self {
        let host = register::read();
        register::write(register::DEFAULT);
        Self {
            host,
            #[cfg(target_arch = "x86")]
            _x87: x87::DefaultMode::enter(),
        }
    }
}

impl Drop for DefaultMode {
    fn drop(&mut self) {
        register::write(self.host);
    }
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod register {
    use core::arch::asm;

    pub(super) type Bits = u32;
    /// MXCSR: round to nearest, keep subnormals, mask every trap.
    pub(super) const DEFAULT: Bits = 0x1f80;

    pub(super) fn read() -> Bits {
        let mut bits = 0;
        // SAFETY: stores MXCSR in a local.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut bits, options(nostack)) };
        bits
    }

    pub(super) fn write(bits: Bits) {
        // SAFETY: loads the mode that Rust assumes, or the one that the host called with.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const bits, options(nostack)) };
    }
}

/// 32-bit code converts 64-bit integers on the x87, where Delphi and Direct3D hosts leave traps
/// unmasked or the precision cut.
#[cfg(target_arch = "x86")]
mod x87 {
    use core::arch::asm;

    /// The host's control word, flags and the rest of its environment.
    pub(super) struct DefaultMode([u32; 7]);

    impl DefaultMode {
        pub(super) fn enter() -> Self {
            let mut host = [0; 7];
            // SAFETY: stores 28 bytes in a local, and resets a unit whose stack is empty in a call.
            unsafe { asm!("fnstenv [{}]", "fninit", in(reg) &raw mut host, options(nostack)) };
            Self(host)
        }
    }

    impl Drop for DefaultMode {
        fn drop(&mut self) {
            // SAFETY: loads what `enter` stored.
            unsafe { asm!("fldenv [{}]", in(reg) &raw const self.0, options(nostack)) };
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    use core::arch::asm;

    pub(super) type Bits = u64;
    /// FPCR: round to nearest, keep subnormals, no traps.
    pub(super) const DEFAULT: Bits = 0;

    pub(super) fn read() -> Bits {
        let bits;
        // SAFETY: reads FPCR, which any code may.
        unsafe { asm!("mrs {}, fpcr", out(reg) bits, options(nostack)) };
        bits
    }

    pub(super) fn write(bits: Bits) {
        // SAFETY: sets the mode that Rust assumes, or the one that the host called with.
        unsafe { asm!("msr fpcr, {}", in(reg) bits, options(nostack)) };
    }
}

/// WebAssembly has one mode, and so do doubles computed in software, as on a Cortex-M4.
#[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub(super) type Bits = u8;
    pub(super) const DEFAULT: Bits = 0;

    pub(super) fn read() -> Bits {
        DEFAULT
    }

    pub(super) fn write(_: Bits) {}
}
