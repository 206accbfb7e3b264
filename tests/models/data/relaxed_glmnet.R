# Makes relaxed.csv: glmnet's relaxed fits and curves on samples.csv. Run it in this folder.
# The file here is from glmnet 4.1-6.
suppressMessages(library(glmnet))
glmnet.control(fdev = 0, devmax = 1, epsnr = 1e-13, mxitnr = 1000)
samples <- read.csv("samples.csv")
x <- as.matrix(samples[, 1:6])
lambdas <- 0.4 / 2^(0:6)

# Seven rows each: a curve over the lambdas, or the coefficients at the fourth with the intercept last.
relaxed <- function(name, y, family, ...) {
  given <- list(x, y, family = family, lambda = lambdas, thresh = 1e-20, relax = TRUE, ...)
  fit <- do.call(cv.glmnet, c(given, list(foldid = samples$fold, gamma = c(0, 0.5, 1))))
  blend <- as.vector(coef(fit$glmnet.fit, s = lambdas[4], gamma = 0.25))
  curves <- fit$relaxed$statlist
  columns <- data.frame(if (family == "cox") c(blend, 0) else c(blend[-1], blend[1]),
                        curves[[1]]$cvm, curves[[2]]$cvm, curves[[2]]$cvsd)
  setNames(columns, paste0(name, c("_blend", "_mean0", "_mean5", "_error5")))
}
elastic <- function(alpha) {
  cv.glmnet(x, samples$binary, family = "binomial", alpha = alpha, lambda = lambdas,
            foldid = samples$fold, thresh = 1e-15)$cvm
}
table <- with(samples, cbind(
  lambda = lambdas,
  relaxed("squared", real, "gaussian", weights = weight),
  relaxed("logistic", binary, "binomial"),
  relaxed("poisson", count, "poisson"),
  relaxed("cox", survival::Surv(time, event), "cox"),
  alpha2 = elastic(0.2), alpha6 = elastic(0.6), alpha10 = elastic(1),
  glm = c(coef(glm(binary ~ x[, 1:3], binomial, control = list(epsilon = 1e-14)))[2:4], 0, 0, 0,
          coef(glm(binary ~ x[, 1:3], binomial, control = list(epsilon = 1e-14)))[1])
))
write.csv(signif(table, 10), "relaxed.csv", row.names = FALSE, quote = FALSE)
