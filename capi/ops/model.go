package ops

import (
	"encoding/json"
	"fmt"
	"slices"
	"sync/atomic"

	"punctum/capi/table"
	"punctum/core/job"
)

// modelFormat is the latest version of specs, their tables and the files that hold them.
// Raise it with any change that an older release would misread, keep reading the
// older formats, and add a fixture to tests/fixtures. A value is written in the oldest
// format that holds it.
const modelFormat = 3

// Model is a model or kernel as hosts hold it: a JSON spec and named tables.
type Model struct {
	Spec   string
	Tables []NamedTable
}

// Add adds a table.
func (m *Model) Add(name string, t *table.Table) {
	m.Tables = append(m.Tables, NamedTable{Table: t, Name: name})
}

// table returns nil if there is none of that name.
func (m *Model) table(name string) *table.Table {
	if i := slices.IndexFunc(m.Tables, func(t NamedTable) bool { return t.Name == name }); i >= 0 {
		return m.Tables[i].Table
	}
	return nil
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

// decodeSpec is for a spec that is written through, or has state.
func decodeSpec[T any](m *Model) (spec T, err error) {
	err = json.Unmarshal([]byte(m.Spec), &spec)
	return spec, err
}

var headers specReader[header]

// modelReader reads the columns of a model. After a failure it keeps that, and reads no more.
type modelReader struct {
	job   job.Job
	model *Model
	err   error
}

func readColumn[T any](r *modelReader, name, column string, read func(*table.Column, job.Job) (T, error)) (values T) {
	i := slices.IndexFunc(r.model.Tables, func(t NamedTable) bool { return t.Name == name && t.Column(column) != nil })
	if r.err == nil && i < 0 {
		r.err = fmt.Errorf("it has no table %s with a column %s", name, column)
	}
	if r.err == nil {
		values, r.err = read(r.model.Tables[i].Column(column), r.job)
	}
	return values
}

func (r *modelReader) floats(name, column string) []float64 {
	return readColumn(r, name, column, (*table.Column).Floats)
}

func (r *modelReader) indices(name, column string) []int32 {
	return readColumn(r, name, column, (*table.Column).Indices)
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
