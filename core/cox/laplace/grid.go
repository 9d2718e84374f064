package laplace

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/field"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// gridPrior has a value at each site. Products are exact. Variances and the determinant come tile by
// tile from dense problems, in which far sites are merged as in a tree code; the determinant is the
// product of each tile's, given the sites before it.
type gridPrior struct {
	job        job.Job
	matrix     *field.Matrix
	tree       tree
	inside     []int32
	neighbours int
	tiles      []int32
	// earlier has the surroundings of each tile, once the determinant has needed them.
	earlier             [][]int32
	inTime, slopeInTime spans
	locals              par.Scratch[local]
}

// The default Neighbours.
const (
	NeighboursInSpace = 256
	NeighboursInTime  = 640
)

func newGridPrior(j job.Job, p *Problem) (g *gridPrior, err error) {
	g = &gridPrior{job: j, tree: tree{lattice: p.Lattice}, neighbours: cmp.Or(p.Neighbours, NeighboursInSpace), locals: par.NewScratch[local](j)}
	if p.Steps > 1 {
		g.neighbours = cmp.Or(p.Neighbours, NeighboursInTime)
	}
	for site, inside := range p.Inside {
		if inside {
			g.inside = append(g.inside, int32(site))
		}
	}
	if g.inside == nil {
		return nil, errors.New("no cell of the grid has a part of the window")
	}
	g.matrix, err = field.NewMatrix(j, p.Lattice)
	return g, err
}

func (g *gridPrior) set(c field.Covariance) error {
	g.inTime, g.slopeInTime = newSpans(c, g.tree.lattice)
	return g.matrix.Set(g.job, c)
}

func (g *gridPrior) times(d field.Derivative, product, x []float64) error {
	err := g.matrix.Times(g.job, d, product, x)
	if d == field.InVariance {
		floats.AddScaled(product, Nugget, x)
	}
	return err
}

// smoothWeights returns the weights that the field has without its nugget, which acts as noise.
func smoothWeights(weights []float64) []float64 {
	smooth := make([]float64, len(weights))
	for i, w := range weights {
		smooth[i] = w / (1 + Nugget*w)
	}
	return smooth
}

func (g *gridPrior) adapt(weights []float64) error {
	t, negligible := &g.tree, 0.006*math.Pow(NeighboursInSpace/float64(g.neighbours), 2)
	t.Covariance, t.units = g.matrix.Covariance, unitsOf(g.matrix.Covariance, t.lattice)
	t.sites, t.groups = append(t.sites[:0], g.inside...), t.groups[:0]
	if g.neighbours >= len(g.inside) {
		negligible = -1
	}
	if err := t.grow(g.job, 0, int32(len(t.sites)), weights, negligible); err != nil {
		return err
	}
	if g.tiles = []int32{0}; int(t.groups[0].leaves) > g.neighbours {
		g.tiles = t.cut(nil, 0, max(64, g.neighbours/8))
	}
	g.earlier = make([][]int32, len(g.tiles))
	return nil
}

// pose readies a worker's problem of some surroundings and a tile. It returns the tile's leaves.
func (g *gridPrior) pose(worker int, surroundings []int32, tile int32, totals []float64) (l *local, leaves []int32) {
	l, units := g.locals.Of(worker), unitsOf(g.matrix.Covariance, g.tree.lattice)
	l.Covariance, l.sources, leaves = g.matrix.Covariance, l.sources[:0], g.tree.cut(nil, tile, 1)
	l.inTime, l.slopeInTime = g.inTime, g.slopeInTime
	l.add(&g.tree, units, surroundings, totals)
	l.add(&g.tree, units, leaves, totals)
	return l, leaves
}

func (g *gridPrior) determinant(weights []float64) (determinant, error) {
	smooth := smoothWeights(weights)
	totals, parts, leaves := g.tree.totals(smooth), make([]determinant, len(g.tiles)), make([][]int32, len(g.tiles))
	err := par.For(g.job, len(g.tiles), func(worker, i int) error {
		if g.earlier[i] == nil {
			g.earlier[i] = g.tree.surroundings(g.tiles[i], g.neighbours/2, false)
		}
		var l *local
		l, leaves[i] = g.pose(worker, g.earlier[i], g.tiles[i], totals)
		l.factorise(true)
		parts[i] = l.determinant(4 * vec.Quads(len(g.earlier[i])))
		return nil
	})
	d, byGroup := determinant{weights: make([]float64, len(weights))}, make([]float64, len(totals))
	if err != nil {
		return d, err
	}
	add := func(groups []int32, slopes []float64) {
		for i, k := range groups {
			if totals[k] > 1e-200 {
				byGroup[k] += slopes[i] / totals[k]
			}
		}
	}
	for i, part := range parts {
		d.value += part.value
		floats.Add(d.slopes[:], part.slopes[:])
		add(g.earlier[i], part.weights)
		add(leaves[i], part.weights[4*vec.Quads(len(g.earlier[i])):])
	}
	g.tree.spread(byGroup, d.weights)
	for i, w := range weights {
		d.value, d.weights[i] = d.value+math.Log1p(Nugget*w), smooth[i]*(Nugget+d.weights[i]/(1+Nugget*w))
	}
	return d, nil
}

func (g *gridPrior) variances(weights []float64) ([]float64, error) {
	const batch = 48
	t, variances := &g.tree, make([]float64, len(weights))
	totals, units := t.totals(smoothWeights(weights)), unitsOf(g.matrix.Covariance, t.lattice)
	return variances, par.For(g.job, len(g.tiles), func(worker, i int) error {
		tile := &t.groups[g.tiles[i]]
		l, _ := g.pose(worker, t.surroundings(g.tiles[i], g.neighbours, true), g.tiles[i], totals)
		l.factorise(false)
		var targets [batch]source
		var shares [batch / 4]vec.Quad
		for sites := range slices.Chunk(t.sites[tile.lo:tile.hi], batch) {
			for k, site := range sites {
				p := t.position(site)
				targets[k] = source{float64(p[0]) * units[0], float64(p[1]) * units[1], 1, p[2], p[2] + 1}
			}
			l.explained(targets[:4*vec.Quads(len(sites))], shares[:])
			for k, site := range sites {
				left := 1 / (1 + Nugget*weights[site])
				variances[site] = left * (Nugget + left*l.Variance*max(1-shares[k/4][k%4], 0))
			}
			if err := g.job.Err(); err != nil {
				return err
			}
		}
		return nil
	})
}
