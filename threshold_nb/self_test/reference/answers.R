# Writes trial.csv, a simulated trial, and answers.csv, what R gives for each analysis in plan.toml.
# It uses none of threshold-nb. Run it in a copy of this folder: Rscript answers.R
library(survival)
library(splines)
library(cmprsk)
library(pROC)

set.seed(1)
n <- 300
z <- rep(0:1, n / 2)
g <- rnorm(n)
age <- round(rnorm(n, 62, 9))
gain <- z * pmax(g, 0)
follow_up <- runif(n, 18, 48)
time <- rweibull(n, 1.2, 16) * exp(-0.02 * (age - 62) - 0.25 * g + 1.1 * gain)
untreated <- rweibull(n, 1.3, 9)
delayed <- ifelse(z == 1 & untreated > 4, 4 + 3 * (untreated - 4), untreated)
write.csv(data.frame(
  subject = 1:n, arm = c("Placebo", "Drug")[z + 1], age, marker = signif(10 * exp(g), 3),
  noise = round(rnorm(n), 3), grade = sample(1:6, n, TRUE),
  months = round(pmin(time, follow_up), 1) + 0.1, death = 1 * (time <= follow_up),
  response = rbinom(n, 1, plogis(-1 + 0.4 * g + 1.8 * z * (g > 0))),
  weeks = round(pmin(delayed, follow_up), 3) + 0.001, relapse = 1 * (delayed <= follow_up),
  cause = (time <= follow_up) * ifelse(age > 66, 2, 1)
), "trial.csv", row.names = FALSE, quote = FALSE)

d <- transform(read.csv("trial.csv"), z = 1 * (arm == "Drug"), w = log(marker))
tight <- coxph.control(eps = 1e-12, toler.chol = 1e-13, iter.max = 50)
answers <- NULL

# `place` says where results.json has it: a list, a name, which of that name, and a field.
# The tolerance is 1e-6 for a formula, and 1e-4 where R stops at an optimiser's own limit.
keep <- function(quantity, place, value, tolerance = 1e-6) {
  answers <<- rbind(answers, data.frame(
    analysis, source, quantity, place, value = sprintf("%.10g", value), tolerance
  ))
}
candidates <- function(x) {
  range <- quantile(x, c(0.1, 0.9))
  sort(unique(x[x >= range[1] & x <= range[2]]))
}

analysis <- 1
source <- "survfit, survdiff, coxph and cox.zph"
curves <- summary(survfit(Surv(months, death) ~ z, d, conf.type = "log-log"), rmean = 24)$table
cox <- coxph(Surv(months, death) ~ z, d, control = tight)
keep("Median, control", "estimates/median/0/estimate", curves[1, "median"])
keep("Its lower limit", "estimates/median/0/lower", curves[1, "0.95LCL"])
keep("Restricted mean to 24 months, control", "estimates/rmst/0/estimate", curves[1, "rmean"])
keep("Log-rank p-value", "tests/log_rank/0/p", survdiff(Surv(months, death) ~ z, d)$pvalue)
keep("Hazard ratio", "estimates/hazard_ratio/0/estimate", exp(coef(cox)))
keep("Its upper limit", "estimates/hazard_ratio/0/upper", exp(confint(cox))[2])
keep("Proportional hazards, chi-square", "tests/proportional_hazards/0/statistic", cox.zph(cox)$table[1, 1])

# Each subject's efficient score for each cut, over the larger of the two standard errors.
scores <- function(x) {
  u <- (rank(x) - 0.5) / n
  knots <- unique(quantile(u, c(0.05, 0.35, 0.65, 0.95)))
  spline <- ns(u, knots = knots[-c(1, length(knots))], Boundary.knots = range(knots))
  null <- coxph(Surv(months, death) ~ spline + strata(z), d, control = tight)
  sapply(setdiff(candidates(x), max(x)), function(cut) {
    term <- (x > cut) * (d$z - mean(d$z))
    wider <- coxph(Surv(months, death) ~ spline + term + strata(z), d,
                   init = c(coef(null), 0), iter.max = 0, x = TRUE)
    last <- wider$var[, ncol(wider$var)]
    efficient <- drop(residuals(wider, "score") %*% last) / tail(last, 1)
    efficient / sqrt(max(1 / tail(last, 1), sum(efficient^2)))
  })
}

