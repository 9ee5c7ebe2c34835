//! Identities between values, on random tables and contracts from a fixed seed.

use makeham::life::{
    Contract, DiscountCurve, Kind, SharedSums, Status, Summation, SurvivalCurve, TableCurve,
    Timing, Valuation, WithinYear,
};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::support::assert_close;
use crate::{METHODS, flat, value};

const TERMS: [f64; 4] = [0.5, 2.0, 7.25, 15.0];

#[track_caller]
fn assert_equal(what: &str, got: f64, expected: f64) {
    assert_close(what, got, expected, 1e-11 * (1.0 + expected.abs()));
}

/// Whole years, whole months, or neither.
fn years(most: u32) -> impl Strategy<Value = f64> {
    prop_oneof![
        (0..most).prop_map(f64::from),
        (0..12 * most).prop_map(|months| f64::from(months) / 12.0),
        0.0..f64::from(most),
    ]
}

/// A life on a table that may or may not end in certain death.
fn life(methods: &'static [WithinYear]) -> impl Strategy<Value = TableCurve> {
    let q = prop_oneof![8 => 0.0..0.3, 1 => 0.3..0.999, 1 => Just(0.0)];
    (years(80), prop::collection::vec(q, 1..40), any::<bool>(), select(methods)).prop_map(
        |(age, probabilities, closed, method)| {
            TableCurve::new(age, probabilities.into_iter().chain(closed.then_some(1.0)), method)
                .unwrap()
        },
    )
}

fn any_life() -> impl Strategy<Value = TableCurve> {
    life(&METHODS)
}

fn rate() -> impl Strategy<Value = f64> {
    prop_oneof![6 => -0.03..0.15, 1 => Just(0.0)]
}

fn per_year() -> impl Strategy<Value = u32> {
    select(&[1, 2, 3, 4, 6, 12, 52][..])
}

