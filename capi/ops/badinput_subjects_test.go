//go:build linux && !race

package ops

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"punctum/capi/table"
	"punctum/core/job"
)

// invocation is a call of an operation.
type invocation struct {
	op      *Operation
	options map[string]any
	inputs  map[string]Input
}

// with returns the call with one argument replaced, if the operation has it.
func (r invocation) with(name string, value any) invocation {
	if r.op.place(name) < 0 && (r.op.Divisible == nil || r.op.divided(false).place(name) < 0) {
		return r
	}
	changed := request{options: r.options, inputs: r.inputs}.with(name, value)
	return invocation{r.op, changed.options, changed.inputs}
}

// run fixes the seed where there is a use for one, so that a failure can be repeated.
func (r invocation) run(j job.Job) (*Result, error) {
	if r.options["seed"] == nil {
		seeded, err := r.with("seed", 1).call(j)
		if err == nil || !strings.Contains(err.Error(), "seed does not apply") {
			return seeded, err
		}
	}
	return r.call(j)
}

func (r invocation) call(j job.Job) (*Result, error) {
	return r.op.call(j, toJSON(r.options), r.inputs)
}

// trial is a call with something wrong.
type trial struct {
	name string
	call func() invocation
	// patience is when to cancel a trial that may rightly take long.
	patience time.Duration
	// invalid says that a result would be wrong. So does a refusal, which must be in the error.
	invalid bool
	refusal string
	// step, if there is one, is done to the simulator that the call opens.
	step func(j job.Job, s *Simulator) error
	// oneIn is how rarely such a trial is in the sample.
	oneIn int
}

// subject makes its trials only when asked, so a child that starts midway wastes nothing.
type subject struct {
	name   string
	trials func(try func(trial))
}

// specimen is a model and, if it can be simulated, some of its events.
type specimen struct {
	model   *Model
	events  *table.Table
	options map[string]any
}

func newSpecimen(m *Model) specimen {
	for _, options := range []map[string]any{{"end": 40}, {"end": 5}, {"window": unitSquare}, {"end": 40, "window": unitSquare}, {}} {
		if r, err := (invocation{registry["simulate"], options, nil}).with("model", m).run(job.Job{}); err == nil {
			events := r.Tables[0].Table
			return specimen{m, pickRows(events, min(events.Rows, 200), func(i int) int { return i }), options}
		}
	}
	return specimen{model: m}
}

// under returns the call with the specimen in place of its own model and events.
func (s specimen) under(r invocation) invocation {
	r = r.with("model", s.model).with("truth", s.model).with("simulations", 19)
	if s.events != nil {
		r = r.with("events", s.events).with("points", s.events).with("start", nil).
			with("end", s.options["end"]).with("window", s.options["window"])
	}
	return r
}

// spoilHistory goes on from the specimen's events, which no example does.
func (s specimen) spoilHistory(r invocation, try func(trial)) {
	end, ok := s.options["end"].(int)
	if !ok || r.op.place("history") < 0 {
		return
	}
	r = r.with("history", s.events).with("start", end).with("end", 2*end)
	if r.works() {
		spoilData(r, "history", func(tr trial) {
			tr.patience, tr.oneIn = max(tr.patience, shortPatience), 4*max(1, tr.oneIn)
			try(tr)
		})
	}
}

func (r invocation) works() bool {
	_, err := r.run(job.Job{Deadline: time.Now().Add(time.Second)})
	return err == nil
}

// subjects are each operation's example, each verb with each constructor's example and each fixture, and the fixtures' files.
func subjects(t *testing.T) (all []subject) {
	examples, specimens := map[string]func() invocation{}, map[string]func() specimen{}
	for _, op := range slices.Concat(public(), Openers()) {
		example := sync.OnceValue(func() invocation {
			options, inputs := prepare(t, op.Example)
			return invocation{op, options, inputs}
		})
		if examples[op.Name] = example; op.Example == nil {
			continue
		}
		all = append(all, subject{op.Name, func(try func(trial)) {
			if _, err := example().run(job.Job{}); err != nil {
				t.Errorf("there is nothing to spoil, since the example fails: %v", err)
			}
			spoilVariants(t, example(), false, try)
			if spoilPairs(example(), try); op.Divisible != nil {
				spoilDivision(example(), try)
			}
		}})
		if op.Outputs[0].Kind == KindModel && !strings.HasPrefix(op.Name, "fit_") {
			specimens[op.Name] = sync.OnceValue(func() specimen {
				return newSpecimen(mustRun(t, op.Name, example().options, example().inputs).Model)
			})
		}
	}
	for name, file := range fixtures(t) {
		specimens[name] = sync.OnceValue(func() specimen { return newSpecimen(modelIn(t, file)) })
	}
	for _, name := range slices.Sorted(maps.Keys(specimens)) {
		for _, op := range slices.Concat(public(), Openers()) {
			if slices.ContainsFunc(op.Params, func(p Param) bool { return p.Name == "model" && p.Kind == KindModel }) {
				all = append(all, subject{op.Name + " of " + name, func(try func(trial)) {
					r := specimens[name]().under(examples[op.Name]())
					spoilVariants(t, r, true, try)
					specimens[name]().spoilHistory(r, try)
					spoilSteps(r, try)
				}})
			}
		}
	}
	files := fixtures(t)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		all = append(all, subject{"load " + name, func(try func(trial)) { spoilModelFile(t, files[name], try) }})
	}
	return all
}

