// Package spacetime has Hawkes processes whose events have a place as well as a time: the model,
// its simulator, its likelihood and its fits.
package spacetime

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/graph"
	"punctum/core/job"
)

// Domain is where events lie: a planar Window or, if it is not nil, a Network.
type Domain struct {
	Window  geom.Window
	Network *geom.Network
}

// Measure returns the area or the length.
func (d Domain) Measure() float64 {
	if d.Network != nil {
		return d.Network.Length()
	}
	return d.Window.Area()
}

// Bounds returns a box round the domain that is not flat.
func (d Domain) Bounds() geom.Box {
	if d.Network == nil {
		return d.Window.Bounds()
	}
	b := d.Network.Bounds()
	return b.Grown(b.Diagonal() / 1024)
}

// bellMass returns the function that integrates exp(-d² / 2σ²) round a place.
func (d Domain) bellMass(sigma float64) (func(x, y float64) float64, error) {
	if d.Network != nil {
		return func(x, y float64) float64 { return d.Network.Gaussian(geom.Point{X: x, Y: y}, sigma) }, nil
	}
	mass, err := geom.GaussianMass(d.Window, sigma)
	return func(x, y float64) float64 { return 2 * math.Pi * sigma * sigma * mass(x, y) }, err
}

// Model has the intensity, for the node (or type) i at a place and time,
//
//	Backgrounds[i] + Σ over earlier events, of node m: Adjacency[i][m] × kernel(lag, offset)
//
// On a network the offset is the length of the shortest path.
type Model struct {
	Domain
	Backgrounds []Background
	// Adjacency is row-major, with children in rows. Kernels is laid out alike, or has one for all.
	Adjacency []float64
	Kernels   []Kernel
	// Conserve divides a parent's kernel by its mass in the domain, so that no child is lost to
	// the boundary. It always holds on a network.
	Conserve bool
}

// MostNodes is the limit of a Model.
const MostNodes = 1000

// Nodes returns their number.
func (m *Model) Nodes() int { return len(m.Backgrounds) }

func (m *Model) conserves() bool { return m.Conserve || m.Network != nil }

// Moves reports whether a background changes in time.
func (m *Model) Moves() bool {
	return slices.ContainsFunc(m.Backgrounds, func(b Background) bool { return b.Moves() })
}

// Check reports a model that is not valid. It may be supercritical.
func (m *Model) Check() (err error) {
	n := m.Nodes()
	switch _, solid := m.Window.(geom.Cuboid); {
	case n > MostNodes:
		return fmt.Errorf("%w: a space-time model has at most %d nodes", job.ErrLimit, MostNodes)
	case n == 0 || len(m.Adjacency) != n*n || len(m.Kernels) != 1 && len(m.Kernels) != n*n:
		return fmt.Errorf("%d backgrounds need %[1]d by %[1]d weights, and one kernel or as many", n)
	case (m.Window == nil) == (m.Network == nil) || solid:
		return errors.New("give either a planar window or a network")
	}
	for _, weight := range m.Adjacency {
		if !(weight >= 0 && weight <= 1e100) {
			return fmt.Errorf("the weights of a space-time model must be from 0 to 1e100, but one is %v", weight)
		}
	}
	for _, k := range m.Kernels {
		if err = cmp.Or(err, k.Check()); m.Network != nil && (k.Form == Wave || k.Form == Anisotropic) {
			return errors.New("a path on a network has no direction, so its kernel cannot be a wave or anisotropic")
		}
	}
	for i := range m.Backgrounds {
		err = cmp.Or(err, m.Backgrounds[i].Check())
	}
	return err
}

// SpectralRadius returns that of the adjacency matrix.
func (m *Model) SpectralRadius(j job.Job) (float64, error) {
	var edges graph.Edges
	for i, weight := range m.Adjacency {
		if weight > 0 {
			edges.Add(i%m.Nodes(), i/m.Nodes(), weight)
		}
	}
	children, err := edges.Children(j, m.Nodes())
	if err != nil {
		return 0, err
	}
	radius, err := children.SpectralRadius(j)
	return radius.Upper, err
}

// densities returns the distinct kernels, and which one each entry of the adjacency has.
func (m *Model) densities(j job.Job) (distinct []*Density, kernelOf []int, err error) {
	if err := m.Check(); err != nil {
		return nil, nil, err
	}
	kernelOf, known := make([]int, len(m.Adjacency)), map[Kernel]int{}
	for entry, k := range m.Kernels {
		number, seen := known[k]
		if !seen {
			d, err := k.Density(j)
			if err := cmp.Or(err, j.Err()); err != nil {
				return nil, nil, err
			}
			if d.tangle != nil {
				if err := job.Reserve(8*float64(len(distinct)*len(d.tangle.table)*len(d.profile)), "so many entangled kernels"); err != nil {
					return nil, nil, err
				}
			}
			number, known[k], distinct = len(distinct), len(distinct), append(distinct, d)
		}
		kernelOf[entry] = number
	}
	return distinct, kernelOf, nil
}

// Places returns places that cover the domain: the centres of the cells of a grid that are in the
// window or, on a network, the middles of the edges' pieces in each cell.
func (d Domain) Places(j job.Job, columns, rows int) (x, y []float64, err error) {
	b := d.Bounds()
	if d.Network != nil {
		d.Network.Pieces(b, columns, rows, func(p geom.Point, _ float64) { x, y = append(x, p.X), append(y, p.Y) })
		return x, y, j.Err()
	}
	for cell := range columns * rows {
		if cell%1024 == 0 && j.Err() != nil {
			break
		}
		if u, v := (field.Grid{Box: b, Columns: columns, Rows: rows}).Centre(cell); d.Window.Contains(u, v) {
			x, y = append(x, u), append(y, v)
		}
	}
	return x, y, j.Err()
}

// CheckPlaces reports places outside a window. On a network each stands for its nearest site.
func (d Domain) CheckPlaces(j job.Job, x, y []float64) error {
	if d.Network != nil {
		return nil
	}
	count, first, err := geom.Pattern{X: x, Y: y, Window: d.Window}.Outside(j)
	if count > 0 {
		return fmt.Errorf("%d place(s) lie outside the window, the first in row %d (counting from 0) at x = %v, y = %v; drop them",
			count, first, x[first], y[first])
	}
	return err
}
