package ops

import (
	"encoding/json"
	"fmt"
	"sync/atomic"

	"punctum/capi/table"
	"punctum/core/job"
)

// modelFormat is the version of specs, their tables and the files that hold them.
// Raise it with any change that an older release would misread, keep reading the
// older formats, and add a fixture to tests/fixtures.
const modelFormat = 1

// Model is a model or kernel as hosts hold it: a JSON spec and named tables.
type Model struct {
	Spec   string
	Tables []NamedTable
}

// Add adds a table.
func (m *Model) Add(name string, t *table.Table) {
	m.Tables = append(m.Tables, NamedTable{Table: t, Name: name})
}

// header starts every spec.
type header struct {
	Format int    `json:"format"`
	Family string `json:"family"`
}

func newModel(spec any) *Model {
	text, err := json.Marshal(spec)
	if err != nil {
		panic(err) // every number was checked to be finite
	}
	return &Model{Spec: string(text)}
}

// specReader decodes specs as T. It remembers the last, since a loop of small calls
// repeats it and would spend a quarter of its time here. Never write through a T.
type specReader[T any] struct {
	last atomic.Pointer[decodedSpec[T]]
}

type decodedSpec[T any] struct {
	text  string
	value T
}

func (r *specReader[T]) read(m *Model) (T, error) {
	if last := r.last.Load(); last != nil && last.text == m.Spec {
		return last.value, nil
	}
	spec := &decodedSpec[T]{text: m.Spec}
	err := json.Unmarshal([]byte(m.Spec), &spec.value)
	if err == nil {
		r.last.Store(spec)
	}
	return spec.value, err
}

var headers specReader[header]

func (m *Model) column(name, column string) (*table.Column, error) {
	for _, t := range m.Tables {
		if t.Name == name && t.Column(column) != nil {
			return t.Column(column), nil
		}
	}
	return nil, fmt.Errorf("it has no table %s with a column %s", name, column)
}

func (m *Model) floats(j job.Job, name, column string) ([]float64, error) {
	c, err := m.column(name, column)
	if err != nil {
		return nil, err
	}
	return c.Floats(j)
}

// process is a decoded and checked Model. It has a verb if it implements the
// verb's interface.
type process interface {
	encode() *Model
	describe(c *Call) error
}

// families maps a spec's family to its decoder.
var families = map[string]func(j job.Job, m *Model) (process, error){}

func (m *Model) decode(j job.Job) (process, string, error) {
	h, err := headers.read(m)
	if err != nil || h.Format < 1 {
		return nil, "", fmt.Errorf("the model is damaged: its spec is %.60q", m.Spec)
	}
	decoder := families[h.Family]
	if h.Format > modelFormat || decoder == nil {
		return nil, "", fmt.Errorf("the model (format %d, family %.40q) needs a newer punctum; this one reads up to format %d",
			h.Format, h.Family, modelFormat)
	}
	p, err := decoder(j, m)
	if err != nil {
		return nil, "", fmt.Errorf("the %s model is damaged: %w", h.Family, err)
	}
	return p, h.Family, nil
}

// verb returns the run function that applies a method of T to the model argument.
func verb[T any](method func(model T, c *Call) error) func(*Call) error {
	return func(c *Call) error {
		p, family, err := c.Model("model").decode(c.Job)
		if err != nil {
			return err
		}
		able, ok := p.(T)
		if !ok {
			return fmt.Errorf("this operation does not apply to %s; pass a model such as hawkes(...) or a fit", family)
		}
		return method(able, c)
	}
}

func init() {
	register(&Operation{
		Name:   "describe_model",
		Title:  "The parameters of a model",
		Doc:    "Lists what a model or kernel consists of. Bindings use it to print a model and to read its attributes.",
		Params: []Param{modelParam},
		Outputs: append([]Output{
			{Name: "family", Kind: KindText, Doc: "The name of the constructor."},
			{Name: "background", Kind: KindText, Optional: true, Doc: "The first nodes and their baselines, for people to read."},
			{Name: "kernel", Kind: KindText, Optional: true, Doc: "The kernel and its parameters."},
			{Name: "time_unit", Kind: KindText, Optional: true, Doc: "The unit of time, if the model has one."},
		}, hawkesOutputs...),
		Plot:    []Panel{adjacencyPanel},
		Example: modelExample.then("description", "describe_model", "model", Ref{"model"}),
		run:     verb(process.describe),
	})
}
