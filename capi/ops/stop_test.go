package ops

import (
	"slices"
	"testing"

	"punctum/capi/table"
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

func TestAFitThatTheDataDoNotDetermineSaysSo(t *testing.T) {
	type options = map[string]any
	const few, repeating = 5, 100
	for _, c := range []struct {
		op      string
		events  int
		options options
		reason  string
		warns   bool
	}{
		{"fit_hawkes", few, options{}, "converged", true},
		{"fit_hawkes", few, options{"method": "em"}, "converged", true},
		{"fit_hawkes", few, options{"kernel": "power_law"}, "converged", true},
		{"fit_hawkes", few, options{"decay": 1}, "converged", false},
		{"fit_block_hawkes", few, options{"seed": 1}, "converged", true},
		{"fit_spacetime_hawkes", few, options{"window": unitSquare}, "converged", true},
		{"fit_spacetime_hawkes", repeating, options{"window": unitSquare}, "converged", true},
		{"fit_spacetime_hawkes", repeating, options{"window": unitSquare, "max_iterations": 1}, "iteration_limit", true},
		{"fit_cox_hawkes", repeating, options{"window": unitSquare, "grid": 4}, "converged", true},
		{"fit_log_cox_hawkes", few, options{"window": unitSquare, "field": false}, "converged", true},
		{"fit_etas", repeating, options{"window": unitSquare}, "converged", true},
	} {
		c.options["end"] = c.events + 1
		r := mustRun(t, c.op, c.options, evenEvents(c.events))
		converged := c.reason == "converged"
		if valueIn(r, "stop_reason") != c.reason || valueIn(r, "converged") != converged || c.warns != (r.Warnings != nil) {
			t.Errorf("%s of %d events with %v: %v, with the warnings %q", c.op, c.events, c.options, valueIn(r, "stop_reason"), r.Warnings)
		}
	}
}
