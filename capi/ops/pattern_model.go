package ops

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"punctum/capi/table"
	"punctum/core/geom"
	"punctum/core/job"
	"punctum/core/pattern"
)

// patternFamily declares a model of points in the plane.
type patternFamily struct {
	name, title, doc string
	// Those of params that are numbers or integers are stored by name.
	params  []Param
	example example
	// store, if not nil, stores the other arguments.
	store func(c *Call, m *patternModel) error
	// build makes and checks the process from what is stored.
	build func(r *modelReader, numbers map[string]float64) (pattern.Process, error)
	// method, if not nil, applies the options of simulate that choose an algorithm, and names it.
	method func(c *Call, p pattern.Process, w geom.Window) (pattern.Process, string, error)
	// report, if not nil, adds to the result of simulate.
	report func(c *Call, p pattern.Process, samples []pattern.Sample)
	// A windowless process is simulated with a nil window if none is given.
	windowless bool
}

var patternFamilies = map[string]*patternFamily{}

type patternSpec struct {
	header
	Numbers map[string]float64 `json:"parameters"`
	// FittedTo is the fingerprint of a fit's points.
	FittedTo string `json:"fitted_to,omitempty"`
}

// patternModel is a value of a patternFamily.
type patternModel struct {
	patternSpec
	// stored holds the tables. One called window is the default window.
	stored  Model
	window  geom.Window
	process pattern.Process
}

func newPatternModel(family string, numbers map[string]float64) *patternModel {
	return &patternModel{patternSpec: patternSpec{header: header{2, family}, Numbers: numbers}}
}

// setFit sets the model of a fit to some points, and the outline.
func (c *Call) setFit(m *patternModel, o observedPoints) error {
	m.FittedTo = o.fingerprint()
	m.stored.Add("window", windowTable(o.Window))
	c.SetOutline(o.Window)
	return c.setPatternModel(m)
}

func (c *Call) setPatternModel(m *patternModel) error {
	err := m.build(c.Job)
	if err == nil {
		c.SetModel(m)
	}
	return err
}

func (m *patternModel) build(j job.Job) (err error) {
	r := &modelReader{job: j, model: &m.stored}
	m.process, err = patternFamilies[m.Family].build(r, m.Numbers)
	return cmp.Or(r.err, err)
}

func (m *patternModel) encode() *Model {
	encoded := newModel(m.patternSpec)
	encoded.Tables = m.stored.Tables
	return encoded
}

var patternSpecs specReader[patternSpec]

func decodePattern(j job.Job, stored *Model) (_ process, err error) {
	m := &patternModel{stored: *stored}
	if m.patternSpec, err = patternSpecs.read(stored); err != nil {
		return nil, err
	}
	if t := stored.table("window"); t != nil {
		if m.window, err = windowOf(j, t); err != nil {
			return nil, err
		}
	}
	return m, m.build(j)
}

// spatialModel decodes a model that must be one of points in the plane.
func spatialModel(j job.Job, given *Model) (*patternModel, error) {
	p, family, err := given.decode(j)
	m, ok := p.(*patternModel)
	if err == nil && !ok {
		err = fmt.Errorf("%s is not a model of points in the plane", family)
	}
	return m, err
}

func registerPattern(f *patternFamily) {
	patternFamilies[f.name], families[f.name] = f, decodePattern
	register(&Operation{
		Name: f.name, Title: f.title, Doc: f.doc, Params: f.params, Outputs: []Output{modelOutput}, Example: f.example,
		run: func(c *Call) error {
			m := newPatternModel(f.name, map[string]float64{})
			for _, p := range f.params {
				switch {
				case !c.Has(p.Name) && p.Default == nil:
				case p.Kind == KindNumber:
					m.Numbers[p.Name] = c.Number(p.Name)
				case p.Kind == KindInteger:
					m.Numbers[p.Name] = float64(c.Int(p.Name))
				}
			}
			if f.store != nil {
				if err := f.store(c, m); err != nil {
					return err
				}
			}
			return c.setPatternModel(m)
		},
	})
}

