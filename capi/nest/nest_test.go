package nest

import (
	"bytes"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"punctum/core/complexity"
	"punctum/core/job"
)

const twoTypes = `{"_note": "kept", "domain": {"type": "rectangle", "x_min": 0, "x_max": 2, "y_min": 0, "y_max": 1},
	"backgrounds": [{"type": "constant", "rate": 1}, {"type": "hetero_ladder", "lambda0": 2, "theta_het": 0.5, "T": 1, "field_name": "cluster_mix"}],
	"kernels": [[{"type": "separable"}, {"type": "traveling_wave", "v": 0.1, "sigma": 0.2, "temporal_scale": 0.5}],
		[{"type": "entangled_exp_gaussian", "theta_ent": 0.95, "tau_max": 0.5}, {"type": "separable"}]],
	"adjacency": [[0, 3], [10, 0]], "lambda_max": 1}`

func TestAmplitudesHaveParentsInRows(t *testing.T) {
	c, text, err := ParseConfig([]byte(`{"level": "L0", "config": ` + twoTypes + "}"))
	if err != nil || string(text) != twoTypes {
		t.Fatal(err, text)
	}
	for entry, want := range []float64{0, 10 * 0.0247224, 3 * 2 * math.Pi * 0.04 * 0.5 * (1 - math.Exp(-10)), 0} {
		if math.Abs(c.Branching[entry]-want) > 5e-7 {
			t.Errorf("entry %d is %v, not %v", entry, c.Branching[entry], want)
		}
	}
	if c.Kernels[2].Speed != 0.1 || c.Kernels[1].Theta != 0.95 {
		t.Errorf("the kernels are %v", c.Kernels)
	}
}

func configs(t testing.TB) (texts [][]byte, all []*complexity.Config) {
	custom, _, err := ParseConfig([]byte(twoTypes))
	all = append(all, custom)
	for _, l := range complexity.Levels() {
		c, failure := l.Config()
		all, err = append(all, c), errors.Join(err, failure)
	}
	for _, c := range all {
		text, failure := FormatConfig(c)
		texts, err = append(texts, text), errors.Join(err, failure)
	}
	if err != nil {
		t.Fatal(err)
	}
	return texts, all
}

func TestConfigurationsReadBack(t *testing.T) {
	texts, all := configs(t)
	for i, want := range all {
		got, _, err := ParseConfig(texts[i])
		if err != nil {
			t.Fatal(err)
		}
		// A weight passes through an amplitude, so it can be rounded twice.
		if !slices.EqualFunc(got.Branching, want.Branching, func(a, b float64) bool { return math.Abs(a-b) <= 3e-16*b }) {
			t.Errorf("got %v, want %v", got.Branching, want.Branching)
		}
		if got.Branching = want.Branching; got.Graph != nil {
			got.Box = want.Box
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestConfigurationErrorsNameTheCause(t *testing.T) {
	for _, c := range [][3]string{
		{`"_note"`, `"note"`, `config has the unknown key "note"`},
		{`"rate": 1`, `"rate": "1"`, `config.backgrounds[0].rate must be a number, not "1"`},
		{`"rate": 1`, `"rate": null`, "config.backgrounds[0] needs the key rate"},
		{`"rate": 1`, `"rate": 1e999`, "out of range"},
		{`"rate": 1`, `"rate": -1`, "rates must be from 0"},
		{`"x_max": 2`, `"x_max": 0`, "x"},
		{`[10, 0]`, `[10]`, "config.adjacency must be square"},
		{`[10, 0]`, `[-1, 0]`, "config.adjacency[1][0] must not be negative"},
		{`[[0, 3], [10, 0]]`, `[[0]]`, "need one background"},
		{`"sigma": 0.2`, `"sigma": 0`, "config.kernels[0][1] is not valid"},
		{`"traveling_wave"`, `"wave"`, "must be one of separable"},
		{`"tau_max": 0.5`, `"tau_max": 6`, "beyond the configuration's 5"},
		{`"lambda_max": 1}`, `"lambda_max": 1}}`, "not JSON"},
	} {
		if _, _, err := ParseConfig([]byte(strings.Replace(twoTypes, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %s", c[1], err, c[2])
		}
	}
}

func FuzzConfig(f *testing.F) {
	texts, _ := configs(f)
	for _, text := range append(texts, []byte(twoTypes)) {
		f.Add(bytes.Join(bytes.Fields(text), nil))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		c, _, err := ParseConfig(text)
		if err != nil || c.Graph != nil && c.Graph.Nodes > 50 {
			return
		}
		j := job.Job{Threads: 1, Deadline: time.Now().Add(10 * time.Millisecond)}
		m, err := c.Model(j)
		if err == nil {
			_, err = complexity.Generate(j, m, complexity.Run{Count: 20})
		}
		if _, failure := c.Report(j, 1, complexity.ThetaMax); errors.Is(errors.Join(err, failure), job.ErrInternal) {
			t.Error(err, failure)
		}
	})
}

func TestEventsReadBackExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 5).Draw(t, "n")
		floats := rapid.SliceOfN(rapid.Float64(), n, n)
		s := Sequence{floats.Draw(t, "t"), floats.Draw(t, "x"), floats.Draw(t, "y"),
			rapid.SliceOfN(rapid.Int32Range(0, 9), n, n).Draw(t, "node"), rapid.SliceOfN(rapid.Bool(), n, n).Draw(t, "flag"), []int32{-1, 0, -2, 1, 0}[:n]}
		var csv, line bytes.Buffer
		if err := errors.Join(s.WriteCSV(&csv), s.WriteLine(&line)); err != nil {
			t.Fatal(err)
		}
		for _, file := range []*bytes.Buffer{&csv, &line} {
			if got, err := ReadEvents(file); err != nil || !reflect.DeepEqual(got, []Sequence{s}) {
				t.Fatal(got, err)
			}
		}
	})
}

