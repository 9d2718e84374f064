package nest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"unicode/utf8"

	"punctum/core/complexity"
	"punctum/core/geom"
	"punctum/core/spacetime"
)

// MostConfigBytes is the limit of a configuration's text.
const MostConfigBytes = 1 << 24

// kernelTypes is indexed by spacetime.Form.
var kernelTypes = [...]string{spacetime.Isotropic: "separable", spacetime.Wave: "traveling_wave", spacetime.Entangled: "entangled_exp_gaussian"}

// ParseConfig reads a configuration, or the one in a metadata.json. It also returns the
// configuration's own text, which keeps its annotations.
func ParseConfig(text []byte) (*complexity.Config, []byte, error) {
	if text = bytes.TrimPrefix(text, byteOrderMark); len(text) > MostConfigBytes {
		return nil, nil, fmt.Errorf("a configuration has at most %d bytes", MostConfigBytes)
	}
	if !utf8.Valid(text) {
		return nil, nil, errors.New("the configuration must be JSON in UTF-8")
	}
	var metadata map[string]json.RawMessage
	if json.Unmarshal(text, &metadata) == nil && metadata["config"] != nil {
		text = metadata["config"]
	}
	var data any
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	err := decoder.Decode(&data)
	if _, more := decoder.Token(); err == nil && !errors.Is(more, io.EOF) {
		err = errors.New("something follows its end")
	}
	if err != nil {
		return nil, nil, fmt.Errorf("the configuration is not JSON: %w", err)
	}
	c := readConfig(value{data, "config", &err}.object())
	if err != nil {
		return nil, nil, err
	}
	return c, text, c.Check()
}

func readConfig(o *object) *complexity.Config {
	c := &complexity.Config{Conserve: o.or("boundary", "clip").choice("clip", "conserve") == "conserve"}
	readDomain(o.get("domain").object(), c)
	for _, b := range o.get("backgrounds").list() {
		c.Backgrounds = append(c.Backgrounds, readBackground(b.object()))
	}
	tauMax, kernels := o.or("tau_max", 5).number(), o.get("kernels").list()
	if len(kernels) > 0 {
		if _, nested := kernels[0].data.([]any); nested {
			kernels = o.get("kernels").transposed()
		} else if n := int(math.Sqrt(float64(len(kernels)))); n*n == len(kernels) {
			kernels = transpose(kernels, n)
		}
	}
	for _, k := range kernels {
		c.Kernels = append(c.Kernels, readKernel(k.object(), tauMax))
	}
	amplitudes := o.get("adjacency").transposed()
	for entry := 0; entry < len(amplitudes) && len(kernels) > 0; entry++ {
		amplitude := amplitudes[entry].number()
		weight := amplitude * c.KernelOf(entry).Mass()
		if c.Branching = append(c.Branching, weight); amplitude < 0 || weight > 1e100 {
			amplitudes[entry].failf("must not be negative or vast, but is %v", amplitude)
		}
	}
	if len(kernels) == 0 {
		o.get("kernels").failf("must not be empty")
	}
	o.or("lambda_max", 0) // exact simulation needs no envelope
	o.close()
	return c
}

// transpose turns an n by n matrix, since HawkesNest has parents in rows.
func transpose[T any](entries []T, n int) []T {
	turned := make([]T, len(entries))
	for i, entry := range entries {
		turned[i%n*n+i/n] = entry
	}
	return turned
}

func readDomain(o *object, c *complexity.Config) {
	defer o.close()
	if o.get("type").choice("rectangle", "topology_rgg") == "rectangle" {
		c.Box = geom.Box{Left: o.or("x_min", 0).number(), Right: o.or("x_max", 1).number(), Bottom: o.or("y_min", 0).number(), Top: o.or("y_max", 1).number()}
		return
	}
	g := complexity.StandardGraph(o.get("theta_topo").number(), o.or("seed", 0).integer())
	g.Nodes, g.RMin, g.RMax = int(o.or("n_nodes", g.Nodes).integer()), o.or("r_min", g.RMin).number(), o.or("r_max", g.RMax).number()
	c.Graph = &g
}

