//go:build !linux

package par

// Large returns an empty slice with room for n values that will all be written.
func Large[T any](n int) []T { return make([]T, 0, n) }
