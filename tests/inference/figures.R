# Writes figures.txt: R's estimates and standard errors on ../losses/reference/samples.csv.
# Each line has a name and numbers in the solution's order, followed by any own parameters.
suppressMessages({
  library(MASS)
  library(nnet)
  library(quantreg)
  library(sandwich)
  library(survival)
})
d <- read.csv("../losses/reference/samples.csv")
d$spread <- d$count * (1 + 3 * d$event)
tight <- glm.control(epsilon = 1e-15, maxit = 1000)
sink("figures.txt")
show <- function(name, values) cat(name, paste0(sprintf("%.10g", values), collapse = " "), sep = " ", fill = 1000)
report <- function(name, values, plain, robust = NULL, order = c(2:4, 1)) {
  show(paste0(name, "/values"), values[order])
  show(paste0(name, "/errors"), sqrt(diag(plain))[order])
  if (!is.null(robust)) show(paste0(name, "/robust"), sqrt(diag(robust))[order])
}
terms_for <- function(target) reformulate(c("x1", "x2", "x3", "offset(offset)"), target)
family_fit <- function(name, target, family) {
  fit <- suppressWarnings(glm(terms_for(target), family, d, weights = weight, control = tight))
  report(name, coef(fit), vcov(fit), sandwich(fit))
}

linear <- lm(terms_for("real"), d, weights = weight)
report("squared", coef(linear), vcov(linear), sandwich(linear))
show("squared/lower", confint(linear, level = 0.9)[c(2:4, 1), 1])
show("squared/p", coef(summary(linear))[c(2:4, 1), 4])
show("squared/dispersion", sigma(linear)^2)
family_fit("logistic", "sign > 0", binomial())
family_fit("probit", "sign > 0", binomial("probit"))
family_fit("poisson", "count", poisson())
family_fit("gamma", "amount", Gamma("log"))
tweedie <- quasi("log", "mu")
tweedie$variance <- function(mu) mu^1.5
tweedie$dev.resids <- function(y, mu, wt) 4 * wt * (sqrt(y) - sqrt(mu))^2 / sqrt(mu)
family_fit("tweedie", "count", tweedie)

counts <- glm.nb(terms_for("spread"), d, weights = weight, control = glm.control(1e-12, 1000))
report("negative-binomial", coef(counts), vcov(counts), sandwich(counts))
show("negative-binomial/theta", c(counts$theta, counts$SE.theta))
show("negative-binomial/objective", -counts$twologlik / 2 / sum(d$weight))
given <- glm(terms_for("spread"), negative.binomial(2), d, weights = weight, control = tight)
report("given-theta", coef(given), vcov(given, dispersion = 1))

for (ties in c("efron", "breslow")) {
  fit <- coxph(update(terms_for("Surv(start, stop, event)"), ~ . + strata(stratum)), d,
    weights = weight, ties = ties, robust = TRUE, id = seq_len(nrow(d)), eps = 1e-11
  )
  report(ties, coef(fit), fit$naive.var, fit$var, 1:3)
}

# sandwich's scores of polr ignore the offset.
d$grade <- factor(pmin(d$count, 3))
ranks <- polr(grade ~ x1 + x2 + x3, d, Hess = TRUE, control = list(reltol = 1e-16, maxit = 1000))
report("ordinal", c(coef(ranks), ranks$zeta), vcov(ranks), sandwich(ranks), 1:6)

classes <- multinom(label ~ x1 + x2 + x3, d, weights = weight, reltol = 1e-16, trace = FALSE)
report("multinomial", c(t(coef(classes))), vcov(classes), order = c(2:4, 1, 6:8, 5))

show("quantile/values", coef(rq(real ~ x1 + x2 + x3, 0.3, d, weights = weight))[c(2:4, 1)])
show("median/errors", coef(summary(rq(real ~ x1 + x2 + x3, 0.5, d), se = "ker"))[c(2:4, 1), 2])
