package ops

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/job"
	"punctum/core/spacetime/etas"
)

// etasModel is an ETAS model with its clock.
type etasModel struct {
	*etas.Model
	timeline
}

func etasTimeline(located bool, unit string) (known timeline, err error) {
	if known = (timeline{nodes: table.Count(1), roles: []string{"magnitude"}}); located {
		known.roles = []string{"x", "y", "magnitude"}
	}
	known.unit, err = table.ParseUnit(cmp.Or(unit, "d"))
	return known, err
}

func newETASModel(m *etas.Model, unit string) (*etasModel, error) {
	known, err := etasTimeline(m.Region != nil, unit)
	return &etasModel{m, known}, cmp.Or(err, m.Check())
}

type etasSpec struct {
	header
	Parameters  map[string]float64 `json:"parameters"`
	Coordinates string             `json:"coordinates"`
	Mass        string             `json:"mass,omitempty"`
	Unit        string             `json:"time_unit"`
}

// numbers returns the constructor's numbers that the model has, by name.
func (m *etasModel) numbers() map[string]float64 {
	all := map[string]float64{"mc": m.Completeness, "m_ref": m.Reference, "magnitude_step": m.Step, "beta": m.Beta}
	for i, name := range etas.Names {
		if m.Has(i) {
			all[name] = m.Parameters[i]
		}
	}
	if !math.IsInf(m.Largest, 0) {
		all["m_max"] = m.Largest
	}
	if m.Region != nil {
		all["area"] = m.Region.Area
	}
	return all
}

func (m *etasModel) spec() etasSpec {
	spec := etasSpec{header{2, "etas"}, m.numbers(), "none", "", string(m.unit)}
	if m.Region == nil {
		return spec
	}
	if spec.Coordinates, spec.Mass = "planar", "window"; m.Region.Degrees {
		spec.Coordinates = "degrees"
	}
	if m.Region.Plane {
		spec.Mass = "plane"
	}
	return spec
}

func (m *etasModel) encode() *Model {
	stored := newModel(m.spec())
	if m.Region != nil {
		stored.Add("window", windowTable(m.Region.Window))
	}
	return stored
}

var etasSpecs specReader[etasSpec]

func decodeETAS(j job.Job, stored *Model) (process, error) {
	spec, err := etasSpecs.read(stored)
	if err != nil {
		return nil, err
	}
	numbers := spec.Parameters
	m := &etas.Model{Magnitudes: etas.Magnitudes{
		Completeness: numbers["mc"], Reference: numbers["m_ref"], Step: numbers["magnitude_step"], Beta: numbers["beta"], Largest: math.Inf(1),
	}}
	if largest, bounded := numbers["m_max"]; bounded {
		m.Largest = largest
	}
	for i, name := range etas.Names {
		m.Parameters[i] = numbers[name]
	}
	if t := stored.table("window"); t != nil {
		w, err := windowOf(j, t)
		if err == nil {
			m.Region, err = etas.NewRegion(w, spec.Coordinates == "degrees", spec.Mass == "plane", numbers["area"])
		}
		if err != nil {
			return nil, err
		}
	}
	model, err := newETASModel(m, spec.Unit)
	if again := model.spec(); err == nil && (again.Coordinates != spec.Coordinates || again.Mass != spec.Mass || !maps.Equal(again.Parameters, numbers)) {
		err = errors.New("its parameters, coordinates and window do not belong together")
	}
	return model, err
}

func (m *etasModel) describe(c *Call) error {
	c.Set("family", "etas")
	c.Set("time_unit", string(m.unit))
	m.report(c)
	return nil
}

// report sets the etasNumbers that the model has.
func (m *etasModel) report(c *Call) {
	spec := m.spec()
	for name, value := range spec.Parameters {
		c.Set(name, value)
	}
	c.Set("b", m.Beta/math.Ln10)
	c.Set("branching_ratio", m.BranchingRatio(math.Inf(1)))
	if c.Set("coordinates", spec.Coordinates); m.Region != nil {
		c.Set("mass", spec.Mass)
	}
}

