//! The samplers against their distributions. Seeds are fixed, and each bound is passed by chance
//! about once in a million.

use makeham::numerics::random::Stream;

#[test]
fn a_stream_follows_its_documented_recipe() {
    // Computed in Python from the description in docs/numerics.md.
    let mut stream = Stream::new(2024, 7);
    assert_eq!(
        [(); 3].map(|()| stream.bits()),
        [0x790e_6d59_9101_2e2f, 0x1e4c_24d6_de6d_a10a, 0x5f04_d0b5_3d83_2102]
    );
}

/// Pearson's test that `bin` lands in each bin with the given chance. Thin bins are pooled.
#[track_caller]
fn assert_law(
    what: &str,
    chances: &[f64],
    draws: usize,
    mut bin: impl FnMut(&mut Stream) -> usize,
) {
    assert!((chances.iter().sum::<f64>() - 1.0).abs() < 1e-6, "{what}: the chances miss 1");
    let (mut stream, mut counts) = (Stream::new(11, 0), vec![0.0; chances.len()]);
    for _ in 0..draws {
        counts[bin(&mut stream)] += 1.0;
    }
    let mut pools = vec![(0.0, 0.0)];
    for (count, chance) in counts.iter().zip(chances) {
        let pool = pools.last_mut().unwrap();
        *pool = (pool.0 + count, pool.1 + chance * draws as f64);
        if pool.1 > 50.0 {
            pools.push((0.0, 0.0));
        }
    }
    let degrees = pools.len() as f64;
    let statistic: f64 = pools.iter().map(|(got, due)| (got - due).powi(2) / (due + 1.0)).sum();
    // The cube root of a chi-square variable is nearly normal (Wilson and Hilferty 1931).
    let variance = 2.0 / (9.0 * degrees);
    let score = ((statistic / degrees).cbrt() - 1.0 + variance) / variance.sqrt();
    assert!(score < 4.75, "{what}: chi-square {statistic} on {degrees} degrees");
}

/// Tests draws against a density known up to a factor, in 400 bins between `low` and `high`.
#[track_caller]
fn assert_density(
    what: &str,
    (low, high): (f64, f64),
    draws: usize,
    density: impl Fn(f64) -> f64,
    mut draw: impl FnMut(&mut Stream) -> f64,
) {
    let width = (high - low) / 400.0;
    let simpson = |x: f64| density(x) + 4.0 * density(x + 0.5 * width) + density(x + width);
    let masses: Vec<f64> = (0..400).map(|bin| simpson(low + f64::from(bin) * width)).collect();
    assert_law(what, &normalised(masses), draws, |stream| ((draw(stream) - low) / width) as usize);
}

fn normalised(masses: Vec<f64>) -> Vec<f64> {
    let total: f64 = masses.iter().sum();
    masses.into_iter().map(|mass| mass / total).collect()
}

/// Tests counts whose mass at `k` is `ratio(k)` times that at `k - 1`.
#[track_caller]
fn assert_counts(
    what: &str,
    mean: f64,
    largest: f64,
    ratio: impl Fn(f64) -> f64,
    mut draw: impl FnMut(&mut Stream) -> f64,
) {
    let reach = 7.0 * mean.sqrt() + 10.0;
    let (low, high) = ((mean - reach).max(0.0).floor(), (mean + reach).min(largest));
    let mut masses = vec![1.0];
    for count in low as u64 + 1..=high as u64 {
        masses.push(masses[masses.len() - 1] * ratio(count as f64));
    }
    assert_law(what, &normalised(masses), 400_000, |stream| (draw(stream) - low) as usize);
}

#[test]
fn uniforms_are_independent_along_and_across_paths() {
    let pair = |first: f64, second: f64| (first * 16.0) as usize * 16 + (second * 16.0) as usize;
    let even = [1.0 / 256.0; 256];
    assert_law("index", &even[..], 200_000, |stream| stream.index(256));
    assert_law("successive", &even, 200_000, |stream| pair(stream.uniform(), stream.uniform()));
    for (seed_step, path_step) in [(0, 1), (1, 0), (1, u64::MAX)] {
        let mut path = 0;
        assert_law("neighbours", &even, 100_000, |_| {
            path += 2;
            let mut neighbour = Stream::new(5 + seed_step, u64::wrapping_add(path, path_step));
            pair(Stream::new(5, path).uniform(), neighbour.uniform())
        });
    }
}

