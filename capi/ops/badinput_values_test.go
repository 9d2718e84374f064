//go:build linux && !race

package ops

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"punctum/capi/table"
	"punctum/core/job"
)

var (
	badNumbers  = []float64{0, -1, 5e-324, 1e-300, 1e-30, 1e-7, 1e4, 1e9, 1e30, 1e300, math.MaxFloat64}
	badIntegers = []int{0, -1, 1, 1000, 1e6, 1e8, math.MaxInt32, 1 << 40, math.MaxInt64}
	badScales   = []float64{1e-300, 1e-40, 1e-9, 1e9, 1e40, 1e300}
	// The invalid windows must be refused; the extreme ones may work.
	invalidPolygons = [][][]float64{
		{{0, 0}}, {{0, 0}, {0, 1}}, {{0, 0}, {1, 1}, {2, 2}}, {{1, 1}, {1, 1}, {1, 1}}, // no area
		{{0, 0}, {1, 1}, {1, 0}, {0, 1}}, {{0, 0}, {99, 90}, {99, 0}, {0, 99}}, // crossing
		{{0, 0}, {1, 0}, {1, 1}, {0, 0}, {1, 0}, {1, 1}}, // twice round
		{{0, 0}, {1, 0}, {math.NaN(), 1}},
	}
	extremePolygons = [][][]float64{
		{{0, 0}, {1, 0}, {2, 0}, {1, 0}, {1, 1}}, // a spike
		{{0, 0}, {1, 1}, {1, 1 + 1e-12}}, {{-1e40, -1e40}, {1e40, -1e40}, {0, 1e40}}, {{-1e308, 0}, {1e308, 0}, {0, 1e308}},
	}
	invalidRectangles = [][]float64{{0, 0, 0, 0}, {1, 0, 1, 0}}
	extremeRectangles = [][]float64{{0, 1, 0, 1e-40}, {0, 1e40, 0, 1}, {-1e9, 1e9, -1e9, 1e9}, {0, 1e-40, 0, 1e-40}}
)

const enlargedRows = 100_000

// spoil tries each way to spoil one argument of a call.
func spoil(t *testing.T, r invocation, try func(trial)) {
	for _, p := range r.op.Params {
		set := func(what string, patience time.Duration, oneIn int, value func() any) {
			try(trial{name: p.Name + " " + what, patience: patience, oneIn: oneIn, call: func() invocation { return r.with(p.Name, value()) }})
		}
		for _, value := range badOptions(p, r.options[p.Name]) {
			set(fmt.Sprintf("= %.70s", fmt.Sprint(value)), shortPatience, 4, func() any { return value })
		}
		if p.Name == "window" {
			spoilWindow(func(what string, invalid bool, window any) {
				try(trial{name: "window " + what, patience: shortPatience, invalid: invalid, call: func() invocation { return r.with("window", window) }})
			})
		}
		switch given := r.inputs[p.Name]; {
		case given.Model != nil:
			spoilModel(given.Model, func(what string, m func() *Model) { set(what, shortPatience, 4, func() any { return m() }) })
		case given.Table != nil:
			spoilData(r, p.Name, try)
		case p.Kind == KindTable || p.Kind == KindAny:
			set("without columns", 0, 1, func() any { return table.New() })
			for _, v := range []float64{0, 1, math.NaN(), math.Inf(1), 1e300} {
				set(fmt.Sprint("a table with ", v), shortPatience, 4, func() any { return generalTable(v) })
			}
			for n := range 2 {
				set(fmt.Sprint("of ", n, " rows"), shortPatience, 1, func() any { return pickRows(generalTable(0), n, func(int) int { return 0 }) })
			}
		case p.Kind == KindPath && r.op.Name != "load":
			contents, _ := os.ReadFile(fmt.Sprint(r.options[p.Name])) // there may be none
			for _, n := range slices.Compact([]int{0, len(contents) / 100, len(contents) / 2}) {
				try(trial{name: fmt.Sprint(p.Name, " cut to ", n), call: written(t, r, p.Name, contents[:n]), patience: shortPatience})
			}
		}
		if p.Kind == KindArray || p.Kind == KindVector || p.Kind == KindAny {
			for _, values := range [][]float64{{}, {math.NaN()}, {1, math.Inf(1)}, {math.Inf(-1), 1}} {
				set(fmt.Sprint("a column of ", values), 0, 2, func() any { return table.New(table.Of("value", values)) })
			}
			set("a long column", 5*shortPatience, 8, func() any {
				return table.New(table.Of("value", generate(enlargedRows, func(i int) float64 { return float64(i+1) / enlargedRows })))
			})
		}
	}
}

