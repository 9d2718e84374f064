package complexity

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"punctum/core/geom"
	"punctum/core/internal/valid"
	"punctum/core/spacetime"
)

var unitSquare = geom.Box{Right: 1, Top: 1}

// Cell is a process of the factorial design. Its total rate does not depend on the knobs.
type Cell struct {
	Theta                       [Axes]float64
	Types, Blocks               int
	Rate, Horizon, TauMax, RMin float64
	Field                       string
	Shape                       spacetime.Shape
	GraphSeed                   int64
}

// StandardCell returns the sweep's, with every knob at 0.
func StandardCell() Cell {
	return Cell{Types: 6, Blocks: 3, Rate: 40, Horizon: 50, TauMax: 0.5, RMin: StandardGraph(0, 0).RMin, Field: MovingGaussSlow, GraphSeed: 1234}
}

func (c Cell) check() error {
	err := cmp.Or(checkTypes(c.Types), valid.Scale("rate", c.Rate), valid.Positive("r_min", c.RMin))
	for axis, theta := range c.Theta {
		err = cmp.Or(err, checkShare(KnobNames[axis], theta))
	}
	switch {
	case err != nil:
	case c.Blocks < 1:
		err = fmt.Errorf("blocks must be at least 1, not %d", c.Blocks)
	case c.Theta[Entanglement] == 1:
		err = fmt.Errorf("theta_ent must be below 1; the sweep stops at %v", ThetaMax)
	}
	return err
}

// Config returns the process.
func (c Cell) Config() (*Config, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	config := &Config{Box: unitSquare, Conserve: true, Branching: Branching(c.Types, c.Blocks, c.Theta[Interaction])}
	config.Kernels = []Kernel{{Form: spacetime.Entangled, TimeScale: 1, Sigma: 0.1, TauMax: c.TauMax, Theta: c.Theta[Entanglement], RMax: 1, Shape: c.Shape}}
	if c.Theta[Topology] > 0 {
		graph := StandardGraph(c.Theta[Topology], c.GraphSeed)
		graph.RMin, config.Graph = c.RMin, &graph
	}
	// One immigrant of each type leads to 1ᵀ(I - A)⁻¹1 events.
	ones := slices.Repeat([]float64{1}, c.Types)
	var rest mat.Dense
	var families mat.VecDense
	rest.Sub(mat.NewDiagDense(c.Types, ones), mat.NewDense(c.Types, c.Types, config.Branching))
	if err := families.SolveVec(&rest, mat.NewVecDense(c.Types, ones)); err != nil {
		return nil, err
	}
	config.Backgrounds = []Background{{StandardField(c.Field), &Ladder{c.Rate / mat.Sum(&families), c.Theta[Heterogeneity], c.Horizon}}}
	return config, config.Check()
}

// Level is a step of a suite. It is either a Cell or a Fixed process.
type Level struct {
	Suite, Name string
	Cell        *Cell
	Fixed       *Config
}

// StandardGrids are the sweep's values of each knob.
var StandardGrids = [Axes][]float64{{0, 0.25, 0.5, 0.75, 1}, {0, 0.25, 0.5, 0.75, ThetaMax}, {0, 0.25, 0.5, 0.75, 1}, {0, 0.25, 0.5, 0.75, ThetaMax}}

// Levels returns those of every suite.
func Levels() (levels []Level) {
	fixed := func(suite, name, field string, speed float64) {
		k := Kernel{TimeScale: 0.3, Sigma: 0.15, TauMax: 5}
		if speed > 0 {
			k.Form, k.Speed, k.Direction = spacetime.Wave, speed, math.Pi/4
		}
		config := &Config{Box: unitSquare, Backgrounds: []Background{{Field: StandardField(field)}}, Branching: []float64{0.4}, Kernels: []Kernel{k}}
		levels = append(levels, Level{Suite: suite, Name: name, Fixed: config})
	}
	ladder := func(suite, letter string, types int, grids [Axes][]float64) {
		for step := range 5 {
			cell := StandardCell()
			cell.Types = types
			for axis, grid := range grids {
				if grid != nil {
					cell.Theta[axis] = grid[step]
				}
			}
			levels = append(levels, Level{Suite: suite, Name: letter + strconv.Itoa(step), Cell: &cell})
		}
	}
	for step, speed := range []float64{0, 0.05, 0.15, 0.3} {
		fixed("entanglement", "L"+strconv.Itoa(step), ClusterMix, speed)
	}
	for step, field := range []string{Constant, ClusterMix, MovingHotspots, GaborTravel} {
		fixed("heterogeneity", "H"+strconv.Itoa(step), field, 0)
	}
	ladder("joint", "D", 1, [Axes][]float64{Heterogeneity: StandardGrids[Heterogeneity], Entanglement: StandardGrids[Entanglement]})
	ladder("background", "B", 1, [Axes][]float64{Heterogeneity: StandardGrids[Heterogeneity]})
	ladder("interaction", "I", StandardCell().Types, [Axes][]float64{Interaction: StandardGrids[Interaction]})
	// Below 0.75 the graph is so dense that its index is next to 0.
	ladder("topology", "T", 1, [Axes][]float64{Topology: {0, 0.75, 0.9, 0.95, 1}})
	return levels
}

// Config returns the process.
func (l Level) Config() (*Config, error) {
	if l.Cell != nil {
		return l.Cell.Config()
	}
	return l.Fixed, nil
}