analysis <- 2
source <- "coxph's score residuals at every cut, with random signs"
marker <- scores(d$marker)
statistic <- abs(colSums(marker))
cut <- candidates(d$marker)[which.max(statistic)]
within <- candidates(d$marker)[statistic^2 >= max(statistic^2) + 2 * log(1 - sqrt(0.95))]
sides <- sapply(split(d, d$marker > cut), function(side) {
  coef(coxph(Surv(months, death) ~ z, side, control = tight))
})
keep("Cut", "estimates/threshold/0/estimate", cut)
keep("Its lower limit", "estimates/threshold/0/lower", min(within))
keep("Its upper limit", "estimates/threshold/0/upper", max(within))
keep("Largest |Z|", "tests/interaction/0/statistic", max(statistic))
keep("Hazard ratio at or below it", "estimates/hazard_ratio/0/estimate", exp(sides[1]))
keep("Hazard ratio above it", "estimates/hazard_ratio/1/estimate", exp(sides[2]))

# R draws 40,000 sets of signs, and threshold-nb 10,000 others, so this allows four Monte Carlo errors.
keep_p <- function(scores) {
  drawn <- apply(abs(matrix(sample(c(-1, 1), 40000 * n, TRUE), 40000) %*% scores), 1, max)
  p <- mean(drawn >= max(abs(colSums(scores))))
  error <- sqrt(p * (1 - p) * (1 / 10000 + 1 / 40000))
  keep("p-value, allowing for the search", "tests/interaction/0/p", p, signif(4 * error, 2))
}
keep_p(marker)

analysis <- 3
noise <- scores(d$noise)
keep("Largest |Z|", "tests/interaction/0/statistic", max(abs(colSums(noise))))
keep_p(noise)

analysis <- 4
source <- "coxph's score residuals at every cut"
for (name in c("age", "grade")) {
  statistic <- abs(colSums(scores(d[[name]])))
  keep(paste("Cut in", name), sprintf("markers/%s/0/threshold", name),
       candidates(d[[name]])[which.max(statistic)])
  keep("Its |Z|", sprintf("markers/%s/0/statistic", name), max(statistic))
}

analysis <- 5
source <- "coxph, at every value and within every gap"
fit_at <- function(cut) coxph(Surv(months, death) ~ age + z * pmax(w - cut, 0), d, control = tight)
profile <- function(cut) fit_at(cut)$loglik[2]
cuts <- sort(unique(c(quantile(d$w, c(0.1, 0.9), names = FALSE), candidates(d$w))))
cuts <- c(cuts, sapply(seq_along(cuts[-1]), function(k) {
  optimize(profile, cuts[k + 0:1], maximum = TRUE, tol = 1e-9)$maximum
}))
cut <- cuts[which.max(sapply(cuts, profile))]
keep("Threshold, on the log scale", "estimates/transformed_threshold/0/estimate", cut, 1e-4)
keep("Log likelihood", "loglik", profile(cut))
keep("Treatment, log hazard ratio", "estimates/treatment/0/estimate", coef(fit_at(cut))[2], 1e-4)
keep("Interaction, log hazard ratio", "estimates/treatment:biomarker/0/estimate", coef(fit_at(cut))[4], 1e-4)

analysis <- 6
source <- "glm, at every value"
fit_at <- function(cut) glm(response ~ w + I(z * (marker > cut)), binomial, d, epsilon = 1e-12)
cuts <- candidates(d$marker)
cut <- cuts[which.max(sapply(cuts, function(cut) logLik(fit_at(cut))))]
keep("Threshold", "estimates/threshold/0/estimate", cut)
keep("Log likelihood", "loglik", logLik(fit_at(cut)))
keep("Log odds ratio above it", "estimates/treatment_above/0/estimate", coef(fit_at(cut))[3])

