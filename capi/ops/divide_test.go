package ops

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"punctum/capi/piece"
	"punctum/capi/table"
	"punctum/core/job"
)

// request is the arguments of a call.
type request struct {
	op      string
	options map[string]any
	inputs  map[string]Input
}

// with returns the request with more arguments; pairs alternates names and values.
func (r request) with(pairs ...any) request {
	more := request{r.op, map[string]any{}, map[string]Input{}}
	maps.Copy(more.options, r.options)
	maps.Copy(more.inputs, r.inputs)
	for i := 0; i < len(pairs); i += 2 {
		name := pairs[i].(string)
		delete(more.options, name)
		delete(more.inputs, name)
		switch value := pairs[i+1].(type) {
		case *table.Table:
			more.inputs[name] = Input{Table: value}
		case *Model:
			more.inputs[name] = Input{Model: value}
		default:
			more.options[name] = value
		}
	}
	return more
}

func (r request) run() (*Result, error) { return Run(job.Job{}, r.op, toJSON(r.options), r.inputs) }

func (r request) must(t *testing.T) *Result {
	t.Helper()
	return mustRun(t, r.op, r.options, r.inputs)
}

func wordsOf(r *Result, name string) []float64 {
	words, _ := r.table(name).Columns[0].Floats(job.Job{})
	return words
}

func asInput(words []float64) *table.Table { return table.New(table.Of("value", words)) }

// drive is a host's side of the protocol. Each round loses its first part, unless that is all that is left.
func (r request) drive(parts int, own func(part int) []any) (*Result, error) {
	r = r.with("parts", parts)
	reply, err := r.run()
	for err == nil && reply.table("pending") != nil {
		pieces, pending := wordsOf(reply, "state"), wordsOf(reply, "pending")
		if len(pending) > 1 && own == nil {
			pending = pending[1:]
		}
		for _, part := range slices.Backward(pending) {
			task := r.with("part", part, "request", reply.table("request"), "threads", 1)
			if own != nil {
				task = task.with(own(int(part))...)
			}
			done, err := task.run()
			if err != nil {
				return nil, err
			}
			pieces = slices.Concat(pieces, wordsOf(done, "piece"))
		}
		reply, err = r.with("pieces", asInput(pieces)).run()
	}
	return reply, err
}

// contents lists every output, bit for bit.
func contents(r *Result) map[string]string {
	all := map[string]string{"warnings": strings.Join(r.Warnings, "\n")}
	for _, v := range r.Values {
		all[v.Name] = fmt.Sprintf("%#v", v.Value)
	}
	for _, named := range r.Tables {
		var stream bytes.Buffer
		err := named.Write(&stream)
		all[named.Name] = fmt.Sprint(err, named.Shape, stream.String())
	}
	return all
}

func sameResults(t *testing.T, label string, got, want *Result) {
	t.Helper()
	a, b := contents(got), contents(want)
	for name := range b {
		if a[name] != b[name] || len(a) != len(b) {
			t.Errorf("%s: %s differs from the local result", label, name)
		}
	}
}

func (r request) holdTo(t *testing.T, label string, want *Result, parts int) {
	t.Helper()
	got, err := r.drive(parts, nil)
	if err != nil {
		t.Fatalf("%s: %v", label, err)
	}
	sameResults(t, label, got, want)
}

func exampleOf(t *testing.T, op string) request {
	options, inputs := prepare(t, registry[op].Example)
	return request{op, options, inputs}
}

func TestEveryDivisibleExampleGivesItsLocalResult(t *testing.T) {
	for _, op := range public() {
		if op.Divisible != nil && op.Divisible.Sharded == nil {
			r := exampleOf(t, op.Name)
			r.holdTo(t, op.Name, r.must(t), 3)
		}
	}
}

