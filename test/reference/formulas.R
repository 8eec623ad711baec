# Writes formulas.json: R's model matrices, on the rows of the fit and on new rows.
# Run from the root of the repository.
library(splines)
invisible(Sys.setlocale("LC_CTYPE", "C.UTF-8"))
icuSetCollate(locale = "en_US")
set.seed(3)

rows <- function(n, reach) {
  pick <- function(values) sample(rep_len(values, n))
  data.frame(
    y = rpois(n, 4), x = round(runif(n, 3 - reach, 3 + reach), 2), z = round(rnorm(n), 2), k = pick(c(4L, 10L, 6L)),
    a = pick(c("low", "High", "mid")), b = pick(c("u", "v")), w = pick(c("b", "B", "a", "_z", "\u00e9", "f 1")),
    flag = pick(c(TRUE, FALSE)), `my col` = round(runif(n), 2), day = as.Date("2024-01-01") + sample(90, n),
    check.names = FALSE
  )
}
data <- rows(20, 2)
newData <- rows(6, 2.9)
newData$x[1:2] <- c(0.2, 5.8)
data[["gr\u00f6\u00dfe"]] <- data$z + 1
newData[["gr\u00f6\u00dfe"]] <- newData$z + 1
data$holes <- replace(data$z * 2, c(2, 7), NA)
newData$holes <- replace(newData$z, 3, NA)
data$rare <- replace(data$b, c(2, 7), c("only", NA))
newData$rare <- newData$b

formulas <- c(
  "1", "x", "x + z", "x - 1", "0 + x", "-1 + a", "x + 0 + 1", "x - 0", "a", "w", "flag", "0 + flag", "a * b", "a:b",
  "0 + a:b", "a + a:b", "b:a + a", "x:a", "x * a", "0 + x + a + b", "0 + x:a + b", "0 + x + x:a", "0 + x:a + z:b",
  "0 + x + x:a + x:b", "0 + a:b + x + x:flag", "a / b", "a / x", "(a + b) / x", "a / (b + x)", "a / b / x", "b %in% a",
  "a + x %in% a", "(x + z) %in% (a + b)", "a * b * x", "(a + b + x)^2", "(a + b + x + z)^3", "(a + x)^2 - a:x", "x^2",
  "a * b - a", "a:b:flag", "a:x + a:b", "(a + b):(x + z)", "(a + b) * (x + z)", "x:z + z:x + x", "flag:x", "flag * a",
  "x + z - x + x", ". - holes - rare - w + holes", "(. - w - day - holes - rare - a - flag - k)^2 + holes",
  "`my col` * a", "`x` + log(`my col`)", "gr\u00f6\u00dfe", "I(x^2) + I(x**3)", "I(x*z+1)", "I(x/2-z)", "I(-x^2)", "I(2^-z)",
  "I((x+z)/2)", "I(x*100000) + I(x*0.0001) + I(x*1e3) + I(x*.50) + I(x*123456.7)", "I(x > 3)", "(x > 3) + z",
  "I(x>3 & z<0)", "I(x>4 | !flag)", "I(a=='low')", "I(a != \"mid\"):x", "I(w < 'B')", "I(k %in% c(4,6))",
  "I(a %in% c('low','mid'))", "I(k %in% 1:5)", "I(k%%4) + I(z %% 0.3) + I(z %/% 0.3)", "I(x > 100)", "factor(k)",
  "as.factor(k):x", "factor(k, levels=c(10,4,6))", "factor(a, levels = c('low','mid','none','High'))",
  "factor(b, levels = c('v','u'), labels = c('V','U'))", "relevel(factor(a), ref='mid')", "relevel(factor(k), '10')",
  "relevel(factor(k), ref = 2)", "factor(k/4)", "factor(flag)", "as.numeric(flag)", "as.numeric(factor(a))",
  "as.integer(z * 3)", "ifelse(z>0, log(z), 0)", "ifelse(x>3,'big','small')", "ifelse(is.na(holes), 0, holes) + is.na(holes)",
  "pmin(x,3) + pmax(x,z,2)", "log(x) + log(x,2) + log(x, base=3) + log10(x) + log1p(x)", "sqrt(x) + exp(z) + abs(z)",
  "sin(2*pi*x) + cos(x) + tanh(z)", "floor(z) + ceiling(z) + round(x) + round(z, 1) + sign(z)", "scale(x)",
  "scale(x, scale=FALSE)", "scale(x, center=F)", "scale(x, center=2, scale=3)", "scale(holes) * b", "poly(x,1)", "poly(x,2)",
  "poly(x, degree=5)", "poly(x,3,raw=TRUE)", "poly(x,2)*a", "a:poly(x,2)", "poly(x,2):poly(z,2)", "poly(log(x),2) + holes",
  "ns(x)", "ns(x,2)", "ns(x,df=3)", "ns(x, df=6)", "ns(holes, 3)", "ns(x, knots=c(2,3.5))", "ns(x, df=3):b",
  "ns(x, knots=3, Boundary.knots=c(2,4))", "ns(x, df=3, Boundary.knots=c(2,4.5))", "0 + ns(x, df=4, intercept=TRUE)",
  "z + offset(log(x))", "offset(x) + a + offset(z)", "day", "I(day > '2024-02-01')", "rare + holes", "I(holes > 0 | flag)"
)

describe <- function(right) {
  formula <- paste("y ~", right)
  frame <- model.frame(as.formula(formula), data, drop.unused.levels = TRUE)
  terms <- terms(frame)
  x <- model.matrix(terms, frame)
  newFrame <- model.frame(delete.response(terms), newData, xlev = .getXlevels(terms, frame), na.action = na.pass)
  list(
    formula = formula, columns = I(colnames(x)), termLabels = I(attr(terms, "term.labels")), assign = I(attr(x, "assign")),
    droppable = I(drop.scope(terms)), rows = as.integer(rownames(frame)) - 1, x = unname(x), offset = model.offset(frame),
    newX = unname(model.matrix(delete.response(terms), newFrame)), newOffset = model.offset(newFrame)
  )
}

jsonlite::write_json(
  list(data = data, newData = newData, cases = lapply(formulas, describe)),
  "test/reference/formulas.json",
  digits = 13, auto_unbox = TRUE, dataframe = "columns", na = "null", null = "null"
)