analysis <- 7
source <- "the conditional score of Stefanski and Carroll, by Newton's method"
equations <- function(beta) {
  sufficient <- cbind(1, d$w + (d$response - 0.5) * 0.3^2 * beta[2], d$z)
  colSums(sufficient * drop(d$response - plogis(sufficient %*% beta)))
}
beta <- coef(glm(response ~ w + z, binomial, d)) # from afar, there are false roots at infinity
for (step in 1:20) {
  slopes <- sapply(1:3, function(k) (equations(beta + 1e-6 * (1:3 == k)) - equations(beta)) / 1e-6)
  beta <- beta - solve(slopes, equations(beta))
}
keep("Biomarker, corrected for error", "estimates/overall:biomarker/0/estimate", beta[2], 1e-4)
keep("Treatment, corrected for error", "estimates/overall:treatment/0/estimate", beta[3], 1e-4)

analysis <- 8
source <- "the inverse Gaussian likelihood, by optim"
loglik <- function(beta) with(cbind(d, z)[d$months >= 2, ], {
  y0 <- exp(beta[1] + beta[2] * z)
  mu <- beta[3] + beta[4] * z
  density <- y0 / sqrt(2 * pi * months^3) * exp(-(y0 + mu * months)^2 / (2 * months))
  survival <- pnorm((y0 + mu * months) / sqrt(months)) -
    exp(-2 * y0 * mu) * pnorm((mu * months - y0) / sqrt(months))
  sum(log(ifelse(death == 1, density, survival)))
})
found <- optim(c(0.5, 0, 0, 0), loglik, method = "BFGS", hessian = TRUE,
               control = list(fnscale = -1, reltol = 1e-15, ndeps = rep(1e-5, 4)))
keep("Log likelihood", "loglik", found$value)
keep("Treatment, on ln y0", "estimates/initial:treatment/0/estimate", found$par[2], 1e-4)
keep("Treatment, on the drift", "estimates/drift:treatment/0/estimate", found$par[4], 1e-4)
keep("Its standard error", "estimates/drift:treatment/0/se", sqrt(solve(-found$hessian)[4, 4]), 1e-4)

analysis <- 9
source <- "the kernel likelihood as a double sum, on both sides of every event"
loglik <- function(alpha, lag) with(d, {
  after <- z * (weeks > lag)
  residual <- log(ifelse(after == 1, lag + (weeks - lag) * exp(-alpha), weeks))
  gaps <- outer(residual, residual[relapse == 1], "-") / 0.3
  hazard <- colSums(relapse * dnorm(gaps)) / 0.3 / colSums(pnorm(gaps))
  sum((-alpha * after - residual)[relapse == 1] + log(hazard))
})
best_at <- function(lag) optimize(loglik, c(-1, 3), lag = lag, maximum = TRUE, tol = 1e-8)
events <- with(d, weeks[relapse == 1 & z == 1 & weeks > 2 & weeks < 7])
lags <- c(2, 7, events, events - 1e-7)
lag <- lags[which.max(sapply(lags, function(lag) best_at(lag)$objective))]
# threshold-nb takes the kernel sums on a grid.
keep("Lag", "estimates/lag/0/estimate", lag, 1e-3)
keep("Log time ratio", "estimates/treatment/0/estimate", best_at(lag)$maximum, 1e-3)
keep("Log likelihood", "loglik", best_at(lag)$objective, 1e-3)

analysis <- 10
source <- "kernel-weighted survfit, and lm"
inner <- d$w[d$w >= quantile(d$w, 0.025) & d$w <= quantile(d$w, 0.975)]
beran <- sapply(inner, function(at) {
  near <- transform(d, weight = pmax(1 - (w - at)^2, 0)^2)
  curve <- survfit(Surv(months, death) ~ 1, near[near$weight > 0, ], weights = weight)
  summary(curve, c(6, 12), extend = TRUE)$surv
})
for (k in 1:2) {
  linked <- log(-log(beran[k, ]))
  slope <- coef(lm(linked ~ inner, subset = is.finite(linked)))[2]
  keep(paste("Slope at", 6 * k, "months"), sprintf("estimates/biomarker/%d/estimate", k - 1), slope)
}

