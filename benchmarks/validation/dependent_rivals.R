# The p-values of R's mgcv, survival and survey for each table in a folder, one a line.
# Each table has the response y, the given columns z1 and z2, and the tested column x.
suppressPackageStartupMessages({
  library(mgcv); library(splines); library(survey); library(survival)
})
arguments <- commandArgs(trailingOnly = TRUE)

# Knots at quantiles of the distinct values, so that ties do not make two of them equal.
curve <- function(values, df) {
  distinct <- unique(values)
  if (length(distinct) <= df + 1) return(model.matrix(~ factor(values))[, -1, drop = FALSE])
  ns(values, knots = quantile(distinct, seq_len(df - 1) / df))
}

# A line is the strongest test of a line, and a spline sees curves: each gets half of the level.
either <- function(test, d) min(1, 2 * min(test(d$x), test(curve(d$x, 3))))

smooths <- function(d) {
  term <- function(name) {
    count <- length(unique(d[[name]]))
    if (count < 5) sprintf("factor(%s)", name) else sprintf("s(%s, bs = 'cr', k = %d)", name, min(count - 1, 8))
  }
  vapply(c("z1", "z2", "x"), term, "")
}

of_x <- function(fit) {
  tests <- anova(fit)
  if ("s(x)" %in% rownames(tests$s.table)) tests$s.table["s(x)", 4] else tests$pTerms.table["factor(x)", 3]
}

pvalue <- list(
  time = function(d) {  # a smooth trend, and autoregressive noise whose coefficient is estimated
    d <- d[order(d$time), ]
    model <- reformulate(c(smooths(d), "s(time, bs = 'cr', k = 20)"), "y")
    rho <- 0
    for (round in 1:3) {
      fit <- bam(model, data = d, rho = rho)
      rho <- acf(residuals(fit), plot = FALSE)$acf[2]
    }
    of_x(fit)
  },
  place = function(d) {
    size <- min(120, nrow(unique(d[c("east", "north")])) %/% 3)
    of_x(bam(reformulate(c(smooths(d), sprintf("s(east, north, k = %d)", size)), "y"), data = d))
  },
  censored = function(d) {
    given <- cbind(curve(d$z1, 4), curve(d$z2, 4))
    null <- coxph(Surv(y, event) ~ given, d)
    either(function(x) anova(null, coxph(Surv(y, event) ~ given + x_, transform(d, x_ = I(x))))[2, 4], d)
  },
  survey = function(d) {
    d$given <- cbind(curve(d$z1, 4), curve(d$z2, 4))
    either(function(x) {
      d$x_ <- x
      regTermTest(svyglm(y ~ given + x_, svydesign(~1, weights = ~weights, data = d)), ~x_)$p
    }, d)
  }
)[[arguments[1]]]

for (file in sort(list.files(arguments[2], full.names = TRUE))) {
  cat(tryCatch(suppressWarnings(pvalue(read.csv(file))), error = function(e) NaN), "\n")
}
