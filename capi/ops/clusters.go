package ops

import (
	"cmp"
	"fmt"
	"slices"

	"punctum/capi/table"
	"punctum/core/pattern"
)

// clusterFamily is a Neyman-Scott process with its own kind of kernel.
type clusterFamily struct {
	name, title, doc string
	// size is the parameter that stretches the kernel.
	size Param
	// kernel is nil if the caller gives it as a table.
	kernel pattern.Dispersal
}

var (
	dispersalParam = Param{Name: "kernel", Kind: KindAny, Required: true, Doc: "The offspring for each unit of area, up to a factor, by distance from the parent: " +
		"a table with columns `r` and `density`, or an array of such rows. It is 0 beyond the last row. Between rows it is interpolated " +
		"linearly, on rings no wider than 1/128 of its range; an `r` listed twice makes a jump."}
	coneExample = [][]float64{{0, 1}, {0.1, 0}}

	clusterFamilies = []clusterFamily{
		{"thomas", "Thomas", "Gaussian clusters round unseen Poisson parents.",
			Param{Name: "scale", Kind: KindNumber, Required: true, Doc: "The standard deviation of an offspring's displacement along each axis."}, pattern.Gaussian{}},
		{"matern_cluster", "Matern cluster", "Clusters spread evenly on discs round unseen Poisson parents.",
			Param{Name: "radius", Kind: KindNumber, Required: true, Doc: "The radius of a cluster."}, pattern.UnitDisc},
		{"neyman_scott", "Neyman-Scott", "Clusters of any isotropic shape round unseen Poisson parents.",
			Param{Name: "scale", Kind: KindNumber, Default: 1.0, Doc: "Stretches the kernel's distances."}, nil},
	}
)

func init() {
	for _, f := range clusterFamilies {
		params := []Param{
			{Name: "kappa", Kind: KindNumber, Required: true, Doc: "The parents expected in a unit of area."},
			{Name: "mu", Kind: KindNumber, Required: true, Doc: "The mean of each parent's Poisson number of offspring."},
		}
		shape := []any{f.size.Name, 0.03}
		if f.kernel == nil {
			params, shape = append(params, dispersalParam), []any{"kernel", coneExample}
		}
		registerPattern(&patternFamily{
			name: f.name, title: f.title + " process", doc: f.doc + " `k_function` and `pair_correlation` of the model give their closed forms.",
			params: append(params, f.size), store: f.store, build: f.build,
			example: example{}.then("model", f.name, slices.Concat([]any{"kappa", 25.0, "mu", 8.0}, shape)...),
		})
	}
}

func (f clusterFamily) store(c *Call, m *patternModel) error {
	if f.kernel != nil {
		return nil
	}
	columns, err := columnsOf(c.Job, c.Any("kernel"), []string{"r", "density"})
	if err != nil {
		return fmt.Errorf("kernel: %w", err)
	}
	m.stored.Add("kernel", table.New(table.Of("r", columns["r"]), table.Of("density", columns["density"])))
	return nil
}

func (f clusterFamily) dispersal(r *modelReader) (pattern.Dispersal, error) {
	if f.kernel != nil {
		return f.kernel, nil
	}
	distances, densities := r.floats("kernel", "r"), r.floats("kernel", "density")
	if r.err != nil {
		return nil, r.err
	}
	return pattern.NewRings(distances, densities)
}

func (f clusterFamily) build(r *modelReader, numbers map[string]float64) (pattern.Process, error) {
	kernel, err := f.dispersal(r)
	p := pattern.Cluster{Kappa: numbers["kappa"], Mu: numbers["mu"], Scale: numbers[f.size.Name], Kernel: kernel}
	return p, cmp.Or(err, p.Check(f.size.Name))
}
