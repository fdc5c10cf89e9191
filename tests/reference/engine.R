# Writes engine.csv: what R gives for the statistics that tests/engine calls directly.
# Run it in this folder: Rscript engine.R
library(survival)
library(splines)
values <- NULL
keep <- function(name, value) {
  values <<- rbind(values, data.frame(name, value = sprintf("%.12g", value)))
}
rows <- read.csv("trial.csv")
d <- transform(rows[!duplicated(rows$subject, fromLast = TRUE), ], y = 1 * (time > 9), kind = subject %/% 7 %% 3)
cox <- function(formula, data = d, ...) coxph(formula, data, eps = 1e-12, toler.chol = 1e-13, ...)
logistic <- function(formula, data = d) glm(formula, binomial, data, epsilon = 1e-14)
with_error <- function(model, term) c(coef(model)[term], sqrt(vcov(model)[term, term]))

keep("log-rank", survdiff(Surv(time, event) ~ kind + strata(site), d)$chisq)
keep("rho", sapply(c(0, 0.5, 1), function(rho) survdiff(Surv(time, event) ~ arm + strata(site), d, rho = rho)$chisq))

adjusted <- coxph(Surv(time, event) ~ arm + age + strata(site), d, eps = 1e-11)
keep("arm", with_error(adjusted, "arm"))
keep("proportional", cox.zph(adjusted)$table[, "chisq"])
clustered <- coxph(Surv(start, time, event) ~ arm + strata(site), rows, cluster = subject, eps = 1e-11)
keep("clustered", with_error(clustered, "arm"))
keep("smaller score test", min(clustered$score, clustered$rscore))
loglik <- function(formula) cox(formula)$loglik[2]
keep("interaction", 2 * (loglik(Surv(time, event) ~ arm * factor(kind) + strata(site)) - loglik(Surv(time, event) ~ arm + factor(kind) + strata(site))))

pooled <- metafor::rma(c(-0.4, 0.1, -0.25, -0.9), sei = c(0.2, 0.15, 0.3, 0.5), method = "EE")
keep("pooled", c(pooled$beta, pooled$se, pooled$QE, pooled$QEp))

# Rao's statistic for adding a cut. With an arm, the null model has a spline in the marker's ranks.
u <- (rank(d$w) - 0.5) / nrow(d)
knots <- quantile(u, c(0.05, 0.35, 0.65, 0.95))
d$spline <- ns(u, knots = knots[2:3], Boundary.knots = knots[c(1, 4)])
for (design in c("alone", "by arm")) {
  has_arm <- design == "by arm"
  for (cut in c(-0.5, 0, 0.5)) {
    d$added <- (d$w > cut) * if (has_arm) d$arm - mean(d$arm) else 1
    hazards <- if (has_arm) Surv(time, event) ~ age + spline + strata(arm) else Surv(time, event) ~ age
    start <- c(coef(cox(hazards)), 0)
    keep(paste("cut survival", design), cox(update(hazards, . ~ . + added), init = start, iter.max = 0)$score)
    terms <- if (has_arm) ~ age + spline + arm else ~ age
    null <- logistic(update(terms, y ~ .))
    keep(paste("cut response", design), anova(null, logistic(update(terms, y ~ . + added)), test = "Rao")$Rao[2])
    squares <- c(deviance(lm(update(terms, time ~ . + added), d)), deviance(null <- lm(update(terms, time ~ .), d)))
    keep(paste("cut measurement", design), diff(squares) / sigma(null)^2)
  }
}
for (side in split(d, d$w > 0)) {
  keep("sides survival", with_error(cox(Surv(time, event) ~ arm + age, side), "arm"))
  keep("sides response", with_error(logistic(y ~ arm + age, side), "arm"))
  keep("sides measurement", with_error(lm(time ~ arm + age, side), "arm"))
}
write.csv(values, "engine.csv", row.names = FALSE)
