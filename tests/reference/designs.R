# Writes designs.csv: what R's survival and cmprsk give for trial.csv, when the events of every
# third subject are taken to compete. Run it in this folder: Rscript designs.R
library(survival)
library(cmprsk)
rows <- transform(read.csv("trial.csv"), status = event * ifelse(subject %% 3 == 0, 2, 1))
rows$weight <- 1 + rows$subject %% 5
last <- transform(rows[!duplicated(rows$subject, fromLast = TRUE), ], group = subject %% 4 %% 3)
values <- NULL
keep <- function(name, value) {
  values <<- rbind(values, data.frame(name, value = sprintf("%.12g", value)))
}

weighted <- summary(survfit(Surv(time, factor(status)) ~ 1, last, weights = weight), 10)
keep("weighted incidence", c(weighted$pstate[2], weighted$std.err[2]))
keep("three groups", cuminc(last$time, last$status, last$group)$Tests[, "stat"])
keep("within strata", cuminc(last$time, last$status, last$arm, last$site)$Tests[, "stat"])
for (cause in 1:2) {
  fit <- crr(last$time, last$status, last[c("arm", "age", "w")], failcode = cause, gtol = 1e-12)
  keep(paste("adjusted", cause), c(fit$coef[1], sqrt(fit$var[1, 1])))
}

chance <- fitted(glm(arm ~ age + w, binomial, last, control = list(epsilon = 1e-12)))
last$inverse <- 1 / ifelse(last$arm == 1, chance, 1 - chance)
curves <- summary(survfit(Surv(time, event) ~ arm, last, weights = inverse, robust = TRUE), 10)
keep("standardized rates", curves$surv)
write.csv(values, "designs.csv", row.names = FALSE)
