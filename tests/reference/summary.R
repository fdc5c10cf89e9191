# Writes summary.csv: what R's survival package gives for a survival summary of trial.csv, with
# three arms, strata, a covariate and (start, stop] rows. Run it in this folder: Rscript summary.R
library(survival)
rows <- transform(read.csv("trial.csv"), group = ifelse(arm == 0, 0, 1 + subject %% 2), old = age > 60)
last <- rows[!duplicated(rows$subject, fromLast = TRUE), ]
pair <- last[last$group != 1, ]
ratio <- function(model, data) summary(coxph(model, data))$conf.int[1, -2]
means <- summary(survfit(Surv(time, event) ~ group, last), rmean = 20)$table
entered <- summary(survfit(Surv(start, time, event) ~ group, rows, conf.type = "log-log"), 10)
log_rank <- function(data) { # survdiff takes no (start, stop] rows
  excess <- variance <- 0
  for (t in unique(data$time[data$event == 1])) {
    n <- tabulate(1 + data$group[data$start < t & data$time >= t], 3)
    d <- tabulate(1 + data$group[data$time == t & data$event == 1], 3)
    p <- n / sum(n)
    excess <- excess + d - sum(d) * p
    variance <- variance + sum(d) * (sum(n) - sum(d)) / max(sum(n) - 1, 1) * (diag(p) - p %o% p)
  }
  sum(excess[-1] * solve(variance[-1, -1], excess[-1]))
}
values <- list(
  overall = survdiff(Surv(time, event) ~ group, last)$chisq,
  overall_stratified = survdiff(Surv(time, event) ~ group + strata(site), last)$chisq,
  stratified = survdiff(Surv(time, event) ~ group + strata(site), pair)$chisq,
  stratified_hazard_ratio = ratio(Surv(time, event) ~ arm + strata(site), pair),
  adjusted_hazard_ratio = ratio(Surv(time, event) ~ arm + age + strata(site), pair),
  subgroup = ratio(Surv(time, event) ~ arm, pair[pair$site == "west", ]),
  interaction = anova(coxph(Surv(time, event) ~ arm * site, pair))$Chisq[4],
  rmst = c(means[, "rmean"], means[, "se(rmean)"]),
  rows_rates = with(entered, c(surv, lower, upper)),
  rows_hazard_ratio = ratio(Surv(start, time, event) ~ arm, rows[rows$group != 1, ]),
  rows_log_rank = log_rank(rows)
)
table <- data.frame(name = rep(names(values), lengths(values)), value = sprintf("%.12g", unlist(values)))
write.csv(table, "summary.csv", row.names = FALSE, quote = FALSE)
