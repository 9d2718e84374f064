package summary

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/internal/par"
	"punctum/core/job"
)

// Wavenumbers returns 128 of them, from 0 to where a wave has eight steps of r on average.
func Wavenumbers(r []float64) []float64 {
	return Evenly(math.Pi/4*float64(len(r)-1)/(r[len(r)-1]-r[0]), 127)
}

// Bartlett returns S(k) = 2π ∫ (g(r) - 1) J₀(kr) r dr, by the trapezoid rule over the given r.
// At r = 0 the integrand is 0, whatever g is.
func Bartlett(j job.Job, r, g, wavenumbers []float64) ([]float64, error) {
	if err := CheckDistances(r); err != nil {
		return nil, err
	}
	if len(r) < 2 {
		return nil, errors.New("g is needed at two distances at least")
	}
	if slices.ContainsFunc(wavenumbers, func(k float64) bool { return !(k >= 0 && k < 1e100) }) {
		return nil, errors.New("k must be from 0 to 1e100")
	}
	weights := make([]float64, len(r))
	for i := range r {
		if r[i] == 0 {
			continue
		}
		if weights[i] = math.Pi * (g[i] - 1) * r[i] * (r[min(i+1, len(r)-1)] - r[max(i-1, 0)]); math.IsNaN(g[i]) {
			return nil, fmt.Errorf("g is undefined at r = %v; leave out those rows", r[i])
		}
	}
	density := make([]float64, len(wavenumbers))
	return density, par.For(j, len(density), func(_, k int) error {
		for i, weight := range weights {
			density[k] += weight * math.J0(wavenumbers[k]*r[i])
		}
		return nil
	})
}