// parameter is a key of a field, with where it is kept: a *float64, *geom.Point or *[]geom.Point.
type parameter struct {
	key   string
	place any
}

func parametersOf(f *complexity.Field) []parameter {
	shared := []parameter{{"sigma", &f.Sigma}, {"a0", &f.Base}, {"amp", &f.Amplitude}}
	switch f.Name {
	case complexity.Constant:
		return []parameter{{"rate", &f.Base}}
	case complexity.ClusterMix:
		return append(shared, parameter{"centers", &f.Centres}) //nolint:misspell // the format's
	case complexity.MovingHotspots:
		return append(shared, parameter{"start", &f.Start}, parameter{"v", &f.Velocity})
	case complexity.GaborTravel:
		return append(shared, parameter{"start", &f.Start}, parameter{"freq", &f.Frequency}, parameter{"freq_t", &f.TimeFrequency})
	}
	return nil
}

func readBackground(o *object) (b complexity.Background) {
	defer o.close()
	switch b.Name = complexity.Constant; o.get("type").choice("constant", "function", "hetero_ladder") {
	case "function":
		b.Name = o.get("name").choice(complexity.FieldNames...)
	case "hetero_ladder":
		b.Field = complexity.StandardField(o.or("field_name", complexity.MovingGaussSlow).choice(complexity.FieldNames...))
		b.Ladder = &complexity.Ladder{Rate: o.get("lambda0").number(), Theta: o.get("theta_het").number(), Horizon: o.get("T").number()}
	}
	for _, p := range parametersOf(&b.Field) {
		if b.Ladder != nil && o.members[p.key] == nil {
			continue
		}
		switch v := o.get(p.key); place := p.place.(type) {
		case *float64:
			*place = v.number()
		case *geom.Point:
			*place = v.point()
		case *[]geom.Point:
			*place = nil
			for _, item := range v.list() {
				*place = append(*place, item.point())
			}
		}
	}
	return b
}

func readKernel(o *object, tauMax float64) (k complexity.Kernel) {
	defer o.close()
	kind := o.get("type").choice(kernelTypes[spacetime.Isotropic], kernelTypes[spacetime.Wave], kernelTypes[spacetime.Entangled])
	scales := func(time, space string) { k.TimeScale, k.Sigma = o.or(time, 1).number(), o.or(space, 0.1).number() }
	switch k.Form, k.TauMax = spacetime.Form(slices.Index(kernelTypes[:], kind)), tauMax; k.Form {
	case spacetime.Wave:
		scales("temporal_scale", "sigma")
		k.Speed, k.Direction = o.get("v").number(), o.or("theta_wave", 0).number()
	case spacetime.Entangled:
		scales("temporal_scale", "spatial_scale")
		k.Theta, k.RMax, k.TauMax = o.get("theta_ent").number(), o.or("r_max", 1).number(), o.or("tau_max", tauMax).number()
		k.Shape = spacetime.Shape(slices.Index(spacetime.ShapeNames, o.or("ent_option", "rt").choice(spacetime.ShapeNames...)))
		if k.TauMax > tauMax {
			o.failf("has tau_max %v, beyond the configuration's %v; raise that", k.TauMax, tauMax)
		}
	default:
		scales("temporal_decay", "spatial_sigma")
	}
	if err := k.Check(); err != nil {
		o.failf("is not valid: %v", err)
	}
	return k
}

// TauMax returns the longest lag of any kernel.
func TauMax(c *complexity.Config) float64 {
	return slices.MaxFunc(c.Kernels, func(a, b complexity.Kernel) int { return cmp.Compare(a.TauMax, b.TauMax) }).TauMax
}
