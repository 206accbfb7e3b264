# Prints the figures of ordinal_test.cpp: MASS's proportional odds model of `count`, capped at 3.
library(MASS)
d <- read.csv("samples.csv")
d$y <- factor(pmin(d$count, 3))
fit <- function(formula, rows, share = rep(1, nrow(d))) {
  data <- cbind(d, share)[rows, ]
  tight <- list(reltol = 1e-16, maxit = 1000)
  suppressWarnings(polr(formula, data, weights = share, control = tight))
}
show <- function(name, values) cat(name, paste(sprintf("%.7f", values), collapse = ", "), "\n")
plain <- y ~ x1 + x2 + x3 + x4 + x5 + x6
all <- seq_len(nrow(d))

weighted <- fit(update(plain, ~ . + offset(offset)), all, d$weight)
show("coefficients", coef(weighted))
show("cut points", weighted$zeta)
show("deviance", deviance(weighted) / sum(d$weight))
show("first sample", fitted(weighted)[1, ])

held_out <- sapply(0:1, function(fold) {
  held <- (all - 1) %% 2 == fold
  shares <- predict(fit(y ~ x1 + x2, !held), d[held, ], type = "probs")
  -2 * mean(log(shares[cbind(seq_len(sum(held)), d$y[held])]))
})
show("held-out deviances", held_out)
