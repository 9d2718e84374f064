package ops

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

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

// fitTo makes the model that of a fit to some points, and sets the outline.
func (m *patternModel) fitTo(c *Call, o observedPoints) {
	m.FittedTo = o.fingerprint()
	m.stored.Add("window", windowTable(o.Window))
	c.SetOutline(o.Window)
}

// setFit sets the model of a fit to some points, and the outline.
func (c *Call) setFit(m *patternModel, o observedPoints) error {
	m.fitTo(c, o)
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

var (
	patternSpecs  specReader[patternSpec]
	patternTables = []string{"window", "raster", "raster_grid", "kernel", "candidates", "matrix", "posterior", "posterior_grid"}
)

func decodePattern(j job.Job, stored *Model) (process, error) { return readPattern(j, stored) }

func readPattern(j job.Job, stored *Model) (_ *patternModel, err error) {
	m := &patternModel{stored: *stored}
	if m.patternSpec, err = patternSpecs.read(stored); err != nil {
		return nil, err
	}
	// Some tables are optional, so one with a damaged name would be missed in silence.
	for _, t := range stored.Tables {
		if !slices.Contains(patternTables, t.Name) {
			return nil, fmt.Errorf("it has a table %.40q, which no spatial model has", t.Name)
		}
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
	if m, ok := p.(interface{ spatial() *patternModel }); ok && err == nil {
		return m.spatial(), nil
	}
	return nil, cmp.Or(err, fmt.Errorf("%s is not a model of points in the plane", family))
}

func (m *patternModel) spatial() *patternModel { return m }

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
	Columns: []Field{xField, yField, intensityField}})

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
