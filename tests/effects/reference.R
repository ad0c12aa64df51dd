# Prints the figures in test_against_r.py. From the project's root: Rscript tests/effects/reference.R
library(survival); library(MASS); library(sandwich)
d <- read.csv("ctcore/data/examples/colon.csv")
d <- d[d$arm != "Levamisole", ]
d$w <- as.integer(d$arm != "Observation")
d$died <- as.integer(d$died == "Yes")
show <- function(name, ...) cat(name, sprintf("%.7g", c(...)), "\n")
wald <- function(fit, v = vcov(fit)) c(coef(fit)["w"], sqrt(v["w", "w"]))

show("risk ratio", wald(glm(died ~ w, binomial("log"), d, epsilon = 1e-13)))
show("odds ratio", wald(glm(died ~ w, binomial, d, epsilon = 1e-13)))

d$years <- ceiling(d$days_to_death / 365)
d$weight <- 1 + d$patient_id %% 3
show("weighted hazard ratio", wald(coxph(Surv(years, died) ~ w, d, weights = weight, robust = TRUE)))

d$cause <- factor(ifelse(d$recurred == "Yes", 1, ifelse(d$died == 1, 2, 0)))
arms <- sapply(1:0, function(a) {
  fit <- survfit(Surv(days_to_recurrence, cause) ~ 1, d[d$w == a, ], influence = TRUE)
  at <- summary(fit, times = 1825)
  lost <- fit$influence.pstate[, , 2] %*% diff(pmin(c(0, fit$time, Inf), 1825))
  c(at$pstate[2], at$std.err[2], summary(fit, rmean = 1825)$table[2, "rmean"], sqrt(sum(lost^2)))
})
show("incidence", arms[1, 1] - arms[1, 2], sqrt(sum(arms[2, ]^2)))
show("time lost", arms[3, 1] - arms[3, 2], sqrt(sum(arms[4, ]^2)))
show("cause-specific", wald(coxph(Surv(days_to_recurrence, cause == 1) ~ w, d)))

fit <- glm(positive_nodes ~ w + offset(log(days_to_death)), poisson, d, epsilon = 1e-13)
show("rate ratio", wald(fit, sandwich(fit)))
show("common odds", wald(polr(factor(pmin(positive_nodes, 6)) ~ w, d, Hess = TRUE, control = list(reltol = 1e-14))))

d$site <- 100 * d$w + d$age %/% 4
fit <- lm(days_to_death ~ w, d)
show("clustered mean", wald(fit, vcovCL(fit, d$site, type = "HC2")))
