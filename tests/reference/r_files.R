# Writes the R files that tests/data/test_r_files.py reads. Run it from the project's root.
trial <- data.frame(
  id = c("a", "b", NA), n = 1:3, x = c(1.5, NA, 0), ok = c(TRUE, NA, FALSE),
  stage = factor(c("low", NA, "high"), c("low", "high")),
  day = as.Date(c("2022-02-15", NA, "1960-01-01")),
  at = as.POSIXct(c("2022-02-15 23:30", NA, "2022-07-01 00:30"), tz = "Europe/Berlin"),
  word = c("M\u00fcller", iconv("\u00b5g", "UTF-8", "latin1"), "NA"), k = c(2L, NA, 1L)
)
attr(trial$x, "label") <- "Level"
attr(trial$k, "labels") <- c(No = 1L, Yes = 2L)
trial$listed <- list(1, 2, 3)
genes <- matrix(c(1, 2, 3, NA, 5, 6), 2, dimnames = list(c("G1", "G2"), c("a", "b", "c")))
harm <- function() writeLines("ran", "ran.txt")
setwd("tests/data/r")
saveRDS(trial, "gzip.rds")
saveRDS(trial, "text.rds", ascii = TRUE, compress = FALSE)
saveRDS(genes, "genes.rds")
saveRDS(harm, "function.rds")
saveRDS(data.frame(k = 1:2e9), "long.rds")
save(trial, file = "bzip2.rda", compress = "bzip2", version = 2)
save(trial, genes, harm, file = "xz.RData", compress = "xz")
delayedAssign("promise", harm())
save(trial, promise, file = "promise.rda", eval.promises = FALSE)
local({
  compiled <- compiler::cmpfun(function(x) { for (k in x) print(k + 1); harm() })
  model <- lm(x ~ n, trial[c("x", "n")])
  others <- list(new.env(), sum, 1i, as.raw(1), quote(a + b), asNamespace("stats"), getClass("list"))
  save(compiled, model, others, trial, file = "busy.RData", compress = "xz")
})
compact <- function() data.frame(
  falling = 3:1, grade = as.character(c(1.5, NA, 1 / 3)),
  id = as.character(c(100000L, NA, 200000L)), sorted = sort(c(5, 1, 2))
)
saveRDS(compact(), "compact.rds")
saveRDS(compact(), "written_out.rds", version = 2)
zones <- c(london = "Europe/London", auckland = "Pacific/Auckland", chicago = "America/Chicago")
midnights <- lapply(zones, function(zone) {
  Sys.setenv(TZ = zone)
  data.frame(a = as.POSIXct(c("2021-01-10", "2021-06-10")), b = as.POSIXct(c("2021-06-10", "2021-12-10")))
})
saveRDS(list(zones = midnights, data.frame(k = 7)), "lists.rds")
