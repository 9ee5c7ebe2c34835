use super::*;

fn descend<const N: usize>(
    function: impl Fn(&[f64]) -> f64,
    mut point: [f64; N],
    bounds: [Bound; N],
) -> Result<([f64; N], Minimum), Error> {
    let guarded = |x: &[f64]| {
        assert!(x.iter().zip(bounds).all(|(&x, bound)| bound.nearest(x) == x), "left the bounds");
        function(x)
    };
    let mut workspace = std::vec![f64::NAN; workspace_len(N)];
    let (mut objective, settings) = (Differences::new(guarded, &bounds), Settings::default());
    let minimum = minimise(&mut objective, &mut point, &bounds, &settings, &mut workspace)?;
    Ok((point, minimum))
}

fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2).map(|x| (1.0 - x[0]).powi(2) + 100.0 * (x[1] - x[0] * x[0]).powi(2)).sum()
}

fn assert_near(got: &[f64], expected: &[f64]) {
    assert!(got.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5), "{got:?}");
}

#[test]
fn follows_a_curved_valley_in_ten_dimensions() {
    let (point, minimum) = descend(rosenbrock, [-1.2; 10], [Bound::FREE; 10]).unwrap();
    assert_eq!(minimum.stop, Stop::Converged);
    assert!(minimum.iterations < 150, "{minimum:?}");
    assert_near(&point, &[1.0; 10]);
}

#[test]
fn lands_exactly_on_the_bounds_that_bind_and_leaves_the_others() {
    let bowl = |x: &[f64]| (x[0] + 1.0).powi(2) + 50.0 * (x[1] - x[0] - x[2]).powi(2) + x[3].cos();
    let bounds = [
        Bound::at_least(0.0),
        Bound::at_least(0.0),
        Bound::between(2.0, 2.0),
        Bound::between(1.0, 3.0),
    ];
    let (point, minimum) = descend(bowl, [7.0, -1.0, 0.0, 1.0], bounds).unwrap();
    assert_eq!((minimum.stop, point[0], point[2], point[3]), (Stop::Converged, 0.0, 2.0, 3.0));
    assert_near(&point[1..2], &[2.0]);
}

#[test]
fn backs_away_from_points_outside_the_domain() {
    let (point, minimum) = descend(|x| x[0] - 0.01 * x[0].ln(), [0.9], [Bound::FREE]).unwrap();
    assert_eq!(minimum.stop, Stop::Converged);
    assert_near(&point, &[0.01]);
}

#[test]
fn an_endless_slope_runs_out_of_steps_and_says_so() {
    let (_, minimum) = descend(|x| x[0], [0.0], [Bound::FREE]).unwrap();
    let error = minimum.converged("the slide").unwrap_err();
    assert!(matches!(error, Error::NotConverged { iterations: 1000, .. }));
}

#[test]
fn a_wrong_gradient_is_not_taken_for_convergence() {
    struct Uphill;
    impl Objective for Uphill {
        fn value(&mut self, point: &[f64]) -> f64 {
            point[0] * point[0]
        }
        fn value_and_gradient(&mut self, point: &[f64], gradient: &mut [f64]) -> f64 {
            gradient[0] = -2.0 * point[0];
            self.value(point)
        }
    }
    let mut workspace = [0.0; workspace_len(1)];
    let minimum =
        minimise(&mut Uphill, &mut [1.0], &[Bound::FREE], &Settings::default(), &mut workspace);
    assert_eq!(minimum.unwrap().stop, Stop::Stalled);
}

#[test]
fn refuses_bad_starts_and_bounds() {
    let square = |x: &[f64]| x[0] * x[0];
    assert!(matches!(descend(square, [f64::NAN], [Bound::FREE]), Err(Error::InvalidInput { .. })));
    assert!(matches!(descend(|_| f64::NAN, [0.0], [Bound::FREE]), Err(Error::NotFinite { .. })));
    for bound in [Bound::between(1.0, 0.0), Bound::at_least(f64::INFINITY)] {
        assert!(matches!(descend(square, [0.0], [bound]), Err(Error::Infeasible { .. })));
    }
}
