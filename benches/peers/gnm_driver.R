# Times one cohort model in R's gnm: Rscript gnm_driver.R DATA.csv apc|rh|m6|m7|plat
#
# Ages 55-89, three cohorts clipped at each end, logit link. Only the call to gnm is timed.
# Renshaw-Haberman is the free form, started from a Lee-Carter fit that is not timed.

suppressPackageStartupMessages(library(gnm))
arguments <- commandArgs(trailingOnly = TRUE)

cells <- subset(read.csv(arguments[1]), age >= 55 & age <= 89)
born <- cells$year - cells$age
cells <- cells[born >= min(born) + 3 & born <= max(born) - 3, ]
cells <- transform(cells,
  lives = exposure + deaths / 2, u = age - 72,
  x = factor(age), t = factor(year), c = factor(year - age)
)
cells <- transform(cells, q = deaths / lives, v = u^2 - mean((55:89 - 72)^2))

fit <- function(formula, start = NULL) {
  gnm(formula, family = quasibinomial, weights = lives, data = cells, start = start, verbose = FALSE)
}
formula <- list(
  apc = q ~ -1 + x + t + c,
  rh = q ~ -1 + x + Mult(x, t) + c,
  m6 = q ~ -1 + t + t:u + c,
  m7 = q ~ -1 + t + t:u + t:v + c,
  plat = q ~ -1 + x + t + t:u + c
)[[arguments[2]]]

set.seed(1)
start <- NULL
if (arguments[2] == "rh") {
  start <- c(coef(fit(q ~ -1 + x + Mult(x, t))), rep(0, nlevels(cells$c) - 1))
}
seconds <- Inf
for (repetition in 1:3) {
  spent <- system.time(fitted <- fit(formula, start))
  seconds <- min(seconds, spent[["user.self"]] + spent[["sys.self"]])
}
stopifnot(fitted$converged)
cat(sprintf('{"cpu_seconds": %.4f, "deviance": %.2f}\n', seconds, deviance(fitted)))
