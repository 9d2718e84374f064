package vec

import "math"

// Shocks are four sources of a kernel that is a power law in time and in space. Moment is a
// second weight. Unused lanes need a positive Spread and no weight.
type Shocks struct{ T, X, Y, Z, Spread, Weight, Moment Quad }

// The sums over sources of w = Weight exp(-Rate lag) u^-P v^-Q, where u = lag + C and
// v = distance² + Spread, times:
const (
	SumPlain        = iota // 1
	SumMoment              // Moment / Weight
	SumInverse             // 1 / u
	SumLogTime             // ln u
	SumLag                 // lag
	SumSpread              // Spread / v
	SumSpreadMoment        // Spread / v × Moment / Weight
	SumLogSpace            // ln v
	OmoriSums
)

const omoriBatch = 64

// Omori sums that kernel at a time and place. Only earlier sources count.
type Omori struct {
	T, X, Y, Z, C, P, Q, Rate float64
	// The squared distance is the squared chord times the polynomial Arc of it, highest power
	// first. Without one, it is measured along a sphere of the given Diameter.
	Arc      []float64
	Diameter float64

	// bases has four u and then four v for each Shocks.
	bases, logs [8 * omoriBatch]float64
	kernel      [4 * omoriBatch]float64
}

// Sum returns the sums over some sources.
func (o *Omori) Sum(sources []Shocks) (sums [OmoriSums]float64) {
	var lanes [OmoriSums]Quad
	for ; len(sources) > 0; sources = sources[min(len(sources), omoriBatch):] {
		batch := sources[:min(len(sources), omoriBatch)]
		if o.evaluate(batch); !omoriSumsFast(o, batch, &lanes) {
			o.sums(batch, &lanes)
		}
	}
	for k := range sums {
		sums[k] = lanes[k].sum()
	}
	return sums
}

// Each writes the w of every source, four for each Shocks.
func (o *Omori) Each(rates []float64, sources []Shocks) {
	for ; len(sources) > 0; sources = sources[min(len(sources), omoriBatch):] {
		batch := sources[:min(len(sources), omoriBatch)]
		o.evaluate(batch)
		for i, value := range o.kernel[:4*len(batch)] {
			if rates[i] = 0; o.T > batch[i/4].T[i%4] {
				rates[i] = value * batch[i/4].Weight[i%4]
			}
		}
		rates = rates[4*len(batch):]
	}
}

// evaluate works in short passes, whose steps the processor can overlap.
func (o *Omori) evaluate(batch []Shocks) {
	n := len(batch)
	if len(o.Arc) == 0 || !omoriBasesFast(o, batch) {
		o.setBases(batch)
	}
	if Log(o.logs[:], o.bases[:8*n]); !omoriExponentsFast(o, batch) {
		for i := range 4 * n {
			at, lag := i/4*8+i%4, max(o.T-batch[i/4].T[i%4], 0)
			o.kernel[i] = math.FMA(-o.Q, o.logs[at+4], math.FMA(-o.P, o.logs[at], lag*-o.Rate))
		}
	}
	Exp(o.kernel[:], o.kernel[:4*n])
}

func (o *Omori) setBases(batch []Shocks) {
	for i := range 4 * len(batch) {
		s, lane, at := &batch[i/4], i%4, i/4*8+i%4
		dx, dy, dz := o.X-s.X[lane], o.Y-s.Y[lane], o.Z-s.Z[lane]
		square := math.FMA(dz, dz, math.FMA(dy, dy, dx*dx))
		if o.bases[at] = max(o.T-s.T[lane], 0) + o.C; len(o.Arc) == 0 {
			arc := o.Diameter * math.Asin(min(math.Sqrt(square)/o.Diameter, 1))
			o.bases[at+4] = math.FMA(arc, arc, s.Spread[lane])
			continue
		}
		factor := 0.0
		for _, coefficient := range o.Arc {
			factor = math.FMA(factor, square, coefficient)
		}
		o.bases[at+4] = math.FMA(factor, square, s.Spread[lane])
	}
}

func (o *Omori) sums(batch []Shocks, lanes *[OmoriSums]Quad) {
	for i, value := range o.kernel[:4*len(batch)] {
		s, lane, at := &batch[i/4], i%4, i/4*8+i%4
		add := func(sum int, a, b float64) { lanes[sum][lane] = math.FMA(a, b, lanes[sum][lane]) }
		lag, u, v := o.T-s.T[lane], o.bases[at], o.bases[at+4]
		if !(lag > 0) {
			value = 0
		}
		inverse := 1 / (u * v)
		w, moment, share := value*s.Weight[lane], value*s.Moment[lane], inverse*u*s.Spread[lane]
		add(SumPlain, value, s.Weight[lane])
		add(SumMoment, value, s.Moment[lane])
		add(SumInverse, w, inverse*v)
		add(SumLogTime, w, o.logs[at])
		add(SumLag, w, lag)
		add(SumSpread, w, share)
		add(SumSpreadMoment, moment, share)
		add(SumLogSpace, w, o.logs[at+4])
	}
}