// spoilPairs spoils two options at once, since one may lift the guard against the other.
func spoilPairs(r invocation, try func(trial)) {
	var all []Arg
	for _, p := range r.op.Params {
		for _, value := range badOptions(p, r.options[p.Name]) {
			if p.Name != "seed" && p.Name != "threads" {
				all = append(all, Arg{p.Name, value})
			}
		}
	}
	random := rand.New(rand.NewPCG(2, 2))
	for range min(600, len(all)*len(all)/8) {
		if a, b := all[random.IntN(len(all))], all[random.IntN(len(all))]; a.Name != b.Name {
			try(trial{name: fmt.Sprintf("both %.70s and %.70s", fmt.Sprint(a), fmt.Sprint(b)), patience: 5 * shortPatience, oneIn: 64,
				call: func() invocation { return r.with(a.Name, a.Value).with(b.Name, b.Value) }})
		}
	}
}

func spoilWindow(try func(what string, invalid bool, window any)) {
	for i, w := range slices.Concat(invalidPolygons, extremePolygons) {
		axis := func(k int) []float64 { return pluck(w, func(vertex []float64) float64 { return vertex[k] }) }
		try(fmt.Sprint("polygon ", w), i < len(invalidPolygons), table.New(table.Of("x", axis(0)), table.Of("y", axis(1))))
	}
	for i, w := range slices.Concat(invalidRectangles, extremeRectangles) {
		try(fmt.Sprint("rectangle ", w), i < len(invalidRectangles), [][]float64{w[:2], w[2:]})
	}
	for _, radius := range []float64{0, 1e-40, 1e9, 1e40, math.Inf(1)} {
		try(fmt.Sprint("disc ", radius), radius == 0 || math.IsInf(radius, 1),
			table.New(table.Of("x", []float64{0}), table.Of("y", []float64{0}), table.Of("radius", []float64{radius})))
	}
}

func generate[T any](n int, value func(i int) T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

// generalTable has the columns of windows, edges, events and rasters.
func generalTable(v float64) *table.Table {
	columns := []*table.Column{table.Of("source", []int32{0, 1}), table.Of("target", []int32{1, 0}), table.Of("start", []float64{0, 0})}
	for _, name := range []string{"t", "x", "y", "end", "weight", "value"} {
		columns = append(columns, table.Of(name, []float64{0.5, v}))
	}
	return table.New(columns...)
}

func badOptions(p Param, given any) (values []any) {
	switch p.Kind {
	case KindInteger:
		return pluck(badIntegers, func(n int) any { return n })
	case KindNumber, KindTime:
		return append(pluck(badNumbers, func(v float64) any { return v }), -math.MaxFloat64)
	case KindArray, KindVector, KindAny:
		for _, v := range badNumbers {
			values = append(values, v, []float64{v, v}, []float64{0, v})
		}
		for _, scale := range append([]float64{0, -1}, badScales...) {
			if given != nil {
				values = append(values, scaled(given, scale))
			}
		}
	}
	return values
}

var jsonNumber = regexp.MustCompile(`[:,\[](-?\d[\d.e+-]*)`)

// scaled multiplies each number in an option.
func scaled(option any, scale float64) any {
	text, _ := json.Marshal([]any{option})
	text = jsonNumber.ReplaceAllFunc(text, func(match []byte) []byte {
		v, _ := strconv.ParseFloat(string(match[1:]), 64)
		return fmt.Appendf(nil, "%c%g", match[0], max(-math.MaxFloat64, min(v*scale, math.MaxFloat64)))
	})
	var list []any
	_ = json.Unmarshal(text, &list) // only numbers changed
	return list[0]
}

// lostPlace matches a trial in which an event has no time, or a point no place.
var lostPlace = regexp.MustCompile(`^((events|history) column t|points column [xy]) ending in (NaN|[+-]Inf)$`)

func spoilData(r invocation, name string, try func(trial)) {
	data := r.inputs[name].Table
	spoilColumns(data, func(what string, spoilt func() *table.Table) {
		tr := trial{name: name + " " + what, patience: shortPatience, oneIn: 4, call: func() invocation { return r.with(name, spoilt()) }}
		if lostPlace.MatchString(tr.name) {
			tr.invalid, tr.oneIn = true, 1
		}
		try(tr)
	})
	spoilRows(data, func(what string, spoilt func() *table.Table) {
		try(trial{name: name + " " + what, call: func() invocation { return r.with(name, spoilt()) }})
	})
	for _, scale := range badScales {
		try(trial{name: fmt.Sprint(name, " and its window times ", scale), patience: shortPatience, oneIn: 2, call: func() invocation {
			return r.with(name, mapFloats(data, func(values []float64, i int) float64 { return scale * values[i] })).
				with("end", scaled(r.options["end"], scale)).with("window", scaled(r.options["window"], scale))
		}})
	}
	try(trial{name: name + " enlarged", patience: 5 * shortPatience, call: func() invocation { return r.with(name, enlarged(data)) }})
}

type tableTrial func(what string, spoilt func() *table.Table)

func spoilRows(data *table.Table, try tableTrial) {
	try("without columns", func() *table.Table { return table.New() })
	for _, n := range []int{0, 1, 2} {
		try(fmt.Sprint("of ", n, " rows"), func() *table.Table { return pickRows(data, min(n, data.Rows), func(i int) int { return i }) })
	}
	try("of one row repeated", func() *table.Table { return pickRows(data, min(20, 20*data.Rows), func(int) int { return 0 }) })
}

func spoilColumns(data *table.Table, try tableTrial) {
	for k, column := range data.Columns {
		replace := func(what string, spoilt func() *table.Column) {
			try("column "+column.Name+" "+what, func() *table.Table {
				return table.New(slices.Concat(data.Columns[:k], []*table.Column{spoilt()}, data.Columns[k+1:])...)
			})
		}
		replace("dropped", func() *table.Column { return nil })
		replace("as text", func() *table.Column { return table.Strings(column.Name, slices.Repeat([]string{"a"}, data.Rows)) })
		values, err := column.Floats(job.Job{})
		if err != nil || len(values) == 0 {
			continue
		}
		for _, v := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), -1, 0, math.MaxInt32 - 1, 1e300} {
			replace(fmt.Sprint("ending in ", v), func() *table.Column { return numbers(column.Name, append(slices.Clone(values[:len(values)-1]), v)) })
		}
		for _, scale := range append([]float64{0}, badScales...) {
			replace(fmt.Sprint("times ", scale), func() *table.Column {
				return numbers(column.Name, pluck(values, func(v float64) float64 { return v * scale }))
			})
		}
	}
}

