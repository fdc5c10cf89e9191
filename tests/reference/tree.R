# Writes tree.csv: the leaves that rpart gives, with its defaults.
leaves <- function(n) {
  i <- 1:n
  d <- data.frame(a = (i * 37) %% 101, b = factor((i * 11) %% 5), c = (i * 7) %% 13)
  d$y <- exp(d$a / 60 + c(0.3, -0.5, 1.0, 0.1, -0.2)[d$b] * (d$c > 4)) + sin(i)
  frame <- subset(rpart::rpart(y ~ a + b + c, d)$frame, var == "<leaf>")
  data.frame(n = n, mean = frame$yval, size = frame$n)[order(frame$yval), ]
}
write.csv(do.call(rbind, lapply(c(19, 45, 120, 600), leaves)), "tree.csv", row.names = FALSE)
