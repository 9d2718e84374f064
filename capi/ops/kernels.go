package ops

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"punctum/capi/table"
	"punctum/core/job"
	"punctum/core/kernel"
)

// kernelSpec is a kernel as its constructor was given it.
type kernelSpec struct {
	Family   string    `json:"family"`
	Decay    []float64 `json:"decay,omitempty"`
	Weights  []float64 `json:"weights,omitempty"`
	Exponent float64   `json:"exponent,omitempty"`
	Scale    float64   `json:"scale,omitempty"`
	Width    float64   `json:"width,omitempty"`
	Delay    float64   `json:"delay,omitempty"`
	Breaks   []float64 `json:"breaks,omitempty"`
	Heights  []float64 `json:"heights,omitempty"`
}

// kernelValue is a kernel that is not yet part of a model.
type kernelValue struct {
	Format int `json:"format"`
	kernelSpec
	// Shape is that of perNode, the decays of each node or pair, kept in a table.
	Shape   []int `json:"shape,omitempty"`
	perNode []float64
}

const mostKernelTerms = 10_000

// single returns the kernel of a spec that has the same one for every edge.
func (k *kernelSpec) single() (kernel.Temporal, error) {
	switch {
	case k.Family == "exponential" && len(k.Decay) == 1:
		return kernel.Exponential{Decay: k.Decay[0]}, nil
	case k.Family == "power_law":
		return kernel.PowerLaw{Exponent: k.Exponent, Scale: k.Scale}, nil
	case k.Family == "box":
		return kernel.NewBox(k.Width, k.Delay)
	case k.Family == "steps":
		return kernel.NewSteps(k.Breaks, k.Heights)
	}
	return nil, fmt.Errorf("%s is not a single kernel", k)
}

func (k *kernelValue) check() error {
	switch {
	case len(k.Decay)+len(k.Heights) > mostKernelTerms:
		return fmt.Errorf("%w: a kernel has at most %d terms or steps", job.ErrLimit, mostKernelTerms)
	case k.Family == "sum_exponential":
		if total := k.totalWeight(); len(k.Weights) != len(k.Decay) || !(total > 0) || math.IsInf(total, 0) || slices.Min(k.Weights) < 0 {
			return errors.New("give at least one decay, and as many weights, none negative and not all 0")
		}
		return checkDecays(k.Decay)
	case k.Shape != nil:
		if len(k.Shape) > 2 || len(k.perNode) == 0 || k.Shape[0] != k.Shape[len(k.Shape)-1] ||
			float64(len(k.perNode)) != math.Pow(float64(k.Shape[0]), float64(len(k.Shape))) {
			return fmt.Errorf("decay must be a number, a value for each node or a square matrix, not of shape %v", k.Shape)
		}
		return checkDecays(k.perNode)
	}
	single, err := k.single()
	if err != nil {
		return err
	}
	return single.Check()
}

func (k *kernelSpec) totalWeight() (total float64) {
	for _, weight := range k.Weights {
		total += weight
	}
	return total
}

func checkDecays(decays []float64) error {
	return kernel.Exponential{Decay: slices.Min(decays)}.Check()
}

func (k *kernelSpec) String() string {
	var parts []string
	list := func(name string, values ...float64) {
		if len(values) > 1 || len(values) == 1 && values[0] != 0 {
			parts = append(parts, name+"="+preview(values))
		}
	}
	list("decay", k.Decay...)
	list("weights", k.Weights...)
	list("exponent", k.Exponent)
	list("scale", k.Scale)
	list("width", k.Width)
	list("delay", k.Delay)
	list("breaks", k.Breaks...)
	list("heights", k.Heights...)
	return k.Family + "(" + strings.Join(parts, ", ") + ")"
}

func (k *kernelValue) encode() *Model {
	m := newModel(k)
	if k.Shape != nil {
		m.Add("decay", table.New(table.Of("decay", k.perNode)))
	}
	return m
}

var kernelSpecs specReader[kernelValue]

func decodeKernel(j job.Job, m *Model) (process, error) {
	spec, err := kernelSpecs.read(m)
	k := &spec
	if len(k.Shape) == 0 {
		k.Shape = nil
	} else if err == nil {
		r := modelReader{job: j, model: m}
		k.perNode = r.floats("decay", "decay")
		err = r.err
	}
	if err != nil {
		return nil, err
	}
	return k, k.check()
}

