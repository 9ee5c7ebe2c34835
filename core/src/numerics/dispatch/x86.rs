//! [`Real`] for SSE2, AVX2 and AVX-512.
//!
//! The vector types are private, and are named only by the functions that run once the processor
//! has reported their instructions. A value of one therefore proves that its instructions exist.

#[cfg(target_arch = "x86")]
use core::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;
use core::ops::{Add, Div, Mul, Neg, Sub};

use super::Kernel;
use crate::numerics::real::Real;

#[cfg(not(target_feature = "sse2"))]
compile_error!("x87 arithmetic rounds differently: build for a target with SSE2");

cpufeatures::new!(has_avx2, "avx2");
cpufeatures::new!(has_avx512, "avx512f");

/// Runs `kernel` at the widest available vectors of at most `width` lanes.
pub(super) fn run_at_most<K: Kernel>(width: usize, kernel: K) -> K::Output {
    if width >= Avx512::WIDTH && has_avx512::get() {
        // SAFETY: the processor and the system have just reported AVX-512.
        unsafe { run_avx512(kernel) }
    } else if width >= Avx2::WIDTH && has_avx2::get() {
        // SAFETY: the processor and the system have just reported AVX2.
        unsafe { run_avx2(kernel) }
    } else {
        run_sse2(kernel)
    }
}

#[target_feature(enable = "avx512f")]
fn run_avx512<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx512>()
}

#[target_feature(enable = "avx2")]
fn run_avx2<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx2>()
}

#[inline(never)]
fn run_sse2<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Sse2>()
}

macro_rules! operator {
    ($vector:ident, $operator:ident, $method:ident, $instruction:ident) => {
        impl $operator for $vector {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: see the module's comment.
                Self(unsafe { $instruction(self.0, other.0) })
            }
        }

        impl $operator<f64> for $vector {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }
    };
}

macro_rules! vector {
    (
        $vector:ident($register:ty; $width:literal),
        arithmetic: [$add:ident, $sub:ident, $mul:ident, $div:ident, $sqrt:ident],
        memory: [$splat:ident, $load:ident, $store:ident],
        bits: [$to_bits:ident, $from_bits:ident, $and:ident, $or:ident, $left:ident, $right:ident],
        if_below: |$value:ident, $bound:ident, $then:ident, $otherwise:ident| $select:expr $(,)?
    ) => {
        #[derive(Clone, Copy)]
        struct $vector($register);

        operator!($vector, Add, add, $add);
        operator!($vector, Sub, sub, $sub);
        operator!($vector, Mul, mul, $mul);
        operator!($vector, Div, div, $div);

        impl Neg for $vector {
            type Output = Self;

            #[inline(always)]
            fn neg(self) -> Self {
                Self::splat(-0.0) - self
            }
        }

        impl Real for $vector {
            const WIDTH: usize = $width;

            #[inline(always)]
            fn splat(value: f64) -> Self {
                // SAFETY: see the module's comment.
                Self(unsafe { $splat(value) })
            }

            #[inline(always)]
            fn load(values: &[f64]) -> Self {
                // SAFETY: the slice is cut to the width, and the load needs no alignment.
                Self(unsafe { $load(values[..$width].as_ptr()) })
            }

            #[inline(always)]
            fn store(self, values: &mut [f64]) {
                // SAFETY: the slice is cut to the width, and the store needs no alignment.
                unsafe { $store(values[..$width].as_mut_ptr(), self.0) }
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                // SAFETY: see the module's comment.
                Self(unsafe { $sqrt(self.0) })
            }

            #[inline(always)]
            fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
                let ($value, $bound, $then, $otherwise) = (self.0, bound.0, then.0, otherwise.0);
                // SAFETY: see the module's comment.
                Self(unsafe { $select })
            }

            #[inline(always)]
            fn and_bits(self, mask: u64) -> Self {
                let mask = Self::splat(f64::from_bits(mask));
                // SAFETY: see the module's comment.
                Self(unsafe { $from_bits($and($to_bits(self.0), $to_bits(mask.0))) })
            }

            #[inline(always)]
            fn or_bits(self, mask: u64) -> Self {
                let mask = Self::splat(f64::from_bits(mask));
                // SAFETY: see the module's comment.
                Self(unsafe { $from_bits($or($to_bits(self.0), $to_bits(mask.0))) })
            }

            #[inline(always)]
            fn low_bits_to_exponent(self) -> Self {
                // SAFETY: see the module's comment.
                Self(unsafe { $from_bits($left::<52>($to_bits(self.0))) })
            }

            #[inline(always)]
            fn exponent_to_low_bits(self) -> Self {
                // SAFETY: see the module's comment.
                Self(unsafe { $from_bits($right::<52>($to_bits(self.0))) })
            }
        }
    };
}

vector! {
    Sse2(__m128d; 2),
    arithmetic: [_mm_add_pd, _mm_sub_pd, _mm_mul_pd, _mm_div_pd, _mm_sqrt_pd],
    memory: [_mm_set1_pd, _mm_loadu_pd, _mm_storeu_pd],
    bits: [
        _mm_castpd_si128, _mm_castsi128_pd, _mm_and_si128, _mm_or_si128,
        _mm_slli_epi64, _mm_srli_epi64
    ],
    if_below: |value, bound, then, otherwise| {
        let below = _mm_cmplt_pd(value, bound);
        _mm_or_pd(_mm_and_pd(below, then), _mm_andnot_pd(below, otherwise))
    },
}

vector! {
    Avx2(__m256d; 4),
    arithmetic: [_mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd, _mm256_div_pd, _mm256_sqrt_pd],
    memory: [_mm256_set1_pd, _mm256_loadu_pd, _mm256_storeu_pd],
    bits: [
        _mm256_castpd_si256, _mm256_castsi256_pd, _mm256_and_si256, _mm256_or_si256,
        _mm256_slli_epi64, _mm256_srli_epi64
    ],
    if_below: |value, bound, then, otherwise| {
        _mm256_blendv_pd(otherwise, then, _mm256_cmp_pd::<_CMP_LT_OQ>(value, bound))
    },
}

vector! {
    Avx512(__m512d; 8),
    arithmetic: [_mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd, _mm512_div_pd, _mm512_sqrt_pd],
    memory: [_mm512_set1_pd, _mm512_loadu_pd, _mm512_storeu_pd],
    bits: [
        _mm512_castpd_si512, _mm512_castsi512_pd, _mm512_and_si512, _mm512_or_si512,
        _mm512_slli_epi64, _mm512_srli_epi64
    ],
    if_below: |value, bound, then, otherwise| {
        _mm512_mask_blend_pd(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(value, bound), otherwise, then)
    },
}