// everyModel returns the example of each constructor, and the saved models, which include fits.
func everyModel(t *testing.T) map[string]*Model {
	models := map[string]*Model{}
	for _, op := range public() {
		if len(op.Outputs) == 1 && op.Outputs[0].Kind == KindModel && !slices.ContainsFunc(op.Example, func(s Step) bool { return strings.HasPrefix(s.Op, "fit_") }) {
			models[op.Name] = exampleOf(t, op.Name).must(t).Model
		}
	}
	paths, _ := filepath.Glob("../../tests/fixtures/*.punctum")
	for _, path := range paths {
		models[filepath.Base(path)] = request{op: "load"}.with("path", path).must(t).Model
	}
	return models
}

func TestEveryFamilyDividesItsEnsemblesAndForecasts(t *testing.T) {
	simulated, forecast := 0, 0
	for name, model := range everyModel(t) {
		p, _, _ := model.decode(job.Job{})
		if _, ok := p.(simulator); !ok {
			continue
		}
		small := [][]float64{{0, 0.5}, {0, 0.5}}
		if model.table("raster_grid") != nil {
			ranges := &modelReader{model: model}
			small = [][]float64{ranges.floats("raster_grid", "x"), ranges.floats("raster_grid", "y")}
		}
		var r request
		var want *Result
		var err error
		for _, form := range [][]any{{"end", 3}, {}, {"window", small}, {"window", small, "end", 1}} {
			r = request{op: "simulate"}.with("model", model, "sequences", 3, "seed", 7).with(form...)
			if want, err = r.run(); err == nil {
				break
			}
		}
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for _, option := range []string{"parents", "latent"} {
			if more, err := r.with(option, true).run(); err == nil {
				r, want = r.with(option, true), more
			}
		}
		r.holdTo(t, name, want, 2)
		simulated++
		if _, ok := p.(forecaster); !ok {
			continue
		}
		// Two parts of three histories cut one of them in two.
		r = request{op: "forecast"}.with("model", model, "events", want.table("events"), "windows", want.table("windows"),
			"horizon", 2, "steps", 2, "simulations", 2, "paths", true, "seed", 8)
		if want, err = r.run(); err == nil {
			r.holdTo(t, "forecast of "+name, want, 2)
			forecast++
		} else {
			t.Logf("%s: %v", name, err)
		}
	}
	if t.Logf("%d simulated, %d forecast", simulated, forecast); simulated < 30 || forecast < 12 {
		t.Errorf("only %d models were simulated, and %d forecast", simulated, forecast)
	}
}

func TestOptionsThatCoupleSequencesSurviveDivision(t *testing.T) {
	plain := exampleOf(t, "simulate").with("end", nil)
	past := plain.with("end", 20, "sequences", 3).must(t).table("events")
	slow := request{op: "hawkes"}.with("baseline", 30, "adjacency", 0.9, "kernel", request{op: "exponential"}.with("decay", 0.05).must(t).Model).must(t).Model
	for label, r := range map[string]request{
		"history": plain.with("history", past, "end", 40, "sequences", 4, "parents", true),
		"stopped": plain.with("end", 100, "sequences", 7, "max_events", 110),
		"dates":   plain.with("start", "2024-01-01", "end", "2024-01-02", "time_unit", "h", "sequences", 7, "method", "local_graph"),
		"solid": request{op: "simulate"}.with("model", request{op: "poisson"}.with("intensity", 9).must(t).Model,
			"window", [][]float64{{0, 1}, {0, 1}, {0, 1}}, "sequences", 3, "seed", 1),
		// The longest window decides how all of them are drawn.
		"windows":  plain.with("model", slow, "windows", table.New(table.Of("end", []float64{5, 5, 300})), "max_events", 200),
		"forecast": {"forecast", map[string]any{"horizon": 9, "simulations": 11, "max_events": 8, "end": 20, "seed": 1}, plain.with("events", past).inputs},
	} {
		for _, parts := range []int{1, 5, 40} {
			r.holdTo(t, label, r.must(t), parts)
		}
	}
}