func (k *kernelValue) describe(c *Call) error {
	c.Set("family", k.Family)
	c.Set("kernel", k.String())
	switch {
	case k.Shape != nil:
		c.SetArray("decay", k.perNode, k.Shape...)
	case k.Family == "exponential":
		c.SetArray("decay", k.Decay)
	case k.Decay != nil:
		c.SetArray("decay", k.Decay, len(k.Decay))
	}
	return nil
}

func registerKernel(name, title, doc string, params []Param, read func(c *Call, k *kernelValue), exampleArgs ...any) {
	families[name] = decodeKernel
	register(&Operation{
		Name: name, Title: title, Doc: doc, Params: params,
		Outputs: []Output{{Name: "model", Kind: KindModel, Doc: "The kernel, to pass to `hawkes`."}},
		Example: example{}.then("kernel", name, exampleArgs...),
		run: func(c *Call) error {
			k := &kernelValue{Format: 1, kernelSpec: kernelSpec{Family: name}}
			read(c, k)
			if err := k.check(); err != nil {
				return err
			}
			c.SetModel(k)
			return nil
		},
	})
}

func init() {
	registerKernel("exponential", "Exponential kernel", "The density `decay * exp(-decay * t)`.",
		[]Param{{Name: "decay", Kind: KindArray, Required: true, Doc: "One rate for all edges, one for each receiving node, " +
			"or a matrix laid out like `adjacency`."}},
		func(c *Call, k *kernelValue) {
			if decay := c.Array("decay"); len(decay.Values) == 1 {
				k.Decay = decay.Values
			} else {
				k.Shape, k.perNode = decay.Shape, decay.Values
			}
		}, "decay", 2.0)
	registerKernel("sum_exponential", "Sum-of-exponentials kernel", "A mixture of exponential densities.",
		[]Param{
			{Name: "decay", Kind: KindArray, Required: true, Doc: "The rate of each term."},
			{Name: "weights", Kind: KindArray, Positional: true, Doc: "The share of each term, scaled to sum to 1; equal by default. " +
				"For shares that differ between pairs of nodes, give `hawkes` one `adjacency` matrix for each term instead."},
		},
		func(c *Call, k *kernelValue) {
			if k.Decay, k.Weights = c.Array("decay").Values, c.Array("weights").Values; !c.Has("weights") {
				k.Weights = slices.Repeat([]float64{1}, len(k.Decay))
			}
		}, "decay", []float64{0.5, 20}, "weights", []float64{0.3, 0.7})
	registerKernel("power_law", "Power-law kernel", "The Omori-Utsu density `(exponent - 1) / scale * (1 + t / scale)^-exponent`.",
		[]Param{
			{Name: "exponent", Kind: KindNumber, Required: true, Doc: "Above 1 and at most 100."},
			{Name: "scale", Kind: KindNumber, Positional: true, Default: 1.0, Doc: "The lag at which the decline sets in."},
		},
		func(c *Call, k *kernelValue) { k.Exponent, k.Scale = c.Number("exponent"), c.Number("scale") },
		"exponent", 1.5, "scale", 0.1)
	registerKernel("box", "Box kernel", "The uniform density on the lags above `delay`, up to and including `delay + width`.",
		[]Param{
			{Name: "width", Kind: KindNumber, Required: true, Doc: "How long the effect lasts."},
			{Name: "delay", Kind: KindNumber, Positional: true, Default: 0.0, Doc: "When the effect starts."},
		},
		func(c *Call, k *kernelValue) { k.Width, k.Delay = c.Number("width"), c.Number("delay") },
		"width", 0.02)
	registerKernel("steps", "Step kernel", "A piecewise-constant density. Each step includes its right end.",
		[]Param{
			{Name: "breaks", Kind: KindArray, Required: true, Doc: "The ends of the steps, increasing from 0 or above: one more than the heights."},
			{Name: "heights", Kind: KindArray, Required: true, Doc: "The height of each step, scaled so that the area is 1."},
		},
		func(c *Call, k *kernelValue) {
			k.Breaks, k.Heights = c.Array("breaks").Values, c.Array("heights").Values
		}, "breaks", []float64{0, 1, 3}, "heights", []float64{2, 1})
}
