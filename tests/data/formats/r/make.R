# Writes the files beside it: Rscript make.R. All values are invented.
trial <- data.frame(
  patient_id = factor(c("P1", "P2", "P3", "P4")),
  arm = factor(c("Placebo", "Drug", NA, "NA"), c("Placebo", "Drug", "Unused", "NA")),
  spread = ordered(c("far", "near", "far", "mid"), c("near", "mid", "far")),
  count = 4:1,
  weight = c(70.5, NA, 0.1 + 0.2, NaN),
  smoker = c(TRUE, FALSE, NA, TRUE),
  town = c("Z\u00fcrich", NA, iconv("Malm\u00f6", "UTF-8", "latin1"), "Ely"),
  ward = as.character(c(1L, NA, 100000L, 2L)),
  seen = as.Date(c("2024-03-01", NA, "1959-12-31", "2024-02-29")),
  woke = as.POSIXct(c("2024-03-01 00:30", NA, NA, NA), tz = "Europe/Berlin"),
  stay = as.difftime(c(1.5, 2, NA, 40), units = "hours")
)
attr(trial$weight, "label") <- "Weight at entry"
trial$ill <- structure(c(1, 2, 9, 1), labels = c(yes = 1, no = 2), na_values = 9,
                       class = c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double"))
trial$doses <- list(1, 2:3, NULL, "x")
saveRDS(trial, "trial.rds")
saveRDS(trial, "old.rds", version = 2, compress = "bzip2")
saveRDS(trial, "ascii.rds", ascii = TRUE, compress = "gzip")
saveRDS(1:3, "vector.rds")

codebook <- data.frame(name = letters, meaning = LETTERS)
visits <- list(first = data.frame(y = c(5, 6), row.names = c("Ann", "Bo")))
model <- lm(weight ~ count, trial[c("weight", "count")])
twice <- compiler::cmpfun(function(x) 2 * x)
bytes <- as.raw(1:3)
save(codebook, model, twice, bytes, trial, visits, file = "workspace.RData", compress = "xz")
