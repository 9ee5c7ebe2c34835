//! What `price` says about each instrument.

use makeham::risk::derivatives::{AnnuityOption, CallSpread, Hedge, HedgeKind, Instrument, Price};

use crate::output::{Output, percent, significant};

pub(super) fn describe(instrument: &Instrument<'_>, price: &Price, output: &mut Output) {
    match instrument {
        Instrument::CallSpread(spread) => describe_spread(spread, price, output),
        Instrument::AnnuityOption(option) => describe_option(option, price, output),
        Instrument::Hedge(hedge) => describe_hedge(hedge, price, output),
        _ => value("Value", price, amount, output),
    }
}

fn describe_spread(spread: &CallSpread<'_>, price: &Price, output: &mut Output) {
    output.title =
        format!("Call spread on the annuity at age {} in {} years", spread.age, spread.expiry);
    output.json("instrument", "spread");
    value("Value at expiry", price, amount, output);
    figure("present_value", "Present value", price.present_value, amount, output);
    figure("trigger_probability", "Trigger probability", price.trigger_probability, chance, output);
    figure(
        "exhaustion_probability",
        "Exhaustion probability",
        price.exhaustion_probability,
        chance,
        output,
    );
    figure("mean", "Mean annuity", price.mean, amount, output);
    figure("best_estimate", "Best-estimate annuity", Some(price.best_estimate), amount, output);
    let reference = spread.reference.map_or("its mean".to_owned(), |level| level.to_string());
    output.convention(format!(
        "The annuity is 1 a year in arrears. The spread pays its part between {} and {} times \
         {reference}.",
        spread.attachment, spread.exhaustion
    ));
    output.convention(
        "The value is the mean payoff, with no price of risk and no survival to expiry.",
    );
}

fn describe_option(option: &AnnuityOption, price: &Price, output: &mut Output) {
    output.title =
        format!("Guaranteed annuity option at age {}, in {} years", option.age, option.expiry);
    output.json("instrument", "annuity-option");
    value("Markup", price, share, output);
    figure("rates_only", "With certain mortality", price.rates_only, share, output);
    figure("guaranteed_rate", "Guaranteed rate", price.guaranteed_rate, share, output);
    figure("best_estimate", "Forward annuity", Some(price.best_estimate), amount, output);
    output.convention(
        "The markup is the option's price over that of the pure endowment. The annuity is yearly, \
         in arrears.",
    );
    let rates = option.rates;
    output.convention(format!(
        "The short rate starts at {} and reverts to {} at the speed {}, with volatility {}, \
         independently of mortality.",
        rates.short_rate, rates.level, rates.speed, rates.volatility
    ));
}

fn describe_hedge(hedge: &Hedge<'_>, price: &Price, output: &mut Output) {
    let (name, title, underlying, pays) = match hedge.kind {
        HedgeKind::QForward => (
            "q-forward",
            "q-forward on age",
            "rate",
            "the fixed rate less the death probability of the year that ends at maturity",
        ),
        HedgeKind::SurvivorForward => (
            "survivor-forward",
            "Survivor forward from age",
            "rate",
            "the share of the cohort alive at maturity, less the fixed rate",
        ),
        HedgeKind::Swap => (
            "swap",
            "Longevity swap from age",
            "floating leg",
            "the share of the cohort alive at the end of each year, less its best estimate with \
             the premium",
        ),
        _ => (
            "bond",
            "Longevity bond from age",
            "value",
            "the share of the cohort alive at the end of each year",
        ),
    };
    let term = hedge.maturity.map_or("for life".to_owned(), |years| format!("over {years} years"));
    output.title = format!("{title} {}, {term}", hedge.age);
    output.json("instrument", name);
    value("Value", price, amount, output);
    if hedge.kind == HedgeKind::Swap {
        figure("fair_rate", "Fair premium", price.fair_rate, share, output);
        figure("fixed", "Premium", Some(hedge.fixed.unwrap_or(0.0)), share, output);
    } else if price.fair_rate.is_some() {
        figure("fair_rate", "Forward rate", price.fair_rate, amount, output);
        figure(
            "fixed",
            "Fixed rate",
            Some(hedge.fixed.unwrap_or(price.best_estimate)),
            amount,
            output,
        );
    }
    figure("mean", &format!("Mean {underlying}"), price.mean, amount, output);
    figure(
        "best_estimate",
        &format!("Best-estimate {underlying}"),
        Some(price.best_estimate),
        amount,
        output,
    );
    output.json("price_of_risk", hedge.price_of_risk);
    output.convention(format!("The holder receives {pays}, on a notional of 1."));
    output.convention(match hedge.price_of_risk {
        0.0 => "There is no market price of risk (see --price-of-risk).".to_owned(),
        ratio => format!(
            "A forward rate for year t is the mean moved towards longer lives by {ratio} sqrt(t) \
             standard deviations."
        ),
    });
}

fn value(label: &str, price: &Price, show: fn(f64) -> String, output: &mut Output) {
    output.fact("value", price.value, label, show(price.value));
    output.json("standard_error", price.standard_error);
    if price.standard_error > 0.0 {
        output.line("Standard error", show(price.standard_error));
    }
}

fn figure(
    key: &str,
    label: &str,
    figure: Option<f64>,
    show: fn(f64) -> String,
    output: &mut Output,
) {
    if let Some(figure) = figure {
        output.fact(key, figure, label, show(figure));
    }
}

fn amount(value: f64) -> String {
    significant(value, 5)
}

fn share(value: f64) -> String {
    percent(value, 4)
}

fn chance(value: f64) -> String {
    percent(value, 2)
}
