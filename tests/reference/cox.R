# Writes cox.csv: what R's survival package gives for trial.csv, a simulated trial with tied times,
# strata, late entry and a biomarker that changes. Run it in this folder: Rscript cox.R
library(survival)
trial <- read.csv("trial.csv")
values <- NULL
keep <- function(case, name, value) {
  values <<- rbind(values, data.frame(case, name, value = sprintf("%.12g", value)))
}
tight <- coxph.control(eps = 1e-12, toler.chol = 1e-13, iter.max = 50)

for (rows in c("plain", "strata", "start-stop")) for (ties in c("efron", "breslow")) {
  case <- paste(rows, ties)
  data <- if (rows == "start-stop") trial else trial[!duplicated(trial$subject, fromLast = TRUE), ]
  if (rows != "start-stop") data$start <- 0
  if (rows == "plain") data$site <- "all"
  with_cut <- function(cut) transform(data, phi = pmax(w - cut, 0), product = arm * pmax(w - cut, 0))
  model <- Surv(start, time, event) ~ arm + age + phi + product + strata(site)
  if (rows == "plain") model <- update(model, . ~ . - strata(site))
  fit_at <- function(cut) coxph(model, with_cut(cut), ties = ties, control = tight, model = TRUE)
  profile <- function(cut) fit_at(cut)$loglik[2]

  # The search: every observed value in the range, and the peak of each gap.
  range <- quantile(unique(data[c("subject", "w")])$w, c(0.1, 0.9), names = FALSE)
  cuts <- sort(unique(c(range, data$w[data$w > range[1] & data$w < range[2]])))
  peak <- function(k) optimize(profile, cuts[k + 0:1], maximum = TRUE, tol = 1e-9)$maximum
  cuts <- c(cuts, sapply(seq_along(cuts[-1]), peak))
  best <- cuts[which.max(sapply(cuts, profile))]
  found <- fit_at(best)
  keep(case, "threshold", best)
  keep(case, "loglik", found$loglik[2])
  keep(case, "coefficients", coef(found))
  slopes <- transform(with_cut(best), move = -(coef(found)[3] + coef(found)[4] * arm) * (w > best))
  joint <- coxph(update(model, . ~ . + move), slopes, ties = ties, init = c(coef(found), 0), iter.max = 0)
  keep(case, "errors", sqrt(diag(joint$var)))

  # All the rest at a fixed threshold.
  data <- with_cut(0.25)
  fixed <- fit_at(0.25)
  robust <- coxph(model, data, ties = ties, control = tight, cluster = subject)
  keep(case, "fixed robust errors", sqrt(diag(robust$var)))
  keep(case, "fixed martingale", head(residuals(fixed, collapse = data$subject), 20))
  keep(case, "fixed deviance", head(residuals(fixed, "deviance", collapse = data$subject), 20))
  keep(case, "fixed schoenfeld", colSums(residuals(fixed, "scaledsch")^2))
  keep(case, "fixed concordance", concordance(fixed)$concordance)
  keep(case, "fixed proportional", cox.zph(fixed)$table[, "chisq"])
  new <- data.frame(arm = 0:1, age = c(0, 60), phi = c(0, 1), product = c(0, 1), site = data$site[1])
  curves <- lapply(1:2, function(k) summary(survfit(fixed, new[k, ], conf.type = "log-log"), c(5, 15)))
  keep(case, "fixed baseline", -log(curves[[1]]$surv))
  keep(case, "fixed predicted", with(curves[[2]], c(surv, lower, upper)))
  above <- coxph(Surv(start, time, event) ~ arm + age + strata(site), data[data$w > 0.25, ], ties = ties)
  keep(case, "fixed subgroup", summary(above)$conf.int[1, -2])
}
write.csv(values, "cox.csv", row.names = FALSE, quote = FALSE)