// patternOutputs are what describe_model can say of a spatial model.
var patternOutputs = append(pluck([]string{
	"intensity", "kappa", "mu", "scale", "beta", "gamma", "eta", "radius", "margin", "count", "attempts", "size",
}, func(name string) Output {
	return Output{Name: name, Kind: KindNumber, Optional: true, Doc: "The parameter of that name, if a spatial model has one."}
}), Output{Name: "raster", Kind: KindTable, Optional: true, Doc: "The intensity of an inhomogeneous Poisson model.",
	Columns: []Field{xField, yField, {"intensity", "The intensity."}}})

func (m *patternModel) describe(c *Call) error {
	c.Set("family", m.Family)
	for _, name := range slices.Sorted(maps.Keys(m.Numbers)) {
		if slices.ContainsFunc(patternOutputs, func(o Output) bool { return o.Name == name && o.Kind == KindNumber }) {
			c.Set(name, m.Numbers[name])
		}
	}
	if p, ok := m.process.(pattern.Poisson); ok && p.Raster != nil {
		c.SetTable("raster", rasterColumns(p.Raster, "intensity")...)
	}
	return nil
}

// withSpatialMethods adds the algorithms of spatial models to the option method.
func withSpatialMethods(p Param) Param {
	p.Choices = slices.Concat(p.Choices, gibbsMethodNames[1:])
	p.Doc = strings.Replace(p.Doc, "All are exact", "Those in time are all exact", 1) + " " + gibbsMethodDoc
	return p
}

func (m *patternModel) simulate(c *Call) error {
	w, err := readWindow(c)
	if err := cmp.Or(c.Refuse("to a spatial model, which takes a window", "end", "start", "windows", "history", "max_events", "columns", "time_unit"), err); err != nil {
		return err
	}
	family := patternFamilies[m.Family]
	if w = cmp.Or(w, m.window); w == nil && !family.windowless {
		return errors.New("window is required")
	}
	count, err := c.Positive("sequences")
	if err != nil {
		return err
	}
	p, method, err := m.withMethod(c, w)
	if _, clustered := p.(pattern.Cluster); err == nil && !clustered {
		err = c.Refuse("to "+m.Family+", which has no clusters", "parents")
	}
	if err != nil {
		return err
	}
	samples, err := pattern.Draw(c.Job, p, w, c.Seed(), max(count, 1))
	if err != nil {
		return err
	}
	c.Set("method", method)
	c.Set("truncated", false)
	if w != nil {
		c.SetOutline(w)
	}
	if family.report != nil {
		family.report(c, p, samples)
	}
	reportSamples(c, p, samples)
	return nil
}

func (m *patternModel) withMethod(c *Call, w geom.Window) (pattern.Process, string, error) {
	if choose := patternFamilies[m.Family].method; choose != nil {
		return choose(c, m.process, w)
	}
	return m.process, "direct", c.Refuse("to "+m.Family+", which has one exact algorithm", "method", "steps")
}

func reportSamples(c *Call, p pattern.Process, samples []pattern.Sample) {
	all := samples[0]
	var seq, parentSeq []int32
	for s, sample := range samples {
		if s > 0 {
			all.X, all.Y, all.Z = append(all.X, sample.X...), append(all.Y, sample.Y...), append(all.Z, sample.Z...)
			all.Parent = append(all.Parent, pluck(sample.Parent, func(row int32) int32 { return row + int32(len(all.Parents)) })...)
			all.Parents = append(all.Parents, sample.Parents...)
			all.Candidate = append(all.Candidate, sample.Candidate...)
		}
		if c.Has("sequences") {
			seq = append(seq, slices.Repeat([]int32{int32(s)}, sample.Len())...)
			parentSeq = append(parentSeq, slices.Repeat([]int32{int32(s)}, len(sample.Parents))...)
		}
	}
	seqColumn := func(codes []int32) *table.Column {
		if !c.Has("sequences") {
			return nil
		}
		return table.Of("seq", codes)
	}
	columns := append(pointColumns(all.Pattern), seqColumn(seq))
	if _, finite := p.(*pattern.Determinantal); finite {
		columns = append(columns, table.Of("candidate", all.Candidate))
	}
	if c.Bool("parents") {
		columns = append(columns, table.Of("parent", all.Parent))
		c.SetTable("parents", table.Of("x", pluck(all.Parents, func(p geom.Point) float64 { return p.X })),
			table.Of("y", pluck(all.Parents, func(p geom.Point) float64 { return p.Y })), seqColumn(parentSeq))
	}
	c.Set("n_events", all.Len())
	c.SetTable("events", columns...)
}
