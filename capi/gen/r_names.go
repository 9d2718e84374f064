package main

import "strings"

// rTakenNames are the names that R 4.2 attaches by default and that an operation could have: those in
// lower case without a dot, of base, stats, graphics, grDevices, utils, datasets and methods.
var rTakenNames = strings.Fields(`
abbreviate abline abs acf acos acosh add1 addmargins adist adjustcolor aggregate agrep agrepl airmiles airquality
alarm alias alist all anova anscombe any aov aperm append apply approx approxfun apropos ar aregexec args arima
arima0 array arrows as asin asinh aspell aspell_package_vignettes aspell_write_personal_dictionary_file asplit assign
assocplot atan atan2 atanh attach attenu attitude attr attributes austres autoload autoloader ave axis backsolve
barplot baseenv basename beaver1 beaver2 beta bibentry bindtextdomain binomial biplot bitmap blues9 bmp body box
boxplot bquote break browser builtins bxp by bzfile c cairo_pdf cairo_ps call cancor capabilities cars casefold cat
cbind cbind2 ccf cdplot ceiling character charmatch chartr check_tzones chickwts chol chol2inv choose chull citation
cite class clip close clrhash cm cmdscale co2 coef coefficients coerce col col2rgb colnames colors colorspaces
colours combn comment complex confint conflicts contour contrasts contributors convolve cophenetic coplot cor cos
cosh cospi cov cov2cor covratio cpgram crimtab crossprod cummax cummin cumprod cumsum curve cut cutree cycle data
dataentry date dbeta dbinom dcauchy dchisq de debug debugcall debugger debugonce decompose deltat demo dendrapply
density deparse deparse1 deriv deriv3 det detach determinant dev2bitmap deviance dexp df dfbeta dfbetas dffits dgamma
dgeom dget dhyper diag diff diffinv difftime digamma dim dimnames dir dirname discoveries dist dlnorm dlogis
dmultinom dnbinom dnorm dotchart double dpois dput drop drop1 droplevels dsignrank dt dump dunif duplicated dweibull
dwilcox eapply ecdf edit effects eigen el emacs embed emptyenv enc2native enc2utf8 end enquote environment esoph euro
eurodist eval evalq example exists exp expm1 expression extendrange extends factanal factor factorial faithful family
fdeaths fft fifo file file_test filter find fitted fivenum fix floor flush for force formals format formula
forwardsolve fourfoldplot frame freeny frequency ftable function gamma gaussian gc gcinfo gctorture gctorture2 get
get0 get_all_vars geterrmessage gethash gettext gettextf getwd gl glm glob2rx globalenv gray gregexec gregexpr grep
grepl grey grid grouping gsub gzcon gzfile hashtab hat hatvalues hcl hclust head heatmap help hist history hsearch_db
hsearch_db_concepts hsearch_db_keywords hsv iconv iconvlist identical identify identity if ifelse image infert
influence inherits initialize integer integrate interaction interactive intersect invisible iris iris3 is isa isatty
isdebugged islands isoreg jitter jpeg julian kappa kernapply kernel kmeans knots kronecker ksmooth l10n_info labels
lag lapply layout lbeta lchoose lcm ldeaths legend length lengths letters levels lfactorial lgamma lh library licence
license line lines list list2env lm load loadhistory loadings local locator loess log log10 log1p log2 logb logical
loglin longley lowess ls lsfit lynx mad mahalanobis maintainer makepredictcall manova maphash mapply match matlines
matplot matpoints matrix max mdeaths mean median medpolish menu merge message methods mget min mirror2html missing
mode monthplot months morley mosaicplot mtcars mtext mtfrm mvfft n2mfrow names napredict naprint naresid nargs nchar
ncol new news next nextn ngettext nhtemp nlevels nlm nlminb nls nobs noquote norm nottem npk nrow nsl nullfile
numeric numeric_version numhash nzchar objects offset open optim optimise optimize options order ordered outer pacf
package_version page pairlist pairs palette par parse paste paste0 pbeta pbinom pbirthday pcauchy pchisq pcre_config
pdf person persp pexp pf pgamma pgeom phyper pi pico pictex pie pipe plclust plnorm plogis plot pmatch pmax pmin
pnbinom png pnorm points poisson poly polygon polym polypath polyroot postscript power ppoints ppois ppr prcomp
precip predict preplot presidents pressure pretty princomp print prmatrix prod profile proj promax prompt proportions
prototype psigamma psignrank psmirnov pt ptukey punif pweibull pwilcox q qbeta qbinom qbirthday qcauchy qchisq qexp
qf qgamma qgeom qhyper qlnorm qlogis qnbinom qnorm qpois qqline qqnorm qqplot qr qsignrank qsmirnov qt qtukey quakes
quantile quarters quartz quasi quasibinomial quasipoisson quit qunif quote qweibull qwilcox r2dtable rainbow randu
range rank rapply raw rbeta rbind rbind2 rbinom rcauchy rchisq rcond readline recover rect reformulate regexec
regexpr regmatches relevel relist remhash remove reorder rep rep_len repeat replace replicate replications
representation require reshape resid residuals retracemem return rev rexp rf rgamma rgb rgb2hsv rgeom rhyper rivers
rle rlnorm rlogis rm rmultinom rnbinom rnorm rock round row rownames rowsum rpois rsignrank rsmirnov rstandard
rstudent rt rtags rug runif runmed rweibull rwilcox sample sapply save savehistory scale scan screen screeplot sd
search searchpaths seek segments seq seq_along seq_len sequence serialize setdiff setequal sethash setwd show sigma
sign signature signif simplify2array simulate sin single sinh sink sinpi sleep slot smooth solve sort source spectrum
spineplot spline splinefun split sprintf sqrt srcfile srcfilealias srcfilecopy srcref stack stackloss stars start
stderr stdin stdout stem step stepfun stl stop stopifnot str str2expression str2lang strcapture strftime strheight
stripchart strptime strrep strsplit strtoi strtrim structure strwidth strwrap sub subset substitute substr substring
sum summary sunflowerplot sunspots supsmu svd svg sweep swiss switch symbols symnum system system2 t table tabulate
tail tan tanh tanpi tapply tar tcrossprod tempdir tempfile termplot terms text tiff time timestamp title toeplitz
tolower topenv toupper trace traceback tracemem trans3d transform treering trees trigamma trimws trunc truncate try
ts tsdiag tsp typeof typhash unclass undebug undebugcall union unique uniroot units unlink unlist unname unserialize
unsplit unstack untar untrace untracemem unz unzip update upgrade url uspop vapply var varimax vcov vector version vi
vignette volcano warning warnings warpbreaks weekdays weights which while window with within women write x11 xedit
xemacs xfig xinch xor xspline xtabs xtfrm xyinch xzfile yinch zapsmall zip`)

// rGenerics lists those that are S3 generics of one argument and dots, by the name of that argument.
var rGenerics = map[string][]string{
	"x": strings.Fields(`
aggregate biplot boxplot cdplot chol contour cut cycle deltat density diff diffinv droplevels end format formula
frequency ftable head hist identify image julian kernapply lag lines mean monthplot mosaicplot naprint pairs persp
points ppr prcomp pretty princomp print qr quantile reorder screeplot spineplot stack start stripchart subset
sunflowerplot tail terms text time unstack window`),
	"object": strings.Fields(`
alias anova coef coefficients deviance effects family fitted labels nobs predict preplot proj resid residuals sigma
str summary update upgrade vcov weights`),
}
