package ops

import (
	"encoding/json"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"punctum/core/job"
)

func paramOf(op, name string) Param {
	params := registry[op].Params
	return params[slices.IndexFunc(params, func(p Param) bool { return p.Name == name })]
}

// prepare runs all but the last of the steps, and returns the last one's arguments.
func prepare(t testing.TB, steps []Step) (options map[string]any, inputs map[string]Input) {
	results, directory := map[string]*Result{}, t.TempDir()
	for i, step := range steps {
		options, inputs = map[string]any{}, map[string]Input{}
		for _, arg := range step.Args {
			kind := paramOf(step.Op, arg.Name).Kind
			if ref, ok := arg.Value.(Ref); ok && kind == KindAny {
				if kind = KindTable; results[ref.Name].Model != nil {
					kind = KindModel
				}
			}
			switch kind {
			case KindModel:
				inputs[arg.Name] = Input{Model: results[arg.Value.(Ref).Name].Model}
			case KindTable:
				inputs[arg.Name] = Input{Table: results[arg.Value.(Ref).Name].Tables[0].Table}
			case KindPath:
				options[arg.Name] = filepath.Join(directory, arg.Value.(string))
			default:
				options[arg.Name] = arg.Value
			}
		}
		if i < len(steps)-1 {
			results[step.As] = mustRun(t, step.Op, options, inputs)
		}
	}
	return options, inputs
}

func toJSON(options map[string]any) string {
	text, _ := json.Marshal(options)
	return string(text)
}

func mustRun(t testing.TB, op string, options map[string]any, inputs map[string]Input) *Result {
	result, err := Run(job.Job{}, op, toJSON(options), inputs)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func public() []*Operation {
	return slices.DeleteFunc(All(), func(op *Operation) bool { return strings.HasPrefix(op.Name, "selftest") })
}

func TestResultsAreAsDeclared(t *testing.T) {
	for _, op := range public() {
		if last := op.Example[len(op.Example)-1]; last.Op != op.Name || op.Title == "" || op.Doc == "" {
			t.Fatalf("%s lacks its example or its documentation", op.Name)
		}
		options, inputs := prepare(t, op.Example)
		r := mustRun(t, op.Name, options, inputs)
		for _, o := range op.Outputs {
			i := slices.IndexFunc(r.Tables, func(table NamedTable) bool { return table.Name == o.Name })
			isValue := slices.ContainsFunc(r.Values, func(v Value) bool { return v.Name == o.Name })
			if i < 0 && !isValue && !o.Optional && (o.Kind != KindModel || r.Model == nil) {
				t.Errorf("%s did not return %s", op.Name, o.Name)
			}
			if i < 0 || o.Kind != KindTable {
				continue
			}
			for _, column := range r.Tables[i].Columns {
				if column.Len() != r.Tables[i].Rows || !slices.ContainsFunc(o.Columns, func(f Field) bool { return f.Name == column.Name }) {
					t.Errorf("%s: column %s of %s is undeclared or of the wrong length", op.Name, column.Name, o.Name)
				}
			}
		}
	}
}

// tryOptions fails on anything but a result or an ordinary error.
func tryOptions(t *testing.T, op, options string, inputs map[string]Input) {
	_, err := Run(job.Job{Deadline: time.Now().Add(30 * time.Millisecond)}, op, options, inputs)
	if errors.Is(err, job.ErrInternal) {
		t.Errorf("%s %s: %v", op, options, err)
	}
}

func TestNoOptionValueCausesAPanic(t *testing.T) {
	t.Chdir(t.TempDir())
	values := []any{
		0, -1, 1, 2.5, 1e-320, 1e300, -1e308, 1 << 40, -1 << 63, true, "", "x", "0001-01-01", "2020-01-01 00:00Z",
		[]any{}, []any{0}, []any{1, "a"}, []any{[]any{}}, []any{1e308, 1e308}, [][]float64{{1e308, 0}, {1e-320, 1e308}},
		[][][]float64{{{1}}}, map[string]any{"t": nil}, map[string]any{"node": "t", "seq": "t"},
	}
	for _, op := range public() {
		options, inputs := prepare(t, op.Example)
		for _, p := range op.Params {
			given := options[p.Name]
			for _, value := range values {
				options[p.Name] = value
				tryOptions(t, op.Name, toJSON(options), inputs)
			}
			options[p.Name] = given
		}
	}
}

func TestADeadlineIsNeverTakenForBadInput(t *testing.T) {
	for wait := time.Duration(0); wait < 100*time.Microsecond; wait += 50 * time.Nanosecond {
		_, err := Run(job.Job{Deadline: time.Now().Add(wait)}, "hawkes", `{"baseline": 1, "nodes": 3, "origin": "2024-01-01"}`, nil)
		if err != nil && !errors.Is(err, job.ErrDeadline) {
			t.Fatal(err)
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for _, c := range [][3]string{
		{"hawks", "", `did you mean "hawkes"`},
		{"box", `{"widht": 1}`, `unknown option "widht"; did you mean "width"`},
		{"box", `{}`, "width is required"},
		{"box", `{"width": "1"}`, `width: must be a finite number, not "1"`},
		{"box", `{"width": 1e999}`, "must be a finite number"},
		{"box", `{"width": 1} {}`, "nothing after it"},
		{"box", `[1]`, "must be a JSON object"},
		{"hawkes", `{"baseline": [[1], 2]}`, "rectangular"},
		{"hawkes", `{"baseline": [1, [2]]}`, "rectangular"},
	} {
		if _, err := Run(job.Job{}, c[0], c[1], nil); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s %s: got %v, want %s", c[0], c[1], err, c[2])
		}
	}
}

func FuzzOptions(f *testing.F) {
	operations := slices.DeleteFunc(public(), func(op *Operation) bool {
		return slices.ContainsFunc(op.Params, func(p Param) bool { return p.Kind == KindPath })
	})
	inputs := make([]map[string]Input, len(operations))
	for i, op := range operations {
		var options map[string]any
		options, inputs[i] = prepare(f, op.Example)
		f.Add(uint(i), toJSON(options))
	}
	f.Fuzz(func(t *testing.T, i uint, options string) {
		i %= uint(len(operations))
		tryOptions(t, operations[i].Name, options, inputs[i])
	})
}

func BenchmarkSmallCall(b *testing.B) {
	steps := modelExample.then("events", "simulate", "model", Ref{"model"}, "end", 8, "seed", 1).
		then("result", "loglik", "model", Ref{"model"}, "events", Ref{"events"})
	_, inputs := prepare(b, steps)
	for b.Loop() {
		if _, err := Run(job.Job{}, "loglik", `{"end":8}`, inputs); err != nil {
			b.Fatal(err)
		}
	}
}
