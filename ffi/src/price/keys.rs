//! The instruments, their settings, and the places of their results.

/// A call spread on the annuity value then quoted for a life aged `age` at maturity.
pub const MKH_INSTRUMENT_CALL_SPREAD: i32 = 1;
/// A guaranteed annuity option on a pure endowment of a life aged `age` today.
pub const MKH_INSTRUMENT_ANNUITY_OPTION: i32 = 2;
/// Pays a fixed rate less the death probability at `age` in the year that ends at maturity.
pub const MKH_INSTRUMENT_Q_FORWARD: i32 = 3;
/// Pays the share still alive of a cohort aged `age` today, less a fixed rate.
pub const MKH_INSTRUMENT_SURVIVOR_FORWARD: i32 = 4;
/// Pays that share each year, less today's best estimate of it with a premium.
pub const MKH_INSTRUMENT_SWAP: i32 = 5;
/// Pays that share each year.
pub const MKH_INSTRUMENT_BOND: i32 = 6;

/// Key: 1 prices without simulation, which needs a forward model with normal shocks (default 0).
pub const MKH_PRICE_QUADRATURE: i32 = 901;
/// Key: how many paths `mkh_price` draws (default 10,000).
pub const MKH_PRICE_SCENARIOS: i32 = 902;
/// Key: the seed of the paths (default 1).
pub const MKH_PRICE_SEED: i32 = 903;
/// Key: the strike from which a spread pays, as a multiple of the reference (default 1.01).
pub const MKH_PRICE_ATTACHMENT: i32 = 904;
/// Key: the strike from which it pays no more (default 1.05).
pub const MKH_PRICE_EXHAUSTION: i32 = 905;
/// Key: the level of the index that those multiply (default: its mean).
pub const MKH_PRICE_REFERENCE: i32 = 906;
/// Key: the most payments of the annuity under a spread or an annuity option (default: for life).
pub const MKH_PRICE_PAYMENTS: i32 = 907;
/// Key: an annuity option's guaranteed rate or a forward's fixed rate (default: the best estimate),
/// or a swap's premium (default 0).
pub const MKH_PRICE_FIXED: i32 = 908;
/// Key: the market price of risk of a forward, a swap or a bond, as a yearly Sharpe ratio (default 0).
pub const MKH_PRICE_OF_RISK: i32 = 909;
/// Key: the speed at which the short rate under an annuity option reverts. It needs all four such keys.
pub const MKH_PRICE_VASICEK_SPEED: i32 = 910;
/// Key: the level to which it reverts, continuously compounded.
pub const MKH_PRICE_VASICEK_LEVEL: i32 = 911;
/// Key: its volatility.
pub const MKH_PRICE_VASICEK_VOLATILITY: i32 = 912;
/// Key: the short rate today.
pub const MKH_PRICE_VASICEK_SHORT_RATE: i32 = 913;

/// Result: a spread's mean payoff, an annuity option's markup, or any other instrument's present value.
pub const MKH_PRICE_AT_VALUE: i32 = 0;
/// Result: its standard error; 0 by quadrature.
pub const MKH_PRICE_AT_STANDARD_ERROR: i32 = 1;
/// Result: the underlying index, rate, floating leg or annuity on today's best estimate.
pub const MKH_PRICE_AT_BEST_ESTIMATE: i32 = 2;
/// Result: the mean of that, without a price of risk.
pub const MKH_PRICE_AT_MEAN: i32 = 3;
/// Result: a spread's value, discounted from its expiry.
pub const MKH_PRICE_AT_PRESENT_VALUE: i32 = 4;
/// Result: the chance that a spread pays anything.
pub const MKH_PRICE_AT_TRIGGER_PROBABILITY: i32 = 5;
/// Result: the chance that a spread pays in full.
pub const MKH_PRICE_AT_EXHAUSTION_PROBABILITY: i32 = 6;
/// Result: the yearly annuity that an annuity option guarantees for a sum of 1.
pub const MKH_PRICE_AT_GUARANTEED_RATE: i32 = 7;
/// Result: an annuity option's markup if mortality were certain.
pub const MKH_PRICE_AT_RATES_ONLY: i32 = 8;
/// Result: the fixed rate of a forward, or the premium of a swap, at which it is worth nothing.
pub const MKH_PRICE_AT_FAIR_RATE: i32 = 9;
/// Result: on how many paths the life meets a negative death rate.
pub const MKH_PRICE_AT_NEGATIVE_PATHS: i32 = 10;
/// How many results a price has.
pub const MKH_PRICE_RESULTS_LEN: i32 = 11;
