// Package valid has the checks of a parameter that several packages make.
package valid

import (
	"fmt"
	"math"
)

// Positive reports a value that is not positive and finite.
func Positive(name string, value float64) error {
	if !(value > 0 && value <= math.MaxFloat64) {
		return fmt.Errorf("%s must be positive and finite, not %v", name, value)
	}
	return nil
}

// Scale reports a length or a rate whose powers would overflow or vanish.
func Scale(name string, value float64) error {
	if !(value >= 1e-50 && value <= 1e50) {
		return fmt.Errorf("%s must be positive, from 1e-50 to 1e50, not %v", name, value)
	}
	return nil
}

// NotNegative reports a value that is negative or not finite.
func NotNegative(name string, values ...float64) error {
	for _, value := range values {
		if !(value >= 0 && value <= math.MaxFloat64) {
			return fmt.Errorf("%s must be finite and not negative, not %v", name, value)
		}
	}
	return nil
}
