package ops

import (
	"slices"
	"testing"

	"punctum/capi/table"
	"punctum/core/job"
)

func valueIn(r *Result, name string) any {
	return r.Values[slices.IndexFunc(r.Values, func(v Value) bool { return v.Name == name })].Value
}

// evenEvents come at even gaps, which no excitation explains, and go round a few places.
func evenEvents(n int) map[string]Input {
	var t, x, y, magnitude []float64
	for i := range n {
		t, magnitude = append(t, float64(i+1)), append(magnitude, 3+float64(i*7%10)/10)
		x, y = append(x, 0.1+0.2*float64(i%5)), append(y, 0.1+0.2*float64(i*2%5))
	}
	return map[string]Input{"events": {Table: table.New(table.Of("t", t), table.Of("x", x), table.Of("y", y), table.Of("magnitude", magnitude))}}
}

func TestAFitThatTheDataDoNotDetermineHasNotConverged(t *testing.T) {
	type options = map[string]any
	const few, repeating = 5, 100
	for _, c := range []struct {
		op      string
		events  int
		options options
		reason  string
	}{
		{"fit_hawkes", few, options{}, undetermined},
		{"fit_hawkes", few, options{"method": "em"}, undetermined},
		{"fit_hawkes", few, options{"kernel": "power_law"}, undetermined},
		{"fit_hawkes", few, options{"decay": 1}, "converged"},
		{"fit_block_hawkes", few, options{"seed": 1}, undetermined},
		{"fit_spacetime_hawkes", few, options{"window": unitSquare}, undetermined},
		{"fit_spacetime_hawkes", repeating, options{"window": unitSquare}, undetermined},
		{"fit_spacetime_hawkes", repeating, options{"window": unitSquare, "max_iterations": 1}, "iteration_limit"},
		{"fit_cox_hawkes", repeating, options{"window": unitSquare, "grid": 4}, undetermined},
		{"fit_log_cox_hawkes", few, options{"window": unitSquare, "field": false}, undetermined},
		{"fit_etas", repeating, options{"window": unitSquare}, undetermined},
	} {
		c.options["end"] = c.events + 1
		r := mustRun(t, c.op, c.options, evenEvents(c.events))
		converged := c.reason == "converged"
		if valueIn(r, "stop_reason") != c.reason || valueIn(r, "converged") != converged || converged != (r.Warnings == nil) {
			t.Errorf("%s of %d events with %v: %v, with the warnings %q", c.op, c.events, c.options, valueIn(r, "stop_reason"), r.Warnings)
		}
	}
}

func TestABootstrapKeepsQuietAboutUndeterminedReplicates(t *testing.T) {
	fit, err := within(job.Job{}, "fit_hawkes", map[string]any{"events": evenEvents(5)["events"].Table})
	if err != nil || valueIn(&fit.result, "stop_reason") != undetermined {
		t.Fatal(err, fit.result.Values)
	}
	if r, err := refit(job.Job{}, "fit_hawkes", fit.arguments); err != nil || !r.Converged {
		t.Error(r, err)
	}
}
