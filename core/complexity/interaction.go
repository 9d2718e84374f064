package complexity

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"punctum/core/job"
)

const (
	selfExcitation = 0.3
	// crossRoom is what that leaves of the greatest norm, 0.95.
	crossRoom = 0.65
	// mostExhaustive is the most types for which every partition is tried.
	mostExhaustive = 10
	// rounding is a modularity, or a gain in it, that counts as 0.
	rounding = 1e-13
)

func spectralNorm(matrix []float64, n int) float64 {
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(n, n, matrix), mat.SVDNone) {
		return math.NaN()
	}
	return svd.Values(nil)[0]
}

// Branching returns 0.3 I + theta B, where B is strong within blocks of types and weak between them.
func Branching(types, blocks int, theta float64) []float64 {
	matrix := make([]float64, types*types)
	for entry := range matrix {
		if a, b := entry/types, entry%types; a%blocks != b%blocks {
			matrix[entry] = 0.10
		} else if a != b {
			matrix[entry] = 0.33
		}
	}
	floats.Scale(theta*min(1, 0.99*crossRoom/spectralNorm(matrix, types)), matrix)
	for a := range types {
		matrix[a*(types+1)] = selfExcitation
	}
	return matrix
}

// Coupling describes the excitation between different types.
type Coupling struct {
	// Norm is spectral. Modularity is the greatest of any partition, and Ceiling its bound.
	Norm, Modularity, Ceiling float64
}

// Index returns that of interaction.
func (c Coupling) Index() float64 {
	if c.Modularity == 0 {
		return 0
	}
	return min(1, c.Norm/crossRoom) * math.Sqrt(c.Modularity/c.Ceiling)
}

// CouplingOf takes an n by n branching matrix.
func CouplingOf(j job.Job, branching []float64, n int) (c Coupling, err error) {
	cross := slices.Clone(branching)
	for a := range n {
		cross[a*(n+1)] = 0
	}
	total := floats.Sum(cross)
	if total == 0 {
		return c, nil
	}
	// gains has what each pair adds to the modularity by being in one part.
	gains, degrees := make([][]float64, n), make([]float64, n)
	for a := range gains {
		for b := range n {
			gains[a] = append(gains[a], (cross[a*n+b]+cross[b*n+a])/(2*total))
		}
		degrees[a] = floats.Sum(gains[a])
	}
	for a := range gains {
		floats.AddScaled(gains[a], -degrees[a], degrees)
	}
	c.Norm, c.Ceiling = spectralNorm(cross, n), 1-floats.Dot(degrees, degrees)
	if n <= mostExhaustive {
		c.Modularity = bestPartition(gains, make([]int, 0, n), 0)
	} else {
		c.Modularity = goodPartition(j, gains)
	}
	if c.Modularity < rounding {
		c.Modularity = 0
	}
	return c, j.Err()
}

// bestPartition returns the most that the other types can add, once the first have their parts.
func bestPartition(gains [][]float64, parts []int, used int) float64 {
	a := len(parts)
	if a == len(gains) {
		return 0
	}
	var joining [mostExhaustive]float64
	for b, part := range parts {
		joining[part] += 2 * gains[a][b]
	}
	best := math.Inf(-1)
	for part := range used + 1 {
		best = max(best, gains[a][a]+joining[part]+bestPartition(gains, append(parts, part), max(used, part+1)))
	}
	return best
}

// goodPartition starts from single types, and moves a type or merges two parts while either gains.
func goodPartition(j job.Job, gains [][]float64) (modularity float64) {
	n := len(gains)
	parts := make([]int, n)
	for a := range parts {
		parts[a], modularity = a, modularity+gains[a][a]
	}
	// move takes the types that are chosen, all of one part, to the part that gains most.
	move := func(from int, chosen func(a int) bool) bool {
		joining := make([]float64, n)
		for a := range n {
			for b := 0; b < n && chosen(a); b++ {
				if !chosen(b) {
					joining[parts[b]] += 2 * gains[a][b]
				}
			}
		}
		to := floats.MaxIdx(joining)
		if joining[to]-joining[from] <= rounding {
			return false
		}
		modularity += joining[to] - joining[from]
		for a := range n {
			if chosen(a) {
				parts[a] = to
			}
		}
		return true
	}
	for moved := true; moved && j.Err() == nil; {
		moved = false
		for k := range n {
			moved = move(parts[k], func(a int) bool { return a == k }) || moved
		}
		for k := 0; k < n && !moved; k++ {
			moved = move(k, func(a int) bool { return parts[a] == k })
		}
	}
	return modularity
}
