package hawkes

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"punctum/core/internal/rng"
	"punctum/core/job"
)

// embedding places the nodes by whom they excite and are excited by, beyond what one block
// explains. Rates play no part, so blocks of equal rates are told apart.
type embedding struct {
	// places has for each node two numbers for each singular value, the largest first.
	places [][]float64
}

// residual multiplies by the matrix of the likelihood's derivatives in the weights of single edges,
// or by its transpose, in one pass over the events. The entries are scaled to have like noise.
func (p *partition) residual(by *mat.Dense, transpose bool, roots, exposures []float64) (*mat.Dense, error) {
	nodes, width := by.Dims()
	in, out, sums, mean := make([]float64, nodes*width), make([]float64, nodes*width), make([]float64, width), make([]float64, width)
	// The compensator's part of an entry is the product of its ends' shares.
	scale := func(node int, target bool) (factor, share float64) {
		if target {
			return roots[node], 1
		}
		return 1 / roots[node], exposures[node]
	}
	for node := range nodes {
		factor, share := scale(node, transpose)
		for c, v := range by.RawRowView(node) {
			in[node*width+c] = factor * v
			mean[c] += share * factor * v
		}
	}
	decay, node := p.decay(p.x), p.events.Node
	add := func(to, from []float64, i int, target bool) {
		factor := 1.0
		if to = to[:len(from)]; target {
			factor = decay * p.inverse[i]
		}
		for c, v := range from {
			to[c] += factor * v
		}
	}
	err := p.carry(sums, 1, transpose,
		func(i int) { add(out[int(node[i])*width:], sums, i, !transpose) },
		func(i int) { add(sums, in[int(node[i])*width:][:width], i, transpose) })
	for i := range out {
		factor, share := scale(i/width, !transpose)
		out[i] = factor * (out[i] - share*mean[i%width])
	}
	return mat.NewDense(nodes, width, out), err
}

// embed finds the leading singular vectors of the residual of a fit of one block, by subspace iteration.
func (p *partition) embed(blocks int, key rng.Key) (*embedding, error) {
	if _, err := p.survey(); err != nil {
		return nil, err
	}
	nodes, stream := len(p.counts), key.Stream()
	roots, exposures := make([]float64, nodes), make([]float64, nodes)
	for node, count := range p.counts {
		roots[node], exposures[node] = math.Sqrt((count+1)*float64(nodes)/p.duration()), p.ages[node].Exposure(p.decay(p.x))[0]
	}
	width, products := blocks+2, 13
	if nodes <= min(products*width, 200) {
		width, products = nodes, 1 // the whole matrix is cheaper
	}
	var (
		svd          mat.SVD
		basis, right *mat.Dense
		err          error
	)
	product := mat.NewDense(nodes, width, nil)
	product.Apply(func(_, _ int, _ float64) float64 { return stream.Uniform() - 0.5 }, product)
	for k := 0; ; k++ {
		if math.IsNaN(0*mat.Norm(product, 1)) || !svd.Factorize(product, mat.SVDThin) {
			return nil, errors.New("the blocks have no starting point; check the data for extreme times")
		}
		right, basis = basis, new(mat.Dense)
		if svd.UTo(basis); k == products {
			break
		}
		if product, err = p.residual(basis, k%2 == 1, roots, exposures); err != nil {
			return nil, err
		}
	}
	var turn, sources mat.Dense
	svd.VTo(&turn)
	sources.Mul(right, &turn)
	e, values := &embedding{make([][]float64, nodes)}, svd.Values(nil)
	for node, root := range roots {
		for c, value := range values[:blocks] {
			e.places[node] = append(e.places[node], value*basis.At(node, c)*root, value*sources.At(node, c)/root)
		}
	}
	return e, nil
}

// starts returns partitions by k-means. One that repeats another has some of its nodes swapped at random.
func (e *embedding) starts(j job.Job, blocks, count int, key rng.Key) (starts [][]int32, err error) {
	const seedings = 4
	for r := range count {
		var (
			best   []int32
			least  = math.Inf(1)
			stream = key.Child(r).Stream()
		)
		for range seedings {
			// The residual of equal blocks has a rank of one fewer.
			if block, spread := e.cluster(j, blocks, 2*(blocks-1+r%2), &stream); best == nil || spread < least {
				best, least = block, spread
			}
		}
		if err := j.Err(); err != nil {
			return nil, err
		}
		best, _ = renumber(best, blocks)
		if slices.ContainsFunc(starts, func(other []int32) bool { return slices.Equal(other, best) }) {
			for range (len(best) + 2) / 3 {
				a, b := below(len(best), stream.Uint64()), below(len(best), stream.Uint64())
				best[a], best[b] = best[b], best[a]
			}
		}
		starts = append(starts, best)
	}
	return starts, nil
}

// cluster is k-means++ on the first coordinates. No block is empty.
func (e *embedding) cluster(j job.Job, blocks, width int, stream *rng.Stream) (block []int32, spread float64) {
	nodes := len(e.places)
	block = make([]int32, nodes)
	centres, nearest := make([][]float64, blocks), make([]float64, nodes)
	attract := func(k int) {
		for node, place := range e.places {
			distance := 0.0
			for c, v := range centres[k] {
				distance += (place[c] - v) * (place[c] - v)
			}
			if k == 0 || distance < nearest[node] {
				block[node], nearest[node] = int32(k), distance
			}
		}
	}
	for k := range centres {
		chosen, total := below(nodes, stream.Uint64()), 0.0
		for node, distance := range nearest {
			if total += distance; stream.Uniform()*total < distance {
				chosen = node
			}
		}
		centres[k] = slices.Clone(e.places[chosen][:width])
		attract(k)
	}
	var before []int32
	for round := 0; ; round++ {
		sizes := fillBlocks(block, blocks, nearest)
		if round == 30 || slices.Equal(block, before) || j.Err() != nil {
			break
		}
		before = slices.Clone(block)
		for _, centre := range centres {
			clear(centre)
		}
		for node, k := range block {
			for c := range width {
				centres[k][c] += e.places[node][c] / sizes[k]
			}
		}
		for k := range centres {
			attract(k)
		}
	}
	for _, distance := range nearest {
		spread += distance
	}
	return block, spread
}

// fillBlocks gives each empty block the outermost node that can be spared, and returns the sizes.
func fillBlocks(block []int32, blocks int, distances []float64) []float64 {
	sizes := make([]float64, blocks)
	for _, k := range block {
		sizes[k]++
	}
	for k := range sizes {
		outermost := -1
		for node := 0; sizes[k] == 0 && node < len(block); node++ {
			if sizes[block[node]] > 1 && (outermost < 0 || distances[node] > distances[outermost]) {
				outermost = node
			}
		}
		if outermost >= 0 {
			sizes[block[outermost]]--
			block[outermost], sizes[k] = int32(k), 1
		}
	}
	return sizes
}