fn contract() -> impl Strategy<Value = Contract> {
    use Kind::{Annuity, Assurance, Endowment, PureEndowment};
    let kind = select(&[Annuity, Annuity, Annuity, Assurance, Endowment, PureEndowment][..]);
    let timing = select(&[Timing::Advance, Timing::Arrears, Timing::Continuous][..]);
    let maybe = |most| prop::option::of(years(most));
    (kind, timing, per_year(), maybe(30), maybe(20), maybe(15), prop::option::of(-0.05..0.1))
        .prop_map(|(kind, timing, per_year, term, deferral, guarantee, escalation)| {
            let mut contract = Contract::new(kind, timing).paid(per_year);
            contract.term = term.or(matches!(kind, Endowment | PureEndowment).then_some(10.0));
            contract.deferral = deferral.unwrap_or(0.0);
            contract.escalation = escalation.unwrap_or(0.0);
            let guarantee = guarantee.filter(|_| kind == Annuity).unwrap_or(0.0);
            contract.guaranteed(guarantee.min(term.unwrap_or(guarantee)))
        })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1860),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn an_assurance_is_one_less_discount_on_the_annuity(
        life in any_life(), rate in rate(), per_year in per_year(), term in prop::option::of(1..30_u32),
    ) {
        let mut assurance = term.map_or(Contract::assurance(), |n| Contract::endowment(n.into()));
        let mut annuity = Contract::annuity(Timing::Advance).paid(per_year);
        (annuity.term, assurance.per_year) = (assurance.term, per_year);
        let force = rate.ln_1p();
        let discount = -f64::from(per_year) * (-force / f64::from(per_year)).exp_m1();
        let expected = 1.0 - discount * value(&life, rate, annuity);
        assert_equal("A = 1 - d a", value(&life, rate, assurance), expected);

        (annuity.timing, assurance.timing) = (Timing::Continuous, Timing::Continuous);
        let expected = 1.0 - force * value(&life, rate, annuity);
        assert_equal("A = 1 - delta a", value(&life, rate, assurance), expected);
    }

    #[test]
    fn advance_exceeds_arrears_by_one_instalment_and_continuous_lies_between(
        life in any_life(), rate in 0.0..0.15, per_year in per_year(),
    ) {
        let [advance, continuous, arrears] = [Timing::Advance, Timing::Continuous, Timing::Arrears]
            .map(|timing| value(&life, rate, Contract::annuity(timing).paid(per_year)));
        assert_equal("advance", advance, arrears + 1.0 / f64::from(per_year));
        prop_assert!(arrears <= continuous + 1e-12 && continuous <= advance + 1e-12);
    }

    #[test]
    fn whole_life_is_temporary_plus_deferred(
        life in any_life(), rate in rate(), contract in contract(), split in 0..30,
    ) {
        let kind = if contract.kind == Kind::Annuity { Kind::Annuity } else { Kind::Assurance };
        let whole = Contract::new(kind, contract.timing)
            .paid(contract.per_year)
            .escalating(contract.escalation);
        let risen = (1.0 + contract.escalation).powi(split);
        let parts = value(&life, rate, whole.for_term(split.into()))
            + risen * value(&life, rate, whole.deferred(split.into()));
        assert_equal("whole life", value(&life, rate, whole), parts);
    }

    #[test]
    fn a_guaranteed_annuity_is_certain_once_it_starts_and_then_deferred(
        life in any_life(), rate in rate(), per_year in per_year(),
        deferral in 0..10_u32, guarantee in 0..15_u32,
    ) {
        let annuity = Contract::annuity(Timing::Advance).paid(per_year);
        let period = 1.0 / f64::from(per_year);
        let certain: f64 = (0..guarantee * per_year)
            .map(|payment| period * (1.0 + rate).powf(-f64::from(payment) * period))
            .sum();
        let expected = certain * value(&life, rate, Contract::pure_endowment(deferral.into()))
            + value(&life, rate, annuity.deferred((deferral + guarantee).into()));
        let guaranteed = annuity.deferred(deferral.into()).guaranteed(guarantee.into());
        assert_equal("guaranteed", value(&life, rate, guaranteed), expected);
    }

    #[test]
    fn yearly_escalation_is_a_lower_rate_of_interest(
        life in any_life(), rate in rate(), escalation in -0.05..0.1,
    ) {
        let level = Contract::annuity(Timing::Advance);
        let net = value(&life, (1.0 + rate) / (1.0 + escalation) - 1.0, level);
        assert_equal("escalating", value(&life, rate, level.escalating(escalation)), net);
    }

    #[test]
    fn under_uniform_deaths_a_benefit_at_the_moment_of_death_is_worth_i_over_delta(
        probabilities in prop::collection::vec(0.0..0.9, 0..30), rate in 0.001..0.15_f64,
    ) {
        let probabilities = probabilities.into_iter().chain([1.0]);
        let life = TableCurve::new(60.0, probabilities, WithinYear::UniformDeaths).unwrap();
        let at_once = value(&life, rate, Contract::new(Kind::Assurance, Timing::Continuous));
        let at_year_end = value(&life, rate, Contract::assurance());
        assert_equal("continuous", at_once, rate / rate.ln_1p() * at_year_end);
    }

    #[test]
    fn two_lives_add_up(x in any_life(), y in any_life(), rate in rate(), contract in contract()) {
        let contract = contract.guaranteed(0.0);
        let on = |status| Valuation::new(&x, flat(rate)).with_second_life(&y, status).value(&contract);
        let (first, second) = (value(&x, rate, contract), value(&y, rate, contract));
        let joint = on(Status::Joint).unwrap();
        assert_equal("last survivor", on(Status::LastSurvivor).unwrap(), first + second - joint);
        if contract.kind == Kind::Annuity {
            assert_equal("reversionary", on(Status::Reversionary).unwrap(), second - joint);
            let continuing = on(Status::Continuing { share: 0.6 }).unwrap();
            assert_equal("continuing", continuing, first + 0.6 * (second - joint));
        } else {
            prop_assert!(on(Status::Reversionary).is_err());
        }
    }

    #[test]
    fn cash_flows_add_up_to_the_value_at_zero_interest(life in any_life(), contract in contract()) {
        let mut flows = [0.0; 100];
        let years = Valuation::new(&life, flat(0.05)).add_cash_flows(&contract, 2.0, &mut flows);
        assert_equal("total", flows[..years.unwrap()].iter().sum(), 2.0 * value(&life, 0.0, contract));
        prop_assert!(flows.iter().all(|&flow| flow >= -1e-15));
    }

    #[test]
    fn duration_is_the_sensitivity_to_the_force_of_interest(
        life in any_life(), force in 0.0..0.1_f64, contract in contract(),
    ) {
        let at = |shift: f64| value(&life, (force + shift).exp_m1(), contract);
        let duration = Valuation::new(&life, flat(force.exp_m1())).duration(&contract).unwrap();
        let slope = (at(-1e-6) - at(1e-6)) / 2e-6;
        assert_close("slope", duration.unwrap_or(0.0) * at(0.0), slope, 1e-7 * (1.0 + slope));
    }

    #[test]
    fn reserves_start_at_zero_follow_the_recursion_and_end_at_the_maturity(
        probabilities in prop::collection::vec(0.0..0.3, 20), term in 1..20_u32,
        rates in prop::array::uniform4(-0.01..0.08),
    ) {
        let life = TableCurve::new(50.0, probabilities.clone(), WithinYear::UniformDeaths).unwrap();
        let discount = DiscountCurve::spot(&TERMS, &rates).unwrap();
        let valuation = Valuation::new(&life, discount);
        let benefit = Contract::endowment(term.into());
        let premiums = Contract::annuity(Timing::Advance).for_term(term.into());
        let premium = valuation.net_premium(&benefit, &premiums).unwrap();
        let reserve = |year| valuation.reserve(&benefit, &premiums, premium, year).unwrap();
        assert_equal("at the start", reserve(0), 0.0);
        assert_equal("at maturity", reserve(term), 1.0);
        for (year, q) in (0..term).zip(probabilities) {
            let growth = discount.factor(year.into()) / discount.factor((year + 1).into());
            let needed = q + (1.0 - q) * reserve(year + 1);
            assert_equal("recursion", (reserve(year) + premium) * growth, needed);
        }
    }

    #[test]
    fn two_woolhouse_terms_are_the_textbook_correction_at_both_ends(
        life in any_life(), rate in rate(), per_year in per_year(),
        deferral in 0..10_u32, term in 0..20_u32,
    ) {
        let yearly = Contract::annuity(Timing::Advance).deferred(deferral.into()).for_term(term.into());
        let [start, end] = [deferral, deferral + term]
            .map(|years| value(&life, rate, Contract::pure_endowment(years.into())));
        let shift = f64::from(per_year - 1) / f64::from(2 * per_year);
        let valuation = Valuation::new(&life, flat(rate)).with_summation(Summation::Woolhouse2);
        let got = valuation.value(&yearly.paid(per_year)).unwrap();
        assert_equal("Woolhouse", got, value(&life, rate, yearly) - shift * (start - end));
    }

    #[test]
    fn shared_sums_and_weights_give_the_value_summed_payment_by_payment(
        life in life(&METHODS[..1]), contract in contract(), rate in rate(),
        rates in prop::option::of(prop::array::uniform4(0.0..0.06)),
    ) {
        let discount = rates.as_ref().map_or(flat(rate), |rates| DiscountCurve::spot(&TERMS, rates).unwrap());
        let expected = Valuation::new(&life, discount).value(&contract).unwrap();
        let mut workspace = vec![0.0; SharedSums::WORKSPACE_LEN];
        let sums = SharedSums::new(discount, &mut workspace).unwrap();
        let (age, birthday) = (life.age(), life.at_age(life.age().floor()).unwrap());
        let shared = sums.value(&birthday.clone().into(), age, &contract).unwrap();
        assert_close("shared sums", shared, expected, 1e-10 * (1.0 + expected));
        let curve = birthday.clone().into();
        if let (_, Some(month)) = sums.value_with_month(&curve, age, &contract).unwrap() {
            assert_eq!((month.at(age), month.at(age + 0.09)), (Some(shared), None));
            for near in [-0.04, -1e-4, 1e-4, 0.04].map(|step| age + step) {
                let is_same = |value| Ok(value) == sums.value(&curve, near, &contract);
                assert!(month.at(near).is_none_or(is_same), "at {near}");
            }
        }

        let mut weights = [(); 2].map(|()| vec![0.0; life.probabilities().len() + 1]);
        contract.add_weights(age, 1.0, |time| discount.factor(time), &mut weights[0]).unwrap();
        sums.add_weights(&contract, age, 1.0, &mut weights[1]).unwrap();
        for weights in weights {
            let terms = (0..).zip(weights).map(|(k, weight)| weight * birthday.survival(k.into()).unwrap());
            let weighted = terms.sum::<f64>() / birthday.survival(age.fract()).unwrap();
            assert_close("weights", weighted, expected, 1e-10 * (1.0 + expected));
        }
    }
}
