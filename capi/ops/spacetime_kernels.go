package ops

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"punctum/core/geom"
	"punctum/core/job"
	"punctum/core/spacetime"
)

// spreadSpec is a kernel in space and time, as its constructor was given it.
type spreadSpec struct {
	Family      string    `json:"family"`
	Decay       float64   `json:"decay"`
	Scale       []float64 `json:"scale"`
	TauMax      float64   `json:"tau_max,omitempty"`
	Correlation float64   `json:"correlation,omitempty"`
	Velocity    []float64 `json:"velocity,omitempty"`
	Theta       float64   `json:"theta,omitempty"`
	Shape       string    `json:"shape,omitempty"`
	RMax        float64   `json:"r_max,omitempty"`
}

func specOfSpread(k spacetime.Kernel) spreadSpec {
	s := spreadSpec{Family: "separable", Decay: k.Decay, Scale: []float64{k.Scale}, TauMax: k.TauMax}
	switch k.Form {
	case spacetime.Anisotropic:
		s.Scale, s.Correlation = append(s.Scale, k.ScaleY), k.Correlation
	case spacetime.Wave:
		s.Family, s.Velocity = "traveling_wave", []float64{k.Velocity.X, k.Velocity.Y}
	case spacetime.Entangled:
		s.Family, s.Theta, s.Shape, s.RMax = "entangled", k.Theta, spacetime.ShapeNames[k.Shape], k.RMax
	}
	return s
}

func (s spreadSpec) kernel() (k spacetime.Kernel, err error) {
	if n := len(s.Scale); n != 1 && (n != 2 || s.Family != "separable") {
		return k, errors.New("scale must be one number or, for a separable kernel, two")
	}
	k = spacetime.Kernel{Decay: s.Decay, Scale: s.Scale[0], TauMax: s.TauMax}
	switch {
	case s.Family == "traveling_wave" && len(s.Velocity) != 2:
		return k, errors.New("velocity must be two numbers, along x and y")
	case s.Family == "traveling_wave":
		k.Form, k.Velocity = spacetime.Wave, geom.Point{X: s.Velocity[0], Y: s.Velocity[1]}
	case s.Family == "entangled":
		k.Form, k.Theta, k.Shape, k.RMax = spacetime.Entangled, s.Theta, spacetime.Shape(slices.Index(spacetime.ShapeNames, s.Shape)), s.RMax
	case s.Family != "separable":
		return k, fmt.Errorf("there is no kernel %.40q", s.Family)
	case len(s.Scale) == 2 || s.Correlation != 0:
		k.Form, k.ScaleY, k.Correlation = spacetime.Anisotropic, s.Scale[len(s.Scale)-1], s.Correlation
	}
	return k, k.Check()
}

func (s spreadSpec) String() string {
	text := fmt.Sprintf("%s(decay=%.6g, scale=%s", s.Family, s.Decay, preview(s.Scale))
	switch {
	case s.Family == "entangled":
		text += fmt.Sprintf(", theta=%.6g, shape=%s, r_max=%.6g", s.Theta, s.Shape, s.RMax)
	case s.Velocity != nil:
		text += ", velocity=" + preview(s.Velocity)
	case s.Correlation != 0:
		text += fmt.Sprintf(", correlation=%.6g", s.Correlation)
	}
	if s.TauMax != 0 {
		text += fmt.Sprintf(", tau_max=%.6g", s.TauMax)
	}
	return text + ")"
}

// spreadValue is a kernel in space and time that is not yet part of a model.
type spreadValue struct {
	Format int `json:"format"`
	spreadSpec
}

func (v *spreadValue) encode() *Model { return newModel(v) }

func (v *spreadValue) describe(c *Call) error {
	c.Set("family", v.Family)
	c.Set("kernel", v.String())
	return nil
}

var spreadSpecs specReader[spreadValue]

var (
	tauMaxParam = Param{Name: "tau_max", Kind: KindNumber, Doc: "The longest lag; the kernel is normalised up to it. By default there is none."}
	rMaxParam   = Param{Name: "r_max", Kind: KindNumber, Default: 1.0, Doc: "The longest distance of an entangled kernel."}
	shapeParam  = Param{Name: "shape", Kind: KindText, Default: "rt", Choices: spacetime.ShapeNames,
		Doc: "The function of distance and lag that tilts an entangled kernel, by its name in HawkesNest; `rt` is their product."}
)

func registerSpread(name, title, doc, scaleDoc string, params []Param, read func(c *Call, s *spreadSpec), exampleArgs ...any) {
	families[name] = func(_ job.Job, m *Model) (process, error) {
		v, err := spreadSpecs.read(m)
		if err == nil {
			_, err = v.kernel()
		}
		return &v, err
	}
	register(&Operation{
		Name: name, Title: title, Doc: doc + " Pass it to `spacetime_hawkes`.",
		Params: append([]Param{
			{Name: "decay", Kind: KindNumber, Required: true, Doc: "The rate at which the effect fades: the inverse of its time scale."},
			{Name: "scale", Kind: KindArray, Required: true, Doc: scaleDoc},
		}, params...),
		Outputs: []Output{modelOutput},
		Example: example{}.then("kernel", name, append([]any{"decay", 2.0, "scale", 0.05}, exampleArgs...)...),
		run: func(c *Call) error {
			v := &spreadValue{2, spreadSpec{Family: name, Decay: c.Number("decay"), Scale: c.Array("scale").Values, TauMax: c.Number("tau_max")}}
			read(c, &v.spreadSpec)
			_, err := v.kernel()
			if err = cmp.Or(c.checkPositive("tau_max"), err); err == nil {
				c.SetModel(v)
			}
			return err
		},
	})
}

func init() {
	const deviation = "The standard deviation of a child's offset along each axis"
	registerSpread("separable", "Separable kernel", "An exponential lag and, independent of it, a Gaussian offset.", deviation+"; or one for x and one for y.",
		[]Param{{Name: "correlation", Kind: KindNumber, Default: 0.0, Doc: "The correlation of the offsets along x and y."}, tauMaxParam},
		func(c *Call, s *spreadSpec) { s.Correlation = c.Number("correlation") })
	registerSpread("traveling_wave", "Traveling-wave kernel", "An exponential lag, and a Gaussian offset round a centre that moves away from the parent.",
		deviation+", about the centre.",
		[]Param{{Name: "velocity", Kind: KindArray, Required: true, Doc: "The centre's speed along x and along y."}, tauMaxParam},
		func(c *Call, s *spreadSpec) { s.Velocity = c.Array("velocity").Values }, "velocity", []float64{0.1, 0})
	limit := tauMaxParam
	limit.Required, limit.Doc = true, "The longest lag."
	registerSpread("entangled", "Entangled kernel", "A separable kernel times `exp(theta z)`, normalised. z is the `shape`, standardised over "+
		"distances up to `r_max` and lags up to `tau_max`.", deviation+", before the tilt.",
		[]Param{{Name: "theta", Kind: KindNumber, Required: true, Doc: "The strength of the tilt, from 0 up to 1."}, limit, shapeParam, rMaxParam},
		func(c *Call, s *spreadSpec) {
			s.Theta, s.Shape, s.RMax = c.Number("theta"), c.Text("shape"), c.Number("r_max")
			if s.RMax == rMaxParam.Default && len(s.Scale) == 1 && s.Scale[0] > s.RMax/2 {
				c.Warnf("r_max is %v by default, which cuts off much of a kernel with the scale %v; give r_max in the same units", s.RMax, s.Scale[0])
			}
		}, "theta", 0.5, "tau_max", 1.0)
}