var badEvents = map[string]string{
	"":                                  "empty",
	"t,x\n":                             "no column y",
	"t,x,y,T\n":                         "two columns are called t",
	"t,x,y\n1,2,3\n1,nan,3\n":           "line 3, column x",
	"t,x,y\n1,2\n":                      "wrong number of fields",
	"t,x,y,m\n1,2,3,0\n":                "whole number from 1",
	"t,x,y,is_triggered\n1,2,3,maybe\n": "neither true nor false",
	"t,x,y,parent\n1,2,3,4\n":           "no other row",

	`{"times": [1]}`: "needs times and locations",
	`{"times": [null], "locations": [[1, 2]]}`:   `times: "null" is not a finite number`,
	`{"times": [1], "locations": [[1, 2, 3]]}`:   "not two finite numbers",
	`{"times": [1, 2], "locations": [[1, 2]]}`:   "differ in length",
	`{"times": [1], "locations": [[1, 2]]`:       "unexpected EOF",
	`{"times": [1], "locations": [[1, 2]]} ]`:    "not a sequence",
	`{"times": [], "locations": []} {"times":1}`: "sequence 1",
}

func TestEventErrorsNameTheCause(t *testing.T) {
	for text, cause := range badEvents {
		if _, err := ReadEvents(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %s", text, err, cause)
		}
	}
}

func FuzzEvents(f *testing.F) {
	for text := range badEvents {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		sequences, err := ReadEvents(strings.NewReader(text))
		for i := 0; i < len(sequences) && err == nil; i++ {
			if err := sequences[i].WriteLine(&bytes.Buffer{}); err != nil {
				t.Error(err)
			}
		}
	})
}

func FuzzResultsAndCorpus(f *testing.F) {
	var corpus bytes.Buffer
	if err := WriteCorpus(&corpus, make([]Record, 1)); err != nil {
		f.Fatal(err)
	}
	f.Add(corpus.String())
	f.Add(strings.Join(append(complexity.KnobNames[:], IndexHeadings[:]...), ",") + "\n0,1,2,3,0.5,,1e-3,1\n")
	f.Fuzz(func(t *testing.T, text string) {
		if knobs, indices, err := ReadResults(strings.NewReader(text)); err == nil {
			for axis := range knobs {
				if len(knobs[axis]) != len(knobs[0]) || len(indices[axis]) != len(knobs[0]) {
					t.Error("the columns differ in length")
				}
			}
		}
		if records, err := ReadCorpus(strings.NewReader(text)); err == nil {
			if err := WriteCorpus(&bytes.Buffer{}, records); err != nil {
				t.Error(err)
			}
		}
	})
}