// spoilVariants spoils a call as it is, and under each choice and switch, since they select other code.
// A call that is refused before it is spoilt is only tried once.
func spoilVariants(t *testing.T, r invocation, borrowed bool, try func(trial)) {
	oneIn := 1
	if borrowed {
		oneIn = 24
	}
	spoilOne := func(variant string, r invocation, oneIn int) bool {
		try(trial{name: variant + "unspoilt", call: func() invocation { return r }, patience: shortPatience})
		_, err := r.run(job.Job{Deadline: time.Now().Add(shortPatience)})
		slow := errors.Is(err, job.ErrDeadline)
		if err != nil && !slow {
			return !strings.Contains(err.Error(), "this operation does not apply")
		}
		spoil(t, r, func(tr trial) {
			tr.name, tr.oneIn = variant+tr.name, oneIn*max(1, tr.oneIn)
			if slow && borrowed { // the example's sizes may rightly take long with another model
				tr.patience = max(tr.patience, shortPatience)
			}
			try(tr)
		})
		return true
	}
	if !spoilOne("", r, oneIn) {
		return
	}
	for _, p := range r.op.Params {
		values := pluck(p.Choices, func(choice string) any { return choice })
		if p.Kind == KindBool {
			values = []any{true, false}
		}
		for _, value := range values {
			if value != cmp.Or(r.options[p.Name], p.Default) && (p.Default != nil || value != false) {
				spoilOne(fmt.Sprint("under ", p.Name, " = ", value, ", "), r.with(p.Name, value), 12*oneIn)
			}
		}
	}
}

// spoilDivision spoils the numbers of parts, and what one call of a division hands to the next.
func spoilDivision(r invocation, try func(trial)) {
	set := func(r invocation, what, name string, value func() any) {
		try(trial{name: "in parts, " + name + " " + what, patience: shortPatience, oneIn: 2, call: func() invocation { return r.with(name, value()) }})
	}
	for _, n := range badIntegers {
		set(r, fmt.Sprint("= ", n), "parts", func() any { return n })
	}
	merging := r.with("parts", 2)
	for _, name := range r.op.Divisible.Sharded {
		merging = merging.with(name, nil)
	}
	answer, err := merging.run(job.Job{})
	if err != nil {
		return // this example cannot be divided
	}
	for _, words := range answer.Tables {
		next, name := merging, "pieces"
		if words.Name == "request" {
			next, name = r.with("parts", 2).with("part", 1), "request"
			for _, n := range badIntegers {
				set(next.with(name, words.Table), fmt.Sprint("= ", n), "part", func() any { return n })
			}
		}
		replace := func(what string, spoilt func() *table.Table) {
			set(next, "from "+words.Name+" "+what, name, func() any { return spoilt() })
		}
		spoilRows(words.Table, replace)
		spoilColumns(words.Table, replace)
	}
}

// written returns the call with a file of those contents for a path.
func written(t *testing.T, r invocation, name string, contents []byte) func() invocation {
	return func() invocation {
		path := "spoilt" + filepath.Ext(fmt.Sprint(r.options[name]))
		if err := os.RemoveAll(path); err != nil || os.WriteFile(path, contents, 0o600) != nil {
			t.Fatal("cannot write", path)
		}
		return r.with(name, path)
	}
}

func spoilModelFile(t *testing.T, file []byte, try func(trial)) {
	r := invocation{op: registry["load"]}
	for n := 0; n < len(file); n += 1 + len(file)/100 {
		try(trial{name: fmt.Sprint("cut to ", n), call: written(t, r, "path", file[:n]), refusal: "damaged", oneIn: 4})
		try(trial{name: fmt.Sprint("byte ", n, " changed"), oneIn: 4,
			call: written(t, r, "path", slices.Concat(file[:n], []byte{^file[n]}, file[n+1:]))})
	}
	m := modelIn(t, file)
	h, _ := headers.read(m)
	for _, edit := range [][2]string{
		{fmt.Sprintf(`"format":%d`, h.Format), fmt.Sprintf(`"format":%d`, modelFormat+1)},
		{`"family":"`, `"family":"future_`},
	} {
		var newer bytes.Buffer
		if err := (&Model{strings.Replace(m.Spec, edit[0], edit[1], 1), m.Tables}).write(&newer); err != nil {
			t.Fatal(err)
		}
		try(trial{name: edit[1], call: written(t, r, "path", newer.Bytes()), refusal: "needs a newer punctum"})
	}
}