analysis <- 11
source <- "coxph"
cox <- coxph(Surv(months, death) ~ w, d, control = tight)
keep("Cox log hazard ratio", "estimates/cox:biomarker/0/estimate", coef(cox))

analysis <- 12
for (k in 0:1) {
  side <- coxph(Surv(months, death) ~ z, d, subset = (marker > 10) == k, control = tight)
  quantity <- paste("Hazard ratio", c("at or below 10", "above 10")[k + 1])
  keep(quantity, sprintf("estimates/hazard_ratio/%d/estimate", k), exp(coef(side)))
}

analysis <- 13
source <- sprintf("cuminc and crr of cmprsk %s; survfit and coxph", packageVersion("cmprsk"))
incidences <- summary(survfit(Surv(months, factor(cause)) ~ z, d), times = 24)
fine_gray <- crr(d$months, d$cause, d$z, gtol = 1e-12)
keep("Incidence at 24 months, control", "estimates/incidence/0/estimate", incidences$pstate[1, 2])
keep("Its standard error", "estimates/incidence/0/se", incidences$std.err[1, 2])
keep("That of the competing event", "estimates/competing_incidence/0/estimate", incidences$pstate[1, 3])
keep("Gray's chi-square", "tests/gray/0/statistic", cuminc(d$months, d$cause, d$z)$Tests[1, "stat"])
keep("Fine and Gray's ratio", "estimates/subdistribution_hazard_ratio/0/estimate", exp(fine_gray$coef))
keep("The error of its log", "estimates/subdistribution_hazard_ratio/0/se", sqrt(fine_gray$var[1]))
cox <- coxph(Surv(months, cause == 1) ~ z, d, control = tight)
keep("Cause-specific hazard ratio", "estimates/hazard_ratio/0/estimate", exp(coef(cox)))

analysis <- 14
source <- "binom.test, glm and mantelhaen.test; the score interval by optimize"
controls <- d$response[d$z == 0]
cmh <- mantelhaen.test(table(d$z, d$response, d$grade), correct = FALSE)
odds <- glm(response ~ z, binomial, d, epsilon = 1e-14)
score <- function(gap) {
  loglik <- function(rate) sum(dbinom(d$response, 1, rate + gap * d$z, log = TRUE))
  rates <- optimize(loglik, c(0, 1 - gap), maximum = TRUE, tol = 1e-12)$maximum + c(0, gap)
  (diff(tapply(d$response, d$z, mean)) - gap) / sqrt(sum(rates * (1 - rates) / (n / 2)) * n / (n - 1))
}
keep("Rate, control: its lower limit", "estimates/rate/0/lower", binom.test(sum(controls), length(controls))$conf.int[1])
keep("Difference: its upper limit", "estimates/rate_difference/0/upper",
     uniroot(function(gap) score(gap) - qnorm(0.025), c(0, 0.9), tol = 1e-12)$root)
keep("Odds ratio: its upper limit", "estimates/odds_ratio/0/upper", exp(confint.default(odds))[2, 2])
keep("Stratified odds ratio", "estimates/stratified_odds_ratio/0/estimate", cmh$estimate)
keep("Its lower limit", "estimates/stratified_odds_ratio/0/lower", cmh$conf.int[1])
keep("Cochran-Mantel-Haenszel chi-square", "tests/cmh/0/statistic", cmh$statistic)

analysis <- 15
source <- sprintf("roc of pROC %s", packageVersion("pROC"))
curve <- roc(d$response, d$marker, direction = "<", quiet = TRUE)
keep("Area under the ROC curve", "estimates/auc/0/estimate", auc(curve))
keep("Its lower limit", "estimates/auc/0/lower", ci.auc(curve)[1])
keep("Sensitivity at Youden's cut", "estimates/sensitivity/0/estimate", coords(curve, "best")$sensitivity)

answers$source <- sprintf("%s (R %s, survival %s)", answers$source, getRversion(), packageVersion("survival"))
write.csv(answers, "answers.csv", row.names = FALSE)
