package vec

import "math"

// Wide is one row of a layer of 32 neurons.
type Wide [32]float64

// AddProduct adds to each dst[i] the sum over k of a[i*rowStep+k*innerStep] times b[k]. The two
// steps let a be a matrix or its transpose.
func AddProduct(dst []Wide, a []float64, rowStep, innerStep int, b []Wide) {
	if len(dst) == 0 || len(b) == 0 {
		return
	}
	_ = a[(len(dst)-1)*rowStep+(len(b)-1)*innerStep]
	if productFast(dst, a, rowStep, innerStep, b) {
		return
	}
	for i := range dst {
		for k := range b {
			factor := a[i*rowStep+k*innerStep]
			for lane, v := range &b[k] {
				dst[i][lane] = math.FMA(factor, v, dst[i][lane])
			}
		}
	}
}

// Beyond this, softplus is within 1e-17 of its argument, or of 0.
const softplusLinear = 40

// Softplus replaces each x by log(1 + exp x), to 1e-15 of the larger of that and 1, and sets the derivatives.
func Softplus(x, slopes []Wide) {
	if len(x) == 0 || softplusFast(x, slopes[:len(x)]) {
		return
	}
	for i := range x {
		for k, v := range &x[i] {
			e := expInRange(min(max(v, -softplusLinear), softplusLinear))
			x[i][k], slopes[i][k] = max(logNormal(1+e), v), e/(1+e)
		}
	}
}

// Multiply multiplies each element of x by that of factors.
func Multiply(x, factors []Wide) {
	if len(x) == 0 || multiplyFast(x, factors[:len(x)]) {
		return
	}
	for i := range x {
		for k, factor := range &factors[i] {
			x[i][k] *= factor
		}
	}
}

// Octet is eight consecutive samples of a curve.
type Octet [8]float64

// Pulse is a curve between two rows of a table, which is sent along Count edges, at least 1, from First.
type Pulse struct {
	Fraction     float64
	Row          int64
	First, Count int32
}

// Pulses add curves to a line of cells. Each edge of each pulse in turn has one of the Offsets,
// and adds its weight, times the pulse's height, times the curve, to the eight cells from there.
// The assembly checks no index.
type Pulses struct {
	List             []Pulse
	Offsets          []int32
	Table            []Octet
	Heights, Weights []float64
}

func (p *Pulses) curve(pulse Pulse) (curve Octet) {
	for k, low := range &p.Table[pulse.Row] {
		curve[k] = math.FMA(pulse.Fraction, p.Table[pulse.Row+1][k]-low, low)
	}
	return curve
}

// Spread adds the pulses to the cells.
func (p *Pulses) Spread(cells []float64) {
	if len(p.List) == 0 || spreadFast(p, cells) {
		return
	}
	offsets := p.Offsets
	for i, pulse := range p.List {
		curve := p.curve(pulse)
		for k := range curve {
			curve[k] *= p.Heights[i]
		}
		for n, weight := range p.Weights[pulse.First:][:pulse.Count] {
			to := (*Octet)(cells[offsets[n]:])
			for k := range to {
				to[k] = math.FMA(weight, curve[k], to[k])
			}
		}
		offsets = offsets[pulse.Count:]
	}
}

func (a *Octet) dot(b *Octet) float64 {
	var q Quad
	for k := range q {
		q[k] = math.FMA(a[k+4], b[k+4], float64(a[k]*b[k]))
	}
	return (q[0] + q[2]) + (q[1] + q[3])
}

// Collect is the adjoint of Spread. Given the derivatives of a function by the cells, it adds
// those by the Table, the Heights and the Weights.
func (p *Pulses) Collect(cells []float64, table []Octet, heights, weights []float64) {
	if len(p.List) == 0 || collectFast(p, cells, table, heights, weights) {
		return
	}
	offsets := p.Offsets
	for i, pulse := range p.List {
		curve, sum := p.curve(pulse), Octet{}
		for n := range pulse.Count {
			from, e := (*Octet)(cells[offsets[n]:]), pulse.First+n
			for k := range sum {
				sum[k] = math.FMA(p.Weights[e], from[k], sum[k])
			}
			weights[e] = math.FMA(p.Heights[i], from.dot(&curve), weights[e])
		}
		offsets = offsets[pulse.Count:]
		heights[i] += sum.dot(&curve)
		upper := float64(p.Heights[i] * pulse.Fraction)
		for row, share := range [2]float64{p.Heights[i] - upper, upper} {
			to := &table[int(pulse.Row)+row]
			for k := range to {
				to[k] = math.FMA(share, sum[k], to[k])
			}
		}
	}
}
