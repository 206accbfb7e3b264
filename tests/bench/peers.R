# An R peer as a server. Arguments: peer, folder of arrays, output file, loss, penalty, intercept,
# standardize, l1 ratio, lambdas. For each tolerance on standard input it prints the seconds that
# the solve took, and then "written" once the solution is in the output file as raw doubles. Where a
# tab and a file of folds follow the tolerance, cv.glmnet runs, and its curve is the solution.
args <- commandArgs(trailingOnly = TRUE)
peer <- args[1]
loss <- args[4]
penalty <- args[5]
intercept <- as.logical(args[6])
standardize <- as.logical(args[7])
l1_ratio <- as.numeric(args[8])
lambdas <- as.numeric(args[-(1:8)])

read_array <- function(name, type = "double") {
  path <- file.path(args[2], name)
  readBin(path, type, file.size(path) / (if (type == "double") 8 else 4))
}
shape <- read_array("shape", "integer")
x <- if (file.exists(file.path(args[2], "rows"))) {
  suppressPackageStartupMessages(library(Matrix))
  new("dgCMatrix", i = read_array("rows", "integer"), p = read_array("starts", "integer"),
      x = read_array("values"), Dim = shape)
} else {
  matrix(read_array("values"), shape[1], shape[2])
}
y <- drop(matrix(read_array("y"), shape[1]))
if (loss == "cox") {
  colnames(y) <- c("time", "status")
  # glmnet keeps a censored sample at risk by adding 2e-14 to its time, which a large time absorbs.
  y[, "time"] <- y[, "time"] / max(y[, "time"])
}

gaussian <- if (is.matrix(y)) "mgaussian" else "gaussian"
family <- switch(loss, logistic = "binomial", squared = gaussian, loss)
fit_glmnet <- function(tol, lambdas, ...) {
  fit <- if (is.null(folds)) glmnet::glmnet else function(...) glmnet::cv.glmnet(..., foldid = folds)
  fit(x, y, family = family, alpha = l1_ratio, lambda = lambdas, thresh = tol,
      intercept = intercept, standardize = standardize, maxit = 1e7,
      type.multinomial = if (penalty == "group-lasso") "grouped" else "ungrouped", ...)
}
# Its gamma is 3 by default. The fit is returned in glmnet's form.
fit_ncvreg <- function(tol) {
  fit <- ncvreg::ncvreg(x, y, family, lambda = lambdas, eps = tol, max.iter = 1e7, convex = FALSE,
                        returnX = FALSE)
  list(beta = fit$beta[-1, ], a0 = fit$beta[1, ], lambda = fit$lambda)
}
solve <- switch(peer,
  "glmnet" = function(tol) fit_glmnet(tol, lambdas),
  "glmnet-naive" = function(tol) fit_glmnet(tol, lambdas, type.gaussian = "naive"),
  "glmnet-covariance" = function(tol) fit_glmnet(tol, lambdas, type.gaussian = "covariance"),
  "glmnet-warm" = function(tol) fit_glmnet(tol, lambdas * 2^(6:0)),
  "ncvreg" = fit_ncvreg,
  "glasso" = function(tol) glasso::glasso(x, lambdas, thr = tol)$wi,
  "glassoFast" = function(tol) glassoFast::glassoFast(x, lambdas, thr = tol)$wi,
  "QUIC" = function(tol) QUIC::QUIC(x, lambdas, tol = tol, msg = 0)$X
)

# Class by class, the coefficients at the last length(lambdas) lambdas, with the intercept last.
coefficients <- function(fit) {
  if (loss == "logdet") return(fit)
  if (!is.null(folds)) {
    # Since version 5 the Cox deviance is per sample, and no longer per event.
    per_sample <- loss == "cox" && packageVersion("glmnet") >= "5"
    return(c(fit$cvm, fit$cvsd) / if (per_sample) mean(y[, "status"]) else 1)
  }
  betas <- if (is.list(fit$beta)) fit$beta else list(fit$beta)
  kept <- tail(seq_along(fit$lambda), length(lambdas))
  lapply(seq_along(betas), function(k) {
    rbind(as.matrix(betas[[k]]), if (intercept) matrix(fit$a0, length(betas))[k, ])[, kept]
  })
}

invisible(loadNamespace(sub("-.*", "", peer)))
# Without this glmnet ends a path early, once the fit stops improving.
if (startsWith(peer, "glmnet")) glmnet::glmnet.control(fdev = 0, devmax = 1)
requests <- file("stdin", "r")
cat("ready\n")
while (length(line <- readLines(requests, 1)) > 0) {
  request <- strsplit(line, "\t")[[1]]
  folds <- if (length(request) > 1) scan(request[2], quiet = TRUE)
  start <- Sys.time()
  fit <- suppressWarnings(solve(as.numeric(request[1])))
  cat(as.numeric(Sys.time() - start, units = "secs"), "\n")
  writeBin(as.vector(unlist(coefficients(fit))), args[3])
  cat("written\n")
}