#[test]
fn normals_are_normal_into_the_tails() {
    let density = |x: f64| (-0.5 * x * x).exp();
    assert_density("normal", (-7.0, 7.0), 4_000_000, density, Stream::normal);
    let beyond = |stream: &mut Stream| loop {
        let x = stream.normal().abs();
        if x > 3.3 {
            break x;
        }
    };
    assert_density("tail", (3.3, 7.3), 10_000, density, beyond);
}

#[test]
fn gamma_variables_have_their_density() {
    assert_density("exponential", (0.0, 25.0), 400_000, |x| (-x).exp(), Stream::exponential);
    for shape in [0.1_f64, 0.9, 1.0, 2.5, 1e6] {
        // The logarithm has a smooth density at every shape.
        let range =
            (-25.0 / shape - 6.0 / shape.sqrt(), (7.0 / shape.sqrt() + 20.0 / shape).ln_1p());
        let density = |x: f64| (shape * (x - x.exp_m1())).exp();
        let draw = |stream: &mut Stream| (stream.gamma(shape).unwrap() / shape).ln();
        assert_density(&format!("gamma {shape}"), range, 400_000, density, draw);
    }
}

#[test]
fn poisson_counts_have_their_masses() {
    for mean in [0.01, 1.0, 9.99, 10.0, 33.3, 2500.0, 3e6] {
        let draw = |stream: &mut Stream| stream.poisson(mean).unwrap();
        assert_counts(&format!("Poisson {mean}"), mean, f64::MAX, |count| mean / count, draw);
    }
}

#[test]
fn binomial_counts_have_their_masses() {
    for (trials, p) in
        [(1.0, 0.3), (19.0, 0.5), (20.0, 0.5), (60.0, 0.8), (1e7, 5e-7), (1e5, 0.012), (8e6, 0.4)]
    {
        let ratio = |count: f64| p / (1.0 - p) * (trials + 1.0 - count) / count;
        let draw = |stream: &mut Stream| stream.binomial(trials, p).unwrap();
        assert_counts(&format!("binomial {trials}, {p}"), trials * p, trials, ratio, draw);
    }
}

#[test]
fn noncentral_chi_squares_have_their_laplace_transform() {
    let mut stream = Stream::new(3, 0);
    for (degrees, shift) in [(0.0, 2.0), (0.4, 0.0), (0.4, 30.0), (1.0, 3.0), (6.5, 400.0)] {
        let draws: Vec<f64> =
            (0..100_000).map(|_| stream.noncentral_chi_square(degrees, shift).unwrap()).collect();
        let transform =
            |s: f64| (-shift * s / (1.0 + 2.0 * s)).exp() * (1.0 + 2.0 * s).powf(-0.5 * degrees);
        for s in [0.3, 3.0].map(|s| s / (degrees + shift)) {
            let mean = draws.iter().map(|x| (-s * x).exp()).sum::<f64>() / 1e5;
            let error = ((transform(2.0 * s) - transform(s).powi(2)) / 1e5).sqrt();
            assert!((mean - transform(s)).abs() < 5.0 * error, "{degrees}, {shift}, {s}");
        }
    }
}

#[test]
fn degenerate_laws_are_exact_and_bad_ones_refused() {
    let mut stream = Stream::new(0, 0);
    assert_eq!([stream.poisson(0.0), stream.gamma(0.0), stream.binomial(0.0, 0.5)], [Ok(0.0); 3]);
    assert_eq!([stream.binomial(9.0, 0.0), stream.binomial(9.0, 1.0)], [Ok(0.0), Ok(9.0)]);
    for huge in [4e15, 1e308] {
        for draw in [stream.poisson(huge), stream.gamma(huge)] {
            assert!((draw.unwrap() / huge - 1.0).abs() < 1e-6);
        }
    }
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(stream.poisson(bad).is_err() && stream.gamma(bad).is_err());
        assert!(stream.binomial(bad, 0.5).is_err() && stream.binomial(5.0, bad).is_err());
    }
    assert!(stream.binomial(2.5, 0.5).is_err());
}
