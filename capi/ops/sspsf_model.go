package ops

import (
	"cmp"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/job"
	"punctum/core/sspsf"
)

// sspsfModel is star formation on a lattice.
type sspsfModel struct{ *sspsf.Model }

type sspsfSpec struct {
	header
	Spontaneous float64 `json:"spontaneous"`
	Triggered   float64 `json:"triggered"`
	Refractory  int     `json:"refractory"`
	Initial     int     `json:"initial"`
}

func (s sspsfModel) encode() *Model {
	m := newModel(sspsfSpec{header{3, "sspsf"}, s.Spontaneous, s.Triggered, s.Refractory, s.Initial})
	m.Add("rings", table.New(table.Of("angular_velocity", s.Spin)))
	return m
}

var sspsfSpecs specReader[sspsfSpec]

func decodeSSPSF(j job.Job, stored *Model) (process, error) {
	spec, err := sspsfSpecs.read(stored)
	r := modelReader{j, stored, err}
	m := &sspsf.Model{
		Lattice:     sspsf.Lattice{Spin: r.floats("rings", "angular_velocity"), Refractory: spec.Refractory},
		Spontaneous: spec.Spontaneous, Triggered: spec.Triggered, Initial: spec.Initial,
	}
	return sspsfModel{m}, cmp.Or(r.err, m.Check())
}

func (s sspsfModel) describe(c *Call) error {
	c.Set("family", "sspsf")
	c.Set("rings", s.Rings())
	c.Set("cells", s.Cells())
	c.Set("refractory", float64(s.Refractory))
	c.Set("initial", s.Initial)
	c.SetArray("angular_velocity", slices.Clone(s.Spin), s.Rings())
	s.setProbabilities(c)
	return nil
}

func (s sspsfModel) setProbabilities(c *Call) {
	c.Set("spontaneous", s.Spontaneous)
	c.Set("triggered", s.Triggered)
	c.Set("spontaneous_intensity", sspsf.Intensity(s.Spontaneous))
	c.Set("triggered_intensity", sspsf.Intensity(s.Triggered))
}

var (
	ringsParam = Param{Name: "rings", Kind: KindInteger, Required: true, Doc: "The number of rings. Each is 1 wide; ring i, counting from 0, " +
		"has 6 i + 3 cells."}
	latticeParams = []Param{
		{Name: "refractory", Kind: KindInteger, Default: 0, Doc: "The steps over which a cell's chance of being triggered climbs back from 0, after its own star."},
		{Name: "rotation", Kind: KindAny, Doc: "The rotation curve: `flat` (the default), `solid`, or a table with columns `radius` and `velocity`, " +
			"or an array of such rows. The rows are joined by straight lines; the disc is solid within the first, and the curve flat beyond the last."},
		{Name: "velocity", Kind: KindNumber, Doc: "Of a `flat` curve, or at the rim of a `solid` disc, in ring widths a step, anticlockwise; by default 1."},
	}

	sspsfProbabilities = []Output{
		{Name: "spontaneous", Kind: KindNumber, Doc: "Ps, the probability of a spontaneous star in a cell and a step."},
		{Name: "triggered", Kind: KindNumber, Doc: "Pt, the probability that a new star triggers a recovered neighbour."},
		{Name: "spontaneous_intensity", Kind: KindNumber, Doc: "`-log(1 - spontaneous)`: a Hawkes background, integrated over a cell and a step."},
		{Name: "triggered_intensity", Kind: KindNumber, Doc: "`-log(1 - triggered)`: one event's Hawkes kernel, integrated over a neighbour and the next step."},
	}
	sspsfDescription = pluck(slices.Concat([]Output{
		{Name: "rings", Kind: KindInteger, Doc: "The number of rings."},
		{Name: "cells", Kind: KindInteger, Doc: "The number of cells."},
		{Name: "initial", Kind: KindInteger, Doc: "The stars at the start."},
		{Name: "angular_velocity", Kind: KindArray, Doc: "Each ring's, in radians a step."},
	}, sspsfProbabilities), func(o Output) Output {
		o.Optional, o.Doc = true, o.Doc+" For `sspsf`."
		return o
	})

	sspsfExample = example{}.then("model", "sspsf", "rings", 12, "spontaneous", 0.002, "triggered", 0.25, "refractory", 5)
)