var (
	// etasParams are in the order of etas.Parameters.
	etasParams = []Param{
		{Name: "mu", Kind: KindNumber, Doc: "The background events in a unit of time and, with a window, of area."},
		{Name: "k", Kind: KindNumber, Doc: "The factor on the kernel: Ogata's K, or the k0 of Mizrahi et al."},
		{Name: "alpha", Kind: KindNumber, Doc: "The growth of the kernel with magnitude, to the base e."},
		{Name: "c", Kind: KindNumber, Doc: "The lag below which the kernel levels off."},
		{Name: "p", Kind: KindNumber, Doc: "The power of the decay in time; 1 + omega."},
		{Name: "tau", Kind: KindNumber, Doc: "The time of an exponential taper."},
		{Name: "d", Kind: KindNumber, Doc: "In space, the squared distance below which the kernel of an event of magnitude `m_ref` levels off."},
		{Name: "gamma", Kind: KindNumber, Doc: "In space, the growth of that with magnitude."},
		{Name: "rho", Kind: KindNumber, Doc: "In space, the power of the decay with squared distance, less 1."},
	}
	magnitudeParams = []Param{
		{Name: "m_ref", Kind: KindNumber, Doc: "The magnitude from which the kernel measures; by default `mc`."},
		{Name: "m_max", Kind: KindNumber, Doc: "The largest magnitude to simulate, which also enters the branching ratio; by default there is none."},
	}

	// etasNumbers are what a model says of itself.
	etasNumbers = slices.Concat(pluck(slices.Concat(etas.Names[:], []string{"mc", "m_ref", "m_max", "magnitude_step", "b", "beta", "area"}), func(name string) Output {
		return Output{Name: name, Kind: KindNumber, Optional: true, Doc: "As in `etas`, if the model has it."}
	}), []Output{
		{Name: "branching_ratio", Kind: KindNumber, Optional: true, Doc: "Of ETAS: the mean number of direct offspring, over all time and the whole plane. It can be infinite."},
		{Name: "coordinates", Kind: KindText, Optional: true, Doc: "Of ETAS: `none`, `planar` or `degrees`."},
		{Name: "mass", Kind: KindText, Optional: true, Doc: "Of ETAS in space: `window` or `plane`."},
	})
	etasDescription = slices.DeleteFunc(slices.Clone(etasNumbers), func(o Output) bool {
		return slices.ContainsFunc(patternOutputs, func(shared Output) bool { return shared.Name == o.Name })
	})

	etasExample = example{}.then("model", "etas", "mu", 0.5, "k", 0.02, "alpha", 1.2, "c", 0.01, "p", 1.2, "mc", 3.0)
)

func init() {
	families["etas"] = decodeETAS
	params := slices.Concat(etasParams[:etas.Tau], []Param{{Name: "mc", Kind: KindNumber, Doc: "The completeness magnitude. Smaller events take no part."}})
	for i := range params {
		params[i].Required = true
	}
	register(&Operation{
		Name: "etas", Title: "Epidemic-type aftershock sequence model",
		Doc: "The intensity is `mu` plus, for each earlier event, `k exp(alpha m) exp(-lag/tau) (lag + c)^-p`, where `m` is its magnitude less `m_ref`. " +
			"With a `window` each term has the further factor `(r^2 + d exp(gamma m))^-(1+rho)` at the distance `r`. Without `tau` there is no taper.\n\n" +
			"Magnitudes follow the Gutenberg-Richter law above `mc`, whatever the past. The likelihood leaves out their own term.",
		Params: slices.Concat(params, etasParams[etas.Tau:], []Param{etasWindowParam}, regionParams, []Param{
			{Name: "b", Kind: KindNumber, Doc: "The b-value; by default 1."},
			{Name: "beta", Kind: KindNumber, Doc: "In place of `b`, the b-value times ln 10."},
			{Name: "magnitude_step", Kind: KindNumber, Doc: "Magnitudes are rounded to multiples of this; by default they are not."},
		}, magnitudeParams, []Param{etasUnitParam}),
		Outputs: []Output{modelOutput}, Example: etasExample, run: newETAS,
	})
}

var etasUnitParam = Param{Name: "time_unit", Kind: KindText, Doc: "The unit of rates and lags: ns, us, ms, s, min, h, d, w or y (365.25 d). By default days."}

// readMagnitudes reads the magnitudeParams, and takes a b-value of 1.
func readMagnitudes(c *Call, completeness, step float64) (etas.Magnitudes, error) {
	g := etas.Magnitudes{
		Completeness: completeness, Reference: c.numberOr("m_ref", completeness), Step: step, Beta: math.Ln10, Largest: c.numberOr("m_max", math.Inf(1)),
	}
	if c.Has("tau") && c.Number("tau") <= 0 {
		return g, fmt.Errorf("tau must be positive, not %v; leave it out for no taper", c.Number("tau"))
	}
	return g, g.Check()
}

func newETAS(c *Call) (err error) {
	m, space := &etas.Model{}, etas.Names[etas.D:]
	for i, name := range etas.Names {
		m.Parameters[i] = c.Number(name)
	}
	if m.Magnitudes, err = readMagnitudes(c, c.Number("mc"), c.Number("magnitude_step")); err != nil {
		return err
	}
	m.Beta = c.numberOr("beta", math.Ln10*c.numberOr("b", 1))
	switch coordinates := cmp.Or(c.Text("coordinates"), windowCoordinates(c)); {
	case c.Has("b") && c.Has("beta"):
		return errors.New("give b or beta, not both")
	case coordinates == "none" || !c.Has("window") && coordinates == "":
		err = refuseSpace(c)
	case !c.Has("window") || slices.ContainsFunc(space, func(name string) bool { return !c.Has(name) }):
		return errors.New("a model in space needs window, d, gamma and rho")
	default:
		m.Region, err = readRegion(c, coordinates == "degrees", nil)
	}
	if err != nil {
		return err
	}
	model, err := newETASModel(m, c.Text("time_unit"))
	if err == nil {
		c.SetModel(model)
	}
	return err
}
