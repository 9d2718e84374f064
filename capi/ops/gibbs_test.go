package ops

import (
	"math"
	"slices"
	"strings"
	"testing"

	"punctum/capi/table"
	"punctum/core/job"
)

// runExample runs every step, and returns what the last one does.
func runExample(t *testing.T, steps example) (*Result, error) {
	options, inputs := prepare(t, steps)
	return Run(job.Job{}, steps[len(steps)-1].Op, toJSON(options), inputs)
}

func scalarNamed(r *Result, name string) any {
	if i := slices.IndexFunc(r.Values, func(v Value) bool { return v.Name == name }); i >= 0 {
		return r.Values[i].Value
	}
	return nil
}

func (e example) simulated(pairs ...any) example {
	return e.then("drawn", "simulate", append([]any{"model", Ref{e[len(e)-1].As}, "window", unitSquare, "seed", 1}, pairs...)...)
}

var (
	straussExample = gibbsFamilies[0].modelExample()
	threePlaces    = [][]float64{{0, 0}, {1, 0}, {0, 1}}
)

func TestSimulateReportsItsSpatialMethod(t *testing.T) {
	for _, c := range []struct {
		steps  example
		method string
		length any
	}{
		{straussExample.simulated(), "perfect", nil},
		{straussExample.simulated("steps", 77), "birth_death", int64(77)},
		{gibbsFamilies[2].modelExample().simulated(), "birth_death", int64(20_000)},
		{example{}.then("m", "dpp", "candidates", threePlaces, "scale", 1).then("r", "simulate", "model", Ref{"m"}), "direct", nil},
	} {
		if r, err := runExample(t, c.steps); err != nil || scalarNamed(r, "method") != c.method || scalarNamed(r, "steps") != c.length {
			t.Errorf("%v: %v, %v", c.steps, r, err)
		}
	}
}

func TestGibbsErrorsAndWarningsNameTheCause(t *testing.T) {
	clustered, identity := onPoints("fit", "fit_strauss", "radius", 0.05), [][]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	for want, steps := range map[string]example{
		"look clustered":                  clustered,
		"no Strauss process exists above": clustered.simulated(),
		"gamma is 2":                      example{}.then("m", "strauss", "beta", 1, "gamma", 2, "radius", 1),
		"wider than radius":               onPoints("fit", "fit_strauss", "radius", 0.01, "grid", 32),
		"radius is required":              onPoints("fit", "fit_hardcore"),
		"so gamma is 0":                   gibbsFamilies[1].modelExample().simulated().then("f", "fit_strauss", "points", Ref{"drawn"}, "radius", 0.05),
		"short of count = 500":            example{}.then("m", "sequential_inhibition", "radius", 0.2, "count", 500).simulated(),
		"count must be at least 1":        example{}.then("m", "sequential_inhibition", "radius", 0.2, "count", 0),
		"steps does not apply to a model": modelExample.then("r", "simulate", "model", Ref{"model"}, "end", 1, "steps", 5),
		"steps does not apply to thomas":  pointsExample[:1].simulated("steps", 5),
		"steps does not apply to the":     straussExample.simulated("steps", 5, "method", "perfect"),
		"is for spatial models":           modelExample.then("r", "simulate", "model", Ref{"model"}, "end", 1, "method", "perfect"),
		"is for models in time":           straussExample.simulated("method", "cluster"),
		"one of scale and matrix":         example{}.then("m", "dpp", "candidates", threePlaces),
		"quality does not apply":          example{}.then("m", "dpp", "candidates", threePlaces, "matrix", identity, "quality", 2),
		"grid does not apply":             onPoints("fit", "fit_poisson", "grid", 8),
		`of "x0" run to infinity`:         example{}.then("f", "poisson_glm", "counts", []float64{1, 2, 0}, "design", []float64{0, 0, 1}),
		"2 values in column":              example{}.then("f", "poisson_glm", "counts", []float64{1, 2, 0}, "design", []float64{0, 1}),
	} {
		r, got := runExample(t, steps)
		if got != nil && !strings.Contains(got.Error(), want) || got == nil && !strings.Contains(strings.Join(r.Warnings, " "), want) {
			t.Errorf("got %v and %v, want %s", r, got, want)
		}
	}
}

func TestFitPoissonReadsCovariatesAndOffsets(t *testing.T) {
	x, y := table.Of("X", []float64{0.25, 0.75, 0.25, 0.75}), table.Of("northing", []float64{0.25, 0.25, 0.75, 0.75})
	east, people := table.Of("East side", []int32{0, 1, 0, 1}), table.Of("people", []float64{0, 1, 0, 1})
	for offset, inputs := range map[any]map[string]Input{
		"people": {"covariates": {Table: table.New(people, x, y, east)}},
		nil:      {"covariates": {Table: table.New(x, y, east)}, "offset": {Table: table.New(x, y, people)}},
	} {
		options := map[string]any{"points": [][]float64{{0.1, 0.1}, {0.6, 0.2}, {0.7, 0.9}}, "window": unitSquare, "offset": offset}
		parameters := mustRun(t, "fit_poisson", options, inputs).Tables[0]
		got, err := parameters.Column("estimate").Floats(job.Job{})
		if err != nil || len(got) != 2 || math.Abs(got[0]-math.Ln2)+math.Abs(got[1]-(math.Ln2-1)) > 1e-12 || parameters.Column("parameter").Cell(1) != east.Name {
			t.Errorf("offset %v: %v, %v", offset, got, err)
		}
	}
}
