//! The constants of capital.

/// Capital key: how many paths are drawn (default 100,000 for the trend model, else 10,000).
pub const MKH_CAPITAL_SCENARIOS: i32 = 800;
/// Capital key: with the path number, this fixes every random draw (default 1).
pub const MKH_CAPITAL_SEED: i32 = 801;
/// Capital key: years realised before the book is revalued (default 1); 500 is the run-off.
pub const MKH_CAPITAL_HORIZON: i32 = 802;
/// Capital key: how the tail is found.
pub const MKH_CAPITAL_METHOD: i32 = 803;
/// Capital key: the level of the value at risk (default 0.995).
pub const MKH_CAPITAL_VAR_LEVEL: i32 = 804;
/// Capital key: the level of the expected shortfall (default 0.99).
pub const MKH_CAPITAL_ES_LEVEL: i32 = 805;
/// Capital key: the yearly cost of capital, such as 0.06, for a risk margin (default: no margin).
pub const MKH_CAPITAL_COST_OF_CAPITAL: i32 = 806;
/// Capital key, repeated for up to 64 threats: the loss if one happens.
pub const MKH_CAPITAL_THREAT_LOSS: i32 = 807;
/// Capital key, once for each `MKH_CAPITAL_THREAT_LOSS` and in that order: its probability.
pub const MKH_CAPITAL_THREAT_PROBABILITY: i32 = 808;

/// Value of `MKH_CAPITAL_METHOD` (default): from random scenarios.
pub const MKH_CAPITAL_SIMULATION: i32 = 0;
/// Value of `MKH_CAPITAL_METHOD`: without sampling, for the one-year view of a trend model of one
/// population whose loss rises along its gradient; otherwise by simulation.
pub const MKH_CAPITAL_QUADRATURE: i32 = 1;

/// A `judgement`: the trend model's h.
pub const MKH_CAPITAL_JUDGE_H: i32 = 0;
/// A `judgement`: the trend model's add-on to the volatility of kappa1.
pub const MKH_CAPITAL_JUDGE_ADDON1: i32 = 1;
/// A `judgement`: the trend model's add-on to the volatility of kappa2.
pub const MKH_CAPITAL_JUDGE_ADDON2: i32 = 2;

/// Position in the `results` of `mkh_capital`: the best-estimate value.
pub const MKH_CAPITAL_RESULT_VALUE: i32 = 0;
/// Position in `results`: the value at risk.
pub const MKH_CAPITAL_RESULT_VAR: i32 = 1;
/// Position in `results`: its standard error, or by quadrature the difference between two rules.
pub const MKH_CAPITAL_RESULT_VAR_ERROR: i32 = 2;
/// Position in `results`: the expected shortfall.
pub const MKH_CAPITAL_RESULT_ES: i32 = 3;
/// Position in `results`: its error.
pub const MKH_CAPITAL_RESULT_ES_ERROR: i32 = 4;
/// Position in `results`: the Solvency II standard formula, the next two at a correlation of -0.25.
pub const MKH_CAPITAL_RESULT_STANDARD_FORMULA: i32 = 5;
/// Position in `results`: the loss if death probabilities fall by 20%, on the policies that lose.
pub const MKH_CAPITAL_RESULT_LONGEVITY: i32 = 6;
/// Position in `results`: the loss if they rise by 15%, on the policies that lose.
pub const MKH_CAPITAL_RESULT_MORTALITY: i32 = 7;
/// Position in `results`: the loss from the fall, net of the policies that gain.
pub const MKH_CAPITAL_RESULT_LONGEVITY_NET: i32 = 8;
/// Position in `results`: the loss from the rise, net of the policies that gain.
pub const MKH_CAPITAL_RESULT_MORTALITY_NET: i32 = 9;
/// Position in `results`: the risk margin on the value at risk; 0 without a cost of capital.
pub const MKH_CAPITAL_RESULT_RISK_MARGIN: i32 = 10;
/// Position in `results`: the method that was used, a value of `MKH_CAPITAL_METHOD`.
pub const MKH_CAPITAL_RESULT_METHOD: i32 = 11;
/// Position in `results`: how many paths met a negative death rate. They are kept.
pub const MKH_CAPITAL_RESULT_NEGATIVE_PATHS: i32 = 12;
/// How many `results` there are in this release.
pub const MKH_CAPITAL_RESULTS: i32 = 13;
