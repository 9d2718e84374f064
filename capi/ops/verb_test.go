package ops

import (
	"strings"
	"testing"

	"punctum/core/job"
)

func TestOnlyItsOwnFamilyTakesAReservedOption(t *testing.T) {
	for _, c := range []struct {
		op           string
		taker, other example
		pairs        []any
	}{
		{"loglik", etasExample, modelExample, []any{"gradient", true}},
		{"forecast", etasExample, modelExample, []any{"min_magnitude", 4.0, "horizon", 1, "simulations", 2}},
		{"decluster", modelExample, etasExample, []any{"min_probability", 0.5}},
		{"simulate", coxHawkesExample, spacetimeExample, []any{"latent", true}},
	} {
		for i, model := range []example{c.taker, c.other} {
			pairs := append([]any{"model", Ref{"model"}, "end", 20}, c.pairs...)
			if c.op != "simulate" {
				pairs = append(pairs, "events", Ref{"events"})
			}
			options, inputs := prepare(t, model.then("events", "simulate", "model", Ref{"model"}, "end", 20, "seed", 1).then("result", c.op, pairs...))
			_, err := Run(job.Job{}, c.op, toJSON(options), inputs)
			if i == 0 && err != nil || i == 1 && (err == nil || !strings.Contains(err.Error(), c.pairs[0].(string)+" does not apply")) {
				t.Errorf("%s with %v, model %d: %v", c.op, c.pairs[0], i, err)
			}
		}
	}
}
