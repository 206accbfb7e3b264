# Makes study.csv, a simulated table, and R's figures on it in study_figures.csv. Run it in this
# folder. The files here are from survival 3.5-3 and glmnet 4.1-6.
suppressMessages({
  library(survival)
  library(glmnet)
})
set.seed(1)
n <- 120
d <- data.frame(
  age = round(rnorm(n, 60, 8)),
  size = round(rnorm(n), 2),
  arm = sample(c("placebo", "high", "low"), n, TRUE),
  dose = sample(c(2, 10, 25), n, TRUE),
  site = sample(c("west", "east"), n, TRUE),
  trials = sample(2:9, n, TRUE),
  exposure = round(rnorm(n, sd = 0.3), 2),
  fold = sample(c("A", "B", "C"), n, TRUE)
)
eta <- with(d, (age - 60) / 16 + size * (arm == "low") - (dose == 10) / 2)
d$count <- rpois(n, exp(1 + eta / 2 + d$exposure))
d$share <- round(rbinom(n, d$trials, plogis(eta)) / d$trials, 6)
d$start <- sample(0:3, n, TRUE)
d$time <- d$start + ceiling(rexp(n, exp(eta) / 6))
d$status <- 1 + rbinom(n, 1, 0.75)
write.csv(d, "study.csv", row.names = FALSE, quote = FALSE)

figures <- list()
keep <- function(name, values) figures[[name]] <<- data.frame(name, value = signif(c(values), 10))
intercept_last <- function(fit) coef(fit)[c(2:length(coef(fit)), 1)]
tight <- glm.control(1e-13)

fit <- glm(count ~ age + size + arm + factor(dose) + size:arm + age:size + arm:factor(dose),
           poisson, d, weights = trials, offset = exposure, control = tight)
keep("poisson", intercept_last(fit))
keep("poisson_means", fitted(fit)[1:5])

fit <- suppressWarnings(glm(share ~ age + size, binomial, d, weights = trials, control = tight))
keep("binomial", intercept_last(fit))
keep("binomial_deviance", deviance(fit) / sum(d$trials))

x <- cbind(d$age, d$size)
for (measure in c("deviance", "class", "mse")) {
  keep(paste0("cv_", measure),
       cv.glmnet(x, cbind(1 - d$share, d$share), weights = d$trials, family = "binomial",
                 foldid = as.integer(factor(d$fold)), lambda = c(0.1, 0.03, 0.01),
                 type.measure = measure, thresh = 1e-14)$cvm)
}

# A row per sample, for the first four, and a column per time.
times <- c(0.5, 3, 6.5, 1000)
survival_of <- function(fit) {
  t(sapply(1:4, function(i) {
    summary(survfit(fit, d[i, ], se.fit = FALSE), times = times, extend = TRUE)$surv
  }))
}
for (ties in c("efron", "breslow")) {
  keep(paste0("plain_", ties),
       survival_of(coxph(Surv(time, status) ~ age + size, d, ties = ties)))
  keep(paste0("full_", ties),
       survival_of(coxph(Surv(start, time, status) ~ age + size + offset(exposure) + strata(site),
                         d, weights = trials, ties = ties)))
}
write.csv(do.call(rbind, figures), "study_figures.csv", row.names = FALSE, quote = FALSE)