func whole(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) || math.Abs(v) > math.MaxInt32 })
}

// numbers keeps labels and indices as integers.
func numbers(name string, values []float64) *table.Column {
	if whole(values) {
		return table.Of(name, pluck(values, func(v float64) int32 { return int32(v) }))
	}
	return table.Of(name, values)
}

func pickRows(data *table.Table, n int, row func(i int) int) *table.Table {
	return table.New(pluck(data.Columns, func(c *table.Column) *table.Column {
		if values, err := c.FloatsWithGaps(job.Job{}); err == nil {
			return numbers(c.Name, generate(n, func(i int) float64 { return values[row(i)] }))
		}
		return table.Strings(c.Name, generate(n, func(i int) string { return c.Cell(row(i)) }))
	})...)
}

// mapFloats changes the columns that hold fractions.
func mapFloats(data *table.Table, value func(values []float64, i int) float64) *table.Table {
	return table.New(pluck(data.Columns, func(c *table.Column) *table.Column {
		if values, err := c.Floats(job.Job{}); err == nil && !whole(values) {
			return table.Of(c.Name, generate(len(values), func(i int) float64 { return value(values, i) }))
		}
		return c
	})...)
}

// enlarged crowds many rows into the same window, so that work on pairs would take hours.
func enlarged(data *table.Table) *table.Table {
	random := rand.New(rand.NewPCG(1, 1))
	repeated := pickRows(data, min(enlargedRows, enlargedRows*data.Rows), func(i int) int { return i * data.Rows / enlargedRows })
	return mapFloats(repeated, func(values []float64, i int) float64 {
		return values[i] + 0.1*random.Float64()*(values[random.IntN(len(values))]-values[i])
	})
}

// spoilModel changes each number of the spec, and each table. What is still a valid model is an extreme one.
func spoilModel(m *Model, try func(what string, spoilt func() *Model)) {
	places := jsonNumber.FindAllStringSubmatchIndex(m.Spec, 40)
	for _, at := range places {
		for _, v := range []string{"0", "-1", "1e-300", "1e-30", "1e-7", "10000", "2000000000", "1e30", "1e300"} {
			try(fmt.Sprintf("with %s%s", m.Spec[max(0, at[2]-24):at[2]], v), func() *Model { return &Model{m.Spec[:at[2]] + v + m.Spec[at[3]:], m.Tables} })
		}
	}
	for k, named := range m.Tables {
		replace := func(what string, spoilt func() *table.Table) {
			try("table "+named.Name+" "+what, func() *Model {
				tables := slices.Clone(m.Tables)
				tables[k].Table = spoilt()
				return &Model{m.Spec, tables}
			})
		}
		spoilRows(named.Table, replace)
		spoilColumns(named.Table, replace)
	}
}
