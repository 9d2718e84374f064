package job

// Divider has independent items computed, here or elsewhere. items is a slice of plain data, and
// compute fills items[lo:hi] with values that depend on their indices alone.
type Divider func(items any, compute func(lo, hi int) error) error

// Fill fills all the items. A nil Divider computes them here.
func Fill[T any](d Divider, items []T, compute func(lo, hi int) error) error {
	if d == nil {
		return compute(0, len(items))
	}
	return d(items, compute)
}