func expectError(t *testing.T, r request, want string) {
	t.Helper()
	if _, err := r.run(); err == nil || errors.Is(err, job.ErrInternal) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestTheProtocolRefusesWhatDoesNotBelong(t *testing.T) {
	r := exampleOf(t, "simulate").with("end", 10, "sequences", 2, "parts", 2)
	asked := r.must(t).table("request")
	words := wordsOf(r.with("part", 0, "request", asked).must(t), "piece")
	changed := slices.Clone(words)
	changed[len(changed)/2]++
	other := request{op: "hawkes"}.with("baseline", []float64{0.5, 0.3}, "adjacency", [][]float64{{0.3, 0}, {0.2, 0.4}},
		"kernel", exampleOf(t, "exponential").with("decay", 2).must(t).Model).must(t).Model
	expectError(t, r.with("parts", 0), "parts must be from 1")
	expectError(t, r.with("part", 2, "request", asked), "part must be from 0 to 1")
	expectError(t, r.with("part", 0), "needs the request")
	expectError(t, r.with("part", 0, "request", asked, "seed", 2), "another seed")
	expectError(t, r.with("pieces", asInput(words), "end", 11), "other arguments")
	expectError(t, r.with("pieces", asInput(words), "model", other), "other arguments")
	expectError(t, r.with("pieces", asInput(changed)), "damaged")
	expectError(t, r.with("pieces", asInput(words[:len(words)-1])), "damaged")
	expectError(t, exampleOf(t, "loglik").with("parts", 2), `unknown option "parts"`)

	register(&Operation{Name: "selftest_undivided", Divisible: &Division{}, run: func(*Call) error { return nil }})
	defer delete(registry, "selftest_undivided")
	expectError(t, request{op: "selftest_undivided"}.with("parts", 2), "cannot be divided")
}

func TestAPartsWarningsReachTheResult(t *testing.T) {
	register(&Operation{Name: "selftest_warnings", Params: []Param{threadsParam}, Divisible: &Division{}, run: func(c *Call) error {
		seen := false
		err := job.Fill(c.divider(), make([]int, 2), func(int, int) error {
			c.Warnf("during")
			seen = true
			return nil
		})
		if seen {
			c.Warnf("after")
		}
		return err
	}})
	defer delete(registry, "selftest_warnings")
	r := request{op: "selftest_warnings"}
	r.holdTo(t, "warnings", r.must(t), 2)
}

func TestASweepResumes(t *testing.T) {
	directory := t.TempDir()
	path := filepath.Join(directory, "sweep.resume")
	plain := exampleOf(t, "complexity_sweep").with("replicates", 4, "threads", 1)
	r, want := plain.with("resume", path), plain.must(t)
	sameResults(t, "at one go", r.must(t), want)
	whole, _ := os.ReadFile(path)
	if records, _ := piece.Split(piece.Words(whole)); len(records) != 4 {
		t.Fatalf("the file has %d records, not its start and three batches", len(records))
	}
	cut := func() {
		if err := os.Truncate(path, int64(len(whole))-13); err != nil {
			t.Fatal(err)
		}
	}
	cut()
	// The last batch, which was cut short, is the runs from 16 to 19.
	if pending := wordsOf(r.with("parts", 10).must(t), "pending"); !slices.Equal(pending, []float64{8, 9}) {
		t.Errorf("the parts %v are pending", pending)
	}
	sameResults(t, "resumed", r.must(t), want)
	if again, _ := os.ReadFile(path); !bytes.Equal(again, whole) {
		t.Error("the file is not as it would have been without the interruption")
	}
	cut()
	r.holdTo(t, "resumed in parts", want, 10)

	before, _ := os.ReadFile(path)
	expectError(t, r.with("end", 3), "other settings")
	expectError(t, r.with("events_directory", directory), "other settings")
	expectError(t, r.with("path", path), "different files")
	if after, _ := os.ReadFile(path); !bytes.Equal(before, after) {
		t.Error("a refusal changed the file")
	}
	if err := os.WriteFile(path, []byte("a,b\n1,2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	expectError(t, r, "not a file to resume from")
}
