# Writes responses.csv: what R gives for the responses and the concordances of two small trials.
# Run it in this folder: Rscript responses.R
library(survival)
library(pROC)
values <- NULL
keep <- function(name, value) {
  values <<- rbind(values, data.frame(name, value = sprintf("%.12g", value)))
}
rows <- read.csv("trial.csv")
d <- transform(rows[!duplicated(rows$subject, fromLast = TRUE), ], y = 1 * (time > 9), rare = 1 * (subject %% 19 == 0))

# The stratified score interval, with each stratum's rates found by a search and not by the cubic.
strata <- split(d, d$site)
weights <- sapply(strata, function(s) sum(s$arm) * sum(1 - s$arm) / nrow(s))
gaps <- sapply(strata, function(s) diff(tapply(s$y, s$arm, mean)))
z <- function(delta) {
  variances <- sapply(strata, function(s) {
    loglik <- function(p) sum(dbinom(s$y, 1, p + delta * s$arm, log = TRUE))
    p <- optimize(loglik, c(max(0, -delta), min(1, 1 - delta)), maximum = TRUE, tol = 1e-12)$maximum
    (p * (1 - p) / sum(1 - s$arm) + (p + delta) * (1 - p - delta) / sum(s$arm)) * nrow(s) / (nrow(s) - 1)
  })
  sum(weights * (gaps - delta)) / sqrt(sum(weights^2 * variances))
}
limits <- sapply(qnorm(c(0.975, 0.025)), function(at) uniroot(function(x) z(x) - at, c(-0.9, 0.9), tol = 1e-12)$root)
keep("stratified difference", c(weighted.mean(gaps, weights), limits))
cmh <- mantelhaen.test(table(d$arm, d$y, d$site), correct = FALSE)
keep("stratified odds ratio", c(cmh$estimate, cmh$conf.int))
keep("cmh", cmh$statistic)
keep("three arms", mantelhaen.test(table(d$subject %/% 7 %% 3, d$y, d$site))$statistic)
keep("exact", c(fisher.test(d$arm, d$rare)$p.value, mantelhaen.test(table(d$arm, d$rare, d$site), exact = TRUE)$p.value))

# The standardized difference, with the error from the stacked estimating equations.
model <- glm(y ~ arm + age + factor(site), binomial, d, epsilon = 1e-14)
x <- model.matrix(model)
equations <- function(theta) {
  beta <- head(theta, -1)
  gap <- plogis(replace(x, col(x) == 2, 1) %*% beta) - plogis(replace(x, col(x) == 2, 0) %*% beta)
  cbind(x * drop(d$y - plogis(x %*% beta)), gap - tail(theta, 1))
}
theta <- c(coef(model), mean(equations(c(coef(model), 0))[, ncol(x) + 1]))
slopes <- sapply(seq_along(theta), function(k) {
  step <- 1e-6 * (seq_along(theta) == k)
  colSums(equations(theta + step) - equations(theta - step)) / 2e-6
})
influence <- equations(theta) %*% tail(solve(slopes), 1)[1, ]
keep("standardized", c(tail(theta, 1), sqrt(sum(influence^2) * nrow(d) / (nrow(d) - ncol(x)))))
keep("adjusted odds ratio", exp(c(coef(model)[2], confint.default(model)[2, ])))

keep("area", ci.auc(roc(d$y, round(d$w), direction = "<", quiet = TRUE))[c(2, 1, 3)])

alone <- coxph(Surv(time, event) ~ age + arm + strata(site), d)
together <- update(alone, . ~ . + I(w > 0))
both <- concordance(alone, together)
keep("concordance", c(coef(both), sqrt(c(-1, 1) %*% vcov(both) %*% c(-1, 1))))
keep("covariates", exp(c(coef(together)[1], confint(together)[1, ])))

# The score test of three categories' own effects, by the model's variance and the empirical one.
d$kind <- factor(d$subject %/% 7 %% 3)
null <- glm(y ~ arm + kind, binomial, d, epsilon = 1e-14)
added <- model.matrix(~ kind, d)[, -1] * d$arm
efficient <- lm.wfit(model.matrix(null), added, null$weights)$residuals
scores <- efficient * residuals(null, "response")
variances <- list(crossprod(efficient * sqrt(null$weights)), crossprod(scores))
keep("categories", min(sapply(variances, function(v) colSums(scores) %*% solve(v, colSums(scores)))))
write.csv(values, "responses.csv", row.names = FALSE)
