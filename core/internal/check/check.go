// Package check holds what the tests of several packages share.
package check

import (
	"math"
	"os"
	"testing"
)

// Must returns the value, and panics on an error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Near fails the test unless got is within tolerance of want. NaN is never near.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: got %.13g, want %.13g within %.3g", what, got, want, tolerance)
	}
}

// Runs returns n, or many times that under `make test-long`.
func Runs(n int) int {
	if os.Getenv("PUNCTUM_LONG") != "" {
		return 25 * n
	}
	return n
}

// Level is the p-value below which a statistical test fails. With some hundreds
// of such tests, a correct library fails one on about one choice of seeds in thirty.
const Level = 1e-4

// Sigmas is the two-sided normal deviate of Level.
const Sigmas = 3.9