func init() {
	families["sspsf"] = decodeSSPSF
	register(&Operation{
		Name: "sspsf", Title: "Stochastic self-propagating star formation",
		Doc: "A disc of rings that turn at their own speeds, cut into cells of equal area. Time counts steps. A cell forms a star with probability " +
			"`1 - (1 - spontaneous) (1 - triggered min(1, age / refractory))^k`, where k of the cells that touched it in the step before " +
			"formed one then, and the age is that of its own last star in that step.\n\n" +
			"Either probability may be given as an integrated Hawkes intensity, and the model reports both forms.\n\n" +
			"Its events have the columns `t`, `ring` and `cell`, or else `t`, `x` and `y`. Stars up to and at `start` are history. `loglik` is " +
			"the Bernoulli log-likelihood, whose `compensator` is the sum of the probabilities. The nodes of a `forecast` are the rings. `gof` draws random numbers.",
		Params: slices.Concat([]Param{
			ringsParam,
			{Name: "spontaneous", Kind: KindNumber, Positional: true, Doc: sspsfProbabilities[0].Doc},
			{Name: "triggered", Kind: KindNumber, Positional: true, Doc: sspsfProbabilities[1].Doc},
		}, latticeParams, []Param{
			{Name: "initial", Kind: KindInteger, Default: 0, Doc: "The cells, chosen at random, that have a new star at the start of a simulation without a history."},
			{Name: "spontaneous_intensity", Kind: KindNumber, Doc: "In place of `spontaneous`, " + sspsfProbabilities[2].Doc},
			{Name: "triggered_intensity", Kind: KindNumber, Doc: "In place of `triggered`, " + sspsfProbabilities[3].Doc},
		}),
		Outputs: []Output{modelOutput}, Example: sspsfExample, run: newSSPSF,
	})
}

func newSSPSF(c *Call) error {
	l, err := readLattice(c)
	spontaneous, spontaneousErr := readProbability(c, "spontaneous")
	triggered, triggeredErr := readProbability(c, "triggered")
	m := &sspsf.Model{Lattice: l, Spontaneous: spontaneous, Triggered: triggered, Initial: c.Int("initial")}
	if err = cmp.Or(err, spontaneousErr, triggeredErr, m.Check()); err == nil {
		c.SetModel(sspsfModel{m})
	}
	return err
}

// readProbability reads one that may be given as an intensity.
func readProbability(c *Call, name string) (float64, error) {
	switch other := name + "_intensity"; {
	case c.Has(name) == c.Has(other):
		return 0, fmt.Errorf("give one of %s and %s", name, other)
	case c.Has(name):
		return c.Number(name), nil
	case c.Number(other) < 0:
		return 0, fmt.Errorf("%s must not be negative", other)
	default:
		return sspsf.Probability(c.Number(other)), nil
	}
}

// readLattice reads the ringsParam and the latticeParams.
func readLattice(c *Call) (l sspsf.Lattice, err error) {
	rings, given, velocity := c.Int("rings"), c.Any("rotation"), c.numberOr("velocity", 1)
	if err := sspsf.CheckRings(rings); err != nil {
		return l, err
	}
	switch l.Refractory = c.Int("refractory"); {
	case !c.Has("rotation") || given.Text == "flat":
		l.Spin = sspsf.Flat(rings, velocity)
	case given.Text == "solid":
		l.Spin = sspsf.Solid(rings, velocity)
	case given.Text != "":
		err = unknown("rotation", given.Text, []string{"flat", "solid"})
	default:
		if l.Spin, err = readRotationCurve(c.Job, given, rings); err != nil {
			return l, fmt.Errorf("rotation: %w", err)
		}
		err = c.Refuse("to a rotation curve from a table, which has its own", "velocity")
	}
	return l, cmp.Or(err, l.Check())
}

func readRotationCurve(j job.Job, given Any, rings int) ([]float64, error) {
	columns, err := columnsOf(j, given, []string{"radius", "velocity"})
	if err != nil {
		return nil, err
	}
	return sspsf.Curve(rings, columns["radius"], columns["velocity"])
}
