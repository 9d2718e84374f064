package ops

// Step is one call of an example, which the generators write out in each language.
type Step struct {
	// As names the result, for later steps.
	As   string `json:"as"`
	Op   string `json:"op"`
	Args []Arg  `json:"args"`
}

// Arg is an argument of a Step: a bool, int, float64, string, []float64,
// [][]float64, map[string]string or Ref. A string for a path is a file name in a temporary directory.
type Arg struct {
	Name  string `json:"name"`
	Value any    `json:"value"`
}

// Ref stands for the result of an earlier Step.
type Ref struct {
	Name string `json:"ref"`
}

// example is a list of steps that can be continued in several ways.
type example []Step

// then returns the example with one more step; pairs alternates names and values.
func (e example) then(as, op string, pairs ...any) example {
	step := Step{As: as, Op: op}
	for i := 0; i < len(pairs); i += 2 {
		step.Args = append(step.Args, Arg{pairs[i].(string), pairs[i+1]})
	}
	return append(e[:len(e):len(e)], step)
}

var (
	modelExample = example{}.then("kernel", "exponential", "decay", 2.0).then("model", "hawkes",
		"baseline", []float64{0.5, 0.2}, "adjacency", [][]float64{{0.3, 0}, {0.2, 0.4}}, "kernel", Ref{"kernel"})
	eventsExample = modelExample.then("events", "simulate", "model", Ref{"model"}, "end", 1000, "seed", 1)
	saveExample   = modelExample.then("saved", "save", "model", Ref{"model"}, "path", "model.punctum")
)

// verbExample applies an operation to the example's model and events.
func verbExample(op string, pairs ...any) example {
	return eventsExample.then("result", op, append([]any{"model", Ref{"model"}, "events", Ref{"events"}, "end", 1000}, pairs...)...)
}
