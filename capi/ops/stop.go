package ops

import "strings"

var (
	likelihoodStopOutputs = stopOutputs(maximumReached, "`stalled`")
	evaluationsOutput     = Output{Name: "evaluations", Kind: KindInteger, Doc: "Evaluations of the likelihood."}
	aicOutput             = Output{Name: "aic", Kind: KindNumber, Doc: "`2 n_parameters - 2 loglik`."}
)

const maximumReached = "Whether a maximum was reached."

// stopOutputs declares how a fit ended. It takes the reasons beside the two that every fit has.
func stopOutputs(converged string, reasons ...string) []Output {
	reasons = append([]string{"`converged`", "`iteration_limit`"}, reasons...)
	last, or := len(reasons)-1, " or "
	if strings.Contains(reasons[last], " if ") { // the condition is that of the last alone
		or = ", or "
	}
	return []Output{
		{Name: "converged", Kind: KindBool, Doc: converged},
		{Name: "stop_reason", Kind: KindText, Doc: strings.Join(reasons[:last], ", ") + or + reasons[last] + "."},
	}
}

// setStop sets the stopOutputs. Given a remedy, it warns of a search that did not converge.
func (c *Call) setStop(reason, remedy string) {
	if reason != "converged" && remedy != "" {
		c.Warnf("the fit did not converge (%s); %s", reason, remedy)
	}
	c.Set("converged", reason == "converged")
	c.Set("stop_reason", reason)
}

func (c *Call) setAIC(logLikelihood float64, parameters int) {
	c.Set("aic", 2*float64(parameters)-2*logLikelihood)
}

const simplerModel = "raise max_iterations, or fit a simpler model"
