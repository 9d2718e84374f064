package gof

import "math"

// KS is a one-sample, two-sided Kolmogorov-Smirnov test. Both fields are NaN
// for an empty sample.
type KS struct{ Statistic, PValue float64 }

// TestUniform tests whether sorted values are uniform on [0, 1].
func TestUniform(sorted []float64) KS {
	n := float64(len(sorted))
	if n == 0 {
		return KS{math.NaN(), math.NaN()}
	}
	distance := 0.0
	for i, u := range sorted {
		distance = max(distance, u-float64(i)/n, float64(i+1)/n-u)
	}
	return KS{distance, kolmogorovTail(len(sorted), distance)}
}

// Beyond this sample size the corrected limit is within 3e-5 of the exact tail.
const largestExactSample = 1000

// kolmogorovTail returns the probability of a distance of d or more among n values.
func kolmogorovTail(n int, d float64) float64 {
	size := float64(n)
	switch {
	case math.IsNaN(d):
		return d
	case d <= 0.5/size:
		return 1
	case n > largestExactSample:
		x := d * math.Sqrt(size)
		return limitTail(x + 1/(6*math.Sqrt(size)) + (x-1)/(4*size)) // Vrbik (2018)
	case d >= 0.5 || size*d*d > 4:
		// Crossing both sides is impossible, or less likely than 1e-13.
		return 2 * oneSidedTail(n, d)
	}
	return 1 - durbin(n, d)
}

func limitTail(x float64) float64 {
	if x < 0.15 {
		return 1
	}
	sum := 0.0
	for k := 40.0; k >= 1; k-- {
		sum = math.Exp(-2*k*k*x*x) - sum
	}
	return min(2*sum, 1)
}

// oneSidedTail is the formula of Birnbaum and Tingey (1951).
func oneSidedTail(n int, d float64) float64 {
	size, sum, logChoose := float64(n), 0.0, 0.0
	for k := 0.0; d+k/size < 1; k++ {
		p := d + k/size
		sum += math.Exp(logChoose + (size-k)*math.Log1p(-p) + (k-1)*math.Log(p))
		logChoose += math.Log((size - k) / (k + 1))
	}
	return d * sum
}

// durbin returns the probability of a distance below d, as an element of the n-th
// power of Durbin's matrix (Marsaglia, Tsang and Wang 2003).
func durbin(n int, d float64) float64 {
	const band = 20 // 1/20! is below the rounding error
	k := int(math.Ceil(float64(n) * d))
	m, h := 2*k-1, float64(k)-float64(n)*d
	inner, edge := make([]float64, m+1), make([]float64, m+1)
	for r := range inner {
		inner[r] = 1 / math.Gamma(float64(r+1))
		edge[r] = (1 - math.Pow(h, float64(r))) * inner[r]
	}
	corner := (1 - 2*math.Pow(h, float64(m)) + math.Pow(max(2*h-1, 0), float64(m))) * inner[m]

	x, next := make([]float64, m), make([]float64, m)
	x[k-1] = 1
	for step := 1; step <= n; step++ {
		for i := range m {
			rest, sum := inner, edge[i+1]*x[0]
			if i == m-1 {
				rest, sum = edge, corner*x[0]
			}
			for c := max(1, i+1-band); c <= min(i+1, m-1); c++ {
				sum += rest[i+1-c] * x[c]
			}
			next[i] = sum / math.E // keeps the elements of order 1
		}
		x, next = next, x
	}
	logFactorial, _ := math.Lgamma(float64(n + 1))
	return x[k-1] * math.Exp(logFactorial+float64(n)*(1-math.Log(float64(n))))
}
